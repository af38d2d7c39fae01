//! Notices a vehicle that moves off against its commands: down a slope, or with a drive of the wrong sign.

use crate::geometry::Gear;

/// Metres a second up to which a speed against the command is noise.
const NOISE: f64 = 0.03;
/// Metres from which the vehicle surely rolls back.
const SURE_DISTANCE: f64 = 0.003;
/// Metres after which rolling back is no start on a hill. On a hill that takes 0.3 m/s of the command,
/// the vehicle is caught within half of this.
const MAX_DISTANCE: f64 = 0.5;

/// The speeds of one step, negative in reverse.
#[derive(Debug, Clone, Copy)]
pub(super) struct Speeds {
    /// The speed that is asked for now.
    pub wanted: f64,
    /// The speed that earlier commands should give now, after their delay.
    pub expected: f64,
    pub measured: f64,
}

#[derive(Debug, Default)]
pub(super) struct Rollback {
    /// The gear of the last command that asked for motion.
    gear: Option<Gear>,
    /// Whether the vehicle has ended its motion in the other gear.
    has_stopped: bool,
    /// Metres that the vehicle has rolled back and not made good.
    distance: f64,
    /// Its speed against the gear, beyond what was commanded.
    speed: f64,
}

impl Rollback {
    pub fn update(&mut self, speeds: Speeds, dt: f64) {
        let Speeds { wanted, expected, measured } = speeds;
        if wanted != 0.0 && self.gear != Some(Gear::of(wanted)) {
            *self = Self { gear: Some(Gear::of(wanted)), ..Self::default() };
        }
        let Some(gear) = self.gear else { return };
        let against = -measured * gear.sign();
        self.has_stopped |= against <= NOISE;
        // Commands in the other gear may still be on their way, and obeying them is no fault.
        let commanded = (-expected * gear.sign()).max(0.0);
        self.speed = against - commanded;
        // Motion that begins without a command is not the controller's, so it does not count.
        if self.has_stopped && (wanted != 0.0 || self.distance > 0.0) {
            self.distance = (self.distance + (self.speed - NOISE) * dt).max(0.0);
        }
    }

    /// The metres a second at which the vehicle rolls back, or 0.
    pub fn speed(&self) -> f64 {
        if self.distance > SURE_DISTANCE && self.speed > NOISE { self.speed } else { 0.0 }
    }

    pub fn is_too_far(&self) -> bool {
        self.distance > MAX_DISTANCE
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each phase is a wanted speed, a measured speed and a number of steps.
    fn after(phases: &[(f64, f64, u32)]) -> Rollback {
        let mut rollback = Rollback::default();
        for &(wanted, measured, steps) in phases {
            for _ in 0..steps {
                rollback.update(Speeds { wanted, expected: wanted, measured }, 0.02);
            }
        }
        rollback
    }

    #[test]
    fn only_moving_off_against_a_command_is_rolling_back() {
        assert_eq!(after(&[(0.1, 0.0, 5), (0.1, -0.2, 5)]).speed(), 0.2);
        assert!(after(&[(-0.1, 0.0, 5), (-0.1, 0.3, 100)]).is_too_far());
        // The end of the last stroke, a driver who takes over, and a bias of the odometry.
        assert_eq!(after(&[(-0.5, -0.5, 50), (0.1, -0.2, 50)]).speed(), 0.0);
        assert_eq!(after(&[(0.5, 0.5, 50), (0.0, 0.0, 5), (0.0, -0.5, 50)]).speed(), 0.0);
        assert!(!after(&[(0.1, -0.02, 10_000)]).is_too_far());
    }

    #[test]
    fn obeying_a_late_command_in_the_other_gear_is_not_rolling_back() {
        let speed_after = |measured| {
            let mut rollback = after(&[(-0.1, 0.0, 1)]);
            for _ in 0..10 {
                rollback.update(Speeds { wanted: -0.1, expected: 0.25, measured }, 0.02);
            }
            rollback.speed()
        };
        assert_eq!(speed_after(0.25), 0.0);
        assert_eq!(speed_after(0.75), 0.5);
    }
}
