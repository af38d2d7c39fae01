//! Follows the vehicle along one reference, from stop to stop, and runs the control laws there.
//!
//! The tracker has no sensors and no model of delay, so the RRT propagates its edges with it directly.

use std::ops::Range;

use super::control_laws::ControlLaws;
use super::feedback::Feedback;
use super::longitudinal::NEGLIGIBLE;
use super::reference::{Place, Reference, Stroke};
use super::reference_path::Projection;
use super::setpoint::Setpoint;
use super::status::TrackingError;
use super::wheels::Wheels;
use crate::geometry::{Gear, Movement, Pose};
use crate::vehicle::Dynamics;

/// A stop is reached within this many wheelbases: 4 mm for a car.
const AT_STOP: f64 = 0.0015;
/// Metres a second up to which a vehicle that is told to stand has stopped. Odometry is no noisier.
const ROLLING: f64 = 0.06;
/// Radians off the path's heading at which the vehicle has left the path.
const MAX_HEADING_ERROR: f64 = 0.5;

/// Metres within which a stop is reached. They include what the speed control does not drive, or a
/// small vehicle would stand just short of its stop for good.
#[inline]
fn stop_tolerance(wheelbase: f64) -> f64 {
    (AT_STOP * wheelbase).max(NEGLIGIBLE)
}

/// What one step of the tracker found.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tracking {
    /// The stroke's gear.
    pub(super) gear: Gear,
    /// Where the stroke is a turn on the spot. The tracker then only holds the vehicle in its place.
    pub(super) turn: Option<TurnPlace>,
    pub(super) error: TrackingError,
    /// Metres from the stroke, which includes being short of its beginning.
    distance: f64,
    /// The larger of the two axles' lateral errors, in metres. A slip angle is no error.
    pub(super) axle_error: f64,
    /// Metres to the stroke's end, or to a stop before that.
    pub(super) to_stop: f64,
    /// The steering angle that the lateral law asks for.
    pub(super) steering: f64,
    /// Whether the wheels are near enough to that angle for the vehicle to move off.
    pub(super) is_steered: bool,
    /// Seconds until the vehicle may leave. At most 0 once it may.
    pub(super) wait: f64,
}

/// Where the vehicle is in a turn on the spot.
#[derive(Debug, Clone, Copy)]
pub(super) struct TurnPlace {
    pub movement: Movement,
    pub place: Place,
    /// The heading at which the vehicle has that station.
    pub yaw: f64,
}

