//! The goals of one action, from their acceptance until they are forgotten.

use r2r::action_msgs::msg::{GoalInfo, GoalStatus, GoalStatusArray};
use r2r::action_msgs::srv::CancelGoal;
use r2r::unique_identifier_msgs::msg::UUID;
use r2r::{Publisher, ServiceRequest, WrappedActionTypeSupport};

use crate::ros::link::respond;
use crate::ros::outlet::publish;

// The constants of action_msgs/GoalStatus.
const UNKNOWN: i8 = 0;
const EXECUTING: i8 = 2;
const CANCELING: i8 = 3;
// Those of action_msgs/CancelGoal.
const ERROR_NONE: i8 = 0;
const ERROR_REJECTED: i8 = 1;
const ERROR_UNKNOWN_GOAL_ID: i8 = 2;
const ERROR_GOAL_TERMINATED: i8 = 3;

/// A goal that has ended is forgotten after this many newer ones, once its result has been fetched.
const KEPT_FETCHED: usize = 8;
/// And after this many, whether fetched or not.
const KEPT: usize = 128;

/// The last states of action_msgs/GoalStatus, with their numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::ros) enum Ending {
    Succeeded = 4,
    Canceled = 5,
    Aborted = 6,
}

struct Goal<A: WrappedActionTypeSupport> {
    info: GoalInfo,
    status: i8,
    result: A::Result,
    awaiting: Vec<ServiceRequest<A::GetResult>>,
    is_fetched: bool,
}

/// Oldest first.
pub(super) struct Goals<A: WrappedActionTypeSupport> {
    goals: Vec<Goal<A>>,
    statuses: Publisher<GoalStatusArray>,
    feedback: Publisher<A::FeedbackMessage>,
}

impl<A: WrappedActionTypeSupport + 'static> Goals<A> {
    pub fn new(
        statuses: Publisher<GoalStatusArray>,
        feedback: Publisher<A::FeedbackMessage>,
    ) -> Self {
        Self { goals: Vec::new(), statuses, feedback }
    }

    pub fn publish_feedback(&self, id: &UUID, feedback: A::Feedback) {
        publish(&self.feedback, &A::make_feedback_msg(id.clone(), feedback));
    }

    pub fn knows(&self, id: &UUID) -> bool {
        self.goals.iter().any(|goal| goal.info.goal_id == *id)
    }

    pub fn is_canceling(&self, id: &UUID) -> bool {
        self.goals.iter().any(|goal| goal.info.goal_id == *id && goal.status == CANCELING)
    }

    pub fn accept(&mut self, info: GoalInfo) {
        let mut newer = self.goals.len() + 1;
        self.goals.retain(|goal| {
            newer -= 1;
            goal.is_running() || newer < if goal.is_fetched { KEPT_FETCHED } else { KEPT }
        });
        self.goals.push(Goal {
            info,
            status: EXECUTING,
            result: A::Result::default(),
            awaiting: Vec::new(),
            is_fetched: false,
        });
        self.publish();
    }

    /// Does nothing for a goal that has ended meanwhile.
    pub fn finish(&mut self, id: &UUID, ending: Ending, result: A::Result) {
        let is_meant = |goal: &&mut Goal<A>| goal.info.goal_id == *id && goal.is_running();
        let Some(goal) = self.goals.iter_mut().find(is_meant) else { return };
        goal.status = ending as i8;
        goal.result = result;
        for request in std::mem::take(&mut goal.awaiting) {
            goal.deliver(request);
        }
        self.publish();
    }

    /// An id names one goal, a stamp all those accepted until then, and neither all goals.
    pub fn cancel(&mut self, which: &GoalInfo) -> CancelGoal::Response {
        let has_id = which.goal_id.uuid.iter().any(|&byte| byte != 0);
        let time = |info: &GoalInfo| (info.stamp.sec, info.stamp.nanosec);
        let is_meant = |info: &GoalInfo| match time(which) {
            (0, 0) => !has_id || info.goal_id == which.goal_id,
            until => time(info) <= until || info.goal_id == which.goal_id,
        };
        let mut goals_canceling = Vec::new();
        for goal in self.goals.iter_mut().filter(|goal| goal.is_running() && is_meant(&goal.info)) {
            goal.status = CANCELING;
            goals_canceling.push(goal.info.clone());
        }
        if goals_canceling.is_empty() {
            let return_code = match (has_id, self.knows(&which.goal_id)) {
                (false, _) => ERROR_REJECTED,
                (true, false) => ERROR_UNKNOWN_GOAL_ID,
                (true, true) => ERROR_GOAL_TERMINATED,
            };
            return CancelGoal::Response { return_code, goals_canceling };
        }
        self.publish();
        CancelGoal::Response { return_code: ERROR_NONE, goals_canceling }
    }

    /// Answers now, or when the goal ends.
    pub fn fetch(&mut self, request: ServiceRequest<A::GetResult>) {
        let id = A::destructure_result_request_msg(request.message.clone());
        match self.goals.iter_mut().find(|goal| goal.info.goal_id == id) {
            Some(goal) if goal.is_running() => goal.awaiting.push(request),
            Some(goal) => goal.deliver(request),
            None => respond(request, A::make_result_response_msg(UNKNOWN, A::Result::default())),
        }
    }

    fn publish(&self) {
        let status =
            |goal: &Goal<A>| GoalStatus { goal_info: goal.info.clone(), status: goal.status };
        let status_list = self.goals.iter().map(status).collect();
        publish(&self.statuses, &GoalStatusArray { status_list });
    }
}

impl<A: WrappedActionTypeSupport + 'static> Goal<A> {
    fn is_running(&self) -> bool {
        self.status == EXECUTING || self.status == CANCELING
    }

    fn deliver(&mut self, request: ServiceRequest<A::GetResult>) {
        self.is_fetched = true;
        respond(request, A::make_result_response_msg(self.status, self.result.clone()));
    }
}
