//! The goal as a request gives it: a pose, and the rules that it has in place of the `goal.*` parameters.

use crate::cost::Boundary;
use crate::geometry::{Frame, Pose};
use crate::map::Goal;
use crate::params::Parameters;
use crate::params::planning::{FinalGear, GoalRegion, HeadingMode};

/// Each rule that is `None` has the value of the `goal.*` parameter of its name.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct RequestedGoal {
    /// The rear axle's, in the map frame.
    pub pose: Pose,
    pub position_tolerance: Option<f64>,
    pub fallback_tolerance: Option<f64>,
    pub heading_tolerance: Option<f64>,
    pub heading_mode: Option<HeadingMode>,
    pub approach_distance: Option<f64>,
    pub final_gear: Option<FinalGear>,
    pub beyond_map: Option<bool>,
    /// Where the goal is a pose of a path that goes on: the gear and the steering to end with.
    pub onward: Option<Boundary>,
}

impl RequestedGoal {
    /// With the rules of the parameters.
    pub fn new(pose: Pose) -> Self {
        Self { pose, ..Self::default() }
    }

    /// A pose on the way, to be reached exactly. No rule for the end of a drive applies to it.
    pub fn exactly(pose: Pose) -> Self {
        Self {
            pose,
            position_tolerance: Some(0.0),
            fallback_tolerance: Some(0.0),
            heading_tolerance: Some(0.0),
            heading_mode: Some(HeadingMode::AsGiven),
            approach_distance: Some(0.0),
            final_gear: Some(FinalGear::Any),
            beyond_map: Some(false),
            onward: None,
        }
    }

    /// Its own rules, and the parameters' where it has none.
    pub fn rules(&self, parameters: &Parameters) -> GoalRegion {
        let defaults = &parameters.goal;
        GoalRegion {
            position_tolerance: self.position_tolerance.unwrap_or(defaults.position_tolerance),
            fallback_tolerance: self.fallback_tolerance.unwrap_or(defaults.fallback_tolerance),
            heading_tolerance: self.heading_tolerance.unwrap_or(defaults.heading_tolerance),
            heading_mode: self.heading_mode.unwrap_or(defaults.heading_mode),
            approach_distance: self.approach_distance.unwrap_or(defaults.approach_distance),
            final_gear: self.final_gear.unwrap_or(defaults.final_gear),
            beyond_map: self.beyond_map.unwrap_or(defaults.beyond_map),
            ..defaults.clone()
        }
    }

    /// The goal for the check, in the map frame.
    pub fn resolve(&self, parameters: &Parameters) -> Goal {
        Goal::within(self.pose, &self.rules(parameters), parameters.vehicle.base_offset)
    }

    /// The goal for a search, in the frame of a grid.
    pub fn resolve_in(&self, grid_frame: &Frame, parameters: &Parameters) -> Goal {
        Self { pose: grid_frame.relative(self.pose), ..*self }.resolve(parameters)
    }
}
