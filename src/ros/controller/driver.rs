//! Feeds the controller with messages, and publishes what it answers.

use std::fmt::Display;

use super::diagnostics::Diagnostics;
use super::topics::{Commands, Message};
use crate::control::{
    Controller, ControllerReport, ControllerStatus, DriveCommand, ReferenceError,
};
use crate::formats::bag::cdr::CdrError;
use crate::inputs::{OdometryInput, frame_name};
use crate::messages::{self, Header, Path, PoseError, Time, Trajectory, placement, planar};
use crate::params::Parameters;
use crate::ros::link::{Clock, Link, reliable};
use crate::ros::outlet::Outlet;
use crate::vehicle::Vehicle;

/// Seconds by which one of a topic's two subscriptions may lag behind the other.
const MAX_LAG: f64 = 1.0;

/// Why a trajectory or a path is refused.
#[derive(Debug, thiserror::Error)]
enum Refusal {
    #[error(transparent)]
    Encoding(#[from] CdrError),
    #[error("it names no frame; set header.frame_id")]
    NoFrame,
    #[error("a pose {0}")]
    Pose(#[from] PoseError),
    #[error("a point is not finite, or has an all-zero quaternion")]
    Point,
    #[error(transparent)]
    Reference(#[from] ReferenceError),
    #[error("{0}")]
    Path(String),
}

/// What was taken last, of both topics.
#[derive(PartialEq)]
enum Followed {
    Nothing,
    Trajectory(Trajectory),
    Path(Path),
}

pub(super) struct Driver {
    parameters: Parameters,
    vehicle: Vehicle,
    clock: Clock,
    odometry: OdometryInput,
    controller: Controller,
    followed: Followed,
    /// The clock has gone back since that came, so an earlier stamp may be that of a newer message.
    has_clock_gone_back: bool,
    status: Outlet<messages::ControllerStatus>,
    commands: Commands,
    diagnostics: Diagnostics,
    /// The time of the last step, and whether it gave a command.
    stepped: f64,
    is_commanding: bool,
    is_ending: bool,
}

impl Driver {
    pub fn new(link: &mut Link, parameters: &Parameters, clock: Clock) -> r2r::Result<Self> {
        Ok(Self {
            parameters: parameters.clone(),
            vehicle: Vehicle::new(parameters),
            odometry: OdometryInput::default(),
            controller: Controller::new(parameters),
            followed: Followed::Nothing,
            has_clock_gone_back: false,
            status: link.outlet("~/status", reliable(1))?,
            commands: Commands::new(link, parameters.controller.stamped_cmd_vel)?,
            diagnostics: Diagnostics::new(link)?,
            stepped: f64::MIN,
            is_commanding: false,
            is_ending: false,
            clock,
        })
    }

    pub fn take(&mut self, message: Message) {
        let now = self.clock.now().seconds();
        self.note_clock(now);
        match message {
            Message::Trajectory(_) | Message::Path(_) if self.is_ending => {}
            Message::Trajectory(message) => {
                let taken =
                    message.map_err(Refusal::from).and_then(|it| self.take_trajectory(now, it));
                taken.unwrap_or_else(|why| self.refuse(now, "trajectory", &why));
            }
            Message::Path(message) => {
                let taken = message.map_err(Refusal::from).and_then(|it| self.take_path(now, it));
                taken.unwrap_or_else(|why| self.refuse(now, "path", &why));
            }
            Message::Heartbeat(Ok(stamp)) => {
                if matches!(&self.followed, Followed::Trajectory(it) if it.header.stamp == stamp) {
                    self.controller.keep_alive(now);
                }
            }
            Message::Odometry(Ok(message)) => {
                let refusal = self.odometry.set_odometry(&message, now).err();
                self.note(refusal);
            }
            Message::Transforms(Ok(message)) => {
                let refusals = self.odometry.add_transforms(&message, Some(now));
                self.note(refusals);
            }
            Message::StaticTransforms(Ok(message)) => {
                let refusals = self.odometry.add_transforms(&message, None);
                self.note(refusals);
            }
            Message::Heartbeat(Err(error))
            | Message::Odometry(Err(error))
            | Message::Transforms(Err(error))
            | Message::StaticTransforms(Err(error)) => {
                self.note([format!("a message is refused: {error}")])
            }
            Message::Parameters(parameters) => {
                self.controller.set_parameters(&parameters);
                self.vehicle = Vehicle::new(&parameters);
                self.parameters = *parameters;
            }
        }
        self.place_odometry(now);
    }

    /// Commands the vehicle, unless less than `least` seconds of the clock have passed since the last time.
    pub fn tick(&mut self, least: f64) {
        let stamp = self.clock.now();
        let now = stamp.seconds();
        self.note_clock(now);
        if now - self.stepped >= least {
            self.controller.set_steers_at_rest(self.commands.is_ackermann_only());
            let command = self.controller.step(now);
            command.inspect(|command| self.publish(stamp, command));
            self.stepped = now;
            self.is_commanding = command.is_some();
            self.publish_status(stamp);
        }
        let interface = self.parameters.interface();
        let is_unheard = self.is_commanding && !self.commands.has_subscribers(interface);
        let advice = is_unheard.then(|| self.commands.advice(interface));
        self.diagnostics.report(stamp, &self.controller, advice);
    }

    /// The vehicle drives on when the clock goes back. Only the stamps that are held mean nothing then.
    fn note_clock(&mut self, now: f64) {
        if now < self.stepped {
            self.odometry.forget_history();
            self.controller.note_clock(now);
            self.stepped = f64::MIN;
            self.has_clock_gone_back = true;
        }
    }

    fn publish_status(&self, stamp: Time) {
        let has_subscribers = self.commands.has_subscribers(self.parameters.interface());
        let report = ControllerReport { has_subscribers, ..self.controller.report() };
        let header = Header::new(stamp, &self.parameters.node.base_frame);
        self.status.publish(&messages::ControllerStatus::new(header, &report));
    }

    /// Takes nothing more to follow, and brakes.
    pub fn end(&mut self) {
        self.is_ending = true;
        self.controller.cancel();
    }

    pub fn has_ended(&self) -> bool {
        self.is_ending && !self.is_commanding
    }

    fn take_trajectory(&mut self, now: f64, message: Trajectory) -> Result<(), Refusal> {
        if let Followed::Trajectory(last) = &self.followed {
            let age = last.header.stamp.seconds() - message.header.stamp.seconds();
            // A stop is never taken for an echo.
            let is_overtaken = (1e-9..MAX_LAG).contains(&age) && !self.has_clock_gone_back;
            if *last == message || is_overtaken && !message.points.is_empty() {
                self.controller.keep_alive(now);
                return Ok(());
            }
        }
        let trajectory = message.at_axle(&self.vehicle);
        if trajectory.points.len() < message.points.len() {
            return Err(Refusal::Point);
        } else if !message.points.is_empty() {
            self.use_frame(now, &message.header)?;
        }
        self.followed = Followed::Trajectory(message);
        self.has_clock_gone_back = false;
        Ok(self.controller.set_trajectory(now, &trajectory)?)
    }

    fn take_path(&mut self, now: f64, message: Path) -> Result<(), Refusal> {
        // A path that is sent again goes on from where the vehicle is, which may be past a cusp.
        if let Followed::Path(last) = &self.followed
            && last.header.frame_id == message.header.frame_id
            && last.poses.iter().map(|it| it.pose).eq(message.poses.iter().map(|it| it.pose))
            && self.is_under_way()
        {
            self.controller.keep_alive(now);
            return Ok(());
        }
        let axle = |base| Ok(self.vehicle.axle_pose(planar(&placement(base)?)));
        let poses =
            message.poses.iter().map(|it| axle(it.pose)).collect::<Result<Vec<_>, PoseError>>()?;
        if !poses.is_empty() {
            self.use_frame(now, &message.header)?;
        }
        self.followed = Followed::Path(message);
        let base = |index: usize| self.vehicle.base_pose(poses[index]);
        self.controller
            .set_path(now, &poses)
            .map_err(|error| Refusal::Path(error.naming_place(base)))
    }

    fn is_under_way(&self) -> bool {
        use ControllerStatus::{EmptyTrajectory, Finished, OffPath};
        !matches!(self.controller.status(), EmptyTrajectory | Finished | OffPath)
    }

    fn use_frame(&mut self, now: f64, header: &Header) -> Result<(), Refusal> {
        if frame_name(&header.frame_id).is_empty() {
            return Err(Refusal::NoFrame);
        }
        if self.odometry.set_frame(&header.frame_id) {
            self.controller.reset();
            self.place_odometry(now);
        }
        Ok(())
    }

    /// The sender no longer stands by what it sent before, so the vehicle stops.
    fn refuse(&mut self, now: f64, what: &str, why: &Refusal) {
        self.followed = Followed::Nothing;
        self.controller.set_path(now, &[]).unwrap_or_default();
        self.note([format!("the {what} is refused, and the vehicle stops: {why}")]);
    }

    fn place_odometry(&mut self, now: f64) {
        let (placed, problems) = self.odometry.poll(&self.parameters, &self.vehicle, now);
        if let Some((time, odometry)) = placed {
            self.controller.set_odometry(time, odometry.pose, odometry.linear_speed());
            odometry.steering.inspect(|&angle| self.controller.set_steering_angle(angle));
        }
        self.note(problems);
    }

    fn note(&mut self, problems: impl IntoIterator<Item = impl Display>) {
        problems.into_iter().for_each(|problem| self.diagnostics.note_refusal(problem.to_string()));
    }

    fn publish(&self, stamp: Time, command: &DriveCommand) {
        let header = Header::new(stamp, &self.parameters.node.base_frame);
        self.commands.publish(header, command, &self.parameters);
    }
}

/// However the node ends, even by a panic, its last command is not one to keep moving.
impl Drop for Driver {
    fn drop(&mut self) {
        if self.is_commanding {
            self.publish(self.clock.now(), &DriveCommand::default());
        }
    }
}
