//! The parameters that decide a single plan.

use std::f64::consts::PI;

use crate::geometry::{Footprint, Gear, StrokeRule};

choice! {
    enum PlannerKind {
        HybridAstar = "hybrid_astar",
        Lattice = "lattice",
        Rrt = "rrt",
    }
}

choice! {
    enum SteeringKind {
        Front = "front",
        Rear = "rear",
        FourWheel = "four_wheel",
        Tricycle = "tricycle",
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
    pub(crate) struct Dimensions {
        /// `front` for a car, `rear` for a counterbalance forklift, `four_wheel`, `tricycle`, or
        /// `differential`, which includes skid steering.
        steering: SteeringKind = SteeringKind::Front;
        /// Metres from the rear axle to the front axle. For `differential` it only adds to the body's length.
        wheelbase: f64 = 2.7, 0.0..=50.0;
        /// Metres from the front axle to the front bumper.
        front_overhang: f64 = 0.9, 0.0..=50.0;
        /// Metres from the rear axle to the rear bumper.
        rear_overhang: f64 = 1.0, 0.0..=50.0;
        /// Width of the body, in metres.
        width: f64 = 1.8, 0.02..=50.0;
        /// Radius of the tightest circle of the fixed axle's centre, in metres. With 0, `rear` turns on the spot.
        /// `tricycle` takes the default as 0, and `differential` ignores the value.
        min_turning_radius: f64 = DEFAULT_TURNING_RADIUS, 0.0..=500.0;
        /// For `four_wheel`: how far the rear wheels turn against the front ones, where 1 is as far.
        rear_steering_ratio: f64 = 1.0, 0.0..=1.0;
        /// Any simple polygon, "[[x, y], ...]" in the base frame, in place of the rectangle.
        footprint: Option<Footprint> = None;
        /// Metres that the body must keep from every blocked cell.
        margin: f64 = 0.0, 0.0..=10.0;
        /// Metres from the fixed axle forward to the base frame, which all poses in and out refer to. For
        /// `four_wheel` they count from the point between the axles that does not move sideways.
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
    enum MapKind {
        Occupancy = "occupancy",
        Costmap = "costmap",
    }
}

group! {
    pub(crate) struct MapReading {
        /// `occupancy`: values are probabilities. `costmap`: 1 to 98 cost, 99 blocks the base frame's
        /// origin only, 100 blocks the body.
        kind: MapKind = MapKind::Occupancy;
        /// In an occupancy grid, a cell is blocked from this value on, and costs below it.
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
    #[non_exhaustive]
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
    enum PreferredGear {
        Forward = "forward",
        Reverse = "reverse",
    }
}

choice! {
    enum FinalGear {
        Any = "any",
        Forward = "forward",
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
    pub(crate) struct Start {
        /// Metres that a standing vehicle first drives straight for a new goal, as out of a dock.
        departure_distance: f64 = 0.0, 0.0..=100.0;
    }
}

group! {
    pub(crate) struct GoalRegion {
        /// Metres by which the path may end beside the goal.
        position_tolerance: f64 = 0.0, 0.0..=100.0;
        /// Metres by which it may end short of the goal or beyond it. Below 0: `goal.position_tolerance`.
        along_tolerance: f64 = -1.0, -1.0..=100.0;
        /// Metres by which it may end to the goal's left or right. Below 0: `goal.position_tolerance`.
        across_tolerance: f64 = -1.0, -1.0..=100.0;
        /// Metres by which it may end beside a goal that is blocked or has no path, as Smac's `tolerance`. It ends as near as it can.
        fallback_tolerance: f64 = 0.0, 0.0..=100.0;
        /// Radians by which the final heading may differ from the goal's.
        heading_tolerance: f64 = 0.0, 0.0..=PI;
        /// The final heading: `as_given`, `either_direction` or `any`.
        heading_mode: HeadingMode = HeadingMode::AsGiven;
        /// Metres before the goal that are straight, as into a dock.
        approach_distance: f64 = 0.0, 0.0..=100.0;
        /// Metres before the goal that are straight wherever that costs little, and else half as many or none.
        preferred_approach: f64 = 0.0, 0.0..=100.0;
        /// The gear in which the path ends: `any`, `forward` or `reverse`.
        final_gear: FinalGear = FinalGear::Any;
        /// The heading at each via pose: `as_given`, `either_direction` or `any`.
        via_heading: HeadingMode = HeadingMode::AsGiven;
        /// Metres by which the path may pass beside a via pose.
        via_tolerance: f64 = 0.0, 0.0..=100.0;
        /// Whether a goal outside the map gets a path to the map's edge, with the status `beyond_map`.
        beyond_map: bool = false;
    }
}

group! {
    pub(crate) struct Costs {
        /// The gear for long ways, in which a metre costs 1: `forward` or `reverse`.
        preferred_gear: PreferredGear = PreferredGear::Forward;
        /// Cost of a metre forward where reverse is the preferred gear. `cost.reverse` is then not used.
        forward: f64 = 3.0, 1.0..=1e6;
        /// Cost of a metre in reverse, where a metre forward costs 1. Below 1: the ratio of the top speeds in `limits`.
        reverse: f64 = 0.0, 0.0..=1e6;
        /// Cost of a change of gear, in metres of driving. Below 0: the time to stop and to turn the wheels.
        gear_change: f64 = -1.0, -1.0..=1e6;
        /// Added cost of a metre at full lock.
        steering: f64 = 0.05, 0.0..=1e3;
        /// Cost of steering from straight to full lock, in minimum turning radii of forward driving.
        steering_change: f64 = 0.02, 0.0..=1e3;
        /// Added cost of a metre over cells just below the blocking value; lower values cost in proportion.
        cell: f64 = 2.0, 0.0..=1e3;
        /// Added cost of a metre with the body at an obstacle. It fades out over 2.5 widths of the vehicle.
        clearance: f64 = 0.8, 0.0..=1e3;
        /// Added cost of a metre where the Voronoi field is 1, that is, beside an obstacle.
        voronoi: f64 = 1.5, 0.0..=1e3;
        /// Added cost of a metre outside the lanes of `site.lanes`. Within one, it grows with the square
        /// of the offset.
        off_lane: f64 = 2.0, 0.0..=1e3;
    }
}

group! {
    pub(crate) struct Heuristic {
        /// Guide the search by the cost of turning, from a table that ignores obstacles.
        nonholonomic: bool = true;
        /// Guide the search by the way round obstacles, from a 2-D search that ignores turning.
        obstacle: bool = true;
        /// Factor on the heuristic. Less gives cheaper paths, more is faster.
        weight: f64 = 1.5, 1.0..=10.0;
    }
}

group! {
    pub(crate) struct Smoother {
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
    pub(crate) struct Output {
        /// The most metres between poses. 0 chooses from the map's cell and the vehicle.
        spacing: f64 = 0.0, 0.0..=10.0;
        /// The least metres between two stops, for a controller that does not start a shorter stroke.
        min_stroke: f64 = 0.0, 0.0..=100.0;
        /// The same for strokes forward, where they need more than `path.min_stroke`.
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
