//! Wheels take time to turn. This is what to command them, and how the speed waits for them.

use super::calibration::{Calibration, SETTLED};
use super::feedback::Feedback;
use super::longitudinal::SLOWEST;
use super::setpoint::Setpoint;
use crate::vehicle::Dynamics;

/// The vehicle moves off when what the wheels have left to turn costs less heading than this, in
/// radians: 1 mm at the nose of a car.
const MOVE_OFF_ERROR: f64 = 3e-4;
/// Wheels that are behind may cost this many radians of heading while they catch up.
const CATCH_UP_ERROR: f64 = 0.02;
/// Near its end, a vehicle that skids as it is steered slows down until the skid costs this many
/// wheelbases. Gazebo's car then ends 0.4° off in a parallel slot; at 0.012 it ends 1.7° off.
const SKID_ERROR: f64 = 0.006;

/// The wheels as they are, and as the lateral law wants them.
pub(super) struct Wheels<'a> {
    dynamics: &'a Dynamics,
    calibration: Calibration,
    present: f64,
    present_curvature: f64,
    /// The angle that the law asks for, within the lock.
    pub wanted: f64,
    wanted_curvature: f64,
}

impl<'a> Wheels<'a> {
    /// For a lateral law that asks for `curvature`.
    #[inline]
    pub fn new(dynamics: &'a Dynamics, feedback: &Feedback, curvature: f64) -> Self {
        let calibration = feedback.calibration;
        let present = feedback.vehicle.steering;
        let wanted = calibration.steering(dynamics, curvature);
        Self {
            dynamics,
            calibration,
            present,
            present_curvature: calibration.curvature(&dynamics.vehicle, present),
            wanted,
            wanted_curvature: calibration.curvature(&dynamics.vehicle, wanted),
        }
    }

    #[inline]
    fn left_to_turn(&self) -> f64 {
        (self.wanted - self.present).abs()
    }

    /// The greatest magnitude of the curvature on the way to the wanted angle.
    #[inline]
    pub fn sharpest_curvature(&self) -> f64 {
        self.wanted_curvature.abs().max(self.present_curvature.abs())
    }

    /// Whether the wheels are near enough to the wanted angle for a standing vehicle to move off.
    #[inline]
    pub fn are_ready(&self) -> bool {
        let limits = &self.dynamics.limits;
        let lag = self.calibration.effective_lag(self.dynamics);
        let seconds = self.left_to_turn() / limits.steering_rate + lag;
        // The vehicle moves off at the jerk limit, while the error in curvature falls evenly.
        let driven = limits.jerk * seconds.powi(3) / 6.0;
        let heading_error = (self.wanted_curvature - self.present_curvature).abs() * driven / 4.0;
        heading_error <= MOVE_OFF_ERROR
            || self.left_to_turn() <= SETTLED * self.dynamics.max_steering
    }

    /// The highest speed at which the wheels cost no more than [`CATCH_UP_ERROR`] until they have the
    /// wanted angle. `commanded` is the angle of the last setpoint.
    pub fn catch_up_speed(&self, commanded: f64) -> f64 {
        let dynamics = self.dynamics;
        let slowness = self.calibration.slowness(dynamics);
        // An overdriven command is beyond the wanted angle, and not behind it.
        let is_beyond = (commanded - self.wanted) * (self.wanted - self.present) > 0.0;
        let is_overdriven = slowness > 0.0 && is_beyond;
        let behind = if is_overdriven { 0.0 } else { (self.wanted - commanded).abs() };

        // Both are integrals of the angle's error over time, in radian seconds.
        let by_rate = behind * behind / (2.0 * dynamics.limits.steering_rate);
        let by_lag = self.left_to_turn() * slowness.min(self.calibration.effective_lag(dynamics));
        let allowed = CATCH_UP_ERROR * dynamics.vehicle.steering.angle_per_curvature();
        (allowed / (by_rate + by_lag)).max(SLOWEST)
    }

    /// The highest speed at which the vehicle skids by no more than [`SKID_ERROR`], where the path
    /// has yet to turn the wheels by `swing` radians.
    pub fn skid_speed(&self, swing: f64) -> f64 {
        let swing = swing.max(self.left_to_turn());
        let skid_per_speed = self.calibration.skidding_time(self.dynamics) * swing;
        (SKID_ERROR * self.dynamics.vehicle.wheelbase() / skid_per_speed).max(SLOWEST)
    }

    /// Turns the setpoint's steering towards the wanted angle, for `dt` seconds at the setpoint's speed.
    #[inline]
    pub fn steer(&self, last: &Setpoint, setpoint: &mut Setpoint, dt: f64) {
        let limits = &self.dynamics.limits;
        // A vehicle that is too fast for the curve must slow down before it may turn fully.
        let mut max_curvature = limits.lateral_acceleration / (setpoint.speed * setpoint.speed);
        if let Some(yaw) = &self.dynamics.yaw_limits {
            max_curvature = max_curvature.min(yaw.rate / setpoint.speed.abs());
        }
        let allowed = if self.wanted_curvature.abs() > max_curvature {
            self.calibration.steering(self.dynamics, max_curvature.copysign(self.wanted_curvature))
        } else {
            self.wanted
        };
        let target = self.calibration.overdriven(self.dynamics, allowed, self.present);
        let max_turn = limits.steering_rate * dt;
        setpoint.steering += (target - setpoint.steering).clamp(-max_turn, max_turn);
        if let Some(yaw) = &self.dynamics.yaw_limits
            && yaw.acceleration.is_finite()
            && setpoint.speed != 0.0
        {
            let vehicle = &self.dynamics.vehicle;
            let last_rate = last.speed * vehicle.curvature(last.steering);
            let bound = |sign: f64| {
                vehicle.steering_angle((last_rate + sign * yaw.acceleration * dt) / setpoint.speed)
            };
            let bounds = [bound(-1.0), bound(1.0), last.steering];
            // Braking in a curve may take all of the yaw acceleration. The wheels then stay as they are.
            let least = bounds.into_iter().fold(f64::MAX, f64::min);
            let most = bounds.into_iter().fold(f64::MIN, f64::max);
            setpoint.steering = setpoint.steering.clamp(least, most);
        }
    }
}
