//! Pure pursuit and the speed controller.

use crate::geometry::{Frame, Gear, Point};
use crate::vehicle::{Command, Dynamics, VehicleState};

/// The curvature of the arc from the rear axle through `target`, in either gear.
#[inline]
fn curvature_through(axle: &Frame, target: Point) -> f64 {
    let local = axle.local(target);
    2.0 * local.y / local.norm_squared().max(1e-12)
}

/// The acceleration that reaches the speed `target` within a step, as far as the limits allow.
#[inline]
fn acceleration_towards(target: f64, speed: f64, braking: f64, dt: f64) -> f64 {
    let wanted = (target - speed) / dt;
    if wanted * speed < 0.0 { wanted.clamp(-braking, braking) } else { wanted }
}

/// Follows a plain polyline in one gear and stops at its end: the closed loop of Kuwata et al.
/// It holds only its place on the line, so a copy can go on along a line with the same beginning.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Pursuit {
    pub gear: Gear,
    /// The speed to hold, as a magnitude. The vehicle's limits apply on top.
    pub cruise: f64,
    /// The index of the corner that the vehicle passed last.
    pub corner: usize,
    /// Metres to the end of the line, as of the last command.
    pub remaining: f64,
}

impl Pursuit {
    /// Nearer to the end than this, in wheelbases, the vehicle is told to stop.
    const END: f64 = 0.005;

    pub fn new(gear: Gear, cruise: f64) -> Self {
        Self { gear, cruise, corner: 0, remaining: f64::INFINITY }
    }

    /// How far along the line the vehicle aims. It grows with the time that the wheels need, since
    /// a loop that is quicker than its actuator oscillates.
    #[inline]
    pub fn look_ahead(dynamics: &Dynamics, speed: f64) -> f64 {
        let to_lock = dynamics.max_steering / dynamics.limits.steering_rate;
        let seconds = to_lock + 3.0 * dynamics.limits.steering_lag;
        (0.7 * dynamics.vehicle.min_turning_radius).max(seconds * speed.abs())
    }

    /// The command for the next `dt` seconds. Allocates nothing.
    #[inline]
    pub fn command(
        &mut self,
        dynamics: &Dynamics,
        state: &VehicleState,
        line: &[Point],
        dt: f64,
    ) -> Command {
        let target = self.aim(state.frame.origin, line, Self::look_ahead(dynamics, state.speed));
        let limit = dynamics.vehicle.max_curvature();
        let local = state.frame.local(target);
        let curvature = if local.x * self.gear.sign() < 0.0 {
            limit.copysign(local.y)
        } else {
            curvature_through(&state.frame, target).clamp(-limit, limit)
        };
        let braking = dynamics.limits.braking;
        let room = if self.is_at_end(dynamics) { 0.0 } else { self.remaining };
        // The speed after this step from which the vehicle just stops in the room then left.
        let (lost, room) = (0.5 * braking * dt, room - 0.5 * state.speed.abs() * dt);
        let stoppable = (lost * lost + 2.0 * braking * room.max(0.0)).sqrt() - lost;
        let speed = self.cruise.min(dynamics.top_speed(self.gear, curvature)).min(stoppable);
        Command {
            steering: dynamics.vehicle.steering_angle(curvature),
            acceleration: acceleration_towards(speed * self.gear.sign(), state.speed, braking, dt),
        }
    }

    #[inline]
    fn is_at_end(&self, dynamics: &Dynamics) -> bool {
        self.remaining <= Self::END * dynamics.vehicle.wheelbase
    }

    /// Moves the place on the line up to `position`, and gives the point `ahead` metres further on.
    /// The last segment goes on for ever, so that the steering stays calm to the end.
    #[inline]
    fn aim(&mut self, position: Point, line: &[Point], ahead: f64) -> Point {
        let project = |corner: usize| {
            let along = line[corner + 1] - line[corner];
            let share = (position - line[corner]).dot(&along) / along.norm_squared().max(1e-18);
            (share, (line[corner] + along * share.clamp(0.0, 1.0) - position).norm_squared())
        };
        if self.corner + 1 >= line.len() {
            self.remaining = 0.0;
            return position;
        }
        let mut here = project(self.corner);
        while self.corner + 2 < line.len() {
            let next = project(self.corner + 1);
            if next.1 > here.1 {
                break;
            }
            (self.corner, here) = (self.corner + 1, next);
        }
        let first = (line[self.corner + 1] - line[self.corner]).norm();
        let (mut begin, mut target) = (-here.0 * first, position);
        for pair in line[self.corner..].windows(2) {
            let length = (pair[1] - pair[0]).norm();
            if length > 0.0 && (begin <= ahead || target == position) {
                target = pair[0] + (pair[1] - pair[0]) * ((ahead - begin).max(0.0) / length);
            }
            begin += length;
        }
        self.remaining = begin;
        target
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_2;

    use super::*;
    use crate::geometry::Pose;
    use crate::testing::{assert_near, parameters};

    fn drive(gear: Gear, line: &[[f64; 2]]) -> Pose {
        let dynamics = Dynamics::new(&parameters(&[]));
        let line: Vec<Point> = line.iter().map(|&corner| corner.into()).collect();
        let mut pursuit = Pursuit::new(gear, 9.0);
        let mut state = VehicleState::at_rest(Pose::default());
        for _ in 0..1000 {
            let command = pursuit.command(&dynamics, &state, &line, 0.1);
            let next = dynamics.step(&state, command, 0.1);
            assert!(next.speed.abs() <= dynamics.top_speed(gear, 0.0) + 1e-9);
            assert!((next.speed - state.speed).abs() <= 0.15 + 1e-9);
            state = next;
            if state.speed == 0.0 && pursuit.is_at_end(&dynamics) {
                return state.frame.pose();
            }
        }
        panic!("the vehicle never stopped");
    }

    #[test]
    fn a_corner_is_rounded_and_the_vehicle_stops_at_the_end() {
        let end = drive(Gear::Forward, &[[0.0, 0.0], [20.0, 0.0], [20.0, 0.0], [20.0, 30.0]]);
        assert_near(end, Pose::new(20.0, 30.0, FRAC_PI_2), 0.03);
    }

    #[test]
    fn a_line_behind_the_vehicle_is_joined_in_reverse() {
        let end = drive(Gear::Reverse, &[[0.0, 1.0], [-25.0, 1.0]]);
        assert_near(end, Pose::new(-25.0, 1.0, 0.0), 0.03);
    }

    #[test]
    fn a_line_without_length_moves_nothing() {
        assert_eq!(drive(Gear::Forward, &[]), Pose::default());
        assert_eq!(drive(Gear::Forward, &[[1.0, 1.0], [1.0, 1.0]]), Pose::default());
    }
}
