//! One drive of the campaign, and its verdict.

use std::f64::consts::TAU;
use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::dispatcher::Dispatcher;
use super::incidents::{self, Incident, Threat};
use super::maps::{MapKind, Place};
use super::stacks::{Nav2, Nodes, Stack};
use super::vehicles::{DrawnVehicle, Kind, Response};
use crate::formats::scenario::{Hold, Laser, Obstacle, RangeFinder, Scenario};
use crate::geometry::{Frame, Pose};
use crate::map::Goal;
use crate::map::Miss;
use crate::params::controller::Interface;
use crate::pipeline::{PathPlanner, Request};
use crate::planners::{NO_FILES, Status};
use crate::sim::perception::Perception;
use crate::sim::{Collision, PlantInput, Simulator};
use crate::vehicle::Dynamics;

/// Seconds at rest after which the status must say why.
const SILENCE: f64 = 10.0;
/// Seconds at rest after which a vehicle that has said why is taken to stay.
const GIVE_UP_TIME: f64 = 25.0;
/// Seconds after which one that still drives is taken never to come to rest.
const DURATION: f64 = 900.0;
/// Seconds on the stack's clock when the drive begins.
const EPOCH: f64 = 1000.0;

#[derive(Debug)]
#[expect(dead_code, reason = "the texts are for printing")]
pub(super) enum Outcome {
    Arrived,
    /// It could have arrived, and says why it has not.
    Stranded(String),
    /// It could not, and says why.
    CannotArrive,
    /// It touched what an emergency stop at its first sight would have touched too.
    Excused,
    Collided(String),
    /// It neither arrives nor says why.
    Silent(String),
}

/// How the vehicle learns of obstacles.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Sensing {
    /// They are in the maps that it is sent.
    Maps,
    /// By the nodes' own obstacle layer. An unknown place is then driven without any map.
    Laser,
}

pub(super) struct Drive {
    random: Pcg64,
    scenario: Scenario,
    dynamics: Dynamics,
    map_kind: MapKind,
    is_nav2: bool,
    goal: Pose,
    pose_bias: f64,
    simulator: Simulator,
    perception: Option<Perception>,
    stack: Box<dyn Stack>,
    dispatcher: Option<Dispatcher>,
    incidents: Vec<(f64, Incident)>,
    threats: Vec<Threat>,
    /// The stack's clock less the simulator's.
    clock_offset: f64,
    /// Something that it could not foresee has decided where the vehicle is, or changed the map for good.
    was_surprised: bool,
    /// When its status last said why it cannot go on.
    explained: f64,
    tells: bool,
}

impl Drive {
    /// A car's drive.
    pub fn new(seed: u64, response: Response, sensing: Sensing, tells: bool) -> Self {
        Self::of_kind(Kind::Front, seed, response, sensing, tells)
    }

