//! The commands that were given lately, some of which the vehicle has yet to obey.

use std::collections::VecDeque;

use super::Setpoint;

/// Over two seconds at the highest `controller.frequency`.
const CAPACITY: usize = 512;

/// Each command holds from its time until the next. The oldest also holds for all time before it.
#[derive(Debug)]
pub(super) struct History(VecDeque<(f64, Setpoint)>);

impl History {
    pub fn new() -> Self {
        Self(VecDeque::with_capacity(CAPACITY))
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn push(&mut self, time: f64, command: Setpoint) {
        if self.0.len() == CAPACITY {
            self.0.pop_front();
        }
        self.0.push_back((time, command));
    }

    /// The mean command between two times, of which the first is the earlier.
    pub fn mean(&self, from: f64, until: f64) -> Setpoint {
        let (mut mean, mut end) = (Setpoint::default(), until);
        let count = self.0.partition_point(|(time, _)| *time < until).max(1).min(self.0.len());
        for (index, (time, command)) in self.0.range(..count).enumerate().rev() {
            let begin = if index == 0 { from } else { time.max(from) };
            let share = if until > from { (end - begin) / (until - from) } else { 1.0 };
            mean.speed += share * command.speed;
            mean.steering += share * command.steering;
            if begin <= from {
                break;
            }
            end = begin;
        }
        mean
    }
}
