//! Makes copies of a grid with marks on them, at a cost that follows the marks and not the map's size.
//!
//! A copy that nobody holds any more is used again, and only its cells that have changed since are
//! restored. The stamps of its squares spare `Map::update` the comparison of those that are the same.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use ndarray::Array2;

use crate::map::{Cells, Grid, Map};

/// The copies that are kept: the navigator's, the worker's, a query's and a free one.
const KEPT_COPIES: usize = 4;
/// The most changes that are noted for a copy, as for one that an idle worker holds for hours.
const MAX_CHANGES: usize = 100_000;

/// Shared by all painters. It begins far above the stamps of Nav2's costmaps, which count from 0.
static NEXT_STAMP: AtomicU64 = AtomicU64::new(1 << 63);

#[derive(Default)]
pub(super) struct Painter {
    /// The grid without marks.
    plain: Option<Arc<Grid>>,
    /// For each square of cells, its last change.
    stamps: Array2<u64>,
    /// The newest last.
    copies: Vec<HandedOut>,
}

struct HandedOut {
    grid: Arc<Grid>,
    /// The cells that have got or lost a mark since. `None` if any cell may differ.
    changed: Option<Vec<u32>>,
}

impl Painter {
    /// Takes the grid to paint on, and the cells that have got or lost a mark since the last call.
    pub fn note(&mut self, plain: &Arc<Grid>, changed: &[u32]) {
        let stamp = NEXT_STAMP.fetch_add(1, Ordering::Relaxed);
        let is_same_grid = self.plain.as_ref().is_some_and(|known| Arc::ptr_eq(known, plain));
        if is_same_grid {
            for &cell in changed {
                let row = cell as usize / plain.width();
                let column = cell as usize % plain.width();
                self.stamps[[row / Cells::SQUARE, column / Cells::SQUARE]] = stamp;
            }
        } else {
            let squares = [plain.height(), plain.width()].map(|side| side.div_ceil(Cells::SQUARE));
            self.stamps = Array2::from_elem(squares, stamp);
            self.copies.retain(|copy| copy.grid.cells.dim() == plain.cells.dim());
            self.plain = Some(plain.clone());
        }
        for copy in &mut self.copies {
            match &mut copy.changed {
                Some(cells) if is_same_grid && cells.len() < MAX_CHANGES => cells.extend(changed),
                _ => copy.changed = None,
            }
            // A free copy must not keep the copy beneath it from being used again.
            if let Some(grid) = Arc::get_mut(&mut copy.grid) {
                grid.unmasked = None;
            }
        }
    }

    /// `plain`, which was noted last, with these cells blocked.
    pub fn paint(
        &mut self,
        plain: &Grid,
        marks: Vec<u32>,
        unmasked: Option<Arc<Grid>>,
    ) -> Arc<Grid> {
        let mut array =
            self.restore_free_copy(plain).unwrap_or_else(|| plain.cells.view().to_owned());
        let values = array.as_slice_mut().unwrap_or_default();
        marks.iter().for_each(|&cell| values[cell as usize] = Map::LETHAL);
        let cells = Cells::Stamped { array, stamps: self.stamps.clone() };
        let grid = Arc::new(Grid {
            unmasked,
            speed: plain.speed.clone(),
            marks,
            ..Grid::of(cells, plain.resolution, plain.origin)
        });
        if self.copies.len() == KEPT_COPIES {
            self.copies.remove(0);
        }
        self.copies.push(HandedOut { grid: grid.clone(), changed: Some(Vec::new()) });
        grid
    }

    /// The cells of the newest copy that no one else holds, without the marks that have gone since.
    fn restore_free_copy(&mut self, plain: &Grid) -> Option<Array2<i8>> {
        let index = self.copies.iter().rposition(|copy| Arc::strong_count(&copy.grid) == 1)?;
        let HandedOut { grid, changed } = self.copies.remove(index);
        let Cells::Stamped { mut array, .. } = Arc::into_inner(grid)?.cells else { return None };
        let values = array.as_slice_mut()?;
        let plain = plain.cells.as_slice()?;
        match changed {
            Some(cells) => {
                cells.iter().for_each(|&cell| values[cell as usize] = plain[cell as usize])
            }
            None => values.copy_from_slice(plain),
        }
        Some(array)
    }
}
