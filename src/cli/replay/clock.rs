//! The time at which the node would have seen each message.

use crate::formats::FileError;
use crate::formats::bag::{Bag, Message, Named, Topic, cdr};
use crate::messages::Clock;

/// The bag's `/clock` where it has one, since its stamps then count in a simulator's time.
/// Otherwise the time of recording. In seconds.
pub(in crate::cli) struct BagClock {
    pub topic: Option<Topic>,
    pub now: f64,
}

impl BagClock {
    /// Stands at the bag's first moment.
    pub fn new(bag: &mut Bag) -> Result<Self, FileError> {
        let is_clock = |topic: &&Topic| topic.name == "/clock" && topic.is(Clock::TYPE);
        if let Some(topic) = bag.topics().keys().find(is_clock).cloned()
            && let Some(now) = bag.find_map(&topic, reading)?
        {
            return Ok(Self { topic: Some(topic), now });
        }
        Ok(Self { topic: None, now: seconds(bag.span()[0]) })
    }

    pub fn advance(&mut self, topic: &Topic, message: &Message) -> f64 {
        match &self.topic {
            None => self.now = seconds(message.time),
            Some(clock) if clock == topic => self.now = reading(message).unwrap_or(self.now),
            Some(_) => {}
        }
        self.now
    }
}

fn reading(message: &Message) -> Option<f64> {
    Some(cdr::decode::<Clock>(&message.data).ok()?.clock.seconds())
}

pub(in crate::cli) fn seconds(nanoseconds: i64) -> f64 {
    // An f64 cannot hold today's time in nanoseconds.
    (nanoseconds / 1_000_000_000) as f64 + (nanoseconds % 1_000_000_000) as f64 * 1e-9
}
