//! The least time in which a path can be driven within the vehicle's limits.

use crate::geometry::{ON_THE_SPOT, Segment};
use crate::simd::lesser;
use crate::vehicle::{Dynamics, backward_pass, forward_pass};

/// The vehicle's state at one moment of the quickest drive.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Moment {
    pub time: f64,
    /// Negative in reverse.
    pub speed: f64,
    pub yaw_rate: f64,
    /// The steered wheels' angle.
    pub steering: f64,
}

/// Where the vehicle stands still on a path.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Timing {
    pub stops_at_start: bool,
    pub stops_at_end: bool,
    /// If the vehicle stops at cusps, it also waits there while its wheels turn.
    pub stops_at_cusps: bool,
    /// The curvature that the wheels are set to before the start, if it is known.
    pub steering: Option<f64>,
}

impl Timing {
    pub const REST_TO_REST: Self =
        Self { stops_at_start: true, stops_at_end: true, stops_at_cusps: true, steering: None };

    /// The seconds that `steps` take. Each must be short, since its limits hold all along it.
    pub fn seconds(self, dynamics: &Dynamics, steps: &[Segment]) -> f64 {
        self.seconds_within(dynamics, steps, &[])
    }

    /// The same with a highest speed on each step. Where `speeds` is empty, only the vehicle
    /// limits the speed.
    pub fn seconds_within(self, dynamics: &Dynamics, steps: &[Segment], speeds: &[f64]) -> f64 {
        let mut seconds = 0.0;
        self.drive(dynamics, steps, speeds, |moment| seconds = moment.time);
        seconds
    }

    /// Visits the start, the middle and the end of each step. Where the wheels turn standing, that
    /// pose comes twice.
    pub fn drive(
        self,
        dynamics: &Dynamics,
        steps: &[Segment],
        speeds: &[f64],
        mut visit: impl FnMut(Moment),
    ) {
        let vehicle = &dynamics.vehicle;
        let angles: Vec<f64> =
            steps.iter().map(|step| vehicle.steering_angle(step.wheels_curvature())).collect();
        let squares = self.squared_speeds(dynamics, steps, &angles, speeds);

        let mut time = 0.0;
        let mut middle_time = 0.0;
        let mut wheels = self.steering.map(|curvature| vehicle.steering_angle(curvature));
        for (index, step) in steps.iter().enumerate() {
            let steering = angles[index];
            let sign = step.gear().sign();
            let entry_speed = squares[2 * index].sqrt();
            let middle_speed = squares[2 * index + 1].sqrt();
            let exit_speed = squares[2 * index + 2].sqrt();
            // Each half of the step is driven at the mean of the speeds at its ends.
            let first_half = step.length.abs() / (entry_speed + middle_speed);
            let second_half = step.length.abs() / (middle_speed + exit_speed);

            let moment = |time: f64, speed: f64, steering: f64| Moment {
                time,
                speed: sign * speed,
                yaw_rate: sign * speed * step.curvature,
                steering,
            };
            let turn = wheels.map_or(0.0, |wheels| (steering - wheels).abs());
            let turning_time = turn / dynamics.limits.steering_rate;
            let follows_cusp = index > 0 && is_cusp(steps[index - 1], *step);
            let wait = if follows_cusp && !self.stops_at_cusps {
                0.0
            } else if entry_speed == 0.0 {
                turning_time
            } else {
                // A rolling vehicle turns its wheels from the middle of one step to that of the next.
                turning_time - (time + first_half - middle_time)
            };

            if index == 0 {
                let steering = wheels.unwrap_or(steering);
                visit(moment(time, entry_speed, steering));
            }
            if wait > 0.0 {
                time += wait;
                visit(moment(time, entry_speed, steering));
            }
            middle_time = time + first_half;
            visit(moment(middle_time, middle_speed, steering));
            time = middle_time + second_half;
            visit(moment(time, exit_speed, steering));
            wheels = Some(steering);
        }
    }

    /// The squared speeds at the start, and then at the middle and the end of each step. `angles` has
    /// the wheels' angle on each step.
    fn squared_speeds(
        self,
        dynamics: &Dynamics,
        steps: &[Segment],
        angles: &[f64],
        speeds: &[f64],
    ) -> Vec<f64> {
        let limits = &dynamics.limits;
        let mut squares = vec![f64::INFINITY; 2 * steps.len() + 1];
        if self.stops_at_start || steps.first().is_some_and(|first| first.is_turn()) {
            squares[0] = 0.0;
        }
        for (index, step) in steps.iter().enumerate() {
            let by_vehicle = dynamics.top_speed(step.gear(), step.curvature);
            // On the spot, a limit holds for the body's farthest corner.
            let unit = if step.is_turn() {
                1.0 / (ON_THE_SPOT * dynamics.vehicle.body.reach())
            } else {
                1.0
            };
            let top_speed =
                speeds.get(index).map_or(by_vehicle, |&limit| by_vehicle.min(unit * limit));
            let exit_speed = match steps.get(index + 1) {
                Some(next) if step.is_turn() && next.movement() == step.movement() => top_speed,
                Some(next) if next.movement() == step.movement() => {
                    // The wheels must turn to the next angle between the middles of the two steps.
                    let distance = 0.5 * (step.length + next.length);
                    let by_wheels =
                        limits.steering_rate * distance / (angles[index + 1] - angles[index]);
                    by_wheels.abs().min(dynamics.steerable_speed(sharpness(*step, *next)))
                }
                Some(next) if self.stops_at_cusps || !is_cusp(*step, *next) => 0.0,
                None if self.stops_at_end || step.is_turn() => 0.0,
                _ => top_speed,
            };
            let top_square = top_speed.powi(2);
            squares[2 * index] = lesser(top_square, squares[2 * index]);
            squares[2 * index + 1] = top_square;
            squares[2 * index + 2] = lesser(exit_speed.powi(2), top_square);
        }
        let half_step = |half: usize| 0.5 * steps[half / 2].length.abs();
        if dynamics.yaw_limits.is_none() {
            forward_pass(&mut squares, |_| limits.acceleration, half_step);
            backward_pass(&mut squares, |_| limits.braking, half_step);
            return squares;
        }
        let changes: Vec<f64> = (0..steps.len())
            .map(|index| {
                let step = steps[index];
                let next = steps
                    .get(index + 1)
                    .filter(|next| next.movement() == step.movement() && !step.is_turn());
                let sharpness = next.map_or(0.0, |next| sharpness(step, *next));
                dynamics.speed_change(step.curvature, sharpness, squares[2 * index + 1].sqrt())
            })
            .collect();
        forward_pass(&mut squares, |half| changes[half / 2].min(limits.acceleration), half_step);
        backward_pass(&mut squares, |half| changes[half / 2].min(limits.braking), half_step);
        squares
    }
}

/// Whether the vehicle changes gear between two steps, with no turn on the spot.
#[inline]
fn is_cusp(before: Segment, after: Segment) -> bool {
    before.gear() != after.gear() && !before.is_turn() && !after.is_turn()
}

/// The change of curvature in a metre, between the middles of two steps.
#[inline]
fn sharpness(step: Segment, next: Segment) -> f64 {
    2.0 * (next.curvature - step.curvature) / (step.length + next.length)
}
