//! What is really there: the ground, and the obstacles as they come, move and go.

use std::sync::Arc;

use rand::RngExt;
use rand_pcg::Pcg64;

use crate::control::MovingObstacle;
use crate::formats::scenario::{Area, Obstacle, Scenario};
use crate::geometry::{Frame, Point, Pose};
use crate::map::{Grid, Map, overlay};

/// What the body has touched.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Collision {
    /// A blocked cell, or the edge of the map.
    Standing,
    Moving,
}

pub(crate) struct World {
    ground: Arc<Grid>,
    actors: Vec<Actor>,
    /// The ground with the standing obstacles, for the body without its margin.
    pub map: Map,
    pub moving: Vec<MovingObstacle>,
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
        Self {
            ground: scenario.map.clone(),
            actors: scenario.obstacles.iter().map(actor).collect(),
            map: Map::new(scenario.map.clone(), &parameters),
            moving: Vec::new(),
        }
    }

    /// Lets obstacles come and go, with the vehicle's base frame at `vehicle`.
    pub(super) fn update(&mut self, now: f64, vehicle: Pose) {
        let (mut standing_changed, mut moving_changed) = (false, false);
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
            self.moving =
                present().filter_map(|actor| actor.script.moving(actor.appeared?)?.ok()).collect();
        }
    }

    /// Whether anything in the script ever moves.
    pub fn has_traffic(&self) -> bool {
        self.actors.iter().any(|actor| actor.script.velocity.is_some())
    }

    /// Whether an obstacle will still come or go for a vehicle that waits where it is.
    pub(super) fn will_change(&self, now: f64) -> bool {
        let will = |actor: &Actor| {
            now < actor.script.appears || actor.is_there && actor.script.lasts.is_finite()
        };
        self.actors.iter().any(will)
    }

    /// What the body touches on its way between two poses of the rear axle, in the times given.
    pub(super) fn collision(&self, poses: [Pose; 2], [from, until]: [f64; 2]) -> Option<Collision> {
        let (body, axle) = (&self.map.vehicle.body, Frame::new(poses[1]));
        let swept = if poses[0] == poses[1] { &poses[1..] } else { &poses[..] };
        if self.map.first_blocked(swept, None).is_some() {
            return Some(Collision::Standing);
        }
        let meets = |obstacle: &MovingObstacle| obstacle.meets(body, &axle, from, until);
        self.moving.iter().any(meets).then_some(Collision::Moving)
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
    Grid { cells: like.cells.map(|_| value), unmasked: None, ..*like }
}
