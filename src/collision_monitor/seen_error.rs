//! The tracking error that the vehicle has shown lately.

use crate::control::ReferencePath;
use crate::geometry::{Frame, Pose, Step, wrap_angle};
use crate::vehicle::Dynamics;

/// Wheelbases of driving in which the memory of an error halves.
const HALF_LIFE_DISTANCE: f64 = 1.0;
/// It also halves in this many seconds, so that a standing vehicle tries again.
const HALF_LIFE_TIME: f64 = 3.0;
/// Wheelbases of driving in which the controller learns a vehicle's offset and delay.
const LEARNING_DISTANCE: f64 = 3.0;
/// How many times the usual error is expected of a vehicle that has not driven yet.
const FIRST_ERROR: f64 = 3.0;
/// Radians of turning as planned after which a vehicle does not steer the wrong way. The controller
/// notices one that does within as many.
const PROVING_TURN: f64 = 0.09;

/// Wheelbases of error from which a vehicle strays.
const STRAYING: f64 = 0.05;
/// Wheelbases of driving in which the memory of straying halves.
const STRAYING_MEMORY: f64 = 50.0;

#[derive(Debug, Default)]
pub(super) struct SeenError {
    /// The most metres by which an end of the body was beside its place on the path, fading.
    peak: f64,
    /// The same, fading far more slowly.
    worst: f64,
    /// Metres driven in all.
    driven: f64,
    /// Radians by which the vehicle has turned to the side of its paths, up to [`PROVING_TURN`].
    turned: f64,
    /// The vehicle's heading when it was last on a path.
    yaw: Option<f64>,
}

impl SeenError {
    /// Takes a pose of the vehicle on a step. The slip angle that it needs there is no error.
    pub fn note(
        &mut self,
        dynamics: &Dynamics,
        path: &ReferencePath,
        step: usize,
        pose: Pose,
        side_slip: f64,
    ) {
        let error = path.project_on_arc(step, &Frame::new(pose)).error;
        let step = &path.steps[step];
        self.note_turn(step, pose.yaw);
        let (low, high) = dynamics.vehicle.body.bounds();
        for end in [low.x, high.x] {
            let beside = error.lateral_at(end, side_slip, step.curvature);
            self.peak = self.peak.max(beside.abs());
        }
    }

    fn note_turn(&mut self, step: &Step, yaw: f64) {
        let Some(last) = self.yaw.replace(yaw) else { return };
        if self.turned < PROVING_TURN {
            let planned_side = (step.curvature * step.gear.sign()).signum();
            let turn = wrap_angle(yaw - last) * planned_side;
            // No more counts than was planned, since a correction or a jump of the pose proves nothing.
            let planned = step.curvature.abs() * step.length;
            self.turned = (self.turned + turn.clamp(-planned, planned)).max(-PROVING_TURN);
        }
    }

    /// Lets the errors fade, after the vehicle has driven so many metres in so many seconds.
    pub fn fade(&mut self, dynamics: &Dynamics, metres: f64, seconds: f64) {
        self.peak = self.after(dynamics, metres) * (-seconds / HALF_LIFE_TIME).exp2();
        let memory = STRAYING_MEMORY * dynamics.vehicle.wheelbase();
        self.worst = self.peak.max(self.worst * (-metres / memory).exp2());
        self.driven += metres;
    }

    /// The radians that the vehicle has yet to turn before the sign of its steering is known.
    pub fn turn_to_prove(&self) -> f64 {
        PROVING_TURN - self.turned
    }

    /// The radians that the vehicle has so far turned away from the side of its paths.
    pub fn wrong_turn(&self) -> f64 {
        -self.turned
    }

    /// Whether the vehicle follows its paths badly.
    pub fn strays(&self, dynamics: &Dynamics) -> bool {
        self.worst > STRAYING * dynamics.vehicle.wheelbase()
    }

    /// The error that is expected so many metres further on.
    pub fn after(&self, dynamics: &Dynamics, metres: f64) -> f64 {
        self.peak * (-metres / (HALF_LIFE_DISTANCE * dynamics.vehicle.wheelbase())).exp2()
    }

    /// How many times the usual gap the vehicle needs so many metres further on, because its controller
    /// has yet to learn it.
    pub fn caution_after(&self, dynamics: &Dynamics, metres: f64) -> f64 {
        let learnt = (self.driven + metres) / (LEARNING_DISTANCE * dynamics.vehicle.wheelbase());
        1.0 + (FIRST_ERROR - 1.0) * (1.0 - learnt).max(0.0)
    }
}
