//! Where an emergency stop takes the vehicle.

use crate::geometry::{Frame, Pose};
use crate::vehicle::advance_with_slip;

/// Time constants that a speed which lags takes to die away once its command is zero.
const LAG_TAIL: f64 = 2.5;

/// The speed holds for the reaction time, and then falls evenly. The wheels stay as they are.
#[derive(Debug, Clone, Copy)]
pub(super) struct EmergencyStop {
    pub from: Pose,
    /// Negative in reverse.
    pub speed: f64,
    pub curvature: f64,
    pub side_slip: f64,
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
        self.reaction_time + self.speed.abs() / self.deceleration + LAG_TAIL * self.lag
    }

    /// Metres driven after so many seconds.
    pub fn driven(&self, seconds: f64) -> f64 {
        let speed = self.speed.abs();
        let braking = (seconds - self.reaction_time).clamp(0.0, speed / self.deceleration);
        speed * (seconds.min(self.reaction_time) + braking)
            - 0.5 * self.deceleration * braking.powi(2)
    }

    /// Its length for a vehicle that is to stop after `to_stop` metres in any case. If that is no
    /// nearer than `braking` allows, its brakes have had their command already.
    pub fn length_within(&self, to_stop: f64, braking: f64) -> f64 {
        /// The share of its braking distance that a vehicle on time has left at least.
        const ON_TIME: f64 = 0.7;
        let is_on_time = to_stop >= ON_TIME * self.speed * self.speed / (2.0 * braking);
        /// The share of the lag that its controller may not know of, and so overshoots by.
        const UNKNOWN_LAG: f64 = 0.35;
        let overshoot = UNKNOWN_LAG * self.lag * self.speed.abs();
        let length = self.driven(f64::MAX);
        if is_on_time { length.min(to_stop + overshoot) } else { length }
    }

    /// The rear axle after `length` metres, in the frame in which it began at `start`.
    pub fn frame_after(&self, start: &Frame, length: f64) -> Frame {
        advance_with_slip(start, self.curvature, self.side_slip, length.copysign(self.speed))
    }
}
