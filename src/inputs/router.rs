//! Holds the newest message of each input until it can be placed on the map.

use std::sync::Arc;

use super::dating::{Dated, OTHER_CLOCK};
use super::goals::{Command, StampedGoal};
use super::health::Health;
use super::layers::Layers;
use super::locator::{Locator, Setting};
use super::masks::{Mask, MaskKind};
use super::sensor_message::Placing;
use super::sensors::Sensors;
use super::stamped::{Held, MapFrame, Stamped};
use super::traffic::{StampedLane, StampedObstacles};
use super::transforms::{TransformBuffer, frame_name};
use super::{Accepted, Input, InputError};
use crate::geometry::{Footprint, Pose};
use crate::map::Grid;
use crate::messages::{self, MovingObstacles, Polygon, PoseStamped, TfMessage, Time, planar};
use crate::navigator::{self, Event, Report, State};
use crate::params::planning::MapKind;
use crate::params::site::SpeedLimit;
use crate::params::{ParameterError, Parameters};
use crate::vehicle::Vehicle;

/// A clock that goes back by more seconds than this has jumped; less is a correction.
pub(crate) const CLOCK_JUMP: f64 = 0.5;

/// Turns messages into navigator events. A bad message is reported and changes nothing, except that
/// a bad mask is a rule that cannot be applied, and a fault until a good one comes.
pub(crate) struct Inputs {
    vehicle: Vehicle,
    base_frame: String,
    mask_threshold: i8,
    map_kind: MapKind,
    /// Routes are checked for these.
    parameters: Parameters,
    now: f64,
    frames: TransformBuffer,
    layers: Layers,
    sensors: Sensors,
    /// The navigator's map: the layers, with the sensors' marks on them.
    grid: Option<Arc<Grid>>,
    locator: Locator,
    /// The rear axle's, as the navigator was last told.
    last_pose: Option<Pose>,
    goal: Option<Held<StampedGoal>>,
    goal_stamp: Time,
    goals_received: u64,
    lane: Option<Held<StampedLane>>,
    obstacles: Option<Held<StampedObstacles>>,
    newest_map: Option<Dated>,
    newest_obstacles: Option<Dated>,
    health: Health,
}

impl Inputs {
    pub fn new(parameters: &Parameters) -> Self {
        Self {
            vehicle: Vehicle::new(parameters),
            base_frame: frame_name(&parameters.node.base_frame).into(),
            mask_threshold: parameters.map.occupied_threshold as i8,
            map_kind: parameters.map.kind,
            parameters: parameters.clone(),
            now: f64::MIN,
            frames: TransformBuffer::default(),
            layers: Layers::default(),
            sensors: Sensors::new(parameters),
            grid: None,
            locator: Locator::default(),
            last_pose: None,
            goal: None,
            goal_stamp: Time::default(),
            goals_received: 0,
            lane: None,
            obstacles: None,
            newest_map: None,
            newest_obstacles: None,
            health: Health::default(),
        }
    }

    /// For a vehicle whose controller is blind without odometry: the pose never comes from /tf alone.
    #[cfg(feature = "ros")]
    pub fn needing_odometry(mut self) -> Self {
        self.locator.needs_odometry = true;
        self
    }

    /// What the change moves is sent again with the next message or tick.
    pub fn set_parameters(&mut self, parameters: &Parameters) {
        let Self { vehicle, base_frame, mask_threshold, .. } = Self::new(parameters);
        if vehicle.base_offset != self.vehicle.base_offset || base_frame != self.base_frame {
            self.locator.renew();
            self.goal.iter_mut().for_each(Held::renew);
        }
        self.sensors.set_parameters(parameters);
        self.map_kind = parameters.map.kind;
        self.parameters.clone_from(parameters);
        if mask_threshold != self.mask_threshold {
            self.layers.renew();
        }
        self.vehicle = vehicle;
        self.base_frame = base_frame;
        self.mask_threshold = mask_threshold;
    }

