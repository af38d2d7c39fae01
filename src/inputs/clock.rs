//! Notices a simulated clock that is not published, by which no input would ever go stale.
//! One that is published and stands still is a pause, in which the vehicle stands too.

use crate::navigator::{Event, Report, State, WatchedInput};

#[derive(Debug, Default)]
pub(crate) struct ClockWatch {
    /// The count of its messages, and the wall time at which it came to that.
    changed: Option<(u64, f64)>,
    is_stalled: bool,
}

impl ClockWatch {
    /// Takes the count of its messages so far.
    pub fn check(&mut self, heard: u64, wall_time: f64, timeout: f64) -> Option<Event> {
        if heard != self.changed.map_or(0, |(count, _)| count) {
            self.changed = Some((heard, wall_time));
        }
        let is_stalled =
            timeout > 0.0 && self.changed.is_none_or(|(_, since)| wall_time - since > timeout);
        let message = "use_sim_time is set and nothing comes on /clock, so there is no path; run \
                       the simulator or `ros2 bag play --clock`, or unset use_sim_time";
        let fault = is_stalled.then(|| Report::new(State::WaitingForClock, message));
        (std::mem::replace(&mut self.is_stalled, is_stalled) != is_stalled)
            .then_some(Event::Fault(WatchedInput::Clock, fault))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clock_is_stalled_before_its_first_tick_and_after_its_last() {
        let mut watch = ClockWatch::default();
        let readings = [(0, 0.0), (0, 9.0), (5, 10.0), (5, 11.9), (5, 12.1), (6, 13.0)];
        let changes = readings.map(|(heard, wall_time)| match watch.check(heard, wall_time, 2.0) {
            Some(Event::Fault(WatchedInput::Clock, fault)) => Some(fault.is_some()),
            _ => None,
        });
        assert_eq!(changes, [Some(true), None, Some(false), None, Some(true), Some(false)]);
        assert!(ClockWatch::default().check(0, 9.0, 0.0).is_none());
    }
}
