//! How near the body comes to anything, and whether it touches.
//!
//! It shares no geometry with the planner's check, so that a fault there shows here: it measures
//! distances between polygons, and sweeps by conservative advancement.

use std::f64::consts::SQRT_2;

use super::World;
use crate::geometry::{Point, Pose, wrap_angle};

/// Clearance beyond this many metres is not told apart.
const PLENTY: f64 = 1.0;
/// An overlap thinner than this, in metres, is rounding.
const SKIN: f64 = 2e-5;
/// No point of the body moves farther than this, in metres, between two tests near a cell.
const RESOLUTION: f64 = 1e-3;
/// Cells beyond the least clearance that a test looks at, so that the next is not due at once.
const LOOK_AHEAD: f64 = 3.0;

/// What the body has touched.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Collision {
    /// A blocked cell, or the edge of the map.
    Standing,
    Moving,
}

pub(super) struct ContactTest {
    /// The body's corners, from the rear axle.
    outline: Vec<Point>,
    reach: f64,
    /// Their least x and y, and their greatest.
    bounds: [f64; 4],
    /// The least distance to anything so far, up to [`PLENTY`].
    pub clearance: f64,
    /// A distance to the nearest cell that the body is sure to have now.
    free: f64,
}

impl ContactTest {
    pub fn new(outline: &[Point]) -> Self {
        let reach = outline.iter().map(|corner| corner.norm()).fold(0.0, f64::max);
        let (low, high) = bounds(outline);
        Self {
            outline: outline.to_vec(),
            reach,
            bounds: [low.x, low.y, high.x, high.y],
            clearance: PLENTY,
            free: 0.0,
        }
    }

    /// For when the cells have changed or the body has jumped.
    pub fn forget(&mut self) {
        self.free = 0.0;
    }

    /// What the body touches on a short way between two poses, which ends at `now` and takes `dt`.
    pub fn sweep(
        &mut self,
        world: &World,
        [from, to]: [Pose; 2],
        now: f64,
        dt: f64,
    ) -> Option<Collision> {
        let turn = wrap_angle(to.yaw - from.yaw);
        let travel = from.distance(to) + self.reach * turn.abs();
        let at = |share: f64| {
            let position = from.position().lerp(&to.position(), share);
            Pose::new(position.x, position.y, from.yaw + share * turn)
        };
        let mut passed = 0.0;
        while self.free - (travel - passed) < self.clearance.max(RESOLUTION) {
            // A centimetre of clearance needs no finer sweep than half of that.
            let safe = (self.free - self.clearance).max(0.5 * self.free.min(0.01)).max(RESOLUTION);
            passed = (passed + safe).min(travel);
            self.free = self
                .distance_to_cells(world, if passed < travel { at(passed / travel) } else { to });
            self.clearance = self.clearance.min(self.free);
            if self.free == 0.0 {
                return Some(Collision::Standing);
            } else if passed >= travel {
                break;
            }
        }
        self.free -= travel - passed;
        for obstacle in &world.moving {
            let closing = travel + obstacle.velocity.norm() * dt;
            let apart = (obstacle.position_at(now) - to.position()).norm();
            if apart - obstacle.reach - self.reach - closing > self.clearance {
                continue;
            }
            let tests = (closing / self.clearance.clamp(10.0 * RESOLUTION, 0.1)).ceil().max(1.0);
            for share in (1..=tests as u32).map(|test| f64::from(test) / tests) {
                let other = obstacle.outline_at(now - dt * (1.0 - share));
                let apart = distance(&self.placed(at(share)), &other);
                self.clearance = self.clearance.min(apart);
                if apart == 0.0 {
                    return Some(Collision::Moving);
                }
            }
        }
        None
    }

    fn placed(&self, pose: Pose) -> Vec<Point> {
        let (sin, cos) = pose.yaw.sin_cos();
        let place = |at: &Point| {
            Point::new(pose.x + cos * at.x - sin * at.y, pose.y + sin * at.x + cos * at.y)
        };
        self.outline.iter().map(place).collect()
    }

