//! Cusp plans paths that a car-like vehicle can really drive.
//!
//! Give a [`PathPlanner`] its [`Parameters`] and a [`Grid`], and ask it for a [`Plan`]:
//!
//! ```
//! use cusp_planner::{Grid, Parameters, PathPlanner, Pose, Request};
//!
//! let mut parameters = Parameters::default();
//! parameters.set_vehicle_margin(0.1)?;
//! let mut planner = PathPlanner::try_new(parameters)?;
//! planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
//!
//! let plan = planner.solve(&Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 12.0, 0.0)));
//! let path = plan.result()?;
//! for point in planner.trajectory(path, 0.0).ok_or("it cannot stop in time")?.points {
//!     println!("{:.2} s: {:.2} m/s at {:.3} rad", point.time, point.speed, point.steering);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Poses are those of the rear axle's centre in the map frame, in metres and radians. For a vehicle that is no
//! car, `vehicle.steering` names its kind, and its pose is the point that never moves sideways.
//!
//! A [`Request`] may also ask for via poses, slots, a load or a [`Route`]. For a vehicle that is driving, a
//! [`Replanner`] keeps the path steady, and a [`Controller`] follows it.
//!
//! | feature | adds |
//! |---|---|
//! | none | Hybrid A*, the lattice, the smoother, the check, the trajectory, replanning and the controller |
//! | `rrt` | the closed-loop RRT, as `planner: rrt` |
//! | `files` | `load_map`, `load_route`, and reading `lattice.file` |
//! | `cli` (default) | the `cusp` command, with bags, the simulator and pictures; includes `files` and `rrt` |
//! | `ros` | the ROS 2 nodes; includes `cli` |
//! | `ffi` | the C interface of `include/cusp.h`; includes `files` and `rrt` |
//! | `python` | the Python module `pycusp`, for `pip install .`; includes `cli` and `ffi` |
// Some items serve the nodes or the C interface alone. The build with both finds what is really unused.
#![cfg_attr(not(all(feature = "ros", feature = "ffi")), allow(dead_code, unused_imports))]
// A new kind of parameter gets a public getter, so its type must be exported below.
#![warn(unnameable_types)]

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

mod collision_monitor;

mod drive;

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

#[cfg(feature = "python")]
mod python;

#[cfg(test)]
mod testing;

/// Runs the manual's examples.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryManual;

pub use control::{
    ActuatorEstimate, Controller, ControllerStatus, DriveCommand, ReferenceError, TrackingError,
    Trajectory, TrajectoryPoint,
};
#[cfg(feature = "files")]
pub use formats::{MapFileError, RouteFileError, load_map, load_route};
pub use geometry::{Gear, Polygon, PolygonError, Pose};
pub use library::{PathPoint, PlanError, Replanner, SearchEdge, SetupError, VehicleMotion};
pub use map::overlay::PatchError;
pub use map::{CheckedPath, Grid, GridError, Obstruction, ObstructionLayer, PathFault};
pub use params::controller::{Interface as ControllerInterface, SteeringLaw};
pub use params::node::Durability as MapDurability;
pub use params::planning::{
    FinalGear, HeadingMode, MapKind, PlannerKind, PreferredGear, SteeringKind,
};
pub use params::route::{Datum, RouteJoin};
pub use params::site::{OneWayRule, SpeedUnit};
pub use params::{ParameterError, ParameterInfo, ParameterValue, Parameters};
pub use pipeline::{PathPlanner, Plan, Request};
pub use planners::{CancelToken, Status};
pub use route::{Route, RouteError, RoutePoint};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use sim::SensorBench;
