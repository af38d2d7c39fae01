//! The stretch that a moving vehicle keeps when it gets a new path.

use super::Odometry;
use super::tracked_path::TrackedPath;
use crate::geometry::{Curve, Pose, Segment};
use crate::map::Map;
use crate::params::Parameters;

/// The poses of the next `distance` metres, and the index of their end on the path being driven.
/// Without a path they are the arc that the vehicle is on, if that is free.
pub(super) fn committed(
    map: &Map,
    parameters: &Parameters,
    tracked: Option<&TrackedPath>,
    odometry: &Odometry,
    distance: f64,
) -> (Vec<Pose>, Option<usize>) {
    let Some(gear) = odometry.gear() else {
        return (Vec::new(), tracked.map(|tracked| tracked.step));
    };
    if let Some(tracked) = tracked.filter(|tracked| tracked.is_in_gear(odometry)) {
        let join = tracked.pose_after(distance);
        if join > tracked.step {
            return (tracked.poses_left()[..=join - tracked.step].to_vec(), Some(join));
        }
    }
    let lock = map.vehicle.steering_angle(map.vehicle.max_curvature());
    let curvature = map.vehicle.curvature(odometry.steering.unwrap_or(0.0).clamp(-lock, lock));
    // No speed that a sensor reports makes the arc longer than the map.
    let longest = map.grid.resolution * (map.grid.width() + map.grid.height()) as f64;
    let arc =
        Curve::new(odometry.pose, [Segment::new(curvature, gear.sign() * distance.min(longest))]);
    let poses = arc.sample(map.pose_spacing(parameters)).poses;
    let allowed = odometry.speed > 0.0 || map.vehicle.allow_reverse;
    let usable = allowed && map.first_blocked(&poses, None).is_none();
    (if usable { poses } else { Vec::new() }, None)
}
