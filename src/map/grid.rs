//! The occupancy grid as it arrives.

use std::sync::Arc;

use ndarray::Array2;

use super::{Cells, SpeedLayers};
use crate::geometry::{Frame, Point, Pose};

/// Why cells do not make a grid.
///
/// ```
/// # use cusp_planner::*;
/// assert_eq!(Grid::new(2, 2, 0.1, Pose::default(), vec![0; 3]), Err(GridError::SizeMismatch(2, 2, 3)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum GridError {
    /// The width or the height is zero.
    #[error("the map has no cells")]
    Empty,
    /// The grid is over the limit.
    #[error("the map has {0} x {1} cells, and the limit is {cells} cells, {side} a side; crop it or use larger cells", cells = Grid::MAX_CELLS, side = Grid::MAX_SIDE)]
    TooLarge(usize, usize),
    /// The number of values (the last field) is not the width times the height.
    #[error("the map is {0} x {1} cells but holds {2} values")]
    SizeMismatch(usize, usize, usize),
    /// The cell size is not usable.
    #[error("the map's resolution is {0}; it must be from 0.001 to 100 metres a cell")]
    Resolution(f64),
    /// The origin is not usable.
    #[error("the map's origin must be finite and within 1e11 m of its frame's origin")]
    Origin,
}

/// An occupancy grid, as in `nav_msgs/OccupancyGrid`: 0 is free, 100 is occupied, -1 is unknown.
///
/// ```
/// # use cusp_planner::*;
/// let mut planner = PathPlanner::new(Parameters::default());
/// planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Grid {
    pub(crate) resolution: f64,
    /// The pose of the corner of cell (0, 0) in the map frame.
    pub(crate) origin: Pose,
    pub(crate) cells: Cells,
    /// Where keep-out zones are among the blocked cells: the same grid without them.
    pub(crate) unmasked: Option<Arc<Grid>>,
    pub(crate) speed: SpeedLayers,
    /// The blocked cells that a sensor has marked, by their indices in row-major order.
    pub(crate) marks: Vec<u32>,
}

impl Grid {
    pub(crate) const MAX_CELLS: usize = 400_000_000;
    pub(crate) const MAX_SIDE: usize = 100_000;

    /// A grid from its values, row by row from the row at `origin`.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let grid = Grid::new(2, 2, 0.1, Pose::default(), vec![0, 0, 100, -1])?;
    /// assert_eq!(grid.get([0, 1]), Some(100));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(
        width: usize,
        height: usize,
        resolution: f64,
        origin: Pose,
        cells: Vec<i8>,
    ) -> Result<Self, GridError> {
        Self::check_geometry(width, height, resolution, origin)?;
        let mismatch = GridError::SizeMismatch(width, height, cells.len());
        let cells = Array2::from_shape_vec((height, width), cells).map_err(|_| mismatch)?;
        Ok(Self::of(Cells::Owned(cells), resolution, origin))
    }

    /// Without any layer over its cells. Its geometry has been checked.
    pub(crate) fn of(cells: Cells, resolution: f64, origin: Pose) -> Self {
        Self {
            resolution,
            origin,
            cells,
            unmasked: None,
            speed: SpeedLayers::default(),
            marks: Vec::new(),
        }
    }

    pub(crate) fn check_geometry(
        width: usize,
        height: usize,
        resolution: f64,
        origin: Pose,
    ) -> Result<(), GridError> {
        Self::check_size(width, height)?;
        // A resolution of 0.001 that went through a message's f32 must still pass.
        if !(0.000_999..=100.0).contains(&resolution) {
            return Err(GridError::Resolution(resolution));
        }
        if !origin.is_finite() || origin.position().amax() > 1e11 {
            return Err(GridError::Origin);
        }
        Ok(())
    }

    /// Lets a reader refuse a size before it allocates for it.
    pub(crate) fn check_size(width: usize, height: usize) -> Result<(), GridError> {
        if width == 0 || height == 0 {
            Err(GridError::Empty)
        } else if width.max(height) > Self::MAX_SIDE
            || width.saturating_mul(height) > Self::MAX_CELLS
        {
            Err(GridError::TooLarge(width, height))
        } else {
            Ok(())
        }
    }

    #[inline]
    pub(crate) fn width(&self) -> usize {
        self.cells.ncols()
    }

    #[inline]
    pub(crate) fn height(&self) -> usize {
        self.cells.nrows()
    }

    #[inline]
    pub(crate) fn row(&self, row: usize) -> &[i8] {
        &self.values()[row * self.width()..][..self.width()]
    }

    /// The centres of the cells that a sensor has marked, in the map frame.
    pub(crate) fn mark_centres(&self) -> impl Iterator<Item = Point> {
        let origin = Frame::new(self.origin);
        self.local_mark_centres().map(move |centre| origin.point(centre))
    }

    /// The same in the grid's own frame.
    pub(super) fn local_mark_centres(&self) -> impl Iterator<Item = Point> {
        self.marks.iter().map(|&cell| {
            let column = cell as usize % self.width();
            let row = cell as usize / self.width();
            Point::new(column as f64 + 0.5, row as f64 + 0.5) * self.resolution
        })
    }

    #[inline]
    pub(super) fn values(&self) -> &[i8] {
        self.cells.as_slice().unwrap_or_default()
    }
}
