//! What the controller has been given to follow, and how far the vehicle has got on it.

use std::ops::Range;

use super::feedback::Feedback;
use super::reference::Reference;
use super::reference_path::ReferencePath;
use super::setpoint::Setpoint;
use super::tracker::{Tracker, Tracking};
use crate::geometry::{Gear, Movement};
use crate::vehicle::Dynamics;

/// The path that the controller follows, and the vehicle's place on it.
pub(crate) struct PathAhead<'a> {
    pub path: &'a ReferencePath,
    /// The steps that are left before the next stop. The range is empty at the path's end.
    pub steps: Range<usize>,
}

#[derive(Debug)]
pub(super) struct Task {
    pub reference: Reference,
    /// `None` until the vehicle has been found on the reference.
    tracker: Option<Tracker>,
    /// When the planner was last heard of.
    pub heard: f64,
    /// Seconds for which the planner may be silent. As in the parameters, 0 is for ever.
    pub timeout: f64,
}

impl Task {
    pub fn new(reference: Reference, now: f64, timeout: f64) -> Self {
        Self { reference, tracker: None, heard: now, timeout }
    }

    pub fn is_planner_silent(&self, now: f64) -> bool {
        self.timeout > 0.0 && now - self.heard > self.timeout
    }

    /// For when the clock has jumped by `seconds`.
    pub fn shift_time(&mut self, seconds: f64) {
        self.heard += seconds;
        self.reference.shift_time(seconds);
    }

    pub fn ahead(&self) -> PathAhead<'_> {
        let steps = self.tracker.unwrap_or_default().steps_left(&self.reference);
        PathAhead { path: &self.reference.path, steps }
    }

    /// The highest speed that the reference allows within `distance` of the vehicle, once that is found.
    pub fn highest_limit_near(&self, distance: f64) -> Option<f64> {
        Some(self.tracker?.highest_limit_near(&self.reference, distance))
    }

    /// See [`Tracker::end_stroke`].
    pub fn end_stroke(&mut self) {
        if let Some(tracker) = &mut self.tracker {
            tracker.end_stroke(&self.reference);
        }
    }

    /// As [`Tracker::step`]. The first call finds the vehicle on the reference.
    pub fn step(
        &mut self,
        dynamics: &Dynamics,
        feedback: &Feedback,
        setpoint: &mut Setpoint,
        max_deviation: f64,
        now: f64,
        dt: f64,
    ) -> Option<Tracking> {
        let mut tracker = match self.tracker {
            Some(tracker) => tracker,
            None => self.find_vehicle(dynamics, feedback, *setpoint, max_deviation, now, dt),
        };
        let tracking = tracker.step(dynamics, &self.reference, feedback, setpoint, now, dt);
        self.tracker = Some(tracker);
        tracking
    }

    /// Chooses where on the reference the vehicle begins, by trying a step from there.
    fn find_vehicle(
        &self,
        dynamics: &Dynamics,
        feedback: &Feedback,
        setpoint: Setpoint,
        max_deviation: f64,
        now: f64,
        dt: f64,
    ) -> Tracker {
        let try_from = |mut tracker: Tracker| {
            let mut setpoint = setpoint;
            tracker.step(dynamics, &self.reference, feedback, &mut setpoint, now, dt)
        };
        let pose = feedback.vehicle.frame.pose();
        let wheelbase = dynamics.vehicle.wheelbase();
        let driving = (setpoint.speed != 0.0).then(|| Movement::Drive(Gear::of(setpoint.speed)));
        let at_start =
            Tracker::at_start(&self.reference, pose, feedback.turning.or(driving), wheelbase);
        let nearest = || Tracker::nearest(&self.reference, pose, wheelbase);
        match try_from(at_start) {
            // The reference does not begin at the vehicle, which may be further along it.
            Some(tracking) if tracking.is_off_path(max_deviation) => nearest(),
            Some(_) => at_start,
            // Nothing is left to drive. But a vehicle that is far from the reference has not arrived.
            None => {
                let nearest = nearest();
                let is_far = try_from(nearest).is_some_and(|it| it.is_off_path(max_deviation));
                if is_far { nearest } else { at_start }
            }
        }
    }
}
