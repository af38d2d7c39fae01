//! Drives a trajectory: pure pursuit around its curvature, from one stop to the next.

use std::sync::Arc;

use super::pursuit::{acceleration_towards, curvature_through};
use super::{ReferencePath, Trajectory};
use crate::geometry::{Frame, Pose};
use crate::vehicle::{Command, Dynamics, VehicleState};

/// A stop is reached within this many metres.
const AT_STOP: f64 = 0.005;
/// The vehicle moves off once its wheels are within this many radians of their command.
const WHEELS_READY: f64 = 0.03;

/// The controller of one trajectory. Its commands allocate nothing.
#[derive(Debug, Clone)]
pub(crate) struct Follower {
    trajectory: Arc<Trajectory>,
    reference: ReferencePath,
    /// The step that the vehicle is on.
    step: usize,
    /// The index of the point at which it stops next.
    stop: usize,
}

impl Follower {
    pub fn new(trajectory: Arc<Trajectory>) -> Self {
        let poses: Vec<Pose> = trajectory.points.iter().map(|point| point.pose).collect();
        let mut follower =
            Self { reference: ReferencePath::new(&poses), trajectory, step: 0, stop: 0 };
        follower.begin_leg();
        follower
    }

    /// The command for the `dt` seconds after `time`. With nothing left to drive, it brakes hard.
    pub fn command(
        &mut self,
        dynamics: &Dynamics,
        state: &VehicleState,
        time: f64,
        dt: f64,
    ) -> Command {
        let (speed, steering) =
            self.targets(dynamics, state, time, dt).unwrap_or((0.0, state.steering));
        let braking = dynamics.limits.emergency_braking;
        Command { steering, acceleration: acceleration_towards(speed, state.speed, braking, dt) }
    }

    /// The speed and the steering angle to ask for.
    fn targets(
        &mut self,
        dynamics: &Dynamics,
        state: &VehicleState,
        time: f64,
        dt: f64,
    ) -> Option<(f64, f64)> {
        let station = self.advance(state)?;
        let steering = self.steering(dynamics, state, station);
        let leaves = self.trajectory.start_time + self.trajectory.points[self.step].time;
        let unready = (steering - state.steering).abs() > WHEELS_READY;
        let early = self.trajectory.points[self.step].speed == 0.0 && time + dt < leaves;
        if state.speed == 0.0 && (unready || early) {
            return Some((0.0, steering));
        }
        // The planned speed is zero at a stop, so one that lies behind is looked past.
        let begin = self.reference.stations[self.step];
        let off = begin + AT_STOP.min(0.5 * self.reference.steps[self.step].length);
        let next = (station + AT_STOP.max(state.speed.abs() * dt)).max(off);
        Some((self.speed_at(next), steering))
    }

    /// Takes up the stretch from the last stop to the next, and passes over waits.
    fn begin_leg(&mut self) {
        let points = &self.trajectory.points;
        let last = points.len().saturating_sub(1);
        let moves = |&step: &usize| points[step].speed != 0.0 || points[step + 1].speed != 0.0;
        self.step = (self.stop..last).find(moves).unwrap_or(last);
        let stops = |&index: &usize| {
            points[index].speed == 0.0 || points[index].speed * points[index + 1].speed < 0.0
        };
        self.stop = (self.step + 1..last).find(stops).unwrap_or(last);
    }

    /// Moves on to the step abreast of the vehicle, and gives its station. `None` at the end.
    fn advance(&mut self, state: &VehicleState) -> Option<f64> {
        while self.step < self.stop {
            let station = self.reference.project(self.step, state.frame.pose());
            if self.step + 1 < self.stop && station >= self.reference.stations[self.step + 1] {
                self.step += 1;
            } else if state.speed == 0.0 && station + AT_STOP >= self.reference.stations[self.stop]
            {
                self.begin_leg();
            } else {
                return Some(station);
            }
        }
        None
    }

    /// The step of this leg at a station.
    fn step_at(&self, station: f64) -> usize {
        self.reference.step_at(station).clamp(self.step, self.stop - 1)
    }

