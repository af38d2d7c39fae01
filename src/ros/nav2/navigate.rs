//! The actions of Nav2's bt_navigator, as jobs.

use r2r::WrappedActionTypeSupport;
use r2r::builtin_interfaces::msg::Duration;
use r2r::geometry_msgs::msg::PoseStamped;
use r2r::lifecycle_msgs::srv::GetState;
use r2r::nav2_msgs::action::{NavigateThroughPoses, NavigateToPose};

use crate::messages::{self as msg, Time};
use crate::ros::action::{self, Ending, GoalHandle};
use crate::ros::link::{Clock, Link};
use crate::ros::planner::{Activity, Inbox, JobClient, JobRequest, Message};

pub(super) fn serve(
    link: &mut Link,
    inbox: &Inbox,
    activity: &Activity,
    clock: &Clock,
) -> r2r::Result<()> {
    serve_action::<NavigateToPose::Action>(link, inbox, activity.clone(), clock.clone())?;
    serve_action::<NavigateThroughPoses::Action>(link, inbox, activity.clone(), clock.clone())?;
    // nav2_simple_commander waits for this to say `active`.
    let activity = activity.clone();
    link.serve::<GetState::Service>("bt_navigator/get_state", move |_| GetState::Response {
        current_state: activity.current_state(),
    })
}

fn serve_action<A: NavigateAction>(
    link: &mut Link,
    inbox: &Inbox,
    activity: Activity,
    clock: Clock,
) -> r2r::Result<()> {
    let goals = inbox.clone();
    let time = clock.clone();
    let on_goal = move |handle, goal| {
        let client = Box::new(Client::<A> { handle, accepted: time.now() });
        goals.send(Message::Job(Box::new(JobRequest { job: job(&A::poses(goal)), client })));
    };
    let cancels = inbox.clone();
    let on_cancel = move || cancels.send(Message::JobCanceling);
    action::serve(link, A::NAME, clock, move || activity.is_active(), on_goal, on_cancel)
}

/// The last pose is the goal.
fn job(poses: &[PoseStamped]) -> Result<msg::Job, String> {
    let poses: Vec<msg::PoseStamped> = poses.iter().map(Into::into).collect();
    let (goal, via) = poses.split_last().ok_or("the goal is refused: it has no poses")?;
    let frame = &goal.header.frame_id;
    if let Some(other) = via.iter().map(|via| &via.header.frame_id).find(|other| *other != frame) {
        return Err(format!(
            "the goal is refused: its poses are in '{other}' and in '{frame}'; use one frame"
        ));
    }
    Ok(msg::Job {
        header: goal.header.clone(),
        goal: goal.pose,
        via: via.iter().map(|via| via.pose).collect(),
        ..msg::Job::default()
    })
}

struct Client<A: NavigateAction> {
    handle: GoalHandle<A>,
    accepted: Time,
}

impl<A: NavigateAction> JobClient for Client<A> {
    fn is_canceling(&self) -> bool {
        self.handle.is_canceling()
    }

    fn publish_feedback(&self, progress: &msg::JobProgress) {
        let seconds = progress.header.stamp.seconds() - self.accepted.seconds();
        self.handle.publish_feedback(A::feedback(progress, seconds));
    }

    fn finish(&self, ending: Ending, progress: &msg::JobProgress) {
        let failure = (ending == Ending::Aborted).then_some(progress);
        self.handle.finish(ending, A::result(failure));
    }
}

trait NavigateAction: WrappedActionTypeSupport<Result: Send> + 'static {
    const NAME: &str;

    fn poses(goal: Self::Goal) -> Vec<PoseStamped>;
    /// `seconds` have passed since the goal was accepted.
    fn feedback(progress: &msg::JobProgress, seconds: f64) -> Self::Feedback;
    fn result(failure: Option<&msg::JobProgress>) -> Self::Result;
}

/// The fields that both actions' feedback has, and then its own. Later releases have more.
macro_rules! feedback {
    ($action:ident, $progress:ident, $seconds:ident $(, $field:ident: $value:expr)?) => {{
        let pose = msg::PoseStamped { header: $progress.header.clone(), pose: $progress.pose };
        $action::Feedback {
            current_pose: (&pose).into(),
            navigation_time: duration($seconds),
            estimated_time_remaining: duration($progress.time_left),
            distance_remaining: $progress.distance_left as f32,
            $($field: $value,)?
            ..Default::default()
        }
    }};
}

/// `$unknown` is the action's code for a failure without a code of its own.
macro_rules! result {
    ($action:ident, $unknown:literal) => {
        #[cfg(error_codes)]
        fn result(failure: Option<&msg::JobProgress>) -> Self::Result {
            let mut result = $action::Result::default();
            if let Some(progress) = failure {
                let message = format!("{}: {}", progress.status, progress.message);
                result.error_code = $unknown;
                result.error_msg = crate::ros::outlet::c_text(&message);
            }
            result
        }

        #[cfg(not(error_codes))]
        fn result(_: Option<&msg::JobProgress>) -> Self::Result {
            $action::Result::default()
        }
    };
}

impl NavigateAction for NavigateToPose::Action {
    const NAME: &str = "navigate_to_pose";

    fn poses(goal: Self::Goal) -> Vec<PoseStamped> {
        vec![goal.pose]
    }

    fn feedback(progress: &msg::JobProgress, seconds: f64) -> Self::Feedback {
        feedback!(NavigateToPose, progress, seconds)
    }

    result!(NavigateToPose, 9000);
}

impl NavigateAction for NavigateThroughPoses::Action {
    const NAME: &str = "navigate_through_poses";

    #[cfg(not(goals_message))]
    fn poses(goal: Self::Goal) -> Vec<PoseStamped> {
        goal.poses
    }

    #[cfg(goals_message)]
    fn poses(goal: Self::Goal) -> Vec<PoseStamped> {
        goal.poses.goals
    }

    fn feedback(progress: &msg::JobProgress, seconds: f64) -> Self::Feedback {
        let poses_left = (progress.via_count - progress.next_via + 1) as i16;
        feedback!(NavigateThroughPoses, progress, seconds, number_of_poses_remaining: poses_left)
    }

    result!(NavigateThroughPoses, 9100);
}

fn duration(seconds: f64) -> Duration {
    let Time { sec, nanosec } = Time::from_seconds(seconds.max(0.0));
    Duration { sec, nanosec }
}
