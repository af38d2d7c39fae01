//! The edge of a set of cells as discs, which are cheap to test against the body.

use std::f64::consts::FRAC_1_SQRT_2;

use rustc_hash::FxHashSet;

use super::grid_reader::Cell;
use super::stop::EmergencyStop;
use crate::geometry::{Frame, Point, Pose};
use crate::vehicle::Vehicle;

/// Smaller cells are gathered in squares whose side is this share of the vehicle's width.
const SQUARE: f64 = 0.05;
/// The number of moments of a stop that are tested.
const MOMENTS: u32 = 5;

#[derive(Debug, Default)]
pub(super) struct Outline {
    /// Discs of `radius` round these points cover the edge.
    centres: Vec<Point>,
    radius: f64,
    /// The side of the squares that the discs stand for.
    side: f64,
    /// Whether a square holds several cells.
    is_gathered: bool,
}

impl Outline {
    /// An empty outline, for cells of this size.
    pub fn new(vehicle: &Vehicle, resolution: f64) -> Self {
        let side = resolution.max(SQUARE * vehicle.width());
        let is_gathered = side > resolution;
        // A disc reaches half a cell's diagonal, and half a square's too where that holds several cells.
        let covered = if is_gathered { resolution + side } else { resolution };
        Self { centres: Vec::new(), radius: FRAC_1_SQRT_2 * covered, side, is_gathered }
    }

    /// Becomes the outline of the cells with these centres. The squares inside it are left out, since
    /// they are never the nearest to anything outside.
    pub fn trace(&mut self, cells: impl Iterator<Item = Point>) {
        let mut squares: Vec<Square> = cells.map(|point| self.square_at(point)).collect();
        if self.is_gathered {
            squares.sort_unstable_by_key(|square| square.cell);
            squares.dedup_by_key(|square| square.cell);
        }
        let filled: FxHashSet<Cell> = squares.iter().map(|square| square.cell).collect();
        squares.retain(|square| square.cell.sides().iter().any(|next| !filled.contains(next)));
        self.centres = squares.iter().map(|square| square.centre).collect();
    }

    fn square_at(&self, point: Point) -> Square {
        let cell = Cell::containing(point, self.side);
        let centre = if self.is_gathered { cell.centre(self.side) } else { point };
        Square { cell, centre }
    }

    /// Whether the outline is within `range` of the body at this pose.
    pub fn is_near(&self, vehicle: &Vehicle, pose: Pose, range: f64) -> bool {
        let body = BoundingBox::of(vehicle);
        let axle = Frame::new(pose);
        self.centres.iter().any(|&centre| body.distance(&axle, centre) - self.radius < range)
    }

    /// Whether no part of the outline can reach the body during a stop, if each walks towards it and has
    /// set out `unseen` seconds before the stop.
    pub fn is_clear(
        &self,
        vehicle: &Vehicle,
        stop: &EmergencyStop,
        walking_speed: f64,
        unseen: f64,
    ) -> bool {
        if self.centres.is_empty() {
            return true;
        }
        let walked = |seconds: f64| walking_speed * (unseen + seconds);
        let start = Frame::new(stop.from);
        let duration = stop.duration();
        let body = BoundingBox::of(vehicle);
        let range = body.reach() + stop.driven(duration) + walked(duration) + self.radius;
        let is_in_range = |centre: &&Point| (*centre - start.origin).norm() < range;
        let mut near = self.centres.iter().filter(is_in_range).peekable();
        if near.peek().is_none() {
            return true;
        }
        // The last moment comes first, since it is the likeliest to fail.
        (1..=MOMENTS).rev().all(|moment| {
            let seconds = duration * f64::from(moment) / f64::from(MOMENTS);
            let axle = stop.frame_after(&start, stop.driven(seconds));
            let least = walked(seconds);
            near.clone().all(|&centre| body.distance(&axle, centre) - self.radius > least)
        })
    }
}

struct Square {
    cell: Cell,
    /// The centre of its disc.
    centre: Point,
}

/// The bounding box of the body.
pub(super) struct BoundingBox {
    low: Point,
    high: Point,
}

impl BoundingBox {
    pub fn of(vehicle: &Vehicle) -> Self {
        let (low, high) = vehicle.body.bounds();
        Self { low, high }
    }

    /// The greatest distance from the rear axle to the box.
    fn reach(&self) -> f64 {
        self.low.abs().sup(&self.high.abs()).norm()
    }

    /// From the box, with the rear axle at `axle`, to a point. It is 0 inside.
    pub fn distance(&self, axle: &Frame, point: Point) -> f64 {
        let local = axle.local(point);
        let outside = (self.low - local).sup(&(local - self.high));
        outside.sup(&Point::zeros()).norm()
    }
}
