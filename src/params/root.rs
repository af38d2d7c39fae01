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
    /// ```
    /// # use cusp_planner::*;
    /// let mut parameters = Parameters::default();
    /// parameters.set("vehicle.wheelbase", "1.6")?;
    /// let planner = PathPlanner::new(parameters);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub struct Parameters {
        /// The planner: `hybrid_astar`, `lattice` or `rrt`.
        planner: PlannerKind = PlannerKind::HybridAstar;
        /// Whether the vehicle may drive in reverse.
        allow_reverse: bool = true;
        /// Seconds for a whole request, with every attempt and leg in it. Without a path by then, it ends with `timeout`.
        time_limit: f64 = 5.0, 0.001..=3600.0;
        /// The vehicle's size.
        vehicle: Dimensions = Dimensions::default();
        /// How grid values are read.
        map: MapReading = MapReading::default();
        /// How scans, point clouds and local maps are put on the map.
        sensors: Sensors = Sensors::default();
        /// The site's lanes and speed limits.
        site: Site = Site::default();
        /// How a path begins.
        start: Start = Start::default();
        /// What counts as the goal.
        goal: GoalRegion = GoalRegion::default();
        /// How a route is followed.
        route: Routes = Routes::default();
        /// What a path costs.
        cost: Costs = Costs::default();
        /// How the search is guided.
        heuristic: Heuristic = Heuristic::default();
        /// The smoother.
        smoother: Smoother = Smoother::default();
        /// The published path.
        path: Output = Output::default();
        /// The vehicle's dynamics.
        limits: Limits = Limits::default();
        /// When a path is kept or replaced.
        replanning: Replanning = Replanning::default();
        /// The controller.
        controller: Controller = Controller::default();
        /// The state lattice.
        lattice: Lattice = Lattice::default();
        /// The closed-loop RRT.
        rrt: Rrt = Rrt::default();
        /// The ROS node.
        node: Node = Node::default();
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
