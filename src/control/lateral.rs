//! Steering control: the path's own curvature, and an LQR on the bicycle model's errors.
//!
//! Along the path, the lateral error `e` and the heading error `θ` obey `e' = θ` and `θ' = u`, where
//! `u` is the curvature beyond the path's. The `u` that minimises `∫ e² + (l θ)² + (r² u)² ds` is
//! `-(θ + e / √(l² + 2 r²)) / λ` with `λ = r² / √(l² + 2 r²)`, so no Riccati equation is solved on
//! line. With `l` a wheelbase, the cost is that of both axles' errors.
//!
//! Near the end the horizon is finite, with a terminal cost on both errors. The least effort that
//! removes them within a distance `D` is the same law with `λ = D / 4` and `2 D / 3` for the root.
//! At the very end no lateral error can be removed any more, and only the heading is steered for.
//!
//! Where the rear axle slips sideways, `e` is that of the point which does not, and the path's turn
//! within `D` is a known disturbance. The same law then steers for a heading that makes up for it.

use super::feedback::Feedback;
use super::reference::{Place, Reference};
use super::status::TrackingError;
use crate::geometry::{Frame, wrap_angle};
use crate::vehicle::{Dynamics, Vehicle, VehicleState};

/// The least `λ`, in wheelbases. A shorter one turns noise on the pose into steering.
const LEAST_DISTANCE: f64 = 0.15;
/// Seconds in which a heading error is made up, on top of twice the steering's lag. The loop stays
/// damped with as much delay unaccounted for.
const RESPONSE_TIME: f64 = 0.3;
/// The least `l`, in turning radii: a steeper approach to the path could not be steered.
const LEAST_APPROACH: f64 = 0.55;
/// `D` reaches this many wheelbases beyond the end, and is at least this many seconds of driving.
/// With less, noise on the position becomes an error in the final heading.
const TERMINAL_DISTANCE: f64 = 0.8;
const TERMINAL_TIME: f64 = 1.3;
/// Wheelbases before the end over which the lateral error gives way to the heading. That halves the
/// final heading error. It adds under a millimetre to the position error of a car that does not
/// slip, and more where the rear axle slides sideways in the last turn.
const ALIGNING_DISTANCE: f64 = 0.6;
/// The share of `limits.steering_rate` with which a correction must be undone in time.
const RATE_SHARE: f64 = 0.5;
/// Pure pursuit looks ahead by this many wheelbases or this many seconds of driving, whichever is longer.
const LOOK_AHEAD_DISTANCE: f64 = 0.3;
const LOOK_AHEAD_TIME: f64 = 0.6;

/// The law's gains, as the distances over which it removes each error.
struct Gains {
    /// `λ`.
    heading_distance: f64,
    /// `√(l² + 2 r²)`.
    lateral_distance: f64,
    /// The share of the lateral error that is steered for. It falls to 0 at the very end.
    lateral_share: f64,
}

impl Gains {
    /// The gains that remove a heading error in `response_time` seconds at this speed.
    #[inline]
    fn infinite_horizon(vehicle: &Vehicle, speed: f64, response_time: f64) -> Self {
        let l = vehicle.wheelbase().max(LEAST_APPROACH * vehicle.min_turning_radius());
        let lambda = (LEAST_DISTANCE * vehicle.wheelbase()).max(response_time * speed);
        let r_squared = lambda * (lambda + (lambda * lambda + l * l).sqrt());
        Self { heading_distance: lambda, lateral_distance: r_squared / lambda, lateral_share: 1.0 }
    }

    /// These gains, raised where they would not remove the errors within `to_end` metres.
    #[inline]
    fn with_finite_horizon(self, vehicle: &Vehicle, speed: f64, to_end: f64) -> Self {
        let beyond_end = TERMINAL_DISTANCE * vehicle.wheelbase();
        let horizon = (to_end.max(0.0) + beyond_end).max(TERMINAL_TIME * speed);
        Self {
            heading_distance: self.heading_distance.min(horizon / 4.0),
            lateral_distance: self.lateral_distance.min(2.0 * horizon / 3.0),
            lateral_share: (to_end / (ALIGNING_DISTANCE * vehicle.wheelbase())).clamp(0.0, 1.0),
        }
    }
}

