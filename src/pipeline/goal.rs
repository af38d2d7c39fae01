//! The goal as a request gives it: a pose, slots or a route, and the rules that it has in place of the `goal.*` parameters.

use crate::cost::Boundary;
use crate::geometry::{Frame, Polygon, Pose};
use crate::map::Goal;
use crate::params::Parameters;
use crate::params::planning::{FinalGear, GoalRegion, HeadingMode};
use crate::route::Route;
use crate::vehicle::Vehicle;

/// The value of a tolerance along or across that leaves it to `position_tolerance`.
const NOT_SET: f64 = -1.0;

/// Each rule that is `None` has the value of the `goal.*` parameter of its name.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct RequestedGoal {
    /// The rear axle's, in the map frame. With slots or a route it is only a place to show: the middle
    /// of the first slot, or the route's last point.
    pub pose: Pose,
    /// With one, the path follows it to its end, and nothing else here applies.
    pub route: Option<Route>,
    /// If there are any, the whole body must end in one of them, and no tolerance applies.
    pub slots: Vec<Polygon>,
    /// The region of a load, whose cells the body may enter on the straight approach.
    pub load: Option<Polygon>,
    pub position_tolerance: Option<f64>,
    pub along_tolerance: Option<f64>,
    pub across_tolerance: Option<f64>,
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
    /// More slots than this are refused.
    pub const MAX_SLOTS: usize = 256;

    /// With the rules of the parameters.
    pub fn new(pose: Pose) -> Self {
        Self { pose, ..Self::default() }
    }

    /// The cheapest of these slots, with the rules of the parameters. Without any, no plan succeeds.
    pub fn in_slots(slots: Vec<Polygon>) -> Self {
        let nowhere = Pose::new(f64::NAN, f64::NAN, f64::NAN);
        let pose = slots.first().map_or(nowhere, |first| first.centre);
        Self { pose, slots, ..Self::default() }
    }

    /// `base_offset` is the vehicle's.
    pub fn along(route: Route, base_offset: f64) -> Self {
        let end = route.last_pose().advance(0.0, -base_offset);
        Self { route: Some(route), ..Self::exactly(end) }
    }

    /// A pose on the way, to be reached exactly. No rule for the end of a drive applies to it.
    pub fn exactly(pose: Pose) -> Self {
        Self {
            pose,
            route: None,
            slots: Vec::new(),
            load: None,
            position_tolerance: Some(0.0),
            along_tolerance: Some(NOT_SET),
            across_tolerance: Some(NOT_SET),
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
            along_tolerance: self.along_tolerance.unwrap_or(defaults.along_tolerance),
            across_tolerance: self.across_tolerance.unwrap_or(defaults.across_tolerance),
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
        let rules = self.rules(parameters);
        let base_offset = parameters.vehicle.base_offset;
        let goal = if self.slots.is_empty() {
            Goal::within(self.pose, &rules, base_offset)
        } else {
            Goal::in_slots(&self.slots, Vehicle::new(parameters).body, &rules, base_offset)
        };
        Goal { load: self.load.clone(), ..goal }
    }

    /// The goal for a search, in the frame of a grid.
    pub fn resolve_in(&self, grid_frame: &Frame, parameters: &Parameters) -> Goal {
        let relative = Self {
            pose: grid_frame.relative(self.pose),
            slots: self.slots.iter().map(|slot| slot.relative_to(grid_frame)).collect(),
            load: self.load.clone(),
            route: None,
            ..*self
        };
        relative.resolve(parameters)
    }

    /// The rear axle's pose on the goal's own, or centred in the first slot.
    pub fn axle(&self, parameters: &Parameters) -> Pose {
        if self.slots.is_empty() { self.pose } else { self.resolve(parameters).axle() }
    }

    /// Whether a vehicle on this pose is exactly on the goal's own, or centred in a slot.
    pub fn is_own_pose(&self, axle: Pose, parameters: &Parameters) -> bool {
        if self.slots.is_empty() {
            return Goal::exactly(self.pose).contains(axle);
        }
        let slots = self.resolve(parameters).slots;
        slots.iter().any(|slot| Goal::exactly(slot.centred()).contains(axle))
    }

    /// Whether `fallback_tolerance` widens it. A slot, a load and a tolerance along or across are
    /// demands, which a path keeps or fails.
    pub fn has_fallback(&self, parameters: &Parameters) -> bool {
        let rules = self.rules(parameters);
        let has_free_direction = rules.along_tolerance < 0.0 || rules.across_tolerance < 0.0;
        self.slots.is_empty()
            && self.load.is_none()
            && has_free_direction
            && rules.fallback_tolerance > rules.position_tolerance
    }

    /// The least `position_tolerance` that holds a pose. It does not apply to a direction that has
    /// a tolerance of its own.
    pub fn needed_position_tolerance(&self, axle: Pose, parameters: &Parameters) -> f64 {
        let rules = self.rules(parameters);
        let goal = self.resolve(parameters);
        if rules.along_tolerance >= 0.0 {
            goal.offset(axle).y.abs()
        } else if rules.across_tolerance >= 0.0 {
            goal.offset(axle).x.abs()
        } else {
            goal.miss(axle).distance
        }
    }

    /// For a real vehicle that turns on the spot, and is all but on the goal's position: the goal with the
    /// tolerance that lets it only turn. It would otherwise shunt for millimetres.
    pub fn reached_by_turning(&self, axle: Pose, parameters: &Parameters) -> Option<Self> {
        /// The share of `replanning.arrival_distance` that may be left. The rest is for drifting in the turn.
        const SHARE: f64 = 0.5;
        /// In radians: twice the least turn that is planned.
        const NOT_WORTH_TURNING: f64 = 0.02;
        let rules = self.rules(parameters);
        let is_plain = self.slots.is_empty()
            && self.load.is_none()
            && self.route.is_none()
            && rules.approach_distance == 0.0
            && rules.final_gear == FinalGear::Any
            && rules.along_tolerance < 0.0
            && rules.across_tolerance < 0.0;
        let is_near = axle.distance(self.pose) <= SHARE * parameters.replanning.arrival_distance;
        let turns_on_the_spot = parameters.vehicle.turns_on_the_spot();
        // A search stays a little within any tolerance.
        let needed = axle.distance(self.pose) / Goal::SAMPLED_SHARE;
        let turn = axle.relative_to(self.pose).yaw.abs();
        let is_aligned =
            turn <= SHARE * parameters.replanning.arrival_heading.min(NOT_WORTH_TURNING);
        (turns_on_the_spot && is_plain && is_near).then(|| Self {
            position_tolerance: Some(rules.position_tolerance.max(needed)),
            heading_tolerance: Some(rules.heading_tolerance.max(if is_aligned {
                turn / Goal::SAMPLED_SHARE
            } else {
                0.0
            })),
            ..self.clone()
        })
    }

    /// The same goal with a part of the tolerances for arrival, unless it has more or is no plain pose.
    pub fn with_slack(&self, parameters: &Parameters) -> Self {
        /// The rest is for the controller's error.
        const SHARE: f64 = 0.2;
        let rules = self.rules(parameters);
        let is_plain = self.slots.is_empty()
            && self.load.is_none()
            && self.route.is_none()
            && rules.along_tolerance < 0.0
            && rules.across_tolerance < 0.0;
        if !is_plain {
            return self.clone();
        }
        let arrival = &parameters.replanning;
        Self {
            position_tolerance: Some(
                rules.position_tolerance.max(SHARE * arrival.arrival_distance),
            ),
            heading_tolerance: Some(rules.heading_tolerance.max(SHARE * arrival.arrival_heading)),
            ..self.clone()
        }
    }

    /// The same goal with each tolerance wider by that for arrival.
    pub fn with_arrival_tolerances(&self, parameters: &Parameters) -> Self {
        let rules = self.rules(parameters);
        let arrival = &parameters.replanning;
        let wider = |own: f64| if own < 0.0 { NOT_SET } else { own + arrival.arrival_distance };
        Self {
            position_tolerance: Some(wider(rules.position_tolerance)),
            along_tolerance: Some(wider(rules.along_tolerance)),
            across_tolerance: Some(wider(rules.across_tolerance)),
            heading_tolerance: Some(rules.heading_tolerance + arrival.arrival_heading),
            ..self.clone()
        }
    }
}
