//! What the simulator publishes.

use std::sync::Arc;

use crate::formats::scenario::{Command, Scenario, ScenarioGoal};
use crate::inputs::Input;
use crate::map::{Grid, SpeedLayers};
use crate::messages::{self as msg, Header, TfMessage, Time, TransformStamped};
use crate::navigator::Event;
use crate::params::controller::Interface;
use crate::render::markers::traffic;
use crate::ros::controller;
use crate::ros::link::{LATCHED, Link, reliable};
use crate::ros::outlet::Outlet;
use crate::sim::Simulator;
use crate::vehicle::Vehicle;

pub(super) const FRAME: &str = "map";

pub(super) struct Sensors {
    pub vehicle: Vehicle,
    base_frame: String,
    map: Outlet<msg::OccupancyGrid>,
    restricted: Outlet<msg::OccupancyGrid>,
    lane: Outlet<msg::Path>,
    obstacles: Outlet<msg::MovingObstacles>,
    odometry: Outlet<msg::Odometry>,
    /// That of the simulator's own controller, where it may drive.
    controller: Option<Outlet<msg::ControllerStatus>>,
    transforms: Outlet<TfMessage>,
    goal: Outlet<msg::PoseStamped>,
    goal_poses: Outlet<msg::PoseArray>,
    job_command: Outlet<msg::JobCommand>,
    footprint: Outlet<msg::Polygon>,
    speed_mask: Outlet<msg::OccupancyGrid>,
    /// Those that were sent last.
    speed: SpeedLayers,
    markers: Outlet<msg::MarkerArray>,
    world: Outlet<msg::OccupancyGrid>,
    shown_world: Option<Arc<Grid>>,
    laser: Option<LaserOutlets>,
    /// The planner makes its own map of the laser's scans, and is sent none.
    has_window: bool,
}

struct LaserOutlets {
    scan: Outlet<msg::LaserScan>,
    mount: Outlet<TfMessage>,
    /// Its zones are otherwise a part of the map.
    keep_out: Outlet<msg::OccupancyGrid>,
}

impl LaserOutlets {
    fn new(link: &mut Link) -> r2r::Result<Self> {
        Ok(Self {
            scan: link.outlet("scan", reliable(5))?,
            mount: link.outlet("/tf_static", LATCHED)?,
            keep_out: link.outlet("keepout_mask", LATCHED)?,
        })
    }
}

impl Sensors {
    pub fn new(link: &mut Link, scenario: &Scenario) -> r2r::Result<Self> {
        let parameters = &scenario.parameters;
        Ok(Self {
            vehicle: Vehicle::new(parameters),
            base_frame: parameters.node.base_frame.clone(),
            map: link.outlet("map", LATCHED)?,
            restricted: link.outlet("restricted_mask", LATCHED)?,
            lane: link.outlet("lane", LATCHED)?,
            obstacles: link.outlet("moving_obstacles", reliable(5))?,
            odometry: link.outlet("odom", reliable(5))?,
            controller: (parameters.controller.interface == Interface::Auto)
                .then(|| link.outlet(&format!("{}/status", controller::NAME), reliable(1)))
                .transpose()?,
            transforms: link.outlet("/tf", reliable(100))?,
            goal: link.outlet("goal_pose", reliable(5))?,
            goal_poses: link.outlet("goal_poses", reliable(5))?,
            job_command: link.outlet("job_command", reliable(100))?,
            footprint: link.outlet("footprint", LATCHED)?,
            speed_mask: link.outlet("speed_mask", LATCHED)?,
            speed: SpeedLayers::default(),
            markers: link.outlet("~/traffic", reliable(1))?,
            world: link.outlet("~/world", LATCHED)?,
            shown_world: None,
            laser: scenario.laser.as_ref().map(|_| LaserOutlets::new(link)).transpose()?,
            has_window: scenario.laser.is_some() && parameters.sensors.rolling_window,
        })
    }

