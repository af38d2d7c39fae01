//! Ground that the vehicle may drive over, but not stop on.

use std::f64::consts::FRAC_1_SQRT_2;

use crate::geometry::{Footprint, Frame, Point};
use crate::map::{Grid, Map};

/// A mask with its own cells and origin. Unknown cells and all outside it are not restricted.
pub(super) struct Restricted<'a> {
    mask: &'a Grid,
    threshold: i8,
    /// The map's grid, as seen from the mask's.
    grid: Frame,
    /// Grown so that it holds the centre of every cell that the body overlaps.
    body: Footprint,
}

impl<'a> Restricted<'a> {
    pub fn new(map: &Map, mask: &'a Grid, threshold: u32, padding: f64) -> Self {
        Self {
            mask,
            threshold: threshold as i8,
            grid: Frame::new(map.grid.origin.relative_to(mask.origin)),
            body: map.vehicle.body.grown(padding + FRAC_1_SQRT_2 * mask.resolution),
        }
    }

    /// Whether any part of the body is over a restricted cell.
    pub fn is_under(&self, at: &Frame) -> bool {
        let at = Frame::new(self.grid.compose(at.pose()));
        let cell = self.mask.resolution;
        let (low, high) = self.body.bounds_at(&at);
        let low = low / cell;
        let high = high / cell;
        let span = |axis: usize, cells: usize| {
            (low[axis] as usize).min(cells)..(high[axis].ceil() as usize).min(cells)
        };
        let columns = span(0, self.mask.width());
        span(1, self.mask.height()).any(|row| {
            let values = &self.mask.row(row)[columns.clone()];
            let covered = |column: usize| {
                let centre = Point::new(column as f64 + 0.5, row as f64 + 0.5) * cell;
                self.body.signed_distance(at.local(centre)).0 <= 0.0
            };
            columns
                .clone()
                .zip(values)
                .any(|(column, &value)| value >= self.threshold && covered(column))
        })
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_2;
    use std::sync::Arc;

    use super::*;
    use crate::geometry::Pose;
    use crate::testing::{parameters, scene};

    #[test]
    fn a_bumper_over_a_turned_mask_counts_and_outside_it_nothing_does() {
        let map = Map::new(Arc::new(scene([60.0, 30.0], 0.5, &[])), &parameters(&[]));
        // On the map, this is x from 20 to 24 and y from 10 to 16.
        let mut mask = scene([6.0, 8.0], 0.1, &[[0.0, 0.0, 6.0, 4.0]]);
        mask.origin = Pose::new(24.0, 10.0, FRAC_PI_2);
        let restricted = Restricted::new(&map, &mask, 65, 0.0);
        let under = |x, y| restricted.is_under(&Frame::new(Pose::new(x, y, 0.0)));
        assert!(under(16.45, 13.0) && under(24.95, 13.0) && under(20.0, 16.85));
        assert!(
            !under(16.3, 13.0) && !under(25.1, 13.0) && !under(20.0, 17.0) && !under(50.0, 2.0)
        );
    }
}