    pub fn of_kind(
        kind: Kind,
        seed: u64,
        response: Response,
        sensing: Sensing,
        tells: bool,
    ) -> Self {
        let mut random = Pcg64::seed_from_u64(seed);
        let DrawnVehicle { mut parameters, plant, noise, pose_bias } =
            DrawnVehicle::new(seed, kind, response, &mut random);
        let map_kind =
            [MapKind::Planted, MapKind::CarPark, MapKind::Unknown][random.random_range(0..3)];
        let Place { grid, start, goal } = Place::new(map_kind, &parameters, &mut random);
        let is_nav2 = random.random_bool(0.4) && sensing == Sensing::Maps;
        if is_nav2 && random.random_bool(0.8) {
            // The plugin has only this, and the C interface has both.
            parameters.controller.interface = Interface::CmdVel;
        }
        let dynamics = Dynamics::new(&parameters);
        // It sees further than it needs to stop.
        let range = 3.0 * dynamics.vehicle.body.reach()
            + 2.0 * dynamics.stopping_distance(parameters.limits.forward_speed)
            + 3.0;
        let finder =
            RangeFinder { range, rate: [5.0, 10.0][random.random_range(0..2)], knows_map: false };
        parameters.map.allow_unknown = map_kind == MapKind::Unknown;
        let laser = (sensing == Sensing::Laser).then(|| laser(&finder, &mut random));
        if laser.is_some() {
            let sensors = &mut parameters.sensors;
            sensors.obstacle_max_range = range;
            sensors.rolling_window = map_kind == MapKind::Unknown;
            sensors.global_frame = "map".into();
            sensors.window_resolution = grid.resolution;
            // It holds the goal wherever the vehicle is.
            sensors.window_size = 2.5 * grid.resolution * grid.width().max(grid.height()) as f64;
        }
        let latency = [0.0, 0.02, 0.1, 0.3, 1.5][random.random_range(0..5)];
        let stack: Box<dyn Stack> = match is_nav2 {
            true => Box::new(Nav2::new(&parameters, goal, latency, random.random_range(0.5..1.0))),
            false => Box::new(Nodes::new(&parameters, Some(goal), latency)),
        };
        let scenario = Scenario {
            seed: random.random(),
            map: Arc::new(grid),
            range_finder: (map_kind == MapKind::Unknown && laser.is_none()).then_some(finder),
            laser,
            parameters,
            start,
            plant,
            noise,
            latency,
            ..crate::sim::tests::road("")
        };
        let mut simulator = Simulator::new(&scenario, 0.0);
        simulator.command(PlantInput::Ackermann { speed: 0.0, steering: 0.0 });
        Self {
            incidents: incidents::schedule(&mut random),
            threats: Vec::new(),
            dispatcher: None,
            perception: Perception::new(&scenario, &simulator),
            clock_offset: EPOCH,
            explained: 0.0,
            was_surprised: map_kind == MapKind::Unknown,
            random,
            scenario,
            dynamics,
            map_kind,
            is_nav2,
            goal,
            pose_bias,
            simulator,
            stack,
            tells,
        }
    }

    /// The same drive, with a planner that ignores its scans.
    pub fn with_sensors_off(mut self) -> Self {
        self.scenario.parameters.sensors.enabled = false;
        self.perception = Perception::new(&self.scenario, &self.simulator);
        self
    }

    /// The same drive as a job of the two nodes.
    pub fn with_dispatcher(mut self) -> Self {
        self.is_nav2 = false;
        self.stack = Box::new(Nodes::new(&self.scenario.parameters, None, self.scenario.latency));
        self.dispatcher = Some(Dispatcher::new(&self.dynamics, self.goal, &mut self.random));
        self
    }

    pub fn kind(&self) -> String {
        let stack = if self.is_nav2 { "Nav2" } else { "nodes" };
        format!("{stack}, {:?}, {:?}", self.scenario.parameters.controller.interface, self.map_kind)
    }

