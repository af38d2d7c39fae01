//! How near the vehicle has come to anything.

use super::World;
use crate::geometry::{Footprint, Frame, Pose};
use crate::map::Body;

/// Room beyond this many centimetres is not told apart.
const PLENTY: u32 = 100;

/// The largest margin, in whole centimetres, that the body has kept so far.
pub(super) struct Clearance {
    centimetres: u32,
    /// The body with that margin, for the map and for moving obstacles.
    padded: (Body, Footprint),
}

impl Clearance {
    pub fn new(world: &World) -> Self {
        Self::of(world, PLENTY)
    }

    fn of(world: &World, centimetres: u32) -> Self {
        let (map, metres) = (&world.map, f64::from(centimetres) / 100.0);
        Self { centimetres, padded: (map.shape.padded(metres), map.vehicle.body.grown(metres)) }
    }

    pub fn metres(&self) -> f64 {
        f64::from(self.centimetres) / 100.0
    }

    pub fn note(&mut self, world: &World, now: f64, axle: Pose) {
        let fits = |(body, outline): &(Body, Footprint)| {
            world.map.is_pose_free(body, &world.map.frame(axle))
                && !world
                    .moving
                    .iter()
                    .any(|other| other.meets(outline, &Frame::new(axle), now, now))
        };
        while self.centimetres > 0 && !fits(&self.padded) {
            *self = Self::of(world, self.centimetres - 1);
        }
    }
}
