//! The controller as a host such as Nav2's controller_server runs it: the path is set again and
//! again, steps come only while there is a task, and a local map and a speed limit hold it back.

use std::sync::Arc;

use super::local_map::LocalMap;
use crate::control::{Controller, ControllerStatus, DriveCommand, ReferenceError};
use crate::geometry::Pose;
use crate::map::{Grid, GridError};
use crate::params::Parameters;
use crate::vehicle::Dynamics;

/// Metres before its stop within which a standing vehicle is held by the obstacle.
const HELD: f64 = 0.05;

pub(crate) struct PathFollower {
    parameters: Parameters,
    dynamics: Dynamics,
    controller: Controller,
    /// As it was given to the controller.
    path: Vec<Pose>,
    local_map: Option<(Arc<Grid>, LocalMap)>,
    /// In metres a second, and as a share of each gear's top speed.
    speed_limit: (f64, f64),
    /// The time of the last step that gave a command.
    commanded: Option<f64>,
    is_blocked: bool,
}

impl PathFollower {
    pub fn new(parameters: &Parameters) -> Self {
        Self {
            parameters: parameters.clone(),
            dynamics: Dynamics::new(parameters),
            controller: Controller::new(parameters),
            path: Vec::new(),
            local_map: None,
            speed_limit: (f64::MAX, 1.0),
            commanded: None,
            is_blocked: false,
        }
    }

    pub fn dynamics(&self) -> &Dynamics {
        &self.dynamics
    }

    pub fn set_parameters(&mut self, parameters: &Parameters) -> Result<(), GridError> {
        if let Some((grid, local_map)) = &mut self.local_map {
            *local_map = LocalMap::new(grid, parameters)?;
        }
        self.controller.set_parameters(parameters);
        (self.parameters, self.dynamics) = (parameters.clone(), Dynamics::new(parameters));
        // The next path is timed anew, even if it is the same.
        self.path.clear();
        Ok(())
    }

    /// The rest of the path that is being followed changes nothing, so the vehicle keeps its place
    /// and its gear.
    pub fn set_path(&mut self, now: f64, poses: &[Pose]) -> Result<(), ReferenceError> {
        use ControllerStatus::{Canceled, EmptyTrajectory, Finished, OffPath};
        let goes_on = match self.controller.status() {
            EmptyTrajectory | OffPath | Canceled => false,
            // The same path once more is for a vehicle that has been moved back along it.
            Finished => poses.len() <= 2,
            _ => true,
        };
        if goes_on && !poses.is_empty() && self.path.ends_with(poses) {
            self.controller.keep_alive(now);
            return Ok(());
        }
        self.path = poses.to_vec();
        self.controller.set_path(now, poses)
    }

    /// In the path's frame. A grid that is refused leaves the last one in force.
    pub fn set_grid(&mut self, grid: Arc<Grid>) -> Result<(), GridError> {
        let local_map = LocalMap::new(&grid, &self.parameters)?;
        self.local_map = Some((grid, local_map));
        Ok(())
    }

    pub fn set_speed_limit(&mut self, speed: f64, share: f64) {
        self.speed_limit = (speed, share);
    }

    pub fn set_odometry(&mut self, time: f64, pose: Pose, speed: f64, steering: Option<f64>) {
        let patience = self.parameters.controller.odometry_timeout;
        if self.commanded.is_some_and(|last| time - last > patience) {
            self.note_silence();
        }
        self.controller.set_odometry(time, pose, speed);
        steering.inspect(|&angle| self.controller.set_steering_angle(angle));
    }

    pub fn cancel(&mut self) {
        self.controller.cancel();
    }

    /// The task has ended, and the host has stopped the vehicle. What was learnt stays.
    pub fn reset(&mut self) {
        self.note_silence();
        self.controller.reset();
    }

