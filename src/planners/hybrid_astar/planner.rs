//! Hybrid A* as a [`Planner`]: the steps of one query, and what is kept for the next.

use std::sync::Arc;

use super::history::History;
use super::problem::Problem;
use super::resolution::NEAR_OBSTACLE_LEVEL;
use super::search::{Buffers, Search};
use super::stage::Answer;
use super::tuning::TUNING;
use super::{candidates, stages};
use crate::cost::CostModel;
use crate::geometry::Frame;
use crate::map::Map;
use crate::params::Parameters;
use crate::planners::heuristics::{NO_COST_LIMIT, NonholonomicHeuristic};
use crate::planners::search::ExpansionLimit;
use crate::planners::{Failure, ObstacleHeuristic, Planner, Query, SearchReport, Solution, Status};

pub(crate) struct HybridAstar {
    cost_model: CostModel,
    nonholonomic: Option<Arc<NonholonomicHeuristic>>,
    /// The obstacle heuristic of the last query, which serves again while the goal and the map allow.
    to_goal: Option<ObstacleHeuristic>,
    history: History,
    /// The memory of the main search.
    buffers: Buffers,
    /// The memory of the searches that a stage runs while the main search is paused.
    spare_buffers: Buffers,
}

impl HybridAstar {
    pub fn new(parameters: &Parameters) -> Self {
        let cost_model = CostModel::new(parameters);
        let nonholonomic =
            parameters.heuristic.nonholonomic.then(|| NonholonomicHeuristic::shared(&cost_model));
        Self {
            cost_model,
            nonholonomic,
            to_goal: None,
            history: History::default(),
            buffers: Buffers::default(),
            spare_buffers: Buffers::default(),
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
        let problem = Problem::new(map, query, &self.cost_model, self.nonholonomic.as_deref());

        let mut to_goal = None;
        if query.parameters.heuristic.obstacle {
            let heuristic =
                ObstacleHeuristic::resume(&mut self.to_goal, map, query, &self.cost_model)?;
            let start = Frame::new(query.start).point(map.shape.disc_centre);
            let estimate = heuristic.cost(map, start, NO_COST_LIMIT, None);
            self.history.begin_query(estimate, heuristic.is_reused);
            if self.history.rules_out(query) {
                return Err(Failure::new(Status::NoPath, "no cheaper path is in prospect"));
            }
            to_goal = Some(heuristic);
        } else {
            self.history = History::default();
        }

        let mut search = Search::new(
            &problem,
            problem.heuristics(map, to_goal),
            &mut self.buffers,
            NEAR_OBSTACLE_LEVEL,
            ExpansionLimit::for_query(query, TUNING.challenge_expansions),
        );
        let outcome = stages::run(&mut search, &mut self.spare_buffers, report);
        search.report(report);
        self.history.note_outcome(query, outcome.as_ref().map(Answer::cost));
        Ok(match outcome? {
            Answer::Free(best) => {
                Solution::Arcs(candidates::for_smoother(&problem, best, search.superseded))
            }
            Answer::Retracted { path, .. } => Solution::Retracted(path),
        })
    }

    fn forget_map(&mut self) {
        self.to_goal = None;
        self.history = History::default();
    }
}
