//! Motions: what planners and the smoother hand on, until poses are sampled for the check.

use std::ops::RangeInclusive;

use super::spiral::Spiral;
use super::{Curve, Frame, Gear, Movement, ON_THE_SPOT, Path, Step, TURN_SPACING, Word};

/// An arc, a clothoid, a cubic spiral or a turn on the spot. It has its own exact ends, so no error adds up along a path.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Motion {
    pub start: Frame,
    pub end: Frame,
    pub spiral: Spiral,
}

impl Motion {
    /// The motions along `spirals`, each from the end of the one before.
    pub fn chain(mut start: Frame, spirals: impl IntoIterator<Item = Spiral>) -> Vec<Self> {
        let motion = |spiral: Spiral| {
            let end = spiral.frame(&start, 1.0);
            Self { start: std::mem::replace(&mut start, end), end, spiral }
        };
        spirals.into_iter().map(motion).collect()
    }

    pub fn gear(&self) -> Gear {
        self.spiral.gear()
    }

    pub fn movement(&self) -> Movement {
        self.spiral.movement()
    }

    /// Whether it is a turn on the spot. Its gear then means nothing.
    pub fn is_turn(&self) -> bool {
        self.movement().is_turn()
    }

    /// The parts between stops: each is in one gear, or is a turn on the spot.
    pub fn strokes(motions: &[Self]) -> impl Iterator<Item = &[Self]> {
        motions.chunk_by(|a, b| a.movement() == b.movement())
    }

    pub fn length(&self) -> f64 {
        self.spiral.length.abs()
    }

    /// Its metres, or its radians if it is a turn on the spot.
    pub fn stations(&self) -> f64 {
        if self.is_turn() { self.spiral.turn(1.0).abs() } else { self.length() }
    }

    /// The clothoid between two shares of it.
    pub fn part(&self, from: f64, to: f64) -> Self {
        let frame = |share: f64| self.spiral.frame(&self.start, share);
        let [first, last] = [from, to].map(|share| self.spiral.curvature(share));
        let spiral = Spiral::ramp(first, last, (to - from) * self.spiral.length);
        Self { start: frame(from), end: if to == 1.0 { self.end } else { frame(to) }, spiral }
    }

    /// Frames evenly spaced from end to end of one stroke, at most `spacing` apart.
    pub fn sample(motions: &[Self], spacing: f64) -> Vec<Frame> {
        if motions.is_empty() {
            return Vec::new();
        }
        let is_turn = motions[0].is_turn();
        let spacing = if is_turn { TURN_SPACING / ON_THE_SPOT } else { spacing };
        let steps = Self::step_count(motions.iter().map(Self::length).sum(), spacing);
        let mut frames = Self::sample_steps(motions, steps, 0..=steps);
        if is_turn {
            frames.iter_mut().for_each(|frame| frame.origin = motions[0].start.origin);
        }
        frames
    }

    /// Into how many equal steps [`Motion::sample`] parts a length.
    pub fn step_count(length: f64, spacing: f64) -> usize {
        (length / spacing - 1e-9).ceil().max(1.0) as usize
    }

    /// The frames with these indices, of those that part the motions into equal steps.
    pub fn sample_steps(
        motions: &[Self],
        steps: usize,
        indices: RangeInclusive<usize>,
    ) -> Vec<Frame> {
        let length: f64 = motions.iter().map(Self::length).sum();
        let before_end = *indices.start()..steps.min(indices.end() + 1);
        let distance = |step: usize| length * f64::from(step as u32) / steps as f64;
        let mut frames = Self::frames_at(motions, before_end.map(distance));
        if indices.contains(&0) {
            frames[0] = motions[0].start;
        }
        if indices.contains(&steps) {
            frames.push(motions[motions.len() - 1].end);
        }
        frames
    }

    /// The frames at ascending distances along motions in a row.
    pub fn frames_at(motions: &[Self], distances: impl Iterator<Item = f64>) -> Vec<Frame> {
        let mut distances = distances.peekable();
        let mut passed = 0.0;
        let mut frames = Vec::with_capacity(distances.size_hint().0 + 1);
        let mut shares = Vec::new();
        for (index, motion) in motions.iter().enumerate() {
            let begin = passed;
            let from = frames.len();
            passed += motion.length();
            let within = std::iter::from_fn(|| {
                distances.next_if(|&at| at <= passed || index + 1 == motions.len())
            });
            shares.clear();
            shares.extend(within.map(|distance| (distance - begin) / motion.length()));
            if shares.is_empty() {
                continue;
            }
            frames
                .extend(motion.spiral.frames_at(motion.start, shares.iter().copied().chain([1.0])));
            // The spiral's own end may miss the exact one by a little: spread that over its length.
            let miss = motion.end.origin - frames.pop().map_or(motion.end.origin, |at| at.origin);
            frames[from..]
                .iter_mut()
                .zip(&shares)
                .for_each(|(at, &share)| at.origin += miss * share);
        }
        frames
    }
}

impl Curve {
    pub fn motions(&self) -> Vec<Motion> {
        Motion::chain(Frame::new(self.start), self.segments.iter().map(|&arc| arc.into()))
    }
}

impl Word {
    pub fn motions(&self, start: Frame) -> Vec<Motion> {
        Motion::chain(start, self.segments().iter().map(|&arc| arc.into()))
    }
}

impl Path {
    /// The arcs between the poses.
    pub fn motions(&self) -> Vec<Motion> {
        let steps = self.steps().filter(|step| step.length > 0.0);
        let motion = |step: Step| Motion {
            start: Frame::new(step.from),
            end: Frame::new(step.to),
            spiral: step.segment().into(),
        };
        steps.map(motion).collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::geometry::Segment;
    use crate::testing::{any_pose, assert_near, seeded};

    proptest! {
        #![proptest_config(seeded(128))]

        #[test]
        fn samples_are_evenly_spaced_and_lie_on_the_clothoids(
            start in any_pose(30.0),
            ramps in prop::collection::vec((-0.3..0.3f64, -0.3..0.3f64, 0.01..9.0f64), 1..6),
            sign in prop::sample::select(vec![1.0, -1.0]),
        ) {
            let spirals = ramps.iter().map(|&(a, b, length)| Spiral::ramp(a, b, sign * length));
            let frames = Motion::sample(&Motion::chain(Frame::new(start), spirals.clone()), 0.1);
            let arcs = spirals.flat_map(|spiral| (0..2000).map(move |arc| {
                Segment::new(spiral.curvature((f64::from(arc) + 0.5) / 2000.0), spiral.length / 2000.0)
            }));
            let expected = Curve::new(start, arcs).sample_frames(0.1);
            prop_assert_eq!(frames.len(), expected.len());
            for (frame, expected) in frames.iter().zip(&expected) {
                assert_near(frame.pose(), expected.pose(), 1e-4);
            }
            prop_assert!(frames.windows(2).all(|pair| Step::between(pair[0].pose(), pair[1].pose()).length < 0.1001));
        }
    }
}
