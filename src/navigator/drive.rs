//! A path that is being driven, and the vehicle's progress along it.

use std::sync::Arc;

use super::{Odometry, Route};
use crate::control::{Departure, ReferencePath};
use crate::geometry::{Path, Pose, wrap_angle};
use crate::map::{Allowance, Goal, Map};

/// What a path is still good for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Validity {
    /// It is free and leads to the goal.
    Current,
    /// It is free, but was made for another goal or other parameters.
    Superseded,
    /// It is no longer published; the vehicle only brakes along it.
    Withdrawn,
}

#[derive(Debug)]
pub(super) struct Drive {
    pub route: Arc<Route>,
    pub course: ReferencePath,
    pub validity: Validity,
    /// The step that the vehicle is on, and its station there. Neither ever goes back.
    pub step: usize,
    pub station: f64,
    /// The index of the last pose that the vehicle may drive to.
    pub limit: usize,
    /// The station at which the last published trajectory ends.
    pub stop: f64,
    /// Whether the vehicle has had a speed on this path.
    pub driven: bool,
    /// Where the vehicle was when it was last tracked.
    pub seen: Pose,
    /// The RRT times this path and judges the vehicle's progress; only the map is left to watch.
    pub piloted: bool,
}

impl Drive {
    pub fn new(route: Arc<Route>) -> Self {
        let course = ReferencePath::new(route.path.poses());
        Self {
            validity: Validity::Current,
            step: 0,
            station: 0.0,
            limit: route.path.poses().len() - 1,
            stop: course.length(),
            driven: false,
            seen: course.steps[0].from,
            piloted: false,
            course,
            route,
        }
    }

    /// Moves the progress up to the vehicle, and tells whether that is still on the path.
    ///
    /// Only what the vehicle can have reached is looked at, so a path may cross itself. Both sides
    /// of a cusp lie close together: there the direction of travel decides, and the heading.
    pub fn track(&mut self, odometry: &Odometry, max_deviation: f64, wheelbase: f64) -> bool {
        /// Radians off the path's heading at which the vehicle has left it.
        const MAX_TURN: f64 = 0.5;
        let (course, pose) = (&self.course, odometry.pose);
        let reach = self.station + 2.0 * (self.seen.distance(pose) + max_deviation);
        let (mut cusps, mut best) = (0.0, (f64::INFINITY, self.step, self.station, false));
        for step in (self.step..course.steps.len()).take_while(|&i| course.stations[i] <= reach) {
            let gear = course.steps[step].gear;
            if step > self.step && gear != course.steps[step - 1].gear {
                cusps += 1.0;
            }
            // Short of the step's end, so that the station of a cusp still belongs to this gear.
            let station = course.project(step, pose).min(course.stations[step + 1] - 1e-9);
            let station = station.max(course.stations[step]).max(self.station);
            let abreast = course.pose_on(step, station);
            let (distance, turn) =
                (abreast.distance(pose), wrap_angle(abreast.yaw - pose.yaw).abs());
            let against = if odometry.gear() == Some(gear.opposite()) { 0.5 } else { 0.0 };
            let doubt = distance + wheelbase * turn + (0.1 * cusps + against) * max_deviation;
            if doubt < best.0 {
                best = (doubt, step, station, distance <= max_deviation && turn <= MAX_TURN);
            }
        }
        (self.step, self.station, self.seen) = (best.1, best.2, pose);
        self.driven |= odometry.speed != 0.0;
        best.3
    }

    /// From the last pose that the vehicle passed.
    pub fn poses_left(&self) -> &[Pose] {
        &self.route.path.poses()[self.step..]
    }

    /// The index of the first step left that is blocked.
    pub fn first_blocked(&self, map: &Map) -> Option<usize> {
        map.first_blocked(self.poses_left(), self.allowance()).map(|step| self.step + step)
    }

    /// What is left of the route, if it passes the check on `map`.
    pub fn route_left(&self, map: &Map) -> Option<Route> {
        let poses = self.poses_left();
        let end = Goal::exactly(self.course.end());
        let path = map.check(Path::new(poses.to_vec()), poses[0], &end, self.allowance()).ok()?;
        Some(Route { path, raw_path: self.route.raw_path.clone() })
    }

    /// What is left of the way out, if the path begins with one.
    pub fn allowance(&self) -> Option<Allowance> {
        self.route.path.allowance()?.after(self.course.stations[self.step])
    }

    /// The index of the first pose at least `distance` ahead, or of a cusp or the limit before it.
    pub fn pose_after(&self, distance: f64) -> usize {
        let station = (self.station + distance).min(self.course.next_stop(self.station));
        self.course.stations.partition_point(|&at| at < station).min(self.limit)
    }

    /// Whether the vehicle moves in the gear of the step that it is on.
    pub fn is_in_gear(&self, odometry: &Odometry) -> bool {
        odometry.gear() == Some(self.course.steps[self.step].gear)
    }

    pub fn departure(&self, time: f64, odometry: &Odometry) -> Departure {
        // A moving vehicle's wheels hold its controller's corrections, which are no part of a plan.
        let steering = odometry.steering.filter(|_| odometry.speed == 0.0);
        Departure { time, station: self.station, speed: odometry.speed, steering }
    }

    /// Whether the trajectory ends early for a moving obstacle.
    pub fn gives_way(&self) -> bool {
        self.stop < self.course.stations[self.limit]
    }
}
