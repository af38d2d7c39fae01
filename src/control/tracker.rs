//! The control laws along one reference, from stop to stop.
//!
//! It has no sensors and no model of delay, so the RRT propagates its edges with it directly.

use std::ops::Range;

use super::longitudinal::SpeedControl;
use super::reference::Stroke;
use super::reference_path::Projection;
use super::steering::{Calibration, SETTLED};
use super::{Reference, TrackingError, lateral};
use crate::geometry::{Gear, Pose};
use crate::params::controller::SteeringLaw;
use crate::vehicle::{Dynamics, VehicleState};

/// A stop is reached within this many wheelbases: 4 mm for a car.
const AT_STOP: f64 = 0.0015;
/// The vehicle moves off when what the wheels have left to turn costs less heading than this, in
/// radians: 1 mm at the nose of a car.
const MOVE_OFF_ERROR: f64 = 3e-4;

/// Wheels that are behind may cost this many radians of heading while they catch up.
const CATCH_UP_ERROR: f64 = 0.02;
/// The vehicle slows down for slow wheels to no less than this many metres a second.
pub(super) const SLOWEST: f64 = 0.1;
/// Metres a second up to which a vehicle that is told to stand has stopped. Odometry is no noisier.
const ROLLING: f64 = 0.06;
/// Within this many turning radii of its end, a vehicle that skids as it is steered slows until that
/// costs so many wheelbases. Earlier errors are made up for on the way. With twice as much, Gazebo's
/// car ends 1.7° off in a parallel slot, and with this 0.4°.
pub(super) const SKIDDING_DISTANCE: f64 = 1.0;
const SKID_ERROR: f64 = 0.006;
/// The length of the final approach, in wheelbases.
const FINAL_APPROACH: f64 = 0.8;

/// The last command, from which the next may differ only by the limits.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct Setpoint {
    /// Negative in reverse.
    pub speed: f64,
    /// Rate of change of the signed speed.
    pub acceleration: f64,
    pub steering: f64,
}

impl Setpoint {
    fn accelerate(&mut self, acceleration: f64, sign: f64, dt: f64) {
        let speed = self.speed * sign + acceleration * dt;
        let speed = if speed < 1e-9 { 0.0 } else { speed * sign };
        (self.acceleration, self.speed) = ((speed - self.speed) / dt, speed);
    }

    /// Slows down within `limits.braking` and `limits.jerk`.
    pub fn brake(&mut self, dynamics: &Dynamics, dt: f64) {
        let sign = Gear::of(self.speed).sign();
        self.accelerate(SpeedControl::new(dynamics, self, sign, dt).brake(), sign, dt);
    }

    pub(super) fn brake_hard(&mut self, dynamics: &Dynamics, dt: f64) {
        self.accelerate(-dynamics.limits.emergency_braking, Gear::of(self.speed).sign(), dt);
    }
}

/// The vehicle at the moment when the next command will act on its wheels.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Feedback {
    pub(super) vehicle: VehicleState,
    /// Metres, negative in reverse, that it will still drive for commands that were given already.
    pub(super) lead: f64,
    pub(super) calibration: Calibration,
    /// The highest speed to ask for. At 0 it does not move off.
    pub(super) speed_limit: f64,
    /// A station to stop at, short of an obstacle.
    pub(super) stop: f64,
    /// For a precise end: the seconds to spend on the final approach.
    pub(super) approach_time: Option<f64>,
    /// It slows down while its wheels are behind their reference. An edge of the RRT has no need to.
    pub(super) waits_for_wheels: bool,
    /// The wheels have had all the time that they can need, so it moves off as they are.
    pub(super) has_waited: bool,
    /// The share of `limits.acceleration` to speed up with.
    pub(super) acceleration_share: f64,
    pub(super) law: SteeringLaw,
}

impl Feedback {
    /// Of a vehicle that is known exactly and obeys at once.
    pub fn exact(vehicle: VehicleState) -> Self {
        Self {
            vehicle,
            lead: 0.0,
            calibration: Calibration::EXACT,
            speed_limit: f64::MAX,
            stop: f64::MAX,
            approach_time: None,
            waits_for_wheels: false,
            has_waited: false,
            acceleration_share: 1.0,
            law: SteeringLaw::Lqr,
        }
    }
}

/// Where the vehicle is on a stroke.
#[derive(Debug, Clone, Copy)]
pub(super) struct Place {
    pub step: usize,
    pub station: f64,
    /// The index of the pose on which the stroke ends.
    pub stop: usize,
    pub gear: Gear,
}

impl Place {
    /// The step of this stroke at a station ahead.
    #[inline]
    pub fn step_at(&self, reference: &Reference, station: f64) -> usize {
        let later = &reference.path.stations[self.step + 1..self.stop];
        self.step + later.iter().take_while(|&&begin| begin <= station).count()
    }
}

