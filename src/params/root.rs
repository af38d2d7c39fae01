//! The top level of the parameters, and their groups.

use super::controller::Controller;
use super::driving::{Limits, Replanning};
use super::lattice::Lattice;
use super::node::Node;
use super::planning::{
    Costs, Dimensions, GoalRegion, Heuristic, MapReading, Output, PlannerKind, PreferredGear,
    Smoother, Start,
};
use super::route::Routes;
use super::rrt::Rrt;
use super::sensors::Sensors;
use super::site::Site;
use crate::geometry::Gear;

group! {
    /// Everything that can be configured. Each parameter has the name that it has in the node.
    ///
    /// Each also has a typed getter and setter, whose names have `_` in place of the dot.
    /// [`Parameters::list`] describes them all.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let mut parameters = Parameters::default();
    /// parameters.set_vehicle_wheelbase(1.6)?;
    /// parameters.set("goal.heading_tolerance", "5deg")?;
    /// assert_eq!(parameters.goal_heading_tolerance(), 5_f64.to_radians());
    /// let planner = PathPlanner::new(parameters);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub struct Parameters {
        /// The planner: `hybrid_astar`, `lattice` or `rrt`.
        planner: PlannerKind = PlannerKind::HybridAstar;
        /// Whether the vehicle may drive in reverse.
        allow_reverse: bool = true;
        /// Seconds that one plan may take in all. If no path is found by then, the status is
        /// `timeout`.
        time_limit: f64 = 5.0, 0.001..=3600.0;
    }
    groups {
        /// The vehicle's size.
        vehicle: Dimensions;
        /// How grid values are read.
        map: MapReading;
        /// How scans, point clouds and local maps are put on the map.
        sensors: Sensors;
        /// The site's lanes and speed limits.
        site: Site;
        /// How a path begins.
        start: Start;
        /// What counts as the goal.
        goal: GoalRegion;
        /// How a route is followed.
        route: Routes;
        /// What a path costs.
        cost: Costs;
        /// How the search is guided.
        heuristic: Heuristic;
        /// The smoother.
        smoother: Smoother;
        /// The published path.
        path: Output;
        /// The vehicle's dynamics.
        limits: Limits;
        /// When a path is kept or replaced.
        replanning: Replanning;
        /// The controller.
        controller: Controller;
        /// The state lattice.
        lattice: Lattice;
        /// The closed-loop RRT.
        rrt: Rrt;
        /// The ROS node.
        node: Node;
    }
}

impl Parameters {
    /// `controller.interface`, or the only one that the vehicle can have.
    #[cfg(feature = "cli")]
    pub(crate) fn interface(&self) -> super::controller::Interface {
        match self.vehicle.steering {
            super::planning::SteeringKind::Differential => super::controller::Interface::CmdVel,
            _ => self.controller.interface,
        }
    }

    /// The gear for long ways. A vehicle prefers only a gear that it has.
    pub(crate) fn preferred_gear(&self) -> Gear {
        let reverses = self.allow_reverse && self.cost.preferred_gear == PreferredGear::Reverse;
        if reverses { Gear::Reverse } else { Gear::Forward }
    }
}
