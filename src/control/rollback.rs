//! Notices a vehicle that moves off against its commands: down a slope, or with a drive of the wrong sign.

use crate::geometry::Gear;

/// Metres a second up to which a speed against the command is noise.
const NOISE: f64 = 0.03;
/// Metres from which the vehicle surely rolls back.
const SURE_DISTANCE: f64 = 0.003;
/// Metres after which it is no start on a hill. One that takes 0.3 m/s is caught within half of this.
const MAX_DISTANCE: f64 = 0.5;

#[derive(Debug, Default)]
pub(super) struct Rollback {
    /// That of the last command.
    gear: Option<Gear>,
    /// The vehicle has ended its motion in the other gear.
    has_stopped: bool,
    /// Metres that it has rolled back and not made good.
    distance: f64,
    speed: f64,
}

impl Rollback {
    /// Takes signed speeds: the one wanted now, the one that earlier commands give after their delay,
    /// and the measured one.
    pub fn update(&mut self, wanted: f64, expected: f64, measured: f64, dt: f64) {
        if wanted != 0.0 && self.gear != Some(Gear::of(wanted)) {
            *self = Self { gear: Some(Gear::of(wanted)), ..Self::default() };
        }
        let Some(gear) = self.gear else { return };
        let against = -measured * gear.sign();
        self.has_stopped |= against <= NOISE;
        // Commands in the other gear may still be on their way, and obeying them is no fault.
        let commanded = (-expected * gear.sign()).max(0.0);
        self.speed = against - commanded;
        // Motion that begins without a command is the work of another.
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

    fn after(phases: &[(f64, f64, u32)]) -> Rollback {
        let mut rollback = Rollback::default();
        for &(wanted, measured, steps) in phases {
            (0..steps).for_each(|_| rollback.update(wanted, wanted, measured, 0.02));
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
            (0..10).for_each(|_| rollback.update(-0.1, 0.25, measured, 0.02));
            rollback.speed()
        };
        assert_eq!(speed_after(0.25), 0.0);
        assert_eq!(speed_after(0.75), 0.5);
    }
}
