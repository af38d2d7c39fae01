//! Cusp plans paths that a car-like vehicle can really drive.
//!
//! Give a [`PathPlanner`] its [`Parameters`] and a [`Grid`], and ask it for a [`Plan`]:
//!
//! ```
//! use cusp_planner::{Grid, Parameters, PathPlanner, Pose, Request};
//!
//! let mut parameters = Parameters::default();
//! parameters.set("vehicle.margin", "0.1")?;
//! let mut planner = PathPlanner::new(parameters);
//! planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
//!
//! let plan = planner.solve(&Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 12.0, 0.0)));
//! let path = plan.path().ok_or(plan.message())?;
//! for point in planner.trajectory(path, 0.0).ok_or("it cannot stop in time")?.points {
//!     println!("{:.2} s: {:.2} m/s at {:.3} rad", point.time, point.speed, point.steering);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Poses are those of the rear axle's centre in the map frame, in metres and radians. For a vehicle that is no
//! car, `vehicle.steering` names its kind, and its pose is the point that never moves sideways.
//!
//! | feature | adds |
//! |---|---|
//! | none | the planners, the smoother, the check and the trajectory |
//! | `files` | `load_map`, `load_route`, and reading `lattice.file` |
//! | `cli` (default) | the `cusp` command, with bags, the simulator and pictures |
//! | `ros` | the ROS 2 nodes |
//! | `ffi` | the C interface of `include/cusp.h` |
// Some items serve the nodes or the C interface alone. The build with both finds what is really unused.
#![cfg_attr(not(all(feature = "ros", feature = "ffi")), allow(dead_code, unused_imports))]

// Each module uses only those above it.
mod simd;

mod geometry;

mod params;

mod vehicle;

mod route;

mod map;

mod cost;

mod control;

mod planners;

mod smoothing;

mod pipeline;

#[cfg(any(feature = "cli", feature = "ffi"))]
mod collision_monitor;

#[cfg(any(feature = "cli", feature = "ffi"))]
mod drive;

#[cfg(any(feature = "cli", feature = "ffi"))]
mod repeated;

#[cfg(feature = "cli")]
mod navigator;

#[cfg(feature = "ffi")]
mod follower;

#[cfg(feature = "cli")]
mod messages;

#[cfg(feature = "cli")]
mod sensors;

#[cfg(feature = "cli")]
mod inputs;

#[cfg(feature = "files")]
mod formats;

mod library;

#[cfg(feature = "cli")]
mod sim;

#[cfg(feature = "cli")]
mod render;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

#[cfg(feature = "ros")]
#[doc(hidden)]
pub mod ros;

#[cfg(feature = "ffi")]
mod ffi;

#[cfg(test)]
mod testing;

pub use control::{
    ActuatorEstimate, Controller, ControllerStatus, DriveCommand, ReferenceError, TrackingError,
    Trajectory, TrajectoryPoint,
};
#[cfg(feature = "files")]
pub use formats::{MapFileError, RouteFileError, load_map, load_route};
pub use geometry::{Gear, Polygon, PolygonError, Pose};
pub use library::PathPoint;
pub use map::overlay::PatchError;
pub use map::{CheckedPath, Grid, GridError, Obstruction, ObstructionLayer, PathFault};
pub use params::planning::HeadingMode;
pub use params::route::RouteJoin;
pub use params::{ParameterError, Parameters};
pub use pipeline::{PathPlanner, Plan, Request};
pub use planners::{CancelToken, Status};
pub use route::{Route, RouteError, RoutePoint};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use sim::SensorBench;
