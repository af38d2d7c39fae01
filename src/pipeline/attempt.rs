//! One try at a request: with which limits, by which planner, and what came of it.

use super::plan::Plan;
use super::request::Request;
use crate::map::{Allowance, Envelope};
use crate::params::Parameters;
use crate::params::planning::PlannerKind;

/// The reserve for the controller is an attempt with a stricter envelope, a way out one with a looser
/// envelope, and a goal beyond the map one with another goal.
#[derive(Debug, Clone)]
pub(super) struct Attempt {
    pub request: Request,
    pub envelope: Envelope,
    pub planner: PlannerKind,
    /// Given where the committed stretch is a way out that an earlier attempt has found.
    pub allowance: Option<Allowance>,
}

impl Attempt {
    /// For the vehicle and the planner that the parameters describe.
    pub fn new(request: Request, parameters: &Parameters) -> Self {
        Self {
            request,
            envelope: Envelope::of(parameters),
            planner: parameters.planner,
            allowance: None,
        }
    }
}

/// A plan, and the request that it answers. That may have another goal than the one first asked for.
#[derive(Debug)]
pub(super) struct Answer {
    pub request: Request,
    pub plan: Plan,
}

/// What one attempt came to.
#[derive(Debug)]
pub(super) struct Searched {
    pub plan: Plan,
    /// There is no path, and the margin may be what keeps the vehicle in.
    pub is_confined: bool,
}

impl From<Plan> for Searched {
    fn from(plan: Plan) -> Self {
        Self { plan, is_confined: false }
    }
}