    /// To the nearest blocked cell or the map's edge, if that is within a little of the clearance.
    fn distance_to_cells(&self, world: &World, pose: Pose) -> f64 {
        let grid = &world.map.grid;
        let cell = world.map.grid.resolution;
        let loads = world.enterable_loads(pose);
        let pose = pose.relative_to(grid.origin);
        let body = self.placed(pose);
        let (low, high) = bounds(&body);
        let size = Point::new(grid.width() as f64, grid.height() as f64) * cell;
        let to_edge = low.min().min((size - high).min()) + SKIN;
        let mut least = to_edge.clamp(0.0, self.clearance + LOOK_AHEAD * cell);
        let span = |axis: usize, count: usize| {
            ((low[axis] - least) / cell) as usize
                ..(((high[axis] + least) / cell) as usize + 1).min(count)
        };
        let columns = span(0, grid.width());
        let half = 0.5 * cell - SKIN;
        let corners = [[-half, -half], [half, -half], [half, half], [-half, half]].map(Point::from);
        // Most cells are ruled out by the body's bounding box, in the body's own frame.
        let (sin, cos) = pose.yaw.sin_cos();
        let [x0, y0, x1, y1] = self.bounds;
        for row in span(1, grid.height()) {
            let values = &grid.row(row)[columns.clone()];
            for (column, _) in
                columns.clone().zip(values).filter(|(_, value)| world.is_solid(**value))
            {
                let (x, y) = ((column as f64 + 0.5) * cell, (row as f64 + 0.5) * cell);
                let (dx, dy) = (x - pose.x, y - pose.y);
                let ahead = cos * dx + sin * dy;
                let left = cos * dy - sin * dx;
                let (dx, dy) =
                    ((x0 - ahead).max(ahead - x1).max(0.0), (y0 - left).max(left - y1).max(0.0));
                if (dx * dx + dy * dy).sqrt() - SQRT_2 * half < least {
                    let square = corners.map(|corner| corner + Point::new(x, y));
                    if loads.iter().all(|load| distance(load, &square) > 0.0) {
                        least = least.min(distance(&body, &square));
                    }
                }
            }
        }
        least
    }
}

fn bounds(polygon: &[Point]) -> (Point, Point) {
    polygon.iter().fold((polygon[0], polygon[0]), |(low, high), at| (low.inf(at), high.sup(at)))
}

fn edges(polygon: &[Point]) -> impl Iterator<Item = (Point, Point)> + '_ {
    let before = polygon.iter().skip(polygon.len() - 1).chain(polygon);
    before.zip(polygon).map(|(from, to)| (*from, *to))
}

/// Zero inside it.
fn to_polygon(point: Point, polygon: &[Point]) -> f64 {
    let mut is_inside = false;
    let mut least = f64::MAX;
    for (from, to) in edges(polygon) {
        let along = to - from;
        let offset = point - from;
        is_inside ^= (from.y > point.y) != (to.y > point.y) && along.perp(&offset) * along.y > 0.0;
        let share = (offset.dot(&along) / along.norm_squared()).clamp(0.0, 1.0);
        least = least.min((offset - along * share).norm_squared());
    }
    if is_inside { 0.0 } else { least.sqrt() }
}

/// Between two simple polygons. Zero where they overlap.
pub(super) fn distance(one: &[Point], other: &[Point]) -> f64 {
    let parts = |(from, to): (Point, Point), (a, b): (Point, Point)| {
        (to - from).perp(&(a - from)) * (to - from).perp(&(b - from)) < 0.0
    };
    if edges(one).any(|own| edges(other).any(|edge| parts(own, edge) && parts(edge, own))) {
        return 0.0;
    }
    let from_one = one.iter().map(|&corner| to_polygon(corner, other));
    from_one.chain(other.iter().map(|&corner| to_polygon(corner, one))).fold(f64::MAX, f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rectangle([x0, y0, x1, y1]: [f64; 4]) -> [Point; 4] {
        [[x0, y0], [x1, y0], [x1, y1], [x0, y1]].map(Point::from)
    }

    #[test]
    fn polygons_that_cross_or_hold_each_other_touch_and_others_are_measured() {
        let body = rectangle([0.0, 0.0, 4.0, 2.0]);
        for (other, apart) in [
            ([1.0, -1.0, 2.0, 3.0], 0.0),
            ([1.0, 0.5, 2.0, 1.5], 0.0),
            ([-1.0, -1.0, 5.0, 3.0], 0.0),
            ([1.0, 2.25, 2.0, 3.0], 0.25),
            ([7.0, 6.0, 8.0, 7.0], 5.0),
        ] {
            assert_eq!(distance(&body, &rectangle(other)), apart, "{other:?}");
        }
    }
}
