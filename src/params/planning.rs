//! The parameters that decide a single plan.

use std::f64::consts::PI;

use super::declare::Radians;
use crate::geometry::{Footprint, Gear, StrokeRule};

choice! {
    /// The algorithm that searches for a path.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let mut parameters = Parameters::default();
    /// parameters.set_planner(PlannerKind::Lattice)?;
    /// assert_eq!(parameters.get("planner").as_deref(), Some("lattice"));
    /// # Ok::<(), ParameterError>(())
    /// ```
    enum PlannerKind {
        /// Hybrid A*, with the smoother.
        HybridAstar = "hybrid_astar",
        /// The state lattice.
        Lattice = "lattice",
        /// The closed-loop RRT, which needs the feature `rrt`.
        Rrt = "rrt",
    }
}

choice! {
    /// How the vehicle steers.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let mut parameters = Parameters::default();
    /// parameters.set_vehicle_steering(SteeringKind::FourWheel)?;
    /// assert_eq!(parameters.get("vehicle.steering").as_deref(), Some("four_wheel"));
    /// # Ok::<(), ParameterError>(())
    /// ```
    enum SteeringKind {
        /// With its front wheels, as a car does.
        Front = "front",
        /// With its rear wheels, as a counterbalance forklift does.
        Rear = "rear",
        /// With both axles.
        FourWheel = "four_wheel",
        /// With one wheel that also drives.
        Tricycle = "tricycle",
        /// By the speeds of its two sides, which includes skid steering.
        Differential = "differential",
    }
}

/// In metres. A tricycle that is left with it has no turning radius: parameter files and ROS hand on
/// every default, so nothing else shows that a value was not given.
pub(crate) const DEFAULT_TURNING_RADIUS: f64 = 5.0;
/// In metres: the least turning radius and wheelbase of a vehicle that has one.
pub(crate) const LEAST_TURNING_RADIUS: f64 = 0.02;
pub(crate) const LEAST_WHEELBASE: f64 = 0.01;

group! {
    pub(crate) struct Dimensions in vehicle {
        /// How the vehicle steers: `front` for a car, `rear` for a counterbalance forklift,
        /// `four_wheel`, `tricycle`, or `differential`, which includes skid steering.
        steering: SteeringKind = SteeringKind::Front;
        /// Metres from the rear axle to the front axle. For `differential` it only adds to the body's length.
        wheelbase: f64 = 2.7, 0.0..=50.0;
        /// Metres from the front axle to the front bumper.
        front_overhang: f64 = 0.9, 0.0..=50.0;
        /// Metres from the rear axle to the rear bumper.
        rear_overhang: f64 = 1.0, 0.0..=50.0;
        /// Width of the body, in metres.
        width: f64 = 1.8, 0.02..=50.0;
        /// Radius of the tightest circle that the centre of the unsteered axle can drive, in
        /// metres. For a car that is wheelbase / tan(largest steering angle). With 0, a `rear` or
        /// `tricycle` vehicle turns on the spot. `tricycle` takes the default as 0, and
        /// `differential` ignores the value.
        min_turning_radius: f64 = DEFAULT_TURNING_RADIUS, 0.0..=500.0;
        /// For `four_wheel`: how far the rear wheels turn against the front wheels. 1 is equally
        /// far, and 0 is not at all.
        rear_steering_ratio: f64 = 1.0, 0.0..=1.0;
        /// The outline of the body, as "[[x, y], ...]" in metres in the base frame. Its edges must
        /// not cross. Empty: the rectangle of the wheelbase, the overhangs and the width.
        footprint: Option<Footprint> = None;
        /// Metres that the body must keep from every blocked cell.
        margin: f64 = 0.0, 0.0..=10.0;
        /// Metres from the unsteered axle forward to the base frame's origin. The poses of
        /// messages, commands and the C interface refer to that origin. For `four_wheel`, measure
        /// from the point between the axles that does not move sideways.
        base_offset: f64 = 0.0, -50.0..=50.0;
    }
}

impl Dimensions {
    /// The turning radius that holds for this kind of steering. It is 0 for a vehicle that turns on the spot.
    pub(crate) fn turning_radius(&self) -> f64 {
        let given = self.min_turning_radius;
        match self.steering {
            SteeringKind::Differential => 0.0,
            SteeringKind::Tricycle if given == DEFAULT_TURNING_RADIUS => 0.0,
            SteeringKind::Tricycle | SteeringKind::Rear if given == 0.0 => 0.0,
            _ => given.max(LEAST_TURNING_RADIUS),
        }
    }

    pub(crate) fn turns_on_the_spot(&self) -> bool {
        self.turning_radius() == 0.0
    }

