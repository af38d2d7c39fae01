//! Notices a simulated clock that stands still, by which no input would ever go stale.

use crate::navigator::{Event, Input, Report, State};

#[derive(Debug, Default)]
pub(crate) struct ClockWatch {
    /// The clock's last reading, and the wall time at which it changed to that.
    changed: Option<(f64, f64)>,
    is_stalled: bool,
}

impl ClockWatch {
    /// Takes a reading of the clock and of the wall time. A clock that has never ticked reads 0.
    pub fn check(&mut self, now: f64, wall_time: f64, timeout: f64) -> Option<Event> {
        if now != self.changed.map_or(0.0, |(reading, _)| reading) {
            self.changed = Some((now, wall_time));
        }
        let is_stalled =
            timeout > 0.0 && self.changed.is_none_or(|(_, since)| wall_time - since > timeout);
        let message = "use_sim_time is set and /clock does not advance, so there is no path; run \
                       the simulator or `ros2 bag play --clock`, or unset use_sim_time";
        let fault = is_stalled.then(|| Report::new(State::WaitingForClock, message));
        (std::mem::replace(&mut self.is_stalled, is_stalled) != is_stalled)
            .then_some(Event::Fault(Input::Clock, fault))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clock_is_stalled_before_its_first_tick_and_after_its_last() {
        let mut watch = ClockWatch::default();
        let readings = [(0.0, 0.0), (0.0, 9.0), (5.0, 10.0), (5.0, 11.9), (5.0, 12.1), (4.0, 13.0)];
        let changes = readings.map(|(now, wall_time)| match watch.check(now, wall_time, 2.0) {
            Some(Event::Fault(Input::Clock, fault)) => Some(fault.is_some()),
            _ => None,
        });
        assert_eq!(changes, [Some(true), None, Some(false), None, Some(true), Some(false)]);
        assert!(ClockWatch::default().check(0.0, 9.0, 0.0).is_none());
    }
}
