//! Whether a body is free at a pose or along a sweep. All in the grid's own frame.

use super::Map;
use super::blocked::BlockedCells;
use super::body::{Body, Sweep};
use crate::geometry::{Frame, Point, Segment, wrap_angle};
use crate::simd::greater;

/// The cover of a wider turn is too loose to be worth testing.
const WIDEST_COVER: f64 = 0.6;
/// In metres: more than the reach of the speck that stands for the base frame's origin.
const BASE_POINT_SIZE: f64 = 2e-3;
/// In cells: a box that reaches further round that origin takes longer to test than the sweep itself.
const MOST_CELLS_ROUND_BASE: f64 = 16.0;

impl Map {
    /// A distance that the body is sure to keep from every blocked cell. It is negative where the
    /// distance field alone cannot tell.
    #[inline]
    pub(crate) fn clearance(&self, body: &Body, at: &Frame) -> f64 {
        let discs = body.discs.iter().map(|&disc| at.point(disc));
        self.distances.at_least(&self.blocked, discs) - body.disc_radius
    }

    pub(crate) fn is_pose_free(&self, body: &Body, at: &Frame) -> bool {
        let layer = Layer { map: self, cells: &self.blocked, body };
        !layer.hits(at) && self.centre_layer().is_none_or(|centre| !centre.hits(at))
    }

    /// A quick test that finds most blocked poses, and no free one.
    #[inline]
    pub(crate) fn has_blocked_corner(&self, body: &Body, at: &Frame) -> bool {
        body.corner_hits(&self.blocked, at)
    }

    /// Whether the body is free all along the rigid motion between two frames, and it is no half turn.
    pub(crate) fn is_motion_free(&self, body: &Body, from: &Frame, to: &Frame) -> bool {
        !self.has_blocked_corner(body, to)
            && Layer { map: self, cells: &self.blocked, body }.is_motion_free(from, to, true)
            && self.is_base_motion_free(from, to)
    }

    /// Whether the base frame's origin stays off a costmap's inscribed cells.
    #[inline]
    pub(crate) fn is_base_motion_free(&self, from: &Frame, to: &Frame) -> bool {
        let Some(centre) = self.centre_layer() else { return true };
        // On a turn of less than a half, a point stays within half its chord of that chord's middle.
        let [first, last] = [from, to].map(|at| at.point(Point::x() * self.vehicle.base_offset));
        let around = Point::repeat(0.5 * (last - first).norm() + BASE_POINT_SIZE);
        let middle = 0.5 * (first + last);
        let is_short = around.x * centre.cells.cells_per_metre < MOST_CELLS_ROUND_BASE;
        let is_clear = is_short && !centre.cells.touches(middle - around, middle + around);
        is_clear || centre.is_motion_free(from, to, false)
    }

    /// Whether a costmap has an inscribed cell within `metres` of the base frame's origin, or a little further.
    pub(crate) fn has_inscribed_cells_near(&self, at: &Frame, metres: f64) -> bool {
        let base = at.point(Point::x() * self.vehicle.base_offset);
        let around = Point::repeat(metres + BASE_POINT_SIZE);
        self.inscribed.as_ref().is_some_and(|cells| cells.touches(base - around, base + around))
    }

    /// Whether one convex cover shows the body to be free on all the steps between these frames.
    pub(super) fn is_run_free(&self, body: &Body, frames: &[Frame]) -> bool {
        let mut bulge = 0.0;
        for pair in frames.windows(2) {
            let turn = wrap_angle(pair[1].yaw - pair[0].yaw).abs();
            let length = (pair[1].origin - pair[0].origin).norm();
            if !(turn <= WIDEST_COVER && length <= body.reach) {
                return false;
            }
            // The tangent of a quarter of such a turn is less than 0.26 times the turn.
            bulge = greater(bulge, 0.5 * (length + turn * body.reach) * 0.26 * turn);
        }
        let sweep = Sweep { frames, middle: &frames[frames.len() / 2], bulge };
        !body.cover_hits(&self.blocked, &sweep, self.skin)
    }

    /// Whether the body is free along a segment of any length.
    pub(crate) fn is_segment_free(&self, body: &Body, from: &Frame, segment: Segment) -> bool {
        let pieces = (segment.curvature * segment.length / WIDEST_COVER).abs() as u32 + 1;
        let mut at = *from;
        (0..pieces).all(|_| {
            let next = at.advance(segment.curvature, segment.length / f64::from(pieces));
            self.is_motion_free(body, &std::mem::replace(&mut at, next), &next)
        })
    }

