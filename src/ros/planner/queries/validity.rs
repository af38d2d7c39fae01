//! Whether the rest of a path is still free.

use crate::geometry::{Pose, wrap_angle};
use crate::inputs::{InputError, Inputs};
use crate::map::Map;
use crate::messages::{self as msg, PoseStamped};
use crate::navigator::{Navigator, State};

pub(in crate::ros) struct ValidityQuery {
    /// Of the base frame.
    pub path: msg::Path,
    /// A path that fails comes with the index of the pose at which it does, if there is one.
    pub reply: Box<dyn FnOnce(Result<(), Option<usize>>) + Send>,
}

impl ValidityQuery {
    pub fn answer(self, inputs: &Inputs, navigator: &Navigator) {
        let poses = axle_poses(&self.path, inputs)
            .inspect_err(|problem| tracing::warn!("is_path_valid: {problem}"));
        let vehicle = match navigator.inputs() {
            Err(report) if report.state == State::WaitingForPose => Ok(None),
            known => known.map(|odometry| Some(odometry.pose)),
        };
        (self.reply)(match (poses, navigator.map(), vehicle) {
            (Ok(poses), Some(map), Ok(vehicle)) if !poses.is_empty() => {
                first_fault(map, &poses, vehicle).map_or(Ok(()), |index| Err(Some(index)))
            }
            _ => Err(None),
        });
    }
}

/// Many planners name the frame only in the path's own header.
fn axle_poses(path: &msg::Path, inputs: &Inputs) -> Result<Vec<Pose>, InputError> {
    let place = |own: &PoseStamped| {
        let header = if path.header.frame_id.is_empty() { &own.header } else { &path.header };
        inputs.axle_pose("the path", &PoseStamped { header: header.clone(), pose: own.pose })
    };
    path.poses.iter().map(place).collect()
}

fn first_fault(map: &Map, poses: &[Pose], vehicle: Option<Pose>) -> Option<usize> {
    let from = vehicle.map_or(0, |vehicle| progress(poses, vehicle, map.vehicle.wheelbase()));
    // Only where the vehicle stands may a path begin in contact, as one that leads out does.
    let leads_out =
        vehicle.is_some_and(|at| at.distance(poses[from]) < map.vehicle.wheelbase() / 2.0);
    let last = poses.len() - 1;
    let frames = || poses[from..].iter().map(|&pose| map.frame(pose)).collect::<Vec<_>>();
    let allowance = leads_out.then(|| map.allowance_until_free(&frames())).flatten();
    let blocked = map.first_blocked(&poses[from..], allowance).map(|step| from + step);
    blocked.or((!map.is_free(poses[last])).then_some(last))
}

/// The pose nearest the vehicle. Where the path passes it twice, as around a cusp, it is the first
/// pass: the stretch between the two may lie ahead.
fn progress(poses: &[Pose], vehicle: Pose, wheelbase: f64) -> usize {
    let gap =
        |pose: &Pose| pose.distance(vehicle) + wheelbase * wrap_angle(pose.yaw - vehicle.yaw).abs();
    let gaps: Vec<f64> = poses.iter().map(gap).collect();
    let near = gaps.iter().copied().fold(f64::INFINITY, f64::min) + 0.1 * wheelbase;
    let is_closest = |&index: &usize| gaps.get(index + 1).is_none_or(|&next| next >= gaps[index]);
    (0..gaps.len()).filter(|&index| gaps[index] <= near).find(is_closest).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_place_that_is_passed_twice_counts_as_its_first_pass() {
        let out_and_back = [0.0, 1.0, 2.0, 3.0, 4.0, 3.05, 2.05, 1.05, 0.05, -1.0];
        let poses = out_and_back.map(|x| Pose::new(x, 0.0, 0.0));
        let index = |x| progress(&poses, Pose::new(x, 0.0, 0.0), 2.7);
        assert_eq!([2.05, 3.9, -0.9].map(index), [2, 4, 9]);
    }
}
