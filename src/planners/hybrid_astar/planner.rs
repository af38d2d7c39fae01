//! Hybrid A* as a [`Planner`]: what is kept between searches, and what is tried when one stalls.

use std::sync::Arc;

use super::candidates::{self, Found};
use super::history::History;
use super::problem::Problem;
use super::search::{Buffers, Search};
use super::tuning::TUNING;
use super::{analytic, shortcut};
use crate::cost::CostModel;
use crate::geometry::Frame;
use crate::map::Map;
use crate::params::Parameters;
use crate::planners::heuristics::NonholonomicHeuristic;
use crate::planners::{Failure, ObstacleHeuristic, Planner, Query, SearchReport, Solution, Status};

pub(crate) struct HybridAstar {
    cost_model: CostModel,
    table: Option<Arc<NonholonomicHeuristic>>,
    to_goal: Option<ObstacleHeuristic>,
    history: History,
    /// For the main search, and for the detours.
    buffers: [Buffers; 2],
}

impl HybridAstar {
    pub fn new(parameters: &Parameters) -> Self {
        let cost_model = CostModel::new(parameters);
        let table =
            parameters.heuristic.nonholonomic.then(|| NonholonomicHeuristic::shared(&cost_model));
        Self {
            cost_model,
            table,
            to_goal: None,
            history: History::default(),
            buffers: Default::default(),
        }
    }
}

impl Planner for HybridAstar {
    fn search(
        &mut self,
        map: &Map,
        query: &Query,
        report: &mut SearchReport,
    ) -> Result<Solution, Failure> {
        let Self { cost_model, table, to_goal, history, buffers: [buffers, spare] } = self;
        let problem = Problem::new(map, query, cost_model, table.as_deref());
        let resume = |kept| ObstacleHeuristic::resume(kept, map, query, cost_model);
        let mut to_goal =
            query.parameters.heuristic.obstacle.then_some(to_goal).map(resume).transpose()?;
        let start = Frame::new(query.start).point(map.shape.disc_centre);
        if to_goal.as_ref().is_none_or(|to_goal| !to_goal.is_reused) {
            *history = History::default();
        }
        let estimate = to_goal.as_mut().map(|to_goal| to_goal.cost(map, start, 1e9, None));
        if query.effort.is_none()
            && estimate.is_some_and(|h| history.rules_out(h, query.cost_to_beat))
        {
            return Err(Failure::new(Status::NoPath, "no cheaper path is in prospect"));
        }
        let mut search = Search::new(&problem, problem.heuristics(map, to_goal), buffers);
        let found =
            pursue(&problem, &mut search, spare, report).or_else(|failure| match failure.status {
                Status::NoPath => search.retry_finer()?.ok_or(failure),
                _ => Err(failure),
            });
        search.report(report);
        match (&found, estimate) {
            (Ok(found), Some(estimate)) => history.note_path(estimate, found.cost),
            (Err(failure), Some(estimate))
                if failure.status == Status::NoPath && query.cost_to_beat.is_finite() =>
            {
                history.note_none_below(estimate, query.cost_to_beat);
            }
            _ => {}
        }
        let mut found = vec![shortcut::shortened(&problem, found?)];
        let cusp = cost_model.stop;
        let margin = TUNING.candidate_margin * cusp;
        if query.parameters.smoother.enabled && found[0].cost < TUNING.candidate_cost * cusp {
            let most = found[0].cost + margin;
            found.extend(analytic::direct_paths(&problem, most));
            let earlier =
                search.superseded.into_iter().filter(|earlier| earlier.cost < most + margin);
            found.extend(earlier.map(|earlier| shortcut::shortened(&problem, earlier)));
        }
        Ok(Solution::Arcs(
            candidates::select(found, margin).into_iter().map(|one| one.curve).collect(),
        ))
    }

    fn forget_map(&mut self) {
        (self.to_goal, self.history) = Default::default();
    }
}

/// Runs the search to its end, with pauses in which other heuristics have their turn.
fn pursue(
    problem: &Problem,
    search: &mut Search,
    spare: &mut Buffers,
    report: &mut SearchReport,
) -> Result<Found, Failure> {
    if let Some(found) = search.run_until(TUNING.stall_expansions)? {
        return Ok(found);
    }
    if let Some((detour, estimate)) = detour(problem, search, spare, report)? {
        search.adopt(detour, estimate);
    }
    if let Some(found) = search.run_until(TUNING.proof_expansions)? {
        return Ok(found);
    }
    let disc = search.heuristics.start_disc();
    if let Some(coarse) = search.heuristics.obstacle() {
        let (map, mut kept) = (problem.map.refined(TUNING.proof_refinement), None);
        let fine = ObstacleHeuristic::resume(&mut kept, &map, problem.query, problem.cost_model)?;
        if fine.cost(&map, disc, f64::MAX, None)
            > TUNING.proof_restart * coarse.cost(problem.map, disc, f64::MAX, None)
        {
            let heuristics = problem.heuristics(&map, Some(fine));
            let mut search = Search::new(problem, heuristics, spare);
            let found = search.run();
            search.report(report);
            return found;
        }
    }
    search.run()
}

/// A path that keeps away from the places where a search has stalled, and its obstacle heuristic.
fn detour(
    problem: &Problem,
    stalled: &mut Search,
    buffers: &mut Buffers,
    report: &mut SearchReport,
) -> Result<Option<(Found, f64)>, Failure> {
    let mut next = stalled.heuristic_round_stall()?;
    for _ in 0..TUNING.detours {
        let Some(mut to_goal) = next else { break };
        let heuristics = problem.heuristics(problem.map, Some(&mut to_goal));
        let mut search = Search::new(problem, heuristics, buffers);
        let found = search.run_until(TUNING.stall_expansions);
        report.expansions += search.budget.expansions;
        next = match found? {
            Some(found) => return Ok(Some((found, search.estimate()))),
            None => search.heuristic_round_stall()?,
        };
    }
    Ok(None)
}
