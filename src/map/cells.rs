//! Where a grid's values are kept.

use std::fmt;
use std::mem::take;
use std::ops::{Deref, DerefMut, Range};
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use ndarray::{Array2, ArrayRef2, ArrayView2};

/// Indexed `[row, column]`, always in row-major order. Borrowed values are copied before a change.
#[derive(Clone)]
pub(crate) enum Cells {
    Owned(Array2<i8>),
    /// With a stamp for each square of cells. Where grids of one size have the same stamp for a
    /// square, they have the same values in it. A change drops the stamps.
    Stamped {
        array: Array2<i8>,
        stamps: Array2<u64>,
    },
    Borrowed {
        /// Valid for as long as `_loan` is held, and never handed out beyond a borrow of this.
        view: ArrayView2<'static, i8>,
        _loan: Arc<dyn Send + Sync + RefUnwindSafe>,
    },
}

impl Cells {
    /// Cells along the side of a square that has a stamp.
    pub const SQUARE: usize = 64;

    pub fn stamps(&self) -> Option<&Array2<u64>> {
        match self {
            Self::Stamped { stamps, .. } => Some(stamps),
            _ => None,
        }
    }

    /// Whether the stamps show that a box of cells is the same in both. If not, it may still be.
    pub fn is_stamped_alike(
        &self,
        other: &Self,
        columns: &Range<usize>,
        rows: &Range<usize>,
    ) -> bool {
        let Some((ours, theirs)) = self.stamps().zip(other.stamps()) else { return false };
        let squares =
            |cells: &Range<usize>| cells.start / Self::SQUARE..cells.end.div_ceil(Self::SQUARE);
        self.dim() == other.dim()
            && squares(rows).all(|y| squares(columns).all(|x| ours[[y, x]] == theirs[[y, x]]))
    }
}

impl Deref for Cells {
    type Target = ArrayRef2<i8>;

    #[inline]
    fn deref(&self) -> &Self::Target {
        match self {
            Self::Owned(array) | Self::Stamped { array, .. } => array,
            Self::Borrowed { view, .. } => view,
        }
    }
}

impl DerefMut for Cells {
    fn deref_mut(&mut self) -> &mut Self::Target {
        match self {
            Self::Owned(array) => array,
            Self::Stamped { array, .. } => {
                *self = Self::Owned(take(array));
                self
            }
            Self::Borrowed { view, .. } => {
                *self = Self::Owned(view.to_owned());
                self
            }
        }
    }
}

impl PartialEq for Cells {
    fn eq(&self, other: &Self) -> bool {
        self.is_stamped_alike(other, &(0..self.ncols()), &(0..self.nrows())) || **self == **other
    }
}

impl fmt::Debug for Cells {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        (**self).fmt(out)
    }
}
