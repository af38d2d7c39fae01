//! What the controller tells of its state, and of what it has learnt.

use super::super::predictor;
use super::super::status::{ActuatorEstimate, ControllerReport, ControllerStatus, TrackingError};
use super::super::task::{PathAhead, Task};
use super::Controller;
use crate::geometry::Gear;

/// A stop allows for this many times the speed's delay: on short strokes a long delay is
/// underestimated by up to a quarter.
const DELAY_FACTOR: f64 = 1.25;
/// It also allows for this many standard deviations of the delay. With one, a first stop near a wall
/// could touch the wall.
const DELAY_DEVIATIONS: f64 = 1.5;

impl Controller {
    /// What the last step did, or why it stopped the vehicle.
    pub fn status(&self) -> ControllerStatus {
        self.status
    }

    /// As of the last step, if that had something to follow.
    pub fn tracking_error(&self) -> Option<TrackingError> {
        self.error
    }

    /// What has been learnt so far.
    pub fn actuators(&self) -> ActuatorEstimate {
        let calibration = self.estimator.calibration(&self.dynamics);
        ActuatorEstimate {
            steering_offset: calibration.offset,
            steering_gain: calibration.gain,
            steering_delay: self.estimator.steering_delay(),
            speed_delay: self.estimator.speed_delay(),
            dead_band: self.actuation.dead_band.estimate(),
            steering_lag: calibration.lag(&self.dynamics),
            side_slip: calibration.side_slip,
            speed_gain: self.estimator.speed_response().gain(),
            speed_loss: self.estimator.speed_response().loss(Gear::Forward),
        }
    }

    /// Whether the controller has a drive before it, and no reason to stop.
    pub(crate) fn is_driving(&self) -> bool {
        self.status.is_driving()
    }

    /// Whether the vehicle is told to turn on the spot.
    #[cfg(feature = "ffi")]
    pub(crate) fn is_turning(&self) -> bool {
        self.turn.turning().is_some()
    }

    /// `None` while there is nothing to follow.
    pub(crate) fn ahead(&self) -> Option<PathAhead<'_>> {
        self.task.as_ref().map(Task::ahead)
    }

    /// For the planner. Only the caller can know that nothing listens to the commands.
    pub(crate) fn report(&self) -> ControllerReport {
        let calibration = self.estimator.calibration(&self.dynamics);
        ControllerReport {
            status: self.status,
            trajectory_time: self.trajectory_time,
            has_subscribers: true,
            commanded_speed: self.actuation.commanded_speed,
            braking_curvature: calibration.curvature(&self.dynamics.vehicle, self.braking_wheels()),
            side_slip: calibration.side_slip,
            braking_delay: if self.turn.is_moving() {
                DELAY_FACTOR * self.turn.longest_delay()
            } else {
                self.braking_delay()
            },
        }
    }

    /// The wheels' angle that stands for a whole emergency stop from now. During the stop they go on
    /// to their last command, and most of its turn is made before a third of its braking time.
    fn braking_wheels(&self) -> f64 {
        let speed = self.estimator.measured_speed().abs();
        let braking_time = speed / self.dynamics.limits.emergency_braking;
        let delay = self.estimator.speed_delay().max(0.0);
        let seconds = self.period() + 0.7 * delay + braking_time / 3.0;
        predictor::wheels_after(&self.estimator, &self.dynamics, seconds)
    }

    /// The most seconds by which the speed may trail a command.
    pub(super) fn braking_delay(&self) -> f64 {
        let deviation = self.estimator.speed_response().lag_deviation();
        DELAY_FACTOR * self.estimator.longest_speed_delay() + DELAY_DEVIATIONS * deviation
    }
}
