//! What `cusp plan` is asked: a map or a scenario, with the start and the goal of the flags.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::options::{SiteOptions, parse_polygon, warn_of_idle_speed_mask};
use super::{PlanningOptions, parse_pose};
use crate::formats::scenario::{self, Scenario, ScenarioGoal};
use crate::formats::{Document, FileError, load_map, route_file};
use crate::geometry::{Gear, Polygon, Pose};
use crate::map::Grid;
use crate::map::overlay::Masks;
use crate::navigator::DriveGoal;
use crate::params::Parameters;
use crate::pipeline::{Request, RequestedGoal, Start};
use crate::sim::Simulator;
use crate::vehicle::Vehicle;

/// The flags that say where to plan, from where and to where. Include it with `#[command(flatten)]`.
#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("goal").args(["pose", "slot"]))]
pub(super) struct ProblemOptions {
    /// The map, in map_server's format; or a scenario, which also gives a start and a goal
    #[arg(value_name = "MAP.yaml")]
    pub map: PathBuf,
    /// Where the vehicle stands, in metres and radians (or 90deg) [default with --route: on its beginning]
    #[arg(long, value_name = "X,Y,YAW", value_parser = parse_pose, allow_hyphen_values = true)]
    start: Option<Pose>,
    /// Where it shall stand
    #[arg(long = "goal", value_name = "X,Y,YAW", value_parser = parse_pose, allow_hyphen_values = true)]
    pose: Option<Pose>,
    /// In place of --goal: a polygon, '[[x, y], ...]', that the whole body shall stand in. Of several, the cheapest
    #[arg(long, value_name = "POLYGON", value_parser = parse_polygon, allow_hyphen_values = true)]
    slot: Vec<Polygon>,
    /// A route to follow, in place of the goal: CSV, GeoJSON or GPX. The route.* parameters have its rules
    #[arg(long, value_name = "FILE", conflicts_with_all = ["goal", "via", "load"])]
    route: Option<PathBuf>,
    /// The region of a load at the goal, whose cells the body may enter on the straight approach
    #[arg(long, value_name = "POLYGON", value_parser = parse_polygon, allow_hyphen_values = true)]
    load: Option<Polygon>,
    /// The region of a load that the vehicle stands in, and first leaves straight
    #[arg(long, value_name = "POLYGON", value_parser = parse_polygon, allow_hyphen_values = true)]
    start_load: Option<Polygon>,
    /// The gear that leads out of that load [default: reverse]
    #[arg(long, value_name = "GEAR", value_parser = ["forward", "reverse"], requires = "start_load")]
    start_load_gear: Option<String>,
}

pub(super) struct Problem {
    pub parameters: Parameters,
    /// With the masks on it.
    pub grid: Arc<Grid>,
    pub request: Request,
}

/// What the file gives. Poses are the base frame's.
struct Given {
    parameters: Parameters,
    grid: Arc<Grid>,
    masks: Masks,
    start: Option<Pose>,
    goal: Option<ScenarioGoal>,
}

impl ProblemOptions {
    pub fn read(
        &self,
        site: &SiteOptions,
        planning: &PlanningOptions,
    ) -> Result<Problem, Box<dyn Error>> {
        let given = if is_scenario(&self.map) {
            self.read_scenario(planning)?
        } else {
            self.read_map(planning)?
        };
        let masks = site.masks(given.masks)?;
        let parameters = given.parameters;
        warn_of_idle_speed_mask(&masks, &parameters);
        let grid = masks.over(&given.grid, parameters.map.occupied_threshold as i8);

        let vehicle = Vehicle::new(&parameters);
        let route =
            self.route.as_deref().map(|file| route_file::read(file, &parameters)).transpose()?;
        let line = route.as_ref().map(|route| route.line(&parameters)).transpose()?;
        let on_route = line.map(|line| line.pieces[0].motion.start.pose());
        let start = self.start.or(given.start).map(|base| vehicle.axle_pose(base));
        let start = start.or(on_route).ok_or("give the start, as --start X,Y,YAW")?;
        let mut via = site.via()?;
        let mut request = match (
            self.pose,
            route.map(|route| ScenarioGoal::along(route, DriveGoal::default())).or(given.goal),
        ) {
            (Some(pose), _) => Request::new(start, vehicle.axle_pose(pose)),
            _ if !self.slot.is_empty() => Request::to_slots(start, self.slots()?),
            (None, Some(goal)) => {
                via.clone_from(&goal.via);
                let job = goal.at_axle(&vehicle);
                let start =
                    Start { departure_distance: job.departure_distance, ..Start::at(start) };
                Request { start, goal: job.goal, ..Request::default() }
            }
            (None, None) => {
                return Err(
                    "give the goal, as --goal X,Y,YAW, --slot '[[x, y], ...]' or --route FILE"
                        .into(),
                );
            }
        };
        request.via = via.iter().map(|via| via.at_axle(&vehicle)).collect();
        if let Some(region) = &self.load {
            request = request.with_load_at_goal(region.clone());
        }
        if let Some(region) = &self.start_load {
            let is_forward = self.start_load_gear.as_deref() == Some("forward");
            let gear = if is_forward { Gear::Forward } else { Gear::Reverse };
            request = request.with_load_at_start(region.clone(), gear);
        }
        Ok(Problem { parameters, grid, request })
    }

