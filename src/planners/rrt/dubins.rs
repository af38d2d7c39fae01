//! The shortest way from a pose to a point in one gear (section III-B of the paper).

use std::f64::consts::TAU;

use crate::geometry::{Curve, Frame, Gear, Point, Segment};

/// The point as seen in the direction of travel.
#[inline]
fn ahead(from: &Frame, gear: Gear, to: Point) -> Point {
    from.local(to) * gear.sign()
}

/// The turn towards a point, and the straight after it. `None` inside the turning circle.
#[inline]
fn turn_and_straight(local: Point, radius: f64) -> Option<(f64, f64)> {
    let x = local.x;
    let inward = radius - local.y.abs();
    let squared = x * x + inward * inward - radius * radius;
    (squared >= 0.0).then(|| {
        // The paper's difference of two angles, as one.
        let straight = squared.sqrt();
        let turn = (x * radius - inward * straight).atan2(inward * radius + x * straight);
        (if turn < -1e-9 { turn + TAU } else { turn.max(0.0) }, straight)
    })
}

#[inline]
pub(super) fn distance(from: &Frame, gear: Gear, to: Point, radius: f64) -> f64 {
    let local = ahead(from, gear, to);
    if let Some((turn, straight)) = turn_and_straight(local, radius) {
        return radius * turn + straight;
    }
    // Away from the point first, then the long way round.
    let far = local.x.hypot(local.y.abs() + radius);
    let alpha =
        ((5.0 * radius * radius - far * far) / (4.0 * radius * radius)).clamp(-1.0, 1.0).acos();
    let asin = |sine: f64| sine.clamp(-1.0, 1.0).asin();
    radius * (TAU - alpha + asin(local.x / far) + asin(radius * alpha.sin() / far))
}

/// That way as a turn and a straight. `None` for a point inside the turning circle.
pub(super) fn curve(from: &Frame, gear: Gear, to: Point, radius: f64) -> Option<Curve> {
    let local = ahead(from, gear, to);
    let (turn, straight) = turn_and_straight(local, radius)?;
    let curvature = (local.y * gear.sign()).signum() / radius;
    let segments = [
        Segment::new(curvature, radius * turn * gear.sign()),
        Segment::new(0.0, straight * gear.sign()),
    ];
    Some(Curve::new(from.pose(), segments))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::geometry::{Pose, for_each_word};
    use crate::testing::{any_pose, seeded};

    proptest! {
        #![proptest_config(seeded(60))]

        #[test]
        fn it_is_the_shortest_word_to_any_heading(from in any_pose(6.0), reverse: bool) {
            let gear = if reverse { Gear::Reverse } else { Gear::Forward };
            let mut shortest = f64::INFINITY;
            for heading in 0..1440 {
                let to = Pose::new(0.0, 0.0, f64::from(heading) * TAU / 1440.0);
                for_each_word(to.relative_to(from), 3.0, |word| {
                    if word.segments().iter().all(|segment| segment.gear() == gear) {
                        shortest = shortest.min(word.length());
                    }
                });
            }
            let distance = distance(&Frame::new(from), gear, Point::zeros(), 3.0);
            prop_assert!((-1e-6..0.05).contains(&(shortest - distance)), "{shortest} {distance}");
        }
    }
}
