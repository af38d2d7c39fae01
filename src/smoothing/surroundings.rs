//! What the map holds along a spline, and the trust region within which that stays true.

use super::contacts::{Contact, NearestObstacles, Place};
use super::lane_terms::LaneGuard;
use super::settings::Settings;
use super::spline::Spline;
use super::stations::{Batch, Station};
use super::tuning::TUNING;
use crate::geometry::{Frame, Point};
use crate::map::Map;
use crate::simd::{LANES, greater, lesser};

/// What was seen from one piece when its stations were placed.
#[derive(Clone)]
struct Seen {
    /// Its two knots, as they were then.
    ends: [Frame; 2],
    /// The least gap to the right and to the left.
    sides: [f64; 2],
    least_gap: f64,
}

/// How far a knot may move before the map is looked at again.
struct Region {
    centre: Point,
    radius: f64,
}

/// What the map holds near a spline. It is valid while each knot stays within its region.
#[derive(Default)]
pub(super) struct Surroundings<'a> {
    /// Given where the map has one-way lanes.
    pub lanes: Option<LaneGuard<'a>>,
    pub batches: Vec<Batch>,
    /// For each piece.
    seen: Vec<Seen>,
    /// For each piece, that of its last knot.
    regions: Vec<Region>,
    /// For each piece, the stiffness that holds that knot within its region.
    pub damping: Vec<f64>,
}

impl<'a> Surroundings<'a> {
    /// `spline` lies along the raw path.
    pub fn new(map: &'a Map, spline: &Spline, settings: Settings) -> Self {
        Self { lanes: LaneGuard::new(map, spline, settings), ..Self::default() }
    }

    /// How far each knot but the first has moved, as a share of its region.
    fn moves(regions: &[Region], spline: &Spline) -> impl Iterator<Item = f64> {
        spline.knots[1..]
            .iter()
            .zip(regions)
            .map(|(knot, Region { centre, radius })| (knot.frame.origin - centre).norm() / radius)
    }

    pub fn region_used(&self, spline: &Spline) -> f64 {
        Self::moves(&self.regions, spline).fold(0.0, greater)
    }

    /// Raises the damping of the knots that have left their regions, if there are any.
    pub fn damp_beyond_region(&mut self, spline: &Spline) -> bool {
        for (piece, used) in
            Self::moves(&self.regions, spline).enumerate().filter(|(_, used)| *used > 1.0)
        {
            let least =
                TUNING.region_damping * spline.lengths[piece].abs() / self.regions[piece].radius;
            self.damping[piece] = (self.damping[piece] + least) * used.min(TUNING.damping_growth);
        }
        self.region_used(spline) > TUNING.overreach
    }

    /// Has the next look at the map take in every piece.
    pub fn forget(&mut self) {
        self.seen.clear();
    }

    /// Looks at the map round each piece that has moved since the last look.
    pub fn gather(&mut self, obstacles: &NearestObstacles, spline: &Spline, trust: f64) {
        let map = obstacles.map;
        let scale = map.shape.scale;
        let range = (TUNING.obstacle_range + TUNING.reach) * scale;
        let pieces = spline.lengths.len();
        self.batches.resize(pieces.div_ceil(LANES), Batch::default());
        self.damping.resize(pieces, 0.0);
        self.damping.iter_mut().for_each(|damping| *damping *= TUNING.damping_decay);
        self.regions.clear();
        let mut contacts = Vec::new();
        for piece in 0..pieces {
            let ends = [&spline.knots[piece].frame, &spline.knots[piece + 1].frame];
            let still_holds = self.seen.get(piece).is_some_and(|seen| {
                let allowed = TUNING.kept_within
                    * seen
                        .least_gap
                        .clamp(TUNING.kept_gaps.start * scale, TUNING.kept_gaps.end * scale);
                ends.iter().zip(&seen.ends).all(|(now, then)| {
                    let turn = now.axis.perp(&then.axis).abs();
                    (now.origin - then.origin).norm() + turn * map.shape.exact.reach < allowed
                })
            });
            if !still_holds {
                let seen = self.place_stations(obstacles, spline, piece, range, &mut contacts);
                match self.seen.get_mut(piece) {
                    Some(old) => *old = seen,
                    None => self.seen.push(seen),
                }
            }
            let gap = self.seen[piece].least_gap.min(map.range());
            let radius = (TUNING.open_reach * gap).max(TUNING.reach * scale);
            self.regions.push(Region { centre: ends[1].origin, radius: trust * radius });
        }
        self.set_ranges(obstacles, spline, range);
    }

