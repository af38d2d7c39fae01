//! Paths as lists of poses: what leaves the planner.

use std::f64::consts::FRAC_PI_2;
use std::ops::RangeInclusive;

use super::{Frame, Gear, Movement, ON_THE_SPOT, Point, Pose, Segment, TURN_SPACING, wrap_angle};

/// The poses of a turn on the spot are less than this many metres apart.
const SAME_POINT: f64 = 2e-5;
/// They also turn by more radians than this, and than a curve of a millimetre's radius would.
const LEAST_TURN: f64 = 1e-5;
const SHARPEST_CURVE: f64 = 1e3;

/// Poses that the vehicle passes in order, along the circular arc between each pair.
#[derive(Debug, Clone, PartialEq, Default)]
pub(crate) struct Path {
    pub poses: Vec<Pose>,
}

/// The arc between two consecutive poses, or the turn on the spot.
///
/// A turn on the spot counts as a step forward, whose radians stand for metres. So it has stations
/// like any other step, and the speed along those is its yaw rate.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Step {
    pub from: Pose,
    pub to: Pose,
    /// Along the arc, never negative.
    pub length: f64,
    /// Positive with the wheels to the left, in either gear.
    pub curvature: f64,
    pub gear: Gear,
    /// Sine of the angle between the direction of travel and the body's axis.
    pub slip: f64,
}

impl Step {
    pub fn between(from: Pose, to: Pose) -> Self {
        let half_turn = 0.5 * wrap_angle(to.yaw - from.yaw);
        let chord = to.position() - from.position();
        let (sin, cos) = (from.yaw + half_turn).sin_cos();
        let axis = Point::new(cos, sin);
        let gear = Gear::of(axis.dot(&chord));
        let distance = chord.norm();
        if is_on_the_spot(distance, 2.0 * half_turn) {
            let curvature = ON_THE_SPOT.copysign(half_turn);
            return Self {
                from,
                to,
                length: 2.0 * half_turn.abs(),
                curvature,
                gear: Gear::Forward,
                slip: 0.0,
            };
        }
        if distance == 0.0 {
            return Self { from, to, length: 0.0, curvature: 0.0, gear, slip: 0.0 };
        }
        let length = distance * arc_over_chord(half_turn);
        let curvature = 2.0 * half_turn * gear.sign() / length;
        Self { from, to, length, curvature, gear, slip: axis.perp(&chord) / distance }
    }

    /// Whether it is a turn on the spot.
    #[inline]
    pub fn is_turn(&self) -> bool {
        self.curvature.abs() == ON_THE_SPOT
    }

    #[inline]
    pub fn movement(&self) -> Movement {
        Movement::of(self.curvature, self.gear.sign())
    }

    /// The metres that the vehicle drives, which are none in a turn on the spot.
    #[inline]
    pub fn distance(&self) -> f64 {
        if self.is_turn() { 0.0 } else { self.length }
    }

    pub fn segment(&self) -> Segment {
        if self.is_turn() {
            return Segment::turn_on_the_spot(self.length.copysign(self.curvature));
        }
        Segment::new(self.curvature, self.length * self.gear.sign())
    }

    /// The runs of steps between stops: each is in one gear, or is a turn on the spot.
    pub fn strokes(steps: &[Self]) -> impl Iterator<Item = &[Self]> {
        steps.chunk_by(|a, b| a.movement() == b.movement())
    }

    /// The pose after a `share` (0 to 1) of the step.
    pub fn at(&self, share: f64) -> Pose {
        let from = Frame::new(self.from);
        let length = self.segment().length;
        // A step that holds a change of steering is no single arc: spread its miss over the step.
        let miss = self.to.position() - from.advance(self.curvature, length).origin;
        let on_arc = from.advance(self.curvature, length * share).pose();
        Pose::new(on_arc.x + miss.x * share, on_arc.y + miss.y * share, on_arc.yaw)
    }
}

/// Whether two poses that are so many metres and radians apart belong to a turn on the spot.
#[inline]
pub(crate) fn is_on_the_spot(distance: f64, turn: f64) -> bool {
    distance < SAME_POINT && turn.abs() > LEAST_TURN.max(SHARPEST_CURVE * distance)
}

/// The length of an arc over that of its chord.
#[inline]
fn arc_over_chord(half_turn: f64) -> f64 {
    let square = half_turn * half_turn;
    if half_turn.abs() < 0.02 {
        1.0 + square * (1.0 / 6.0 + square * (7.0 / 360.0))
    } else {
        half_turn / half_turn.sin()
    }
}

/// [`Step::segment`] for a step that is roughly along its heading, without that heading's sine and cosine.
#[inline]
fn segment_between(from: Pose, to: Pose) -> Segment {
    let half_turn = 0.5 * wrap_angle(to.yaw - from.yaw);
    let chord = to.position() - from.position();
    // This is within 5 degrees of the heading, which tells the gear.
    let heading = wrap_angle(from.yaw + half_turn);
    let ahead = FRAC_PI_2 - heading.abs();
    let axis = Point::new(ahead, (FRAC_PI_2 - ahead.abs()).copysign(heading));
    let distance = chord.norm();
    if is_on_the_spot(distance, 2.0 * half_turn) {
        return Segment::turn_on_the_spot(2.0 * half_turn);
    }
    let length = distance * arc_over_chord(half_turn) * Gear::of(axis.dot(&chord)).sign();
    Segment::new(2.0 * half_turn / length, length)
}

