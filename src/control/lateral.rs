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

use super::tracker::Place;
use super::{Feedback, Reference, TrackingError};
use crate::geometry::{Frame, wrap_angle};
use crate::vehicle::{Dynamics, VehicleState};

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
/// final heading error, and adds under a millimetre to a car's position error.
const ALIGNING_DISTANCE: f64 = 0.6;
/// The share of `limits.steering_rate` with which a correction must be undone in time.
const RATE_SHARE: f64 = 0.5;

/// The curvature to steer in the next `dt` seconds, `to_end` metres before the end.
#[inline]
pub(super) fn lqr(
    dynamics: &Dynamics,
    reference: &Reference,
    place: Place,
    error: TrackingError,
    feedback: &Feedback,
    to_end: f64,
    dt: f64,
) -> f64 {
    let (vehicle, limits, sign) = (&dynamics.vehicle, &dynamics.limits, place.gear.sign());
    let speed = (feedback.vehicle.speed * sign).max(0.0);
    let lag = feedback.calibration.effective_lag(dynamics);
    let side_slip = feedback.calibration.side_slip;
    let weight = vehicle.wheelbase().max(LEAST_APPROACH * vehicle.length_scale());
    let seconds = RESPONSE_TIME + 2.0 * lag + dt;
    let lambda = (LEAST_DISTANCE * vehicle.wheelbase()).max(seconds * speed);
    let r_squared = lambda * (lambda + (lambda * lambda + weight * weight).sqrt());
    let horizon =
        (to_end.max(0.0) + TERMINAL_DISTANCE * vehicle.wheelbase()).max(TERMINAL_TIME * speed);
    let reach = (r_squared / lambda).min(2.0 * horizon / 3.0);
    let approach = ((error.lateral + side_slip * error.heading) / reach).atan();
    let approach = approach * (to_end / (ALIGNING_DISTANCE * vehicle.wheelbase())).clamp(0.0, 1.0);
    let lambda = lambda.min(horizon / 4.0);
    let slip_angle = if side_slip == 0.0 {
        0.0
    } else {
        side_slip * curvature_ahead(reference, place, (4.0 * lambda).max(vehicle.wheelbase()))
    };
    let turn = -wrap_angle(sign * (error.heading - slip_angle) + approach);
    // Far from the path the linear law would ask for more than the wheels can take back in time.
    let sharpness = RATE_SHARE * limits.steering_rate / (vehicle.wheelbase() * speed.max(1e-6));
    let most = (2.0 * turn.abs() * sharpness).sqrt();

    let ahead = place.station + speed * (dt + Dynamics::steering_lead(lag, dt));
    let curvature = reference.path.curvature_on(place.step_at(reference, ahead), ahead);
    curvature + (turn / lambda).clamp(-most, most)
}

/// The curvature that disturbs the least-effort law within `distance`. Beyond its stop a stroke counts
/// as straight, so that the vehicle stops with the path's own heading.
fn curvature_ahead(reference: &Reference, place: Place, distance: f64) -> f64 {
    let (path, station) = (&reference.path, place.station + distance);
    let step = place.step_at(reference, station);
    let turn = path.pose_on(step, station).yaw - path.pose_on(place.step, place.station).yaw;
    let mean = wrap_angle(turn) * place.gear.sign() / distance;
    let beyond = ((station - path.stations[place.stop]) / distance).clamp(0.0, 1.0);
    let last = path.curvature_on(step, station) * (1.0 - beyond).powi(2);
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
    /// The look-ahead distance, in wheelbases and in seconds of driving, whichever is longer.
    const LOOK_AHEAD: (f64, f64) = (0.3, 0.6);
    let distance =
        (LOOK_AHEAD.0 * dynamics.vehicle.wheelbase()).max(LOOK_AHEAD.1 * vehicle.speed.abs());
    let station = place.station + distance;
    let index = place.step_at(reference, station);
    let step = &reference.path.steps[index];
    let length = (station - reference.path.stations[index]) * place.gear.sign();
    let target = vehicle.frame.local(Frame::new(step.from).advance(step.curvature, length).origin);
    2.0 * target.y / target.norm_squared().max(1e-12)
}
