//! `cusp_grid`: an occupancy grid whose cells are copied, borrowed from the caller, or read from a costmap.

use std::ffi::c_void;
use std::sync::Arc;

use ndarray::ArrayView2;

use super::costmap::CostmapReader;
use super::pose::CPose;
use super::status::{Code, Out, create, given};
use crate::map::{Cells, Grid};

pub(super) struct CGrid(pub Arc<Grid>);

type Release = unsafe extern "C" fn(*mut c_void);

/// Tells the caller when its cells are no longer read.
struct Loan(Release, *mut c_void);

// SAFETY: the header says that `release` may be called on any thread.
unsafe impl Send for Loan {}
// SAFETY: nothing can be done with a shared one.
unsafe impl Sync for Loan {}

impl Drop for Loan {
    fn drop(&mut self) {
        // SAFETY: this is the one call that the header promises.
        unsafe { (self.0)(self.1) }
    }
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn cusp_grid_new(
    width: usize,
    height: usize,
    resolution: f64,
    origin: CPose,
    cells: *const i8,
    release: Option<Release>,
    context: *mut c_void,
    out: Out<CGrid>,
) -> Code {
    let loan = release.map(|release| Loan(release, context));
    create(out, || {
        let origin = origin.checked("origin")?;
        Grid::check_geometry(width, height, resolution, origin)?;
        let first = given("cells", Some(cells).filter(|cells| !cells.is_null()))?;
        // SAFETY: the header asks for this many cells, unchanged until the loan ends. Without a loan
        // the view ends with this call.
        let view = unsafe { ArrayView2::from_shape_ptr((height, width), first) };
        let cells = match loan {
            Some(loan) => Cells::Borrowed { view, _loan: Arc::new(loan) },
            None => Cells::Owned(view.to_owned()),
        };
        Ok(CGrid(Arc::new(Grid::of(cells, resolution, origin))))
    })
}

#[unsafe(no_mangle)]
pub(super) extern "C" fn cusp_grid_free(_: Option<Box<CGrid>>) {}

#[unsafe(no_mangle)]
extern "C" fn cusp_costmap_reader_new(out: Out<CostmapReader>) -> Code {
    create(out, || Ok(CostmapReader::default()))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cusp_costmap_reader_read(
    reader: Option<&mut CostmapReader>,
    width: usize,
    height: usize,
    resolution: f64,
    origin: CPose,
    costs: *const u8,
    out: Out<CGrid>,
) -> Code {
    create(out, || {
        let reader = given("reader", reader)?;
        let origin = origin.checked("origin")?;
        Grid::check_geometry(width, height, resolution, origin)?;
        let first = given("costs", Some(costs).filter(|costs| !costs.is_null()))?;
        // SAFETY: the header asks for this many costs, unchanged during this call.
        let costs = unsafe { ArrayView2::from_shape_ptr((height, width), first) };
        Ok(CGrid(reader.read(costs, resolution, origin)))
    })
}

#[unsafe(no_mangle)]
extern "C" fn cusp_costmap_reader_free(_: Option<Box<CostmapReader>>) {}
