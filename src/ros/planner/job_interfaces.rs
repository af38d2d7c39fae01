//! The action `~/drive`, and the services that pause, resume and cancel.

use r2r::WrappedTypesupport;
use r2r::cusp_planner::action::Drive;
use r2r::std_srvs::srv::Trigger;

use super::inbox::{Inbox, Message};
use super::jobs::{JobClient, JobRequest};
use super::lifecycle::Activity;
use crate::formats::bag::cdr;
use crate::messages::{self as msg, JobCommand};
use crate::ros::action::{self, Ending, GoalHandle};
use crate::ros::link::{Clock, Link, respond};

/// One call of a service.
pub(in crate::ros) struct CommandRequest {
    pub command: &'static str,
    /// Takes what has been done, or why nothing has, in words.
    pub reply: Box<dyn FnOnce(Result<String, String>) + Send>,
}

pub(super) fn serve(
    link: &mut Link,
    inbox: &Inbox,
    activity: Activity,
    clock: Clock,
) -> r2r::Result<()> {
    for command in [JobCommand::PAUSE, JobCommand::RESUME, JobCommand::CANCEL] {
        let inbox = inbox.clone();
        link.serve_later::<Trigger::Service>(&format!("~/{command}"), move |request| {
            let reply = Box::new(|outcome: Result<String, String>| {
                let success = outcome.is_ok();
                let message = outcome.unwrap_or_else(|why| why);
                respond(request, Trigger::Response { success, message });
            });
            inbox.send(Message::Command(CommandRequest { command, reply }));
        })?;
    }

    let goals = inbox.clone();
    let on_goal = move |handle: GoalHandle<Drive::Action>, goal: Drive::Goal| {
        let request = JobRequest { job: own_job(&goal), client: Box::new(handle) };
        goals.send(Message::Job(Box::new(request)));
    };
    let cancels = inbox.clone();
    let on_cancel = move || cancels.send(Message::JobCanceling);
    action::serve(link, "~/drive", clock, move || activity.is_active(), on_goal, on_cancel)
}

// Both forms of a message have the same bytes, so no field is copied by hand.

fn own_job(goal: &Drive::Goal) -> Result<msg::Job, String> {
    let bytes = goal.job.to_serialized_bytes().map_err(|error| error.to_string())?;
    cdr::decode(&bytes).map_err(|error| error.to_string())
}

fn for_client(progress: &msg::JobProgress) -> r2r::cusp_planner::msg::JobProgress {
    let bytes = cdr::encode(progress).map_err(|error| error.to_string());
    let converted = bytes.and_then(|bytes| {
        WrappedTypesupport::from_serialized_bytes(&bytes).map_err(|error| error.to_string())
    });
    converted
        .inspect_err(|why| tracing::error!("a job's progress could not be sent: {why}"))
        .unwrap_or_default()
}

impl JobClient for GoalHandle<Drive::Action> {
    fn is_canceling(&self) -> bool {
        Self::is_canceling(self)
    }

    fn publish_feedback(&self, progress: &msg::JobProgress) {
        Self::publish_feedback(self, Drive::Feedback { progress: for_client(progress) });
    }

    fn finish(&self, ending: Ending, progress: &msg::JobProgress) {
        Self::finish(self, ending, Drive::Result { progress: for_client(progress) });
    }
}
