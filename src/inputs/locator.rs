//! Where the vehicle is: by odometry, else by the transforms, else by an initial pose.

use nalgebra::Vector3;

use super::dating::Dated;
use super::stamped::{Held, MapFrame, Stamped};
use super::transforms::frame_name;
use super::{Accepted, InputError};
use crate::geometry::Pose;
use crate::messages::{self, Placement, PoseError, PoseWithCovarianceStamped, Time, planar};
use crate::navigator::{Event, Report, State, WatchedInput};
use crate::vehicle::{Odometry, Vehicle};

/// Seconds for which a source of the pose keeps lesser ones out.
const PRECEDENCE: f64 = 1.0;
/// Seconds for which odometry waits for the first map or for its transform.
const PATIENCE: f64 = 2.0;
const MAX_TWIST: f64 = 1e6;

/// All that it takes to place the rear axle.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub map: MapFrame<'a>,
    pub base_frame: &'a str,
    pub vehicle: &'a Vehicle,
    pub now: f64,
}

impl Setting<'_> {
    fn axle(&self, base: &Placement) -> Pose {
        self.vehicle.axle_pose(planar(base))
    }

    fn odometry(&self, base: &Placement, speed: f64, yaw_rate: f64) -> Odometry {
        Odometry::new(self.vehicle, self.axle(base), speed, yaw_rate)
    }
}

/// Valid odometry in its own frames.
#[derive(Debug)]
struct Reading {
    pose: Stamped,
    child: String,
    linear: Vector3<f64>,
    angular: Vector3<f64>,
    received: f64,
    measured: f64,
}

#[derive(Debug, Default)]
pub(super) struct Locator {
    /// The transforms never stand in for odometry that is silent.
    pub needs_odometry: bool,
    reading: Option<Held<Reading>>,
    newest_reading: Option<Dated>,
    initial: Option<Held<Stamped>>,
    /// When the last pose that odometry gave was measured.
    odometry_time: Option<f64>,
    /// The stamp, if any link moves, and the pose that the transforms last gave.
    from_transforms: Option<(Option<f64>, Pose)>,
    assumed_base: bool,
    /// When a measured pose was last sent.
    sent: Option<f64>,
    /// Since then an initial pose says nothing: the vehicle may be moving.
    has_measured: bool,
    /// The pairs of frames between which the last measured pose was looked up.
    pub frames: Vec<[String; 2]>,
}

impl Locator {
    pub fn set_odometry(
        &mut self,
        message: &messages::Odometry,
        now: f64,
    ) -> Result<(), InputError> {
        let pose = Stamped::new("the odometry", &message.header, message.pose.pose)?;
        let twist = message.twist.twist;
        let [linear, angular] = [twist.linear, twist.angular].map(|v| Vector3::new(v.x, v.y, v.z));
        if !linear.iter().chain(&angular).all(|value| value.abs() < MAX_TWIST) {
            return Err(InputError::Pose("the odometry's twist", PoseError::NotFinite));
        }
        let child = frame_name(&message.child_frame_id).into();
        if let Some(measured) = Dated::advance(&mut self.newest_reading, pose.stamp, now) {
            let reading = Reading { pose, child, linear, angular, received: now, measured };
            self.reading = Some(Held::new(reading));
        }
        Ok(())
    }

    pub fn set_initial(&mut self, message: &PoseWithCovarianceStamped) -> Result<(), InputError> {
        let pose = Stamped::new("the initial pose", &message.header, message.pose.pose)?;
        self.initial = Some(Held::new(pose));
        Ok(())
    }

    /// Has the pose found and sent again.
    pub fn renew(&mut self) {
        self.reading.iter_mut().for_each(Held::renew);
        self.initial.iter_mut().for_each(Held::renew);
        self.odometry_time = None;
        self.from_transforms = None;
        self.sent = None;
    }

    /// For when the clock has jumped back.
    pub fn restart(&mut self) {
        *self = Self { has_measured: self.has_measured, ..Self::default() };
    }

    /// For when the clock has been set back a little.
    pub fn forget_order(&mut self) {
        self.newest_reading = None;
    }

    /// Why the odometry and the initial pose cannot be placed.
    pub fn hindrances(&self) -> [Option<&InputError>; 2] {
        [
            self.reading.as_ref().and_then(Held::hindrance),
            self.initial.as_ref().and_then(Held::hindrance),
        ]
    }

