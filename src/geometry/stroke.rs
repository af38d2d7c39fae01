//! The rule of `path.min_stroke`: between two stops the vehicle drives at least so many metres.

use super::spiral::Spiral;
use super::{Gear, Motion, Movement, Segment, Step};

/// The part of a stroke that lies on one side of a pose.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct Stroke {
    /// `None` where it continues in whichever gear is driven on the other side.
    gear: Option<Gear>,
    metres: f64,
}

impl Stroke {
    /// The vehicle stops on the pose.
    pub const NONE: Self = Self { gear: None, metres: 0.0 };
    /// The stroke that passes the pose is judged elsewhere, or is under way already.
    pub const EXEMPT: Self = Self { gear: None, metres: f64::INFINITY };

    /// Of a signed length.
    #[inline]
    pub fn of(length: f64) -> Self {
        Self { gear: Some(Gear::of(length)), metres: length.abs() }
    }

    /// One that is long enough, or none without a gear.
    #[inline]
    pub fn long(gear: Option<Gear>) -> Self {
        gear.map_or(Self::NONE, |gear| Self::of(gear.sign() * f64::INFINITY))
    }

    pub fn metres(self) -> f64 {
        self.metres
    }

    /// The same stretch, driven from its end to its start.
    #[inline]
    pub fn backwards(self) -> Self {
        Self { gear: self.gear.map(Gear::opposite), ..self }
    }

    /// With one more piece, whether or not that breaks a rule.
    #[inline]
    pub fn then(self, piece: impl Piece) -> Self {
        match piece.movement().gear() {
            None => Self::NONE,
            gear if self.continues_in(gear) => Self { gear, metres: self.metres + piece.metres() },
            gear => Self { gear, metres: piece.metres() },
        }
    }

    #[inline]
    fn continues_in(self, gear: Option<Gear>) -> bool {
        self.gear.is_none() || self.gear == gear
    }
}

/// A part of a path with one movement.
pub(crate) trait Piece: Copy {
    fn movement(self) -> Movement;
    fn metres(self) -> f64;
}

/// The rule for a path, or for a part of one. Turns on the spot may be of any size, and end a stroke.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct StrokeRule {
    /// The least metres of a stroke in each gear.
    pub forward: f64,
    pub reverse: f64,
    pub before: Stroke,
    pub after: Stroke,
}

impl StrokeRule {
    /// Searches keep this many times the least length, since sampled poses measure a hair less than their curve.
    const SEARCHED: f64 = 1.002;

    /// The slightly stricter rule that a search keeps.
    pub fn for_search(self) -> Self {
        self.scaled(Self::SEARCHED)
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self { forward: factor * self.forward, reverse: factor * self.reverse, ..self }
    }

    /// The rule for the same path, driven from its end to its start.
    #[inline]
    pub fn backwards(self) -> Self {
        Self {
            forward: self.reverse,
            reverse: self.forward,
            before: self.after.backwards(),
            after: self.before.backwards(),
        }
    }

    #[inline]
    pub fn least(&self, gear: Gear) -> f64 {
        if gear == Gear::Forward { self.forward } else { self.reverse }
    }

    /// Whether any path keeps it.
    #[inline]
    pub fn is_off(&self) -> bool {
        self.forward == 0.0 && self.reverse == 0.0
    }

    /// Whether the vehicle may stop after this much of a stroke.
    #[inline]
    pub fn may_stop(&self, stroke: Stroke) -> bool {
        stroke.gear.is_none_or(|gear| stroke.metres == 0.0 || stroke.metres >= self.least(gear))
    }

    /// The stroke after one more piece. `None` if that piece ends a stroke too soon.
    #[inline]
    pub fn follow(&self, stroke: Stroke, piece: impl Piece) -> Option<Stroke> {
        let gear = piece.movement().gear();
        let goes_on = gear.is_some() && stroke.continues_in(gear);
        (goes_on || self.may_stop(stroke)).then(|| stroke.then(piece))
    }

    pub fn follow_all(
        &self,
        stroke: Stroke,
        pieces: impl IntoIterator<Item = impl Piece>,
    ) -> Option<Stroke> {
        pieces.into_iter().try_fold(stroke, |stroke, piece| self.follow(stroke, piece))
    }

    /// Whether two parts may meet on a pose.
    #[inline]
    pub fn may_join(&self, before: Stroke, after: Stroke) -> bool {
        if before.continues_in(after.gear) || after.gear.is_none() {
            self.may_stop(Stroke {
                gear: before.gear.or(after.gear),
                metres: before.metres + after.metres,
            })
        } else {
            self.may_stop(before) && self.may_stop(after)
        }
    }

