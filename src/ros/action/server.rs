//! The topics and services of one action, and the handle by which each goal is answered.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use r2r::WrappedActionTypeSupport;
use r2r::action_msgs::msg::GoalInfo;
use r2r::action_msgs::srv::CancelGoal;
use r2r::unique_identifier_msgs::msg::UUID;

use super::goals::{Ending, Goals};
use crate::ros::link::{Clock, LATCHED, Link, reliable, respond};

/// One goal that was accepted.
pub(in crate::ros) struct GoalHandle<A: WrappedActionTypeSupport> {
    id: UUID,
    goals: Arc<Mutex<Goals<A>>>,
}

impl<A: WrappedActionTypeSupport + 'static> GoalHandle<A> {
    pub fn is_canceling(&self) -> bool {
        lock(&self.goals).is_canceling(&self.id)
    }

    pub fn publish_feedback(&self, feedback: A::Feedback) {
        lock(&self.goals).publish_feedback(&self.id, feedback);
    }

    /// Does nothing for a goal that has ended meanwhile.
    pub fn finish(&self, ending: Ending, result: A::Result) {
        lock(&self.goals).finish(&self.id, ending, result);
    }
}

/// Goals are rejected unless `is_active`. `on_cancel` is called once a goal is canceling, and its owner must then finish it.
pub(in crate::ros) fn serve<A: WrappedActionTypeSupport<Result: Send> + 'static>(
    link: &mut Link,
    action: &str,
    clock: Clock,
    is_active: impl Fn() -> bool + Send + 'static,
    mut on_goal: impl FnMut(GoalHandle<A>, A::Goal) + Send + 'static,
    mut on_cancel: impl FnMut() + Send + 'static,
) -> r2r::Result<()> {
    let name = |part: &str| format!("{action}/_action/{part}");
    let feedback = link.node.create_publisher(&name("feedback"), reliable(10))?;
    let statuses = link.node.create_publisher(&name("status"), LATCHED)?;
    let shared = Arc::new(Mutex::new(Goals::<A>::new(statuses, feedback)));

    let goals = shared.clone();
    link.serve_later::<A::GetResult>(&name("get_result"), move |request| {
        lock(&goals).fetch(request);
    })?;
    let goals = shared.clone();
    link.serve::<CancelGoal::Service>(&name("cancel_goal"), move |request| {
        let response = lock(&goals).cancel(&request.goal_info);
        if !response.goals_canceling.is_empty() {
            on_cancel();
        }
        response
    })?;
    let action = action.to_owned();
    link.serve_later::<A::SendGoal>(&name("send_goal"), move |request| {
        let (id, goal) = A::destructure_goal_request_msg(request.message.clone());
        let accepted = is_active() && !lock(&shared).knows(&id);
        let stamp = clock.now();
        respond(request, A::make_goal_response_msg(accepted, stamp.into()));
        if !accepted {
            return tracing::warn!("{action}: rejected a goal: not active, or its id is taken");
        }
        lock(&shared).accept(GoalInfo { goal_id: id.clone(), stamp: stamp.into() });
        on_goal(GoalHandle { id, goals: shared.clone() }, goal);
    })
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}
