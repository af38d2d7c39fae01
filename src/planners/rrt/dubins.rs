//! The shortest way from a pose to a point in one gear (section III-B of the paper).

use std::f64::consts::{PI, TAU};

use crate::geometry::{Frame, Gear, Point};

/// The point as seen in the direction of travel.
#[inline]
fn ahead(from: &Frame, gear: Gear, to: Point) -> Point {
    from.local(to) * gear.sign()
}

/// The turn towards a point, and the straight after it. `None` inside the turning circle.
#[inline]
fn turn_and_straight(local: Point, radius: f64) -> Option<(f64, f64)> {
    let (x, inward) = (local.x, radius - local.y.abs());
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

/// Adds the corners of a polygon around the turn towards a point. Following it, the vehicle comes
/// out of the turn on the line to the point, where it would overshoot the direct line.
pub(super) fn push_corners(
    line: &mut Vec<Point>,
    from: &Frame,
    gear: Gear,
    to: Point,
    radius: f64,
) {
    let local = ahead(from, gear, to);
    let Some((turn, _)) = turn_and_straight(local, radius) else { return };
    let count = (turn / (PI / 3.0)).ceil().max(1.0);
    let half = 0.5 * turn / count;
    for corner in 0..count as usize {
        let (sin, cos) = (half * (2 * corner + 1) as f64).sin_cos();
        let corner = Point::new(sin / half.cos(), (1.0 - cos / half.cos()) * local.y.signum());
        line.push(from.point(corner * radius * gear.sign()));
    }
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