    /// From the piece's end backward. Stations lie closer together where the body swings close to an obstacle.
    fn place_stations(
        &mut self,
        obstacles: &NearestObstacles,
        spline: &Spline,
        piece: usize,
        range: f64,
        contacts: &mut Vec<Contact>,
    ) -> Seen {
        let map = obstacles.map;
        let body = &map.shape.exact;
        let [from, to] = [&spline.knots[piece], &spline.knots[piece + 1]];
        let length = spline.lengths[piece].abs();
        let swing = from.curvature.abs().max(to.curvature.abs()) * body.reach;
        let widest = (obstacles.body_length() / length).clamp(TUNING.closest_stations, 1.0);
        let per_gap = 1.0 / ((swing + TUNING.least_swing) * length);
        let step = |gap: f64| lesser(greater(gap * per_gap, TUNING.closest_stations), widest);
        let around = Point::repeat(body.reach + range);

        let batch = &mut self.batches[piece / LANES];
        batch.clear(piece % LANES, from.frame.origin);
        let mut seen =
            Seen { ends: [from.frame, to.frame], sides: [range; 2], least_gap: f64::MAX };
        let mut share = 1.0;
        let mut rank = 0;
        while length > 0.0 && share > 0.0 {
            let at = if rank == 0 { to.frame } else { spline.frame(piece, share) };
            let mut gap = map.clearance(body, &at);
            contacts.clear();
            if gap < range {
                let is_cusp = rank == 0 && spline.lengths[piece + 1] == 0.0;
                let curvature = from.curvature + (to.curvature - from.curvature) * share;
                let place = Place { at, curvature, is_cusp };
                let gaps =
                    obstacles.add_contacts(&place, range, |gap| step(gap) * length, contacts);
                seen.sides = [0, 1].map(|side| lesser(seen.sides[side], gaps.sides[side]));
                gap = gaps.least;
            }
            let depth = self.lanes.as_ref().and_then(|lanes| lanes.depth(piece, &at));
            let next = depth.map_or(step(gap), |depth| step(gap.min(depth.metres.abs())));
            let stations_left = (share / next - 1e-6) as u32 + 1;
            let weight = share / f64::from(stations_left);
            let has_cell_costs = map.has_cell_costs(at.origin - around, at.origin + around);
            batch.add(
                piece % LANES,
                rank,
                Station { share, weight, gap, has_cell_costs },
                contacts,
            );
            seen.least_gap = lesser(seen.least_gap, gap);
            share -= weight;
            rank += 1;
        }
        seen
    }

    /// On a straight between obstacles on both sides, no more room is sought than the middle of that corridor
    /// has. So a path does not weave into every recess.
    fn set_ranges(&mut self, obstacles: &NearestObstacles, spline: &Spline, in_sight: f64) {
        let seen = &self.seen;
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
            let mut least = seen[piece].sides;
            let mut straight = 0.0;
            for direction in [-1, 1] {
                let mut other = piece;
                let mut passed = 0.0;
                while passed < window
                    && spline.lengths[other] != 0.0
                    && spline.knots[other].frame.axis.perp(&spline.knots[piece].frame.axis).abs()
                        < TUNING.corridor_turn
                {
                    least = [0, 1].map(|side| lesser(least[side], seen[other].sides[side]));
                    (passed, other) = (
                        passed + spline.lengths[other].abs(),
                        other.wrapping_add_signed(direction),
                    );
                }
                straight += passed;
            }
            let is_corridor = straight >= window && least.iter().all(|&gap| gap < in_sight);
            let middle = if is_corridor { 0.5 * (least[0] + least[1]) } else { f64::MAX };
            middle.max(TUNING.corridor_range * scale).min(widest * scale)
        };
        // A lane beyond the last piece needs a range too, since the terms divide by it.
        self.batches.iter_mut().for_each(|batch| batch.ranges = [in_sight as f32; LANES]);
        for (piece, range) in strokes.enumerate().map(range).enumerate() {
            self.batches[piece / LANES].ranges[piece % LANES] = range as f32;
        }
    }
}
