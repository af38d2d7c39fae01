//! A window round the vehicle, such as Nav2's local costmap.

use std::ops::Range;
use std::sync::Arc;

use ndarray::{Array2, s};

use crate::collision_monitor::{CollisionMonitor, Scene};
use crate::control::{ReferencePath, TrackingError};
use crate::geometry::Pose;
use crate::map::{Cells, Envelope, Grid, GridError, Map};
use crate::params::Parameters;
use crate::vehicle::Vehicle;

/// Wheelbases of driving over which the vehicle is taken to keep some of its tracking error.
const ERROR_REACH: f64 = 2.0;

pub(super) struct LocalMap {
    /// The grid as it was given.
    pub grid: Arc<Grid>,
    /// The grid within a free border as wide as the body reaches: nothing is known out there.
    map: Map,
    /// The border's width in metres.
    border: f64,
}

impl LocalMap {
    pub fn new(
        grid: Arc<Grid>,
        parameters: &Parameters,
        monitor: &CollisionMonitor,
    ) -> Result<Self, GridError> {
        let envelope = Envelope {
            // The rest of the margin is the planner's allowance for the tracking error.
            margin: monitor.least_gap(),
            // Only a costmap's lethal cells are obstacles here.
            avoids_inscribed_cells: false,
            ..Envelope::of(parameters)
        };
        let parameters = envelope.applied_to(parameters);
        let reach = Vehicle::new(&parameters).body.reach();
        let gap = monitor.widest_gap().min(reach).max(parameters.vehicle.margin);
        let cells = ((reach + std::f64::consts::SQRT_2 * gap) / grid.resolution) as usize + 2;
        let map = Map::new(Arc::new(with_border(&grid, cells)?), &parameters);
        Ok(Self { map, border: cells as f64 * grid.resolution, grid })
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
        // The vehicle is expected beside the path at first, and on it after `ERROR_REACH`.
        let expected_pose = |index: usize| {
            let on_path = path.pose_on(index.min(steps.end - 1), stations[index]);
            let driven = (stations[index] - stations[steps.start + 1]).max(0.0);
            let share = (1.0 - driven / (ERROR_REACH * self.map.vehicle.wheelbase())).max(0.0);
            // On the spot the error has no side that would turn with the vehicle.
            let share = if path.steps[steps.start].is_turn() { 0.0 } else { share };
            on_path.compose(Pose::new(0.0, share * error.lateral, share * error.heading))
        };
        let is_known = |pose: &Pose| self.scene().is_in_window(&self.map.frame(*pose));
        let first = (steps.start..=steps.end).find(|&index| is_known(&expected_pose(index)))?;
        let poses: Vec<Pose> =
            (first..=steps.end).map(expected_pose).take_while(is_known).collect();
        if poses.len() < 2 {
            return None;
        }
        // A vehicle that grazes a cell may drive away from it.
        let frames: Vec<_> = poses.iter().map(|&pose| self.map.frame(pose)).collect();
        let allowance = self.map.allowance_until_free(&frames);
        self.map.first_blocked(&poses, allowance).map(|step| first + step)
    }
}

/// The grid with so many free cells added on each side.
fn with_border(grid: &Grid, cells: usize) -> Result<Grid, GridError> {
    let width = grid.width() + 2 * cells;
    let height = grid.height() + 2 * cells;
    Grid::check_size(width, height)?;
    let mut values = Array2::zeros((height, width));
    values.slice_mut(s![cells..height - cells, cells..width - cells]).assign(&grid.cells);
    let border = cells as f64 * grid.resolution;
    let origin = grid.origin.compose(Pose::new(-border, -border, 0.0));
    Ok(Grid::of(Cells::Owned(values), grid.resolution, origin))
}
