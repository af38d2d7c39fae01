//! Curves between two poses that hold a turn on the spot.
//!
//! They are Dubins' arc-straight-arc words in which one circle, or both, has shrunk to a point, and the
//! corner where the two poses' axes cross. Balkcom and Mason (2002) show that a differential vehicle's
//! quickest paths consist of such turns and straights.

use std::f64::consts::TAU;

use super::{Gear, Point, Pose, Segment, Word, wrap_angle};

/// In metres and radians: less is rounding, and no segment.
const NEGLIGIBLE: f64 = 1e-7;
/// Positions that are nearer than this many metres are one. The check takes twice as much for the same place.
const SAME_PLACE: f64 = 1.5e-4;
/// The sine of the least angle at which two axes have a corner worth driving to.
const LEAST_CROSSING: f64 = 0.1;

/// Calls `visit` with each such word from the origin to `target`. Their arcs have this radius.
pub(crate) fn for_each_turn_word(target: Pose, radius: f64, mut visit: impl FnMut(&Word)) {
    let mut offer = |segments: &[Segment]| {
        let is_driven =
            |segment: &Segment| segment.length.abs().max(segment.turn().abs()) > NEGLIGIBLE;
        visit(&Word::of(segments.iter().copied().filter(is_driven)));
    };
    let turn = |angle: f64| Segment::turn_on_the_spot(wrap_angle(angle));
    if target.position().norm() < SAME_PLACE {
        offer(&[turn(target.yaw)]);
        // The short way round may be blocked.
        offer(&[Segment::turn_on_the_spot(target.yaw - TAU.copysign(target.yaw))]);
        return;
    }
    let (sin, cos) = target.yaw.sin_cos();
    // The radius of each end's circle, which is positive to the left.
    for [first, last] in [[0.0, 0.0], [radius, 0.0], [-radius, 0.0], [0.0, radius], [0.0, -radius]]
    {
        let between_centres = target.position() + Point::new(-sin, cos) * last - Point::y() * first;
        let across = last - first;
        let squared_straight = between_centres.norm_squared() - across * across;
        if squared_straight < 0.0 {
            continue;
        }
        let bearing = between_centres.y.atan2(between_centres.x);
        for gear in Gear::BOTH {
            let straight = gear.sign() * squared_straight.sqrt();
            let heading = bearing - across.atan2(straight);
            let round = |radius: f64, angle: f64| {
                if radius == 0.0 { turn(angle) } else { arc(radius, gear, angle) }
            };
            offer(&[
                round(first, heading),
                Segment::new(0.0, straight),
                round(last, target.yaw - heading),
            ]);
        }
    }
    if sin.abs() > LEAST_CROSSING {
        let after = target.y / sin;
        offer(&[
            Segment::new(0.0, target.x - after * cos),
            turn(target.yaw),
            Segment::new(0.0, after),
        ]);
    }
}

/// The arc in a gear, round a circle on one side, that changes the heading by `angle` or by a full turn more or less.
fn arc(radius: f64, gear: Gear, angle: f64) -> Segment {
    let sense = radius.signum() * gear.sign();
    let turned = (sense * angle + NEGLIGIBLE).rem_euclid(TAU) - NEGLIGIBLE;
    Segment::new(1.0 / radius, turned.max(0.0) * radius.abs() * gear.sign())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::geometry::Curve;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn every_word_ends_on_the_target(
            x in prop_oneof![Just(0.0), -5.0..5.0], y in prop_oneof![Just(0.0), -5.0..5.0], yaw in -3.1..3.1,
            radius in 0.2..3.0,
        ) {
            let target = Pose::new(x, y, yaw);
            let mut words = Vec::new();
            for_each_turn_word(target, radius, |word| words.push(*word));
            prop_assert!(words.len() >= 2);
            for word in words {
                let miss = Curve::new(Pose::default(), word.segments().to_vec()).end().relative_to(target);
                prop_assert!(miss.position().norm() + miss.yaw.abs() < 1e-5, "{word:?}");
                prop_assert!(word.segments().iter().any(|segment| segment.is_turn()));
            }
        }
    }
}
