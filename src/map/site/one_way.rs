//! The rule of a one-way lane: no heading against it, and no more reversing than a manoeuvre takes.
//!
//! A direction is against a lane from 135 degrees on, so crossing is free, and so is any direction
//! that another lane in that place runs in.

use std::f64::consts::FRAC_PI_4;

use super::lanes::Lanes;
use crate::geometry::spiral::Spiral;
use crate::geometry::{Frame, Motion, Point};
use crate::map::Map;

/// In lengths of the vehicle: how far it may reverse along a lane.
const MOST_REVERSED: f64 = 2.0;
/// In widths of the vehicle: how far apart the places are that a search tests.
const SAMPLING_STEP: f64 = 0.25;
/// They are also no more than these radians apart at full lock.
const SAMPLING_TURN: f64 = 0.1;
/// Bounds the work on a motion that is out of all proportion to the vehicle.
const MOST_SAMPLES: f64 = 10_000.0;

/// The metres of reversing along one-way lanes that driving forward has not made up for.
///
/// Below 0 the vehicle has stood against a lane from the start, and has these metres left to turn.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd, Default)]
pub(crate) struct Reversed(f32);

#[derive(Clone, Copy)]
pub(crate) struct OneWay<'a> {
    lanes: &'a Lanes,
    base: Point,
    most: f64,
    /// What the rule is widened by, in metres, to cover the gaps between samples that far apart.
    step: f64,
    /// The cosines from which a direction is against a lane, and along it.
    against: f64,
    along: f64,
}

impl Map {
    /// The rule as the check applies it to poses.
    #[inline]
    pub(crate) fn one_way(&self) -> Option<OneWay<'_>> {
        self.site.as_ref().and_then(|_| self.one_way_within(0.0, 0.0))
    }

    /// The rule for a search. What keeps it also passes the check.
    #[inline]
    pub(crate) fn one_way_for_search(&self) -> Option<OneWay<'_>> {
        self.site.as_ref()?;
        let radius = self.vehicle.min_turning_radius();
        self.one_way_within(
            (SAMPLING_STEP * self.shape.scale).min(SAMPLING_TURN * radius),
            SAMPLING_TURN,
        )
    }

    fn one_way_within(&self, step: f64, turn: f64) -> Option<OneWay<'_>> {
        let site = self.site.as_ref()?;
        let lanes = site.lanes.as_ref().filter(|lanes| lanes.has_one_way)?;
        let most = MOST_REVERSED * self.shape.length - step;
        let against = -(FRAC_PI_4 + turn).cos();
        let along = (FRAC_PI_4 - turn).cos();
        Some(OneWay { lanes, base: site.base, most, step, against, along })
    }
}

impl OneWay<'_> {
    /// The most metres that may be reversed.
    pub fn most_reversed(&self) -> f64 {
        self.most
    }

    /// Whether a direction, as a unit vector, is against a one-way lane at a point.
    pub fn forbids(&self, point: Point, direction: Point) -> bool {
        let covering = |widened: f64| {
            self.lanes.near(point).filter(move |edge| {
                let local = edge.frame.local(point);
                (-widened..=edge.length + widened).contains(&local.x)
                    && local.y.abs() <= self.lanes.half_width + widened
            })
        };
        covering(self.step)
            .any(|edge| edge.is_one_way && edge.frame.axis.dot(&direction) < self.against)
            && !covering(-self.step).any(|edge| edge.frame.axis.dot(&direction) > self.along)
    }

    pub fn is_against(&self, at: &Frame) -> bool {
        self.forbids(at.point(self.base), at.axis)
    }

    /// For a path that begins here.
    pub fn begin(&self, at: &Frame) -> Reversed {
        Reversed(if self.is_against(at) { -self.most as f32 } else { 0.0 })
    }

    /// Whether two parts may be joined, which were each followed up to the place where they meet.
    pub fn may_join(&self, one: Reversed, other: Reversed) -> bool {
        f64::from(one.0.max(0.0) + other.0.max(0.0)) <= self.most
    }

    /// After driving `metres`, negative in reverse, to `at`. `None` if that breaks the rule.
    fn step(&self, before: Reversed, at: &Frame, metres: f64) -> Option<Reversed> {
        let before = f64::from(before.0);
        let after = if self.is_against(at) {
            // Reversing then takes it the right way.
            Some(before + metres.max(0.0)).filter(|&after| after < 0.0)?
        } else if metres >= 0.0 || self.forbids(at.point(self.base), -at.axis) {
            (before.max(0.0) - metres).max(0.0)
        } else {
            before.max(0.0)
        };
        (after <= self.most).then_some(Reversed(after as f32))
    }

    /// The index of the first step between these frames that breaks the rule.
    pub fn first_fault(&self, frames: &[Frame]) -> Option<usize> {
        let mut reversed = Some(self.begin(frames.first()?));
        frames.windows(2).position(|pair| {
            let chord = pair[1].origin - pair[0].origin;
            let metres = chord.norm().copysign(chord.dot(&pair[0].axis));
            reversed = reversed.and_then(|before| self.step(before, &pair[1], metres));
            reversed.is_none()
        })
    }

    /// After a motion from `start`. `time` is -1 for one that the vehicle drives the other way round.
    pub fn follow(
        &self,
        before: Reversed,
        start: &Frame,
        motion: Spiral,
        time: f64,
    ) -> Option<Reversed> {
        let count = (motion.length.abs() / self.step).ceil().clamp(1.0, MOST_SAMPLES);
        let shares = (1..=count as u32).map(|index| f64::from(index) / count);
        let metres = time * motion.length / count;
        motion
            .frames_at(*start, shares)
            .try_fold(before, |before, at| self.step(before, &at, metres))
    }

    /// After motions in a row, in the order in which they are driven.
    pub fn follow_all(&self, before: Reversed, motions: &[Motion]) -> Option<Reversed> {
        motions
            .iter()
            .try_fold(before, |before, one| self.follow(before, &one.start, one.spiral, 1.0))
    }

    /// Whether motions in a row keep the rule, as the beginning of a path.
    pub fn allows(&self, motions: &[Motion]) -> bool {
        let follow = |first: &Motion| self.follow_all(self.begin(&first.start), motions).is_some();
        motions.first().is_none_or(follow)
    }

    /// After the same motions from their end back to their start.
    pub fn follow_back(&self, before: Reversed, motions: &[Motion]) -> Option<Reversed> {
        let back =
            |before, one: &Motion| self.follow(before, &one.end, one.spiral.backwards(), -1.0);
        motions.iter().rev().try_fold(before, back)
    }
}
