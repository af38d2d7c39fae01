//! Every Reeds-Shepp and Dubins word between two poses.
//!
//! A word begins and ends on a full-lock circle. Its middle segments alone decide the vector between
//! those two centres, as seen after the first arc. So each family of Reeds and Shepp (1990) is one
//! closed form for that vector, and the first and last arcs make up the headings.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::{Point, Pose, Segment, wrap_angle};

/// Arcs shorter than this many radii are rounding, and must not count as a change of gear.
const NEGLIGIBLE: f64 = 1e-9;
const LEFT: f64 = 1.0;
const STRAIGHT: f64 = 0.0;
const RIGHT: f64 = -1.0;

/// Up to five segments from one pose to another.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Word {
    segments: [Segment; 5],
    count: usize,
}

impl Word {
    #[inline]
    pub fn segments(&self) -> &[Segment] {
        &self.segments[..self.count]
    }

    #[inline]
    pub fn length(&self) -> f64 {
        self.segments().iter().map(|segment| segment.length.abs()).sum()
    }

    /// Of at most five segments.
    pub fn of(segments: impl IntoIterator<Item = Segment>) -> Self {
        let mut word = Self::default();
        for segment in segments {
            word.segments[word.count] = segment;
            word.count += 1;
        }
        word
    }

    /// A word of one segment.
    pub fn single(segment: Segment) -> Self {
        Self { segments: [segment; 5], count: usize::from(segment.length != 0.0) }
    }
}

/// Calls `visit` with each word from the origin to `target`. The shortest path is among them, and
/// so is the shortest that keeps to either gear.
pub(crate) fn for_each_word(target: Pose, radius: f64, mut visit: impl FnMut(&Word)) {
    visit_words(target, radius, &mut visit);
}

/// Takes words, and can turn one down before it is put together.
pub(crate) trait WordVisitor {
    /// `lengths` are those of the word's segments, negative in reverse. Some may be zero.
    fn wants(&self, lengths: impl Iterator<Item = f64>) -> bool;

    fn visit(&mut self, word: &Word);
}

impl<F: FnMut(&Word)> WordVisitor for F {
    fn wants(&self, _: impl Iterator<Item = f64>) -> bool {
        true
    }

    fn visit(&mut self, word: &Word) {
        self(word);
    }
}

/// [`for_each_word`], of the words that a visitor wants.
pub(crate) fn visit_words(target: Pose, radius: f64, visitor: &mut impl WordVisitor) {
    let (sin, cos) = target.yaw.sin_cos();
    // Words that begin to the right are mirror images of those that begin to the left.
    for mirror in [1.0, -1.0] {
        let position = Point::new(target.x, mirror * target.y) / radius;
        let to_left = Point::new(-mirror * sin, cos);
        for last in [LEFT, RIGHT] {
            let centres = position + to_left * last - Point::y();
            let bearing = centres.y.atan2(centres.x);
            let mut family = Family { target, radius, mirror, last, bearing, visitor };
            if last == LEFT {
                family.ending_left(centres.norm());
            } else {
                family.ending_right(centres.norm());
            }
        }
    }
}

/// The words that share their first and last circle, at unit radius.
struct Family<'a, F> {
    target: Pose,
    radius: f64,
    mirror: f64,
    last: f64,
    /// Direction from the first centre to the last.
    bearing: f64,
    visitor: &'a mut F,
}

