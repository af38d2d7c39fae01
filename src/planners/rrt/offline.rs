//! The RRT as a [`Planner`]: one plan from rest to the goal.

use super::{CommittedTrajectory, DrivabilityMap, Margins, Model, PropagatedState, Search, TUNING};
use crate::geometry::Frame;
use crate::map::{Goal, Map};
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
        let ends = [query.start, query.arrivals[0].pose].map(Frame::new);
        let drivability = DrivabilityMap {
            map,
            model: &model,
            margins: &Margins::new(map, TUNING.padding[0] * map.shape.scale, &ends),
            moving: None,
            restricted: None,
            lane: None,
            spacing: map.pose_spacing(query.parameters),
        };
        search.reset(&drivability, *committed.root());
        search.connect_root_to_goal(&drivability);
        let (best, ended) = loop {
            let ended = expand(&mut search, &drivability, query, &mut report.expansions);
            let best = search
                .best_trajectory(&drivability, &committed, None)
                .filter(|best| best.reaches_goal);
            if best.is_some() || ended.is_err() {
                break (best, ended);
            }
        };
        let chosen = best.as_ref().map_or(&[][..], |best| &best.states);
        report
            .tree
            .extend(search.tree.edges(chosen, query.tree_edges.saturating_sub(report.tree.len())));
        match (best, ended) {
            (_, Err(failure)) if failure.status == Status::Canceled => Err(failure),
            (Some(best), _) => Ok(Solution::Motions(best.path.motions())),
            (None, ended) => Err(ended.err().unwrap_or_else(|| out_of_samples(&model))),
        }
    }

    fn forget_map(&mut self) {}
}

/// Samples until a branch to the goal has been refined, or fails when the budget is spent.
fn expand(
    search: &mut Search,
    drivability: &DrivabilityMap,
    query: &Query,
    samples: &mut u64,
) -> Result<(), Failure> {
    let settings = &drivability.model.parameters.rrt;
    let mut refined = 0;
    while !search.tree.is_solved() || refined < settings.refine_samples {
        if settings.max_samples > 0 && *samples >= u64::from(settings.max_samples) {
            return Err(out_of_samples(drivability.model));
        }
        query.go_on()?;
        refined += u32::from(search.tree.is_solved());
        search.expand(drivability);
        *samples += 1;
    }
    Ok(())
}

fn out_of_samples(model: &Model) -> Failure {
    let most = model.parameters.rrt.max_samples;
    Failure::new(Status::Timeout, format!("no path was found within the rrt.max_samples of {most}"))
}
