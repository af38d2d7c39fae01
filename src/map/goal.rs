//! Where a path may end, and how it must arrive: OMPL's `GoalSampleableRegion`.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use super::Slot;
use crate::geometry::{Footprint, Frame, Gear, Point, Polygon, Pose, wrap_angle};
use crate::params::driving::Replanning;
use crate::params::planning::{GoalRegion, HeadingMode};

/// Ends nearer than this to their poses, in metres and radians, are on them.
const ON_POSE: f64 = 3e-4;

/// The check asks [`Goal::contains`]. A search ends on one of its [`Goal::samples`], or on a pose for
/// which [`Goal::miss`] is within the tolerances. Heuristics take `pose` and `position_tolerance` as a
/// circle that holds all of the goal. A goal of slots has no tolerances: a search ends on one of the
/// poses that are chosen for it in each slot.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Goal {
    /// Of the base frame, which the tolerances apply to. With slots, that of the vehicle in the first.
    pub pose: Pose,
    pub base_offset: f64,
    pub position_tolerance: f64,
    /// Where the tolerances along and across are separate. It lies within `position_tolerance`.
    pub rectangle: Option<Rectangle>,
    /// π where any heading will do.
    pub heading_tolerance: f64,
    pub either_direction: bool,
    /// The metres before the end that must be straight. A shorter path is straight all along.
    pub approach_distance: f64,
    pub final_gear: Option<Gear>,
    /// If there are any, the whole body must end in one of them.
    pub slots: Vec<Slot>,
    /// The region of a load, whose cells the body may enter on the straight approach. It is always
    /// in the map frame.
    pub load: Option<Polygon>,
}

/// The metres by which the base frame may miss a goal's position, along its heading and across it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Rectangle {
    pub along: f64,
    pub across: f64,
}

impl Rectangle {
    /// `None` where the tolerance is a disc, or there is none.
    fn of(rules: &GoalRegion) -> Option<Self> {
        if rules.along_tolerance < 0.0 && rules.across_tolerance < 0.0 {
            return None;
        }
        let side = |own: f64| if own < 0.0 { rules.position_tolerance } else { own };
        Some(Self { along: side(rules.along_tolerance), across: side(rules.across_tolerance) })
    }
}

/// How far a pose is from a goal's own.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Miss {
    /// In metres.
    pub distance: f64,
    /// In radians, never negative.
    pub turn: f64,
}

impl Goal {
    /// Samples lie within this share of the tolerances, clear of rounding.
    pub const SAMPLED_SHARE: f64 = 0.98;

    /// The goal that the parameters make of a pose of the rear axle.
    #[cfg(test)]
    pub fn new(axle: Pose, parameters: &crate::params::Parameters) -> Self {
        Self::within(axle, &parameters.goal, parameters.vehicle.base_offset)
    }

    pub fn within(axle: Pose, rules: &GoalRegion, base_offset: f64) -> Self {
        let has_any_heading = rules.heading_mode == HeadingMode::Any;
        let rectangle = Rectangle::of(rules);
        let half_diagonal = rectangle.map(|sides| sides.along.hypot(sides.across));
        Self {
            pose: axle.advance(0.0, base_offset),
            base_offset,
            position_tolerance: half_diagonal.unwrap_or(rules.position_tolerance),
            rectangle,
            heading_tolerance: if has_any_heading { PI } else { rules.heading_tolerance },
            either_direction: rules.heading_mode == HeadingMode::EitherDirection,
            approach_distance: rules.approach_distance,
            final_gear: rules.final_gear.gear(),
            slots: Vec::new(),
            load: None,
        }
    }

    /// The goal of a `body` that is to stand in any one of these polygons. No tolerance applies.
    pub fn in_slots(
        polygons: &[Polygon],
        body: Footprint,
        rules: &GoalRegion,
        base_offset: f64,
    ) -> Self {
        let mut goal = Self {
            base_offset,
            either_direction: rules.heading_mode != HeadingMode::AsGiven,
            approach_distance: rules.approach_distance,
            final_gear: rules.final_gear.gear(),
            ..Self::default()
        };
        let body = Arc::new(body);
        for (index, polygon) in polygons.iter().enumerate() {
            for &flip in goal.flips() {
                goal.slots.push(Slot::new(index, polygon.clone(), body.clone(), flip));
            }
        }
        if let Some(first) = goal.slots.first() {
            goal.pose = first.centred().advance(0.0, base_offset);
        }
        goal
    }

