//! The steering actuator as the controller has learnt it, and how commands become curvature.

use crate::vehicle::{Dynamics, Vehicle};

/// Up to this many seconds of lag are made up for by steering early. Slower wheels are also overdriven.
const QUICK_LAG: f64 = 0.2;
/// The greatest factor by which overdriving shortens the lag. With more, the wheels would oscillate
/// if the lag were overestimated.
const OVERDRIVE: f64 = 2.5;
/// The share of the steering's rate with which an overdriven command must come back in time.
const RETURN_SHARE: f64 = 0.5;
/// Wheels within this share of the lock of their angle have reached it.
pub(super) const SETTLED: f64 = 0.03;

/// How the vehicle's steering differs from its parameters.
#[derive(Debug, Clone, Copy)]
pub(super) struct Calibration {
    /// Radians by which the wheels point to the left of their command.
    pub offset: f64,
    /// The real curvature over that of the wheelbase.
    pub gain: f64,
    /// Seconds of lag beyond `limits.steering_lag`.
    pub extra_lag: f64,
    /// Metres that the rear axle slides outward for each radian that the vehicle turns. The point
    /// that does not slide lies this far ahead of the axle.
    pub side_slip: f64,
    /// The share of a command by which the vehicle turns before its wheels do, and so skids.
    pub skid: f64,
    /// Whether slow wheels are overdriven. An edge of the RRT must keep its limits without that.
    pub is_overdriven: bool,
}

impl Calibration {
    pub const EXACT: Self = Self {
        offset: 0.0,
        gain: 1.0,
        extra_lag: 0.0,
        side_slip: 0.0,
        skid: 0.0,
        is_overdriven: false,
    };

    /// The curvature that the vehicle really drives at a steering angle.
    pub fn curvature(self, vehicle: &Vehicle, steering: f64) -> f64 {
        self.gain * vehicle.curvature(steering + self.offset)
    }

    /// The wheels' angle for a curvature, within the lock.
    pub fn steering(self, dynamics: &Dynamics, curvature: f64) -> f64 {
        let angle = dynamics.vehicle.steering_angle(curvature / self.gain) - self.offset;
        angle.clamp(-dynamics.max_steering, dynamics.max_steering)
    }

    /// The time constant of the wheels, in seconds.
    pub fn lag(self, dynamics: &Dynamics) -> f64 {
        (dynamics.limits.steering_lag + self.extra_lag).max(0.0)
    }

    /// The time constant with which the wheels answer [`Calibration::overdriven`] commands.
    pub fn effective_lag(self, dynamics: &Dynamics) -> f64 {
        let lag = self.lag(dynamics);
        if self.is_overdriven { lag.min(QUICK_LAG).max(lag / OVERDRIVE) } else { lag }
    }

    /// A command beyond `wanted`, which brings slow `wheels` there sooner: a lead compensator.
    pub fn overdriven(self, dynamics: &Dynamics, wanted: f64, wheels: f64) -> f64 {
        let lag = self.lag(dynamics);
        if lag <= QUICK_LAG || !self.is_overdriven {
            return wanted;
        }
        let behind = wanted - wheels;
        let excess = behind * (lag / self.effective_lag(dynamics) - 1.0);
        // The command itself turns at a limited rate, and must be back before the wheels arrive.
        let rate = RETURN_SHARE * dynamics.limits.steering_rate;
        let most = (2.0 * rate * lag * behind.abs()).sqrt();
        let command = wanted + excess.clamp(-most, most);
        command.clamp(-dynamics.max_steering, dynamics.max_steering)
    }

    /// Seconds by which the wheels are slower than the speed profile has allowed for.
    pub fn slowness(self, dynamics: &Dynamics) -> f64 {
        (self.lag(dynamics) - QUICK_LAG).max(0.0)
    }

    /// Seconds of its speed by which the vehicle skids sideways for each radian that it is steered.
    pub fn skidding_time(self, dynamics: &Dynamics) -> f64 {
        self.skid * self.slowness(dynamics)
    }

    /// The wheels' angle `dt` seconds later, under a command.
    pub fn steer(self, dynamics: &Dynamics, wheels: f64, command: f64, dt: f64) -> f64 {
        dynamics.steer_with_lag(wheels, command, self.lag(dynamics), dt)
    }

    /// The most seconds in which the wheels turn by `angle`, to within [`SETTLED`].
    pub fn turning_time(self, dynamics: &Dynamics, angle: f64) -> f64 {
        let time_constants = (angle / (SETTLED * dynamics.max_steering)).ln().max(0.0);
        angle / dynamics.limits.steering_rate + self.slowness(dynamics) * time_constants
    }
}
