//! The tracking error as an onlooker measures it, from a trajectory and the poses that were driven.

use super::reference_path::Projection;
use super::{ReferencePath, TrackingError};
use crate::geometry::{Frame, Gear, Pose};

/// Follows a vehicle along one trajectory.
#[derive(Debug)]
pub(crate) struct ErrorMonitor {
    path: ReferencePath,
    step: usize,
}

impl ErrorMonitor {
    /// From its poses. `None` if they go nowhere.
    pub fn new(mut poses: Vec<Pose>) -> Option<Self> {
        poses.dedup();
        (poses.len() > 1).then(|| Self { path: ReferencePath::new(&poses), step: 0 })
    }

    /// The error of a vehicle that moves in `gear`. `None` while the trajectory has the other gear
    /// there. It passes a cusp by changing gear within `tolerance` metres of it.
    pub fn measure(&mut self, pose: Pose, gear: Gear, tolerance: f64) -> Option<TrackingError> {
        let (path, at) = (&self.path, Frame::new(pose));
        loop {
            let Projection { station, error } = path.project_on_arc(self.step, &at);
            let (own, next) = (path.steps[self.step].gear, path.steps.get(self.step + 1));
            let end = path.stations[self.step + 1];
            let goes_on = if own == gear {
                station >= end && next.is_some_and(|next| next.gear == gear)
            } else {
                let is_at_cusp = path.next_stop(path.stations[self.step]) - station < tolerance;
                next.is_some() && (is_at_cusp || self.is_on_next_stroke(pose, tolerance))
            };
            if !goes_on {
                return (own == gear).then_some(error);
            }
            self.step += 1;
        }
    }

    /// Whether a vehicle that has changed gear short of its cusp is clearly nearer to the stroke after it.
    fn is_on_next_stroke(&self, pose: Pose, tolerance: f64) -> bool {
        let mut strokes = self.path.steps[self.step..].chunk_by(|a, b| a.gear == b.gear);
        let mut distance_to_next = || {
            let steps = strokes.next().unwrap_or_default().iter();
            steps.map(|step| step.to.distance(pose)).fold(f64::INFINITY, f64::min)
        };
        let own = distance_to_next().min(self.path.steps[self.step].from.distance(pose));
        distance_to_next() + tolerance < own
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
        let driven =
            (0..17).map(|at| (at, Gear::Forward)).chain((23..50).map(|at| (at, Gear::Reverse)));
        for (index, gear) in driven.chain((50..250).map(|at| (at, Gear::Forward))) {
            let error = monitor.measure(poses[index], gear, 0.03);
            assert!(
                error.map_or(index < 30, |error| error.lateral.abs() < 0.01),
                "{index}: {error:?}"
            );
        }
    }
}
