//! A navigator whose searches take a fixed time on its clock, so that every run gives the same result.

use std::collections::VecDeque;

use super::event::Event;
use super::job::Outcome;
use super::output::Output;
use super::state::Navigator;
use super::worker::Worker;
use crate::params::Parameters;
use crate::planners::ControlSetLoader;

/// Runs each job on the spot, for bag replay and the simulator.
pub(crate) struct InlineNavigator {
    pub navigator: Navigator,
    pub worker: Worker,
    /// The most edges of the search tree that each plan carries.
    pub tree_edges: usize,
    /// Seconds from a job to its outcome, which then comes with the next event.
    pub latency: f64,
    held: Option<HeldOutcome>,
}

struct HeldOutcome {
    outcome: Box<Outcome>,
    /// When the navigator gets it.
    due: f64,
}

impl InlineNavigator {
    pub fn new(parameters: Parameters, loader: ControlSetLoader) -> Self {
        let navigator = Navigator::new(parameters.clone());
        Self {
            navigator,
            worker: Worker::new(parameters, loader),
            tree_edges: 0,
            latency: 0.0,
            held: None,
        }
    }

    /// Begins again, and keeps the worker's tables.
    #[cfg(test)]
    pub fn restart(&mut self, navigator: Navigator) {
        self.navigator = navigator;
        self.held = None;
    }

    /// All that follows from an event. There is no [`Output::Job`] among it.
    pub fn handle(&mut self, time: f64, event: Event) -> Vec<Output> {
        let mut pending = VecDeque::from(self.navigator.handle(time, event));
        let mut outputs = Vec::new();
        // A clock that has gone back does not make a search take longer.
        if let Some(held) = &mut self.held {
            held.due = held.due.min(time + self.latency);
        }
        loop {
            if let Some(held) = self.held.take_if(|held| held.due <= time) {
                pending.extend(self.navigator.handle(time, Event::Planned(held.outcome)));
            }
            match pending.pop_front() {
                Some(Output::Job(mut job)) => {
                    job.request.tree_edges = self.tree_edges;
                    // Less a hair, so that rounding never costs a whole step of the caller's.
                    let due = time + self.latency - 1e-9;
                    self.held = Some(HeldOutcome { outcome: self.worker.run(job), due });
                }
                Some(output) => outputs.push(output),
                None => return outputs,
            }
        }
    }
}
