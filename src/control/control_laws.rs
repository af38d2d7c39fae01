//! One step of the lateral and the longitudinal law together, at a known place on the reference.

use super::feedback::Feedback;
use super::lateral;
use super::limit::at_most;
use super::longitudinal::SpeedControl;
use super::reference::{Place, Reference, SKIDDING_DISTANCE};
use super::setpoint::Setpoint;
use super::status::TrackingError;
use super::wheels::Wheels;
use crate::params::controller::SteeringLaw;
use crate::vehicle::Dynamics;

/// The length of the final approach, in wheelbases.
const FINAL_APPROACH: f64 = 0.8;

/// All that the laws need for one step.
pub(super) struct ControlLaws<'a> {
    pub dynamics: &'a Dynamics,
    pub reference: &'a Reference,
    pub feedback: &'a Feedback,
    pub place: Place,
    pub is_last_stroke: bool,
    pub dt: f64,
}

impl ControlLaws<'_> {
    /// The curvature that the lateral law asks for.
    #[inline]
    pub fn curvature(&self, error: TrackingError) -> f64 {
        let Self { dynamics, reference, feedback, place, dt, .. } = *self;
        match feedback.law {
            SteeringLaw::Lqr => {
                let to_end = self.approach_time().map(|_| self.stroke_end() - place.station);
                lateral::lqr(dynamics, reference, place, error, feedback, to_end, dt)
            }
            SteeringLaw::PurePursuit => {
                lateral::pure_pursuit(dynamics, reference, place, &feedback.vehicle)
            }
        }
    }

    /// The acceleration, in the stroke's direction, that the longitudinal law asks for after `last`.
    #[inline]
    pub fn acceleration(&self, last: &Setpoint, wheels: &Wheels) -> f64 {
        let Self { dynamics, reference, feedback, place, dt, .. } = *self;
        let mut control = SpeedControl::new(dynamics, last, place.gear, dt);
        control.accelerate_within(feedback.acceleration_share);
        if dynamics.yaw_limits.is_some() {
            let sharpness = reference.path.sharpness(place.step);
            let most = dynamics.speed_change(wheels.sharpest_curvature(), sharpness, last.speed);
            control.accelerate_within(most / dynamics.limits.acceleration);
            control.plan_braking_within(most);
        }

        let mut limit = dynamics.top_speed(place.gear, wheels.sharpest_curvature());
        limit = at_most(limit, feedback.speed_limit);
        if feedback.waits_for_wheels {
            limit = limit.min(wheels.catch_up_speed(last.steering));
            control.slow_for_steering(feedback.calibration.slowness(dynamics));
        }

        let station = self.leading_station();
        let must_end_precisely = feedback.approach_time.is_some();
        if must_end_precisely {
            let to_end = reference.path.length() - station;
            let length = SKIDDING_DISTANCE * dynamics.vehicle.length_scale();
            control.keep(wheels.skid_speed(reference.final_swing), (to_end - length).max(0.0));
        }
        if let Some(seconds) = self.approach_time() {
            let to_end = self.stroke_end() - station;
            let length = FINAL_APPROACH * dynamics.vehicle.wheelbase();
            control.keep(length / seconds, (to_end - length).max(0.0));
        }

        let ahead = Place { step: place.step_at(reference, station), station, ..place };
        control.follow(reference, ahead, limit, self.to_stop())
    }

    /// Metres that the speed command has left until the stroke's end, or until a stop before that.
    #[inline]
    pub fn to_stop(&self) -> f64 {
        let station = self.leading_station();
        let to_obstacle = self.feedback.stop.map(|stop| (stop - station).max(0.0));
        at_most(self.stroke_end() - station, to_obstacle)
    }

    /// The station at which the next command will act on the speed.
    #[inline]
    fn leading_station(&self) -> f64 {
        self.place.station + self.feedback.lead * self.place.gear.sign()
    }

    #[inline]
    fn stroke_end(&self) -> f64 {
        self.reference.path.stations[self.place.stop]
    }

    /// The seconds for the final approach, if this stroke ends with one.
    #[inline]
    fn approach_time(&self) -> Option<f64> {
        if self.is_last_stroke { self.feedback.approach_time } else { None }
    }
}
