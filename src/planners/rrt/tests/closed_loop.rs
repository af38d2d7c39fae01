//! A planner, the controller and the vehicle in a loop that asserts the promise in every cycle.

use std::sync::Arc;

use crate::control::{Controller, MovingObstacle, Trajectory};
use crate::geometry::{Frame, Point, Pose};
use crate::map::{Goal, Grid, Map};
use crate::params::Parameters;
use crate::planners::CancelToken;
use crate::planners::rrt::online::{Decision, OnlineRrt, Progress, Situation};
use crate::testing::parameters;
use crate::vehicle::{Dynamics, VehicleState};

pub struct ClosedLoop {
    pub map: Map,
    pub situation: Situation,
    pub vehicle: VehicleState,
    /// The vehicle's state and the planner's progress in each cycle so far.
    pub log: Vec<(VehicleState, Progress)>,
    parameters: Parameters,
    rrt: OnlineRrt,
    controller: Controller,
}

impl ClosedLoop {
    pub fn new(grid: Grid, start: Pose, goal: Pose, settings: &[&str]) -> Self {
        let parameters = parameters(&[&["rrt.cycle_samples=60"], settings].concat());
        let mut controller = Controller::new(&parameters);
        controller.set_steers_at_rest(true);
        Self {
            controller,
            map: Map::new(Arc::new(grid), &parameters),
            situation: Situation { goal: Goal::new(goal, &parameters), ..Situation::default() },
            vehicle: VehicleState::at_rest(start),
            log: Vec::new(),
            parameters,
            rrt: OnlineRrt::default(),
        }
    }

    /// A car that is at `pose` now, and drives straight on.
    pub fn add_car(&mut self, pose: Pose, speed: f64) {
        let outline = [[2.2, 0.9], [-2.2, 0.9], [-2.2, -0.9], [2.2, -0.9]].map(Point::from);
        let (velocity, time) = (Frame::new(pose).axis * speed, self.situation.time);
        self.situation
            .obstacles
            .push(MovingObstacle::new(&outline, 0.0, pose, velocity, time).unwrap());
    }

    /// One cycle, and the tenth of a second after it.
    pub fn cycle(&mut self) -> Decision {
        let VehicleState { frame, speed, steering } = self.vehicle;
        let now = &mut self.situation;
        (now.pose, now.speed, now.steering) = (frame.pose(), speed, Some(steering));
        let decision =
            self.rrt.cycle(&self.map, &self.parameters, now, usize::MAX, &CancelToken::default());
        if decision.progress != Progress::Braking {
            assert_drivable(&decision.trajectory, &Dynamics::new(&self.parameters));
        }
        self.log.push((self.vehicle, decision.progress));
        self.controller.set_trajectory(now.time, &decision.trajectory).unwrap();
        self.drive(0.1);
        decision
    }

    /// Lets the controller drive without a cycle, and gives the times and poses.
    pub fn drive(&mut self, seconds: f64) -> Vec<(f64, Pose)> {
        let step = |_| {
            let (now, was_free) =
                (&mut self.situation, self.map.is_free(self.vehicle.frame.pose()));
            self.controller.keep_alive(now.time);
            self.vehicle = self.controller.simulate(self.vehicle, now.time, 0.02);
            now.time += 0.02;
            let at = self.vehicle.frame;
            assert!(self.map.is_free(at.pose()) || !was_free, "a cell is hit at {at:?}");
            let hits =
                |car: &MovingObstacle| car.meets(&self.map.vehicle.body, &at, now.time, now.time);
            assert!(!now.obstacles.iter().any(hits), "a car is hit at {at:?}");
            (now.time, at.pose())
        };
        (0..(seconds / 0.02).round() as u32).map(step).collect()
    }

    /// Cycles until the answer is yes, for at most two minutes.
    #[track_caller]
    pub fn until(&mut self, mut is_done: impl FnMut(&mut Self, &Decision) -> bool) -> Decision {
        for _ in 0..1200 {
            let decision = self.cycle();
            if is_done(self, &decision) {
                return decision;
            }
        }
        panic!("it never came to that: {:?}", self.log.last());
    }

    #[track_caller]
    pub fn arrive(&mut self) {
        self.until(|_, decision| decision.progress == Progress::Arrived);
        assert!(self.vehicle.frame.pose().distance(self.situation.goal.axle()) <= 0.25);
    }

    pub fn has_braked(&self) -> bool {
        self.log.iter().any(|(_, progress)| *progress == Progress::Braking)
    }

    pub fn position(&self) -> Point {
        self.vehicle.frame.origin
    }
}

fn assert_drivable(trajectory: &Trajectory, dynamics: &Dynamics) {
    let limits = &dynamics.limits;
    assert!(trajectory.points.last().is_none_or(|last| last.speed == 0.0));
    for pair in trajectory.points.windows(2) {
        let (from, to, seconds) = (pair[0], pair[1], pair[1].time - pair[0].time);
        let within = |value: f64, limit: f64| value.abs() <= 1.01 * limit;
        let gain = to.speed.abs() - from.speed.abs();
        assert!(
            seconds > 0.0
                && from.speed * to.speed >= 0.0
                && within(
                    to.speed,
                    if to.speed > 0.0 { limits.forward_speed } else { limits.reverse_speed }
                )
                && within(
                    gain,
                    seconds * if gain > 0.0 { limits.acceleration } else { limits.braking }
                )
                && within(to.steering - from.steering, seconds * 0.7 * limits.steering_rate)
                && within(to.speed * to.speed * to.curvature, limits.lateral_acceleration),
            "{pair:#?}"
        );
    }
}
