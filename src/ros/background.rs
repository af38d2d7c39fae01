//! Threads for the work that must not hold up the driver.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Sender, channel};
use std::thread;

use crate::formats::control_set;
use crate::navigator::Worker;
use crate::params::Parameters;

/// A thread with a planner of its own, which takes tasks in order.
pub(super) struct Background<T>(Sender<T>);

impl<T: Send + 'static> Background<T> {
    /// The thread calls `died` if it panics.
    pub fn start(
        parameters: &Parameters,
        work: impl Fn(&mut Worker, T) + Send + 'static,
        died: impl FnOnce() + Send + 'static,
    ) -> Self {
        let (sender, tasks) = channel();
        let parameters = parameters.clone();
        thread::spawn(move || {
            let run = || {
                let mut worker = Worker::new(parameters, control_set::load);
                tasks.iter().for_each(|task| work(&mut worker, task));
            };
            if catch_unwind(AssertUnwindSafe(run)).is_err() {
                died();
            }
        });
        Self(sender)
    }

    pub fn give(&self, task: T) {
        // A thread that has died has said so.
        let _ = self.0.send(task);
    }
}