impl Tracking {
    pub(super) fn is_off_path(&self, max_deviation: f64) -> bool {
        self.distance > max_deviation || self.error.heading.abs() > MAX_HEADING_ERROR
    }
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
        let all = strokes.flat_map(|(index, stroke)| {
            stroke.steps.clone().map(move |step| Self { stroke: index, step })
        });
        let separation = |at: &Self| reference.path.separation(at.step, pose, wheelbase);
        all.min_by(|a, b| separation(a).total_cmp(&separation(b))).unwrap_or_default()
    }

    /// At the reference's beginning, unless the vehicle has passed the first cusp since the reference
    /// was made. It has if it moves as the second stroke does, and is no further from that stroke.
    pub(super) fn at_start(
        reference: &Reference,
        pose: Pose,
        movement: Option<Movement>,
        wheelbase: f64,
    ) -> Self {
        let [first, second, ..] = &reference.strokes[..] else { return Self::default() };
        let is_in_second_gear =
            movement == Some(second.movement) && first.movement != second.movement;
        if !is_in_second_gear {
            return Self::default();
        }
        let path = &reference.path;
        let nearest = |stroke: &Stroke| {
            path.nearest_step(stroke.steps.clone(), pose, wheelbase).unwrap_or(stroke.steps.start)
        };
        let step = nearest(second);
        let from_first = path.separation(nearest(first), pose, wheelbase);
        let from_second = path.separation(step, pose, wheelbase);
        let has_passed = from_second <= from_first + stop_tolerance(wheelbase);
        if has_passed { Self { stroke: 1, step } } else { Self::default() }
    }

    /// Goes on to the next stroke, after a turn on the spot.
    pub(super) fn end_stroke(&mut self, reference: &Reference) {
        if let Some(stroke) = reference.strokes.get(self.stroke) {
            *self = Self { stroke: self.stroke + 1, step: stroke.steps.end };
        }
    }

    /// The steps that are left of the present stroke.
    pub(super) fn steps_left(&self, reference: &Reference) -> Range<usize> {
        reference.strokes.get(self.stroke).map_or(0..0, |stroke| self.step..stroke.steps.end)
    }

    /// The highest speed that the reference allows within `distance` of the vehicle, on its stroke.
    pub(super) fn highest_limit_near(&self, reference: &Reference, distance: f64) -> f64 {
        let Some(stroke) = reference.strokes.get(self.stroke) else { return 0.0 };
        let path = &reference.path;
        let here = path.stations[self.step];
        let first = path.step_at(here - distance).max(stroke.steps.start);
        let last = (path.step_at(here + distance) + 1).min(stroke.steps.end);
        reference.speed_limits[first..=last].iter().copied().fold(0.0, f64::max)
    }

    /// Turns `setpoint` into the one for the `dt` seconds after `time`. `None` once the reference has
    /// been driven to its end. Allocates nothing.
    #[inline]
    pub fn step(
        &mut self,
        dynamics: &Dynamics,
        reference: &Reference,
        feedback: &Feedback,
        setpoint: &mut Setpoint,
        time: f64,
        dt: f64,
    ) -> Option<Tracking> {
        // A vehicle that trails its command rolls on, and must not be steered for the next stroke yet.
        let has_stopped = setpoint.speed == 0.0 && feedback.vehicle.speed.abs() <= ROLLING;
        let Projection { station, error } =
            self.advance(dynamics, reference, feedback, has_stopped)?;
        let stroke = &reference.strokes[self.stroke];
        let gear = stroke.gear;
        let place = Place { step: self.step, station, stop: stroke.steps.end, gear };
        // The vehicle leaves with the step that begins nearest to its time.
        let wait = stroke.departure.map_or(0.0, |departure| departure - time - 0.5 * dt);
        if stroke.movement.is_turn() {
            setpoint.brake_hard(dynamics, dt);
            return Some(Tracking {
                wait,
                ..Self::in_turn(reference, stroke, place, error, feedback)
            });
        }
        let later = &reference.strokes[self.stroke + 1..];
        // No turn on the spot makes up for a position.
        let is_last_stroke = later.iter().all(|stroke| stroke.movement.is_turn());
        let laws = ControlLaws { dynamics, reference, feedback, place, is_last_stroke, dt };

        let wheels = Wheels::new(dynamics, feedback, laws.curvature(error));
        let is_steered = wheels.are_ready() || feedback.has_waited;
        let last = *setpoint;
        let may_move_off = is_steered && wait <= 0.0;
        let is_in_wrong_gear = setpoint.speed * gear.sign() < 0.0;
        if is_in_wrong_gear {
            setpoint.brake_hard(dynamics, dt);
        } else if setpoint.speed != 0.0 || may_move_off {
            setpoint.accelerate(laws.acceleration(setpoint, &wheels), gear, dt);
        } else {
            setpoint.acceleration = 0.0;
        }
        wheels.steer(&last, setpoint, dt);

        let before_stroke = (reference.path.stations[stroke.steps.start] - station).max(0.0);
        let curvature = reference.path.steps[self.step].curvature;
        let side_slip = feedback.calibration.side_slip;
        let rear_error = error.lateral_at(0.0, side_slip, curvature);
        let front_error = error.lateral_at(dynamics.vehicle.wheelbase(), side_slip, curvature);
        Some(Tracking {
            gear,
            turn: None,
            error,
            distance: (error.lateral * error.lateral + before_stroke * before_stroke).sqrt(),
            axle_error: rear_error.abs().max(front_error.abs()),
            to_stop: laws.to_stop(),
            steering: wheels.wanted,
            is_steered,
            wait,
        })
    }

    fn in_turn(
        reference: &Reference,
        stroke: &Stroke,
        place: Place,
        error: TrackingError,
        feedback: &Feedback,
    ) -> Tracking {
        let stations = &reference.path.stations;
        let [first, last] = [stroke.steps.start, stroke.steps.end].map(|pose| stations[pose]);
        let beyond_ends = place.station - place.station.clamp(first, last);
        Tracking {
            gear: stroke.gear,
            turn: Some(TurnPlace {
                movement: stroke.movement,
                place,
                yaw: feedback.vehicle.frame.yaw,
            }),
            error: TrackingError { heading: beyond_ends * stroke.movement.sense(), ..error },
            distance: error.lateral.abs(),
            axle_error: 0.0,
            to_stop: 0.0,
            steering: feedback.vehicle.steering,
            is_steered: true,
            wait: 0.0,
        }
    }

    /// Moves on to the step abreast of the vehicle, and to the next stroke once the vehicle has
    /// stopped at the end of this one. `None` after the last stroke.
    #[inline]
    fn advance(
        &mut self,
        dynamics: &Dynamics,
        reference: &Reference,
        feedback: &Feedback,
        has_stopped: bool,
    ) -> Option<Projection> {
        let stations = &reference.path.stations;
        loop {
            let stroke = reference.strokes.get(self.stroke)?;
            let stop = stroke.steps.end;
            let projection = reference.path.project_on_arc(self.step, &feedback.vehicle.frame);
            let to_stop = stations[stop] - projection.station - feedback.lead * stroke.gear.sign();
            if self.step + 1 < stop && projection.station >= stations[self.step + 1] {
                self.step += 1;
            } else if has_stopped
                && !stroke.movement.is_turn()
                && to_stop <= stop_tolerance(dynamics.vehicle.wheelbase())
            {
                *self = Self { stroke: self.stroke + 1, step: stop };
            } else {
                return Some(projection);
            }
        }
    }
}
