//! The tracking error as an onlooker measures it, from a trajectory and the poses that were driven.

use super::reference_path::{Projection, ReferencePath};
use super::status::TrackingError;
use crate::geometry::{Frame, Gear, Movement, Pose, Step};

/// Radians off its stroke's heading from which a vehicle has made the turn on the spot that follows.
const TURNED: f64 = 0.1;

/// Follows a vehicle along one trajectory.
#[derive(Debug)]
pub(crate) struct ErrorMonitor {
    path: ReferencePath,
    step: usize,
}

impl ErrorMonitor {
    /// From the trajectory's poses. `None` if they go nowhere.
    pub fn new(mut poses: Vec<Pose>) -> Option<Self> {
        poses.dedup();
        if poses.len() < 2 {
            return None;
        }
        Some(Self { path: ReferencePath::new(&poses), step: 0 })
    }

    /// The error of a vehicle that moves in `gear`. `None` while the trajectory has the other gear
    /// there. The vehicle passes a cusp by changing gear within `tolerance` metres of it.
    pub fn measure(&mut self, pose: Pose, gear: Gear, tolerance: f64) -> Option<TrackingError> {
        let path = &self.path;
        let frame = Frame::new(pose);
        loop {
            let Projection { station, error } = path.project_on_arc(self.step, &frame);
            let next = path.steps.get(self.step + 1);
            if path.steps[self.step].movement() == Movement::Drive(gear) {
                let has_passed_step = station >= path.stations[self.step + 1];
                let stroke_goes_on =
                    next.is_some_and(|next| next.movement() == Movement::Drive(gear));
                // Only a drive is measured, so a turn on the spot shows by the heading that it has left.
                let has_turned = next.is_some_and(|next| next.is_turn())
                    && path.stations[self.step + 1] - station
                        < tolerance.max(path.steps[self.step].length)
                    && error.heading.abs() > TURNED;
                let moves_on = has_turned || has_passed_step && stroke_goes_on;
                if !moves_on {
                    return Some(error);
                }
            } else {
                let is_at_cusp = path.steps[self.step].is_turn()
                    || path.next_stop(path.stations[self.step]) - station < tolerance;
                let has_passed_cusp =
                    next.is_some() && (is_at_cusp || self.is_on_next_stroke(pose, tolerance));
                if !has_passed_cusp {
                    return None;
                }
            }
            self.step += 1;
        }
    }

    /// Whether a vehicle that has changed gear short of its cusp is clearly nearer to the stroke after it.
    fn is_on_next_stroke(&self, pose: Pose, tolerance: f64) -> bool {
        let steps = &self.path.steps[self.step..];
        let mut strokes = Step::strokes(steps);
        let (Some(present), Some(next)) = (strokes.next(), strokes.next()) else { return false };
        let distance_to = |stroke: &[Step]| {
            let distances = stroke.iter().map(|step| step.to.distance(pose));
            distances.fold(stroke[0].to.distance(pose), f64::min)
        };
        let to_present = distance_to(present).min(steps[0].from.distance(pose));
        distance_to(next) + tolerance < to_present
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Curve, Segment};

    #[test]
    fn a_change_of_gear_short_of_the_cusp_does_not_lose_the_vehicle() {
        let strokes = [Segment::new(0.2, 2.0), Segment::new(-0.2, -3.0), Segment::new(0.0, 20.0)];
        let poses = Curve::new(Pose::default(), strokes).sample(0.1).poses;
        let mut monitor = ErrorMonitor::new(poses.clone()).unwrap();
        // The cusps are at the poses 20 and 50. The vehicle leaves out 0.3 m on each side of the first.
        let driven = [(0..17, Gear::Forward), (23..50, Gear::Reverse), (50..250, Gear::Forward)];
        for (indices, gear) in driven {
            for index in indices {
                let error = monitor.measure(poses[index], gear, 0.03);
                // Just after the cusp, the two strokes are too near together to be told apart.
                if !(23..30).contains(&index) {
                    assert!(error.is_some(), "{index}");
                }
                assert!(error.unwrap_or_default().lateral.abs() < 0.01, "{index}: {error:?}");
            }
        }
    }
}
