//! A navigator whose searches take no time on its clock, so that every run gives the same result.

use std::collections::VecDeque;

use super::{Event, Navigator, Output, Worker};
use crate::params::Parameters;

/// Runs each job on the spot, for bag replay and the simulator.
pub(crate) struct InlineNavigator {
    pub navigator: Navigator,
    pub worker: Worker,
    /// The most edges of the search tree that each plan carries.
    pub tree_edges: usize,
}

impl InlineNavigator {
    pub fn new(parameters: Parameters) -> Self {
        let navigator = Navigator::new(parameters.clone());
        Self { navigator, worker: Worker::new(parameters), tree_edges: 0 }
    }

    /// All that follows from an event. There is no [`Output::Job`] among it.
    pub fn handle(&mut self, time: f64, event: Event) -> Vec<Output> {
        let mut pending = VecDeque::from(self.navigator.handle(time, event));
        let mut outputs = Vec::new();
        while let Some(output) = pending.pop_front() {
            match output {
                Output::Job(mut job) => {
                    job.request.tree_edges = self.tree_edges;
                    let outcome = self.worker.run(job);
                    pending.extend(self.navigator.handle(time, Event::Planned(outcome)));
                }
                output => outputs.push(output),
            }
        }
        outputs
    }
}
