//! Reading a grid, and patching the planner's.

use crate::geometry::Pose;
use crate::map::Grid;
use crate::map::overlay::{Patch, PatchError};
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
        let (patch, mut patched) = (Patch::new(grid, corner, size, values)?, Grid::clone(grid));
        patch.apply(&mut patched);
        self.set_map(patched);
        Ok(())
    }
}
