//! An action server, made of the three services and two topics that define one.
//!
//! That of r2r 0.9.7 never forgets a goal, so that memory and the status array grow with each, and
//! it leaves canceled goals CANCELING for good.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use r2r::action_msgs::msg::GoalInfo;
use r2r::action_msgs::srv::CancelGoal;

use super::goals::Goals;
use super::interfaces::{Asked, PathAction};
use crate::ros::link::{Clock, LATCHED, Link, reliable, respond};
use crate::ros::planner::queries::{PathQuery, Reply};
use crate::ros::planner::{Activity, Inbox, Message};

pub(super) fn serve<A: PathAction>(
    link: &mut Link,
    inbox: Inbox,
    activity: Activity,
    clock: Clock,
) -> r2r::Result<()> {
    let name = |part: &str| format!("{}/_action/{part}", A::NAME);
    // There is no feedback, but clients wait for its publisher. The node keeps that alive.
    link.node.create_publisher::<A::FeedbackMessage>(&name("feedback"), reliable(10))?;
    let statuses = link.node.create_publisher(&name("status"), LATCHED)?;
    let shared = Arc::new(Mutex::new(Goals::<A>::new(statuses)));

    let goals = shared.clone();
    link.serve_later::<A::GetResult>(&name("get_result"), move |request| {
        lock(&goals).fetch(request);
    })?;
    let goals = shared.clone();
    link.serve::<CancelGoal::Service>(&name("cancel_goal"), move |request| {
        lock(&goals).cancel(&request.goal_info)
    })?;
    link.serve_later::<A::SendGoal>(&name("send_goal"), move |request| {
        let (id, goal) = A::destructure_goal_request_msg(request.message.clone());
        let accepted = activity.is_active() && !lock(&shared).knows(&id);
        let stamp = clock.now();
        respond(request, A::make_goal_response_msg(accepted, stamp.into()));
        if !accepted {
            return tracing::warn!("{}: rejected a goal: not active, or its id is taken", A::NAME);
        }
        let cancel = lock(&shared).accept(GoalInfo { goal_id: id.clone(), stamp: stamp.into() });
        let goals = shared.clone();
        let reply: Reply = Box::new(move |outcome| lock(&goals).finish(&id, &outcome));
        let Asked { start, goals, planner_id } = A::asked(goal);
        let start = start.as_ref().map(Into::into);
        let goals = goals.iter().map(Into::into).collect();
        inbox.send(Message::Path(Box::new(PathQuery { start, goals, planner_id, cancel, reply })));
    })
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}
