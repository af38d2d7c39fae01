//! The RRT as a [`Planner`]: one plan from rest to the goal.

use super::{CommittedTrajectory, DrivabilityMap, Margins, Model, PropagatedState, Search, TUNING};
use crate::geometry::Frame;
use crate::map::{Goal, Map};
use crate::planners::search::ExpansionLimit;
use crate::planners::{Failure, Planner, Query, SearchReport, Solution, Status};
use crate::vehicle::VehicleState;

pub(crate) fn planner() -> Box<dyn Planner> {
    Box::new(OfflineRrt)
}

/// It keeps nothing, so that a plan depends on its seed alone.
struct OfflineRrt;

impl Planner for OfflineRrt {
    fn search(
        &mut self,
        map: &Map,
        query: &Query,
        report: &mut SearchReport,
    ) -> Result<Solution, Failure> {
        if Goal::exactly(query.arrivals[0].pose).contains(query.start) {
            return Ok(Solution::Motions(Vec::new()));
        }
        let model = Model::new(query.parameters);
        let committed = CommittedTrajectory::new(PropagatedState::first(
            VehicleState::at_rest(query.start),
            query.gear,
        ));
        let mut search = Search::new(&model, *committed.root());
        search.heuristic.update(map, &model, query)?;
        let ends = [query.start, search.heuristic.goal_states[0].pose].map(Frame::new);
        let drivability = DrivabilityMap {
            map,
            model: &model,
            margins: &Margins::new(map, TUNING.offline_padding * map.shape.scale, &ends),
            moving: None,
            restricted: None,
            lane: None,
            spacing: map.pose_spacing(query.parameters),
        };
        search.reset(&drivability, *committed.root());
        search.connect_root_to_goal(&drivability);
        let goal = query.goal.placed_in(&map.origin);
        let mut limit = ExpansionLimit::for_query(query, TUNING.challenge_samples);
        // A branch to the goal that fails the exact check is removed, and the sampling goes on.
        let outcome = loop {
            let sampling = sample(&mut search, &drivability, query, &mut limit, report);
            let best = search.best_trajectory(&drivability, &committed, &goal, None);
            match (best, sampling) {
                (_, Err(failure)) if failure.status == Status::Canceled => break Err(failure),
                (Some(best), _) if best.reaches_goal => break Ok(best),
                (_, Err(failure)) => break Err(failure),
                (_, Ok(())) => {}
            }
        };
        let chosen = outcome.as_ref().map_or(&[][..], |best| &best.states);
        let room = query.tree_edges.saturating_sub(report.tree.len());
        report.tree.extend(search.tree.edges(chosen, room));
        outcome.map(|best| Solution::Motions(best.path.motions()))
    }

    fn forget_map(&mut self) {}
}

/// Samples until a branch to the goal has been refined. Fails when the search must end, whether or not
/// there is such a branch by then.
fn sample(
    search: &mut Search,
    drivability: &DrivabilityMap,
    query: &Query,
    limit: &mut ExpansionLimit,
    report: &mut SearchReport,
) -> Result<(), Failure> {
    let settings = &drivability.model.parameters.rrt;
    let mut refined = 0;
    while !search.tree.is_solved() || refined < settings.refine_samples {
        if limit.is_reached() {
            return Err(Failure::new(Status::NoPath, "no cheaper path was found"));
        }
        // The user's limit is on all legs of a plan together.
        let most = settings.max_samples;
        if most > 0 && report.expansions >= u64::from(most) {
            let message = format!("no path was found within the rrt.max_samples of {most}");
            return Err(Failure::new(Status::Timeout, message));
        }
        query.go_on()?;
        refined += u32::from(search.tree.is_solved());
        search.expand(drivability);
        limit.count_expansion();
        report.expansions += 1;
    }
    Ok(())
}
