//! Evenly spaced places of the rear axle along a route's strokes, each with a rough heading.

use super::noise::turn;
use super::speeds::speed_limits;
use super::strokes::Stroke;
use super::track::Fix;
use crate::geometry::{Frame, Gear, Point, Pose, wrap_angle};

/// Radians: points at which a route turns more are corners, and no samples of a curve.
const WIDEST_SAMPLED_TURN: f64 = 0.6;
/// In standard deviations of the noise: how far to each side a heading is taken over. It is then good to
/// 4 degrees.
const HEADING_REACH: f64 = 10.0;

/// In standard deviations of the noise: twice the most by which the tip of a cusp lies aside.
const CUSP_NOISE: f64 = 12.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Given,
    /// It takes the place of a corner.
    Rounded,
    /// It is part of a corner that cannot be rounded.
    Sharp,
    /// The vehicle turns on the spot from it to the next node, which is in the same place. It is meant to turn by about so many radians.
    Turn(f64),
}

/// A cusp has two nodes in one place, one for each stroke.
#[derive(Debug, Clone, Copy)]
pub(super) struct Node {
    pub pose: Pose,
    pub gear: Gear,
    pub speed_limit: f64,
    pub kind: Kind,
    /// Its index before the corners were rounded. That tells the laps of a closed route apart.
    pub rank: f64,
}

/// How the nodes of a route are placed.
pub(super) struct Sampling {
    /// The most metres between two.
    pub spacing: f64,
    pub noise: f64,
    /// The usual metres between two of the route's points.
    pub point_spacing: f64,
    pub length_scale: f64,
    pub base_offset: f64,
    pub has_headings: bool,
}

impl Sampling {
    /// Their headings are not set yet. Unless the route has headings, they are still the base frame's places.
    pub fn nodes(&self, stroke: &Stroke) -> Vec<Node> {
        let mut fixes = stroke.fixes.clone();
        if self.has_headings {
            fixes.iter_mut().for_each(|fix| fix.position -= fix.heading * self.base_offset);
        }
        self.along(&fixes, stroke.gear)
    }

    /// How many nodes to each side a heading is taken over.
    pub fn heading_reach(&self) -> usize {
        (HEADING_REACH * self.noise / self.spacing).round().max(1.0) as usize
    }

    /// Gives each node of one stroke the direction of the chord round it.
    pub fn set_headings(&self, stroke: &mut [Node]) {
        let last = stroke.len() - 1;
        let reach = self.heading_reach();
        for index in 0..=last {
            let from = stroke[index.saturating_sub(reach)].pose.position();
            let to = stroke[(index + reach).min(last)].pose.position();
            let along = (to - from) * stroke[index].gear.sign();
            stroke[index].pose.yaw = along.y.atan2(along.x);
        }
    }

    /// Gives both nodes of each cusp their mean heading, where a stray point at its tip explains their difference.
    pub fn align_cusps(&self, nodes: &mut [Node]) {
        let explained = CUSP_NOISE * self.noise / (self.heading_reach() as f64 * self.spacing);
        for index in 1..nodes.len() {
            let turn = wrap_angle(nodes[index].pose.yaw - nodes[index - 1].pose.yaw);
            if nodes[index].gear != nodes[index - 1].gear && turn.abs() <= explained {
                nodes[index - 1].pose.yaw += 0.5 * turn;
                nodes[index].pose.yaw = nodes[index - 1].pose.yaw;
            }
        }
    }

    fn along(&self, fixes: &[Fix], gear: Gear) -> Vec<Node> {
        let length: f64 = fixes.windows(2).map(|pair| pair[0].distance(&pair[1])).sum();
        let count = (length / self.spacing).ceil().max(2.0) as usize;
        let limits = speed_limits(fixes, self.noise, self.point_spacing, self.spacing);
        let mut nodes = Vec::with_capacity(count + 1);
        let mut chord = 0;
        let mut passed = 0.0;
        for index in 0..=count {
            let station = length * index as f64 / count as f64;
            let mut speed_limit = limits[chord];
            while chord + 2 < fixes.len()
                && passed + fixes[chord].distance(&fixes[chord + 1]) < station
            {
                passed += fixes[chord].distance(&fixes[chord + 1]);
                chord += 1;
                speed_limit = speed_limit.min(limits[chord]);
            }
            // The limit is that of the step which leads here.
            if let Some(Node { speed_limit: before, .. }) = nodes.last_mut() {
                *before = speed_limit;
            }
            let position = self.on_chord(fixes, chord, station - passed);
            let pose = Pose::new(position.x, position.y, 0.0);
            nodes.push(Node {
                pose,
                gear,
                speed_limit: limits[chord],
                kind: Kind::Given,
                rank: 0.0,
            });
        }
        nodes
    }

    /// The point so many metres along a chord. Between two gentle turns to the same side the chord is
    /// bent by the lesser, so that a sparse curve stays round and a straight row stays straight.
    fn on_chord(&self, fixes: &[Fix], chord: usize, metres: f64) -> Point {
        let along = |index: usize| fixes[index + 1].position - fixes[index].position;
        let own = along(chord);
        let length = own.norm().max(f64::MIN_POSITIVE);
        let on_straight = fixes[chord].position + own * (metres / length);
        let curvature_at = |fix: usize| {
            // An end has the curvature of its neighbour.
            let fix = fix.clamp(1, fixes.len() - 2);
            let angle = turn(along(fix - 1), along(fix));
            let mean_length = 0.5 * (along(fix - 1).norm() + along(fix).norm());
            let is_curve =
                (6.0 * self.noise / mean_length..=WIDEST_SAMPLED_TURN).contains(&angle.abs());
            if is_curve { angle / mean_length } else { 0.0 }
        };
        if fixes.len() < 4 || length > self.length_scale {
            return on_straight;
        }
        let [first, second] = [chord, chord + 1].map(curvature_at);
        if first * second <= 0.0 || first.is_nan() || second.is_nan() {
            return on_straight;
        }
        let curvature = first.abs().min(second.abs()).copysign(first);
        on_straight
            + Point::new(own.y, -own.x) * (0.5 * curvature * metres * (1.0 - metres / length))
    }

    /// Moves the nodes from the base frame's track to the rear axle's, which is its tractrix. That is
    /// stable in the direction in which the base frame leads.
    pub fn move_to_axle(&self, stroke: &mut [Node]) {
        if self.has_headings || self.base_offset == 0.0 {
            return;
        }
        self.set_headings(stroke);
        let leads = self.base_offset * stroke[0].gear.sign() > 0.0;
        if !leads {
            stroke.reverse();
        }
        let mut axle = Frame::new(stroke[0].pose).point(Point::x() * -self.base_offset);
        let mut last_base = stroke[0].pose.position();
        for node in stroke.iter_mut() {
            let base = node.pose.position();
            // The axle moves along the mean of the body's directions before and after the step.
            let pulled = |axle: Point| base + (axle - base).normalize() * self.base_offset.abs();
            let halfway = axle + 0.5 * (pulled(axle) - axle);
            let axis = (halfway - 0.5 * (base + last_base)).normalize();
            let next = pulled(axle + axis * axis.dot(&(base - last_base)));
            if next.iter().all(|it| it.is_finite()) {
                axle = next;
            }
            last_base = base;
            node.pose = Pose::new(axle.x, axle.y, 0.0);
        }
        if !leads {
            stroke.reverse();
        }
    }
}
