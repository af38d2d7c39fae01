//! The least time in which a path can be driven within the vehicle's limits.

use crate::geometry::Segment;
use crate::vehicle::Dynamics;

/// The vehicle's state at one moment of the quickest drive.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Moment {
    pub time: f64,
    /// Negative in reverse.
    pub speed: f64,
    /// The front wheels' angle.
    pub steering: f64,
}

/// Where the vehicle stands still on a path.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Timing {
    pub stops_at_start: bool,
    pub stops_at_end: bool,
    /// The wheels are turned during the stop.
    pub stops_at_cusps: bool,
    /// The curvature that the wheels are set to before the start, if it is known.
    pub steering: Option<f64>,
}

impl Timing {
    pub const REST_TO_REST: Self =
        Self { stops_at_start: true, stops_at_end: true, stops_at_cusps: true, steering: None };

    /// The seconds that short `steps` take.
    pub fn seconds(self, dynamics: &Dynamics, steps: &[Segment]) -> f64 {
        self.seconds_within(dynamics, steps, &[])
    }

    /// The same with a highest speed on each step. Without any, only the vehicle limits it.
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
        let (limits, vehicle) = (&dynamics.limits, &dynamics.vehicle);
        let angles: Vec<f64> =
            steps.iter().map(|step| vehicle.steering_angle(step.curvature)).collect();
        let squares = self.squared_speeds(dynamics, steps, &angles, speeds);
        let (mut time, mut last_middle) = (0.0, 0.0);
        let mut before = self.steering.map(|curvature| vehicle.steering_angle(curvature));
        for (index, (step, &steering)) in steps.iter().zip(&angles).enumerate() {
            let [from, middle, to] = [0, 1, 2].map(|half| squares[2 * index + half].sqrt());
            let (length, sign) = (step.length.abs(), step.gear().sign());
            let swing =
                before.map_or(0.0, |before| (steering - before).abs()) / limits.steering_rate;
            let first_half = length / (from + middle);
            // A rolling vehicle turns its wheels from the middle of one step to that of the next.
            let is_free =
                index > 0 && step.gear() != steps[index - 1].gear() && !self.stops_at_cusps;
            let wait = if is_free {
                0.0
            } else if from == 0.0 {
                swing
            } else {
                swing - (time + first_half - last_middle)
            };
            if index == 0 {
                visit(Moment { time, speed: sign * from, steering: before.unwrap_or(steering) });
            }
            if wait > 0.0 {
                time += wait;
                visit(Moment { time, speed: sign * from, steering });
            }
            last_middle = time + first_half;
            time = last_middle + length / (middle + to);
            visit(Moment { time: last_middle, speed: sign * middle, steering });
            visit(Moment { time, speed: sign * to, steering });
            before = Some(steering);
        }
    }

    /// At the ends and the middles of the steps.
    fn squared_speeds(
        self,
        dynamics: &Dynamics,
        steps: &[Segment],
        angles: &[f64],
        speeds: &[f64],
    ) -> Vec<f64> {
        let limits = &dynamics.limits;
        let mut squares = vec![if self.stops_at_start { 0.0 } else { f64::MAX }];
        for (index, step) in steps.iter().enumerate() {
            let top = dynamics.top_speed(step.gear(), step.curvature);
            let top = speeds.get(index).map_or(top, |&limit| top.min(limit)).powi(2);
            let joint = match steps.get(index + 1) {
                Some(next) if next.gear() == step.gear() => {
                    let distance = 0.5 * (step.length + next.length);
                    (limits.steering_rate * distance / (angles[index + 1] - angles[index])).powi(2)
                }
                Some(_) if self.stops_at_cusps => 0.0,
                None if self.stops_at_end => 0.0,
                _ => top,
            };
            squares[2 * index] = squares[2 * index].min(top);
            squares.extend([top, top.min(joint)]);
        }
        for half in 0..2 * steps.len() {
            let reached = squares[half] + limits.acceleration * steps[half / 2].length.abs();
            squares[half + 1] = squares[half + 1].min(reached);
        }
        for half in (0..2 * steps.len()).rev() {
            let stoppable = squares[half + 1] + limits.braking * steps[half / 2].length.abs();
            squares[half] = squares[half].min(stoppable);
        }
        squares
    }
}