/// What a step found.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tracking {
    pub(super) gear: Gear,
    pub(super) error: TrackingError,
    /// Metres from the stroke, which includes being short of its beginning.
    pub(super) distance: f64,
    /// Metres by which the axle that is further off is beside its place. A slip angle is no error.
    pub(super) strayed: f64,
    /// Metres to its end, or to a stop before that.
    pub(super) remaining: f64,
    /// The steering angle that the path asks for.
    pub(super) steering: f64,
    /// Whether the wheels are near enough to that for the vehicle to move off.
    pub(super) is_steered: bool,
    /// Seconds until it may leave.
    pub(super) wait: f64,
}

/// The progress along a reference. A copy can go on from where the original was.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Tracker {
    stroke: usize,
    step: usize,
}

impl Tracker {
    /// On the step that is nearest to a pose, in position and heading.
    pub(super) fn nearest(reference: &Reference, pose: Pose, wheelbase: f64) -> Self {
        let strokes = reference.strokes.iter().enumerate();
        let all = strokes
            .flat_map(|(stroke, its)| its.steps.clone().map(move |step| Self { stroke, step }));
        let apart = |at: &Self| reference.path.separation(at.step, pose, wheelbase);
        all.min_by(|a, b| apart(a).total_cmp(&apart(b))).unwrap_or_default()
    }

    /// For a vehicle that moves against the first stroke: on the second, if it is no further from that.
    /// The reference was then made before the vehicle passed its first cusp.
    pub(super) fn at_start(reference: &Reference, pose: Pose, speed: f64, wheelbase: f64) -> Self {
        let nearest = |stroke: &Stroke| {
            let apart = |step| (reference.path.separation(step, pose, wheelbase), step);
            stroke.steps.clone().map(apart).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
        };
        match &reference.strokes[..] {
            [first, second, ..] if speed * first.gear.sign() < 0.0 && first.gear != second.gear => {
                let (apart, step) = nearest(second);
                let has_passed = apart <= nearest(first).0 + AT_STOP * wheelbase;
                if has_passed { Self { stroke: 1, step } } else { Self::default() }
            }
            _ => Self::default(),
        }
    }

    /// The steps that are left of its stroke.
    pub(super) fn steps_left(&self, reference: &Reference) -> Range<usize> {
        reference.strokes.get(self.stroke).map_or(0..0, |stroke| self.step..stroke.steps.end)
    }

    /// The highest speed that the reference allows within `distance` of the vehicle, on its stroke.
    pub(super) fn highest_limit_near(&self, reference: &Reference, distance: f64) -> f64 {
        let Some(stroke) = reference.strokes.get(self.stroke) else { return 0.0 };
        let (path, here) = (&reference.path, reference.path.stations[self.step]);
        let first = path.step_at(here - distance).max(stroke.steps.start);
        let last = (path.step_at(here + distance) + 1).min(stroke.steps.end);
        reference.speed_limits[first..=last].iter().copied().fold(0.0, f64::max)
    }

