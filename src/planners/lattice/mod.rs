//! The state lattice planner of Pivtoraiko and Kelly.

use super::Planner;
use crate::params::Parameters;

pub(crate) fn planner(_: &Parameters) -> Result<Box<dyn Planner>, String> {
    Err("the lattice planner is not built yet".into())
}