impl Path {
    pub fn new(poses: Vec<Pose>) -> Self {
        Self { poses }
    }

    pub fn steps(&self) -> impl Iterator<Item = Step> + '_ {
        self.poses.windows(2).map(|pair| Step::between(pair[0], pair[1]))
    }

    /// The arcs between the poses.
    pub fn segments(&self) -> Vec<Segment> {
        let mut segments = Vec::with_capacity(self.poses.len());
        let all = self.poses.windows(2).map(|pair| segment_between(pair[0], pair[1]));
        segments.extend(all.filter(|segment| segment.length != 0.0));
        segments
    }

    /// The metres driven.
    pub fn length(&self) -> f64 {
        self.steps().map(|step| step.distance()).fold(0.0, |sum, length| sum + length)
    }

    /// The index of the first pose that is at least `station` metres along it, or else of the last.
    pub fn index_at(&self, station: f64) -> usize {
        let mut driven = 0.0;
        let mut index = 0;
        for step in self.steps() {
            if driven >= station {
                break;
            }
            driven += step.distance();
            index += 1;
        }
        index
    }

    /// Indices of the poses at which the gear changes. A turn on the spot between two gears ends on one.
    pub fn cusps(&self) -> Vec<usize> {
        let mut cusps = Vec::new();
        let mut gear = None;
        for (index, step) in self.steps().enumerate().filter(|(_, step)| !step.is_turn()) {
            if gear.replace(step.gear) == Some(step.gear.opposite()) {
                cusps.push(index);
            }
        }
        cusps
    }

    /// Indices of the poses between two strokes: the cusps, and the ends of turns on the spot.
    pub fn stops(&self) -> Vec<usize> {
        let movements: Vec<Movement> = self.steps().map(|step| step.movement()).collect();
        (1..movements.len()).filter(|&index| movements[index] != movements[index - 1]).collect()
    }

    /// The indices of the first and the last pose of each turn on the spot.
    pub fn turns(&self) -> Vec<RangeInclusive<usize>> {
        let steps: Vec<Step> = self.steps().collect();
        let mut turns = Vec::new();
        let mut first = 0;
        for stroke in Step::strokes(&steps) {
            if stroke[0].is_turn() {
                turns.push(first..=first + stroke.len());
            }
            first += stroke.len();
        }
        turns
    }

    /// Every pose moved by `convert`, as into another frame.
    pub fn map(&self, convert: impl Fn(Pose) -> Pose) -> Path {
        Path::new(self.poses.iter().copied().map(convert).collect())
    }

    /// Adds a path that starts where this one ends.
    pub fn append(&mut self, next: &Path) {
        let shared = usize::from(!self.poses.is_empty());
        self.poses.extend(next.poses.iter().skip(shared));
    }

    /// The same path with steps of at most `spacing`, even within each gear. Ends and cusps stay.
    pub fn resample(&self, spacing: f64) -> Path {
        let steps: Vec<Step> = self.steps().filter(|step| step.length > 0.0).collect();
        let mut poses: Vec<Pose> = self.poses.first().copied().into_iter().collect();
        for stroke in Step::strokes(&steps) {
            let spacing = if stroke[0].is_turn() { TURN_SPACING } else { spacing };
            let length: f64 = stroke.iter().map(|step| step.length).sum();
            let count = (length / spacing - 1e-9).ceil().max(1.0);
            let mut index = 0;
            let mut passed = 0.0;
            for sample in 1..count as usize {
                let distance = length * sample as f64 / count;
                while index + 1 < stroke.len() && passed + stroke[index].length < distance {
                    passed += stroke[index].length;
                    index += 1;
                }
                poses.push(stroke[index].at((distance - passed) / stroke[index].length));
            }
            poses.push(stroke[stroke.len() - 1].to);
        }
        Path::new(poses)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Curve;
    use crate::testing::{any_pose, assert_near, seeded};
    use proptest::prelude::*;

    fn any_curve() -> impl Strategy<Value = Curve> {
        let segment =
            (-0.3..0.3f64, 0.2..6.0f64, any::<bool>()).prop_map(|(curvature, length, back)| {
                Segment::new(curvature, if back { -length } else { length })
            });
        (any_pose(30.0), prop::collection::vec(segment, 1..6))
            .prop_map(|(start, parts)| Curve::new(start, parts))
    }

    proptest! {
        #![proptest_config(seeded(128))]

        #[test]
        fn sampling_keeps_ends_cusps_and_length(curve in any_curve()) {
            for path in [curve.sample(0.1), curve.sample(0.03).resample(0.1)] {
                assert_near(path.poses[path.poses.len() - 1], curve.end(), 1e-9);
                prop_assert!((path.length() - curve.length()).abs() < 1e-3);
                let (cusps, strokes) = (path.cusps(), curve.strokes());
                prop_assert_eq!(cusps.len() + 1, strokes.len());
                for (&cusp, stroke) in cusps.iter().zip(&strokes) {
                    assert_near(path.poses[cusp], stroke.end(), 1e-9);
                }
                prop_assert!(path.steps().all(|step| step.length < 0.1001 && step.curvature.abs() < 0.3001));
            }
        }

        #[test]
        fn slices_meet(curve in any_curve(), share in 0.0..1.0f64) {
            let cut = share * curve.length();
            let (head, tail) = (curve.slice(0.0, cut), curve.slice(cut, curve.length()));
            assert_near(head.end(), tail.start, 1e-9);
            assert_near(tail.end(), curve.end(), 1e-9);
        }
    }
}