    pub fn run(mut self) -> Outcome {
        if self.tells {
            let Scenario { parameters, plant, noise, latency, .. } = &self.scenario;
            println!(
                "{:.3?}\n{:.2?}\n{plant:.3?}\n{noise:.4?}, latency {latency}",
                parameters.vehicle, parameters.limits
            );
            println!("to {:.3?}, with {:.2?}", self.goal, self.incidents);
        }
        let interface = self.scenario.parameters.controller.interface;
        let rest_speed = self.scenario.parameters.replanning.rest_speed;
        let mut sent = PlantInput::Ackermann { speed: 0.0, steering: 0.0 };
        // When the vehicle was last seen to move, and where. A creep that turns the wheels is no motion.
        let mut moved = (0.0, self.simulator.pose());
        let mut told = String::new();
        for step in 0..(DURATION / Simulator::STEP) as u32 {
            let now = f64::from(step) * Simulator::STEP;
            let known = self.simulator.known_map().clone();
            let mut events = self.simulator.advance(now);
            if let Some(outcome) = self.judge_contact() {
                return outcome;
            }
            for threat in &mut self.threats {
                threat.look(&self.simulator, [&known, self.simulator.known_map()], sent);
            }
            if let Some(perception) = &mut self.perception {
                events = perception.pass(now + self.clock_offset, events, &mut self.simulator);
            }
            events.extend(self.dispatcher.iter_mut().flat_map(|dispatcher| dispatcher.due(now)));
            if let Some(command) = self.stack.step(now + self.clock_offset, events) {
                let must_stand =
                    self.dispatcher.as_ref().is_some_and(|it| it.wants_standstill(now));
                let turns = self.simulator.body_speed().abs() > rest_speed
                    && command.angular_velocity.abs() > rest_speed;
                if must_stand && (command.speed != 0.0 || turns) {
                    return Outcome::Silent(format!("it is held at {now:.2} s, and drives on"));
                }
                sent = PlantInput::of(&command, interface);
                self.simulator.command(sent);
            }
            if let Some((_, incident)) = self.incidents.pop_if(|(time, _)| *time <= now) {
                self.cause(incident);
            }

            let pose = self.simulator.pose();
            let speed = self.simulator.body_speed();
            if self.tells && (step % 10 == 0 || told != self.stack.status()) {
                told = self.stack.status();
                let wheels = self.simulator.state().steering;
                let poses = self.stack.path().len();
                println!(
                    "{now:.2} s: {pose:.3?} {speed:.3} m/s {wheels:.3} rad, {sent:.3?}, {poses} poses, {told}"
                );
            }
            if self.tells && step % 100 == 0 {
                println!("{:.3?}", self.stack.learnt());
            }
            if speed.abs() > rest_speed
                || pose.distance(moved.1) > 0.1 * self.dynamics.vehicle.wheelbase()
            {
                moved = (now, pose);
            }
            if let Some(outcome) = self.judge_rest(now - moved.0) {
                return outcome;
            }
        }
        Outcome::Silent(format!("it never came to rest: {}", self.stack.status()))
    }

    fn cause(&mut self, incident: Incident) {
        let Self { random, dynamics, simulator, stack, .. } = self;
        let pose = simulator.pose();
        let path = if stack.path().is_empty() { &[pose][..] } else { stack.path() };
        let mut within = |most: f64| random.random_range(-1.0..1.0) * most;
        match incident {
            Incident::SuddenObstacle => {
                let obstacle = incidents::sudden_obstacle(dynamics, simulator, path, random);
                self.add(obstacle);
            }
            Incident::Walker => {
                let walker =
                    (0..20).find_map(|_| incidents::walker(dynamics, simulator, path, random));
                walker.into_iter().for_each(|walker| self.add(walker));
            }
            Incident::PoseJump => {
                let most = self.pose_bias * std::f64::consts::FRAC_1_SQRT_2;
                simulator.localiser.bias = [within(most), within(most), 0.0];
            }
            // A job's drive is judged only after its last command, which may come long after the arrival.
            Incident::Displacement if stack.has_arrived() => {}
            Incident::Displacement => {
                let most = 0.3 * dynamics.vehicle.wheelbase();
                let displaced = pose.compose(Pose::new(within(most), within(most), within(0.15)));
                let map = &simulator.world.map;
                let body = map.shape.padded(dynamics.vehicle.margin);
                if map.is_pose_free(&body, &map.frame(displaced))
                    && simulator.world.moving.is_empty()
                {
                    simulator.displace(Frame::new(displaced));
                    self.threats.push(Threat::new(None));
                    self.was_surprised = true;
                }
            }
            Incident::ClockStep => self.clock_offset += within(1.0).powi(3) * 5.0,
        }
    }

    /// Unless it would appear on the vehicle, or within its margin.
    fn add(&mut self, obstacle: Obstacle) {
        let threat = Threat::new(Some(obstacle.clone()));
        let body = self.dynamics.vehicle.body.outline_at(self.simulator.pose());
        let near = 2.0 * (self.dynamics.vehicle.margin + self.scenario.map.resolution);
        if threat.distance(&body, self.simulator.time()) > near {
            if self.tells {
                let Obstacle { area, velocity, lasts, .. } = &obstacle;
                println!(
                    "at {:.2?}: radius {:.2}, {velocity:.2?}, for {lasts:.1} s",
                    area.pose,
                    area.shape.reach()
                );
            }
            self.was_surprised |= obstacle.lasts.is_infinite();
            self.simulator.world.add(obstacle);
            self.threats.push(threat);
        }
    }

