//! What each planner can do. The pipeline and the navigator ask this, and never which planner it is.

use crate::params::planning::PlannerKind;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Capabilities {
    /// What messages call the planner.
    pub title: &'static str,
    /// It keeps to lanes, speed masks and speed limits.
    pub obeys_site_rules: bool,
    /// It can be given a straight departure, a straight approach and a final gear, and so a load's region.
    pub obeys_straights: bool,
    pub obeys_min_stroke: bool,
    /// It can head for a goal beyond the map.
    pub plans_beyond_map: bool,
    /// Its curvature is continuous, and zero at each via pose.
    pub has_continuous_curvature: bool,
    /// Its path can end with any steering, and so join another path on the move, as a repair must.
    pub joins_any_steering: bool,
    /// It plans for a vehicle that turns on the spot, and keeps `limits.yaw_acceleration`.
    pub obeys_yaw_rules: bool,
    /// For a vehicle with odometry it keeps a live tree, and times its own path. That tree has one
    /// goal, and no via poses.
    pub drives_in_closed_loop: bool,
}

impl Capabilities {
    /// The planner that finds the tightest manoeuvres. It seeks a way out whichever one is selected.
    pub const BEST_IN_TIGHT_PLACES: PlannerKind = PlannerKind::HybridAstar;
    /// The planner that leads onto a route and round what blocks it, whichever one is selected.
    pub const JOINS_ROUTES: PlannerKind = PlannerKind::HybridAstar;

    pub fn of(planner: PlannerKind) -> Self {
        match planner {
            PlannerKind::HybridAstar => Self {
                title: "Hybrid A*",
                obeys_site_rules: true,
                obeys_straights: true,
                obeys_min_stroke: true,
                plans_beyond_map: true,
                has_continuous_curvature: false,
                joins_any_steering: true,
                obeys_yaw_rules: true,
                drives_in_closed_loop: false,
            },
            PlannerKind::Lattice => Self {
                title: "the lattice",
                obeys_site_rules: true,
                obeys_straights: true,
                obeys_min_stroke: true,
                plans_beyond_map: true,
                has_continuous_curvature: true,
                joins_any_steering: false,
                obeys_yaw_rules: true,
                drives_in_closed_loop: false,
            },
            PlannerKind::Rrt => Self {
                title: "the RRT",
                obeys_site_rules: false,
                obeys_straights: false,
                obeys_min_stroke: false,
                plans_beyond_map: false,
                has_continuous_curvature: false,
                joins_any_steering: false,
                obeys_yaw_rules: false,
                drives_in_closed_loop: true,
            },
        }
    }
}
