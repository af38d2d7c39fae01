//! Keeps a fault that recurs with every message from flooding the log.

use std::time::{Duration, Instant};

const PERIOD: Duration = Duration::from_secs(5);
const MOST_IN_PERIOD: usize = 30;

#[derive(Default)]
pub(super) struct Throttle {
    recent: Vec<(Instant, String)>,
}

impl Throttle {
    /// Whether `text` is to be logged now.
    pub fn admits(&mut self, text: &str, now: Instant) -> bool {
        self.recent.retain(|(time, _)| now - *time < PERIOD);
        let is_due =
            self.recent.len() < MOST_IN_PERIOD && self.recent.iter().all(|said| said.1 != text);
        if is_due {
            self.recent.push((now, text.into()));
        }
        is_due
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn repeats_and_floods_are_held_back_for_a_period() {
        let (mut throttle, now) = (Throttle::default(), Instant::now());
        assert_eq!(["a", "a", "b"].map(|text| throttle.admits(text, now)), [true, false, true]);
        let flood = (0..100).filter(|count| throttle.admits(&count.to_string(), now)).count();
        assert_eq!(flood, MOST_IN_PERIOD - 2);
        assert!(throttle.admits("a", now + PERIOD));
    }
}
