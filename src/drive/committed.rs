//! The stretch that a moving vehicle keeps when it gets a new path.

use std::f64::consts::TAU;

use super::tracked_path::TrackedPath;
use super::via_poses::ViaPoses;
use crate::geometry::{Curve, Pose, Segment};
use crate::map::Map;
use crate::params::Parameters;
use crate::params::driving::Replanning;
use crate::pipeline::Via;
use crate::vehicle::{Dynamics, Odometry};

/// The stations of its path that a moving vehicle keeps to, from where it was measured `pose_age`
/// seconds ago.
pub(crate) fn commit_distance(
    dynamics: &Dynamics,
    rules: &Replanning,
    odometry: &Odometry,
    pose_age: f64,
) -> f64 {
    let seconds = pose_age.min(rules.odometry_timeout) + rules.commit_time;
    let speed = odometry.speed.abs();
    let dynamics = dynamics.during(odometry.movement());
    // In a curve, the yaw rate may take longer to stop than the speed.
    let yaw_rate = odometry.yaw_rate(&dynamics.vehicle).abs();
    let by_yaw = dynamics.yaw_limits.map_or(0.0, |yaw| 0.5 * speed * yaw_rate / yaw.acceleration);
    speed * seconds + dynamics.braking_distance(speed).max(by_yaw)
}

pub(super) struct Committed {
    /// None for a vehicle at rest.
    pub poses: Vec<Pose>,
    /// The index of the pose, on the path being driven, from which the search goes on.
    pub join: Option<usize>,
    /// The via poses that lie beyond the stretch.
    pub via: Vec<Via>,
}

impl Committed {
    /// The next `distance` metres of the path. `None` unless the vehicle is moving along it.
    pub fn along_path(
        map: &Map,
        tracked: &TrackedPath,
        via: &ViaPoses,
        odometry: &Odometry,
        distance: f64,
    ) -> Option<Self> {
        if !tracked.is_in_gear(odometry) {
            return None;
        }
        let here = tracked.place;
        let end = via.including_near(here.station + distance, map.vehicle.length_scale());
        let join = tracked.pose_after(end - here.station);
        if join <= here.step {
            return None;
        }
        Some(Self {
            poses: tracked.poses_left()[..=join - here.step].to_vec(),
            join: Some(join),
            via: via.beyond(tracked.reference.stations[join]),
        })
    }
}

/// The next `distance` metres of the arc that a moving vehicle is on. Empty unless that is free.
pub(super) fn present_arc(
    map: &Map,
    parameters: &Parameters,
    odometry: &Odometry,
    distance: f64,
) -> Vec<Pose> {
    let segment = match (odometry.gear(), odometry.turning) {
        // No speed that a sensor reports makes the arc longer than the map, or than a full turn.
        (_, Some(turn)) => Segment::turn_on_the_spot(turn.sense() * distance.min(TAU)),
        (Some(gear), _) if map.vehicle.gears().contains(&gear) => {
            let curvature = map.vehicle.curvature_within_lock(odometry.steering.unwrap_or(0.0));
            Segment::new(curvature, gear.sign() * distance.min(map.extent().sum()))
        }
        _ => return Vec::new(),
    };
    let arc = Curve::new(odometry.pose, [segment]);
    let poses = arc.sample(map.pose_spacing(parameters)).poses;
    if map.first_blocked(&poses, None).is_none() { poses } else { Vec::new() }
}