    /// Publishes what never changes.
    pub fn begin(&self, simulator: &Simulator, scenario: &Scenario) {
        let Some((laser, scanner)) = self.laser.as_ref().zip(simulator.scanner()) else { return };
        laser.mount.publish(&scanner.transform());
        if let Some(mask) = scenario.masks.keep_out.as_ref().filter(|_| self.has_window) {
            let header = Header::new(Time::from_seconds(simulator.time()), FRAME);
            laser.keep_out.publish(&msg::OccupancyGrid::new(header, mask));
        }
    }

    /// Drives on to `now`. After a delay, only the newest reading of each sensor is sent.
    pub fn advance(&mut self, simulator: &mut Simulator, now: Time) {
        let mut events = simulator.advance(now.seconds());
        let header = Header::new(Time::from_seconds(simulator.time()), FRAME);
        while let Some(event) = events.pop() {
            events.retain(|older| std::mem::discriminant(older) != std::mem::discriminant(&event));
            self.publish(&event, header.clone());
        }
        if let Some((laser, scan)) = self.laser.as_ref().zip(simulator.take_scan()) {
            laser.scan.publish(&scan);
        }
        let world = &simulator.world;
        if !self.shown_world.as_ref().is_some_and(|shown| Arc::ptr_eq(shown, &world.map.grid)) {
            self.world.publish(&msg::OccupancyGrid::new(header.clone(), &world.map.grid));
            self.shown_world = Some(world.map.grid.clone());
        }
        if self.markers.has_subscribers() {
            let pose = simulator.pose();
            let has_collided = simulator.collision().is_some();
            self.markers.publish(&traffic(
                &header,
                &world.map.vehicle,
                pose,
                has_collided,
                &world.moving,
            ));
        }
    }

    pub fn send_goal(&self, goal: &ScenarioGoal, stamp: Time) {
        let header = Header::new(stamp, FRAME);
        self.send(Some(match goal.job {
            Some(_) => Input::job(header, &goal.at_axle(&self.vehicle), &self.vehicle),
            None => Input::goal(header, &goal.via, goal.pose),
        }));
    }

    pub fn send_command(&mut self, command: &Command, stamp: Time) {
        for event in command.events(&self.vehicle) {
            self.publish(&event, Header::new(stamp, FRAME));
        }
    }

    fn publish(&mut self, event: &Event, header: Header) {
        if let Event::Controller(report) = event {
            self.controller.iter().for_each(|outlet| {
                outlet.publish(&msg::ControllerStatus::new(header.clone(), report))
            });
        } else if let Event::Map(grid) = event {
            let before = std::mem::replace(&mut self.speed, grid.speed.clone());
            Input::speed_changes(&header, &before, &self.speed)
                .into_iter()
                .for_each(|it| self.send(Some(it)));
        }
        self.send(Input::from_event(event, header, &self.vehicle, &self.base_frame));
    }

    fn send(&self, input: Option<Input>) {
        match input {
            Some(Input::Goal(goal)) => self.goal.publish(&goal),
            Some(Input::GoalPoses(goals)) => self.goal_poses.publish(&goals),
            Some(Input::JobCommand(command)) => self.job_command.publish(&command),
            Some(Input::Footprint(polygon)) => self.footprint.publish(&polygon),
            Some(Input::SpeedMask(mask)) => self.speed_mask.publish(&mask),
            Some(Input::Map(map)) if !self.has_window => self.map.publish(&map),
            Some(Input::Restricted(mask)) => self.restricted.publish(&mask),
            Some(Input::Lane(lane)) => self.lane.publish(&lane),
            Some(Input::Obstacles(obstacles)) => self.obstacles.publish(&obstacles),
            Some(Input::Odometry(odometry)) => {
                self.odometry.publish(&odometry);
                let msg::Odometry { header, child_frame_id, pose, .. } = odometry;
                let link = TransformStamped { header, child_frame_id, transform: pose.pose.into() };
                self.transforms.publish(&TfMessage { transforms: vec![link] });
            }
            _ => {}
        }
    }
}