    /// The share of a blocked segment that can be driven, found by `halvings` bisections.
    /// Only poses are tested: the caller still has to test the sweep.
    pub(crate) fn free_share(
        &self,
        body: &Body,
        from: &Frame,
        segment: Segment,
        halvings: u32,
    ) -> f64 {
        let bisect = |is_free: &dyn Fn(&Frame) -> bool| {
            let mut at = *from;
            let mut share = 0.0;
            let mut step = 1.0;
            for _ in 0..halvings {
                step *= 0.5;
                let next = at.advance(segment.curvature, segment.length * step);
                if is_free(&next) {
                    at = next;
                    share += step;
                }
            }
            (at, share)
        };
        // It is mostly a corner that touches first.
        let corners_are_free = |at: &Frame| !self.has_blocked_corner(body, at);
        match bisect(&corners_are_free) {
            (at, share) if share == 0.0 || self.is_pose_free(body, &at) => share,
            _ => bisect(&|at| corners_are_free(at) && self.is_pose_free(body, at)).1,
        }
    }

    #[inline]
    fn centre_layer(&self) -> Option<Layer<'_>> {
        self.inscribed.as_ref().map(|cells| Layer {
            map: self,
            cells,
            body: &self.shape.base_point,
        })
    }
}

/// A body and the cells that block it.
pub(super) struct Layer<'a> {
    pub map: &'a Map,
    pub cells: &'a BlockedCells,
    pub body: &'a Body,
}

impl Layer<'_> {
    pub fn hits(&self, at: &Frame) -> bool {
        if let Some(ring) = &self.body.ring {
            let distance = self.distance(at.point(ring.centre), ring.outer);
            if !(ring.inner - 2.0 * self.map.skin..ring.outer).contains(&distance) {
                return distance < ring.outer;
            }
        }
        self.body.cover_hits(
            self.cells,
            &Sweep { frames: std::slice::from_ref(at), middle: at, bulge: 0.0 },
            self.map.skin,
        )
    }

    /// The exact distance from a point to a blocked cell. It is infinite where that is `range` or more.
    fn distance(&self, point: Point, range: f64) -> f64 {
        if !self.map.covers(point) {
            return 0.0;
        }
        self.cells.nearest(point, range).map_or(f64::INFINITY, |cell| (cell - point).norm())
    }

    /// Accepts what the distance field or a convex cover shows to be free, and halves the rest.
    pub fn is_motion_free(&self, from: &Frame, to: &Frame, use_field: bool) -> bool {
        self.is_part_free(from, to, use_field, false)
    }

    /// `is_end_free` is for a part whose last pose has been tested already.
    fn is_part_free(&self, from: &Frame, to: &Frame, use_field: bool, is_end_free: bool) -> bool {
        let turn = wrap_angle(to.yaw - from.yaw).abs();
        let chord = to.origin - from.origin;
        if turn > 3.0 || !chord.norm_squared().is_finite() {
            return false;
        }
        let axis = (from.axis + to.axis).normalize();
        let half_sin = from.axis.perp(&axis);
        let quarter_tan = half_sin / (1.0 + from.axis.dot(&axis));
        let middle = Frame {
            origin: from.origin + (chord + Point::new(chord.y, -chord.x) * quarter_tan) * 0.5,
            axis,
            yaw: wrap_angle(from.yaw + 0.5 * wrap_angle(to.yaw - from.yaw)),
        };
        let length = chord.norm();
        let swing = turn * self.body.reach;
        if turn <= WIDEST_COVER + 1e-9
            && length <= (4.0 * self.body.reach).max(8.0 / self.cells.cells_per_metre)
        {
            // No point of the body is farther than this from where it is in the middle.
            let travel = 0.52 * (length + swing);
            if use_field && self.map.clearance(self.body, &middle) > travel {
                return true;
            }
            if let Some(ring) = &self.body.ring {
                // Turning about its own centre sweeps nothing, so only that centre's travel counts.
                let travel = 0.52 * (length + turn * ring.centre.norm());
                let distance = self.distance(middle.point(ring.centre), ring.outer + travel);
                if distance.is_infinite() || distance < ring.inner - 2.0 * self.map.skin {
                    return distance.is_infinite();
                }
                if travel > ring.outer - ring.inner + self.body.tolerance {
                    return self.is_part_free(from, &middle, false, false)
                        && self.is_part_free(&middle, to, false, is_end_free);
                }
            }
            let bulge = 0.5 * (length + swing) * quarter_tan.abs();
            if !self.body.cover_hits(
                self.cells,
                &Sweep { frames: &[*from, *to], middle: &middle, bulge },
                self.map.skin,
            ) {
                return true;
            }
            let slack = if self.body.is_box {
                0.5 * swing + bulge + chord.perp(&axis).abs()
            } else {
                travel
            };
            let is_blocked = slack <= self.body.tolerance
                || self.body.corner_hits(self.cells, &middle)
                || !is_end_free && self.hits(to);
            return !is_blocked
                && self.is_part_free(from, &middle, false, false)
                && self.is_part_free(&middle, to, false, true);
        }
        self.is_part_free(from, &middle, use_field, false)
            && self.is_part_free(&middle, to, use_field, is_end_free)
    }
}
