//! Holds the newest message of each input until it can be placed on the map.

use std::sync::Arc;

use super::layers::{Layers, StampedGrid};
use super::locator::{Locator, Setting};
use super::stamped::{Held, MapFrame, Stamped};
use super::traffic::{StampedLane, StampedObstacles};
use super::transforms::{TransformBuffer, frame_name};
use super::{Accepted, Input, InputError};
use crate::geometry::Pose;
use crate::map::Grid;
use crate::messages::{PoseStamped, TfMessage, Time, planar};
use crate::navigator::{self, Event};
use crate::params::Parameters;
use crate::vehicle::Vehicle;

/// A clock that goes back by more seconds than this has jumped; less is a correction.
const CLOCK_JUMP: f64 = 0.5;

/// Turns messages into navigator events. A bad message is reported and changes nothing.
pub(crate) struct Inputs {
    vehicle: Vehicle,
    base_frame: String,
    mask_threshold: i8,
    now: f64,
    frames: TransformBuffer,
    layers: Layers,
    locator: Locator,
    goal: Option<Held<Stamped>>,
    goal_stamp: Time,
    restricted: Option<Held<StampedGrid>>,
    lane: Option<Held<StampedLane>>,
    obstacles: Option<Held<StampedObstacles>>,
    /// The navigator has been told that a hazard cannot be placed.
    halted: bool,
}

impl Inputs {
    pub fn new(parameters: &Parameters) -> Self {
        Self {
            vehicle: Vehicle::new(parameters),
            base_frame: frame_name(&parameters.node.base_frame).into(),
            mask_threshold: parameters.map.occupied_threshold as i8,
            now: f64::MIN,
            frames: TransformBuffer::default(),
            layers: Layers::default(),
            locator: Locator::default(),
            goal: None,
            goal_stamp: Time::default(),
            restricted: None,
            lane: None,
            obstacles: None,
            halted: false,
        }
    }