    /// Makes [`Dimensions::turning_radius`] so many metres.
    pub(crate) fn set_turning_radius(&mut self, metres: f64) {
        let reads_as_none =
            self.steering == SteeringKind::Tricycle && metres == DEFAULT_TURNING_RADIUS;
        if metres != self.turning_radius() {
            self.min_turning_radius = if reads_as_none { metres.next_up() } else { metres };
        }
    }
}

choice! {
    /// What a grid's values mean.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let mut parameters = Parameters::default();
    /// parameters.set_map_kind(MapKind::Costmap)?;
    /// assert_eq!(parameters.get("map.kind").as_deref(), Some("costmap"));
    /// # Ok::<(), ParameterError>(())
    /// ```
    enum MapKind {
        /// The probability that a cell is occupied, in per cent.
        Occupancy = "occupancy",
        /// Costs, as Nav2 publishes them.
        Costmap = "costmap",
    }
}

group! {
    pub(crate) struct MapReading in map {
        /// What the map's values mean. `occupancy`: probabilities in per cent. `costmap`: Nav2's
        /// costs, where 1 to 98 add cost, 99 blocks only the base frame's origin, and 100 blocks
        /// the whole body.
        kind: MapKind = MapKind::Occupancy;
        /// In an occupancy grid, cells with this value or more are blocked. Lower values only add
        /// cost.
        occupied_threshold: u32 = 65, 1.0..=100.0;
        /// Whether the vehicle may enter unknown cells. All outside the map is always blocked.
        allow_unknown: bool = false;
        /// Patches of unknown cells that are no wider than this many metres count as free, such as
        /// those between a lidar's rays.
        unknown_speckle: f64 = 0.0, 0.0..=10.0;
    }
}

choice! {
    /// Which final headings count as the goal's.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 2.0));
    /// assert!(planner.solve(&request.with_heading_mode(HeadingMode::Any)).path().unwrap().length() < 26.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    enum HeadingMode {
        /// The goal's own.
        AsGiven = "as_given",
        /// That or its opposite.
        EitherDirection = "either_direction",
        /// All of them.
        Any = "any",
    }
}

choice! {
    /// The gear in which the vehicle drives long ways.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let mut parameters = Parameters::default();
    /// parameters.set_cost_preferred_gear(PreferredGear::Reverse)?;
    /// assert_eq!(parameters.get("cost.preferred_gear").as_deref(), Some("reverse"));
    /// # Ok::<(), ParameterError>(())
    /// ```
    enum PreferredGear {
        /// As a car does.
        Forward = "forward",
        /// As a forklift may, with its load trailing.
        Reverse = "reverse",
    }
}

choice! {
    /// The gear in which a path ends.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let mut parameters = Parameters::default();
    /// parameters.set_goal_final_gear(FinalGear::Reverse)?;
    /// assert_eq!(parameters.get("goal.final_gear").as_deref(), Some("reverse"));
    /// # Ok::<(), ParameterError>(())
    /// ```
    enum FinalGear {
        /// Whichever is cheaper.
        Any = "any",
        /// The vehicle drives nose first into the goal.
        Forward = "forward",
        /// The vehicle backs into the goal.
        Reverse = "reverse",
    }
}

impl FinalGear {
    pub(crate) fn gear(self) -> Option<Gear> {
        match self {
            Self::Any => None,
            Self::Forward => Some(Gear::Forward),
            Self::Reverse => Some(Gear::Reverse),
        }
    }
}

group! {
    pub(crate) struct Start in start {
        /// Metres that a standing vehicle first drives straight for a new goal, as out of a dock.
        departure_distance: f64 = 0.0, 0.0..=100.0;
    }
}

group! {
    pub(crate) struct GoalRegion in goal {
        /// Metres by which the path may end away from the goal. 0 ends exactly on the goal.
        position_tolerance: f64 = 0.0, 0.0..=100.0;
        /// Metres by which the path may end short of the goal or beyond it. A negative value uses
        /// `goal.position_tolerance`.
        along_tolerance: f64 = -1.0, -1.0..=100.0;
        /// Metres by which the path may end to the goal's left or right. A negative value uses
        /// `goal.position_tolerance`.
        across_tolerance: f64 = -1.0, -1.0..=100.0;
        /// If the goal is blocked or has no path, the path ends as near to it as it can, within
        /// this many metres. This is the `tolerance` of Nav2's Smac planners.
        fallback_tolerance: f64 = 0.0, 0.0..=100.0;
        /// Radians by which the final heading may differ from the goal's.
        heading_tolerance: Radians = 0.0, 0.0..=PI;
        /// Which final headings are accepted: `as_given`, `either_direction` (the goal's heading or
        /// its opposite) or `any`.
        heading_mode: HeadingMode = HeadingMode::AsGiven;
        /// The path ends with a straight of this many metres, as into a dock. If the straight is
        /// blocked, there is no path.
        approach_distance: f64 = 0.0, 0.0..=100.0;
        /// The path ends with a straight of this many metres if that costs little. Otherwise the
        /// straight is two thirds or one third as long, or is left out.
        preferred_approach: f64 = 0.0, 0.0..=100.0;
        /// The gear in which the path ends: `any`, `forward` or `reverse`.
        final_gear: FinalGear = FinalGear::Any;
        /// Which headings are accepted at each via pose (waypoint): `as_given`, `either_direction`
        /// or `any`.
        via_heading: HeadingMode = HeadingMode::AsGiven;
        /// Metres by which the path may pass beside a via pose.
        via_tolerance: f64 = 0.0, 0.0..=100.0;
        /// Whether a goal outside the map gets a path to the map's edge, with the status `beyond_map`.
        beyond_map: bool = false;
    }
}