    /// Exactly this pose of the rear axle.
    pub fn exactly(pose: Pose) -> Self {
        Self { pose, ..Self::default() }
    }

    /// The same goal in the coordinates of a frame.
    pub fn relative_to(&self, frame: &Frame) -> Self {
        Self {
            pose: frame.relative(self.pose),
            slots: self.slots.iter().map(|slot| slot.relative_to(frame)).collect(),
            load: self.load.clone(),
            ..*self
        }
    }

    /// The inverse of [`Goal::relative_to`].
    pub fn placed_in(&self, frame: &Frame) -> Self {
        Self {
            pose: frame.compose(self.pose),
            slots: self.slots.iter().map(|slot| slot.placed_in(frame)).collect(),
            load: self.load.clone(),
            ..*self
        }
    }

    pub fn has_slots(&self) -> bool {
        !self.slots.is_empty()
    }

    /// The slot that the body stands in. Of slots that overlap, the one in which it is best centred.
    pub fn slot_at(&self, axle: Pose) -> Option<&Slot> {
        let off_centre = |slot: &Slot| slot.centred().distance(axle);
        let holding = self.slots.iter().filter(|slot| slot.contains(axle, ON_POSE));
        holding.min_by(|a, b| off_centre(a).total_cmp(&off_centre(b)))
    }

    /// The slot whose centred pose is nearest, whether the body stands in it or not.
    pub fn nearest_slot(&self, axle: Pose) -> Option<&Slot> {
        let off_centre = |slot: &Slot| slot.centred().distance(axle);
        self.slots.iter().min_by(|a, b| off_centre(a).total_cmp(&off_centre(b)))
    }

    /// The rear axle's pose on the goal's own.
    pub fn axle(&self) -> Pose {
        self.pose.advance(0.0, -self.base_offset)
    }

    /// The rear axle's poses on the goal's own in each direction, or centred in each slot.
    pub fn own_poses(&self) -> Vec<Pose> {
        if self.has_slots() {
            return self.slots.iter().map(Slot::centred).collect();
        }
        let turned = |&turn: &f64| self.pose.compose(Pose::new(0.0, 0.0, turn));
        let turns =
            if self.has_any_heading() { self.sampled_turns(1) } else { self.flips().to_vec() };
        turns.iter().map(turned).map(|base| base.advance(0.0, -self.base_offset)).collect()
    }

    pub fn has_any_heading(&self) -> bool {
        self.heading_tolerance >= PI
    }

    /// Whether there is a tolerance, so that no list of poses holds all that will do.
    pub fn is_region(&self) -> bool {
        self.position_tolerance > 0.0 || self.heading_tolerance > 0.0
    }

    /// By how much a pose of the rear axle misses the goal's own, or the nearest centre of a slot.
    pub fn miss(&self, axle: Pose) -> Miss {
        if let Some(nearest) = self.nearest_slot(axle) {
            return Self::exactly(nearest.centred()).miss(axle);
        }
        let distance = axle.advance(0.0, self.base_offset).distance(self.pose);
        let mut turn = wrap_angle(axle.yaw - self.pose.yaw).abs();
        if self.either_direction {
            turn = turn.min(PI - turn);
        }
        Miss { distance, turn }
    }

    /// Where the base frame is, along the goal's heading (x) and across it (y).
    pub fn offset(&self, axle: Pose) -> Point {
        axle.advance(0.0, self.base_offset).relative_to(self.pose).position()
    }

    /// Whether the base frame is within the rectangle, if there is one. `limit` makes of each
    /// tolerance the metres that are accepted.
    pub fn is_within_rectangle(&self, axle: Pose, limit: impl Fn(f64) -> f64) -> bool {
        let Some(Rectangle { along, across }) = self.rectangle else { return true };
        let offset = self.offset(axle);
        offset.x.abs() <= limit(along) && offset.y.abs() <= limit(across)
    }

