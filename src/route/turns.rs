//! The turns on the spot of a route: those that were taught, and those at corners that no curve rounds.

use std::f64::consts::TAU;

use super::point::RoutePoint;
use crate::geometry::{Frame, Gear, Motion, Point, Pose, Segment, TURN_SPACING, wrap_angle};
use crate::vehicle::Steering;

/// In wheelbases: how far the axle of a vehicle that is taught a turn may wander meanwhile.
const WANDER: f64 = 0.1;
/// The least radians of such a turn: twice what the tightest curve turns in that distance.
const LEAST_TAUGHT_TURN: f64 = 0.5;
/// The sine of the least angle at which two sides of a corner cross. With less they lie on each other.
const LEAST_CROSSING: f64 = 0.05;
/// Radians that are no turn. The check takes two poses that differ by less than a third of this for one.
const NEGLIGIBLE: f64 = 5e-4;

/// Points of a route whose headings turn while the axle stays where it is.
#[derive(Debug, Clone, Copy)]
pub(super) struct TaughtTurn {
    /// The axle's poses before and after it.
    pub from: Pose,
    pub to: Pose,
    /// In radians, positive to the left.
    pub angle: f64,
    pub ends_route: bool,
}

impl TaughtTurn {
    /// In the route's order. There are none for a vehicle that cannot turn on the spot.
    pub fn all(points: &[RoutePoint], steering: Steering, base_offset: f64) -> Vec<Self> {
        if !steering.turns_on_the_spot() {
            return Vec::new();
        }
        let poses: Option<Vec<Pose>> = points.iter().map(|point| point.axle(base_offset)).collect();
        let mut rest = poses.as_deref().unwrap_or_default();
        let mut turns = Vec::new();
        while let Some(&from) = rest.first() {
            let stays = |pose: &&Pose| pose.distance(from) <= Self::reach(steering);
            let (run, after) = rest.split_at(rest.iter().take_while(stays).count().max(1));
            let angle: f64 = run.windows(2).map(|pair| wrap_angle(pair[1].yaw - pair[0].yaw)).sum();
            if angle.abs() >= LEAST_TAUGHT_TURN {
                turns.push(Self {
                    from,
                    to: run[run.len() - 1],
                    angle,
                    ends_route: after.is_empty(),
                });
            }
            rest = after;
        }
        turns
    }

    /// The metres within which a turn's points lie.
    pub fn reach(steering: Steering) -> f64 {
        WANDER * steering.wheelbase()
    }
}

/// The axle's points, for a route whose base frame swings round it in turns on the spot. Those arcs would pass for strokes.
pub(super) fn on_axle(
    points: &[RoutePoint],
    steering: Steering,
    base_offset: f64,
) -> Option<Vec<RoutePoint>> {
    if base_offset == 0.0 || TaughtTurn::all(points, steering, base_offset).is_empty() {
        return None;
    }
    let moved = |point: &RoutePoint| {
        Some(RoutePoint { speed: point.speed, ..point.axle(base_offset)?.into() })
    };
    points.iter().map(moved).collect()
}

/// Where a vehicle that leaves one pose straight can turn so that it comes straight to another. Each has its gear.
/// `tip` is the route's outermost point between them, for a way back that lies within `near` metres of the way there.
pub(super) fn turning_point(
    [from, to]: [Pose; 2],
    gears: [Gear; 2],
    tip: Point,
    near: f64,
) -> Option<Point> {
    let [out, back] =
        [Frame::new(from).axis * gears[0].sign(), Frame::new(to).axis * -gears[1].sign()];
    let between = to.position() - from.position();
    let sine = out.perp(&back);
    if sine.abs() < LEAST_CROSSING {
        return (out.perp(&between).abs() <= near).then_some(tip);
    }
    let [before, after] = [back, out].map(|other| between.perp(&other) / sine);
    (before > 0.0 && after > 0.0).then(|| from.position() + out * before)
}

/// A turn from a frame to a heading, a few degrees at a time. It goes the way of `meant` radians, if those
/// are nearer to the long way round.
pub(crate) fn turn_motions(from: Frame, yaw: f64, meant: f64) -> Vec<Motion> {
    // Whole circles lead nowhere.
    let meant = meant % TAU;
    let angle = meant + wrap_angle(yaw - from.yaw - meant);
    let steps = ((angle.abs() - NEGLIGIBLE) / TURN_SPACING).ceil();
    let spiral = Segment::turn_on_the_spot(angle / steps).into();
    let frame = |step: u32| {
        Frame::new(Pose {
            yaw: wrap_angle(from.yaw + angle * f64::from(step) / steps),
            ..from.pose()
        })
    };
    (0..steps as u32)
        .map(|step| Motion { start: frame(step), end: frame(step + 1), spiral })
        .collect()
}
