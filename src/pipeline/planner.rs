//! What is kept from one plan to the next: the tables, the map's fields and the planners.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::beyond_map::SeenGround;
use super::{Plan, Request, legs, refusal};
use crate::cost::{CostModel, Timing};
use crate::geometry::{Path, Pose};
use crate::map::{CheckedPath, Grid, Map, Shape};
use crate::params::Parameters;
use crate::params::planning::PlannerKind;
use crate::planners::{self, BuildError, ControlSetLoader, Planner, Status};
use crate::vehicle::{Dynamics, Vehicle};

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
    shape: Arc<Shape>,
    map: Option<Map>,
    /// Spent on maps since the last plan.
    map_time: Duration,
    /// Each planner that has been selected.
    engines: Vec<(PlannerKind, Engine)>,
    loader: ControlSetLoader,
    /// For each reserve that has been tried, the planner of a vehicle that lacks it.
    reserve_planners: BTreeMap<usize, PathPlanner>,
    /// For `goal.beyond_map`.
    seen: SeenGround,
}

/// A planner, or why it cannot be built.
type Engine = Result<Box<dyn Planner>, BuildError>;

impl PathPlanner {
    /// Builds the tables that depend on the vehicle alone.
    pub(crate) fn with_loader(parameters: Parameters, loader: ControlSetLoader) -> Self {
        let shape = Arc::new(Shape::new(&Vehicle::new(&parameters)));
        let engines = vec![(parameters.planner, planners::build(&parameters, loader))];
        Self {
            parameters,
            shape,
            map: None,
            map_time: Duration::ZERO,
            engines,
            loader,
            reserve_planners: BTreeMap::new(),
            seen: SeenGround::default(),
        }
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
        self.parameters.planner = parameters.planner;
        if self.parameters == parameters {
            return;
        }
        let grid = self.map.take().map(|map| map.grid);
        let mut reshaped = self.parameters.clone();
        reshaped.vehicle.footprint.clone_from(&parameters.vehicle.footprint);
        reshaped.vehicle.margin = parameters.vehicle.margin;
        if reshaped == parameters {
            // As when a load is picked up. The tables for the steering, which take long, still hold.
            self.shape = Arc::new(Shape::new(&Vehicle::new(&parameters)));
            let engines = self.engines.iter_mut().flat_map(|(_, engine)| engine);
            engines.for_each(|engine| engine.set_shape(&self.shape));
            (self.parameters, self.seen) = (parameters, SeenGround::default());
        } else {
            *self = Self::with_loader(parameters, self.loader);
        }
        grid.into_iter().for_each(|grid| self.set_map(grid));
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
    pub(crate) fn ready(&self) -> Result<(), BuildError> {
        let selected = self.engines.iter().find(|(kind, _)| *kind == self.parameters.planner);
        selected.and_then(|(_, engine)| engine.as_ref().err()).cloned().map_or(Ok(()), Err)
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
                self.map = Some(Map::with_shape(grid.into(), self.shape.clone(), &self.parameters))
            }
        }
        self.map_time += began.elapsed();
    }

    /// Forgets the grid and all that was computed from it, so that the next plan starts cold.
    pub(crate) fn clear_map(&mut self) {
        (self.map, self.seen) = (None, SeenGround::default());
        self.reserve_planners.values_mut().for_each(Self::clear_map);
        self.engines
            .iter_mut()
            .flat_map(|(_, engine)| engine)
            .for_each(|engine| engine.forget_map());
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
        let plan = self.search(request);
        let (plan, answered) = self.towards_goal(request, plan);
        let (plan, answered) = self.near_goal(answered, plan);
        let plan = if request.for_controller { self.with_reserve(&answered, plan) } else { plan };
        let plan = self.timed(plan, request);
        Plan { map_time: std::mem::take(&mut self.map_time), plan_time: began.elapsed(), ..plan }
    }

    /// The answer for the vehicle as its parameters describe it, without the time to drive.
    pub(super) fn search(&mut self, request: &Request) -> Plan {
        let began = Instant::now();
        let plan =
            catch_unwind(AssertUnwindSafe(|| self.try_search(request))).unwrap_or_else(|panic| {
                // Its state may be half updated.
                self.engines.clear();
                let text = panic.downcast_ref::<String>().map(String::as_str);
                let cause =
                    text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no cause given");
                Plan::without_path(
                    Status::Failed,
                    format!("the planner crashed, which is a bug in Cusp: {cause}"),
                )
            });
        Plan { plan_time: began.elapsed(), ..plan }
    }

    /// Places to stop at on the way to a goal beyond the map, the farthest first.
    pub(super) fn stops(&mut self, start: Pose, goal: Pose) -> Vec<Pose> {
        let Some(map) = &self.map else { return Vec::new() };
        self.seen.stops(map, &self.parameters, start, goal.position())
    }

    /// The planner that is kept for a reserve, brought up to these parameters and this grid.
    pub(super) fn reserve_planner(
        &mut self,
        index: usize,
        parameters: Parameters,
        grid: &Arc<Grid>,
    ) -> &mut Self {
        let build = || Self::with_loader(parameters.clone(), self.loader);
        let planner = self.reserve_planners.entry(index).or_insert_with(build);
        planner.parameters.time_limit = parameters.time_limit;
        planner.set_parameters(parameters);
        if !planner.map().is_some_and(|map| Arc::ptr_eq(&map.grid, grid)) {
            planner.set_map(grid.clone());
        }
        planner
    }

    /// What driving these poses costs on the current map. The vehicle passes both ends without a stop, so
    /// that the costs of the parts of a path add up to its own.
    pub(crate) fn cost(&self, poses: &[Pose]) -> f64 {
        let Some(map) = &self.map else { return 0.0 };
        let path = Path::new(poses.iter().map(|&pose| map.origin.relative(pose)).collect());
        let timing = Timing { stops_at_start: false, stops_at_end: false, ..Timing::REST_TO_REST };
        CostModel::new(&self.parameters).path(map, &path.motions(), timing)
    }

    fn try_search(&mut self, request: &Request) -> Plan {
        let kind = self.parameters.planner;
        let index =
            self.engines.iter().position(|(built, _)| *built == kind).unwrap_or_else(|| {
                self.engines.push((kind, planners::build(&self.parameters, self.loader)));
                self.engines.len() - 1
            });
        let budget =
            request.cost_to_beat.map_or(f64::INFINITY, |cost| cost - self.cost(&request.committed));
        let plan = match (&self.map, &mut self.engines[index].1) {
            (None, _) => Plan::without_path(Status::Failed, "there is no map yet"),
            (_, Err(reason)) => Plan::without_path(Status::Failed, reason.to_string()),
            (Some(map), Ok(engine)) => match refusal(&map.grid, &self.parameters, request, false) {
                Some(reason) => Plan::without_path(Status::Failed, reason),
                None => legs::plan(engine.as_mut(), map, &self.parameters, request, budget),
            },
        };
        match (&plan.path, request.cost_to_beat) {
            (Some(path), Some(most)) if self.cost(path.poses()) >= most => Plan {
                expansions: plan.expansions,
                ..Plan::without_path(Status::NoPath, "no cheaper path was found")
            },
            _ => plan,
        }
    }

    /// The plan with the time to drive its path, in its message too. A moving vehicle counts as being up to speed.
    pub(crate) fn timed(&self, plan: Plan, request: &Request) -> Plan {
        let Some(path) = &plan.path else { return plan };
        let (dynamics, stands) = (Dynamics::new(&self.parameters), request.committed.is_empty());
        let steering = request.curvature(&dynamics.vehicle).filter(|_| stands);
        let timing = Timing { stops_at_start: stands, steering, ..Timing::REST_TO_REST };
        let seconds =
            timing.seconds_within(&dynamics, &path.path().segments(), &self.speed_limits(path));
        let message = format!("{}; {seconds:.1} s to drive", plan.message);
        let status = if plan.ends_at_edge_of.is_some() { Status::BeyondMap } else { plan.status };
        Plan { drive_time: Some(seconds), status, message, ..plan }
    }

    /// The site's highest speed on each step. Empty where it limits none.
    pub(crate) fn speed_limits(&self, path: &CheckedPath) -> Vec<f64> {
        let Some(map) = self.map.as_ref().filter(|map| map.site.is_some()) else {
            return Vec::new();
        };
        map.speed_limits(&Dynamics::new(&self.parameters), &path.path().steps().collect::<Vec<_>>())
    }

    /// Puts another planner in the place of the selected one.
    #[cfg(test)]
    pub(crate) fn replace_engine(&mut self, engine: Box<dyn Planner>) {
        self.engines = vec![(self.parameters.planner, Ok(engine))];
    }
}
