//! Nav2's costmap as a grid, again and again. Little of it changes between two readings, so each is
//! compared with the last, and only the squares that differ are translated.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use ndarray::{Array2, ArrayView2, Zip};

use crate::geometry::Pose;
use crate::map::{Cells, Grid};

/// The grids that are kept to be written again: the one in use, the one before it that a controller
/// still compares it with, and a free one.
const KEPT_GRIDS: usize = 3;

const ROW_MAJOR: &str = "the cells are in row-major order";

/// Shared by all readers, since one planner may be given the grids of several. Stamp 0 is for zeros.
static NEXT_STAMP: AtomicU64 = AtomicU64::new(1);

/// The value with which Nav2 publishes a cost. Arithmetic, unlike a table, is compiled to vectors.
#[inline]
fn value_of(cost: u8) -> i8 {
    const HIGHEST_FREE: u8 = 252;
    const UNKNOWN: u8 = 255;
    // 0 stays 0, and 1 to 252 become 1 to 98. Inscribed and lethal follow as 99 and 100.
    let scaled = ((97 * u16::from(cost) + 154) / 251) as u8;
    if cost == UNKNOWN { -1 } else { (scaled + cost.saturating_sub(HIGHEST_FREE)) as i8 }
}

#[derive(Default)]
pub(super) struct CostmapReader {
    /// Those of the last reading.
    costs: Array2<u8>,
    /// For each square of them, the reading in which it last changed.
    stamps: Array2<u64>,
    /// Those that were handed out, the newest last. One is written again only when no one holds it.
    grids: Vec<Arc<Grid>>,
}

impl CostmapReader {
    /// The very grid of the last reading if nothing has changed. The geometry has been checked.
    pub fn read(&mut self, costs: ArrayView2<u8>, resolution: f64, origin: Pose) -> Arc<Grid> {
        if costs.dim() != self.costs.dim() {
            let squares = [costs.nrows(), costs.ncols()].map(|side| side.div_ceil(Cells::SQUARE));
            let stamps = Array2::zeros(squares);
            *self = Self { costs: Array2::zeros(costs.dim()), stamps, grids: Vec::new() };
        }
        self.take_changes(costs);
        if let Some(last) = self.grids.last()
            && (last.resolution, last.origin) == (resolution, origin)
            && last.cells.stamps() == Some(&self.stamps)
        {
            return last.clone();
        }
        let grid = Arc::new(Grid::of(self.translate(), resolution, origin));
        if self.grids.len() == KEPT_GRIDS {
            self.grids.remove(0);
        }
        self.grids.push(grid.clone());
        grid
    }

    fn take_changes(&mut self, costs: ArrayView2<u8>) {
        let stamp = NEXT_STAMP.fetch_add(1, Ordering::Relaxed);
        let width = costs.ncols();
        let new_rows = costs.as_slice().expect(ROW_MAJOR).chunks(width);
        let old_rows = self.costs.as_slice_mut().expect(ROW_MAJOR).chunks_mut(width);
        for (y, (new, old)) in new_rows.zip(old_rows).enumerate() {
            if new == old {
                continue;
            }
            let pieces = new.chunks(Cells::SQUARE).zip(old.chunks(Cells::SQUARE));
            for ((new, old), square) in pieces.zip(self.stamps.row_mut(y / Cells::SQUARE)) {
                if *square != stamp && new != old {
                    *square = stamp;
                }
            }
            old.copy_from_slice(new);
        }
    }

    /// The cells of the last reading, made from those of an earlier one where that is free.
    fn translate(&mut self) -> Cells {
        let (mut array, stamps) = match self.take_free_grid().map(|grid| grid.cells) {
            Some(Cells::Stamped { array, stamps }) => (array, stamps),
            _ => (Array2::zeros(self.costs.dim()), Array2::zeros(self.stamps.dim())),
        };
        let is_stale = Zip::from(&stamps).and(&self.stamps).map_collect(|old, new| old != new);
        let width = array.ncols();
        let cost_rows = self.costs.as_slice().expect(ROW_MAJOR).chunks(width);
        let value_rows = array.as_slice_mut().expect(ROW_MAJOR).chunks_mut(width);
        for (y, (costs, values)) in cost_rows.zip(value_rows).enumerate() {
            let pieces = costs.chunks(Cells::SQUARE).zip(values.chunks_mut(Cells::SQUARE));
            for ((costs, values), &is_stale) in pieces.zip(is_stale.row(y / Cells::SQUARE)) {
                if is_stale {
                    values.iter_mut().zip(costs).for_each(|(value, &cost)| *value = value_of(cost));
                }
            }
        }
        Cells::Stamped { array, stamps: self.stamps.clone() }
    }

    /// The newest that no one else holds.
    fn take_free_grid(&mut self) -> Option<Grid> {
        let index = self.grids.iter().rposition(|grid| Arc::strong_count(grid) == 1)?;
        Arc::into_inner(self.grids.remove(index))
    }
}