    /// Takes a message that arrived at `now`, in seconds.
    pub fn accept(&mut self, now: f64, input: Input) -> Accepted {
        let mut out = self.advance(now);
        if let Err(problem) = self.store(input, &mut out) {
            out.problems.push(problem);
        }
        self.poll(&mut out);
        out
    }

    /// Lets time pass. The events end with [`Event::Tick`].
    pub fn tick(&mut self, now: f64) -> Accepted {
        let mut out = self.advance(now);
        self.poll(&mut out);
        out.events.push(Event::Tick);
        out
    }

    /// For when the navigator is done with its goal, which a new frame or base offset would send again.
    pub fn forget_goal(&mut self) {
        self.goal.take_if(|held| held.is_sent());
    }

    /// Drops the goal even if it still waits to be placed.
    #[cfg(feature = "ros")]
    pub fn drop_goal(&mut self) {
        self.goal = None;
    }

    /// How many goals and jobs have been taken. It tells when another has come.
    #[cfg(feature = "ros")]
    pub fn goals_received(&self) -> u64 {
        self.goals_received
    }

    /// Why the navigator has not had the newest goal yet.
    #[cfg(feature = "ros")]
    pub fn unplaced_goal(&self) -> Option<Report> {
        let held = self.goal.as_ref().filter(|held| !held.is_sent())?;
        Some(match held.hindrance() {
            Some(problem) => Report::new(State::WaitingForTransform, problem.to_string()),
            None => Report::new(State::WaitingForMap, InputError::NoMap("the goal").to_string()),
        })
    }

    /// Why [`Inputs::accept`] would refuse a command.
    #[cfg(feature = "ros")]
    pub fn check_command(&self, command: &messages::JobCommand) -> Result<(), InputError> {
        match Command::new(command)? {
            Command::Drive(job) => job.checked(&self.parameters).map(drop),
            _ => Ok(()),
        }
    }

    pub fn map_frame(&self) -> Option<&str> {
        self.layers.frame()
    }

    /// The map with its patches, its keep-out mask and the sensors' marks.
    pub fn grid(&self) -> Option<&Arc<Grid>> {
        self.grid.as_ref()
    }

    /// Whether that map is the sensors' rolling window.
    pub fn has_window(&self) -> bool {
        self.sensors.window().is_some()
    }

    /// The stamp of the map, or of its last patch.
    pub fn map_stamp(&self) -> Time {
        self.layers.stamp()
    }

    pub fn goal_stamp(&self) -> Time {
        self.goal_stamp
    }

    /// A pose of the base frame as one of the rear axle in the map's frame. Errors call it `what`.
    pub fn axle_pose(&self, what: &'static str, base: &PoseStamped) -> Result<Pose, InputError> {
        let base = Stamped::new(what, &base.header, base.pose)?;
        let name = self.map_frame().ok_or(InputError::NoMap(what))?;
        Ok(self.vehicle.axle_pose(planar(&base.in_map(MapFrame { name, frames: &self.frames })?)))
    }

    fn advance(&mut self, now: f64) -> Accepted {
        let mut out = Accepted::default();
        if now < self.now - CLOCK_JUMP {
            self.frames.forget_history();
            self.locator.restart();
            self.sensors.restart();
            self.health.renew();
            self.obstacles = None;
            self.newest_obstacles = None;
            self.newest_map = None;
            out.events.push(Event::ClockJumpedBack);
        } else if now < self.now {
            // What comes next has an earlier stamp than the newest, and is no older.
            self.locator.forget_order();
            self.sensors.forget_order();
            self.newest_obstacles = None;
        }
        self.now = now;
        out
    }

