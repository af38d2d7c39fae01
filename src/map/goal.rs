//! Where a path may end, and how it must arrive: OMPL's `GoalSampleableRegion`.

use std::f64::consts::{PI, TAU};

use crate::geometry::{Gear, Point, Pose, wrap_angle};
use crate::params::Parameters;
use crate::params::driving::Replanning;
use crate::params::planning::{GoalRegion, HeadingMode};

/// Ends nearer than this to their poses, in metres and radians, are on them.
const ON_POSE: f64 = 3e-4;

/// The check asks [`Goal::contains`]. A search ends on one of its [`Goal::samples`], or on a pose for
/// which [`Goal::miss`] is within the tolerances. Heuristics take `pose` and `position_tolerance` as a
/// circle that holds all of the goal.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Goal {
    /// Of the base frame, which the tolerances apply to.
    pub pose: Pose,
    pub base_offset: f64,
    pub position_tolerance: f64,
    /// π where any heading will do.
    pub heading_tolerance: f64,
    pub either_direction: bool,
    /// The metres before the end that must be straight. A shorter path is straight all along.
    pub approach_distance: f64,
    pub final_gear: Option<Gear>,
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
    pub fn new(axle: Pose, parameters: &Parameters) -> Self {
        Self::within(axle, &parameters.goal, parameters.vehicle.base_offset)
    }

    pub fn within(axle: Pose, rules: &GoalRegion, base_offset: f64) -> Self {
        let has_any_heading = rules.heading_mode == HeadingMode::Any;
        Self {
            pose: axle.advance(0.0, base_offset),
            base_offset,
            position_tolerance: rules.position_tolerance,
            heading_tolerance: if has_any_heading { PI } else { rules.heading_tolerance },
            either_direction: rules.heading_mode == HeadingMode::EitherDirection,
            approach_distance: rules.approach_distance,
            final_gear: rules.final_gear.gear(),
        }
    }

    /// Exactly this pose of the rear axle.
    pub fn exactly(pose: Pose) -> Self {
        Self {
            pose,
            base_offset: 0.0,
            position_tolerance: 0.0,
            heading_tolerance: 0.0,
            either_direction: false,
            approach_distance: 0.0,
            final_gear: None,
        }
    }

    /// The rear axle's pose on the goal's own.
    pub fn axle(&self) -> Pose {
        self.pose.advance(0.0, -self.base_offset)
    }

    pub fn has_any_heading(&self) -> bool {
        self.heading_tolerance >= PI
    }

    /// Whether there is a tolerance, so that no list of poses holds all that will do.
    pub fn is_region(&self) -> bool {
        self.position_tolerance > 0.0 || self.heading_tolerance > 0.0
    }

    /// By how much a pose of the rear axle misses the goal's own.
    pub fn miss(&self, axle: Pose) -> Miss {
        let distance = axle.advance(0.0, self.base_offset).distance(self.pose);
        let mut turn = wrap_angle(axle.yaw - self.pose.yaw).abs();
        if self.either_direction {
            turn = turn.min(PI - turn);
        }
        Miss { distance, turn }
    }

    pub fn contains(&self, axle: Pose) -> bool {
        let miss = self.miss(axle);
        miss.distance <= self.position_tolerance.max(ON_POSE)
            && miss.turn <= self.heading_tolerance.max(ON_POSE)
    }

    /// Whether a real vehicle that rests on this pose has arrived. It may miss the goal by the
    /// tolerances for arrival.
    pub fn is_reached(&self, axle: Pose, rules: &Replanning) -> bool {
        let miss = self.miss(axle);
        miss.distance <= self.position_tolerance + rules.arrival_distance
            && miss.turn <= self.heading_tolerance + rules.arrival_heading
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

    /// The centre, and rings round it.
    fn sampled_offsets(&self, density: u32) -> Vec<Point> {
        let mut offsets = vec![Point::zeros()];
        if self.position_tolerance > 0.0 {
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

/// `count` even steps from 0 to just short of 1.
fn shares(count: u32) -> impl Iterator<Item = f64> {
    (0..count).map(move |index| f64::from(index) / f64::from(count))
}
