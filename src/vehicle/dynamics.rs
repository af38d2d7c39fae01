//! The bicycle model, with the lag and the limits of its actuators.

use super::kinematics::Vehicle;
use super::yaw_limits::YawLimits;
use crate::geometry::{Frame, Gear, Movement, Pose};
use crate::params::Parameters;
use crate::params::driving::Limits;

/// Where `limits.jerk` is not given: the seconds to full acceleration for a wheelbase of a metre.
/// Times scale with the root of the size, so a car takes 0.2 s.
const JERK_TIME: f64 = 0.12;
/// Radians a second for the imaginary wheel of a differential vehicle: from lock to lock within a
/// step of the controller.
const INSTANT_STEERING: f64 = 100.0;

/// All that the model needs to know of the present.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct VehicleState {
    /// The rear axle.
    pub frame: Frame,
    /// Negative in reverse.
    pub speed: f64,
    /// The front wheels' angle.
    pub steering: f64,
}

impl VehicleState {
    pub fn at_rest(pose: Pose) -> Self {
        Self { frame: Frame::new(pose), speed: 0.0, steering: 0.0 }
    }
}

/// The rear axle after `length` metres on an arc, where it slides outward by `side_slip` metres for
/// each radian of the turn.
#[inline]
pub(crate) fn advance_with_slip(
    from: &Frame,
    curvature: f64,
    side_slip: f64,
    length: f64,
) -> Frame {
    let mut to = from.advance(curvature, length);
    to.origin += (from.axis - to.axis) * side_slip;
    to
}

/// What a controller asks of the actuators.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Command {
    pub steering: f64,
    /// Rate of change of the signed speed.
    pub acceleration: f64,
}

/// How a vehicle answers commands.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Dynamics {
    pub vehicle: Vehicle,
    /// Here `emergency_braking` is never less than `braking`, and `jerk` is never 0.
    pub limits: Limits,
    /// The wheels' angle at full lock. A turn on the spot takes them further.
    pub max_steering: f64,
    pub yaw_limits: Option<YawLimits>,
    /// See [`Dynamics::during`].
    on_the_spot: Option<Box<Dynamics>>,
}

impl Dynamics {
    pub fn new(parameters: &Parameters) -> Self {
        let vehicle = Vehicle::new(parameters);
        let mut limits = parameters.limits.clone();
        limits.emergency_braking = limits.emergency_braking.max(limits.braking);
        if limits.jerk == 0.0 {
            limits.jerk = limits.acceleration / (JERK_TIME * vehicle.wheelbase().sqrt());
        }
        if !vehicle.steering.has_steered_wheels() {
            limits.steering_rate = INSTANT_STEERING;
        }
        let mut dynamics = Self {
            max_steering: vehicle.steering.lock(),
            yaw_limits: YawLimits::new(parameters, &vehicle),
            on_the_spot: None,
            vehicle,
            limits,
        };
        if let Some(yaw) = dynamics.yaw_limits
            && dynamics.vehicle.turns_on_the_spot()
        {
            dynamics.on_the_spot = Some(Box::new(dynamics.in_radians(&yaw)));
        }
        dynamics
    }

    fn in_radians(&self, yaw: &YawLimits) -> Self {
        let own = &self.limits;
        let limits = Limits {
            forward_speed: yaw.rate_on_the_spot(),
            reverse_speed: yaw.rate_on_the_spot(),
            acceleration: yaw.acceleration,
            braking: yaw.acceleration,
            emergency_braking: yaw.acceleration * own.emergency_braking / own.braking,
            lateral_acceleration: f64::INFINITY,
            jerk: yaw.acceleration * own.jerk / own.acceleration,
            ..own.clone()
        };
        let max_steering = self.vehicle.steering.angle_on_the_spot(1.0).abs();
        Self { limits, max_steering, yaw_limits: None, ..self.clone() }
    }

    /// The dynamics that hold in a movement. In a turn on the spot they have radians in place of metres, so
    /// that their speed is the yaw rate.
    #[inline]
    pub fn during(&self, movement: Movement) -> &Self {
        match &self.on_the_spot {
            Some(on_the_spot) if movement.is_turn() => on_the_spot,
            _ => self,
        }
    }

    /// The state `dt` seconds later. A step that would reverse the speed ends at rest.
    #[inline]
    pub fn step(&self, state: &VehicleState, command: Command, dt: f64) -> VehicleState {
        let limits = &self.limits;
        let steering = self.steer(state.steering, command.steering, dt);
        let is_slowing = command.acceleration * state.speed < 0.0;
        let most = if is_slowing { limits.emergency_braking } else { limits.acceleration };
        let mut speed = state.speed + command.acceleration.clamp(-most, most) * dt;
        if is_slowing && speed * state.speed < 1e-12 {
            speed = 0.0;
        }

        // The step is an arc, at the mean steering and the mean speed.
        let curvature = self.vehicle.curvature(0.5 * (state.steering + steering));
        let frame = state.frame.advance(curvature, 0.5 * (state.speed + speed) * dt);
        VehicleState { frame, speed, steering }
    }

    /// The wheels' angle `dt` seconds later, under a command.
    #[inline]
    pub fn steer(&self, wheels: f64, command: f64, dt: f64) -> f64 {
        self.steer_with_lag(wheels, command, self.limits.steering_lag, dt)
    }

