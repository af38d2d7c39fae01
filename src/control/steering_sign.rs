//! Notices a vehicle that turns the other way than it is steered.

/// The share of the lock from which a command must turn the vehicle, whatever its offset.
const CLEAR_STEERING: f64 = 0.25;
/// Radians of turning as steered that count in the vehicle's favour. Slow wheels, which still point
/// the old way after a change of sides, then raise no alarm.
const CREDIT: f64 = 0.4;
/// The steering is reversed once the vehicle has turned the wrong way by this many radians, plus this
/// many standard deviations of the heading's noise.
const PROOF: f64 = 0.06;
const DEVIATIONS: f64 = 8.0;

/// A cumulative sum (CUSUM) test on the turning in the steered direction.
#[derive(Debug, Default)]
pub(super) struct SteeringSign {
    agreement: f64,
}

impl SteeringSign {
    /// Takes a `turn` of the heading while the vehicle moved at `speed`, with its wheels meant to be
    /// at `share` of their lock.
    pub fn update(&mut self, share: f64, speed: f64, turn: f64) {
        if share.abs() > CLEAR_STEERING && speed != 0.0 {
            let as_steered = turn * (share * speed).signum();
            self.agreement = (self.agreement + as_steered).min(CREDIT);
        }
    }

    pub fn is_reversed(&self, heading_noise: f64) -> bool {
        self.agreement < -(PROOF + DEVIATIONS * heading_noise)
    }
}