    /// As [`Controller::step`].
    pub fn step(&mut self, now: f64) -> Option<DriveCommand> {
        let (mut speed, mut stop, mut is_at_stop) = (f64::MAX, f64::MAX, false);
        if let Some((path, steps)) = self.controller.ahead().filter(|ahead| !ahead.1.is_empty()) {
            let top = self.dynamics.top_speed(path.steps[steps.start].gear, 0.0);
            speed = self.speed_limit.0.min(self.speed_limit.1 * top);
            if let Some((_, local_map)) = &self.local_map {
                let (reached, error) =
                    (path.stations[steps.start + 1], self.controller.tracking_error());
                let ahead =
                    local_map.restrictions(&self.dynamics, path, steps, error.unwrap_or_default());
                speed = speed.min(ahead.speed);
                stop =
                    ahead.blocked.map_or(stop, |at| at - self.parameters.replanning.stop_distance);
                is_at_stop = stop <= reached + HELD;
            }
        }
        self.controller.restrict(speed, stop);
        let command = self.controller.step(now);
        self.is_blocked = is_at_stop
            && self.controller.is_driving()
            && command.is_none_or(|command| command.linear_velocity == 0.0);
        self.commanded = command.map(|_| now);
        command
    }

    pub fn status(&self) -> ControllerStatus {
        self.controller.status()
    }

    /// Whether the last step held the vehicle in front of an obstacle.
    pub fn is_blocked(&self) -> bool {
        self.is_blocked
    }