    fn store(&mut self, input: Input, out: &mut Accepted) -> Result<(), InputError> {
        match input {
            Input::Map(map) => {
                let previous = self.map_frame().map(str::to_owned);
                let is_first = self.layers.published_map().is_none();
                let stamp = map.header.stamp;
                self.layers.set_map(map)?;
                self.date_map(stamp, out);
                if is_first && self.map_kind == MapKind::Occupancy && self.layers.looks_inflated() {
                    out.problems.push(InputError::Inflated);
                }
                if previous.is_some() && previous.as_deref() != self.map_frame() {
                    self.change_frame(out);
                }
            }
            Input::MapUpdate(update) => {
                self.layers.patch(&update)?;
                self.date_map(update.header.stamp, out);
            }
            Input::KeepOut(mask) => self.mask(MaskKind::KeepOut).set(mask)?,
            Input::SpeedMask(mask) => {
                let is_idle = self.parameters.site.limits_nothing(mask.data.iter().copied());
                self.mask(MaskKind::Speed).set(mask)?;
                if is_idle {
                    out.problems.push(InputError::IdleSpeedMask);
                }
            }
            Input::Restricted(mask) => self.mask(MaskKind::Restricted).set(mask)?,
            Input::SpeedLimit(message) if (0.0..).contains(&message.speed_limit) => {
                self.layers
                    .set_speed_limit(SpeedLimit::new(message.speed_limit, message.percentage));
            }
            Input::SpeedLimit(message) => return Err(InputError::SpeedLimit(message.speed_limit)),
            Input::Footprint(polygon) => {
                let footprint = footprint(&polygon);
                out.events.extend(footprint.clone().map(Event::Footprint));
                out.events.extend(
                    self.health.fault(navigator::WatchedInput::Footprint, footprint.as_ref().err()),
                );
                self.sensors.set_footprint(footprint?);
            }
            Input::Lane(lane) if lane.poses.is_empty() => {
                self.lane = None;
                out.events.push(Event::Lane(None));
            }
            Input::Lane(lane) => self.lane = Some(Held::new(StampedLane::new(&lane)?)),
            Input::Obstacles(message) => self.set_obstacles(message, out)?,
            Input::Goal(PoseStamped { header, pose }) => {
                self.set_goal(StampedGoal::new(&header, &[pose])?, header.stamp);
            }
            Input::GoalPoses(goals) => {
                self.set_goal(StampedGoal::new(&goals.header, &goals.poses)?, goals.header.stamp);
            }
            Input::Route(path) if path.poses.is_empty() => self.cancel(out),
            Input::Route(path) => self.set_goal(
                StampedGoal::of_route(&path)?.checked(&self.parameters)?,
                path.header.stamp,
            ),
            Input::JobCommand(message) => match Command::new(&message)? {
                Command::Drive(job) => {
                    self.set_goal(job.checked(&self.parameters)?, message.job.header.stamp)
                }
                Command::Pause => out.events.push(Event::Pause),
                Command::Resume => out.events.push(Event::Resume),
                Command::Cancel => self.cancel(out),
            },
            Input::Odometry(odometry) => self.locator.set_odometry(&odometry, self.now)?,
            Input::InitialPose(pose) => self.locator.set_initial(&pose)?,
            Input::Transforms(message) => self.add_transforms(&message, Some(self.now), out),
            Input::StaticTransforms(message) => self.add_transforms(&message, None, out),
            Input::Sensor { topic, message } => self.sensors.store(&topic, message, self.now)?,
        }
        Ok(())
    }

    fn mask(&mut self, kind: MaskKind) -> &mut Mask {
        self.layers.masks.get_mut(kind)
    }

    fn cancel(&mut self, out: &mut Accepted) {
        self.goal = None;
        out.events.push(Event::Cancel(Report::canceled()));
    }

    fn set_goal(&mut self, goal: StampedGoal, stamp: Time) {
        self.goal = Some(Held::new(goal));
        self.goal_stamp = stamp;
        self.goals_received += 1;
    }

    /// Mappers often leave a stamp that means nothing, so one of another clock is ignored.
    fn date_map(&mut self, stamp: Time, out: &mut Accepted) {
        let stamp =
            if (self.now - stamp.seconds()).abs() > OTHER_CLOCK { Time::default() } else { stamp };
        let dated = Dated::new(stamp, self.now, self.newest_map);
        out.events.push(received(navigator::WatchedInput::Map, self.newest_map.insert(dated).time));
    }