    pub fn poll(&mut self, setting: Setting, out: &mut Accepted) {
        let is_recent =
            |time: Option<f64>| time.is_some_and(|time| setting.now - time < PRECEDENCE);
        let mut failure = self.poll_odometry(setting, out).err();
        if !is_recent(self.odometry_time) && !self.needs_odometry {
            self.poll_transforms(setting, out);
        }
        if self.has_measured {
            self.initial = None;
        }
        match self.initial.as_mut().and_then(|held| held.poll(|pose| pose.in_map(setting.map))) {
            Some(Ok(base)) => out.events.push(Event::InitialPose(setting.axle(&base))),
            Some(Err(problem)) => failure = Some(problem),
            None => {}
        }
        if let Some(problem) = failure {
            if !is_recent(self.sent) {
                let fault = Report::new(State::WaitingForTransform, problem.to_string());
                out.events.push(Event::Fault(WatchedInput::Pose, Some(fault)));
            }
            out.problems.push(problem);
        }
    }

    pub fn poll_odometry(
        &mut self,
        setting: Setting,
        out: &mut Accepted,
    ) -> Result<(), InputError> {
        self.reading.take_if(|held| setting.now - held.value.received > PATIENCE);
        let Some(held) = &mut self.reading else { return Ok(()) };
        let Some(child) = held.poll(|reading| reading.pose.in_map(setting.map)).transpose()? else {
            return Ok(());
        };
        let reading = &held.value;
        let base =
            setting.map.frames.lookup(setting.base_frame, &reading.child, reading.pose.stamp);
        if base.is_err() && !reading.child.is_empty() && !self.assumed_base {
            self.assumed_base = true;
            let child = reading.child.clone();
            let base = setting.base_frame.into();
            out.problems.push(InputError::AssumedBase { child, base });
        }
        let base = base.unwrap_or_default();
        let velocity = reading.linear + reading.angular.cross(&base.translation.vector);
        let [velocity, spin] =
            [velocity, reading.angular].map(|v| base.inverse_transform_vector(&v));
        let odometry = setting.odometry(&(child * base), velocity.x, spin.z);
        let time = reading.measured;
        // Odometry that has fallen behind leaves the pose to transforms that are newer.
        if self.from_transforms.is_some() && self.sent.is_some_and(|sent| time < sent - PRECEDENCE)
        {
            return Ok(());
        }
        self.frames = vec![
            [reading.pose.frame.clone(), setting.map.name.into()],
            [setting.base_frame.into(), reading.child.clone()],
        ];
        self.odometry_time = Some(time);
        self.from_transforms = None;
        out.events.push(Event::Received { input: WatchedInput::Pose, time, source: None });
        self.send(odometry, setting.now, out);
        Ok(())
    }

    /// Says nothing where the transforms do not hold the vehicle: they need not.
    fn poll_transforms(&mut self, setting: Setting, out: &mut Accepted) -> Option<()> {
        let MapFrame { name, frames } = setting.map;
        let base_frame = setting.base_frame;
        let motion = frames.motion(base_frame, name).ok()?;
        let stamp = motion.map(|motion| motion.stamp);
        let base =
            frames.lookup(base_frame, name, Time::from_seconds(stamp.unwrap_or(0.0))).ok()?;
        let pose = setting.axle(&base);
        let is_news = match self.from_transforms.replace((stamp, pose)) {
            // A link that moved before odometry fell silent is no newer than that odometry.
            None => self.odometry_time.is_none(),
            Some((last_stamp, last_pose)) => {
                stamp != last_stamp || (stamp.unwrap_or(0.0) == 0.0 && pose != last_pose)
            }
        };
        match motion {
            Some(motion) if is_news => {
                let time = motion.link.map_or(setting.now, |link| link.time);
                let source = motion.link.map(|link| link.to_string());
                self.frames = vec![[base_frame.into(), name.into()]];
                out.events.push(Event::Received { input: WatchedInput::Pose, time, source });
                self.send(setting.odometry(&base, motion.speed, motion.yaw_rate), setting.now, out);
            }
            None if is_news => out.events.push(Event::InitialPose(pose)),
            _ => {}
        }
        Some(())
    }

    fn send(&mut self, odometry: Odometry, now: f64, out: &mut Accepted) {
        self.sent = Some(now);
        self.has_measured = true;
        out.events.push(Event::Odometry(odometry));
    }
}
