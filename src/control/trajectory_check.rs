//! The check of a trajectory against `limits.*`. Only what has passed it is published.

use std::ops::Deref;

use super::profile::{Departure, speed_profile};
use super::reference_path::ReferencePath;
use super::trajectory::{Trajectory, TrajectoryPoint};
use crate::geometry::{Gear, Movement, Step};
use crate::vehicle::Dynamics;

/// The share by which rounding, and the steps of a closed loop, may exceed a limit.
const ROUNDING: f64 = 1.02;
/// A trajectory may begin at these shares of the measured speed: a vehicle trails its last one a little.
const SPEED_SHARES: [f64; 3] = [1.0, 0.96, 0.9];
/// Radians of heading that the wheels may lose while they catch up with a trajectory.
const MAX_HEADING_LOSS: f64 = 0.03;
/// The share by which a vehicle that brakes late may exceed `limits.lateral_acceleration`.
const LATE_LATERAL_SHARE: f64 = 1.25;
/// Metres by which such a vehicle may pass its first stop.
const OVERSHOOT: f64 = 0.015;

/// The vehicle as it is when a trajectory is made for it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct PresentMotion {
    /// As [`Odometry::speed`](crate::vehicle::Odometry::speed).
    pub speed: f64,
    pub turning: Option<Movement>,
    /// The steered wheels' angle, where it is known.
    pub steering: Option<f64>,
    /// Seconds for which the vehicle goes on at its speed, whatever it is told.
    pub delay: f64,
}

/// Why a vehicle cannot drive a trajectory.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum TrajectoryFault {
    #[error("the vehicle cannot stop where it does")]
    Stop,
    #[error("it exceeds `limits.{0}`")]
    Limit(&'static str),
}

/// A trajectory that the vehicle can drive from its present motion, within every one of `limits.*`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct CheckedTrajectory(Trajectory);

impl CheckedTrajectory {
    /// The trajectory without points. Any vehicle can obey it: it brakes as hard as it can.
    pub fn emergency_stop(time: f64) -> Self {
        Self(Trajectory { start_time: time, points: Vec::new() })
    }

    pub fn check(
        dynamics: &Dynamics,
        trajectory: Trajectory,
        present: PresentMotion,
    ) -> Result<Self, TrajectoryFault> {
        let [_, .., last] = trajectory.points[..] else {
            // A single point can be obeyed only by a vehicle that stands already.
            let stands = |point: &TrajectoryPoint| point.speed == 0.0 && present.speed == 0.0;
            let is_obeyed = trajectory.points.iter().all(stands);
            return if is_obeyed { Ok(Self(trajectory)) } else { Err(TrajectoryFault::Stop) };
        };
        if last.speed != 0.0 || last.yaw_rate != 0.0 {
            return Err(TrajectoryFault::Stop);
        }
        for pair in trajectory.points.windows(2) {
            check_step(dynamics, &pair[0], &pair[1])?;
        }
        check_takeover(dynamics, &trajectory.points, present)?;
        Ok(Self(trajectory))
    }

    /// The [`speed_profile`] from the vehicle's motion, if that passes the check.
    pub fn along(
        dynamics: &Dynamics,
        reference: &ReferencePath,
        departure: Departure,
        stop: f64,
        present: PresentMotion,
    ) -> Option<Self> {
        SPEED_SHARES.into_iter().find_map(|share| {
            let departure = Departure { speed: share * departure.speed, ..departure };
            let trajectory = speed_profile(dynamics, reference, departure, stop)?;
            Self::check(dynamics, trajectory, present).ok()
        })
    }

    pub fn into_trajectory(self) -> Trajectory {
        self.0
    }
}

impl Deref for CheckedTrajectory {
    type Target = Trajectory;

    fn deref(&self) -> &Trajectory {
        &self.0
    }
}

