//! The stretch that a moving vehicle keeps when it gets a new path.

use super::tracked_path::TrackedPath;
use super::via_poses::ViaPoses;
use crate::geometry::{Curve, Pose, Segment};
use crate::map::Map;
use crate::params::Parameters;
use crate::pipeline::Request;
use crate::vehicle::Odometry;

/// `request` from the vehicle, with the next `distance` metres committed and the via poses beyond them.
/// Also gives the index of their end on the path being driven.
pub(super) fn from_vehicle(
    request: Request,
    (map, parameters): (&Map, &Parameters),
    tracked: Option<&TrackedPath>,
    via: &ViaPoses,
    odometry: &Odometry,
    distance: f64,
) -> (Request, Option<usize>) {
    let on_path = tracked.filter(|tracked| tracked.is_in_gear(odometry)).and_then(|tracked| {
        let end = via.including_near(tracked.station + distance, map.vehicle.length_scale());
        let join = tracked.pose_after(end - tracked.station);
        (join > tracked.step).then_some((tracked, join))
    });
    let (committed, join, station) = match on_path {
        Some((tracked, join)) => {
            let poses = tracked.poses_left()[..=join - tracked.step].to_vec();
            (poses, Some(join), tracked.reference.stations[join])
        }
        None => {
            let join = tracked.filter(|_| odometry.speed == 0.0).map(|tracked| tracked.step);
            (present_arc(map, parameters, odometry, distance), join, f64::NEG_INFINITY)
        }
    };
    let request = Request {
        start: committed.first().copied().unwrap_or(odometry.pose),
        committed,
        via: via.beyond(station),
        gear: odometry.gear().or(request.gear),
        steering: odometry.steering,
        ..request
    };
    (request, join)
}

/// The arc that a moving vehicle is on, if that is free.
fn present_arc(
    map: &Map,
    parameters: &Parameters,
    odometry: &Odometry,
    distance: f64,
) -> Vec<Pose> {
    let Some(gear) = odometry.gear() else { return Vec::new() };
    let lock = map.vehicle.steering_angle(map.vehicle.max_curvature());
    let curvature = map.vehicle.curvature(odometry.steering.unwrap_or(0.0).clamp(-lock, lock));
    // No speed that a sensor reports makes the arc longer than the map.
    let length = gear.sign() * distance.min(map.extent().sum());
    let arc = Curve::new(odometry.pose, [Segment::new(curvature, length)]);
    let poses = arc.sample(map.pose_spacing(parameters)).poses;
    let allowed = odometry.speed > 0.0 || map.vehicle.allow_reverse;
    if allowed && map.first_blocked(&poses, None).is_none() { poses } else { Vec::new() }
}
