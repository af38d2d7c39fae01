//! What a window round the vehicle, such as Nav2's local costmap, says of the way ahead.

use std::ops::Range;
use std::sync::Arc;

use ndarray::{Array2, s};

use super::narrow_gaps;
use crate::control::{ReferencePath, TrackingError};
use crate::geometry::{Point, Pose};
use crate::map::{Cells, Grid, GridError, Map};
use crate::params::Parameters;
use crate::params::planning::MapKind;
use crate::vehicle::{Dynamics, Vehicle};

/// Wheelbases of driving over which the vehicle is taken to keep some of its tracking error.
const ERROR_REACH: f64 = 2.0;
/// The share of `limits.braking` with which it nears a narrow gap. The rest is for jerk and delay.
const BRAKING_SHARE: f64 = 0.5;

pub(super) struct LocalMap {
    /// The grid within a free border as wide as the body reaches: nothing is known out there.
    map: Map,
    border: f64,
    /// The margin is the planner's allowance for errors, so here only the body itself counts.
    parameters: Parameters,
}

/// What the way ahead allows.
pub(super) struct Restrictions {
    pub speed: f64,
    /// The station at which the first blocked step begins.
    pub blocked: Option<f64>,
}

impl LocalMap {
    pub fn new(grid: &Grid, parameters: &Parameters) -> Result<Self, GridError> {
        let mut parameters = parameters.clone();
        parameters.vehicle.margin = 0.0;
        if parameters.map.kind == MapKind::Costmap {
            (parameters.map.kind, parameters.map.occupied_threshold) = (MapKind::Occupancy, 100);
        }
        let cells = (Vehicle::new(&parameters).body.reach() / grid.resolution) as usize + 2;
        let (width, height) = (grid.width() + 2 * cells, grid.height() + 2 * cells);
        Grid::check_size(width, height)?;
        let mut values = Array2::zeros((height, width));
        values.slice_mut(s![cells..height - cells, cells..width - cells]).assign(&grid.cells);
        let border = cells as f64 * grid.resolution;
        let origin = grid.origin.compose(Pose::new(-border, -border, 0.0));
        let wider = Grid::of(Cells::Owned(values), grid.resolution, origin);
        Ok(Self { map: Map::new(Arc::new(wider), &parameters), border, parameters })
    }

    /// For a vehicle on the first of these steps, with this error.
    pub fn restrictions(
        &self,
        dynamics: &Dynamics,
        path: &ReferencePath,
        steps: Range<usize>,
        error: TrackingError,
    ) -> Restrictions {
        let mut restrictions = Restrictions { speed: f64::MAX, blocked: None };
        if steps.is_empty() {
            return restrictions;
        }
        let (stations, rules) = (&path.stations, &self.parameters.replanning);
        let speed = dynamics.top_speed(path.steps[steps.start].gear, 0.0);
        let horizon = dynamics.stopping_distance(speed) / BRAKING_SHARE + rules.stop_distance;
        let driven = |index: usize| (stations[index] - stations[steps.start + 1]).max(0.0);
        let expected = |index: usize| {
            let pose = path.pose_on(index.min(steps.end - 1), stations[index]);
            let share = (1.0 - driven(index) / (ERROR_REACH * dynamics.vehicle.wheelbase)).max(0.0);
            (index, pose.compose(Pose::new(0.0, share * error.lateral, share * error.heading)))
        };
        let (indices, mut poses): (Vec<usize>, Vec<Pose>) = (steps.start..=steps.end)
            .take_while(|&index| driven(index.saturating_sub(1)) <= horizon)
            .map(expected)
            .skip_while(|(_, pose)| !self.is_in_window(*pose))
            .take_while(|(_, pose)| self.is_in_window(*pose))
            .unzip();
        if poses.len() < 2 {
            return restrictions;
        }

        // A vehicle that grazes a cell may drive away from it.
        let frames: Vec<_> = poses.iter().map(|&pose| self.map.frame(pose)).collect();
        let allowance = self.map.allowance_until_free(&frames);
        if let Some(step) = self.map.first_blocked(&poses, allowance) {
            restrictions.blocked = Some(stations[indices[step]]);
            poses.truncate(step + 1);
        }
        let mut free = ReferencePath::new(&poses);
        narrow_gaps::limit_speeds(&mut free, 0, &self.map, &self.parameters);
        let braking = BRAKING_SHARE * dynamics.limits.braking;
        let now = |(limit, &index): (&f64, &usize)| {
            (limit * limit + 2.0 * braking * driven(index)).sqrt()
        };
        restrictions.speed =
            free.speed_limits.iter().zip(&indices).map(now).fold(f64::MAX, f64::min);
        restrictions
    }

    fn is_in_window(&self, pose: Pose) -> bool {
        let (at, border) = (self.map.frame(pose).origin, Point::repeat(self.border));
        self.map.covers(at - border) && self.map.covers(at + border)
    }
}