    fn judge_contact(&mut self) -> Option<Outcome> {
        let collision = self.simulator.collision()?;
        let speed = self.simulator.impact_speed();
        let pose = self.simulator.pose();
        let now = self.simulator.time();
        let rest_speed = self.scenario.parameters.replanning.rest_speed;
        if collision == Collision::Moving && speed.abs() <= rest_speed {
            // Nobody walks on into a vehicle that stands.
            self.simulator.world.remove_moving();
            self.simulator.place(pose);
            return None;
        }
        let body = self.dynamics.vehicle.body.outline_at(pose);
        let is_excuse = |threat: &Threat| {
            threat.distance(&body, now) <= 2.0 * self.scenario.map.resolution
                && !threat.was_avoidable(&self.dynamics, &self.simulator.world, rest_speed)
        };
        Some(match self.threats.iter().any(is_excuse) {
            true => Outcome::Excused,
            false => Outcome::Collided(format!("{collision:?} at {now:.2} s and {speed:.3} m/s")),
        })
    }

    fn judge_rest(&mut self, seconds: f64) -> Option<Outcome> {
        let rules = &self.scenario.parameters.replanning;
        if self.dispatcher.as_ref().is_some_and(|dispatcher| !dispatcher.has_finished()) {
            self.explained = self.simulator.time();
            return None;
        }
        if self.stack.has_arrived() {
            let Miss { distance, turn } = Goal::exactly(self.goal).miss(self.simulator.pose());
            let pose_error = 0.5 * self.dynamics.vehicle.margin;
            let is_there = distance <= rules.arrival_distance + pose_error
                && turn <= rules.arrival_heading + 0.01;
            let wrong =
                || Outcome::Silent(format!("it says that it has arrived, {distance:.2} m off"));
            return Some(if is_there { Outcome::Arrived } else { wrong() });
        }
        let now = self.simulator.time();
        let Some(reason) = self.stack.reason() else {
            // One whose way has just cleared has as long again to move off.
            let is_silent = seconds.min(now - self.explained) >= SILENCE;
            let silence = || format!("it stands at {now:.2} s: {}", self.stack.status());
            return is_silent.then(|| Outcome::Silent(silence()));
        };
        self.explained = now;
        let stays = seconds >= GIVE_UP_TIME && !self.simulator.will_change();
        stays.then(|| {
            if self.can_arrive() { Outcome::Stranded(reason) } else { Outcome::CannotArrive }
        })
    }

    /// Whether there is a path in the world as it really is: from the start, or after a surprise from here.
    fn can_arrive(&self) -> bool {
        let mut planner = PathPlanner::with_loader(self.scenario.parameters.clone(), NO_FILES);
        planner.set_map(self.simulator.world.map.grid.clone());
        let start = if self.was_surprised { self.simulator.pose() } else { self.scenario.start };
        let request = Request::new(start, self.goal).with_way_out();
        DrawnVehicle::is_drivable(&self.scenario.plant)
            && planner.answer(&request).status == Status::Ok
    }
}

/// One that sees all round, as far and as often as the range finder, and may fall silent for a while.
fn laser(finder: &RangeFinder, random: &mut Pcg64) -> Laser {
    let silence =
        Hold { begins: random.random_range(1.0..9.0), lasts: random.random_range(0.2..4.0) };
    Laser {
        range: finder.range,
        rate: finder.rate,
        beams: random.random_range(360..1100),
        field_of_view: TAU,
        pose: None,
        silences: if random.random_bool(0.2) { vec![silence] } else { Vec::new() },
    }
}