    fn set_obstacles(
        &mut self,
        message: MovingObstacles,
        out: &mut Accepted,
    ) -> Result<(), InputError> {
        let mut newest = self.newest_obstacles;
        let Some(time) = Dated::advance(&mut newest, message.header.stamp, self.now) else {
            return Ok(());
        };
        if message.obstacles.is_empty() {
            self.obstacles = None;
            out.events.extend([
                received(navigator::WatchedInput::Obstacles, time),
                Event::Obstacles(Vec::new()),
            ]);
        } else {
            self.obstacles = Some(Held::new(StampedObstacles::new(message, time)?));
        }
        self.newest_obstacles = newest;
        Ok(())
    }

    fn add_transforms(&mut self, message: &TfMessage, received: Option<f64>, out: &mut Accepted) {
        let refusals =
            message.transforms.iter().filter_map(|new| self.frames.insert(new, received).err());
        out.problems.extend(refusals.map(InputError::from));
    }

    /// All that the navigator holds is in a frame that is no longer the map's.
    fn change_frame(&mut self, out: &mut Accepted) {
        let message = "the map's frame has changed; waiting for the pose in the new one";
        let fault = Report::new(State::WaitingForTransform, message);
        out.events.extend([
            Event::ClearGoal,
            Event::Fault(navigator::WatchedInput::Pose, Some(fault)),
            Event::Lane(None),
        ]);
        self.locator.renew();
        self.last_pose = None;
        self.sensors.forget_marks();
        self.goal.iter_mut().for_each(Held::renew);
        self.mask(MaskKind::Restricted).renew();
        self.lane.iter_mut().for_each(Held::renew);
        self.obstacles.iter_mut().for_each(Held::renew);
    }

    /// Puts the sensors' waiting messages on the map, or into the window that stands in for it.
    fn poll_sensors(&mut self, out: &mut Accepted) {
        if self.sensors.is_unused() {
            return;
        }
        let Some(name) = self.layers.frame().or(self.sensors.window_frame()) else {
            out.problems.extend(self.sensors.suggest_window(self.now));
            return;
        };
        let name = name.to_owned();
        let placing = Placing {
            map: MapFrame { name: &name, frames: &self.frames },
            base_frame: &self.base_frame,
            last_pose: self.last_pose.map(|axle| self.vehicle.base_pose(axle)),
            now: self.now,
        };
        self.sensors.poll(self.layers.published_map(), placing);
        if let Some(window) = self.sensors.window() {
            self.layers.set_window(window, &name, Time::from_seconds(self.now));
        }
        if self.layers.frame().is_none() {
            // Only the log can say why there is no window.
            self.report_unplaced(out);
        }
    }

    /// The navigator's next map, if it has changed, after the age of what the sensors put on it.
    fn poll_grid(&mut self, problems: &mut Vec<InputError>) -> Vec<Event> {
        let is_new = self.layers.poll(&self.frames, self.mask_threshold, problems).is_some();
        let mut events = Vec::from_iter(self.sensors.report_age());
        let Some(grid) = self.layers.grid().and_then(|plain| self.sensors.marked(plain, is_new))
        else {
            return events;
        };
        if self.has_window() {
            // The window is as old as the sensors, which have their own timeout.
            events.push(received(navigator::WatchedInput::Map, f64::INFINITY));
        }
        self.grid = Some(grid.clone());
        events.push(Event::Map(grid));
        events
    }

