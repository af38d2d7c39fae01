//! The tracking error as an onlooker measures it, from a trajectory and the poses that were driven.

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
            let (station, error) = path.errors(self.step, &at);
            let (own, next) = (path.steps[self.step].gear, path.steps.get(self.step + 1));
            let end = path.stations[self.step + 1];
            let goes_on = if own == gear {
                station >= end && next.is_some_and(|next| next.gear == gear)
            } else {
                next.is_some() && path.next_stop(path.stations[self.step]) - station < tolerance
            };
            if !goes_on {
                return (own == gear).then_some(error);
            }
            self.step += 1;
        }
    }
}
