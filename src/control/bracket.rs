//! The search, between two values, for the greatest that keeps a limit.

/// The answer is that of so many bisections: the end of one of the parts that they cut the range into.
const BISECTIONS: u32 = 8;
const PARTS: u32 = 1 << BISECTIONS;
/// Trials that are placed by interpolation. Three mostly do where halving takes eight. Where the
/// excess is far from linear, the rest is halved.
const INTERPOLATIONS: u32 = 5;

/// A value, and by how much it exceeds the limit.
#[derive(Debug, Clone, Copy)]
pub(super) struct Trial {
    pub value: f64,
    pub excess: f64,
}

/// Nearly the greatest value whose excess is at most 0. That of `low` must be, and not that of `high`.
#[inline]
pub(super) fn greatest_without_excess(low: Trial, high: Trial, excess: impl Fn(f64) -> f64) -> f64 {
    let part = (high.value - low.value) / f64::from(PARTS);
    let mut kept = 0;
    let mut kept_excess = low.excess;
    let mut missed = PARTS;
    let mut missed_excess = high.excess;
    let mut trials = 0;
    while missed - kept > 1 {
        let share =
            if trials < INTERPOLATIONS { kept_excess / (kept_excess - missed_excess) } else { 0.5 };
        let ahead = (share * f64::from(missed - kept) + 0.5) as u32;
        let index = kept + ahead.clamp(1, missed - kept - 1);
        let tried = excess(low.value + part * f64::from(index));
        if tried <= 0.0 {
            kept = index;
            kept_excess = tried;
        } else {
            missed = index;
            missed_excess = tried;
        }
        trials += 1;
    }
    bisected(low.value, high.value, kept)
}

/// The end of a part as bisection rounds it, so that interpolating changes no bit of a command.
#[inline]
fn bisected(mut low: f64, mut high: f64, index: u32) -> f64 {
    for bit in (0..BISECTIONS).rev() {
        let middle = 0.5 * (low + high);
        let is_in_upper_half = index >> bit & 1 == 1;
        low = if is_in_upper_half { middle } else { low };
        high = if is_in_upper_half { high } else { middle };
    }
    low
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(512))]

        #[test]
        fn it_finds_what_trying_every_part_does(
            root in 0.001..0.999f64,
            power in 0.1..10.0f64,
            jump in prop::sample::select(vec![0.0, 5.0, f64::INFINITY, f64::NAN]),
        ) {
            let excess = |x: f64| x.powf(power) - root.powf(power) + if x > root { jump } else { 0.0 };
            let trial = |value| Trial { value, excess: excess(value) };
            let mut parts = (0..PARTS).map(|index| f64::from(index) / f64::from(PARTS));
            let expected = parts.rfind(|&x| excess(x) <= 0.0).unwrap();
            prop_assert_eq!(greatest_without_excess(trial(0.0), trial(1.0), excess), expected);
        }
    }
}
