//! The actions of planner_server. Only the newest goal of each runs: it pre-empts the one before.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use super::interfaces::{Asked, PathAction};
use crate::messages::Path;
use crate::planners::CancelToken;
use crate::ros::action::{self, Ending, GoalHandle};
use crate::ros::link::{Clock, Link};
use crate::ros::planner::queries::{PathQuery, Refusal, Reply};
use crate::ros::planner::{Activity, Inbox, Message};

struct Goal<A: PathAction> {
    handle: GoalHandle<A>,
    accepted: Instant,
    /// Tells the search that the goal is no longer wanted.
    cancel: CancelToken,
}

impl<A: PathAction> Goal<A> {
    fn finish(&self, outcome: &Result<Path, Refusal>) {
        let ending = if outcome.is_ok() { Ending::Succeeded } else { Ending::Aborted };
        self.handle.finish(ending, A::result(outcome, self.accepted.elapsed()));
    }
}

pub(super) fn serve<A: PathAction>(
    link: &mut Link,
    inbox: Inbox,
    activity: Activity,
    clock: Clock,
) -> r2r::Result<()> {
    let newest = Arc::new(Mutex::new(None::<Arc<Goal<A>>>));
    let running = newest.clone();
    let on_cancel = move || {
        if let Some(goal) = running.lock().unwrap_or_else(PoisonError::into_inner).take() {
            goal.handle.finish(Ending::Canceled, A::Result::default());
            goal.cancel.cancel();
        }
    };
    let on_goal = move |handle, asked| {
        let cancel = CancelToken::default();
        let goal = Arc::new(Goal { handle, accepted: Instant::now(), cancel: cancel.clone() });
        let earlier = newest.lock().unwrap_or_else(PoisonError::into_inner).replace(goal.clone());
        if let Some(earlier) = earlier {
            earlier.finish(&Err(Refusal::Preempted));
            earlier.cancel.cancel();
        }
        let reply: Reply = Box::new(move |outcome| goal.finish(&outcome));
        let Asked { start, goals, planner_id } = A::asked(asked);
        let start = start.as_ref().map(Into::into);
        let goals = goals.iter().map(Into::into).collect();
        inbox.send(Message::Path(Box::new(PathQuery { start, goals, planner_id, cancel, reply })));
    };
    action::serve(link, A::NAME, clock, move || activity.is_active(), on_goal, on_cancel)
}