group! {
    pub(crate) struct Costs in cost {
        /// The gear in which to drive long distances: `forward` or `reverse`. A metre in that gear
        /// costs 1, which is the unit of all other costs.
        preferred_gear: PreferredGear = PreferredGear::Forward;
        /// Cost of a metre forward, if `cost.preferred_gear` is `reverse`. `cost.reverse` is then
        /// not used.
        forward: f64 = 3.0, 1.0..=1e6;
        /// Cost of a metre in reverse, where a metre forward costs 1. Raise it for less reversing.
        /// A value below 1 uses the ratio of the two top speeds in `limits`.
        reverse: f64 = 0.0, 0.0..=1e6;
        /// Cost of a change of gear, in metres of driving. Raise it for fewer changes. A negative
        /// value uses the time that it takes to stop and to turn the wheels.
        gear_change: f64 = -1.0, -1.0..=1e6;
        /// Added cost of a metre at the largest steering angle. Raise it for gentler curves.
        steering: f64 = 0.05, 0.0..=1e3;
        /// Cost of steering from straight ahead to the largest steering angle, as a distance in
        /// minimum turning radii. Raise it for calmer steering.
        steering_change: f64 = 0.02, 0.0..=1e3;
        /// Added cost of a metre over cells just below the blocking value; lower values cost in proportion.
        cell: f64 = 2.0, 0.0..=1e3;
        /// Added cost of a metre with the body next to an obstacle. The cost fades out over 2.5
        /// widths of the vehicle. Raise it to keep further from obstacles.
        clearance: f64 = 0.8, 0.0..=1e3;
        /// Added cost of a metre next to an obstacle, falling to 0 midway between two obstacles
        /// (the Voronoi field). Raise it to keep to the middle of passages.
        voronoi: f64 = 1.5, 0.0..=1e3;
        /// Added cost of a metre outside the lanes of `site.lanes`. Within a lane, the cost grows
        /// with the square of the distance from the lane's centre line.
        off_lane: f64 = 2.0, 0.0..=1e3;
    }
}

group! {
    pub(crate) struct Heuristic in heuristic {
        /// Guide the search by the cost of turning, from a table that ignores obstacles.
        nonholonomic: bool = true;
        /// Guide the search by the way round obstacles, from a 2-D search that ignores turning.
        obstacle: bool = true;
        /// Factor on the search's estimate of the remaining cost. A lower value gives cheaper
        /// paths, and a higher value plans faster.
        weight: f64 = 1.5, 1.0..=10.0;
    }
}

group! {
    pub(crate) struct Smoother in smoother {
        /// Whether Hybrid A* paths are smoothed.
        enabled: bool = true;
        /// Factor on the term that draws the path to the middle between obstacles.
        voronoi_weight: f64 = 1.0, 0.0..=100.0;
        /// Factor on the term that pushes the body away from obstacles.
        obstacle_weight: f64 = 1.0, 0.0..=100.0;
        /// Factor on the term that holds the curvature within the vehicle's limit.
        curvature_weight: f64 = 1.0, 0.01..=100.0;
        /// Factor on the term that straightens the path and evens out the steering.
        smoothness_weight: f64 = 1.0, 0.01..=100.0;
    }
}

group! {
    pub(crate) struct Output in path {
        /// The largest distance between two poses of a path, in metres. 0 chooses it from the map's
        /// resolution and the vehicle's size.
        spacing: f64 = 0.0, 0.0..=10.0;
        /// The shortest distance between two stops, such as changes of gear, in metres. Set it if
        /// your controller does not move off for a shorter distance.
        min_stroke: f64 = 0.0, 0.0..=100.0;
        /// The shortest distance forward between two stops, in metres. The larger of this and
        /// `path.min_stroke` applies.
        min_forward_stroke: f64 = 0.0, 0.0..=100.0;
    }
}

impl Output {
    /// For a whole path, from rest to rest.
    pub(crate) fn stroke_rule(&self) -> StrokeRule {
        StrokeRule {
            forward: self.min_stroke.max(self.min_forward_stroke),
            reverse: self.min_stroke,
            ..StrokeRule::default()
        }
    }
}