    pub fn contains(&self, axle: Pose) -> bool {
        if self.has_slots() {
            return self.slot_at(axle).is_some();
        }
        let miss = self.miss(axle);
        miss.distance <= self.position_tolerance.max(ON_POSE)
            && miss.turn <= self.heading_tolerance.max(ON_POSE)
            && self.is_within_rectangle(axle, |tolerance| tolerance.max(ON_POSE))
    }

    /// Whether a real vehicle that rests on this pose has arrived. It may miss the goal by the
    /// tolerances for arrival.
    pub fn is_reached(&self, axle: Pose, rules: &Replanning) -> bool {
        if self.has_slots() {
            let tolerance = rules.arrival_distance.max(ON_POSE);
            return self.slots.iter().any(|slot| {
                let straightened = slot.straightened(axle, rules.arrival_heading);
                slot.contains(axle, tolerance) || slot.contains(straightened, tolerance)
            });
        }
        let miss = self.miss(axle);
        miss.distance <= self.position_tolerance + rules.arrival_distance
            && miss.turn <= self.heading_tolerance + rules.arrival_heading
            && self.is_within_rectangle(axle, |tolerance| tolerance + rules.arrival_distance)
    }

    /// Poses of the rear axle spread over the goal, its own first. At a `density` of 1 only the
    /// goal's own position is sampled at several headings; at a higher one every position is.
    pub fn samples(&self, density: u32) -> Vec<Pose> {
        let turns = self.sampled_turns(density);
        let mut poses = Vec::new();
        for (index, offset) in self.sampled_offsets(density).into_iter().enumerate() {
            let turns = if index == 0 || density > 1 { &turns[..] } else { &turns[..1] };
            for flip in self.flips() {
                for turn in turns {
                    let base = self.pose.compose(Pose::new(offset.x, offset.y, turn + flip));
                    poses.push(base.advance(0.0, -self.base_offset));
                }
            }
        }
        poses
    }

    /// What may be added to the goal's heading for each direction that it accepts.
    pub fn flips(&self) -> &'static [f64] {
        if self.either_direction { &[0.0, PI] } else { &[0.0] }
    }

    fn sampled_turns(&self, density: u32) -> Vec<f64> {
        if self.has_any_heading() {
            return shares(16 * density).map(|share| share * TAU).collect();
        }
        let mut turns = vec![0.0];
        if self.heading_tolerance > 0.0 {
            let widest = Self::SAMPLED_SHARE * self.heading_tolerance;
            for share in shares(density) {
                turns.extend([widest * (1.0 - share), widest * (share - 1.0)]);
            }
        }
        turns
    }

    /// The centre, and rings or a grid round it.
    fn sampled_offsets(&self, density: u32) -> Vec<Point> {
        let mut offsets = vec![Point::zeros()];
        if let Some(Rectangle { along, across }) = self.rectangle {
            for x in both_sides(along, 2 * density) {
                let row = both_sides(across, 2 * density).into_iter().map(|y| Point::new(x, y));
                offsets.extend(row.filter(|&offset| offset != Point::zeros()));
            }
        } else if self.position_tolerance > 0.0 {
            for ring in shares(2 * density) {
                let radius = Self::SAMPLED_SHARE * self.position_tolerance * (1.0 - ring);
                for share in shares(8 * density) {
                    let (sin, cos) = (share * TAU).sin_cos();
                    offsets.push(Point::new(radius * cos, radius * sin));
                }
            }
        }
        offsets
    }
}

/// Zero, and `steps` even steps to each side of it within a tolerance.
fn both_sides(tolerance: f64, steps: u32) -> Vec<f64> {
    let mut offsets = vec![0.0];
    if tolerance > 0.0 {
        for share in shares(steps) {
            let offset = Goal::SAMPLED_SHARE * tolerance * (1.0 - share);
            offsets.extend([offset, -offset]);
        }
    }
    offsets
}

/// `count` even steps from 0 to just short of 1.
fn shares(count: u32) -> impl Iterator<Item = f64> {
    (0..count).map(move |index| f64::from(index) / f64::from(count))
}
