//! Times and headers.

use serde::{Deserialize, Serialize};

const NANOSECONDS: i64 = 1_000_000_000;

/// `builtin_interfaces/Time`, and `Duration`, which has the same fields.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
pub(crate) struct Time {
    pub sec: i32,
    pub nanosec: u32,
}

impl Time {
    pub fn from_nanoseconds(nanoseconds: i64) -> Self {
        let sec = nanoseconds.div_euclid(NANOSECONDS).clamp(i32::MIN.into(), i32::MAX.into());
        Self { sec: sec as i32, nanosec: nanoseconds.rem_euclid(NANOSECONDS) as u32 }
    }

    pub fn from_seconds(seconds: f64) -> Self {
        Self::from_nanoseconds((seconds * 1e9).round() as i64)
    }

    pub fn nanoseconds(self) -> i64 {
        i64::from(self.sec) * NANOSECONDS + i64::from(self.nanosec)
    }

    pub fn seconds(self) -> f64 {
        f64::from(self.sec) + f64::from(self.nanosec) * 1e-9
    }
}

/// `std_msgs/Header`.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct Header {
    pub stamp: Time,
    pub frame_id: String,
}

impl Header {
    pub fn new(stamp: Time, frame_id: &str) -> Self {
        Self { stamp, frame_id: frame_id.into() }
    }
}

/// `rosgraph_msgs/Clock`.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct Clock {
    pub clock: Time,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nanoseconds_are_never_negative_and_never_a_whole_second() {
        assert_eq!(Time::from_seconds(-0.25), Time { sec: -1, nanosec: 750_000_000 });
        assert_eq!(Time::from_seconds(1.999_999_999_9), Time { sec: 2, nanosec: 0 });
        assert_eq!(Time::from_nanoseconds(i64::MAX).sec, i32::MAX);
    }
}