/// The limits between two points. A vehicle may be over its top speed only while it brakes.
fn check_step(
    dynamics: &Dynamics,
    from: &TrajectoryPoint,
    to: &TrajectoryPoint,
) -> Result<(), TrajectoryFault> {
    let limits = &dynamics.limits;
    let seconds = to.time - from.time;
    let gained = to.speed.abs() - from.speed.abs();
    let within = |name, value: f64, limit: f64| {
        if value <= ROUNDING * limit + 1e-9 { Ok(()) } else { Err(TrajectoryFault::Limit(name)) }
    };
    let is_braking = gained < 0.0;
    if !is_braking {
        let gear = Gear::of(to.speed);
        let name = if gear == Gear::Forward { "forward_speed" } else { "reverse_speed" };
        within(name, to.speed.abs(), dynamics.top_speed(gear, 0.0))?;
    }
    within("acceleration", gained, limits.acceleration * seconds)?;
    within("emergency_braking", -gained, limits.emergency_braking * seconds)?;
    let lateral = to.speed * to.speed * to.curvature.abs();
    within("lateral_acceleration", lateral, limits.lateral_acceleration)?;
    if let Some(yaw) = &dynamics.yaw_limits {
        let is_on_the_spot = from.speed == 0.0 && to.speed == 0.0;
        let yaw_gained = to.yaw_rate.abs() - from.yaw_rate.abs();
        if is_on_the_spot && yaw_gained < 0.0 {
            let hardest = dynamics.during(Movement::TurnLeft).limits.emergency_braking;
            within("emergency_braking", -yaw_gained, hardest * seconds)?;
        } else if !is_braking {
            within("yaw_rate", to.yaw_rate.abs(), yaw.rate)?;
            within(
                "yaw_acceleration",
                (to.yaw_rate - from.yaw_rate).abs(),
                yaw.acceleration * seconds,
            )?;
            within("corner_speed", yaw.speed_of_corner(to.speed, to.yaw_rate), yaw.corner_speed)?;
            within("wheel_speed", to.speed.hypot(to.yaw_rate * yaw.lever), yaw.wheel_speed)?;
        }
    }
    within("steering_rate", (to.steering - from.steering).abs(), limits.steering_rate * seconds)
}

