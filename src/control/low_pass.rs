//! A first-order low-pass filter, for readings that come at uneven times.

/// What `filtered` becomes when `input` has held for `dt` seconds.
pub(crate) fn low_pass(filtered: f64, input: f64, time_constant: f64, dt: f64) -> f64 {
    filtered + (input - filtered) * dt / (time_constant + dt)
}
