//! What is kept from one plan to the next: the tables, the map's fields and the planners.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::beyond_map::SeenGround;
use super::cache::PlannerCache;
use super::context::{Context, after_panic, path_cost};
use super::plan::{FailureCause, Plan};
use super::request::Request;
use super::solver::solve;
use crate::cost::Timing;
use crate::geometry::Pose;
use crate::map::{CheckedPath, Envelope, Grid, Map};
use crate::params::Parameters;
use crate::planners::{BuildError, ControlSetLoader, Status};
use crate::vehicle::Dynamics;

/// Plans paths on the newest grid, and keeps what it can from one plan to the next.
///
/// ```
/// use cusp_planner::{Grid, Parameters, PathPlanner, Pose, Status};
///
/// let mut planner = PathPlanner::new(Parameters::default());
/// planner.set_map(Grid::new(300, 200, 0.1, Pose::default(), vec![0; 300 * 200])?);
/// let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(22.0, 12.0, 0.0));
/// assert_eq!(plan.status(), Status::Ok);
/// # Ok::<(), cusp_planner::GridError>(())
/// ```
pub struct PathPlanner {
    parameters: Parameters,
    map: Option<Map>,
    /// Spent on maps since the last plan.
    map_time: Duration,
    cache: PlannerCache,
    /// For `goal.beyond_map`.
    seen: SeenGround,
}

/// What a change of the parameters makes out of date.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Outdated {
    /// Only what each request reads afresh has changed, such as the goal's rules.
    Nothing,
    /// As when a load is picked up. The tables for the steering, which take long, still hold.
    Body,
    Everything,
}

impl Outdated {
    fn between(old: &Parameters, new: &Parameters) -> Self {
        // The old parameters, with the new values of those on which no table or field depends.
        let mut updated = Parameters {
            planner: new.planner,
            time_limit: new.time_limit,
            start: new.start.clone(),
            goal: new.goal.clone(),
            route: new.route.clone(),
            smoother: new.smoother.clone(),
            path: new.path.clone(),
            replanning: new.replanning.clone(),
            controller: new.controller.clone(),
            rrt: new.rrt.clone(),
            node: new.node.clone(),
            ..old.clone()
        };
        if updated == *new {
            return Self::Nothing;
        }
        updated.vehicle.footprint.clone_from(&new.vehicle.footprint);
        updated.vehicle.margin = new.vehicle.margin;
        if updated == *new { Self::Body } else { Self::Everything }
    }
}

impl PathPlanner {
    /// Builds the tables that depend on the vehicle alone.
    pub(crate) fn with_loader(parameters: Parameters, loader: ControlSetLoader) -> Self {
        let mut cache = PlannerCache::new(loader);
        cache.prepare(&parameters);
        let seen = SeenGround::default();
        Self { parameters, map: None, map_time: Duration::ZERO, cache, seen }
    }