/// Drives up to the first stop from the present motion: the speed holds for the delay and then falls
/// as fast as it can, and the wheels turn from where they are at their rate.
fn check_takeover(
    dynamics: &Dynamics,
    points: &[TrajectoryPoint],
    present: PresentMotion,
) -> Result<(), TrajectoryFault> {
    let limits = &dynamics.limits;
    let speed = present.speed.abs();
    if speed == 0.0 {
        return Ok(());
    }
    let movement = Movement::at(present.speed, present.turning);
    let soonest_stop = speed * present.delay + dynamics.during(movement).emergency_distance(speed);
    if movement.is_turn() {
        let steps = points.windows(2).map(|pair| Step::between(pair[0].pose, pair[1].pose));
        let turned: f64 =
            steps.take_while(|step| step.movement() == movement).map(|step| step.length).sum();
        return if turned + OVERSHOOT >= soonest_stop {
            Ok(())
        } else {
            Err(TrajectoryFault::Stop)
        };
    }
    let mut wheels = present.steering.unwrap_or(points[0].steering);
    let mut driven = 0.0;
    let mut heading_loss = 0.0;
    for pair in points.windows(2) {
        let from = &pair[0];
        let to = &pair[1];
        let length = from.pose.distance(to.pose);
        driven += length;
        let is_stop = to.speed * present.speed <= 0.0;
        if is_stop {
            let can_stop = driven + OVERSHOOT >= soonest_stop;
            return if can_stop { Ok(()) } else { Err(TrajectoryFault::Stop) };
        }
        // The vehicle cannot be slower here than the hardest braking leaves it.
        let left = (soonest_stop - driven).max(0.0);
        let least_speed = (2.0 * limits.emergency_braking * left).sqrt().min(speed);
        let lateral = least_speed * least_speed * to.curvature.abs();
        if lateral > LATE_LATERAL_SHARE * limits.lateral_acceleration {
            return Err(TrajectoryFault::Limit("lateral_acceleration"));
        }

        if !dynamics.vehicle.steering.has_steered_wheels() {
            continue;
        }
        let mean_speed = (0.5 * (from.speed + to.speed)).abs().max(least_speed);
        let turn = limits.steering_rate * length / mean_speed;
        wheels += (to.steering - wheels).clamp(-turn, turn);
        heading_loss += (to.curvature - dynamics.vehicle.curvature(wheels)) * length;
        if heading_loss.abs() > MAX_HEADING_LOSS {
            return Err(TrajectoryFault::Limit("steering_rate"));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::profile::tests::{any_path, straight};
    use super::*;
    use crate::geometry::{Curve, Pose, Segment};
    use crate::testing::{parameters, seeded};

    /// The verdict on a car's speed profile, from `present`.
    fn verdict(path: &ReferencePath, stop: f64, present: PresentMotion) -> Option<TrajectoryFault> {
        let dynamics = Dynamics::new(&parameters(&[]));
        let departure = Departure { speed: present.speed, ..Departure::default() };
        let trajectory = speed_profile(&dynamics, path, departure, stop).unwrap();
        CheckedTrajectory::check(&dynamics, trajectory, present).err()
    }

    const CRUISING: PresentMotion =
        PresentMotion { turning: None, speed: 3.0, steering: Some(0.0), delay: 0.0 };

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn any_path_can_be_driven_from_rest(path in any_path()) {
            let at_rest = PresentMotion { turning: None, speed: 0.0, steering: None, delay: 0.3 };
            prop_assert_eq!(verdict(&ReferencePath::new(&path.poses), f64::INFINITY, at_rest), None);
        }
    }

    #[test]
    fn a_swerve_is_refused_until_there_is_room_to_slow_down_for_it() {
        let swerve = |before: f64| {
            let segments = [Segment::new(0.0, before), Segment::new(0.15, 8.0)];
            ReferencePath::new(&Curve::new(Pose::default(), segments).sample(0.1).poses)
        };
        let too_soon = Some(TrajectoryFault::Limit("steering_rate"));
        assert_eq!(verdict(&swerve(1.0), f64::INFINITY, CRUISING), too_soon);
        assert_eq!(verdict(&swerve(4.0), f64::INFINITY, CRUISING), None);
    }

    #[test]
    fn the_wheels_and_the_delay_of_the_vehicle_count() {
        let road = straight(30.0);
        let turning = PresentMotion { steering: Some(0.35), ..CRUISING };
        assert_eq!(verdict(&road, 30.0, turning), Some(TrajectoryFault::Limit("steering_rate")));
        let late = PresentMotion { delay: 0.2, ..CRUISING };
        assert_eq!(verdict(&road, 1.5, CRUISING), None);
        assert_eq!(verdict(&road, 1.5, late), Some(TrajectoryFault::Stop));
        assert_eq!(verdict(&road, 1.8, late), None);
    }

    #[test]
    fn each_limit_is_checked_at_every_point() {
        let dynamics = Dynamics::new(&parameters(&[]));
        let departure = Departure { speed: 3.0, ..Departure::default() };
        let good = speed_profile(&dynamics, &straight(30.0), departure, 30.0).unwrap();
        type Spoil = fn(&mut TrajectoryPoint);
        let cases: [(&str, Spoil); 4] = [
            ("forward_speed", |point| point.speed = 3.2),
            ("emergency_braking", |point| point.speed = 2.5),
            ("lateral_acceleration", |point| point.curvature = 0.19),
            ("steering_rate", |point| point.steering = 0.1),
        ];
        for (limit, spoil) in cases {
            let mut trajectory = good.clone();
            spoil(&mut trajectory.points[100]);
            let checked = CheckedTrajectory::check(&dynamics, trajectory, CRUISING);
            assert_eq!(checked, Err(TrajectoryFault::Limit(limit)));
        }
    }
}
