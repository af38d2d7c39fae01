//! The driver's part in jobs: it obeys their commands, and stops those that must end.

use super::Driver;
use crate::inputs::Input;
use crate::messages::JobCommand;
use crate::navigator::Event;
use crate::ros::planner::job_interfaces::CommandRequest;
use crate::ros::planner::jobs::{JobRequest, Jobs, Situation};

impl Driver {
    /// A command that is refused changes nothing. The error says why.
    pub(super) fn obey(&mut self, mut command: JobCommand) -> Result<(), String> {
        if command.command == JobCommand::DRIVE && !self.is_active {
            return Err("the job is refused: the node is not active".into());
        }
        self.inputs.check_command(&command).map_err(|problem| problem.to_string())?;
        command.header = self.header();
        self.jobs.log(&command);
        let accepted = self.inputs.accept(self.clock.now().seconds(), Input::JobCommand(command));
        let events = self.report_problems(accepted);
        self.navigate(events);
        Ok(())
    }

    pub(super) fn take_job(&mut self, JobRequest { job, client }: JobRequest) {
        let outcome = job.clone().and_then(|job| self.obey(JobCommand::drive(self.header(), job)));
        let job = job.unwrap_or_default();
        let (jobs, situation) = self.jobs_and_situation();
        match outcome {
            Ok(()) => jobs.begin(client, job, &situation),
            Err(why) => {
                Jobs::refuse(client.as_ref(), &job, why.clone(), &situation);
                self.diagnostics.note_refusal(why);
            }
        }
    }

    pub(super) fn take_command(&mut self, CommandRequest { command, reply }: CommandRequest) {
        let has_job = self.navigator.has_goal() || self.inputs.unplaced_goal().is_some();
        let done = match command {
            JobCommand::PAUSE => "the vehicle stops, and stands until `~/resume` is called",
            JobCommand::RESUME if self.navigator.is_paused() => "the pause is over",
            JobCommand::RESUME => "the vehicle was not paused",
            _ if !has_job => "there was no job",
            _ if self.navigator.is_paused() => "the job is canceled; the vehicle stays paused",
            _ => "the job is canceled",
        };
        let outcome = self.obey(JobCommand::new(self.header(), command));
        reply(outcome.map(|()| done.into()));
    }

    pub(super) fn watch_job(&mut self) {
        let patience = self.parameters.node.job_patience;
        let (jobs, situation) = self.jobs_and_situation();
        if let Some(reason) = jobs.reason_to_stop(&situation, patience) {
            self.jobs.log(&JobCommand::new(self.header(), JobCommand::CANCEL));
            self.inputs.drop_goal();
            self.navigate([Event::Cancel(reason)]);
        }
        let (jobs, situation) = self.jobs_and_situation();
        jobs.update(&situation);
    }

    fn jobs_and_situation(&mut self) -> (&mut Jobs, Situation<'_>) {
        let situation = Situation {
            header: self.header(),
            inputs: &self.inputs,
            navigator: &self.navigator,
            vehicle: &self.outputs.vehicle,
        };
        (&mut self.jobs, situation)
    }
}
