//! How long each step of the controller lasts, on a clock that may stall, leap or go back.

/// The most periods that one step makes up for, after a step that came late.
const LONGEST_STEP: f64 = 2.5;
/// The fewest periods that a step lasts, so that rates can be divided by its length.
const SHORTEST_STEP: f64 = 0.1;

#[derive(Debug, Default)]
pub(super) struct StepClock {
    last_step: Option<f64>,
    /// How often a step has been asked for again at that time.
    repeats: u32,
}

impl StepClock {
    /// Whether no time has passed since the last step. A simulated clock may run slowly, or tick less
    /// often than the caller asks for a command.
    pub fn has_stalled(&self, now: f64) -> bool {
        self.last_step.is_some_and(|last| now - last == 0.0)
    }

    /// Notes that the last command was given again. The next step may last a period longer for it.
    pub fn note_repeat(&mut self) {
        self.repeats = self.repeats.saturating_add(1);
    }

    /// Begins a step, and gives its length in seconds.
    pub fn begin_step(&mut self, now: f64, period: f64) -> f64 {
        let elapsed = self.last_step.map_or(period, |last| now - last);
        let shortest = SHORTEST_STEP * period;
        let longest = (LONGEST_STEP + f64::from(self.repeats)) * period;
        self.last_step = Some(now);
        self.repeats = 0;
        if elapsed > 0.0 { elapsed.clamp(shortest, longest) } else { shortest }
    }

    /// If the clock has gone back, moves the last step to one period before `now`, and gives the
    /// negative seconds by which it was moved.
    pub fn follow_jump_back(&mut self, now: f64, period: f64) -> Option<f64> {
        let last = self.last_step.filter(|&last| now < last)?;
        let seconds = now - period - last;
        self.last_step = Some(last + seconds);
        Some(seconds)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_coarse_clock_loses_no_time_and_a_leap_is_not_made_up_for() {
        let period = 0.125;
        let mut clock = StepClock::default();
        clock.begin_step(10.0, period);
        for _ in 0..7 {
            assert!(clock.has_stalled(10.0));
            clock.note_repeat();
        }
        assert_eq!(clock.begin_step(11.0, period), 1.0);
        assert!(clock.begin_step(12.0, period) < 0.5);
    }
}
