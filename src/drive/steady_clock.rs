//! A clock that never jumps, for how long something has lasted.

/// The most seconds that pass between two readings. More is a jump of the clock that is read.
const MAX_STEP: f64 = 1.0;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct SteadyClock {
    last_reading: Option<f64>,
    time: f64,
}

impl SteadyClock {
    /// Takes a reading of a clock that may jump either way, and gives the steady time.
    pub fn advance(&mut self, reading: f64) -> f64 {
        let last = self.last_reading.replace(reading).unwrap_or(reading);
        self.time += (reading - last).clamp(0.0, MAX_STEP);
        self.time
    }

    pub fn time(&self) -> f64 {
        self.time
    }
}
