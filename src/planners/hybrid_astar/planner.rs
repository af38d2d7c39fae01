//! Hybrid A* as a [`Planner`]: what is kept between searches, and the order of the work.

use super::search::{Buffers, Search};
use super::world::{Guides, World};
use crate::map::Map;
use crate::params::Parameters;
use crate::planners::{
    Failure, ObstacleHeuristic, Planner, Pricing, Query, Report, Route, Status, TurningHeuristic,
};

/// A search that takes this long may be lured by a gap that is only just too narrow.
const SUSPICIOUS_EXPANSIONS: u64 = 6000;
/// How much finer the lattice of the second opinion is.
const REFINEMENT: f64 = 3.0;

pub(crate) struct HybridAstar {
    pricing: Pricing,
    table: Option<TurningHeuristic>,
    to_goal: Option<ObstacleHeuristic>,
    buffers: Buffers,
}

impl HybridAstar {
    pub fn new(parameters: &Parameters) -> Self {
        let pricing = Pricing::new(parameters);
        let table = parameters.heuristic.nonholonomic.then(|| TurningHeuristic::new(&pricing));
        Self { pricing, table, to_goal: None, buffers: Buffers::default() }
    }
}

impl Planner for HybridAstar {
    fn search(&mut self, map: &Map, query: &Query, report: &mut Report) -> Result<Route, Failure> {
        let Self { pricing, table, to_goal, buffers } = self;
        let world = World::new(map, query, pricing, table.as_ref());
        let guided = query.parameters.heuristic.obstacle;
        let disc = crate::geometry::Frame::new(query.start).point(map.shape.disc_centre);
        let shut_off = || {
            Failure::new(
                Status::NoPath,
                "no gap between the start and the goal is wide enough for the vehicle",
            )
        };
        let mut to_goal = if guided {
            Some(ObstacleHeuristic::resume(to_goal, map, query, pricing)?.ok_or_else(shut_off)?)
        } else {
            None
        };
        let estimate =
            to_goal.as_mut().map_or(0.0, |to_goal| to_goal.cost(map, disc, f64::MAX, None));

        let mut search = Search::new(&world, Guides { map, to_goal, to_start: None }, buffers);
        let mut outcome = search.run(if guided { SUSPICIOUS_EXPANSIONS } else { u64::MAX });
        if outcome == Ok(None) {
            let (fine_map, mut kept) = (map.refined(REFINEMENT), None);
            outcome = match ObstacleHeuristic::resume(&mut kept, &fine_map, query, pricing) {
                Err(failure) => Err(failure),
                Ok(None) => Err(shut_off()),
                Ok(Some(fine)) => {
                    if fine.cost(&fine_map, disc, f64::MAX, None) < 1.2 * estimate {
                        search.run(u64::MAX)
                    } else {
                        search.report(report);
                        let guides = Guides { map: &fine_map, to_goal: Some(fine), to_start: None };
                        let mut search = Search::new(&world, guides, buffers);
                        let outcome = search.run(u64::MAX);
                        search.report(report);
                        return outcome?.map(Route::Curve).ok_or_else(shut_off);
                    }
                }
            };
        }
        search.report(report);
        outcome?.map(Route::Curve).ok_or_else(shut_off)
    }

    fn forget_map(&mut self) {
        self.to_goal = None;
    }
}
