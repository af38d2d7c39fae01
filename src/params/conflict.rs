//! Values that are each in range, and do not go together.

use super::planning::{LEAST_TURNING_RADIUS, LEAST_WHEELBASE, SteeringKind};
use super::{ParameterError, Parameters};

impl Parameters {
    /// Fails for a vehicle that cannot exist. Call it once all values are set, since their order is free.
    pub(crate) fn check_vehicle(&self) -> Result<(), ParameterError> {
        let vehicle = &self.vehicle;
        let kind = vehicle.steering.name();
        let refuse = |name: &str, value: String, reason: String| {
            Err(ParameterError::Invalid { name: name.into(), value, reason })
        };
        if vehicle.steering == SteeringKind::Differential {
            let length = vehicle.rear_overhang + vehicle.wheelbase + vehicle.front_overhang;
            if vehicle.footprint.is_none() && length < LEAST_WHEELBASE {
                let reason = "with the overhangs it leaves the body no length".into();
                return refuse("vehicle.wheelbase", vehicle.wheelbase.to_string(), reason);
            }
            if self.controller.interface.has_steering_angle() {
                let reason = "a differential vehicle has no steering angle; use `cmd_vel`".into();
                return refuse(
                    "controller.interface",
                    self.controller.interface.name().into(),
                    reason,
                );
            }
            return Ok(());
        }
        if vehicle.wheelbase < LEAST_WHEELBASE {
            let reason = format!(
                "it must be from {LEAST_WHEELBASE} to 50 where `vehicle.steering` is `{kind}`"
            );
            return refuse("vehicle.wheelbase", vehicle.wheelbase.to_string(), reason);
        }
        if vehicle.turning_radius() > vehicle.min_turning_radius {
            let reason = format!(
                "it must be from {LEAST_TURNING_RADIUS} to 500, or 0 where `vehicle.steering` is `rear`, \
                 `tricycle` or `differential`; the steering is `{kind}`"
            );
            return refuse(
                "vehicle.min_turning_radius",
                vehicle.min_turning_radius.to_string(),
                reason,
            );
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::parameters;

    #[test]
    fn only_a_vehicle_that_cannot_exist_is_refused() {
        for (settings, refused) in [
            ("front vehicle.min_turning_radius=0", Some("vehicle.min_turning_radius")),
            ("four_wheel vehicle.min_turning_radius=0", Some("vehicle.min_turning_radius")),
            ("rear vehicle.min_turning_radius=0.001", Some("vehicle.min_turning_radius")),
            ("tricycle vehicle.wheelbase=0", Some("vehicle.wheelbase")),
            ("differential controller.interface=ackermann_cmd", Some("controller.interface")),
            ("rear vehicle.min_turning_radius=0", None),
            ("tricycle", None),
            ("differential vehicle.wheelbase=0", None),
        ] {
            let settings = format!("vehicle.steering={settings}");
            let outcome = parameters(&settings.split(' ').collect::<Vec<_>>()).check_vehicle();
            let message = outcome.err().map(|error| error.to_string());
            assert_eq!(message.is_some(), refused.is_some(), "{settings}");
            assert!(message.unwrap_or_default().contains(refused.unwrap_or_default()));
        }
    }

    #[test]
    fn a_tricycle_keeps_a_radius_that_is_widened_to_the_default() {
        let mut vehicle = parameters(&["vehicle.steering=tricycle"]).vehicle;
        assert_eq!(vehicle.turning_radius(), 0.0);
        vehicle.set_turning_radius(5.0);
        assert!((vehicle.turning_radius() - 5.0).abs() < 1e-12);
    }
}