    fn note_silence(&mut self) {
        if let Some(last) = self.commanded.take() {
            self.controller.note_silence(last + 1.0 / self.parameters.controller.frequency);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Curve, Segment};
    use crate::testing::{assert_near, parameters, scene};
    use crate::vehicle::{Command, VehicleState};

    const DT: f64 = 0.02;
    const START: Pose = Pose::new(5.0, 10.0, 0.0);

    struct Host {
        follower: PathFollower,
        vehicle: VehicleState,
        time: f64,
    }

    impl Host {
        fn new(segments: &[(f64, f64)]) -> (Self, Vec<Pose>) {
            let segments =
                segments.iter().map(|&(curvature, length)| Segment::new(curvature, length));
            let path = Curve::new(START, segments.collect::<Vec<_>>()).sample(0.1).poses;
            let mut follower = PathFollower::new(&parameters(&["map.kind=costmap"]));
            follower.set_path(0.0, &path).unwrap();
            (Self { follower, vehicle: VehicleState::at_rest(START), time: 0.0 }, path)
        }

        /// Gives the highest speed, and the hardest braking.
        fn run(&mut self, seconds: f64) -> (f64, f64) {
            let (mut fastest, mut hardest) = (0.0f64, 0.0f64);
            for _ in 0..(seconds / DT).round() as u32 {
                let VehicleState { frame, speed, steering } = self.vehicle;
                self.follower.set_odometry(self.time, frame.pose(), speed, None);
                let command = self.follower.step(self.time).filter(|it| it.linear_velocity != 0.0);
                let (wanted, steering) =
                    command.map_or((0.0, steering), |it| (it.linear_velocity, it.steering_angle));
                let command = Command { steering, acceleration: (wanted - speed) / DT };
                self.vehicle = self.follower.dynamics.step(&self.vehicle, command, DT);
                self.time += DT;
                fastest = fastest.max(self.vehicle.speed.abs());
                hardest = hardest.max((speed.abs() - self.vehicle.speed.abs()) / DT);
            }
            (fastest, hardest)
        }

        fn see(&mut self, boxes: &[[f64; 4]]) {
            self.follower.set_grid(scene([40.0, 20.0], 0.1, boxes).into()).unwrap();
        }
    }

    #[test]
    fn a_path_that_is_set_again_keeps_the_place_and_the_gear() {
        let manoeuvre = [(0.15, 5.0), (-0.15, -4.0), (0.1, 6.0)];
        let arrival = |period: usize, rest: &dyn Fn(&[Pose], usize) -> Vec<Pose>| {
            let (mut host, path) = Host::new(&manoeuvre);
            let (mut passed, mut ticks) = (0, 0);
            while host.follower.status() != ControllerStatus::Finished {
                host.run(DT);
                ticks += 1;
                assert!(ticks < 2000);
                let apart = |index: usize| path[index].distance(host.vehicle.frame.pose());
                if passed + 1 < path.len() && apart(passed + 1) < 0.04 {
                    passed += 1;
                }
                if ticks % period == 0 && host.follower.controller.is_driving() {
                    host.follower.set_path(host.time, &rest(&path, passed)).unwrap();
                }
            }
            assert_near(host.vehicle.frame.pose(), path[path.len() - 1], 0.02);
            host.time
        };
        let once = arrival(usize::MAX, &|_, _| Vec::new());
        assert_eq!(arrival(7, &|path, _| path.to_vec()), once);
        assert_eq!(arrival(7, &|path, passed| path[passed..].to_vec()), once);
        // No rest of the last one, and made a little too long ago.
        let stale = |path: &[Pose], passed: usize| {
            let nudge = |pose: &Pose| Pose { x: pose.x + 1e-9 * passed as f64, ..*pose };
            path[passed.saturating_sub(3)..].iter().map(nudge).collect()
        };
        assert!(arrival(25, &stale) < 1.1 * once);
    }

    #[test]
    fn it_stops_short_of_an_obstacle_and_goes_on_when_that_has_gone() {
        let (mut host, path) = Host::new(&[(0.0, 30.0)]);
        host.see(&[[25.0, 10.5, 25.2, 10.7]]);
        let (fastest, hardest) = host.run(12.0);
        let gap = 25.0 - host.vehicle.frame.origin.x - 3.6;
        assert!(fastest > 2.9 && hardest < 1.51 && (0.45..0.65).contains(&gap), "{hardest}, {gap}");
        assert!(host.follower.is_blocked());
        host.see(&[]);
        host.run(12.0);
        assert!(!host.follower.is_blocked());
        assert_near(host.vehicle.frame.pose(), path[path.len() - 1], 0.01);
    }

    #[test]
    fn a_sudden_obstacle_gets_emergency_braking() {
        let (mut host, _) = Host::new(&[(0.0, 30.0)]);
        host.run(4.0);
        let wall = host.vehicle.frame.origin.x + 3.6 + 1.5;
        host.see(&[[wall, 0.0, wall + 1.0, 20.0]]);
        host.run(3.0);
        assert!(host.follower.is_blocked() && host.vehicle.frame.origin.x + 3.6 < wall - 0.1);
    }

    #[test]
    fn beyond_the_window_and_on_inflation_it_drives_and_in_a_narrow_gap_it_slows() {
        let (mut host, _) = Host::new(&[(0.0, 30.0)]);
        let small = Grid::new(30, 30, 0.1, Pose::new(3.5, 8.5, 0.0), vec![99; 900]).unwrap();
        host.follower.set_grid(small.into()).unwrap();
        assert!(host.run(3.5).0 > 2.9);

        let (mut host, _) = Host::new(&[(0.0, 30.0)]);
        let gap = scene([40.0, 20.0], 0.02, &[[20.0, 10.94, 21.0, 12.0]]);
        host.follower.set_grid(gap.into()).unwrap();
        while host.vehicle.frame.origin.x < 16.6 {
            host.run(DT);
        }
        assert!((0.5..1.05).contains(&host.run(1.0).0));
    }

    #[test]
    fn speed_limits_hold_in_both_gears() {
        for (length, limit, expected) in
            [(30.0, (1.0, 1.0), 1.0), (30.0, (9.0, 0.5), 1.5), (-30.0, (9.0, 0.5), 0.75)]
        {
            let (mut host, _) = Host::new(&[(0.0, length)]);
            host.run(4.0);
            host.follower.set_speed_limit(limit.0, limit.1);
            assert!(host.run(2.0).1 < 1.51);
            assert!((host.run(2.0).0 - expected).abs() < 0.02);
        }
    }

    #[test]
    fn after_a_task_that_ended_at_speed_the_next_starts_from_rest() {
        for is_reset in [false, true] {
            let (mut host, path) = Host::new(&[(0.0, 30.0)]);
            host.run(4.0);
            if is_reset {
                host.follower.reset();
            }
            (host.vehicle.speed, host.time) = (0.0, host.time + 5.0);
            host.follower.set_path(host.time, &path[70..]).unwrap();
            host.follower.set_odometry(host.time, host.vehicle.frame.pose(), 0.0, None);
            assert!(host.follower.step(host.time).unwrap().speed < 0.02);
        }
    }
}
