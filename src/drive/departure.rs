//! How much of its straight departure a vehicle has behind it, and which load it must leave on it.

use crate::geometry::{Pose, wrap_angle};
use crate::map::{CheckedPath, LoadDeparture};
use crate::params::Parameters;
use crate::vehicle::{Odometry, Vehicle};

/// For one goal.
#[derive(Debug, Clone, Copy, Default)]
pub(super) enum DepartureProgress {
    #[default]
    Awaited,
    From(Pose),
    /// Also for a vehicle that was moving when the goal came.
    Over,
}

impl DepartureProgress {
    /// Takes a reading, and gives the metres that are left of a departure of `distance`.
    pub fn update(&mut self, odometry: &Odometry, distance: f64) -> f64 {
        if let Self::Awaited = self {
            *self = if odometry.speed == 0.0 { Self::From(odometry.pose) } else { Self::Over };
        }
        let Self::From(start) = *self else { return 0.0 };
        let left = distance - start.distance(odometry.pose);
        if left > 0.0 {
            return left;
        }
        *self = Self::Over;
        0.0
    }
}

/// The loads at the ends of the last path. They outlast that path, since the next goal must leave
/// the one that the vehicle stands in.
#[derive(Debug, Default)]
pub(crate) struct KnownLoads(Vec<KnownLoad>);

#[derive(Debug)]
struct KnownLoad {
    departure: LoadDeparture,
    /// The end of its straight that is in the load.
    deepest: Pose,
}

impl KnownLoads {
    pub fn of(path: &CheckedPath) -> Self {
        let poses = path.poses();
        let mut loads = Vec::new();
        if let Some(departure) = path.loads().load_departure() {
            loads.push(KnownLoad { departure, deepest: poses[0] });
        }
        if let Some(approach) = &path.loads().approach {
            let departure =
                LoadDeparture { region: approach.region.clone(), gear: approach.gear.opposite() };
            loads.push(KnownLoad { departure, deepest: poses[poses.len() - 1] });
        }
        Self(loads)
    }

    /// The nearest load on whose straight the vehicle is. One that has been moved by hand to another
    /// side of the load must not be led through it.
    pub fn to_leave(&self, pose: Pose, parameters: &Parameters) -> Option<LoadDeparture> {
        /// In radians: several times the heading error at which a controller gives up a straight.
        const WIDEST_TURN: f64 = 0.3;
        if self.0.is_empty() {
            return None;
        }
        let vehicle = Vehicle::new(parameters);
        let deviation = vehicle.max_deviation(parameters);
        let is_on_straight = |load: &&KnownLoad| {
            let offset = pose.relative_to(load.deepest);
            let outward = offset.x * load.departure.gear.sign();
            // From further off, no part of the body reaches the load.
            let farthest = 2.0 * (vehicle.body.reach() + load.departure.region.shape.reach());
            (-deviation..=farthest).contains(&outward)
                && offset.y.abs() <= deviation
                && wrap_angle(offset.yaw).abs() <= WIDEST_TURN
        };
        let distance = |load: &KnownLoad| load.deepest.distance(pose);
        let on_straight = self.0.iter().filter(is_on_straight);
        let nearest = on_straight.min_by(|a, b| distance(a).total_cmp(&distance(b)));
        nearest.map(|load| load.departure.clone())
    }
}