    /// Takes new parameters. It keeps the grid, and whatever else the change leaves valid.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// let mut parameters = planner.parameters().clone();
    /// parameters.set("planner", "rrt")?;
    /// planner.set_parameters(parameters);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn set_parameters(&mut self, parameters: Parameters) {
        let outdated = Outdated::between(&self.parameters, &parameters);
        self.parameters = parameters;
        match outdated {
            Outdated::Nothing => return,
            Outdated::Body => self.cache.forget_body(),
            Outdated::Everything => self.cache.clear(),
        }
        self.cache.prepare(&self.parameters);
        self.seen = SeenGround::default();
        if let Some(map) = self.map.take() {
            self.set_map(map.grid);
        }
    }

    /// The parameters in force.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// assert_eq!(planner.parameters(), &Parameters::default());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    /// Fails with the reason why the selected planner could not be built, such as a bad control set.
    pub(crate) fn ready(&mut self) -> Result<(), BuildError> {
        self.cache.planner(self.parameters.planner, &self.parameters).map(|_| ())
    }

    /// Takes a new grid. Work done on the previous one is kept where the two agree.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let mut planner = PathPlanner::new(Parameters::default());
    /// let shared = std::sync::Arc::new(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// planner.set_map(shared.clone());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn set_map(&mut self, grid: impl Into<Arc<Grid>>) {
        let began = Instant::now();
        match &mut self.map {
            Some(map) => map.update(grid.into()),
            None => {
                let shape = self.cache.shape(&self.parameters, &Envelope::of(&self.parameters));
                self.map = Some(Map::with_shape(grid.into(), shape, &self.parameters));
            }
        }
        self.map_time += began.elapsed();
    }

    /// Forgets the grid and all that was computed from it, so that the next plan starts cold.
    pub(crate) fn clear_map(&mut self) {
        self.map = None;
        self.seen = SeenGround::default();
        self.cache.forget_map();
    }

    pub(crate) fn map(&self) -> Option<&Map> {
        self.map.as_ref()
    }

    /// Plans between two poses of the rear axle, given in the map frame.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// assert!(planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 12.0, 1.0)).path().is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn plan(&mut self, start: Pose, goal: Pose) -> Plan {
        self.answer(&Request::new(start, goal))
    }

    /// Never panics: a panic in a planner becomes `failed`.
    pub(crate) fn answer(&mut self, request: &Request) -> Plan {
        let began = Instant::now();
        let plan = catch_unwind(AssertUnwindSafe(|| self.try_answer(request)))
            .unwrap_or_else(|panic| after_panic(&mut self.cache, panic.as_ref()));
        Plan { map_time: std::mem::take(&mut self.map_time), plan_time: began.elapsed(), ..plan }
    }

    fn try_answer(&mut self, request: &Request) -> Plan {
        // The tables of a planner that has just been selected do not count against the deadline.
        self.cache.prepare(&self.parameters);
        let Some(map) = &self.map else {
            return Plan::failed(FailureCause::NoMap, "there is no map yet");
        };
        // Nor does the one fit of a route's line.
        if let Some(Err(error)) = request.goal.route.as_ref().map(|it| it.line(&self.parameters)) {
            return Plan::failed(FailureCause::Request, error.to_string());
        }
        let mut request = request.clone();
        let mut context = Context {
            map,
            parameters: &self.parameters,
            cache: &mut self.cache,
            seen: &mut self.seen,
            deadline: request.budget.start_clock(&self.parameters),
            expansions: 0,
        };
        let plan = solve(&mut context, &request);
        self.timed(plan, &request)
    }

    /// What driving these poses costs on the current map: see [`path_cost`].
    pub(crate) fn cost(&self, poses: &[Pose]) -> f64 {
        self.map.as_ref().map_or(0.0, |map| path_cost(map, &self.parameters, poses))
    }

    /// The plan with the time to drive its path, in its message too. A moving vehicle counts as being up to speed.
    pub(crate) fn timed(&self, mut plan: Plan, request: &Request) -> Plan {
        let Some(path) = &plan.path else { return plan };
        let dynamics = Dynamics::new(&self.parameters);
        let timing = if request.start.committed.is_empty() {
            Timing { steering: request.start.curvature(&dynamics.vehicle), ..Timing::REST_TO_REST }
        } else {
            Timing { stops_at_start: false, ..Timing::REST_TO_REST }
        };
        let speed_limits = self.speed_limits(path);
        let seconds = timing.seconds_within(&dynamics, &path.path().segments(), &speed_limits);
        plan.drive_time = Some(seconds);
        plan.speed_limits = speed_limits;
        plan.message = format!("{}; {seconds:.1} s to drive", plan.message);
        if plan.ends_at_edge_of.is_some() {
            plan.status = Status::BeyondMap;
        }
        plan
    }

    /// See [`speed_limits`].
    pub(crate) fn speed_limits(&self, path: &CheckedPath) -> Vec<f64> {
        speed_limits(self.map.as_ref(), &self.parameters, path)
    }

    /// Puts another planner in the place of the selected one.
    #[cfg(test)]
    pub(crate) fn replace_engine(&mut self, planner: Box<dyn crate::planners::Planner>) {
        self.cache.replace(&self.parameters, planner);
    }
}

/// The highest speed of the site and of the route on each step. Empty where neither limits it.
pub(crate) fn speed_limits(
    map: Option<&Map>,
    parameters: &Parameters,
    path: &CheckedPath,
) -> Vec<f64> {
    let mut limits = match map {
        Some(map) if map.site.is_some() => {
            let steps: Vec<_> = path.path().steps().collect();
            map.speed_limits(&Dynamics::new(parameters), &steps)
        }
        _ => Vec::new(),
    };
    if let Some(along) = path.along_route() {
        limits.resize(path.poses().len() - 1, f64::INFINITY);
        for (step, limit) in limits.iter_mut().enumerate() {
            *limit = limit.min(along.speed_limit(step));
        }
    }
    limits
}
