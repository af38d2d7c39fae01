//! A footprint prepared for collision checks, and the exact test of a polygon against cells.

use super::blocked::{BitTile, BlockedCells, SIDE, bit_range};
use crate::geometry::{Convex, Footprint, Frame, Point};
use crate::simd::{greater, lesser, vectorised};

/// A convex part of four corners. A triangle repeats one.
#[derive(Debug, Clone)]
struct Quad {
    corners: [Point; 4],
    normals: [Point; 4],
}

/// Two circles round one centre: one inside the body, and one round it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Ring {
    pub centre: Point,
    pub inner: f64,
    pub outer: f64,
}

impl Ring {
    /// `None` unless the body is nearly round.
    fn of(footprint: &Footprint) -> Option<Self> {
        /// The greatest ratio of the radii. An octagon has 1.08.
        const ROUNDNESS: f64 = 1.15;
        let (low, high) = footprint.bounds();
        let centre = (low + high) / 2.0;
        let inner = -footprint.signed_distance(centre).0;
        let outer = footprint.corners().map(|corner| (corner - centre).norm()).fold(0.0, f64::max);
        (outer <= ROUNDNESS * inner).then_some(Self { centre, inner, outer })
    }
}

/// A shape to test against the map.
#[derive(Debug, Clone)]
pub(crate) struct Body {
    quads: Vec<Quad>,
    /// The bounding box, where that saves testing many quads.
    bounds: Option<Quad>,
    /// For a round body. The nearest cell then settles most tests, in place of its many quads.
    pub(super) ring: Option<Ring>,
    /// Centres of discs that together cover the shape.
    pub(super) discs: Vec<Point>,
    pub(super) disc_radius: f64,
    /// A point just inside each of the four outermost corners.
    corners: [Point; 4],
    /// The greatest distance from the rear axle.
    pub reach: f64,
    /// Whether it is its own bounding box. The cover of a straight drive is then exact.
    pub is_box: bool,
    /// A sweep that comes this close to a cell may count as blocked.
    pub(super) tolerance: f64,
}

impl Body {
    pub(super) fn new(footprint: &Footprint, tolerance: f64) -> Self {
        const MOST_DISCS: f64 = 8.0;
        /// A share of the way to the middle, which is far more than rounding.
        const INSET: f64 = 1e-3;
        let quads: Vec<Quad> = footprint.parts.iter().flat_map(Quad::fan).collect();
        let (low, high) = footprint.bounds();
        let size = high - low;
        let count = (size.x / size.y - 0.2).ceil().clamp(1.0, MOST_DISCS);
        let centre = |index| {
            Point::new(low.x + size.x * (f64::from(index) + 0.5) / count, low.y + size.y / 2.0)
        };
        let corners = [low, Point::new(high.x, low.y), high, Point::new(low.x, high.y)];
        let inside = |outer: Point| {
            let each = footprint.parts.iter().flat_map(|part| {
                let middle = part.corners.iter().sum::<Point>() / part.corners.len() as f64;
                part.corners.iter().map(move |corner| corner.lerp(&middle, INSET))
            });
            each.min_by(|a, b| (a - outer).norm().total_cmp(&(b - outer).norm())).unwrap_or(outer)
        };
        Self {
            corners: corners.map(inside),
            is_box: matches!(&quads[..], [quad] if quad.corners.iter().all(|c| corners.iter().any(|k| (c - k).norm() < 1e-9)))
                && footprint.parts[0].corners.len() == 4,
            bounds: (quads.len() > 1).then(|| Quad::new(&corners)),
            quads,
            ring: Ring::of(footprint),
            discs: (0..count as u32).map(centre).collect(),
            disc_radius: (size.x / count).hypot(size.y) / 2.0,
            reach: footprint.reach(),
            tolerance,
        }
    }