    fn speed_at(&self, station: f64) -> f64 {
        if station >= self.reference.stations[self.stop] {
            return 0.0;
        }
        let step = self.step_at(station);
        let [from, to] = [step, step + 1].map(|index| self.trajectory.points[index].speed);
        let squared = from * from + (to * to - from * from) * self.reference.share(step, station);
        squared.max(0.0).sqrt().copysign(from + to)
    }

    /// The path's pose at a station. Beyond the leg's ends, its arcs go on.
    fn frame_at(&self, station: f64) -> Frame {
        let step = self.step_at(station);
        let along = &self.reference.steps[step];
        let length = (station - self.reference.stations[step]) * along.gear.sign();
        Frame::new(along.from).advance(along.curvature, length)
    }

    /// Plain pure pursuit cuts corners. So the path's own curvature is steered, and pure pursuit
    /// adds only what it asks of the vehicle beyond what it would ask of one that is on the path.
    fn steering(&self, dynamics: &Dynamics, state: &VehicleState, station: f64) -> f64 {
        let (speed, lag) = (state.speed.abs(), dynamics.limits.steering_lag);
        let look_ahead = (0.6 * dynamics.vehicle.wheelbase).max(speed * (0.6 + 3.0 * lag));
        let target = self.frame_at(station + look_ahead).origin;
        let correction = curvature_through(&state.frame, target)
            - curvature_through(&self.frame_at(station), target);
        let soon = station + speed * lag;
        let curvature = self.reference.curvature_on(self.step_at(soon), soon) + correction;
        let lock = dynamics.max_steering;
        dynamics.vehicle.steering_angle(curvature).clamp(-lock, lock)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::profile::tests::{any_path, straight};
    use super::super::{Departure, speed_profile};
    use super::*;
    use crate::testing::{assert_near, parameters, seeded};

    const DT: f64 = 0.02;

    fn profile(reference: &ReferencePath) -> Trajectory {
        let dynamics = Dynamics::new(&parameters(&[]));
        speed_profile(&dynamics, reference, Departure::default(), f64::INFINITY).unwrap()
    }

    fn drive(trajectory: Trajectory, mut state: VehicleState, seconds: f64) -> VehicleState {
        let dynamics = Dynamics::new(&parameters(&[]));
        let mut follower = Follower::new(Arc::new(trajectory));
        for step in 0..(seconds / DT) as usize {
            let command = follower.command(&dynamics, &state, step as f64 * DT, DT);
            state = dynamics.step(&state, command, DT);
        }
        state
    }

    proptest! {
        #![proptest_config(seeded(60))]

        #[test]
        fn any_path_is_driven_to_its_end_through_its_cusps(path in any_path()) {
            let reference = ReferencePath::new(&path.poses);
            let trajectory = profile(&reference);
            let seconds = trajectory.points.last().unwrap().time + 10.0;
            let end = drive(trajectory, VehicleState::at_rest(path.poses[0]), seconds);
            prop_assert_eq!(end.speed, 0.0);
            assert_near(end.frame.pose(), reference.end(), 0.03);
        }
    }

    #[test]
    fn an_offset_dies_away_in_both_gears() {
        for length in [20.0, -20.0] {
            let start = VehicleState::at_rest(Pose::new(0.0, 0.3, 0.05));
            let end = drive(profile(&straight(length)), start, 30.0);
            assert_near(end.frame.pose(), Pose::new(length, 0.0, 0.0), 0.01);
        }
    }

    #[test]
    fn the_vehicle_does_not_leave_before_its_time() {
        let trajectory = Trajectory { start_time: 5.0, ..profile(&straight(5.0)) };
        let start = VehicleState::at_rest(Pose::default());
        assert_eq!(drive(trajectory.clone(), start, 4.9), start);
        assert!(drive(trajectory, start, 6.0).speed > 0.9);
    }

    #[test]
    fn no_points_mean_an_emergency_stop() {
        let start = VehicleState { speed: 2.0, ..VehicleState::at_rest(Pose::default()) };
        let end = drive(Trajectory::default(), start, 2.0);
        assert_eq!(end.speed, 0.0);
        assert_near(end.frame.pose(), Pose::new(0.5, 0.0, 0.0), 1e-6);
    }
}
