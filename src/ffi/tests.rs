//! The interface against the safe library. `tests/c` uses it from C.

use std::ffi::{CStr, c_void};
use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicU32, Ordering};

use super::grid::cusp_grid_new;
use super::planner::*;
use super::pose::CPose;
use super::status::{Code, Out, cusp_message, guard};
use crate::geometry::Pose;
use crate::pipeline::PathPlanner;
use crate::testing::{parameters, scene};

fn made<T>(make: impl FnOnce(Out<T>) -> Code) -> Box<T> {
    let mut out = MaybeUninit::uninit();
    assert_eq!(make(Some(&mut out)), Code::Ok);
    // SAFETY: a function that makes a handle always writes it.
    unsafe { out.assume_init() }.unwrap()
}

#[test]
fn a_borrowed_grid_gives_the_librarys_path_and_is_given_back_once() {
    static RELEASES: AtomicU32 = AtomicU32::new(0);
    extern "C" fn release(_: *mut c_void) {
        RELEASES.fetch_add(1, Ordering::Relaxed);
    }
    let (grid, parameters) =
        (scene([40.0, 20.0], 0.2, &[[18.0, 8.0, 21.0, 12.0]]), parameters(&[]));
    let (start, goal) = (Pose::new(4.0, 10.0, 0.0), Pose::new(33.0, 11.0, 0.5));
    let (cells, origin) = (grid.cells.as_ptr(), grid.origin.into());
    // SAFETY: `grid` has that many cells, and outlives all that borrows them.
    let lent = made(|out| unsafe {
        cusp_grid_new(200, 100, 0.2, origin, cells, Some(release), std::ptr::null_mut(), out)
    });
    assert!(lent.0.cells.as_ptr() == cells && *lent.0 == grid);
    let mut changed = crate::map::Grid::clone(&lent.0);
    changed.cells[[0, 0]] = 100;
    assert_eq!((grid.cells[[0, 0]], changed.cells[[0, 0]]), (0, 100));

    let mut planner = made(|out| cusp_planner_new(Some(&parameters), out));
    assert_eq!(cusp_planner_set_grid(Some(&mut planner), Some(&lent)), Code::Ok);
    drop(lent);
    let request = made(|out| cusp_request_new(start.into(), goal.into(), out));
    let path = made(|out| cusp_planner_plan(Some(&mut planner), Some(&request), out));
    assert_eq!(RELEASES.load(Ordering::Relaxed), 0);
    cusp_planner_free(Some(planner));
    assert_eq!(RELEASES.load(Ordering::Relaxed), 1);

    let mut safe = PathPlanner::new(parameters);
    safe.set_map(grid);
    let plan = safe.plan(start, goal);
    let expected: Vec<CPose> =
        plan.path().unwrap().poses().iter().map(|&pose| pose.into()).collect();
    assert_eq!(path.poses, expected);
}

#[test]
fn a_panic_becomes_a_status_with_its_message() {
    assert_eq!(guard(|| panic!("a \0 fault")), Code::Failed);
    // SAFETY: the message stays until this thread's next failure.
    let message = unsafe { CStr::from_ptr(cusp_message()) };
    assert_eq!(message, c"Cusp crashed, which is a bug: a   fault");
}
