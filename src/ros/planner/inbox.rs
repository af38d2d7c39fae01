//! All that the other threads tell the driver.

use std::sync::Arc;

use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use super::job_interfaces::CommandRequest;
use super::jobs::JobRequest;
use super::queries::{Answer, PathQuery, ValidityQuery};
use crate::inputs::{Role, SensorTopic};
use crate::navigator::{Outcome, Worker};
use crate::params::Parameters;
use crate::ros::background::Background;

#[cfg_attr(not(nav2), expect(dead_code, reason = "only Nav2's interfaces make queries"))]
pub(in crate::ros) enum Message {
    /// A message of one of the input topics, as CDR.
    Input(Role, Arc<Vec<u8>>),
    /// One of a sensor's topic, likewise.
    Sensor(Arc<SensorTopic>, Vec<u8>),
    /// One of `cusp_controller/status`, likewise.
    Controller(Vec<u8>),
    /// The goal of an action that drives.
    Job(Box<JobRequest>),
    /// The client of such a goal has canceled it.
    JobCanceling,
    Command(CommandRequest),
    Parameters(Box<Parameters>),
    /// The lifecycle has entered or left its active state.
    Active(bool),
    Planned(Box<Outcome>),
    Path(Box<PathQuery>),
    Answered(Box<Answer>),
    Validity(ValidityQuery),
    /// A thread has panicked.
    Died,
}

impl Message {
    pub(super) fn changes_map(&self) -> bool {
        matches!(
            self,
            Self::Input(
                Role::Map | Role::MapUpdates | Role::KeepOut | Role::SpeedMask | Role::SpeedLimit,
                _
            )
        )
    }
}

/// Never blocks and never loses a message. The driver empties it in each round.
#[derive(Clone)]
pub(in crate::ros) struct Inbox(UnboundedSender<Message>);

impl Inbox {
    pub(super) fn new() -> (Self, UnboundedReceiver<Message>) {
        let (sender, receiver) = unbounded_channel();
        (Self(sender), receiver)
    }

    /// Starts a planning thread. What `work` returns comes to this inbox.
    pub(in crate::ros) fn background<T: Send + 'static>(
        &self,
        parameters: &Parameters,
        work: impl Fn(&mut Worker, T) -> Message + Send + 'static,
    ) -> Background<T> {
        let for_answers = self.clone();
        let for_death = self.clone();
        Background::start(
            parameters,
            move |worker, task| for_answers.send(work(worker, task)),
            move || for_death.send(Message::Died),
        )
    }

    pub fn send(&self, message: Message) {
        // This fails only while the node shuts down.
        let _ = self.0.send(message);
    }
}

/// Drops the maps and patches that a later map replaces, so that no backlog can grow. Maps go
/// first and finished searches last, so that a plan is judged by the newest inputs.
pub(super) fn tidy(batch: &mut Vec<Message>) {
    let newest = batch.iter().rposition(|message| matches!(message, Message::Input(Role::Map, _)));
    let is_cells =
        |message: &mut Message| matches!(message, Message::Input(Role::Map | Role::MapUpdates, _));
    batch.extract_if(..newest.unwrap_or(0), is_cells).for_each(drop);
    keep_newest_of_each_sensor(batch);
    batch.sort_by_key(|message| (!message.changes_map(), matches!(message, Message::Planned(_))));
}

/// A node that has fallen behind its sensors catches up with their newest messages.
fn keep_newest_of_each_sensor(batch: &mut Vec<Message>) {
    let mut seen = Vec::new();
    batch.reverse();
    batch.retain(|message| match message {
        Message::Sensor(topic, _) if seen.contains(topic) => false,
        Message::Sensor(topic, _) => {
            seen.push(topic.clone());
            true
        }
        _ => true,
    });
    batch.reverse();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_newest_map_and_the_patches_after_it_are_kept() {
        use Role::{Goal, Map, MapUpdates, Odometry};
        let roles = [Goal, Map, MapUpdates, Odometry, Map, Goal, MapUpdates];
        let input = |(role, index)| Message::Input(role, Arc::new(vec![index]));
        let mut batch = roles.into_iter().zip(0..).map(input).collect();
        tidy(&mut batch);
        let index = |message: &Message| match message {
            Message::Input(_, bytes) => bytes[0],
            _ => unreachable!(),
        };
        assert_eq!(batch.iter().map(index).collect::<Vec<_>>(), [4, 6, 0, 3, 5]);
    }

    #[test]
    fn only_the_newest_message_of_each_sensor_is_kept() {
        let message = |(name, index): (&str, u8)| {
            Message::Sensor(SensorTopic { name: name.into(), role: Role::Scan }.into(), vec![index])
        };
        let mut batch = ["scan", "rear", "scan"].into_iter().zip(0..).map(message).collect();
        tidy(&mut batch);
        let index = |message: &Message| match message {
            Message::Sensor(_, bytes) => bytes[0],
            _ => unreachable!(),
        };
        assert_eq!(batch.iter().map(index).collect::<Vec<_>>(), [1, 2]);
    }
}
