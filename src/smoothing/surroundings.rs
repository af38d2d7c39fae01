//! What the map holds along a spline, and the trust region within which that stays true.

use std::ops::Range;

use super::contacts::{Contact, NearestObstacles};
use super::spline::Spline;
use super::tuning::TUNING;
use crate::geometry::Point;

/// A place on a piece at which the map is looked at.
#[derive(Debug, Clone)]
pub(super) struct Station {
    pub share: f64,
    /// The share of the piece that it stands for.
    pub weight: f64,
    pub contacts: Range<usize>,
    /// The body's least distance from an obstacle.
    pub gap: f64,
    pub has_cell_costs: bool,
}

/// What the map holds near a spline. It is valid while each knot stays within its region.
#[derive(Debug, Default)]
pub(super) struct Surroundings {
    pub contacts: Vec<Contact>,
    /// For each piece.
    pub stations: Vec<Vec<Station>>,
    /// For each piece, the centre and the radius of the region of its last knot.
    regions: Vec<(Point, f64)>,
    /// For each piece, the stiffness that holds that knot within its region.
    pub damping: Vec<f64>,
    /// For each piece, the gap from which obstacles cost nothing.
    pub ranges: Vec<f64>,
}

impl Surroundings {
    /// How far each knot but the first has moved, as a share of its region.
    fn moves(regions: &[(Point, f64)], spline: &Spline) -> impl Iterator<Item = f64> {
        spline.knots[1..]
            .iter()
            .zip(regions)
            .map(|(knot, (centre, radius))| (knot.frame.origin - centre).norm() / radius)
    }

    pub fn region_used(&self, spline: &Spline) -> f64 {
        Self::moves(&self.regions, spline).fold(0.0, f64::max)
    }

    /// Raises the damping of the knots that have left their regions, if there are any.
    pub fn damp_beyond_region(&mut self, spline: &Spline) -> bool {
        for (piece, used) in
            Self::moves(&self.regions, spline).enumerate().filter(|(_, used)| *used > 1.0)
        {
            let least = TUNING.region_damping * spline.lengths[piece].abs() / self.regions[piece].1;
            self.damping[piece] = (self.damping[piece] + least) * used.min(TUNING.damping_growth);
        }
        self.region_used(spline) > TUNING.overreach
    }

    /// Stations lie closer together where the body swings close to an obstacle.
    pub fn gather(&mut self, obstacles: &NearestObstacles, spline: &Spline, trust: f64) {
        let map = obstacles.map;
        let body = &obstacles.map.shape.exact;
        let scale = obstacles.map.shape.scale;
        let range = (TUNING.obstacle_range + TUNING.reach) * scale;
        self.contacts.clear();
        self.regions.clear();
        self.damping.resize(spline.lengths.len(), 0.0);
        self.damping.iter_mut().for_each(|damping| *damping *= TUNING.damping_decay);
        let mut sides = vec![[range; 2]; spline.lengths.len()];
        self.stations.resize(spline.lengths.len(), Vec::new());
        for (piece, stations) in self.stations.iter_mut().enumerate() {
            let length = spline.lengths[piece].abs();
            let knots = &spline.knots[piece..piece + 2];
            let swing = knots[0].curvature.abs().max(knots[1].curvature.abs()) * body.reach;
            let widest = (obstacles.body_length() / length).clamp(TUNING.closest_stations, 1.0);
            let step = |gap: f64| {
                (gap / ((swing + TUNING.least_swing) * length))
                    .clamp(TUNING.closest_stations, widest)
            };
            let mut share = 1.0;
            let mut least = f64::MAX;
            stations.clear();
            while length > 0.0 && share > 0.0 {
                let at = spline.frame(piece, share);
                let first = self.contacts.len();
                let mut gap = map.clearance(body, &at);
                if gap < range {
                    // No steering avoids what is dead ahead, but a cusp can stop short of it.
                    let at_cusp = share == 1.0 && spline.lengths[piece + 1] == 0.0;
                    let curvature =
                        knots[0].curvature + (knots[1].curvature - knots[0].curvature) * share;
                    let travel = |gap| step(gap) * length;
                    let gaps = obstacles.add_contacts(
                        &at,
                        curvature,
                        range,
                        at_cusp,
                        travel,
                        &mut self.contacts,
                    );
                    sides[piece] = [0, 1].map(|side| sides[piece][side].min(gaps[side]));
                    gap = gaps[2];
                }
                let step = step(gap);
                let weight = share / (share / step - 1e-6).ceil();
                let around = Point::repeat(body.reach + range);
                let has_cell_costs = map.has_cell_costs(at.origin - around, at.origin + around);
                stations.push(Station {
                    share,
                    weight,
                    contacts: first..self.contacts.len(),
                    gap,
                    has_cell_costs,
                });
                (share, least) = (share - weight, least.min(gap));
            }
            let radius = (TUNING.open_reach * least.min(map.range())).max(TUNING.reach * scale);
            self.regions.push((knots[1].frame.origin, trust * radius));
        }
        self.ranges = Self::ranges(obstacles, spline, &sides, range);
    }

    /// On a straight between obstacles on both sides, no more room is sought than the middle of that corridor
    /// has. So a path does not weave into every recess. `sides` holds each piece's least gap to the right and the left.
    fn ranges(
        obstacles: &NearestObstacles,
        spline: &Spline,
        sides: &[[f64; 2]],
        seen: f64,
    ) -> Vec<f64> {
        let window = TUNING.corridor_length * obstacles.body_length();
        let scale = obstacles.map.shape.scale;
        // The shorter a stroke, the more slowly it is driven, and the less room it needs.
        let strokes = spline.lengths.chunk_by(|a, b| a * b > 0.0).flat_map(|stroke| {
            let bodies = stroke.iter().sum::<f64>().abs() / obstacles.body_length();
            std::iter::repeat_n(
                (TUNING.range_per_length * bodies)
                    .clamp(TUNING.manoeuvre_range, TUNING.obstacle_range),
                stroke.len(),
            )
        });
        let range = |(piece, widest): (usize, f64)| {
            let mut least = sides[piece];
            let mut straight = 0.0;
            for direction in [-1, 1] {
                let mut other = piece;
                let mut passed = 0.0;
                while passed < window
                    && spline.lengths[other] != 0.0
                    && spline.knots[other].frame.axis.perp(&spline.knots[piece].frame.axis).abs()
                        < TUNING.corridor_turn
                {
                    least = [0, 1].map(|side| least[side].min(sides[other][side]));
                    (passed, other) = (
                        passed + spline.lengths[other].abs(),
                        other.wrapping_add_signed(direction),
                    );
                }
                straight += passed;
            }
            let is_corridor = straight >= window && least.iter().all(|&gap| gap < seen);
            let middle = if is_corridor { 0.5 * (least[0] + least[1]) } else { f64::MAX };
            middle.max(TUNING.corridor_range * scale).min(widest * scale)
        };
        strokes.enumerate().map(range).collect()
    }
}
