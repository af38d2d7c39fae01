//! What a window round the vehicle, such as Nav2's local costmap, says of the way ahead.

use std::ops::Range;
use std::sync::Arc;

use ndarray::{Array2, s};

use crate::collision_monitor::{CollisionMonitor, Scene};
use crate::control::{ReferencePath, TrackingError};
use crate::geometry::{Point, Pose};
use crate::map::{Cells, Grid, GridError, Map};
use crate::params::Parameters;
use crate::params::planning::MapKind;
use crate::vehicle::Vehicle;

/// Wheelbases of driving over which the vehicle is taken to keep some of its tracking error.
const ERROR_REACH: f64 = 2.0;

pub(super) struct LocalMap {
    /// As it was given.
    pub grid: Arc<Grid>,
    /// The grid within a free border as wide as the body reaches: nothing is known out there.
    map: Map,
    border: f64,
}

impl LocalMap {
    pub fn new(
        grid: Arc<Grid>,
        parameters: &Parameters,
        monitor: &CollisionMonitor,
    ) -> Result<Self, GridError> {
        let mut parameters = parameters.clone();
        // The rest of the margin is the planner's allowance for the tracking error.
        parameters.vehicle.margin = monitor.least_gap();
        if parameters.map.kind == MapKind::Costmap {
            (parameters.map.kind, parameters.map.occupied_threshold) = (MapKind::Occupancy, 100);
        }
        let reach = Vehicle::new(&parameters).body.reach();
        let gap = monitor.widest_gap().min(reach).max(parameters.vehicle.margin);
        let cells = ((reach + std::f64::consts::SQRT_2 * gap) / grid.resolution) as usize + 2;
        let (width, height) = (grid.width() + 2 * cells, grid.height() + 2 * cells);
        Grid::check_size(width, height)?;
        let mut values = Array2::zeros((height, width));
        values.slice_mut(s![cells..height - cells, cells..width - cells]).assign(&grid.cells);
        let border = cells as f64 * grid.resolution;
        let origin = grid.origin.compose(Pose::new(-border, -border, 0.0));
        let wider = Grid::of(Cells::Owned(values), grid.resolution, origin);
        Ok(Self { map: Map::new(Arc::new(wider), &parameters), border, grid })
    }

    pub fn scene(&self) -> Scene<'_> {
        Scene { map: &self.map, border: Some(self.border), crosses_keep_out: false }
    }

    /// The first of these steps that is blocked, for a vehicle on the first of them with this error.
    pub fn first_blocked(
        &self,
        path: &ReferencePath,
        steps: Range<usize>,
        error: TrackingError,
    ) -> Option<usize> {
        let stations = &path.stations;
        let expected = |index: usize| {
            let pose = path.pose_on(index.min(steps.end - 1), stations[index]);
            let driven = (stations[index] - stations[steps.start + 1]).max(0.0);
            let share = (1.0 - driven / (ERROR_REACH * self.map.vehicle.wheelbase())).max(0.0);
            (index, pose.compose(Pose::new(0.0, share * error.lateral, share * error.heading)))
        };
        let (indices, poses): (Vec<usize>, Vec<Pose>) = (steps.start..=steps.end)
            .map(expected)
            .skip_while(|(_, pose)| !self.is_in_window(*pose))
            .take_while(|(_, pose)| self.is_in_window(*pose))
            .unzip();
        if poses.len() < 2 {
            return None;
        }
        // A vehicle that grazes a cell may drive away from it.
        let frames: Vec<_> = poses.iter().map(|&pose| self.map.frame(pose)).collect();
        let allowance = self.map.allowance_until_free(&frames);
        self.map.first_blocked(&poses, allowance).map(|step| indices[step])
    }

    fn is_in_window(&self, pose: Pose) -> bool {
        let (at, border) = (self.map.frame(pose).origin, Point::repeat(self.border));
        self.map.covers(at - border) && self.map.covers(at + border)
    }
}