impl<F: WordVisitor> Family<'_, F> {
    #[inline]
    fn ending_left(&mut self, gap: f64) {
        // CSC, formula 8.1.
        self.pair(0.0, [(STRAIGHT, gap)]);
        if gap <= 4.0 {
            // CCC, formulas 8.3 and 8.4, and Dubins' long way round the middle circle.
            let arc = 2.0 * (gap / 4.0).asin();
            self.pair(-arc / 2.0, [(RIGHT, arc)]);
            self.pair(-arc / 2.0, [(RIGHT, arc - TAU)]);
        }
        if let Some(leg) = root(gap * gap - 4.0).filter(|&leg| leg >= 2.0) {
            // CCSC and CSCC, formula 8.9.
            let angle = 2.0f64.atan2(leg);
            self.pair(angle - FRAC_PI_2, [(RIGHT, FRAC_PI_2), (STRAIGHT, leg - 2.0)]);
            self.pair(-angle, [(STRAIGHT, leg - 2.0), (RIGHT, FRAC_PI_2)]);
        }
    }

    #[inline]
    fn ending_right(&mut self, gap: f64) {
        if let Some(leg) = root(gap * gap - 4.0) {
            // CSC, formula 8.2; CCSC and CSCC, formula 8.10; CCSCC, formula 8.11.
            let angle = 2.0f64.atan2(leg);
            self.pair(-angle, [(STRAIGHT, leg)]);
            self.pair(-FRAC_PI_2, [(RIGHT, FRAC_PI_2), (STRAIGHT, gap - 2.0)]);
            self.pair(0.0, [(STRAIGHT, gap - 2.0), (LEFT, FRAC_PI_2)]);
            if leg >= 4.0 {
                self.pair(
                    angle - FRAC_PI_2,
                    [(RIGHT, FRAC_PI_2), (STRAIGHT, leg - 4.0), (LEFT, FRAC_PI_2)],
                );
            }
        }
        if gap <= 2.0 {
            // CC|CC, formula 8.7.
            let arc = ((2.0 + gap) / 4.0).acos();
            self.pair(-arc - FRAC_PI_2, [(RIGHT, arc), (LEFT, -arc)]);
        }
        let cos = (20.0 - gap * gap) / 16.0;
        if (0.0..=1.0).contains(&cos) {
            // C|CC|C, formula 8.8.
            let arc = cos.acos();
            self.pair((cos - 2.0).atan2((1.0 - cos * cos).sqrt()), [(RIGHT, arc), (LEFT, arc)]);
        }
    }

    /// A middle part that puts the last centre in `direction`, and the same part in the other gear.
    #[inline]
    fn pair<const N: usize>(&mut self, direction: f64, middle: [(f64, f64); N]) {
        self.close(direction, middle);
        self.close(PI - direction, middle.map(|(turn, length)| (turn, -length)));
    }

    #[inline]
    fn close<const N: usize>(&mut self, direction: f64, middle: [(f64, f64); N]) {
        let turned: f64 = middle.iter().map(|(turn, length)| turn * length).sum();
        let first = wrap_angle(self.bearing - direction);
        let last = self.last * wrap_angle(self.mirror * self.target.yaw - first - turned);
        self.emit(first, middle, last);
        if N == 1 {
            let gear = middle[0].1.signum();
            let in_gear = |arc: f64| if arc * gear < -NEGLIGIBLE { arc + gear * TAU } else { arc };
            if (in_gear(first), in_gear(last)) != (first, last) {
                self.emit(in_gear(first), middle, in_gear(last));
            }
        }
    }

    #[inline]
    fn emit<const N: usize>(&mut self, first: f64, middle: [(f64, f64); N], last: f64) {
        let metres = |radii: f64| if radii.abs() > NEGLIGIBLE { radii * self.radius } else { 0.0 };
        let mut lengths = [0.0; 5];
        lengths[0] = metres(first);
        for (index, (_, length)) in middle.into_iter().enumerate() {
            lengths[index + 1] = metres(length);
        }
        lengths[N + 1] = metres(last);
        if !self.visitor.wants(lengths[..N + 2].iter().copied()) {
            return;
        }
        let mut word = Word::default();
        let lock = self.mirror / self.radius;
        let mut push = |(turn, length): (f64, f64)| {
            word.segments[word.count] = Segment::new(turn * lock, length * self.radius);
            word.count += usize::from(length.abs() > NEGLIGIBLE);
        };
        push((LEFT, first));
        middle.into_iter().for_each(&mut push);
        push((self.last, last));
        self.visitor.visit(&word);
    }
}

/// The square root, where a value just below zero is rounding of two touching circles.
#[inline]
fn root(square: f64) -> Option<f64> {
    (square > -NEGLIGIBLE).then(|| if square < 1e-13 { 0.0 } else { square.sqrt() })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Curve;
    use crate::testing::{any_pose, assert_near, seeded};
    use proptest::prelude::*;

    fn shortest(target: Pose, radius: f64, forward_only: bool) -> f64 {
        let mut best = f64::INFINITY;
        for_each_word(target, radius, |word| {
            if !forward_only || word.segments().iter().all(|segment| segment.length > 0.0) {
                best = best.min(word.length());
            }
        });
        best
    }

    #[test]
    fn lengths_equal_those_of_ompl() {
        let rows = include_str!("ompl_lengths.csv").lines().filter(|line| !line.starts_with('#'));
        let rows: Vec<Vec<f64>> =
            rows.map(|row| row.split(',').map(|n| n.parse().unwrap()).collect()).collect();
        assert_eq!(rows.len(), 600);
        for row in rows {
            let target = Pose::new(row[0], row[1], row[2]);
            assert!((shortest(target, row[3], false) - row[4]).abs() < 1e-6, "Reeds-Shepp {row:?}");
            assert!((shortest(target, row[3], true) - row[5]).abs() < 1e-6, "Dubins {row:?}");
        }
    }

    #[test]
    fn a_goal_on_the_turning_circle_or_dead_ahead_takes_no_loop() {
        for curvature in [-0.2, 0.0, 0.2] {
            for length in [0.0, 0.001, 0.7, 3.0, 15.0] {
                let target = Pose::default().advance(curvature, length);
                assert!(
                    (shortest(target, 5.0, true) - length).abs() < 1e-6,
                    "{curvature} {length}"
                );
            }
        }
    }

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn every_word_ends_on_its_target(target in any_pose(12.0), radius in 0.3..8.0f64) {
            let mut count = 0;
            for_each_word(target, radius, |word| {
                assert_near(Curve::new(Pose::default(), word.segments().to_vec()).end(), target, 1e-7);
                count += 1;
            });
            prop_assert!(count >= 8);
            prop_assert!(shortest(target, radius, true).is_finite());
        }
    }
}