#[cfg(test)]
mod tests {
    use ndarray::s;
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;
    use crate::geometry::Point;
    use crate::map::Map;
    use crate::testing::parameters;

    /// The table of Nav2's Costmap2DPublisher.
    fn published(cost: u8) -> i8 {
        match cost {
            0 => 0,
            253 => 99,
            254 => 100,
            255 => -1,
            _ => (1 + 97 * (i32::from(cost) - 1) / 251) as i8,
        }
    }

    fn plain_grid(costs: &Array2<u8>, resolution: f64, origin: Pose) -> Grid {
        let values = costs.iter().copied().map(published).collect();
        Grid::new(costs.ncols(), costs.nrows(), resolution, origin, values).unwrap()
    }

    /// Fills a small box, often on the border of a square or of the map.
    fn change(costs: &mut Array2<u8>, random: &mut Pcg64) {
        let [rows, columns] = [costs.nrows(), costs.ncols()].map(|side| {
            let places = [0, 62, 63, 64, 65, 127, 128, side - 1, random.random_range(0..side)];
            let first = places[random.random_range(0..places.len())].min(side - 1);
            first..side.min(first + random.random_range(1..4))
        });
        let cost = [0, 253, 254, 255, 255, random.random()][random.random_range(0..6)];
        costs.slice_mut(s![rows, columns]).fill(cost);
    }

    #[test]
    fn each_cost_gets_the_value_that_nav2_publishes() {
        let costs = Array2::from_shape_fn((2, 256), |(_, cost)| cost as u8);
        let grid = CostmapReader::default().read(costs.view(), 0.1, Pose::default());
        assert_eq!(*grid, plain_grid(&costs, 0.1, Pose::default()));
    }

    #[test]
    fn each_reading_is_right_and_stays_so_while_it_is_held() {
        let (mut reader, random) = (CostmapReader::default(), &mut Pcg64::seed_from_u64(1));
        let mut held = Vec::new();
        for size in [(1, 1), (64, 128), (128, 64), (131, 70), (3, 200)] {
            let mut costs = Array2::from_shape_simple_fn(size, || random.random());
            for _ in 0..150 {
                for _ in 0..random.random_range(0..3) {
                    change(&mut costs, random);
                }
                let resolution = if random.random_bool(0.1) { 0.2 } else { 0.1 };
                let origin = Pose::new(f64::from(random.random_bool(0.1)), 0.0, 0.0);
                let grid = reader.read(costs.view(), resolution, origin);
                held.push((grid, plain_grid(&costs, resolution, origin)));
                assert!(held.iter().all(|(grid, expected)| **grid == *expected));
                held.retain(|_| random.random_bool(0.7));
            }
        }
    }

    #[test]
    fn an_unchanged_costmap_gives_the_same_grid_and_a_free_grid_is_written_again() {
        let (mut reader, mut costs) = (CostmapReader::default(), Array2::zeros((70, 70)));
        let mut read = |costs: &Array2<u8>| reader.read(costs.view(), 0.1, Pose::default());
        let first = read(&costs);
        assert!(Arc::ptr_eq(&first, &read(&costs)));
        costs[[69, 69]] = 254;
        let second = read(&costs);
        let storage = first.cells.as_ptr();
        drop(first);
        costs[[0, 0]] = 253;
        let third = read(&costs);
        assert_eq!(third.cells.as_ptr(), storage);
        let corners = |grid: &Grid| [grid.cells[[0, 0]], grid.cells[[69, 69]]];
        assert_eq!([corners(&second), corners(&third)], [[0, 100], [99, 100]]);
    }

    #[test]
    fn a_map_that_is_updated_by_stamps_equals_a_new_one() {
        for speckle in ["map.unknown_speckle=0", "map.unknown_speckle=0.2"] {
            let parameters = parameters(&["map.kind=costmap", speckle]);
            let random = &mut Pcg64::seed_from_u64(2);
            let mut readers = [CostmapReader::default(), CostmapReader::default()];
            let mut costs = Array2::zeros((140, 150));
            let mut map =
                Map::new(readers[0].read(costs.view(), 0.1, Pose::default()), &parameters);
            for _ in 0..120 {
                change(&mut costs, random);
                let reader = &mut readers[usize::from(random.random_bool(0.2))];
                let mut grid = reader.read(costs.view(), 0.1, Pose::default());
                let mut expected = plain_grid(&costs, 0.1, Pose::default());
                // A grid that is written to must lose its stamps.
                if random.random_bool(0.1) {
                    Arc::make_mut(&mut grid).cells[[30, 30]] = 100;
                    expected.cells[[30, 30]] = 100;
                }
                map.update(grid);
                let new = Map::new(expected.into(), &parameters);
                for ((y, x), _) in costs.indexed_iter() {
                    let point = Point::new(x as f64 + 0.5, y as f64 + 0.5) * 0.1;
                    let read = |map: &Map| (map.is_blocked(x, y), map.cell_cost(point));
                    assert_eq!(read(&map), read(&new), "cell {x}, {y}");
                }
            }
        }
    }
}
