//! The rule of a one-way lane: no more net progress against it than a manoeuvre takes, and, unless it binds
//! only the direction of travel, no heading against it.
//!
//! A heading is against a lane from 135 degrees on, so crossing is free. Any direction that another lane in
//! that place runs in is free too.

use std::f64::consts::FRAC_PI_4;

use nalgebra::Vector3;

use super::lanes::{Edge, Lanes};
use crate::geometry::spiral::Spiral;
use crate::geometry::{Frame, Motion, Point, wrap_angle};
use crate::map::Map;

/// In lengths of the vehicle: the most net progress against a lane.
const MOST_SETBACK: f64 = 2.0;
/// The share of a metre off the one-way lanes that makes up for it. With more, a stroke out of the lane's side
/// would clear the count.
const OFF_LANES: f64 = 0.25;
/// Radians within which a vehicle follows a lane that crosses another, and makes no progress against that.
const CLOSELY_ALONG: f64 = 0.3;
/// In widths of the vehicle: how far apart the places are that a search tests.
const SAMPLING_STEP: f64 = 0.25;
/// They are also no more than these radians apart at full lock.
const SAMPLING_TURN: f64 = 0.1;
/// The share of those with which final motions are tested. So the smoother has room beside a raw path.
const FINE_SHARE: f64 = 0.125;
/// In steps of a search: how far beyond its ends a lane frees its own direction. So no margin leaves a seam
/// between two edges, where the lane beside them would forbid it.
const OVERLAP: f64 = 2.5;
/// Bounds the work on a motion that is out of all proportion to the vehicle.
const MOST_SAMPLES: f64 = 10_000.0;

/// The metres of progress against one-way lanes that driving along them, or off them, has not made up for.
///
/// Below 0 the vehicle has stood against a lane from the start, and has these metres left to turn.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd, Default)]
pub(crate) struct Setback(f32);

impl Setback {
    pub fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }
}

/// The metres that a lane reaches beyond its ends, and beyond its sides.
#[derive(Clone, Copy)]
struct Reach {
    ends: f64,
    sides: f64,
}

/// What the rule is widened by, to cover the gaps between samples.
#[derive(Clone, Copy)]
struct Margin {
    /// That of a one-way lane, and that within which any lane frees its own direction.
    forbidding: Reach,
    freeing: Reach,
    radians: f64,
    /// The cosines from which a direction is against a lane, and along it.
    against: f64,
    along: f64,
    closely_along: f64,
}

impl Margin {
    /// So many times that of a search, whose samples are `step` metres apart.
    fn new(share: f64, step: f64) -> Self {
        let radians = share * SAMPLING_TURN;
        Self {
            forbidding: Reach { ends: share * step, sides: share * step },
            freeing: Reach { ends: (OVERLAP - share) * step, sides: -share * step },
            radians,
            against: -(FRAC_PI_4 + radians).cos(),
            along: (FRAC_PI_4 - radians).cos(),
            closely_along: (CLOSELY_ALONG - radians).cos(),
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct OneWay<'a> {
    lanes: &'a Lanes,
    base: Point,
    pub binds_heading: bool,
    most: f64,
    /// The metres of the rear axle between two samples.
    step: f64,
    margin: Margin,
    /// A vehicle that is against a lane by this margin at its start may turn there.
    start_margin: Margin,
    /// The metres that a radian counts as.
    lever: f64,
}

/// How far a pose is within the rule's reach, in metres, with the gradient by x, y and yaw.
#[derive(Clone, Copy)]
pub(crate) struct Depth {
    pub metres: f64,
    pub gradient: Vector3<f64>,
}

impl Depth {
    fn lesser(self, other: Self) -> Self {
        if other.metres < self.metres { other } else { self }
    }

    fn greater(self, other: Self) -> Self {
        if other.metres > self.metres { other } else { self }
    }
}

impl Map {
    /// The rule as the check applies it to poses.
    #[inline]
    pub(crate) fn one_way(&self) -> Option<OneWay<'_>> {
        self.site.as_ref()?;
        // Whatever a search takes for standing against a lane must count as that.
        self.one_way_within(0.0, 2.0, 0.0)
    }

    /// The rule for motions whose shape is final. What keeps it also passes the check.
    pub(crate) fn one_way_for_motions(&self) -> Option<OneWay<'_>> {
        self.one_way_within(FINE_SHARE, 1.0, 1.0)
    }

