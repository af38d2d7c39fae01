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

#[derive(Debug, Clone, Copy)]
struct Entry {
    time: f64,
    sent: Sent,
}

/// Each command holds from its time until the next. The oldest also holds for all time before it.
#[derive(Debug)]
pub(super) struct History {
    entries: VecDeque<Entry>,
}

impl History {
    pub fn new() -> Self {
        Self { entries: VecDeque::with_capacity(CAPACITY) }
    }

    /// For when the clock has jumped by `seconds`.
    pub fn shift(&mut self, seconds: f64) {
        for entry in &mut self.entries {
            entry.time += seconds;
        }
    }

    pub fn push(&mut self, time: f64, sent: Sent) {
        if self.entries.len() == CAPACITY {
            self.entries.pop_front();
        }
        self.entries.push_back(Entry { time, sent });
    }

    /// The mean command between two times, of which the first is the earlier.
    pub fn mean(&self, from: f64, until: f64) -> Sent {
        let earlier = self.entries.partition_point(|entry| entry.time < until);
        // The oldest command counts even if it is later.
        let count = earlier.max(1).min(self.entries.len());
        let mut mean = Sent::default();
        let mut end = until;
        for (index, Entry { time, sent }) in self.entries.range(..count).enumerate().rev() {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_command_counts_for_as_long_as_it_held() {
        let mut history = History::new();
        for (time, speed) in [(1.0, 4.0), (2.0, 8.0), (5.0, 0.0)] {
            history.push(time, Sent { speed, ..Sent::default() });
        }
        assert_eq!(history.mean(1.0, 5.0).speed, 7.0);
        assert_eq!(history.mean(4.0, 6.0).speed, 4.0);
        assert_eq!(history.mean(-3.0, 0.0).speed, 4.0);
    }
}
