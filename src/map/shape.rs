//! The forms of the vehicle's body that the map tests.

use super::body::Body;
use crate::geometry::{Footprint, Point};
use crate::vehicle::Vehicle;

/// How close a path may come to a cell before the exact check may refuse it.
const EXACT_TOLERANCE: f64 = 2e-5;

#[derive(Debug, Clone)]
pub(crate) struct Shape {
    /// The body with its margin.
    pub footprint: Footprint,
    /// What the exact check tests.
    pub exact: Body,
    /// A disc inside the body, near the rear axle.
    pub disc_centre: Point,
    pub disc_radius: f64,
    /// The same disc moved to the other end of the body.
    pub nose: Point,
    /// The vehicle's size for all purposes of resolution: the width of a car.
    pub scale: f64,
    /// Of the body, without its margin.
    pub length: f64,
    pub(super) base_point: Body,
    bare: Footprint,
    margin: f64,
}

impl Shape {
    pub fn new(vehicle: &Vehicle) -> Self {
        let footprint = vehicle.body.grown(vehicle.margin);
        let (disc_centre, disc_radius) = footprint.inscribed_disc();
        let (low, high) = footprint.bounds();
        let speck =
            Footprint::rectangle(1e-3, 1e-3, 2e-3).shifted(Point::new(vehicle.base_offset, 0.0));
        Self {
            exact: Body::new(&footprint, EXACT_TOLERANCE),
            base_point: Body::new(&speck, 1e-3),
            disc_centre,
            disc_radius,
            nose: Point::new((high.x - disc_radius).max(disc_centre.x), (low.y + high.y) / 2.0),
            scale: (2.0 * disc_radius).max(0.5 * (high - low).min()),
            length: vehicle.length(),
            footprint,
            bare: vehicle.body.clone(),
            margin: vehicle.margin,
        }
    }

    /// The body with `gap` metres round it in place of its margin.
    pub fn with_gap(&self, gap: f64) -> Body {
        Body::new(&self.bare.grown(gap), (0.1 * gap).max(EXACT_TOLERANCE))
    }

    /// The body made thinner by `depth` all round. It is tested to a quarter of that.
    pub fn thinned(&self, depth: f64) -> Body {
        // Something is left of any body.
        let depth = depth.min(0.5 * self.disc_radius);
        Body::new(&self.footprint.grown(-depth), 0.25 * depth)
    }

    /// The body with `extra` metres more margin, or less. It is tested less finely where it is padded.
    pub fn padded(&self, extra: f64) -> Body {
        Body::new(&self.bare.grown(self.margin + extra), (0.5 * extra).max(EXACT_TOLERANCE))
    }
}
