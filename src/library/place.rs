//! Goals that are places: slots, tolerances along and across, and the regions of loads.

use crate::geometry::{Gear, Polygon, Pose};
use crate::map::LoadDeparture;
use crate::pipeline::{Request, RequestedGoal};

impl Request {
    /// From a standstill in no gear, into the cheapest of these slots. The whole body ends inside it,
    /// centred and aligned with its long side as far as there is room.
    ///
    /// The vehicle heads the way in which the slot's first long side is listed, unless the heading
    /// mode allows either direction. No tolerance applies to a slot. Without any slot the goal is
    /// nowhere, and the answer is [`Status::GoalOutsideMap`](crate::Status::GoalOutsideMap).
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// let bay = |x: f64| Polygon::new([[x, 12.0], [x, 18.0], [x + 3.0, 18.0], [x + 3.0, 12.0]]);
    /// let request = Request::to_slots(Pose::new(5.0, 5.0, 0.0), [bay(30.0)?, bay(15.0)?]);
    /// assert_eq!(planner.solve(&request).slot(), Some(1));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn to_slots(start: Pose, slots: impl IntoIterator<Item = Polygon>) -> Self {
        let goal = RequestedGoal::in_slots(slots.into_iter().collect());
        Self { goal, ..Self::new(start, start) }
    }

    /// Metres by which the path may end short of the goal or beyond it, in place of `goal.along_tolerance`.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// // The map ends at x = 40 m, and the bumper is 3.6 m ahead of the pose.
    /// let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(36.6, 5.0, 0.0));
    /// assert_eq!(planner.solve(&request.with_along_tolerance(0.5)).status(), Status::Ok);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_along_tolerance(mut self, metres: f64) -> Self {
        self.goal.along_tolerance = Some(metres);
        self
    }

    /// Metres by which it may end to the goal's left or right, in place of `goal.across_tolerance`.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// // The map ends at y = 0, and the body is 1.8 m wide.
    /// let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 0.7, 0.0));
    /// let request = request.with_position_tolerance(0.6).with_across_tolerance(0.1);
    /// assert_eq!(planner.solve(&request).status(), Status::GoalBlocked);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_across_tolerance(mut self, metres: f64) -> Self {
        self.goal.across_tolerance = Some(metres);
        self
    }

    /// The region of a load at the goal. On the straight approach the body may enter its cells, as
    /// forks do a pallet's, whatever is in them. That straight is made so long that it begins outside.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// let mut cells = vec![0; 200 * 100];
    /// cells[25 * 200 + 166] = 100;
    /// planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), cells)?);
    /// let pallet = Polygon::new([[33.0, 4.6], [34.2, 4.6], [34.2, 5.4], [33.0, 5.4]])?;
    /// let request = Request::new(Pose::new(5.0, 8.0, 0.0), Pose::new(30.0, 5.0, 0.0));
    /// assert_eq!(planner.solve(&request).status(), Status::GoalBlocked);
    /// assert_eq!(planner.solve(&request.with_load_at_goal(pallet)).status(), Status::Ok);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_load_at_goal(mut self, region: Polygon) -> Self {
        self.goal.load = Some(region);
        self
    }

    /// The region of a load that the vehicle stands in. The path first drives straight in `gear`,
    /// until the body has left it. A gear that would push it through the load is refused.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// let mut cells = vec![0; 200 * 100];
    /// cells[25 * 200 + 166] = 100;
    /// planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), cells)?);
    /// let pallet = Polygon::new([[33.0, 4.6], [34.2, 4.6], [34.2, 5.4], [33.0, 5.4]])?;
    /// let request = Request::new(Pose::new(30.0, 5.0, 0.0), Pose::new(5.0, 8.0, 0.0));
    /// assert_eq!(planner.solve(&request).status(), Status::StartBlocked);
    /// assert_eq!(planner.solve(&request.with_load_at_start(pallet, Gear::Reverse)).status(), Status::Ok);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_load_at_start(mut self, region: Polygon, gear: Gear) -> Self {
        self.start.load = Some(LoadDeparture { region, gear });
        self
    }
}
