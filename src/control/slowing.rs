//! Slowing a trajectory down that was not made by the speed profile, and whose waits must stay.

use super::trajectory::Trajectory;
use crate::geometry::Gear;
use crate::vehicle::Dynamics;

/// The share of its first speed that a vehicle must be allowed. It trails its limits by the rest.
const IN_TIME: f64 = 0.95;

impl Trajectory {
    /// Keeps each point to its limit in `speed_limits`, and to `limits.*`. It ends on a point whose
    /// limit is 0. No point is reached sooner than before. Says whether `limits.braking` is enough for that.
    pub(crate) fn slow_down(&mut self, dynamics: &Dynamics, speed_limits: &[f64]) -> bool {
        let before = self.points.clone();
        let length = |index: usize| before[index].pose.distance(before[index + 1].pose);
        let limited = before.iter().zip(speed_limits).map(|(point, limit)| {
            let by_vehicle = dynamics.top_speed(Gear::of(point.speed), point.curvature);
            point.speed.abs().min(by_vehicle).min(*limit)
        });
        let mut speeds: Vec<f64> = limited.collect();
        if speeds.iter().zip(&before).all(|(speed, point)| *speed == point.speed.abs()) {
            return true;
        }
        let limits = &dynamics.limits;
        let reach = |speed: f64, rate: f64, index| {
            (speed * speed + 2.0 * rate * length(index)).max(0.0).sqrt()
        };
        for index in (1..speeds.len()).rev() {
            speeds[index - 1] =
                speeds[index - 1].min(reach(speeds[index], limits.braking, index - 1));
        }
        let is_in_time = speeds[0] >= IN_TIME * before[0].speed.abs();
        speeds[0] = before[0].speed.abs();
        for index in 1..speeds.len() {
            let from = speeds[index - 1];
            // A vehicle that is too fast brakes as hard as it must, and as it was to.
            let least =
                reach(from, -limits.emergency_braking, index - 1).min(before[index].speed.abs());
            let to = speeds[index].min(reach(from, limits.acceleration, index - 1)).max(least);
            let planned = before[index].time - before[index - 1].time;
            let seconds = if from + to > 0.0 {
                planned.max(2.0 * length(index - 1) / (from + to))
            } else {
                planned
            };
            speeds[index] = to;
            self.points[index].speed = to.copysign(before[index].speed);
            self.points[index].time = self.points[index - 1].time + seconds;
            self.points[index - 1].acceleration =
                (self.points[index].speed - self.points[index - 1].speed) / seconds;
            if to == 0.0 && before[index].speed != 0.0 {
                // One that has not moved off ends where it stands.
                self.points.truncate(if from == 0.0 { index } else { index + 1 });
                self.points.last_mut().into_iter().for_each(|last| last.acceleration = 0.0);
                break;
            }
        }
        is_in_time
    }
}
