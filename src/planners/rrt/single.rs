//! One plan from rest to the goal.

use crate::params::Parameters;
use crate::planners::Planner;

pub(crate) fn planner(_: &Parameters) -> Result<Box<dyn Planner>, String> {
    Err("the RRT is not built yet".into())
}
