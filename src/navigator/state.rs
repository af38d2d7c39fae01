//! What the navigator knows.

use std::sync::Arc;

use super::controller_link::ControllerLink;
use super::drive_goal::DriveGoal;
use super::goal_stream::{Correction, LastGoal};
use super::ordered_stop::OrderedStop;
use super::output::Output;
use super::report::{Report, State};
use super::restart::Restart;
use super::searches::Searches;
use super::state_estimate::StateEstimate;
use super::swerves::Swerves;
use super::watchdog::{Watchdog, WatchedInput};
use crate::collision_monitor::CollisionMonitor;
use crate::control::{MovingObstacle, Traffic};
use crate::drive::{Drive, SteadyClock, Tolerances, TrackedPath, Validity, commit_distance};
use crate::geometry::{Footprint, Path, Pose};
use crate::map::{Grid, Map};
use crate::params::Parameters;
use crate::pipeline::{RequestedGoal, Via};
use crate::vehicle::{Dynamics, Odometry};

/// Seconds after which a tracker of moving obstacles is late: two periods at 10 Hz.
const TRACKER_LATE: f64 = 0.2;

/// Decides when to plan, keep, switch or stop.
pub(crate) struct Navigator {
    // The vehicle.
    /// With the footprint that is in force.
    pub(super) parameters: Arc<Parameters>,
    pub(super) footprints: Footprints,
    pub(super) dynamics: Dynamics,
    pub(super) traffic: Traffic,

    // The inputs.
    pub(super) watchdog: Watchdog,
    pub(super) map: Option<Map>,
    pub(super) estimate: StateEstimate,
    pub(super) obstacles: Vec<MovingObstacle>,
    pub(super) restricted: Option<Arc<Grid>>,
    pub(super) lane: Option<Arc<Path>>,
    /// For the next goal.
    pub(super) next_via: Vec<Via>,
    pub(super) last_goal: Option<LastGoal>,
    /// As it last came. It outlasts the drive.
    pub(super) drive_goal: DriveGoal,
    /// That of the job for which a superseded path was planned.
    pub(super) earlier_speed_limit: f64,
    pub(super) is_paused: bool,

    // The drive.
    pub(super) drive: Drive,
    /// When the goal came.
    pub(super) goal_time: f64,
    pub(super) correction: Correction,
    pub(super) ordered_stop: Option<OrderedStop>,
    /// The index of the slot in which the last drive has ended.
    pub(super) arrived_in_slot: Option<usize>,
    /// How often the path to this goal has been given up at a cusp.
    pub(super) cusp_replans: u32,
    pub(super) last_restart: Option<Restart>,
    pub(super) searches: Searches,
    /// The vehicle was given the last decision of a closed-loop planner, so that its tree still holds.
    pub(super) follows_live_tree: bool,
    /// The path that a client last asked for, while it is the published one.
    pub(super) answered: Option<TrackedPath>,
    pub(super) controller: ControllerLink,

    // Stopping in time.
    pub(super) monitor: CollisionMonitor,
    /// The steady time at which the speeds along the path were last worked out.
    pub(super) advised_at: f64,
    pub(super) hard_stop: Option<HardStop>,
    pub(super) swerves: Swerves,
    /// Whether the vehicle strayed when it was last tracked.
    pub(super) strayed: bool,

    // The status.
    /// Where no input is missing: why there is no current path, or what a closed-loop planner says.
    pub(super) reason: Report,
    /// The last status sent.
    pub(super) reported: Option<Report>,
    /// The steady time since which the status has promised no drive.
    pub(super) explained_since: Option<f64>,
    pub(super) is_blocked: bool,
    /// How often a path has become blocked.
    pub times_blocked: u64,

    // The event in hand.
    pub(super) now: f64,
    /// For how long things last, whatever the clock of the events does.
    pub(super) clock: SteadyClock,
    /// What the event has led to so far.
    pub(super) outputs: Vec<Output>,
}

#[derive(Debug)]
pub(super) struct Footprints {
    pub of_parameters: Option<Footprint>,
    /// It has come as an event, and counts in place of the other.
    pub received: Option<Footprint>,
}

/// The steady times that follow from an emergency stop.
#[derive(Debug, Clone, Copy)]
pub(super) struct HardStop {
    /// Before this the vehicle is not planned for, even if it seems to stand.
    pub earliest_end: f64,
    /// From this on it is planned for, even if it still moves.
    pub latest_end: f64,
}

/// What is left to drive to.
#[derive(Debug, PartialEq)]
pub(crate) struct Destination {
    /// Those that are not passed.
    pub via: Vec<Via>,
    pub goal: RequestedGoal,
}

