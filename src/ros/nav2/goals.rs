//! The goals of one action, from their acceptance until they are forgotten.

use std::time::Instant;

use r2r::action_msgs::msg::{GoalInfo, GoalStatus, GoalStatusArray};
use r2r::action_msgs::srv::CancelGoal;
use r2r::unique_identifier_msgs::msg::UUID;
use r2r::{Publisher, ServiceRequest};

use super::interfaces::PathAction;
use crate::messages::Path;
use crate::planners::CancelToken;
use crate::ros::link::respond;
use crate::ros::outlet::publish;
use crate::ros::planner::queries::Refusal;

// The constants of action_msgs/GoalStatus.
const UNKNOWN: i8 = 0;
const EXECUTING: i8 = 2;
const SUCCEEDED: i8 = 4;
const CANCELED: i8 = 5;
const ABORTED: i8 = 6;
// Those of action_msgs/CancelGoal.
const ERROR_NONE: i8 = 0;
const ERROR_REJECTED: i8 = 1;
const ERROR_UNKNOWN_GOAL_ID: i8 = 2;
const ERROR_GOAL_TERMINATED: i8 = 3;

/// A goal is forgotten after this many newer ones, once its result has been fetched.
const KEPT_FETCHED: usize = 8;
/// And after this many, whether fetched or not.
const KEPT: usize = 128;

struct Goal<A: PathAction> {
    info: GoalInfo,
    status: i8,
    accepted: Instant,
    cancel: CancelToken,
    result: A::Result,
    awaiting: Vec<ServiceRequest<A::GetResult>>,
    is_fetched: bool,
}

/// Oldest first. Only the newest can be running, since it pre-empts the one before.
pub(super) struct Goals<A: PathAction> {
    goals: Vec<Goal<A>>,
    statuses: Publisher<GoalStatusArray>,
}

impl<A: PathAction> Goals<A> {
    pub fn new(statuses: Publisher<GoalStatusArray>) -> Self {
        Self { goals: Vec::new(), statuses }
    }

    pub fn knows(&self, id: &UUID) -> bool {
        self.goals.iter().any(|goal| goal.info.goal_id == *id)
    }

    /// Gives the flag that tells when the goal is no longer wanted.
    pub fn accept(&mut self, info: GoalInfo) -> CancelToken {
        if let Some(goal) = self.running() {
            goal.cancel.cancel();
            goal.end(ABORTED, A::result(&Err(Refusal::Preempted), goal.accepted.elapsed()));
        }
        let mut newer = self.goals.len() + 1;
        self.goals.retain(|goal| {
            newer -= 1;
            newer < if goal.is_fetched { KEPT_FETCHED } else { KEPT }
        });
        let cancel = CancelToken::default();
        self.goals.push(Goal {
            info,
            status: EXECUTING,
            accepted: Instant::now(),
            cancel: cancel.clone(),
            result: A::Result::default(),
            awaiting: Vec::new(),
            is_fetched: false,
        });
        self.publish();
        cancel
    }

    /// Does nothing for a goal that has ended meanwhile.
    pub fn finish(&mut self, id: &UUID, outcome: &Result<Path, Refusal>) {
        if let Some(goal) = self.running().filter(|goal| goal.info.goal_id == *id) {
            let status = if outcome.is_ok() { SUCCEEDED } else { ABORTED };
            goal.end(status, A::result(outcome, goal.accepted.elapsed()));
            self.publish();
        }
    }

    /// An id names one goal, a stamp all those accepted until then, and neither all goals.
    pub fn cancel(&mut self, which: &GoalInfo) -> CancelGoal::Response {
        let has_id = which.goal_id.uuid.iter().any(|&byte| byte != 0);
        let time = |info: &GoalInfo| (info.stamp.sec, info.stamp.nanosec);
        let is_meant = |info: &GoalInfo| match time(which) {
            (0, 0) => !has_id || info.goal_id == which.goal_id,
            until => time(info) <= until || info.goal_id == which.goal_id,
        };
        let Some(goal) = self.running().filter(|goal| is_meant(&goal.info)) else {
            let return_code = match (has_id, self.knows(&which.goal_id)) {
                (false, _) => ERROR_REJECTED,
                (true, false) => ERROR_UNKNOWN_GOAL_ID,
                (true, true) => ERROR_GOAL_TERMINATED,
            };
            return CancelGoal::Response { return_code, goals_canceling: Vec::new() };
        };
        goal.cancel.cancel();
        goal.end(CANCELED, A::Result::default());
        let goals_canceling = vec![goal.info.clone()];
        self.publish();
        CancelGoal::Response { return_code: ERROR_NONE, goals_canceling }
    }

    /// Answers now, or when the goal ends.
    pub fn fetch(&mut self, request: ServiceRequest<A::GetResult>) {
        let id = A::destructure_result_request_msg(request.message.clone());
        match self.goals.iter_mut().find(|goal| goal.info.goal_id == id) {
            Some(goal) if goal.status == EXECUTING => goal.awaiting.push(request),
            Some(goal) => goal.deliver(request),
            None => respond(request, A::make_result_response_msg(UNKNOWN, A::Result::default())),
        }
    }

    fn running(&mut self) -> Option<&mut Goal<A>> {
        self.goals.last_mut().filter(|goal| goal.status == EXECUTING)
    }

    fn publish(&self) {
        let status =
            |goal: &Goal<A>| GoalStatus { goal_info: goal.info.clone(), status: goal.status };
        let status_list = self.goals.iter().map(status).collect();
        publish(&self.statuses, &GoalStatusArray { status_list });
    }
}

impl<A: PathAction> Goal<A> {
    fn end(&mut self, status: i8, result: A::Result) {
        self.status = status;
        self.result = result;
        std::mem::take(&mut self.awaiting).into_iter().for_each(|request| self.deliver(request));
    }

    fn deliver(&mut self, request: ServiceRequest<A::GetResult>) {
        self.is_fetched = true;
        respond(request, A::make_result_response_msg(self.status, self.result.clone()));
    }
}
