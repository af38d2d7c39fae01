//! Where an emergency stop takes the vehicle.

use std::f64::consts::FRAC_PI_2;

use crate::geometry::{Frame, Movement, Point, Pose, Segment};
use crate::vehicle::advance_with_slip;

/// Time constants that a speed which lags takes to die away once its command is zero.
const LAG_TAIL: f64 = 2.5;
/// A vehicle that brakes in time for a planned stop has at least this share of its braking distance left.
const ON_TIME: f64 = 0.7;
/// The share of the lag that the controller may not know of, and so overshoots a planned stop by.
const UNKNOWN_LAG: f64 = 0.35;

/// The speed holds for the reaction time, and then falls evenly. The wheels stay as they are.
/// In a turn on the spot, its metres are radians.
#[derive(Debug, Clone, Copy)]
pub(super) struct EmergencyStop {
    pub from: Pose,
    /// Negative in reverse.
    pub speed: f64,
    pub curvature: f64,
    pub turning: Option<Movement>,
    pub side_slip: f64,
    /// In a turn on the spot: the point that the body turns round, from the pose. A wheel that is not quite across moves that.
    pub centre: Point,
    /// Seconds for which the yaw rate outlasts the speed, as a differential vehicle's may.
    pub yaw_lag: f64,
    pub reaction_time: f64,
    /// The part of the reaction time that may be a lag of the speed.
    pub lag: f64,
    pub deceleration: f64,
}

impl EmergencyStop {
    /// The same, begun so many seconds later.
    pub fn after(self, seconds: f64) -> Self {
        Self { reaction_time: self.reaction_time + seconds, ..self }
    }

    /// Seconds until the vehicle is at rest.
    pub fn duration(&self) -> f64 {
        self.reaction_time + self.braking_time() + LAG_TAIL * self.lag
    }

    /// Metres driven after so many seconds.
    pub fn driven(&self, seconds: f64) -> f64 {
        let braking = (seconds - self.reaction_time).clamp(0.0, self.braking_time());
        self.distance(seconds.min(self.reaction_time), braking)
    }

    /// Metres until the vehicle is at rest.
    pub fn length(&self) -> f64 {
        self.distance(self.reaction_time, self.braking_time())
    }

    fn braking_time(&self) -> f64 {
        self.speed.abs() / self.deceleration
    }

    /// Metres driven in so many seconds of `reacting`, and then of `braking`.
    fn distance(&self, reacting: f64, braking: f64) -> f64 {
        self.speed.abs() * (reacting + braking) - 0.5 * self.deceleration * braking.powi(2)
    }

    /// The length for a vehicle whose controller is to stop it after `to_stop` metres in any case. If
    /// that stop is no nearer than `braking` allows, the brakes have had their command already, and the
    /// vehicle goes little further.
    pub fn length_within(&self, to_stop: f64, braking: f64) -> f64 {
        let is_on_time = to_stop >= ON_TIME * self.speed * self.speed / (2.0 * braking);
        let overshoot = UNKNOWN_LAG * self.lag * self.speed.abs();
        if is_on_time { self.length().min(to_stop + overshoot) } else { self.length() }
    }

    /// Where a vehicle that has driven to `end` has turned on to, if it does.
    pub fn frame_at_rest(&self, end: &Frame) -> Option<Frame> {
        let angle = self.yaw_lag * self.speed * self.curvature;
        (self.turning.is_none() && angle != 0.0)
            .then(|| turned(end, angle.clamp(-FRAC_PI_2, FRAC_PI_2)))
    }

    /// The rear axle after `length` metres, in the frame in which it began at `start`.
    pub fn frame_after(&self, start: &Frame, length: f64) -> Frame {
        if let Some(turning) = self.turning {
            let mut end = turned(start, turning.sense() * length);
            end.origin += start.point(self.centre) - end.point(self.centre);
            return end;
        }
        advance_with_slip(start, self.curvature, self.side_slip, length.copysign(self.speed))
    }
}

fn turned(from: &Frame, angle: f64) -> Frame {
    let turn = Segment::turn_on_the_spot(angle);
    from.advance(turn.curvature, turn.length)
}
