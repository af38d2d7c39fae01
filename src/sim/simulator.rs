//! The vehicle in its world: trajectories or commands go in, and what its sensors tell comes out.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::contact::{Collision, ContactTest};
use super::laser::Scanner;
use super::localiser::Localiser;
use super::plant::{Plant, PlantInput};
use super::range_finder::Survey;
use super::window;
use super::world::{World, painted, uniform};
use crate::control::{Controller, Trajectory};
use crate::formats::scenario::Scenario;
use crate::geometry::{Footprint, Pose};
use crate::map::Grid;
use crate::map::overlay::Masks;
use crate::messages::LaserScan;
use crate::navigator::Event;
use crate::params::Parameters;
use crate::params::controller::Interface;
use crate::vehicle::{Odometry, Vehicle, VehicleState};

/// Steps between two reports of the moving obstacles, and two maps of those that are not tracked.
const TRAFFIC_STEPS: u64 = 5;
/// Steps between two rolling maps.
const WINDOW_STEPS: u64 = 10;

/// Poses are the rear axle's, and times are on the caller's clock.
pub(crate) struct Simulator {
    pub world: World,
    pub(super) plant: Plant,
    /// Drives the vehicle until the first command from outside.
    controller: Option<Controller>,
    /// The controller's.
    parameters: Parameters,
    contact: ContactTest,
    pub(super) localiser: Localiser,
    /// With the steps between its scans.
    survey: Option<(Survey, u64)>,
    scanner: Option<Scanner>,
    /// Its newest scan, until that is taken.
    scan: Option<LaserScan>,
    /// The map without the obstacles.
    ground: Arc<Grid>,
    collision: Option<Collision>,
    /// The vehicle's speed when that happened.
    impact_speed: f64,
    masks: Masks,
    window: Option<f64>,
    /// What the last map that was sent was made of.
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
        let vehicle = Vehicle::new(&scenario.parameters);
        let interface = scenario.parameters.interface();
        let mut with_reserve = scenario.parameters.clone();
        let radius = scenario.parameters.vehicle.turning_radius();
        with_reserve.vehicle.set_turning_radius(radius / (1.0 + scenario.steering_reserve));
        with_reserve.controller.frequency = 1.0 / Self::STEP;
        with_reserve.controller.interface =
            if interface == Interface::Auto { Interface::AckermannCmd } else { interface };
        let mut events = Vec::new();
        if !scenario.restricted.is_empty() {
            let mask = painted(uniform(&scenario.map, 0), &scenario.restricted);
            events.push(Event::Restricted(Some(Arc::new(mask))));
        }
        events.extend(scenario.lane.clone().map(|lane| Event::Lane(Some(lane))));
        let survey = scenario.range_finder.map(|finder| {
            (Survey::new(&finder, &scenario.map), (1.0 / (finder.rate * Self::STEP)).round() as u64)
        });
        let base_frame = &scenario.parameters.node.base_frame;
        let scanner =
            scenario.laser.as_ref().map(|laser| Scanner::new(laser, &vehicle, base_frame));
        let map_timeout = scenario.parameters.replanning.map_timeout;
        let mut simulator = Self {
            world: World::new(scenario, now, &mut random),
            plant: Plant::new(scenario, vehicle.axle_pose(start), now),
            controller: Some(Controller::new(&with_reserve)),
            contact: ContactTest::new(&vehicle.body.outline),
            localiser: Localiser::new(scenario.noise, random),
            collision: None,
            impact_speed: 0.0,
            masks: scenario.masks.clone(),
            window: scenario.window,
            known: None,
            map_steps: (map_timeout > 0.0).then(|| (map_timeout / 3.0 / Self::STEP).ceil() as u64),
            began: now,
            steps: 0,
            parameters: with_reserve,
            survey,
            scanner,
            scan: None,
            ground: scenario.map.clone(),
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
        &self.plant.state
    }

    /// See [`Plant::body_speed`].
    #[cfg(test)]
    pub fn body_speed(&self) -> f64 {
        self.plant.body_speed()
    }

    pub fn pose(&self) -> Pose {
        self.plant.state.frame.pose()
    }

    /// After one the vehicle stands, until it is placed again.
    pub fn collision(&self) -> Option<Collision> {
        self.collision
    }

    pub fn impact_speed(&self) -> f64 {
        self.impact_speed
    }

    /// Whether anything will still change for a vehicle that waits where it is.
    pub fn will_change(&self) -> bool {
        self.world.will_change(self.time()) || self.plant.will_change(self.time())
    }

    pub fn scanner(&self) -> Option<&Scanner> {
        self.scanner.as_ref()
    }

    /// The laser's newest scan, if there has been one since the last call.
    pub fn take_scan(&mut self) -> Option<LaserScan> {
        self.scan.take()
    }

    /// The same scan, which is left to be taken.
    #[cfg(all(test, feature = "ffi"))]
    pub(super) fn scan(&self) -> Option<&LaserScan> {
        self.scan.as_ref()
    }

    /// The map as the planner is given it.
    pub fn known_map(&self) -> &Arc<Grid> {
        if self.scanner.is_some() {
            return &self.ground;
        }
        self.survey.as_ref().map_or(&self.world.visible().grid, |(survey, _)| &survey.grid)
    }

