//! The stages for a search that the obstacle heuristic has misled, by a gap that its disc passes and the vehicle does not.

use super::pause::Pause;
use super::resolution::NEAR_OBSTACLE_LEVEL;
use super::search::Search;
use super::stage::{Answer, Context, Outcome};
use super::tuning::TUNING;
use crate::planners::{Failure, ObstacleHeuristic, Status};

/// Searches again with that gap excluded, and with the next one too if that search stalls as well.
///
/// A detour is no answer yet. The main search takes it as the path to beat, and tries the gap for a while longer.
pub(super) fn find_detour(context: &mut Context) -> Outcome {
    let problem = context.search.problem;
    let mut heuristic = heuristic_without_gap(context.search)?;
    for _ in 0..TUNING.detours {
        let Some(mut to_goal) = heuristic.take() else { break };
        let heuristics = problem.heuristics(problem.map, Some(&mut to_goal));
        let limit = context.search.limit.remainder();
        let mut detour =
            Search::new(problem, heuristics, context.spare_buffers, NEAR_OBSTACLE_LEVEL, limit);
        let outcome = detour.run_until(Pause::Stalled(TUNING.detour_stall));
        if matches!(outcome, Ok(None)) {
            heuristic = heuristic_without_gap(&mut detour)?;
        }
        let expansions = detour.expansions();
        let estimate = detour.estimate();
        context.count(expansions);
        match outcome {
            Ok(Some(found)) => context.search.adopt_detour(found, estimate),
            // That no detour beats a known path says nothing of the direct way.
            Err(failure) if failure.status != Status::NoPath => return Err(failure),
            _ => {}
        }
    }
    Ok(None)
}

/// The obstacle heuristic of a stalled search, without the narrowest place just ahead of the start's tree.
/// `None` if there is no way round that place.
fn heuristic_without_gap(stalled: &mut Search) -> Result<Option<ObstacleHeuristic>, Failure> {
    let problem = stalled.problem;
    let map = problem.map;
    let foremost = stalled.foremost().point(map.shape.disc_centre);
    let start = stalled.heuristics.start_disc();
    let Some(to_goal) = stalled.heuristics.obstacle() else { return Ok(None) };

    // What stops the vehicle lies within the reach of its body, or a few cells beyond.
    let cells_ahead = 3 + (problem.body.reach / map.node_grid().spacing) as usize;
    let ahead = to_goal.cell_path(map, foremost).into_iter().take(cells_ahead);
    match ahead.min_by(|a, b| map.distance(*a).total_cmp(&map.distance(*b))) {
        Some(gap) => to_goal.excluding(map, problem.query, start, gap),
        None => Ok(None),
    }
}

/// Computes the obstacle heuristic on a finer grid, which closes gaps that are only just too narrow.
/// That may prove that there is no path. If it finds a much longer route, a new search follows that route.
pub(super) fn refine_heuristic(context: &mut Context) -> Outcome {
    let problem = context.search.problem;
    let start = context.search.heuristics.start_disc();
    let Some(coarse) = context.search.heuristics.obstacle() else { return Ok(None) };

    let fine_map = problem.map.refined(TUNING.proof_refinement);
    let mut storage = None;
    let fine =
        ObstacleHeuristic::resume(&mut storage, &fine_map, problem.query, problem.cost_model)?;
    let fine_cost = fine.cost(&fine_map, start, f64::MAX, None);
    let coarse_cost = coarse.cost(problem.map, start, f64::MAX, None);
    if fine_cost <= TUNING.proof_restart * coarse_cost {
        return Ok(None);
    }
    let heuristics = problem.heuristics(&fine_map, Some(fine));
    let limit = context.search.limit.remainder();
    let mut restarted =
        Search::new(problem, heuristics, context.spare_buffers, NEAR_OBSTACLE_LEVEL, limit);
    let found = restarted.run();
    restarted.report(context.report);
    Ok(Some(Answer::Free(found?)))
}
