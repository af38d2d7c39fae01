//! The commands that were given lately, some of which the vehicle has yet to obey.

use std::collections::VecDeque;

/// Over two seconds at the highest `controller.frequency`.
const CAPACITY: usize = 512;

/// One command, and what is expected of it.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sent {
    /// The speed as it went out.
    pub command: f64,
    /// The speed that the vehicle should then have.
    pub speed: f64,
    pub steering: f64,
}

/// Each command holds from its time until the next. The oldest also holds for all time before it.
#[derive(Debug)]
pub(super) struct History(VecDeque<(f64, Sent)>);

impl History {
    pub fn new() -> Self {
        Self(VecDeque::with_capacity(CAPACITY))
    }

    pub fn shift(&mut self, seconds: f64) {
        self.0.iter_mut().for_each(|(time, _)| *time += seconds);
    }

    pub fn push(&mut self, time: f64, sent: Sent) {
        if self.0.len() == CAPACITY {
            self.0.pop_front();
        }
        self.0.push_back((time, sent));
    }

    /// The mean command between two times, of which the first is the earlier.
    pub fn mean(&self, from: f64, until: f64) -> Sent {
        let (mut mean, mut end) = (Sent::default(), until);
        let count = self.0.partition_point(|(time, _)| *time < until).max(1).min(self.0.len());
        for (index, (time, sent)) in self.0.range(..count).enumerate().rev() {
            let begin = if index == 0 { from } else { time.max(from) };
            let share = if until > from { (end - begin) / (until - from) } else { 1.0 };
            mean.command += share * sent.command;
            mean.speed += share * sent.speed;
            mean.steering += share * sent.steering;
            if begin <= from {
                break;
            }
            end = begin;
        }
        mean
    }
}