    /// The least metres between the body and anything else so far, up to 1.
    pub fn clearance(&self) -> f64 {
        self.contact.clearance
    }

    /// Has the simulator's own controller drive a trajectory.
    pub fn follow(&mut self, trajectory: &Trajectory) {
        let now = self.time();
        if let Some(Err(error)) =
            self.controller.as_mut().map(|own| own.set_trajectory(now, trajectory))
        {
            tracing::warn!("the trajectory is refused: {error}");
        }
    }

    /// From the first such command on, the vehicle obeys nothing else.
    pub fn command(&mut self, input: PlantInput) {
        self.controller = None;
        self.plant.command(self.time(), input);
    }

    /// Gives the vehicle another body, and tells the planner. `None` is the parameters' own.
    pub fn set_footprint(&mut self, footprint: Option<Footprint>) {
        let mut parameters = self.parameters.clone();
        parameters.vehicle.footprint = footprint.clone().or(parameters.vehicle.footprint);
        let body = Vehicle::new(&parameters).body;
        let clearance = self.contact.clearance;
        self.contact = ContactTest::new(&body.outline);
        self.contact.clearance = clearance;
        self.world.map.vehicle.body = body;
        self.events.push(Event::Footprint(footprint));
    }

    /// Sets the vehicle down elsewhere, at rest.
    pub fn place(&mut self, pose: Pose) {
        self.plant.place(pose);
        self.collision = None;
        self.contact.forget();
        if let Some(controller) = &mut self.controller {
            *controller = Controller::new(&self.parameters);
            controller.set_steering_angle(self.plant.state.steering);
        }
        self.sense(pose);
    }

    /// Puts the vehicle elsewhere, and leaves it its speed.
    #[cfg(all(test, feature = "ffi"))]
    pub(super) fn displace(&mut self, frame: crate::geometry::Frame) {
        self.plant.state.frame = frame;
        self.contact.forget();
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
        let now = self.time();
        let command = self.controller.as_mut().and_then(|controller| {
            controller.keep_alive(now);
            controller.step(now)
        });
        if let Some(command) = command {
            self.plant.command(now, PlantInput::of(&command, self.parameters.controller.interface));
        }
        self.events.extend(self.controller.as_ref().map(|own| Event::Controller(own.report())));
        match self.collision {
            None => self.plant.step(now, Self::STEP),
            Some(_) => self.plant.place(before),
        }
        self.steps += 1;
        self.localiser.wander(Self::STEP);
        self.sense(before);
    }

    /// Brings the world up to the present, and reads the sensors that are due.
    fn sense(&mut self, before: Pose) {
        let now = self.time();
        let pose = self.pose();
        let has_changed = self.world.update(now, self.world.map.vehicle.base_pose(pose));
        if has_changed {
            self.contact.forget();
        }
        let period = match (&self.scanner, &self.survey) {
            (Some(scanner), _) => (scanner.period() / Self::STEP).round() as u64,
            (None, Some((_, steps))) => *steps,
            (None, None) => TRAFFIC_STEPS,
        };
        if has_changed || self.steps.is_multiple_of(period) {
            self.world.look(now);
        }
        if self.collision.is_none() {
            self.collision = self.contact.sweep(&self.world, [before, pose], now, Self::STEP);
            self.impact_speed = self.plant.body_speed();
        }
        if self.collision.is_some() {
            self.plant.place(pose);
        }
        let vehicle = &self.world.map.vehicle;
        let frame = self.plant.state.frame;
        let measured = self.localiser.measure(pose);
        let (speed, yaw_rate) = self.plant.twist();
        self.controller
            .iter_mut()
            .for_each(|controller| controller.set_odometry(now, measured, speed));
        self.events.push(Event::Odometry(Odometry::new(vehicle, measured, speed, yaw_rate)));

        if self.world.has_traffic() && self.steps.is_multiple_of(TRAFFIC_STEPS) {
            self.events.push(Event::Obstacles(self.world.tracked.clone()));
        }
        if let Some((survey, _)) = self.survey.as_mut().filter(|s| self.steps.is_multiple_of(s.1)) {
            let (low, high) = vehicle.body.bounds();
            survey.scan(self.world.visible(), frame.point((low + high) / 2.0));
        }
        if let Some(scanner) = &self.scanner
            && self.steps.is_multiple_of(period)
            && !scanner.is_silent(now - self.began)
        {
            self.scan = Some(scanner.scan(self.world.visible(), vehicle.base_pose(pose), now));
        }
        let is_due = self.map_steps.is_some_and(|steps| self.steps.is_multiple_of(steps))
            || self.window.is_some() && self.steps.is_multiple_of(WINDOW_STEPS);
        if is_due || !self.known.as_ref().is_some_and(|known| Arc::ptr_eq(known, self.known_map()))
        {
            let rolling = self
                .window
                .map(|side| Arc::new(window::around(self.known_map(), frame.origin, side)));
            let threshold = self.parameters.map.occupied_threshold as i8;
            let grid = self.masks.over(rolling.as_ref().unwrap_or(self.known_map()), threshold);
            self.events.push(Event::Map(grid));
            self.known = Some(self.known_map().clone());
        }
    }
}
