//! The objective's terms that keep a spline from turning against a one-way lane, or sliding into one.
//!
//! A penalty on the depth in a lane sees only the stations, and a spline may cut a corner between two. Where the
//! check finds that, the knots are drawn back to the raw path, which keeps the rule with room to spare.

use std::f64::consts::PI;

use super::settings::Settings;
use super::spline::Spline;
use super::tuning::TUNING;
use crate::geometry::{Frame, Gear};
use crate::map::{Depth, Map, OneWay};

pub(super) struct LaneGuard<'a> {
    rule: OneWay<'a>,
    map: &'a Map,
    /// For each piece: whether the way ahead of the vehicle is held, and the way behind it. Where the raw path
    /// is against a lane, it is within what the rule allows, and stays so.
    held: Vec<[bool; 2]>,
    /// For the end of each piece.
    pub springs: Vec<Spring>,
}

/// Draws a knot to its pose on the raw path.
pub(super) struct Spring {
    pub rest: Frame,
    /// A share of the weight on contact.
    pub weight: f64,
}

impl<'a> LaneGuard<'a> {
    /// `spline` lies along the raw path.
    pub fn new(map: &'a Map, spline: &Spline, settings: Settings) -> Option<Self> {
        let rule = map.one_way_for_search()?;
        let exact = map.one_way()?;
        let base = map.site.as_ref()?.base();
        let pieces = spline.lengths.len();
        let held = |piece: usize| {
            let gear = Gear::of(spline.lengths[piece]);
            Gear::BOTH.map(|side| {
                let is_against = |at: &Frame| exact.forbids(at.point(base), side.sign() * at.axis);
                let around = &spline.knots[piece.saturating_sub(1)..(piece + 3).min(pieces + 1)];
                let is_bound = side == gear || side == Gear::Forward && rule.binds_heading;
                is_bound
                    && !around.iter().any(|knot| is_against(&knot.frame))
                    && !is_against(&spline.frame(piece, 0.5))
            })
        };
        let mut guard =
            Self { rule, map, held: (0..pieces).map(held).collect(), springs: Vec::new() };
        let spring = |piece: usize| {
            let rest = spline.knots[piece + 1].frame;
            let is_near = |depth: Depth| depth.metres > -map.shape.scale;
            let is_held = settings.holds_at_lanes && guard.depth(piece, &rest).is_some_and(is_near);
            Spring { rest, weight: if is_held { TUNING.spring } else { 0.0 } }
        };
        guard.springs = (0..pieces).map(spring).collect();
        Some(guard)
    }

    /// For a piece that has broken the rule.
    pub fn tighten(&mut self, piece: usize) {
        let around = self
            .springs
            .iter_mut()
            .take(piece + 2)
            .skip(piece.saturating_sub(TUNING.sprung_pieces));
        for spring in around {
            spring.weight = (spring.weight * TUNING.repair_factor.powi(2)).max(TUNING.spring);
        }
    }

    /// How far a pose of the rear axle on a piece is where it must not be.
    pub fn depth(&self, piece: usize, at: &Frame) -> Option<Depth> {
        let base = at.point(self.map.site.as_ref()?.base());
        let sides =
            [0.0, PI].into_iter().zip(*self.held.get(piece)?).filter(|&(_, is_held)| is_held);
        let depths = sides.filter_map(|(turn, _)| self.rule.depth(base, at.yaw + turn));
        let mut deepest = depths.max_by(|a, b| a.metres.total_cmp(&b.metres))?;
        deepest.gradient.z += (base - at.origin).perp(&deepest.gradient.xy());
        Some(deepest)
    }
}
