//! Another node's grid of what is near the vehicle, as a sensor.

use super::marks::{Marks, Update};
use super::view::{Heights, Sight, View};
use super::window::Window;
use crate::geometry::{Frame, Point, Pose};
use crate::map::{Grid, overlay};

pub(super) struct LocalMapView<'a> {
    grid: &'a Grid,
    threshold: i8,
    /// The base frame, in the local map's own frame.
    base: Frame,
}

impl<'a> LocalMapView<'a> {
    /// Marks each cell of the map that an occupied cell of `grid` overlaps. Both are in the map frame.
    pub fn mark(grid: &'a Grid, update: &Update, marks: &mut Marks) -> Self {
        let Update { rules, map, base, .. } = *update;
        let range = rules.settings.obstacle_max_range;
        let in_range = |at: f64| {
            ((at - range) / map.resolution) as usize..((at + range) / map.resolution) as usize + 1
        };
        let near_columns = in_range(base.origin.x);
        let near_rows = in_range(base.origin.y);
        let threshold = rules.local_map_threshold;
        overlay::for_each_covered(map, grid, threshold, |row, columns| {
            if !near_rows.contains(&row) {
                return;
            }
            for column in columns.start.max(near_columns.start)..columns.end.min(near_columns.end) {
                let centre = Point::new(column as f64 + 0.5, row as f64 + 0.5) * map.resolution;
                let hit = base.local(centre);
                if hit.norm() <= range && !rules.is_own_body(hit) {
                    marks.hit(update, hit, None);
                }
            }
        });
        let base = Frame::new(map.origin.compose(base.pose()).relative_to(grid.origin));
        Self { grid, threshold, base }
    }

    /// At a point of the local map's own frame.
    fn is_free(&self, point: Point) -> bool {
        let at = point / self.grid.resolution;
        let value = self.grid.cells.get((at.y as usize, at.x as usize));
        at.min() >= 0.0 && value.is_some_and(|value| (0..self.threshold).contains(value))
    }
}

impl View for LocalMapView<'_> {
    fn sight(&self, point: Point, heights: Option<Heights>) -> Sight {
        // A grid does not say at which heights it is free, so it clears no mark of a scan or a cloud.
        let is_free = heights.is_none() && self.is_free(self.base.point(point));
        if is_free { Sight::Free } else { Sight::Blind }
    }

    fn reveal(&self, window: &mut Window, _: Pose) {
        let frame = Frame::new(self.grid.origin);
        window.free_where(|centre| self.is_free(frame.local(centre)));
    }
}