    /// The metres that must follow in a gear before the vehicle may stop. `None` if it must not take that gear.
    #[inline]
    pub fn owed(&self, stroke: Stroke, gear: Gear) -> Option<f64> {
        if stroke.continues_in(Some(gear)) {
            Some((self.least(gear) - stroke.metres).max(0.0))
        } else {
            self.may_stop(stroke).then_some(self.least(gear))
        }
    }

    #[inline]
    pub fn allows(&self, pieces: impl IntoIterator<Item = impl Piece>) -> bool {
        self.first_fault(pieces).is_none()
    }

    /// The index of the last piece of the first stroke that is too short.
    #[inline]
    pub fn first_fault(&self, pieces: impl IntoIterator<Item = impl Piece>) -> Option<usize> {
        if self.is_off() {
            return None;
        }
        let mut stroke = self.before;
        let mut last = 0;
        for (index, piece) in pieces.into_iter().enumerate() {
            let Some(next) = self.follow(stroke, piece) else { return Some(last) };
            stroke = next;
            last = index;
        }
        (!self.may_join(stroke, self.after)).then_some(last)
    }
}

impl Piece for &Segment {
    #[inline]
    fn movement(self) -> Movement {
        Segment::movement(*self)
    }

    #[inline]
    fn metres(self) -> f64 {
        self.length.abs()
    }
}

impl Piece for &Spiral {
    fn movement(self) -> Movement {
        Spiral::movement(self)
    }

    fn metres(self) -> f64 {
        self.length.abs()
    }
}

impl Piece for &Motion {
    fn movement(self) -> Movement {
        Motion::movement(self)
    }

    fn metres(self) -> f64 {
        self.length()
    }
}

impl Piece for Step {
    fn movement(self) -> Movement {
        Step::movement(&self)
    }

    fn metres(self) -> f64 {
        self.length
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn rule(least: f64) -> StrokeRule {
        StrokeRule { forward: least, reverse: least, ..StrokeRule::default() }
    }

    fn straights(lengths: &[f64]) -> Vec<Segment> {
        lengths.iter().map(|&length| Segment::new(0.0, length)).collect()
    }

    #[test]
    fn the_ends_count_with_what_lies_beyond_them() {
        let rule = rule(0.6);
        let short_ends = straights(&[0.2, -1.0, 0.3]);
        assert_eq!(rule.first_fault(&short_ends), Some(0));
        let moving = StrokeRule { before: Stroke::long(Some(Gear::Forward)), ..rule };
        assert_eq!(moving.first_fault(&short_ends), Some(2));
        assert!(StrokeRule { after: Stroke::of(0.3), ..moving }.allows(&short_ends));
        assert!(!StrokeRule { after: Stroke::of(-3.0), ..moving }.allows(&short_ends));
        assert!(StrokeRule { after: Stroke::EXEMPT, ..moving }.allows(&short_ends));
        assert!(!moving.allows(&straights(&[-0.2])));
        assert!(rule.allows(&straights(&[])));
    }

    #[test]
    fn a_turn_on_the_spot_ends_a_stroke_and_is_none_itself() {
        let turn = Segment::turn_on_the_spot(0.1);
        let drive = |length| Segment::new(0.0, length);
        assert!(rule(0.6).allows(&[turn, drive(0.6), turn]));
        assert!(!rule(0.6).allows(&[drive(0.4), turn, drive(0.4)]));
    }

    proptest! {
        #![proptest_config(seeded(500))]

        #[test]
        fn the_rule_holds_wherever_a_path_is_cut(
            lengths in prop::collection::vec(prop_oneof![0.1..1.5, -1.5..-0.1], 1..7),
            cut in 0..7usize,
        ) {
                        let rule = StrokeRule { forward: 1.2, ..rule(0.6) };
            let mut strokes = lengths.chunk_by(|a, b| a * b > 0.0);
            let is_right = strokes.all(|stroke| !(-0.6..1.2).contains(&stroke.iter().sum::<f64>()));
            let segments = straights(&lengths);
            prop_assert_eq!(rule.allows(&segments), is_right);

            let (head, tail) = segments.split_at(cut.min(segments.len()));
            let tail: Vec<Segment> = tail.iter().rev().map(|it| it.backwards()).collect();
            let parts = rule.follow_all(Stroke::NONE, head).zip(rule.backwards().follow_all(Stroke::NONE, &tail));
            let joins = parts.is_some_and(|(head, tail)| rule.may_join(head, tail.backwards()));
            prop_assert_eq!(joins, is_right);
        }
    }
}
