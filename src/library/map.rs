//! Reading a grid, laying masks over it, and patching the planner's.

use std::sync::Arc;

use crate::geometry::Pose;
use crate::map::Grid;
use crate::map::overlay::{Patch, PatchError, masked};
use crate::params::site::SpeedLimit;
use crate::pipeline::PathPlanner;

impl Grid {
    /// The number of columns and of rows.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let grid = Grid::new(3, 2, 0.5, Pose::new(1.0, 0.0, 0.0), vec![0, 0, 0, 0, 100, -1])?;
    /// assert_eq!(grid.size(), [3, 2]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn size(&self) -> [usize; 2] {
        [self.width(), self.height()]
    }

    /// A cell's side, in metres.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let grid = Grid::new(3, 2, 0.5, Pose::new(1.0, 0.0, 0.0), vec![0, 0, 0, 0, 100, -1])?;
    /// assert_eq!(grid.resolution(), 0.5);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn resolution(&self) -> f64 {
        self.resolution
    }

    /// The pose of the first cell's corner, in the map frame.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let grid = Grid::new(3, 2, 0.5, Pose::new(1.0, 0.0, 0.0), vec![0, 0, 0, 0, 100, -1])?;
    /// assert_eq!(grid.origin().x, 1.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn origin(&self) -> Pose {
        self.origin
    }

    /// The value at a column and a row, if that is on the grid.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let grid = Grid::new(3, 2, 0.5, Pose::new(1.0, 0.0, 0.0), vec![0, 0, 0, 0, 100, -1])?;
    /// assert_eq!([grid.get([1, 1]), grid.get([3, 0])], [Some(100), None]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn get(&self, [column, row]: [usize; 2]) -> Option<i8> {
        self.cells.get((row, column)).copied()
    }

    /// With the cells blocked that a cell of `mask` of `threshold` or more overlaps. The mask has its own
    /// cell and origin. A vehicle that stands in such a zone can be led out.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let mask = Grid::new(1, 1, 2.0, Pose::new(10.0, 4.0, 0.0), vec![100])?;
    /// let grid = Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?;
    /// assert_eq!(grid.with_keep_out(&mask, 65).get([55, 25]), Some(100));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_keep_out(self, mask: &Grid, threshold: i8) -> Self {
        masked(&Arc::new(self), mask, threshold)
    }

    /// With a mask of speed limits, which the `site.speed_mask_*` parameters read. It has its own cell
    /// and origin.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # let grid = Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?;
    /// let half_speed = Grid::new(1, 1, 40.0, Pose::default(), vec![50])?;
    /// planner.set_map(grid.with_speed_mask(half_speed));
    /// let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
    /// let trajectory = planner.trajectory(plan.path().unwrap(), 0.0).unwrap();
    /// assert!(trajectory.points.iter().all(|point| point.speed <= 1.5));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_speed_mask(mut self, mask: impl Into<Arc<Grid>>) -> Self {
        self.speed.mask = Some(mask.into());
        self
    }

    /// With a speed limit everywhere, in metres a second. As in Nav2, 0 is none.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # let grid = Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?;
    /// planner.set_map(grid.with_speed_limit(1.0));
    /// let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
    /// let trajectory = planner.trajectory(plan.path().unwrap(), 0.0).unwrap();
    /// assert!(trajectory.points.last().unwrap().time > 25.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_speed_limit(mut self, speed: f64) -> Self {
        self.speed.limit = SpeedLimit::new(speed, false);
        self
    }
}

impl PathPlanner {
    /// Gives new values to a rectangle of the map's cells, as `map_msgs/OccupancyGridUpdate` does.
    /// `corner` and `size` are in columns and rows, and `values` go row by row. The map is copied
    /// once, and only the work that was done near the change is lost.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// let (start, goal) = (Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
    /// planner.patch_map([100, 0], [2, 100], &[100; 200])?;
    /// assert_eq!(planner.plan(start, goal).status(), Status::NoPath);
    /// planner.patch_map([100, 0], [2, 50], &[0; 100])?;
    /// assert_eq!(planner.plan(start, goal).status(), Status::Ok);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn patch_map(
        &mut self,
        corner: [usize; 2],
        size: [usize; 2],
        values: &[i8],
    ) -> Result<(), PatchError> {
        let grid = &self.map().ok_or(PatchError::NoMap)?.grid;
        let corner = corner.map(|index| i32::try_from(index).unwrap_or(i32::MAX));
        let patch = Patch::new(grid, corner, size, values)?;
        let mut patched = Grid::clone(grid);
        patch.apply(&mut patched);
        self.set_map(patched);
        Ok(())
    }
}
