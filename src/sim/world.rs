//! What is really there: the ground, and the obstacles as they come, move and go.

use std::sync::Arc;

use rand::RngExt;
use rand_pcg::Pcg64;

use crate::control::MovingObstacle;
use crate::formats::scenario::{Area, Obstacle, Scenario, ScenarioGoal};
use crate::geometry::{Frame, Point, Pose};
use crate::map::{Cells, Grid, Map, overlay};
use crate::params::Parameters;
use crate::params::planning::MapKind;
use crate::vehicle::Vehicle;

pub(crate) struct World {
    ground: Arc<Grid>,
    actors: Vec<Actor>,
    allows_unknown: bool,
    /// The least value of a cell that the body cannot enter.
    solid_from: i8,
    /// The ground with the standing obstacles, for the body without its margin.
    pub map: Map,
    /// All that moves, and those of it that a tracker reports.
    pub moving: Vec<MovingObstacle>,
    pub tracked: Vec<MovingObstacle>,
    /// The map with the rest of what moves, as it was at the last look. `None` while there is none.
    with_untracked: Option<Map>,
    loads: Vec<Load>,
    parameters: Parameters,
}

/// The region of a goal's load, which is hollow for forks that come straight.
struct Load {
    outline: Vec<Point>,
    /// The rear axle's, with the forks under it.
    goal: Pose,
}

/// An obstacle where the seed has put it. Times are on the simulator's clock.
struct Actor {
    script: Obstacle,
    appeared: Option<f64>,
    is_there: bool,
}

impl World {
    /// As it is before anything has appeared. The script's seconds count from `now`.
    pub(super) fn new(scenario: &Scenario, now: f64, random: &mut Pcg64) -> Self {
        let mut parameters = scenario.parameters.clone();
        parameters.vehicle.margin = 0.0;
        // To a range finder, what the map's file leaves unknown is solid.
        parameters.map.allow_unknown &= scenario.range_finder.is_none();
        let actor = |script: &Obstacle| {
            let mut script = script.clone();
            let [x, y] = script.spread.map(|most| random.random_range(-most..=most));
            script.area.pose.x += x;
            script.area.pose.y += y;
            script.appears += now;
            Actor { script, appeared: None, is_there: false }
        };
        let vehicle = Vehicle::new(&parameters);
        let load = |goal: &ScenarioGoal| {
            let goal = goal.at_axle(&vehicle).goal;
            Some(Load { outline: goal.load.as_ref()?.outline(), goal: goal.axle(&parameters) })
        };
        Self {
            loads: scenario.all_goals().filter_map(load).collect(),
            ground: scenario.map.clone(),
            actors: scenario.obstacles.iter().map(actor).collect(),
            map: Map::new(scenario.map.clone(), &parameters),
            moving: Vec::new(),
            tracked: Vec::new(),
            with_untracked: None,
            allows_unknown: parameters.map.allow_unknown,
            solid_from: match parameters.map.kind {
                MapKind::Occupancy => parameters.map.occupied_threshold as i8,
                MapKind::Costmap => 100,
            },
            parameters,
        }
    }

    /// Lets obstacles come and go, with the vehicle's base frame at `vehicle`. Says whether the
    /// cells have changed.
    pub(super) fn update(&mut self, now: f64, vehicle: Pose) -> bool {
        let mut standing_changed = false;
        let mut moving_changed = false;
        for Actor { script, appeared, is_there } in &mut self.actors {
            if now >= script.appears && vehicle.distance(script.area.pose) <= script.appears_within
            {
                appeared.get_or_insert(now);
            }
            let stays = appeared.is_some_and(|since| now < since + script.lasts);
            let changed = std::mem::replace(is_there, stays) != stays;
            standing_changed |= changed && script.velocity.is_none();
            moving_changed |= changed && script.velocity.is_some();
        }
        let present = || self.actors.iter().filter(|actor| actor.is_there);
        if standing_changed {
            let standing = present().map(|actor| &actor.script).filter(|s| s.velocity.is_none());
            let grid = painted(Grid::clone(&self.ground), standing.map(|script| &script.area));
            self.map.update(Arc::new(grid));
        }
        if moving_changed {
            let moving = |actor: &Actor| actor.script.moving(actor.appeared?)?.ok();
            self.moving = present().filter_map(moving).collect();
            self.tracked =
                present().filter(|actor| actor.script.is_tracked).filter_map(moving).collect();
        }
        standing_changed
    }

