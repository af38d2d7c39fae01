//! The fields and error codes of the two actions.

use std::time::Duration;

use r2r::geometry_msgs::msg::PoseStamped;
use r2r::nav2_msgs::action::{ComputePathThroughPoses, ComputePathToPose};
use r2r::{WrappedActionTypeSupport, builtin_interfaces};

use crate::messages::Path;
use crate::ros::planner::queries::Refusal;

/// What both actions' goals hold.
pub(super) struct Asked {
    pub start: Option<PoseStamped>,
    pub goals: Vec<PoseStamped>,
    pub planner_id: String,
}

pub(super) trait PathAction: WrappedActionTypeSupport<Result: Send> + 'static {
    const NAME: &str;

    fn asked(goal: Self::Goal) -> Asked;
    fn result(outcome: &Result<Path, Refusal>, planning_time: Duration) -> Self::Result;
}

macro_rules! path_action {
    ($action:ident, $name:literal, codes from $unknown:literal, |$goal:ident| $goals:expr) => {
        impl PathAction for $action::Action {
            const NAME: &str = $name;

            fn asked($goal: Self::Goal) -> Asked {
                let start = $goal.use_start.then_some($goal.start);
                Asked { start, goals: $goals, planner_id: $goal.planner_id }
            }

            fn result(outcome: &Result<Path, Refusal>, took: Duration) -> Self::Result {
                let sec = took.as_secs() as i32;
                let nanosec = took.subsec_nanos();
                // Where a release has more fields, their defaults say that all poses are reached.
                #[allow(clippy::needless_update)]
                $action::Result {
                    path: outcome.as_ref().map(Into::into).unwrap_or_default(),
                    planning_time: builtin_interfaces::msg::Duration { sec, nanosec },
                    #[cfg(error_codes)]
                    error_code: outcome.as_ref().err().map_or(0, |why| $unknown + code(why)),
                    #[cfg(error_codes)]
                    error_msg: outcome.as_ref().err().map(message).unwrap_or_default(),
                    ..Default::default()
                }
            }
        }
    };
}

#[cfg(not(viapoints))]
path_action!(ComputePathToPose, "compute_path_to_pose", codes from 200, |goal| vec![goal.goal]);
#[cfg(viapoints)]
path_action!(ComputePathToPose, "compute_path_to_pose", codes from 200, |goal| [goal.viapoints, vec![goal.goal]].concat());
#[cfg(not(goals_message))]
path_action!(ComputePathThroughPoses, "compute_path_through_poses", codes from 300, |goal| goal.goals);
#[cfg(goals_message)]
path_action!(ComputePathThroughPoses, "compute_path_through_poses", codes from 300, |goal| goal.goals.goals);

/// The error code, counted from the action's UNKNOWN.
#[cfg(error_codes)]
fn code(refusal: &Refusal) -> u16 {
    use crate::planners::Status;
    match refusal {
        Refusal::UnknownPlanner(_) => 1,
        Refusal::Transform(_) => 2,
        Refusal::Searched(Status::StartOutsideMap, _) => 3,
        Refusal::Searched(Status::GoalOutsideMap, _) => 4,
        Refusal::Searched(Status::StartBlocked, _) => 5,
        Refusal::Searched(Status::GoalBlocked, _) => 6,
        Refusal::Searched(Status::Timeout, _) | Refusal::NoMap | Refusal::Input(_) => 7,
        Refusal::Searched(Status::NoPath, _) => 8,
        Refusal::NoGoals => 9,
        Refusal::Searched(..) | Refusal::Malformed(_) | Refusal::Preempted => 0,
    }
}

#[cfg(error_codes)]
fn message(refusal: &Refusal) -> String {
    crate::ros::outlet::c_text(&refusal.to_string())
}
