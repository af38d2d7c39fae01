//! The `cusp` command.

mod bench;
mod command;
mod lattice;
mod logging;
mod options;
mod params;
mod plan;
mod plan_problem;
mod replay;
mod report;
mod route;
mod sim;

pub use command::main;
use command::{CommandResult, Outcome};
use options::{PlanningOptions, parse_pose};
