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
/// The same two for a suspicion. It comes before the vehicle has used up the room beside its path, and
/// lies beyond the largest jump of the heading that passes for noise.
const SUSPICION: f64 = 0.01;
const SUSPICION_DEVIATIONS: f64 = 6.0;

/// The vehicle's motion from one reading to the next.
#[derive(Debug, Clone, Copy)]
pub(super) struct Turn {
    /// The signed share of their lock at which the wheels were meant to be.
    pub share_of_lock: f64,
    /// The signed radians by which that should have turned the heading, and by which it did turn.
    pub steered: f64,
    pub measured: f64,
}

/// A cumulative sum (CUSUM) test on the turning in the steered direction.
#[derive(Debug, Default)]
pub(super) struct SteeringSign {
    agreement: f64,
    /// The radians by which the vehicle should have turned in the readings that were counted.
    steered: f64,
}

impl SteeringSign {
    pub fn update(&mut self, turn: Turn) {
        if turn.share_of_lock.abs() > CLEAR_STEERING && turn.steered != 0.0 {
            let as_steered = turn.measured * turn.steered.signum();
            self.agreement = (self.agreement + as_steered).min(CREDIT);
            self.steered += turn.steered.abs();
        }
    }

    pub fn is_reversed(&self, heading_noise: f64) -> bool {
        self.agreement < -(PROOF + DEVIATIONS * heading_noise)
    }

    pub fn seems_reversed(&self, heading_noise: f64) -> bool {
        // More than the vehicle has driven for is a heading that wanders, as it may at rest.
        let wrong_turn = (-self.agreement).min(self.steered);
        wrong_turn > SUSPICION + SUSPICION_DEVIATIONS * heading_noise
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOISE: f64 = 0.0035;

    /// After turns at full lock, each as the radians that were steered and measured.
    fn after(turns: &[(f64, f64)]) -> SteeringSign {
        let mut sign = SteeringSign::default();
        for &(steered, measured) in turns {
            sign.update(Turn { share_of_lock: 1.0, steered, measured });
        }
        sign
    }

    #[test]
    fn wrong_turns_in_either_gear_add_up_to_a_suspicion_and_then_to_proof() {
        let there_and_back = [(0.02, -0.02), (-0.02, 0.02)];
        let sign = after(&there_and_back);
        assert!(sign.seems_reversed(NOISE) && !sign.is_reversed(NOISE));
        assert!(after(&there_and_back.repeat(3)).is_reversed(NOISE));
    }

    #[test]
    fn neither_a_heading_that_wanders_at_rest_nor_late_wheels_raise_a_suspicion() {
        assert!(!after(&[(1e-5, -0.005); 10]).seems_reversed(NOISE));
        assert!(!after(&[(0.2, 0.2), (-0.1, 0.1)]).seems_reversed(NOISE));
    }
}
