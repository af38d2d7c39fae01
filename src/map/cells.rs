//! Where a grid's values are kept.

use std::fmt;
use std::ops::{Deref, DerefMut};
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use ndarray::{Array2, ArrayRef2, ArrayView2};

/// Indexed `[row, column]`, always in row-major order. Borrowed values are copied before a change.
#[derive(Clone)]
pub(crate) enum Cells {
    Owned(Array2<i8>),
    Borrowed {
        /// Valid for as long as `_loan` is held, and never handed out beyond a borrow of this.
        view: ArrayView2<'static, i8>,
        _loan: Arc<dyn Send + Sync + RefUnwindSafe>,
    },
}

impl Deref for Cells {
    type Target = ArrayRef2<i8>;

    #[inline]
    fn deref(&self) -> &Self::Target {
        match self {
            Self::Owned(array) => array,
            Self::Borrowed { view, .. } => view,
        }
    }
}

impl DerefMut for Cells {
    fn deref_mut(&mut self) -> &mut Self::Target {
        match self {
            Self::Owned(array) => array,
            Self::Borrowed { view, .. } => {
                *self = Self::Owned(view.to_owned());
                self
            }
        }
    }
}

impl PartialEq for Cells {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl fmt::Debug for Cells {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        (**self).fmt(out)
    }
}