/// The curvature to steer in the next `dt` seconds. `to_end` is the metres to an end that must be met
/// precisely, if the stroke has one.
#[inline]
pub(super) fn lqr(
    dynamics: &Dynamics,
    reference: &Reference,
    place: Place,
    error: TrackingError,
    feedback: &Feedback,
    to_end: Option<f64>,
    dt: f64,
) -> f64 {
    let vehicle = &dynamics.vehicle;
    let sign = place.gear.sign();
    let speed = (feedback.vehicle.speed * sign).max(0.0);
    let lag = feedback.calibration.effective_lag(dynamics);
    let side_slip = feedback.calibration.side_slip;

    let mut gains = Gains::infinite_horizon(vehicle, speed, RESPONSE_TIME + 2.0 * lag + dt);
    if let Some(to_end) = to_end {
        gains = gains.with_finite_horizon(vehicle, speed, to_end);
    }

    // The arc tangent keeps the approach to a distant path below a right angle.
    let lateral_error = error.lateral + side_slip * error.heading;
    let approach_angle = (lateral_error / gains.lateral_distance).atan() * gains.lateral_share;
    let slip_angle = if side_slip == 0.0 {
        0.0
    } else {
        let horizon = (4.0 * gains.heading_distance).max(vehicle.wheelbase());
        side_slip * curvature_ahead(reference, place, horizon)
    };
    let turn = -wrap_angle(sign * (error.heading - slip_angle) + approach_angle);
    let most = max_correction(dynamics, speed, turn);
    let correction = (turn / gains.heading_distance).clamp(-most, most);

    // The path's curvature is read ahead, by as far as the vehicle drives while its wheels lag.
    let ahead = place.station + speed * (dt + Dynamics::steering_lead(lag, dt));
    let feedforward = reference.path.curvature_on(place.step_at(reference, ahead), ahead);
    feedforward + correction
}

/// The most curvature that the wheels can take back before the vehicle has turned by `turn` radians.
/// Far from the path the linear law would ask for more, and overshoot.
#[inline]
fn max_correction(dynamics: &Dynamics, speed: f64, turn: f64) -> f64 {
    let rate = RATE_SHARE * dynamics.limits.steering_rate;
    let sharpness = rate / (dynamics.vehicle.steering.angle_per_curvature() * speed.max(1e-6));
    let by_yaw = dynamics
        .yaw_limits
        .map_or(f64::INFINITY, |yaw| RATE_SHARE * yaw.acceleration / speed.max(1e-6).powi(2));
    (2.0 * turn.abs() * sharpness.min(by_yaw)).sqrt()
}

/// The curvature that disturbs the least-effort law within `distance`. Beyond its stop a stroke counts
/// as straight, so that the vehicle stops with the path's own heading.
fn curvature_ahead(reference: &Reference, place: Place, distance: f64) -> f64 {
    let path = &reference.path;
    let station = place.station + distance;
    let step = place.step_at(reference, station);
    let turn = path.pose_on(step, station).yaw - path.pose_on(place.step, place.station).yaw;
    let mean = wrap_angle(turn) * place.gear.sign() / distance;
    let share_beyond_stop = ((station - path.stations[place.stop]) / distance).clamp(0.0, 1.0);
    let last = path.curvature_on(step, station) * (1.0 - share_beyond_stop).powi(2);
    1.5 * mean - 0.5 * last
}

/// The baseline: the arc through a point ahead on the path, which goes on beyond its stop
/// (Coulter, "Implementation of the Pure Pursuit Path Tracking Algorithm", 1992).
pub(super) fn pure_pursuit(
    dynamics: &Dynamics,
    reference: &Reference,
    place: Place,
    vehicle: &VehicleState,
) -> f64 {
    let least = LOOK_AHEAD_DISTANCE * dynamics.vehicle.wheelbase();
    let station = place.station + least.max(LOOK_AHEAD_TIME * vehicle.speed.abs());
    let index = place.step_at(reference, station);
    let step = &reference.path.steps[index];
    let length = (station - reference.path.stations[index]) * place.gear.sign();
    let target = vehicle.frame.local(Frame::new(step.from).advance(step.curvature, length).origin);
    2.0 * target.y / target.norm_squared().max(1e-12)
}