    fn slots(&self) -> Result<Vec<Polygon>, String> {
        let count = self.slot.len();
        let limit = RequestedGoal::MAX_SLOTS;
        if count > limit {
            return Err(format!("there are {count} slots, and the limit is {limit}"));
        }
        Ok(self.slot.clone())
    }

    fn read_map(&self, planning: &PlanningOptions) -> Result<Given, Box<dyn Error>> {
        Ok(Given {
            parameters: planning.parameters(Parameters::default())?,
            grid: load_map(&self.map)?.into(),
            masks: Masks::default(),
            start: None,
            goal: None,
        })
    }

    /// The scenario as it is at its beginning, with its first goal.
    fn read_scenario(&self, planning: &PlanningOptions) -> Result<Given, Box<dyn Error>> {
        let mut base = Parameters::default();
        planning.apply_files(&mut base)?;
        let mut scenario = scenario::read(&self.map, base)?;
        planning.apply_flags(&mut scenario.parameters)?;
        scenario.start = self.start.unwrap_or(scenario.start);
        let has_own_goal = self.pose.is_some() || !self.slot.is_empty() || self.route.is_some();
        let goal = if has_own_goal { None } else { scenario.goals.first().cloned() };
        if !has_own_goal && goal.is_none() {
            let problem = "it has no goal; add `goal: [x, y, yaw]`, or give --goal or --slot";
            return Err(FileError::new(&self.map, problem).into());
        }
        let mut parameters = scenario.parameters.clone();
        if let Some(Some(footprint)) = goal.as_ref().and_then(|goal| goal.footprint.clone()) {
            parameters.vehicle.footprint = Some(footprint);
        }
        let masks = scenario.masks.clone();
        let start = Some(scenario.start);
        Ok(Given { parameters, grid: first_grid(scenario), masks, start, goal })
    }
}

/// Whether a file has a scenario's key `map`, and not a map's `image`. If it cannot be read, the
/// reader of maps says why. A pipe can be read only once, so it is taken for a map.
fn is_scenario(file: &Path) -> bool {
    let has_keys = |document: Document| {
        let has = |key| matches!(document.root().optional(key), Ok(Some(_)));
        has("map") && !has("image")
    };
    file.is_file() && Document::read_yaml(file).is_ok_and(has_keys)
}

/// The ground with the obstacles that stand on it from the beginning, where the file puts them.
fn first_grid(mut scenario: Scenario) -> Arc<Grid> {
    let start = scenario.start;
    let count = scenario.obstacles.len();
    scenario.obstacles.retain(|obstacle| {
        obstacle.velocity.is_none()
            && obstacle.appears == 0.0
            && start.distance(obstacle.area.pose) <= obstacle.appears_within
    });
    if scenario.obstacles.len() < count {
        tracing::warn!("obstacles that move or appear later are left out; `cusp sim` has them");
    }
    scenario.obstacles.iter_mut().for_each(|obstacle| obstacle.spread = [0.0; 2]);
    scenario.start_spread = [0.0; 3];
    let mut simulator = Simulator::new(&scenario, 0.0);
    simulator.advance(0.0);
    simulator.world.map.grid.clone()
}
