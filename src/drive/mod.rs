//! One drive to a goal: its via poses, the path that the vehicle is on, and what to ask for next.
//!
//! The navigator owns a [`Drive`], and so does the adapter for a client that asks again and again.
//! The rules that they share, arrival among them, are here.

// Each module uses only those above it.
mod bend;
mod obstacle_ahead;
mod planned_path;
mod progress;
mod steady_clock;
mod tolerances;

mod departure;
mod locate;
mod via_poses;

mod tracked_path;

mod kept_stretch;

mod committed;
mod path_to_beat;

mod route_renewal;
mod state;

pub(crate) use bend::Bend;
pub(crate) use committed::commit_distance;
pub(crate) use locate::locate;
pub(crate) use path_to_beat::{Change, Improvement, PathToBeat};
pub(crate) use planned_path::PlannedPath;
pub(crate) use progress::{Progress, patience};
pub(crate) use route_renewal::is_extension_due;
pub(crate) use state::{ArrivalStatus, Drive, NextRequest, Readings, RouteProgress};
pub(crate) use steady_clock::SteadyClock;
pub(crate) use tolerances::Tolerances;
pub(crate) use tracked_path::{Mode, StopReason, TrackedPath, Validity};
