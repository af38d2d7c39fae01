//! The job that a client of an action waits for: its feedback, and when it has ended.

use crate::inputs::Inputs;
use crate::messages::{self as msg, Header, JobCommand};
use crate::navigator::{JobStatus, Navigator, Report, State};
use crate::planners::Status;
use crate::ros::action::Ending;
use crate::ros::link::{LATCHED, Link, reliable};
use crate::ros::outlet::Outlet;
use crate::vehicle::Vehicle;

/// Seconds between two messages of progress, while its status stays the same.
const PROGRESS_PERIOD: f64 = 0.2;

/// The goal of one of the actions that take a job.
pub(in crate::ros) trait JobClient: Send {
    fn is_canceling(&self) -> bool;
    fn publish_feedback(&self, progress: &msg::JobProgress);
    fn finish(&self, ending: Ending, progress: &msg::JobProgress);
}

/// What an action's goal asks for. The error says why it is no job.
pub(in crate::ros) struct JobRequest {
    pub job: Result<msg::Job, String>,
    pub client: Box<dyn JobClient>,
}

/// What the jobs are judged by.
pub(super) struct Situation<'a> {
    pub header: Header,
    pub inputs: &'a Inputs,
    pub navigator: &'a Navigator,
    pub vehicle: &'a Vehicle,
}

struct Running {
    client: Box<dyn JobClient>,
    job: msg::Job,
    /// See [`Inputs::goals_received`].
    number: u64,
    /// The last that was worked out for it.
    progress: Option<msg::JobProgress>,
    /// Since when it has had no path, and no reason to wait.
    failing_since: Option<f64>,
    /// Whether the navigator has had it. Until then its progress is that of an earlier job.
    is_placed: bool,
    is_told_to_stop: bool,
}

pub(super) struct Jobs {
    running: Option<Running>,
    progress: Outlet<msg::JobProgress>,
    log: Outlet<JobCommand>,
    /// When progress was last published, and what it then said.
    published: Option<Published>,
}

#[derive(Clone, Copy)]
struct Published {
    time: f64,
    summary: Summary,
}

/// A change of any of these is published at once.
#[derive(Clone, Copy, PartialEq)]
struct Summary {
    goal_number: u64,
    status: JobStatus,
    has_ended: bool,
}

impl Jobs {
    pub fn new(link: &mut Link) -> r2r::Result<Self> {
        Ok(Self {
            running: None,
            progress: link.outlet("~/progress", LATCHED)?,
            log: link.outlet("~/job_log", reliable(100))?,
            published: None,
        })
    }

    /// Publishes a command that was obeyed, for bags.
    pub fn log(&self, command: &JobCommand) {
        self.log.publish(command);
    }

    /// The inputs have just taken this job.
    pub fn begin(&mut self, client: Box<dyn JobClient>, job: msg::Job, situation: &Situation) {
        self.finish_if_preempted(situation);
        self.running = Some(Running {
            client,
            job,
            number: situation.inputs.goals_received(),
            progress: None,
            failing_since: None,
            is_placed: false,
            is_told_to_stop: false,
        });
    }

    /// Ends a job that was never begun. The one that runs goes on.
    pub fn refuse(client: &dyn JobClient, job: &msg::Job, why: String, situation: &Situation) {
        let status = Status::Failed.name();
        let progress = msg::JobProgress::before_start(job, status, why, situation.progress());
        client.finish(Ending::Aborted, &progress);
    }

    /// Why the running job must stop now, if it must: its client has canceled it, or it has had no path
    /// for `patience` seconds.
    pub fn reason_to_stop(&mut self, situation: &Situation, patience: f64) -> Option<Report> {
        self.finish_if_preempted(situation);
        let running = self.running.as_mut().filter(|running| !running.is_told_to_stop)?;
        let reason = if running.client.is_canceling() {
            Report::canceled()
        } else {
            running.failure_beyond(patience, situation)?
        };
        running.is_told_to_stop = true;
        Some(reason)
    }

