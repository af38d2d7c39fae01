//! The top level of the parameters, and their groups.

use super::controller::Controller;
use super::driving::{Limits, Replanning};
use super::lattice::Lattice;
use super::node::Node;
use super::planning::{
    Costs, Dimensions, GoalRegion, Heuristic, MapReading, Output, PlannerKind, Smoother, Start,
};
use super::rrt::Rrt;
use super::sensors::Sensors;
use super::site::Site;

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
