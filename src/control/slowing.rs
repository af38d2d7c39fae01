//! Slowing a trajectory down that was not made by the speed profile, and whose waits must stay.

use super::trajectory::{Trajectory, TrajectoryPoint};
use crate::geometry::Gear;
use crate::vehicle::{Dynamics, backward_pass, forward_pass};

/// A vehicle is in time for its limits if they allow this share of its first speed. It always trails
/// them a little.
const IN_TIME: f64 = 0.95;

impl Trajectory {
    /// Keeps each point to its limit in `speed_limits`, and to `limits.*`. The trajectory ends on a
    /// point whose limit is 0, and no point is reached sooner than before. Says whether
    /// `limits.braking` is enough for that.
    pub(crate) fn slow_down(&mut self, dynamics: &Dynamics, speed_limits: &[f64]) -> bool {
        let planned = &self.points;
        let allowed = |(point, limit): (&TrajectoryPoint, &f64)| {
            let by_vehicle = dynamics.top_speed(Gear::of(point.speed), point.curvature);
            point.speed.abs().min(by_vehicle).min(*limit)
        };
        let speeds: Vec<f64> = planned.iter().zip(speed_limits).map(allowed).collect();
        if speeds.iter().zip(planned).all(|(speed, point)| *speed == point.speed.abs()) {
            return true;
        }

        let limits = &dynamics.limits;
        let length = |index: usize| planned[index].pose.distance(planned[index + 1].pose);
        let mut squares: Vec<f64> = speeds.iter().map(|speed| speed * speed).collect();
        backward_pass(&mut squares, |_| limits.braking, length);
        let is_in_time = squares[0].sqrt() >= IN_TIME * planned[0].speed.abs();

        // A vehicle that is too fast brakes as hard as it can until it is within the limits, and is
        // nowhere faster than was planned.
        squares[0] = planned[0].speed.powi(2);
        for index in 1..squares.len() {
            let braked = squares[index - 1] - 2.0 * limits.emergency_braking * length(index - 1);
            let braked = braked.min(planned[index].speed.powi(2));
            if braked <= squares[index] {
                break;
            }
            squares[index] = braked;
        }
        forward_pass(&mut squares, |_| limits.acceleration, length);
        self.retime(&squares);
        is_in_time
    }

    /// Gives the points these lower squared speeds, and ends the trajectory at a stop that is new.
    fn retime(&mut self, squares: &[f64]) {
        let planned = self.points.clone();
        for index in 1..squares.len() {
            let before = self.points[index - 1];
            let from = before.speed.abs();
            let to = squares[index].sqrt();
            let mut seconds = planned[index].time - planned[index - 1].time;
            if from + to > 0.0 {
                let length = before.pose.distance(planned[index].pose);
                seconds = seconds.max(2.0 * length / (from + to));
            }
            let speed = to.copysign(planned[index].speed);
            self.points[index].speed = speed;
            self.points[index].yaw_rate = speed * planned[index].curvature;
            self.points[index].time = before.time + seconds;
            self.points[index - 1].acceleration = (speed - before.speed) / seconds;

            let is_new_stop = to == 0.0 && planned[index].speed != 0.0;
            if is_new_stop {
                // A vehicle that has not moved off ends where it stands.
                let last = if from == 0.0 { index - 1 } else { index };
                self.points.truncate(last + 1);
                self.points[last].acceleration = 0.0;
                return;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::profile::tests::straight;
    use super::super::profile::{Departure, speed_profile};
    use super::*;
    use crate::testing::parameters;

    /// A car at 3 m/s on 30 m with a point every 0.1 m, which must stop at the point with this index.
    /// Gives its trajectory, and whether it is in time.
    fn stopped_at(index: usize, settings: &[&str]) -> (Trajectory, bool) {
        let dynamics = Dynamics::new(&parameters(settings));
        let departure = Departure { speed: 3.0, ..Departure::default() };
        let mut trajectory = speed_profile(&dynamics, &straight(30.0), departure, 30.0).unwrap();
        let mut limits = vec![9.0; trajectory.points.len()];
        limits[index] = 0.0;
        let is_in_time = trajectory.slow_down(&dynamics, &limits);
        (trajectory, is_in_time)
    }

    #[test]
    fn the_trajectory_ends_on_a_point_whose_limit_is_zero() {
        for settings in [&[][..], &["limits.emergency_braking=1.5"]] {
            for index in 40..60 {
                let (trajectory, is_in_time) = stopped_at(index, settings);
                assert!(is_in_time);
                assert_eq!(trajectory.points.len(), index + 1, "{settings:?}");
                assert_eq!(trajectory.points[index].speed, 0.0);
                assert!(trajectory.points.iter().all(|point| point.acceleration > -1.5 - 1e-9));
            }
        }
    }

    #[test]
    fn a_stop_that_is_too_near_takes_emergency_braking_and_is_not_in_time() {
        let (trajectory, is_in_time) = stopped_at(15, &[]);
        assert!(!is_in_time);
        assert_eq!(trajectory.points[0].speed, 3.0);
        assert!((trajectory.points[0].acceleration + 4.0).abs() < 1e-9);
        assert_eq!(trajectory.points.len(), 16);
    }
}
