//! When a message was measured, by the receiver's clock.

use crate::messages::Time;

/// A stamp that is off by more seconds than this, a day, is of another clock: a simulator's, or that
/// of an old bag. All that it tells is whether a message is new.
pub(super) const OTHER_CLOCK: f64 = 86_400.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Dated {
    stamp: f64,
    /// Never later than the message's arrival, so a post-dated one ages like any other.
    pub time: f64,
}

impl Dated {
    /// A message that arrives `now`, after `previous`. Without a stamp, its arrival counts.
    pub fn new(stamp: Time, now: f64, previous: Option<Self>) -> Self {
        let stamp = stamp.seconds();
        let time = match previous {
            _ if stamp == 0.0 => now,
            Some(previous) if previous.stamp == stamp => previous.time,
            _ if (now - stamp).abs() > OTHER_CLOCK => now,
            _ => stamp.min(now),
        };
        Self { stamp, time }
    }

    /// Takes the place of `newest`, unless that has overtaken it. Gives its time if so.
    pub fn advance(newest: &mut Option<Self>, stamp: Time, now: f64) -> Option<f64> {
        let dated = Self::new(stamp, now, *newest);
        let is_overtaken = newest.is_some_and(|n| dated.stamp < n.stamp && dated.time < n.time);
        (!is_overtaken).then(|| newest.insert(dated).time)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_is_as_old_as_its_stamp_and_a_repeat_is_no_newer() {
        let mut newest = None;
        for (stamp, now, time) in [
            (90.0, 100.0, Some(90.0)),
            (102.0, 101.0, Some(101.0)),
            (102.0, 104.0, Some(101.0)),
            (95.0, 104.0, None),
            (104.5, 105.0, Some(104.5)),
            (0.0, 106.0, Some(106.0)),
            (1.7e9, 107.0, Some(107.0)),
            (1.7e9, 108.0, Some(107.0)),
            (108.5, 109.0, Some(108.5)),
        ] {
            assert_eq!(
                Dated::advance(&mut newest, Time::from_seconds(stamp), now),
                time,
                "{stamp}"
            );
        }
    }
}