    /// Publishes the progress if that is due, and answers a client whose job has ended.
    pub fn update(&mut self, situation: &Situation) {
        self.finish_if_preempted(situation);
        if let Some(running) = &mut self.running {
            running.is_placed |= situation.is_placed();
        }
        let now = situation.header.stamp.seconds();
        let summary = Summary {
            goal_number: situation.inputs.goals_received(),
            status: situation.status(),
            has_ended: situation.has_ended(),
        };
        let is_watched = self.running.is_some() || self.progress.has_subscribers();
        let is_due = self.published.is_none_or(|last| {
            let is_old = !(0.0..PROGRESS_PERIOD).contains(&(now - last.time));
            last.summary != summary || is_old && is_watched && !summary.has_ended
        });
        if !is_due {
            return;
        }
        self.published = Some(Published { time: now, summary });

        let mut progress = situation.progress();
        if let Some(running) = &self.running
            && !running.is_placed
        {
            let message =
                situation.wait_for_placing().map_or(progress.message.clone(), |it| it.message);
            progress = msg::JobProgress::before_start(
                &running.job,
                summary.status.name(),
                message,
                progress,
            );
        }
        self.progress.publish(&progress);
        if let Some(ended) = self.running.take_if(|_| summary.has_ended) {
            let ending = match summary.status {
                JobStatus::Other(State::Arrived) => Ending::Succeeded,
                JobStatus::Other(State::Planned(Status::Canceled)) => Ending::Canceled,
                _ => Ending::Aborted,
            };
            ended.client.finish(ending, &progress);
        } else if let Some(running) = &mut self.running {
            running.client.publish_feedback(&progress);
            running.progress = Some(progress);
        }
    }

    fn finish_if_preempted(&mut self, situation: &Situation) {
        let newest = situation.inputs.goals_received();
        let Some(old) = self.running.take_if(|running| running.number != newest) else { return };
        if old.client.is_canceling() {
            old.finish(Ending::Canceled, Status::Canceled.name(), "the job is canceled");
        } else {
            old.finish(Ending::Aborted, "preempted", "another goal has taken its place");
        }
    }
}

/// No client is left waiting for a node that has gone.
impl Drop for Jobs {
    fn drop(&mut self) {
        if let Some(running) = self.running.take() {
            running.finish(Ending::Aborted, Status::Failed.name(), "the node is shutting down");
        }
    }
}

impl Running {
    fn finish(self, ending: Ending, status: &str, message: &str) {
        let unknown = msg::JobProgress::default();
        let known = self.progress.unwrap_or_else(|| {
            msg::JobProgress::before_start(&self.job, status, String::new(), unknown)
        });
        let progress = msg::JobProgress { status: status.into(), message: message.into(), ..known };
        self.client.finish(ending, &progress);
    }

    fn failure_beyond(&mut self, patience: f64, situation: &Situation) -> Option<Report> {
        let now = situation.header.stamp.seconds();
        let state = match situation.status() {
            JobStatus::Other(state) if !situation.navigator.is_paused() => state,
            // Each kind of waiting counts as a pause does.
            _ => State::Paused,
        };
        match state {
            State::Paused
            | State::Planned(Status::Ok | Status::BeyondMap | Status::RouteBlocked) => {
                self.failing_since = None;
                return None;
            }
            // A search between two failures is no success yet.
            State::Planning | State::Blocked => return None,
            _ => {}
        }
        // A clock that has gone back does not lengthen the wait.
        let since = self.failing_since.map_or(now, |since| since.min(now));
        self.failing_since = Some(since);
        if patience == 0.0 || now - since < patience || situation.has_ended() {
            return None;
        }
        let cause = match situation.wait_for_placing() {
            Some(report) => report.message,
            None => situation.navigator.progress().message,
        };
        let message =
            format!("the job is given up after {patience} s (node.job_patience): {cause}");
        Some(Report::new(state, message))
    }
}

impl Situation<'_> {
    fn progress(&self) -> msg::JobProgress {
        msg::JobProgress::new(self.header.clone(), self.vehicle, self.navigator.progress())
    }

    /// Why the navigator has not had the newest goal yet.
    fn wait_for_placing(&self) -> Option<Report> {
        self.inputs.unplaced_goal()
    }

    fn status(&self) -> JobStatus {
        match self.wait_for_placing() {
            Some(report) => JobStatus::Other(report.state),
            None => self.navigator.job_status(),
        }
    }

    /// Whether the navigator drives to the newest goal, or was there already.
    fn is_placed(&self) -> bool {
        let has_arrived = self.status() == JobStatus::Other(State::Arrived);
        self.wait_for_placing().is_none() && (self.navigator.has_goal() || has_arrived)
    }

    fn has_ended(&self) -> bool {
        self.wait_for_placing().is_none() && self.navigator.has_job_ended()
    }
}