impl Navigator {
    pub fn new(parameters: Parameters) -> Self {
        let of_parameters = parameters.vehicle.footprint.clone();
        Self {
            footprints: Footprints { of_parameters, received: None },
            dynamics: Dynamics::new(&parameters),
            traffic: Traffic::new(&parameters),
            monitor: CollisionMonitor::new(&parameters),
            parameters: Arc::new(parameters),
            watchdog: Watchdog::default(),
            map: None,
            estimate: StateEstimate::default(),
            obstacles: Vec::new(),
            restricted: None,
            lane: None,
            next_via: Vec::new(),
            last_goal: None,
            drive_goal: DriveGoal::default(),
            earlier_speed_limit: f64::INFINITY,
            is_paused: false,
            drive: Drive::default(),
            goal_time: 0.0,
            correction: Correction::None,
            ordered_stop: None,
            arrived_in_slot: None,
            cusp_replans: 0,
            last_restart: None,
            searches: Searches::default(),
            follows_live_tree: false,
            answered: None,
            controller: ControllerLink::default(),
            advised_at: 0.0,
            hard_stop: None,
            swerves: Swerves::default(),
            strayed: false,
            reason: Report::no_goal(),
            reported: None,
            explained_since: None,
            is_blocked: false,
            times_blocked: 0,
            now: 0.0,
            clock: SteadyClock::default(),
            outputs: Vec::new(),
        }
    }

    /// With the footprint that is in force.
    pub fn parameters(&self) -> &Arc<Parameters> {
        &self.parameters
    }

    pub fn destination(&self) -> Option<Destination> {
        Some(Destination { goal: self.drive.goal.clone()?, via: self.drive.via.ahead() })
    }

    pub fn has_goal(&self) -> bool {
        self.drive.goal.is_some()
    }

    pub fn is_paused(&self) -> bool {
        self.is_paused
    }

    /// The job's, in metres a second, or infinite. A vehicle that keeps to an earlier job's path keeps its limit too.
    pub(super) fn speed_limit_on(&self, tracked: &TrackedPath) -> f64 {
        let own = self.drive_goal.speed_limit.unwrap_or(f64::INFINITY);
        if tracked.validity == Validity::Current { own } else { own.min(self.earlier_speed_limit) }
    }

    pub(super) fn ordered_stop_on(&self, tracked: &TrackedPath) -> Option<&OrderedStop> {
        self.ordered_stop.as_ref().filter(|stop| stop.is_on(tracked))
    }

    /// The newest map.
    pub fn map(&self) -> Option<&Map> {
        self.map.as_ref()
    }

    /// What is left of the published path.
    pub fn path_ahead(&self) -> Option<&[Pose]> {
        let published = self.drive.tracked.as_ref().filter(|tracked| !tracked.is_withdrawn());
        published.map(TrackedPath::poses_left)
    }

    /// Fails unless the clock, the map, the masks and the moving obstacles can be planned with.
    pub fn check_surroundings(&self) -> Result<(), Report> {
        if self.map.is_none() && self.watchdog.fault(WatchedInput::Clock).is_none() {
            let message = "no map yet; publish a nav_msgs/OccupancyGrid on `map`";
            return Err(Report::new(State::WaitingForMap, message));
        }
        self.watchdog.check_surroundings(self.now, &self.parameters.replanning)
    }

    /// The vehicle's state, if nothing that planning needs is missing but perhaps a goal.
    pub fn inputs(&self) -> Result<Odometry, Report> {
        self.check_surroundings()?;
        let Some(odometry) = self.estimate.latest else {
            let message = "no pose yet; publish odometry on `odom`, or a start on `initialpose` \
                           (RViz's 2D Pose Estimate)";
            let fault = self.watchdog.fault(WatchedInput::Pose).cloned();
            return Err(fault.unwrap_or_else(|| Report::new(State::WaitingForPose, message)));
        };
        self.watchdog.check_pose(self.now, &self.parameters.replanning)?;
        Ok(odometry)
    }

    /// The moving obstacles. While their tracker is late, each may also have paused where it was
    /// last seen, so that no way opens by prediction alone.
    pub(super) fn predicted_obstacles(&self) -> Vec<MovingObstacle> {
        let mut predicted = self.obstacles.clone();
        let age = self.watchdog.age(WatchedInput::Obstacles, self.now);
        if age > TRACKER_LATE && self.parameters.replanning.obstacle_timeout > 0.0 {
            for obstacle in &self.obstacles {
                predicted.push(MovingObstacle { time: obstacle.time + age, ..obstacle.clone() });
            }
        }
        predicted
    }

    pub(super) fn tolerances(&self) -> Tolerances {
        Tolerances::new(&self.dynamics.vehicle, &self.parameters)
    }

    /// Seconds since the pose was measured.
    pub(super) fn pose_age(&self) -> f64 {
        self.watchdog.age(WatchedInput::Pose, self.now)
    }

    /// See [`commit_distance`].
    pub(super) fn commit_distance(&self, odometry: &Odometry) -> f64 {
        commit_distance(&self.dynamics, &self.parameters.replanning, odometry, self.pose_age())
    }
}
