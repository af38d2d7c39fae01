//! The vehicle in its world: trajectories go in, and what its sensors tell comes out.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::localiser::Localiser;
use super::range_finder::Survey;
use super::world::{Collision, World, painted, uniform};
use crate::control::{Follower, Trajectory};
use crate::formats::scenario::Scenario;
use crate::geometry::{Frame, Pose};
use crate::map::Grid;
use crate::navigator::{Event, Odometry};
use crate::vehicle::{Dynamics, VehicleState};

/// Steps between two reports of the moving obstacles.
const TRAFFIC_STEPS: u64 = 5;

/// Poses are the rear axle's, and times are on the caller's clock.
pub(crate) struct Simulator {
    pub world: World,
    dynamics: Dynamics,
    state: VehicleState,
    follower: Follower,
    localiser: Localiser,
    /// With the steps between its scans.
    survey: Option<(Survey, u64)>,
    collision: Option<Collision>,
    /// The last map that was sent.
    known: Option<Arc<Grid>>,
    /// The steps after which it is sent again, where the planner asks for that.
    map_steps: Option<u64>,
    /// What has happened and has not been handed out yet.
    events: Vec<Event>,
    began: f64,
    steps: u64,
}

impl Simulator {
    /// Seconds between two states of the vehicle, and two readings of its odometry.
    pub const STEP: f64 = 0.02;

    pub fn new(scenario: &Scenario, now: f64) -> Self {
        let mut random = Pcg64::seed_from_u64(scenario.seed.into());
        let [x, y, yaw] = scenario.start_spread.map(|most| random.random_range(-most..=most));
        let start = Pose::new(scenario.start.x + x, scenario.start.y + y, scenario.start.yaw + yaw);
        let mut dynamics = Dynamics::new(&scenario.parameters);
        let tightest = (1.0 + scenario.steering_reserve) * dynamics.vehicle.max_curvature();
        dynamics.max_steering = dynamics.vehicle.steering_angle(tightest);
        let mut events = Vec::new();
        if !scenario.restricted.is_empty() {
            let mask = painted(uniform(&scenario.map, 0), &scenario.restricted);
            events.push(Event::Restricted(Some(Arc::new(mask))));
        }
        events.extend(scenario.lane.clone().map(|lane| Event::Lane(Some(lane))));
        let survey = scenario.range_finder.map(|finder| {
            (Survey::new(&finder, &scenario.map), (1.0 / (finder.rate * Self::STEP)).round() as u64)
        });
        let map_timeout = scenario.parameters.replanning.map_timeout;
        let mut simulator = Self {
            world: World::new(scenario, now, &mut random),
            state: VehicleState::at_rest(dynamics.vehicle.axle_pose(start)),
            follower: Follower::new(Arc::default()),
            localiser: Localiser::new(scenario.noise, random),
            collision: None,
            known: None,
            map_steps: (map_timeout > 0.0).then(|| (map_timeout / 3.0 / Self::STEP).ceil() as u64),
            began: now,
            steps: 0,
            dynamics,
            survey,
            events,
        };
        simulator.sense(simulator.pose());
        simulator
    }

    pub fn time(&self) -> f64 {
        self.began + self.steps as f64 * Self::STEP
    }

    /// The vehicle as it really is.
    pub fn state(&self) -> &VehicleState {
        &self.state
    }

    pub fn pose(&self) -> Pose {
        self.state.frame.pose()
    }

    /// After one the vehicle stands, until it is placed again.
    pub fn collision(&self) -> Option<Collision> {
        self.collision
    }

    /// The map as the planner has it.
    pub fn known_map(&self) -> &Arc<Grid> {
        self.survey.as_ref().map_or(&self.world.map.grid, |(survey, _)| &survey.grid)
    }

    pub fn follow(&mut self, trajectory: Arc<Trajectory>) {
        self.follower = Follower::new(trajectory);
    }

    /// Sets the vehicle down elsewhere, at rest.
    pub fn place(&mut self, pose: Pose) {
        (self.state, self.collision) = (VehicleState::at_rest(pose), None);
        self.follow(Arc::default());
    }

    /// Drives up to the step nearest to `now`, and gives what the sensors told meanwhile.
    /// A map is sent when it has changed, and often enough for `replanning.map_timeout`.
    pub fn advance(&mut self, now: f64) -> Vec<Event> {
        while self.time() + 0.5 * Self::STEP <= now {
            self.step();
        }
        std::mem::take(&mut self.events)
    }

    fn step(&mut self) {
        let before = self.pose();
        if self.collision.is_none() {
            let frame = Frame::new(self.localiser.measure(before));
            let (believed, time) = (VehicleState { frame, ..self.state }, self.time());
            let command = self.follower.command(&self.dynamics, &believed, time, Self::STEP);
            self.state = self.dynamics.step(&self.state, command, Self::STEP);
        }
        self.steps += 1;
        self.localiser.wander(Self::STEP);
        self.sense(before);
    }

    /// Brings the world up to the present, and reads the sensors that are due.
    fn sense(&mut self, before: Pose) {
        let (now, pose, vehicle) = (self.time(), self.pose(), &self.dynamics.vehicle);
        self.world.update(now, vehicle.base_pose(pose));
        if self.collision.is_none() {
            self.collision = self.world.collision([before, pose], [now - Self::STEP, now]);
        }
        if self.collision.is_some() {
            self.state.speed = 0.0;
        }
        let VehicleState { frame, speed, steering } = self.state;
        let (measured, yaw_rate) =
            (self.localiser.measure(pose), speed * vehicle.curvature(steering));
        self.events.push(Event::Odometry(Odometry::new(vehicle, measured, speed, yaw_rate)));

        if self.world.has_traffic() && self.steps.is_multiple_of(TRAFFIC_STEPS) {
            self.events.push(Event::Obstacles(self.world.moving.clone()));
        }
        if let Some((survey, _)) = self.survey.as_mut().filter(|s| self.steps.is_multiple_of(s.1)) {
            let (low, high) = vehicle.body.bounds();
            survey.scan(&self.world.map, frame.point((low + high) / 2.0));
        }
        let is_due = self.map_steps.is_some_and(|steps| self.steps.is_multiple_of(steps));
        if is_due || !self.known.as_ref().is_some_and(|known| Arc::ptr_eq(known, self.known_map()))
        {
            self.events.push(Event::Map(self.known_map().clone()));
            self.known = Some(self.known_map().clone());
        }
    }
}
