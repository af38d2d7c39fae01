//! What is tried when the search stalls or runs out of states. Most searches end before the first stage.

use super::candidates::Found;
use super::resolution::FINEST_LEVEL;
use super::search::{Buffers, Search};
use super::tuning::TUNING;
use crate::planners::{Failure, ObstacleHeuristic, SearchReport, Status};

/// The stages in the order in which they fall due. Each is tried at most once.
const STAGES: [Stage; 3] = [
    Stage { when: Trigger::NoPathAfter(TUNING.stall_expansions), action: find_detour },
    Stage { when: Trigger::NoPathAfter(TUNING.proof_expansions), action: refine_heuristic },
    Stage { when: Trigger::Exhausted, action: retry_at_all_levels },
];

struct Stage {
    when: Trigger,
    action: fn(&mut Context) -> Outcome,
}

#[derive(Clone, Copy)]
enum Trigger {
    /// The search has made this many expansions in all, and has no path yet.
    NoPathAfter(u64),
    /// The search, or an earlier stage, has answered `no_path`.
    Exhausted,
}

/// A path, a failure, or `Ok(None)` for no answer yet. An action that has no answer leaves things as they were.
type Outcome = Result<Option<Found>, Failure>;

/// What an action works with.
struct Context<'a, 'b> {
    /// The main search, which is paused or has ended.
    search: &'a mut Search<'b>,
    /// Memory for a search of the action's own.
    spare_buffers: &'a mut Buffers,
    /// Such a search adds its work here.
    report: &'a mut SearchReport,
}

/// Runs the search to its end, and tries each of the [`STAGES`] that falls due on the way.
pub(super) fn run(
    search: &mut Search,
    spare_buffers: &mut Buffers,
    report: &mut SearchReport,
) -> Result<Found, Failure> {
    let mut context = Context { search, spare_buffers, report };
    let mut outcome: Outcome = Ok(None);
    for stage in &STAGES {
        if matches!(outcome, Ok(None)) {
            outcome = context.search.run_until(stage.when.pause());
        }
        if stage.when.is_met_by(&outcome) {
            match (stage.action)(&mut context) {
                Ok(None) => {}
                answer => outcome = answer,
            }
        }
    }
    match outcome? {
        Some(found) => Ok(found),
        None => context.search.run(),
    }
}

impl Trigger {
    /// The number of expansions at which the search must pause for this trigger.
    fn pause(self) -> Option<u64> {
        match self {
            Self::NoPathAfter(expansions) => Some(expansions),
            Self::Exhausted => None,
        }
    }

    fn is_met_by(self, outcome: &Outcome) -> bool {
        match self {
            Self::NoPathAfter(_) => matches!(outcome, Ok(None)),
            Self::Exhausted => matches!(outcome, Err(failure) if failure.status == Status::NoPath),
        }
    }
}

/// The obstacle heuristic may lead to a gap that its disc passes and the vehicle does not. This searches
/// again with that gap excluded, and with the next one too if that search stalls as well.
///
/// A detour is no answer yet. The main search takes it as the path to beat, and tries the gap for a while longer.
fn find_detour(context: &mut Context) -> Outcome {
    let problem = context.search.problem;
    let mut heuristic = heuristic_without_gap(context.search)?;
    for _ in 0..TUNING.detours {
        let Some(mut to_goal) = heuristic else { break };
        let heuristics = problem.heuristics(problem.map, Some(&mut to_goal));
        let mut detour = Search::new(problem, heuristics, context.spare_buffers);
        let outcome = detour.run_until(Some(TUNING.stall_expansions));
        context.report.expansions += detour.expansions();
        if let Some(found) = outcome? {
            context.search.adopt_detour(found, detour.estimate());
            break;
        }
        heuristic = heuristic_without_gap(&mut detour)?;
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
fn refine_heuristic(context: &mut Context) -> Outcome {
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
    let mut restarted = Search::new(problem, heuristics, context.spare_buffers);
    let found = restarted.run();
    restarted.report(context.report);
    found.map(Some)
}

/// A vehicle that cannot reverse may have to enter a tight bend within centimetres. If its search has
/// soon run out of states, this searches again for a while, with the finest levels allowed everywhere.
fn retry_at_all_levels(context: &mut Context) -> Outcome {
    let search = &mut *context.search;
    let can_reverse = search.problem.map.vehicle.allow_reverse;
    let has_path_to_beat = search.problem.query.cost_to_beat.is_finite();
    if can_reverse || has_path_to_beat || search.expansions() >= TUNING.retry_expansions {
        return Ok(None);
    }
    search.start_from_roots(FINEST_LEVEL);
    search.run_until(Some(TUNING.retry_expansions))
}