    /// What the change moves is sent again with the next message or tick.
    pub fn set_parameters(&mut self, parameters: &Parameters) {
        let Self { vehicle, base_frame, mask_threshold, .. } = Self::new(parameters);
        if vehicle.base_offset != self.vehicle.base_offset || base_frame != self.base_frame {
            self.locator.renew();
            self.goal.iter_mut().for_each(Held::renew);
        }
        if mask_threshold != self.mask_threshold {
            self.layers.renew();
        }
        (self.vehicle, self.base_frame, self.mask_threshold) =
            (vehicle, base_frame, mask_threshold);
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

    pub fn map_frame(&self) -> Option<&str> {
        self.layers.frame()
    }

    /// The map with its patches and its keep-out mask.
    pub fn grid(&self) -> Option<&Arc<Grid>> {
        self.layers.grid()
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

    /// The rear axle's pose and its age in seconds, or else what keeps a pose from being used.
    pub fn vehicle_pose(&self) -> Result<(Pose, f64), Option<&InputError>> {
        let fix = self.locator.fix.ok_or(self.unplaced_hazard().or(self.locator.hindrance()))?;
        Ok((fix.pose, fix.time.map_or(0.0, |time| self.now - time)))
    }

    /// Something that the vehicle must avoid is known but cannot be placed, so no path is safe.
    pub fn unplaced_hazard(&self) -> Option<&InputError> {
        let restricted = || self.restricted.as_ref()?.hindrance.as_ref();
        let obstacles = || self.obstacles.as_ref()?.hindrance.as_ref();
        self.layers.hindrance().or_else(restricted).or_else(obstacles)
    }

    fn advance(&mut self, now: f64) -> Accepted {
        let mut out = Accepted::default();
        if now < self.now - CLOCK_JUMP {
            self.frames.forget_history();
            (self.locator, self.obstacles) = (Locator::default(), None);
            out.events.push(Event::ClockJumpedBack);
        }
        self.now = now;
        out
    }

    fn store(&mut self, input: Input, out: &mut Accepted) -> Result<(), InputError> {
        match input {
            Input::Map(map) => {
                let previous = self.map_frame().map(str::to_owned);
                self.layers.set_map(map)?;
                if previous.is_some() && previous.as_deref() != self.map_frame() {
                    self.change_frame(out);
                }
            }
            Input::MapUpdate(update) => self.layers.patch(&update)?,
            Input::KeepOut(mask) => self.layers.set_mask(mask)?,
            Input::Restricted(mask) => {
                self.restricted = Some(Held::new(StampedGrid::new("the restricted mask", mask)?));
            }
            Input::Lane(lane) if lane.poses.is_empty() => {
                self.lane = None;
                out.events.push(Event::Lane(None));
            }
            Input::Lane(lane) => self.lane = Some(Held::new(StampedLane::new(&lane)?)),
            Input::Obstacles(message) if message.obstacles.is_empty() => {
                self.obstacles = None;
                out.events.push(Event::Obstacles(Vec::new()));
            }
            Input::Obstacles(message) => {
                self.obstacles = Some(Held::new(StampedObstacles::new(message, self.now)?));
            }
            Input::Goal(goal) => {
                self.goal = Some(Held::new(Stamped::new("the goal", &goal.header, goal.pose)?));
                self.goal_stamp = goal.header.stamp;
            }
            Input::Odometry(odometry) => self.locator.set_odometry(&odometry, self.now)?,
            Input::InitialPose(pose) => self.locator.set_initial(&pose)?,
            Input::Transforms(message) => self.add_transforms(&message, Some(self.now), out),
            Input::StaticTransforms(message) => self.add_transforms(&message, None, out),
        }
        Ok(())
    }

    fn add_transforms(&mut self, message: &TfMessage, received: Option<f64>, out: &mut Accepted) {
        let refusals =
            message.transforms.iter().filter_map(|new| self.frames.insert(new, received).err());
        out.problems.extend(refusals.map(InputError::from));
    }

    /// All that the navigator holds is in a frame that is no longer the map's.
    fn change_frame(&mut self, out: &mut Accepted) {
        let message = "the map's frame has changed; waiting for the pose in the new one".into();
        out.events.extend([
            Event::ClearGoal,
            Event::MissingTransform { input: navigator::Input::Pose, message },
            Event::Lane(None),
        ]);
        self.locator.renew();
        self.goal.iter_mut().for_each(Held::renew);
        self.restricted.iter_mut().for_each(Held::renew);
        self.lane.iter_mut().for_each(Held::renew);
        self.obstacles.iter_mut().for_each(Held::renew);
    }

    /// Sends whatever can now be placed. The goal comes last, so that its first search knows all else.
    fn poll(&mut self, out: &mut Accepted) {
        let grid = self.layers.poll(&self.frames, self.mask_threshold, &mut out.problems);
        let Some(name) = self.layers.frame() else { return };
        let map = MapFrame { name, frames: &self.frames };
        let surroundings = [
            self.restricted
                .as_mut()
                .and_then(|held| held.poll(|mask| Ok(Event::Restricted(Some(mask.in_map(map)?))))),
            self.lane
                .as_mut()
                .and_then(|held| held.poll(|lane| Ok(Event::Lane(Some(lane.in_map(map)?.into()))))),
            self.obstacles
                .as_mut()
                .and_then(|held| held.poll(|all| all.in_map(map).map(Event::Obstacles))),
        ];
        let hazard = self.unplaced_hazard().map(InputError::to_string);
        let was_halted = std::mem::replace(&mut self.halted, hazard.is_some());
        if let Some(message) = hazard.filter(|_| !was_halted) {
            self.locator.renew();
            out.events.push(Event::MissingTransform { input: navigator::Input::Pose, message });
        }
        for result in surroundings.into_iter().flatten() {
            result
                .map_or_else(|problem| out.problems.push(problem), |event| out.events.push(event));
        }
        out.events.extend(grid.map(Event::Map));
        if !self.halted {
            let (base_frame, vehicle) = (self.base_frame.as_str(), &self.vehicle);
            self.locator.poll(Setting { map, base_frame, vehicle, now: self.now }, out);
        }
        match self.goal.as_mut().and_then(|held| held.poll(|goal| pin(goal, map))) {
            Some(Ok(base)) => out.events.push(Event::Goal(self.vehicle.axle_pose(base))),
            Some(Err(problem)) => {
                let message = problem.to_string();
                out.events.push(Event::MissingTransform { input: navigator::Input::Goal, message });
                out.problems.push(problem);
            }
            None => {}
        }
    }
}

/// Fixes a goal to the map, so that one given in a moving frame does not move on with it.
fn pin(goal: &mut Stamped, map: MapFrame) -> Result<Pose, InputError> {
    (goal.pose, goal.frame, goal.stamp) = (goal.in_map(map)?, map.name.into(), Time::default());
    Ok(planar(&goal.pose))
}