    /// Maps the obstacles that move untracked where they are now.
    pub(super) fn look(&mut self, now: f64) {
        let untracked =
            self.actors.iter().filter(|actor| actor.is_there && !actor.script.is_tracked);
        let areas = untracked.filter_map(|Actor { script, appeared, .. }| {
            let shift = script.velocity? * (now - (*appeared)?);
            let Pose { x, y, yaw } = script.area.pose;
            Some(Area {
                shape: script.area.shape.clone(),
                pose: Pose::new(x + shift.x, y + shift.y, yaw),
            })
        });
        let areas: Vec<Area> = areas.collect();
        self.with_untracked = (!areas.is_empty()).then(|| {
            Map::new(Arc::new(painted(Grid::clone(&self.map.grid), &areas)), &self.parameters)
        });
    }

    /// What a sensor can see.
    pub(super) fn visible(&self) -> &Map {
        self.with_untracked.as_ref().unwrap_or(&self.map)
    }

    /// Whether a tracker ever has anything to report.
    pub fn has_traffic(&self) -> bool {
        self.actors.iter().any(|actor| actor.script.velocity.is_some() && actor.script.is_tracked)
    }

    /// Adds an obstacle to the script. Its times are on the simulator's clock.
    #[cfg(all(test, feature = "ffi"))]
    pub(super) fn add(&mut self, script: Obstacle) {
        self.actors.push(Actor { script, appeared: None, is_there: false });
    }

    /// Ends the script of all that moves.
    #[cfg(all(test, feature = "ffi"))]
    pub(super) fn remove_moving(&mut self) {
        let moving = self.actors.iter_mut().filter(|actor| actor.script.velocity.is_some());
        moving.for_each(|actor| actor.script.lasts = 0.0);
    }

    /// Whether an obstacle will still come or go for a vehicle that waits where it is.
    pub(super) fn will_change(&self, now: f64) -> bool {
        let will = |actor: &Actor| {
            now < actor.script.appears || actor.is_there && actor.script.lasts.is_finite()
        };
        self.actors.iter().any(will)
    }

    /// The outlines of the loads that a body on this pose is lined up with, in the grid's frame.
    pub(super) fn enterable_loads(&self, pose: Pose) -> Vec<Vec<Point>> {
        /// In radians, and in widths of the vehicle: about what the openings of a pallet forgive.
        const MOST_TURN: f64 = 0.1;
        const MOST_OFFSET: f64 = 0.1;
        let is_lined_up = |load: &&Load| {
            let offset = pose.relative_to(load.goal);
            offset.y.abs() <= MOST_OFFSET * self.map.vehicle.width()
                && offset.yaw.sin().abs() <= MOST_TURN
        };
        let in_grid =
            |load: &Load| load.outline.iter().map(|&at| self.map.origin.local(at)).collect();
        self.loads.iter().filter(is_lined_up).map(in_grid).collect()
    }

    /// Whether a cell with this value stops the body. A costmap's inflation is only advice.
    pub(super) fn is_solid(&self, value: i8) -> bool {
        if value < 0 { !self.allows_unknown } else { value >= self.solid_from }
    }
}

/// The grid with every cell blocked that one of the areas overlaps.
pub(super) fn painted<'a>(mut grid: Grid, areas: impl IntoIterator<Item = &'a Area>) -> Grid {
    for Area { shape, pose } in areas {
        let frame = Frame::new(pose.relative_to(grid.origin));
        for part in &shape.parts {
            let in_cells = part.corners.iter().map(|&corner| frame.point(corner) / grid.resolution);
            let corners: Vec<Point> = in_cells.collect();
            overlay::block(&mut grid, &corners);
        }
    }
    grid
}

/// A grid with the cells of `like`, all of one value.
pub(super) fn uniform(like: &Grid, value: i8) -> Grid {
    Grid::of(Cells::Owned(like.cells.map(|_| value)), like.resolution, like.origin)
}