    /// Whether a corner lies in a blocked cell. Most collisions show so, in a tenth of the time.
    #[inline]
    pub(super) fn corner_hits(&self, blocked: &BlockedCells, at: &Frame) -> bool {
        let [a, b, c, d] = self.corners;
        let is_blocked = |corner| blocked.covers(at.point(corner));
        is_blocked(a) || is_blocked(b) || is_blocked(c) || is_blocked(d)
    }

    /// Whether a cell overlaps a convex cover of the sweep by more than `skin`.
    /// Exact for a single pose and for a rectangle that drives straight.
    #[inline]
    pub(super) fn cover_hits(&self, blocked: &BlockedCells, sweep: &Sweep, skin: f64) -> bool {
        let hits = |quad: &Quad| vectorised!(_ => quad.cover(sweep, skin, blocked.cells_per_metre).hits(blocked));
        self.bounds.as_ref().is_none_or(hits) && self.quads.iter().any(hits)
    }
}

/// Rigid motions in a row, each about one centre.
pub(super) struct Sweep<'a> {
    /// Where they begin and end.
    pub frames: &'a [Frame],
    /// The cover's sides are those of the body here.
    pub middle: &'a Frame,
    /// How far any point of the body strays from the chord of any of them.
    pub bulge: f64,
}

impl Quad {
    fn new(corners: &[Point]) -> Self {
        let corner = |index: usize| corners[index % corners.len()];
        let normal = |index: usize| {
            let edge = corner(index + 1) - corner(index);
            Point::new(edge.y, -edge.x).normalize()
        };
        Self { corners: std::array::from_fn(corner), normals: std::array::from_fn(normal) }
    }

    fn fan(part: &Convex) -> impl Iterator<Item = Quad> {
        let corners = &part.corners;
        let quad = |first: usize| {
            Quad::new(&[&corners[..1], &corners[first..corners.len().min(first + 3)]].concat())
        };
        (1..corners.len() - 1).step_by(2).map(quad)
    }

    #[inline(always)]
    fn cover(&self, sweep: &Sweep, skin: f64, scale: f64) -> Cover {
        let normals = self.normals.map(|normal| sweep.middle.rotate(normal));
        let (mut low, mut high) = (Point::repeat(f64::MAX), Point::repeat(f64::MIN));
        let mut offsets = [f64::MIN; 4];
        for frame in sweep.frames {
            for corner in self.corners {
                let point = frame.point(corner);
                low = Point::new(lesser(low.x, point.x), lesser(low.y, point.y));
                high = Point::new(greater(high.x, point.x), greater(high.y, point.y));
                for (offset, normal) in offsets.iter_mut().zip(&normals) {
                    *offset = greater(*offset, normal.x * point.x + normal.y * point.y);
                }
            }
        }
        let grow = sweep.bulge - skin;
        Cover {
            normals,
            offsets: offsets.map(|offset| (offset + grow) * scale),
            low: low.add_scalar(-grow) * scale,
            high: high.add_scalar(grow) * scale,
        }
    }
}

/// Four half-planes `normal · p <= offset` and a bounding box, in cells. These are all the
/// separating axes that a convex quad and a cell can have.
struct Cover {
    normals: [Point; 4],
    offsets: [f64; 4],
    low: Point,
    high: Point,
}

impl Cover {
    #[inline(always)]
    fn hits(&self, blocked: &BlockedCells) -> bool {
        if !blocked.spans(self.low, self.high) {
            return true;
        }
        // None is negative by now, so that the cast rounds down.
        let [left, right, bottom, top] =
            [self.low.x, self.high.x, self.low.y, self.high.y].map(|at| i64::from(at as i32));
        let mut edges = None;
        for tile_y in bottom >> 6..(top >> 6) + 1 {
            for tile_x in left >> 6..(right >> 6) + 1 {
                let tile = blocked.tile(tile_x, tile_y);
                let x0 = tile_x * SIDE;
                let y0 = tile_y * SIDE;
                let columns = tile.filled_columns & bit_range(left - x0, right - x0);
                let rows = tile.filled_rows & bit_range(bottom - y0, top - y0);
                if columns == 0 || rows == 0 {
                    continue;
                }
                let edges = edges.get_or_insert_with(
                    #[inline(always)]
                    || self.edges(),
                );
                if edges.at(x0 as f64, y0 as f64).hits(tile, columns, rows) {
                    return true;
                }
            }
        }
        false
    }

