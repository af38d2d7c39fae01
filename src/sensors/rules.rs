//! Which hits count, and for how long: the parameters, in the form in which the layer needs them.

use std::ops::RangeInclusive;

use crate::geometry::{Footprint, Point};
use crate::map::Map;
use crate::params::Parameters;
use crate::params::planning::MapKind;
use crate::params::sensors::Sensors;
use crate::vehicle::Vehicle;

/// Standard deviations of the pose's noise by which a hit on a mapped wall may miss that wall. It is
/// what the collision monitor keeps from every cell.
const NOISE_DEVIATIONS: f64 = 3.0;
/// The most of the margin that this may take. The other half is for the tracking error.
const MARGIN_SHARE: f64 = 0.5;

/// Points are in the base frame.
pub(super) struct Rules {
    pub settings: Sensors,
    pub body: Footprint,
    pub margin: f64,
    /// The corners of the box round the body.
    low: Point,
    high: Point,
    reach: f64,
    /// The least values that block the body: in the map, and in a local map.
    pub map_threshold: i8,
    pub local_map_threshold: i8,
    /// Metres by which the pose's noise may misplace a hit beside the body.
    position_error: f64,
    /// Radians by which it may misplace one further away.
    heading_error: f64,
}

impl Rules {
    pub fn new(parameters: &Parameters) -> Self {
        let vehicle = Vehicle::new(parameters);
        let body = vehicle.body.shifted(Point::new(-vehicle.base_offset, 0.0));
        let (low, high) = body.bounds();
        let reach = body.reach();
        let threshold = |kind| match kind {
            MapKind::Occupancy => parameters.map.occupied_threshold as i8,
            MapKind::Costmap => Map::LETHAL,
        };
        let noise = &parameters.controller;
        let heading_error = NOISE_DEVIATIONS * noise.heading_noise;
        let at_body = NOISE_DEVIATIONS * noise.position_noise + heading_error * reach;
        Self {
            settings: parameters.sensors.clone(),
            margin: vehicle.margin,
            map_threshold: threshold(parameters.map.kind),
            local_map_threshold: threshold(parameters.sensors.local_map_kind),
            position_error: at_body.min(MARGIN_SHARE * vehicle.margin),
            heading_error,
            body,
            low,
            high,
            reach,
        }
    }

    /// Whether a point is less than `distance` from the body, or in it.
    #[inline]
    pub fn is_near_body(&self, point: Point, distance: f64) -> bool {
        let is_near_box = point.x > self.low.x - distance
            && point.x < self.high.x + distance
            && point.y > self.low.y - distance
            && point.y < self.high.y + distance;
        is_near_box && self.body.signed_distance(point).0 <= distance
    }

    #[inline]
    pub fn is_own_body(&self, hit: Point) -> bool {
        self.is_near_body(hit, self.settings.footprint_padding)
    }

    pub fn obstacle_heights(&self) -> RangeInclusive<f64> {
        self.settings.min_obstacle_height..=self.settings.max_obstacle_height
    }

    /// Metres from a mapped obstacle within which a hit is taken to be on it. Otherwise the pose's
    /// noise would make every wall a cell thicker. The heading's part is at most a cell, and shrinks
    /// to nothing as the vehicle comes near.
    #[inline]
    pub fn map_tolerance(&self, hit: Point, cell_size: f64) -> f64 {
        let beyond_body = ((hit.x * hit.x + hit.y * hit.y).sqrt() - self.reach).max(0.0);
        self.position_error + (self.heading_error * beyond_body).min(cell_size)
    }
}