    /// Sends whatever can now be placed. Faults come before it all, so that nothing is planned
    /// without a rule, and end after it. The goal comes last, so that its first search knows all else.
    fn poll(&mut self, out: &mut Accepted) {
        use navigator::WatchedInput::{LayerTransform, Obstacles, PoseTransform, Sensor};
        self.poll_sensors(out);
        if self.layers.frame().is_none() {
            return;
        }
        let grid_events = self.poll_grid(&mut out.problems);
        let mut placed = Accepted::default();
        let restricted = self.layers.poll_restricted(&self.frames, &mut placed.problems);
        let Some(name) = self.layers.frame() else { return };
        let map = MapFrame { name, frames: &self.frames };
        placed.events.extend(restricted.map(|mask| Event::Restricted(Some(mask))));
        let lane = |lane: &mut StampedLane| Ok(vec![Event::Lane(Some(lane.in_map(map)?.into()))]);
        let obstacles = |all: &mut StampedObstacles| {
            Ok(vec![received(Obstacles, all.time), Event::Obstacles(all.in_map(map)?)])
        };
        let results = [
            self.lane.as_mut().and_then(|held| held.poll(lane)),
            self.obstacles.as_mut().and_then(|held| held.poll(obstacles)),
        ];
        for result in results.into_iter().flatten() {
            match result {
                Ok(events) => placed.events.extend(events),
                Err(problem) => placed.problems.push(problem),
            }
        }
        placed.events.extend(grid_events);
        let base_frame = self.base_frame.as_str();
        let vehicle = &self.vehicle;
        self.locator.poll(Setting { map, base_frame, vehicle, now: self.now }, &mut placed);
        self.last_pose = placed.events.iter().rev().find_map(pose_in).or(self.last_pose);

        let obstacle_frame = self.obstacles.as_ref().map(|held| held.value.frame.frame.as_str());
        let layer_frames = self.layers.masks.iter().filter_map(Mask::frame).chain(obstacle_frame);
        let layer_frames = layer_frames.chain(self.sensors.frames());
        let oldest = self.frames.oldest_link(layer_frames.map(|frame| [frame, name]));
        out.events.extend(self.health.link(LayerTransform, oldest));
        let pose_frames = self.locator.frames.iter().map(|[from, to]| [from.as_str(), to.as_str()]);
        out.events.extend(self.health.link(PoseTransform, self.frames.oldest_link(pose_frames)));

        let of_masks =
            self.layers.masks.iter().map(|mask| (mask.kind.watched_input(), mask.hindrance()));
        let of_obstacles = (Obstacles, self.obstacles.as_ref().and_then(Held::hindrance));
        for (input, problem) in of_masks.chain([of_obstacles, (Sensor, self.sensors.hindrance())]) {
            let events = if problem.is_some() { &mut out.events } else { &mut placed.events };
            events.extend(self.health.fault(input, problem));
        }
        out.events.extend(placed.events);
        out.problems.extend(placed.problems);

        match self.goal.as_mut().and_then(|held| held.poll(|goal| goal.pin(map, vehicle))) {
            Some(Ok(events)) => out.events.extend(events),
            Some(Err(problem)) => {
                out.events.push(Event::UnplacedGoal(problem.to_string()));
            }
            None => {}
        }
        self.report_unplaced(out);
    }

    /// A transform often comes a moment after its message, so its lack is reported only if it lasts.
    fn report_unplaced(&mut self, out: &mut Accepted) {
        out.problems.retain(|problem| !matches!(problem, InputError::Unplaced(..)));
        let of_masks = self.layers.masks.iter().map(Mask::hindrance);
        let of_others = [
            self.lane.as_ref().and_then(Held::hindrance),
            self.obstacles.as_ref().and_then(Held::hindrance),
            self.goal.as_ref().and_then(Held::hindrance),
            self.sensors.hindrance(),
        ];
        let hindrances = of_masks.chain(of_others).chain(self.locator.hindrances()).flatten();
        out.problems.extend(self.health.lasting(hindrances, self.now));
    }
}

fn received(input: navigator::WatchedInput, time: f64) -> Event {
    Event::Received { input, time, source: None }
}

fn pose_in(event: &Event) -> Option<Pose> {
    match event {
        Event::Odometry(odometry) => Some(odometry.pose),
        Event::InitialPose(pose) => Some(*pose),
        _ => None,
    }
}

/// By the rules for `vehicle.footprint`. Each corner is the decimal that its `f32` stands for.
fn footprint(polygon: &Polygon) -> Result<Option<Footprint>, InputError> {
    let corners: Vec<[f32; 2]> = polygon.points.iter().map(|&[x, y, _]| [x, y]).collect();
    let mut trial = Parameters::default();
    match trial.set("vehicle.footprint", &format!("{corners:?}")) {
        Err(ParameterError::Invalid { reason, .. }) => Err(InputError::Footprint(reason)),
        _ => Ok(trial.vehicle.footprint),
    }
}