    #[inline(always)]
    fn edges(&self) -> Edges {
        let mut edges = Edges { offsets: [0.0; 4], slopes: [0.0; 4], signs: [0.0; 4] };
        for (edge, normal) in self.normals.iter().enumerate() {
            // A level edge bounds no row: the box does.
            let is_level = normal.x.abs() <= 1e-9;
            let inverse = 1.0 / if is_level { 1.0 } else { normal.x.abs() };
            let offset = (lesser(normal.y, 0.0) - self.offsets[edge]) * inverse;
            edges.offsets[edge] = if is_level { f64::MIN } else { offset };
            edges.slopes[edge] = normal.y * inverse;
            edges.signs[edge] = normal.x.signum();
        }
        edges
    }
}

/// In the row `y`, each edge keeps to `sign * x + slope * y + offset <= 0`.
struct Edges {
    offsets: [f64; 4],
    slopes: [f64; 4],
    signs: [f64; 4],
}

impl Edges {
    /// As seen from the cell `x`, `y`.
    #[inline(always)]
    fn at(&self, x: f64, y: f64) -> Self {
        let mut offsets = self.offsets;
        for (edge, offset) in offsets.iter_mut().enumerate() {
            *offset += self.signs[edge] * x + self.slopes[edge] * y;
        }
        Self { offsets, ..*self }
    }

    /// Tests the tile's eight bands at once, and then the rows of those that may be hit.
    #[inline(always)]
    fn hits(&self, tile: &BitTile, columns: u64, rows: u64) -> bool {
        let bands = self.overlaps(&tile.bands, 0.0, 8.0);
        for (band, words) in tile.rows.as_chunks().0.iter().enumerate() {
            let rows = rows >> (8 * band) & 0xff;
            if rows == 0 || bands[band] & columns == 0 {
                continue;
            }
            let overlaps = self.overlaps(words, 8.0 * band as f64, 1.0);
            let mut hits = 0;
            for (row, overlap) in overlaps.iter().enumerate() {
                hits |= overlap & (rows >> row & 1).wrapping_neg();
            }
            if hits & columns != 0 {
                return true;
            }
        }
        false
    }

    /// The bits between the edges, of eight strips of `height` rows from the row `first` on.
    /// Without branches, so that it vectorises.
    #[inline(always)]
    fn overlaps(&self, words: &[u64; 8], first: f64, height: f64) -> [u64; 8] {
        // Adding this leaves a small number's nearest integer in the low bits.
        const ROUND: f64 = (1u64 << 52) as f64;
        // The bits below the span and those above it, counted.
        let mut below = [0.0; 8];
        let mut above = [0.0; 8];
        for edge in 0..4 {
            let slope = self.slopes[edge];
            let is_right = self.signs[edge] > 0.0;
            let offset = self.offsets[edge] + slope * first + lesser(slope * (height - 1.0), 0.0);
            let [from_left, from_right] =
                if is_right { [f64::MIN, offset + 63.5] } else { [offset - 0.5, f64::MIN] };
            for lane in 0..8 {
                let rise = slope * (height * lane as f64);
                below[lane] = greater(below[lane], from_left + rise);
                above[lane] = greater(above[lane], from_right + rise);
            }
        }
        let mut overlaps = *words;
        for (lane, word) in overlaps.iter_mut().enumerate() {
            let below = (lesser(below[lane], 64.0) + ROUND).to_bits() & 127;
            let above = (lesser(above[lane], 64.0) + ROUND).to_bits() & 127;
            *word &= u64::MAX.unbounded_shl(below as u32) & u64::MAX.unbounded_shr(above as u32);
        }
        overlaps
    }
}
