//! Hybrid A* as a [`Planner`]: what is kept between searches, and what is tried when one stalls.

use super::guides::Guides;
use super::record::Record;
use super::search::{Buffers, Found, Search};
use super::shortcut;
use super::world::World;
use crate::cost::CostModel;
use crate::map::Map;
use crate::params::Parameters;
use crate::planners::{
    Failure, ObstacleHeuristic, Planner, Query, Report, Route, Status, TurningHeuristic,
};

/// A search that takes this long may be lured by a gap that the disc passes and the vehicle does not.
const STALL_EXPANSIONS: u64 = 1200;
/// How many such gaps are shunned, one after the other.
const DETOURS: usize = 5;
/// With a detour in hand, the way through the gap is tried until the search has this many expansions.
const GAP_EXPANSIONS: u64 = 3500;
/// From here on, a finer lattice is worth its time: it may prove that there is no way at all.
const PROOF_EXPANSIONS: u64 = 15_000;
const REFINEMENT: f64 = 3.0;

pub(crate) struct HybridAstar {
    cost_model: CostModel,
    table: Option<TurningHeuristic>,
    to_goal: Option<ObstacleHeuristic>,
    record: Record,
    /// For the main search, and for the detours.
    buffers: [Buffers; 2],
}

impl HybridAstar {
    pub fn new(parameters: &Parameters) -> Self {
        let cost_model = CostModel::new(parameters);
        let table = parameters.heuristic.nonholonomic.then(|| TurningHeuristic::new(&cost_model));
        Self {
            cost_model,
            table,
            to_goal: None,
            record: Record::default(),
            buffers: Default::default(),
        }
    }
}

impl Planner for HybridAstar {
    fn search(&mut self, map: &Map, query: &Query, report: &mut Report) -> Result<Route, Failure> {
        let Self { cost_model, table, to_goal, record, buffers: [buffers, spare] } = self;
        let world = World::new(map, query, cost_model, table.as_ref());
        let mut to_goal = match query.parameters.heuristic.obstacle {
            true => Some(guide(to_goal, map, &world)?),
            false => None,
        };
        if to_goal.as_ref().is_none_or(|guide| !guide.is_reused) {
            *record = Record::default();
        }
        let estimate = to_goal.as_mut().map(|guide| guide.cost(map, world.start_disc(), 1e9, None));
        if estimate.is_some_and(|h| record.rules_out(h, query.cost_to_beat)) {
            return Err(Failure::new(Status::NoPath, "no cheaper path is in prospect"));
        }
        let mut search = Search::new(&world, Guides::new(map, to_goal), buffers);
        let found = pursue(&world, &mut search, spare, report);
        search.report(report);
        match (&found, estimate) {
            (Ok(found), Some(estimate)) => record.note_path(estimate, found.cost),
            (Err(failure), Some(estimate))
                if failure.status == Status::NoPath && query.cost_to_beat.is_finite() =>
            {
                record.note_none_below(estimate, query.cost_to_beat);
            }
            _ => {}
        }
        let found = found?.curve;
        let shorter = shortcut::shortened(&world, &found);
        Ok(Route::Curve(if world.can_publish(&shorter) { shorter } else { found }))
    }

    fn forget_map(&mut self) {
        (self.to_goal, self.record) = Default::default();
    }
}

fn guide<'a>(
    kept: &'a mut Option<ObstacleHeuristic>,
    map: &Map,
    world: &World,
) -> Result<&'a mut ObstacleHeuristic, Failure> {
    let message = "no gap between the start and the goal is wide enough for the vehicle";
    ObstacleHeuristic::resume(kept, map, world.query, world.cost_model)?
        .ok_or_else(|| Failure::new(Status::NoPath, message))
}

/// Runs the search to its end, with pauses in which other guides have their turn.
fn pursue(
    world: &World,
    search: &mut Search,
    spare: &mut Buffers,
    report: &mut Report,
) -> Result<Found, Failure> {
    if let Some(found) = search.run_until(STALL_EXPANSIONS)? {
        return Ok(found);
    }
    if let Some(detour) = detour(world, search, spare, report)? {
        search.adopt(detour, GAP_EXPANSIONS);
    }
    if let Some(found) = search.run_until(PROOF_EXPANSIONS)? {
        return Ok(found);
    }
    let disc = world.start_disc();
    if let Some(coarse) = &mut search.guides.to_goal {
        let (map, mut kept) = (world.map.refined(REFINEMENT), None);
        let fine = guide(&mut kept, &map, world)?;
        if fine.cost(&map, disc, f64::MAX, None)
            > 1.2 * coarse.cost(world.map, disc, f64::MAX, None)
        {
            let guides = Guides::new(&map, Some(fine));
            let mut search = Search::new(world, guides, spare);
            let found = search.run();
            search.report(report);
            return found;
        }
    }
    search.run()
}

/// A path that keeps away from the places where a search has stalled.
fn detour(
    world: &World,
    stalled: &mut Search,
    buffers: &mut Buffers,
    report: &mut Report,
) -> Result<Option<Found>, Failure> {
    let mut next = stalled.guide_round_stall()?;
    for _ in 0..DETOURS {
        let Some(mut to_goal) = next else { break };
        let guides = Guides::new(world.map, Some(&mut to_goal));
        let mut search = Search::new(world, guides, buffers);
        let found = search.run_until(STALL_EXPANSIONS);
        report.expansions += search.expansions;
        next = match found? {
            Some(found) => return Ok(Some(found)),
            None => search.guide_round_stall()?,
        };
    }
    Ok(None)
}
