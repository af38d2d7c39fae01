//! What driving costs, in metres of driving forward in the open.

use crate::geometry::spiral::Spiral;
use crate::geometry::{Frame, Gear, Segment};
use crate::map::Map;
use crate::params::Parameters;

/// In widths of the vehicle: the distance between the places at which the map's costs are sampled.
const SAMPLE_STEP: f64 = 1.0;
/// Bounds the work on a motion that is out of all proportion to the vehicle.
const MOST_STEPS: f64 = 1000.0;

/// The `cost.*` parameters, applied.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct CostModel {
    pub radius: f64,
    /// Infinite for a vehicle that cannot reverse.
    pub reverse: f64,
    pub gear_change: f64,
    steering: f64,
    steering_change: f64,
    pub cell: f64,
    pub clearance: f64,
    voronoi: f64,
}

impl CostModel {
    pub fn new(parameters: &Parameters) -> Self {
        let (cost, radius) = (&parameters.cost, parameters.vehicle.min_turning_radius);
        Self {
            radius,
            reverse: if parameters.allow_reverse { cost.reverse } else { f64::INFINITY },
            gear_change: cost.gear_change,
            steering: cost.steering * radius,
            steering_change: cost.steering_change * radius * radius,
            cell: cost.cell,
            clearance: cost.clearance,
            voronoi: cost.voronoi,
        }
    }

    /// A segment on its own, without obstacles.
    #[inline]
    pub fn segment(&self, segment: Segment) -> f64 {
        let gear = if segment.length < 0.0 { self.reverse } else { 1.0 };
        segment.length.abs() * (gear + self.steering * segment.curvature.abs())
    }

    /// Going from one segment to the next. One of no length stands for "either gear, any steering".
    #[inline]
    pub fn joint(&self, before: Segment, after: Segment) -> f64 {
        let gears = before.length * after.length;
        if gears > 0.0 {
            self.steering_change * (after.curvature - before.curvature).abs()
        } else if gears < 0.0 {
            self.gear_change
        } else {
            0.0
        }
    }

    /// Segments in a row, without obstacles.
    #[inline]
    pub fn segments(
        &self,
        mut before: Segment,
        segments: impl IntoIterator<Item = Segment>,
    ) -> f64 {
        let cost = |segment| {
            self.joint(std::mem::replace(&mut before, segment), segment) + self.segment(segment)
        };
        segments.into_iter().map(cost).sum()
    }

    /// The segment that stands for being in `gear` with straight wheels, or in no gear.
    pub fn engaged(gear: Option<Gear>) -> Segment {
        Segment::new(0.0, gear.map_or(0.0, Gear::sign))
    }

    /// What the map adds to the cost of a motion.
    #[inline]
    pub fn surroundings(&self, map: &Map, start: &Frame, motion: Spiral) -> f64 {
        let count = (motion.length.abs() / (SAMPLE_STEP * map.shape.scale)).ceil().min(MOST_STEPS);
        let middles = (0..count as u32).map(|index| (f64::from(index) + 0.5) / count);
        let places = motion.frames_at(*start, middles).map(|at| self.place(map, &at));
        places.sum::<f64>() * motion.length.abs() / count.max(1.0)
    }

    /// What a metre costs on top where the body's inscribed disc is `distance` from an obstacle.
    #[inline]
    pub fn closeness(&self, map: &Map, distance: f64) -> f64 {
        let (radius, range) = (map.shape.disc_radius, map.range());
        let closeness = ((range - distance) / (range - radius)).clamp(0.0, 1.0);
        self.clearance * closeness * closeness * closeness
    }

    /// What a metre costs on top at a place: for nearness to obstacles, the Voronoi field and the cells.
    #[inline]
    pub fn place(&self, map: &Map, at: &Frame) -> f64 {
        let (tail, nose) = (at.point(map.shape.disc_centre), at.point(map.shape.nose));
        let distance = map.distance(tail).min(map.distance(nose));
        let cells = self.cell * map.cell_cost(tail).max(map.cell_cost(nose));
        if distance > 0.9 * map.range() {
            return cells;
        }
        let voronoi = if self.voronoi > 0.0 {
            self.voronoi * map.voronoi((tail + nose) / 2.0).0
        } else {
            0.0
        };
        cells + voronoi + self.closeness(map, distance)
    }
}
