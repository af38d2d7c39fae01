//! Paths as lists of poses: what leaves the planner.

use std::f64::consts::FRAC_PI_2;

use super::{Frame, Gear, Point, Pose, Segment, wrap_angle};

/// Poses that the vehicle passes in order, along the circular arc between each pair.
#[derive(Debug, Clone, PartialEq, Default)]
pub(crate) struct Path {
    pub poses: Vec<Pose>,
}

/// The arc between two consecutive poses.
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
        if distance == 0.0 {
            return Self { from, to, length: 0.0, curvature: 0.0, gear, slip: 0.0 };
        }
        let length = distance * arc_over_chord(half_turn);
        let curvature = 2.0 * half_turn * gear.sign() / length;
        Self { from, to, length, curvature, gear, slip: axis.perp(&chord) / distance }
    }

    pub fn segment(&self) -> Segment {
        Segment::new(self.curvature, self.length * self.gear.sign())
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
    let length = chord.norm() * arc_over_chord(half_turn) * Gear::of(axis.dot(&chord)).sign();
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

    pub fn length(&self) -> f64 {
        self.steps().map(|step| step.length).fold(0.0, |sum, length| sum + length)
    }

    /// The index of the first pose that is at least `station` metres along it, or else of the last.
    pub fn index_at(&self, station: f64) -> usize {
        let mut driven = 0.0;
        let mut index = 0;
        for step in self.steps() {
            if driven >= station {
                break;
            }
            driven += step.length;
            index += 1;
        }
        index
    }

    /// Indices of the poses at which the gear changes.
    pub fn cusps(&self) -> Vec<usize> {
        let gears: Vec<Gear> = self.steps().map(|step| step.gear).collect();
        (1..gears.len()).filter(|&index| gears[index] != gears[index - 1]).collect()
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
        for stroke in steps.chunk_by(|a, b| a.gear == b.gear) {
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