    /// Turns `command` into the one for the `dt` seconds after `time`. `None` once the reference has
    /// been driven to its end. Allocates nothing.
    #[inline]
    pub fn step(
        &mut self,
        dynamics: &Dynamics,
        reference: &Reference,
        feedback: &Feedback,
        command: &mut Setpoint,
        time: f64,
        dt: f64,
    ) -> Option<Tracking> {
        let Feedback { vehicle, calibration, .. } = feedback;
        // A vehicle that trails its command rolls on, and must not be steered for the next stroke yet.
        let has_stopped = command.speed == 0.0 && vehicle.speed.abs() <= ROLLING;
        let (place, error) = self.advance(dynamics, reference, feedback, has_stopped)?;
        let (stroke, sign) = (&reference.strokes[self.stroke], place.gear.sign());
        let station = place.station + feedback.lead * sign;
        let remaining = reference.path.stations[place.stop] - station;
        let free = remaining.min((feedback.stop - station).max(0.0));
        let approach_time =
            feedback.approach_time.filter(|_| self.stroke + 1 == reference.strokes.len());
        let to_end =
            approach_time.map_or(f64::MAX, |_| reference.path.stations[place.stop] - place.station);
        let curvature = match feedback.law {
            SteeringLaw::Lqr => {
                lateral::lqr(dynamics, reference, place, error, feedback, to_end, dt)
            }
            SteeringLaw::PurePursuit => lateral::pure_pursuit(dynamics, reference, place, vehicle),
        };
        let steering = calibration.steering(dynamics, curvature);
        let [wanted, present] = [steering, vehicle.steering]
            .map(|angle| calibration.curvature(&dynamics.vehicle, angle));
        let limits = &dynamics.limits;
        let lag = calibration.effective_lag(dynamics);
        let left_to_turn = (steering - vehicle.steering).abs();
        let blind = limits.jerk * (left_to_turn / limits.steering_rate + lag).powi(3) / 6.0;
        let is_steered = (wanted - present).abs() * blind / 4.0 <= MOVE_OFF_ERROR
            || left_to_turn <= SETTLED * dynamics.max_steering
            || feedback.has_waited;
        let wait = stroke.departure - time - 0.5 * dt;

        if command.speed * sign < 0.0 {
            command.brake_hard(dynamics, dt);
        } else if command.speed != 0.0 || is_steered && wait <= 0.0 {
            let mut limit = dynamics.top_speed(place.gear, wanted.abs().max(present.abs()));
            let mut control = SpeedControl::new(dynamics, command, sign, dt);
            control.accelerate_within(feedback.acceleration_share);
            if feedback.waits_for_wheels {
                limit = limit.min(catch_up_speed(dynamics, feedback, steering, command.steering));
                control.slow_for_steering(calibration.slowness(dynamics));
            }
            let ahead = Place { step: place.step_at(reference, station), station, ..place };
            if feedback.approach_time.is_some() {
                let before_end = reference.path.length() - station;
                let radii = SKIDDING_DISTANCE * dynamics.vehicle.length_scale();
                let swing = reference.final_swing.max((steering - vehicle.steering).abs());
                let skidded = calibration.skidding_time(dynamics) * swing;
                let speed = SKID_ERROR * dynamics.vehicle.wheelbase() / skidded;
                control.keep(speed.max(SLOWEST), (before_end - radii).max(0.0));
            }
            if let Some(seconds) = approach_time {
                let length = FINAL_APPROACH * dynamics.vehicle.wheelbase();
                control.keep(length / seconds, (remaining - length).max(0.0));
            }
            command.accelerate(
                control.follow(reference, ahead, limit.min(feedback.speed_limit), free),
                sign,
                dt,
            );
        } else {
            command.acceleration = 0.0;
        }

        // The vehicle slows before it turns.
        let most = limits.lateral_acceleration / (command.speed * command.speed);
        let allowed = if wanted.abs() > most {
            calibration.steering(dynamics, most.copysign(wanted))
        } else {
            steering
        };
        let allowed = calibration.overdriven(dynamics, allowed, vehicle.steering);
        let turn = limits.steering_rate * dt;
        command.steering += (allowed - command.steering).clamp(-turn, turn);

        let short = (reference.path.stations[stroke.steps.start] - place.station).max(0.0);
        let curvature = reference.path.steps[place.step].curvature;
        let beside = |ahead| error.lateral_at(ahead, calibration.side_slip, curvature).abs();
        Some(Tracking {
            strayed: beside(0.0).max(beside(dynamics.vehicle.wheelbase())),
            gear: place.gear,
            error,
            distance: (error.lateral * error.lateral + short * short).sqrt(),
            remaining: free,
            steering,
            is_steered,
            wait,
        })
    }

    /// Moves on to the step abreast of the vehicle, and to the next stroke once it has stopped.
    #[inline]
    fn advance(
        &mut self,
        dynamics: &Dynamics,
        reference: &Reference,
        feedback: &Feedback,
        has_stopped: bool,
    ) -> Option<(Place, TrackingError)> {
        let stations = &reference.path.stations;
        loop {
            let stroke = reference.strokes.get(self.stroke)?;
            let (stop, gear) = (stroke.steps.end, stroke.gear);
            let Projection { station, error } =
                reference.path.project_on_arc(self.step, &feedback.vehicle.frame);
            let remaining = stations[stop] - station - feedback.lead * gear.sign();
            if self.step + 1 < stop && station >= stations[self.step + 1] {
                self.step += 1;
            } else if has_stopped && remaining <= AT_STOP * dynamics.vehicle.wheelbase() {
                *self = Self { stroke: self.stroke + 1, step: stop };
            } else {
                return Some((Place { step: self.step, station, stop, gear }, error));
            }
        }
    }
}

/// The highest speed at which wheels that are behind `wanted` cost no more than [`CATCH_UP_ERROR`].
fn catch_up_speed(dynamics: &Dynamics, feedback: &Feedback, wanted: f64, commanded: f64) -> f64 {
    let wheels = feedback.vehicle.steering;
    let slowness = feedback.calibration.slowness(dynamics);
    // An overdriven command is beyond the wanted angle, and not behind it.
    let is_overdriven = slowness > 0.0 && (commanded - wanted) * (wanted - wheels) > 0.0;
    let behind = if is_overdriven { 0.0 } else { (wanted - commanded).abs() };
    let by_rate = behind * behind / (2.0 * dynamics.limits.steering_rate);
    let by_lag =
        (wanted - wheels).abs() * slowness.min(feedback.calibration.effective_lag(dynamics));
    (CATCH_UP_ERROR * dynamics.vehicle.wheelbase() / (by_rate + by_lag)).max(SLOWEST)
}