    /// The same for wheels with another time constant.
    #[inline]
    pub fn steer_with_lag(&self, wheels: f64, command: f64, lag: f64, dt: f64) -> f64 {
        let wanted = command.clamp(-self.max_steering, self.max_steering);
        let share = dt / (dt + Self::steering_lead(lag, dt));
        let max_turn = self.limits.steering_rate * dt;
        wheels + ((wanted - wheels) * share).clamp(-max_turn, max_turn)
    }

    /// Seconds by which a command must be early for the wheels to have its angle at the end of a
    /// step of `dt`: the trapezoidal rule for a first-order lag, cut off where it would overshoot.
    #[inline]
    pub fn steering_lead(lag: f64, dt: f64) -> f64 {
        (lag - 0.5 * dt).max(0.0)
    }

    /// Seconds in which the wheels turn from lock to lock, and settle.
    pub fn lock_to_lock_time(&self) -> f64 {
        /// Time constants after which 5% of a step is left.
        const SETTLING: f64 = 3.0;
        let widest = self.during(Movement::TurnLeft).max_steering;
        2.0 * widest / self.limits.steering_rate + SETTLING * self.limits.steering_lag
    }

    /// The speed limit of a gear, on a curve.
    #[inline]
    pub fn top_speed(&self, gear: Gear, curvature: f64) -> f64 {
        let straight = match gear {
            Gear::Forward => self.limits.forward_speed,
            Gear::Reverse => self.limits.reverse_speed,
        };
        let lateral = self.limits.lateral_acceleration;
        let is_bend = straight * straight * curvature.abs() > lateral;
        let speed = if is_bend { (lateral / curvature.abs()).sqrt() } else { straight };
        match &self.yaw_limits {
            Some(yaw) => speed.min(yaw.top_speed(curvature)),
            None => speed,
        }
    }

    /// The highest speed at which the yaw acceleration lets the curvature change by `sharpness` in a metre.
    #[inline]
    pub fn steerable_speed(&self, sharpness: f64) -> f64 {
        self.yaw_limits.map_or(f64::INFINITY, |yaw| yaw.steerable_speed(sharpness))
    }

    /// [`YawLimits::speed_change`], which is infinite without such limits.
    #[inline]
    pub fn speed_change(&self, curvature: f64, sharpness: f64, speed: f64) -> f64 {
        self.yaw_limits.map_or(f64::INFINITY, |yaw| yaw.speed_change(curvature, sharpness, speed))
    }

    /// The top speed of the faster gear.
    pub fn highest_speed(&self) -> f64 {
        self.limits.forward_speed.max(self.limits.reverse_speed)
    }

    /// Metres to rest at the planned deceleration.
    #[inline]
    pub fn braking_distance(&self, speed: f64) -> f64 {
        speed * speed / (2.0 * self.limits.braking)
    }

    /// Metres to rest for a controller, which must first ramp the planned deceleration up.
    pub fn stopping_distance(&self, speed: f64) -> f64 {
        self.braking_distance(speed) + 0.5 * speed.abs() * self.limits.braking / self.limits.jerk
    }

    /// Metres to rest at the greatest deceleration.
    pub fn emergency_distance(&self, speed: f64) -> f64 {
        speed * speed / (2.0 * self.limits.emergency_braking)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_near, parameters};

    fn after(settings: &[&str], from: VehicleState, command: Command, time: f64) -> VehicleState {
        let dynamics = Dynamics::new(&parameters(settings));
        (0..(time * 100.0).round() as usize).fold(from, |at, _| dynamics.step(&at, command, 0.01))
    }

    #[test]
    fn the_wheels_obey_their_lag_their_rate_and_their_lock() {
        let rest = VehicleState::at_rest(Pose::default());
        let turn = |steering| Command { steering, acceleration: 0.0 };
        let lagged = after(&["limits.steering_lag=0.5"], rest, turn(0.1), 0.5).steering;
        assert!((lagged - 0.1 * (1.0 - (-1.0f64).exp())).abs() < 1e-5);
        assert!((after(&[], rest, turn(1.0), 0.5).steering - 0.3).abs() < 1e-9);
        assert!((after(&[], rest, turn(-1.0), 5.0).steering + (2.7f64 / 5.0).atan()).abs() < 1e-9);
    }

    #[test]
    fn held_steering_drives_a_circle_in_reverse_too() {
        let steering = (2.7f64 / 10.0).atan();
        let from = VehicleState { speed: -1.0, steering, ..VehicleState::at_rest(Pose::default()) };
        let end = after(&[], from, Command { steering, acceleration: 0.0 }, 10.0).frame.pose();
        assert_near(end, Pose::new(-10.0 * 1f64.sin(), 10.0 - 10.0 * 1f64.cos(), -1.0), 1e-9);
    }

    #[test]
    fn acceleration_and_braking_are_limited_and_a_reversal_passes_through_rest() {
        let rest = VehicleState::at_rest(Pose::default());
        let push = |acceleration| Command { steering: 0.0, acceleration };
        let moving = after(&[], rest, push(50.0), 2.01);
        assert!((moving.speed - 2.01).abs() < 1e-9);
        assert!((after(&[], moving, push(-50.0), 0.25).speed - 1.01).abs() < 1e-9);
        assert_eq!(after(&[], moving, push(-50.0), 0.51).speed, 0.0);
    }
}