    /// The rule for a search, which is stricter still, and quicker.
    #[inline]
    pub(crate) fn one_way_for_search(&self) -> Option<OneWay<'_>> {
        self.site.as_ref()?;
        self.one_way_within(1.0, 1.0, 2.0)
    }

    /// Both margins, and what is left unused of the setback, are in steps of a search.
    fn one_way_within(&self, margin: f64, start_margin: f64, unused: f64) -> Option<OneWay<'_>> {
        let site = self.site.as_ref()?;
        let lanes = site.lanes.as_ref().filter(|lanes| lanes.has_one_way)?;
        let radius = self.vehicle.min_turning_radius();
        let step = (SAMPLING_STEP * self.shape.scale).min(SAMPLING_TURN * radius);
        Some(OneWay {
            lanes,
            base: site.base,
            binds_heading: site.binds_heading,
            most: MOST_SETBACK * self.shape.length - unused * step,
            // A base frame that is not on the axle moves further in a turn.
            step: margin.max(FINE_SHARE) * step * radius / radius.hypot(site.base.x),
            margin: Margin::new(margin, step),
            start_margin: Margin::new(start_margin, step),
            lever: step / SAMPLING_TURN,
        })
    }
}

impl OneWay<'_> {
    /// In metres.
    pub fn most_setback(&self) -> f64 {
        self.most
    }

    /// Whether a direction, as a unit vector, is against a one-way lane at a point.
    pub fn forbids(&self, point: Point, direction: Point) -> bool {
        self.forbids_within(self.margin, point, direction)
    }

    fn forbids_within(&self, margin: Margin, point: Point, direction: Point) -> bool {
        let cosine = |edge: &Edge| edge.frame.axis.dot(&direction);
        self.covering(point, margin.forbidding)
            .any(|edge| edge.is_one_way && cosine(edge) < margin.against)
            && !self.covering(point, margin.freeing).any(|edge| cosine(edge) > margin.along)
    }

    fn covering(&self, point: Point, reach: Reach) -> impl Iterator<Item = &Edge> {
        self.lanes.near(point).filter(move |edge| {
            let local = edge.frame.local(point);
            (-reach.ends..=edge.length + reach.ends).contains(&local.x)
                && local.y.abs() <= self.lanes.half_width + reach.sides
        })
    }

    /// Whether the vehicle must not head so.
    pub fn is_against(&self, at: &Frame) -> bool {
        self.is_against_within(self.margin, at)
    }

    fn is_against_within(&self, margin: Margin, at: &Frame) -> bool {
        self.binds_heading && self.forbids_within(margin, at.point(self.base), at.axis)
    }

    /// Positive where [`OneWay::forbids`] holds, and else about the way to where it does. `None` far from there.
    pub fn depth(&self, point: Point, yaw: f64) -> Option<Depth> {
        let Margin { forbidding, freeing, radians, .. } = self.margin;
        let mut against: Option<Depth> = None;
        let mut along: Option<Depth> = None;
        for edge in self.lanes.near(point) {
            if edge.is_one_way {
                let turn = wrap_angle(yaw - edge.frame.yaw + std::f64::consts::PI);
                let own = self.depth_in(edge, point, forbidding, turn, FRAC_PI_4 + radians);
                against = Some(against.map_or(own, |most| most.greater(own)));
            }
            let turn = wrap_angle(yaw - edge.frame.yaw);
            let own = self.depth_in(edge, point, freeing, turn, FRAC_PI_4 - radians);
            along = Some(along.map_or(own, |most| most.greater(own)));
        }
        let along = along?;
        Some(against?.lesser(Depth { metres: -along.metres, gradient: -along.gradient }))
    }

    /// Within a lane's `reach`, and with a `turn` of less than `widest` radians.
    fn depth_in(&self, edge: &Edge, point: Point, reach: Reach, turn: f64, widest: f64) -> Depth {
        let axis = edge.frame.axis;
        let local = edge.frame.local(point) - Point::x() * 0.5 * edge.length;
        let within = |half: f64, offset: f64, gradient: Vector3<f64>| Depth {
            metres: half - offset.abs(),
            gradient: -offset.signum() * gradient,
        };
        let across = Vector3::new(-axis.y, axis.x, 0.0);
        within(0.5 * edge.length + reach.ends, local.x, axis.push(0.0))
            .lesser(within(self.lanes.half_width + reach.sides, local.y, across))
            .lesser(within(self.lever * widest, self.lever * turn, self.lever * Vector3::z()))
    }

    /// For a path that begins here.
    pub fn begin(&self, at: &Frame) -> Setback {
        Setback(if self.is_against_within(self.start_margin, at) { -self.most as f32 } else { 0.0 })
    }

    /// Whether two parts may be joined, which were each followed up to the place where they meet.
    pub fn may_join(&self, one: Setback, other: Setback) -> bool {
        other.0 <= 0.0 || f64::from(one.0.max(0.0) + other.0) <= self.most
    }

    /// The metres by which a move of the base frame at a point leads against the lanes there. `off_lanes` is
    /// what it counts as where there is no one-way lane.
    fn progress_against(&self, point: Point, moved: Point, off_lanes: f64) -> f64 {
        let Margin { forbidding, freeing, along, closely_along, .. } = self.margin;
        let metres = moved.norm();
        let forward = |edge: &Edge| edge.frame.axis.dot(&moved);
        let freed = self.covering(point, freeing).map(forward).fold(f64::MIN, f64::max);
        let against = |edge: &Edge| match -forward(edge) {
            // Another lane runs the other way here.
            own if own > along * metres && freed > along * metres => -freed,
            // Crossing in another lane makes up for nothing, or shunting at a junction would clear the count.
            own if freed > closely_along * metres => own.min(0.0),
            own => own,
        };
        let one_way = self.covering(point, forbidding).filter(|edge| edge.is_one_way);
        let Some(most) = one_way.map(against).reduce(f64::max) else { return off_lanes };
        let is_surely_in_lane = self.covering(point, freeing).any(|edge| edge.is_one_way);
        if is_surely_in_lane { most } else { most.max(off_lanes) }
    }

    /// After a step between two frames, which the vehicle drives the other way round if `time` is -1.
    /// `None` if that breaks the rule.
    fn step(&self, before: Setback, from: &Frame, to: &Frame, time: f64) -> Option<Setback> {
        let before = f64::from(before.0);
        if before < 0.0 && self.is_against_within(self.start_margin, to) {
            let chord = to.origin - from.origin;
            // Reversing takes it the right way.
            let left = before + if chord.dot(&to.axis) > 0.0 { chord.norm() } else { 0.0 };
            if left < 0.0 {
                return Some(Setback(left as f32));
            }
        }
        if self.is_against(to) {
            return None;
        }
        let point = to.point(self.base);
        let moved = time * (point - from.point(self.base));
        // Reversing along a lane's side, just outside it, makes up for nothing.
        let makes_up = !self.binds_heading || moved.dot(&to.axis) > 0.0;
        let off_lanes = if makes_up { -OFF_LANES * moved.norm() } else { 0.0 };
        let progress = self.progress_against(point, moved, off_lanes);
        let after = (before.max(0.0) + progress).max(0.0);
        (after <= self.most || progress <= 0.0).then_some(Setback(after as f32))
    }

    /// The index of the first step between these frames that breaks the rule.
    pub fn first_fault(&self, frames: &[Frame]) -> Option<usize> {
        let mut setback = Some(self.begin(frames.first()?));
        frames.windows(2).position(|pair| {
            setback = setback.and_then(|before| self.step(before, &pair[0], &pair[1], 1.0));
            setback.is_none()
        })
    }

    /// After a motion from `start`. `time` is -1 for one that the vehicle drives the other way round.
    pub fn follow(
        &self,
        before: Setback,
        start: &Frame,
        motion: Spiral,
        time: f64,
    ) -> Option<Setback> {
        let samples = if motion.movement().is_turn() {
            motion.turn(1.0).abs() / (FINE_SHARE * SAMPLING_TURN)
        } else {
            motion.length.abs() / self.step
        };
        let count = samples.ceil().clamp(1.0, MOST_SAMPLES);
        let shares = (1..=count as u32).map(|index| f64::from(index) / count);
        let mut from = *start;
        motion.frames_at(*start, shares).try_fold(before, |before, to| {
            self.step(before, &std::mem::replace(&mut from, to), &to, time)
        })
    }

    /// After motions in a row, in the order in which they are driven.
    pub fn follow_all(&self, before: Setback, motions: &[Motion]) -> Option<Setback> {
        motions
            .iter()
            .try_fold(before, |before, one| self.follow(before, &one.start, one.spiral, 1.0))
    }

    /// Whether motions in a row keep the rule, as the beginning of a path.
    pub fn allows(&self, motions: &[Motion]) -> bool {
        let follow = |first: &Motion| self.follow_all(self.begin(&first.start), motions).is_some();
        motions.first().is_none_or(follow)
    }

    /// Whether they keep it between two other parts of a path, which were each followed up to them.
    pub fn allows_between(&self, setbacks: [Setback; 2], motions: &[Motion]) -> bool {
        self.first_faulty_motion(setbacks, motions).is_none()
    }

    /// The index of the motion on which [`OneWay::allows_between`] fails.
    pub fn first_faulty_motion(
        &self,
        [before, onward]: [Setback; 2],
        motions: &[Motion],
    ) -> Option<usize> {
        let mut setback = before;
        for (index, motion) in motions.iter().enumerate() {
            let Some(after) = self.follow(setback, &motion.start, motion.spiral, 1.0) else {
                return Some(index);
            };
            setback = after;
        }
        (!self.may_join(setback, onward)).then(|| motions.len().saturating_sub(1))
    }

    /// After motions in a row, from their end back to their start.
    pub fn follow_back(&self, before: Setback, motions: &[Motion]) -> Option<Setback> {
        let back =
            |before, one: &Motion| self.follow(before, &one.end, one.spiral.backwards(), -1.0);
        motions.iter().rev().try_fold(before, back)
    }
}
