//! A footprint prepared for collision checks, and the exact test of a polygon against cells.

use super::blocked::{BlockedCells, SIDE, bit_range, floor};
use super::simd;
use crate::geometry::{Convex, Footprint, Frame, Point};

/// A convex part of four corners. A triangle repeats one.
#[derive(Debug, Clone)]
struct Quad {
    corners: [Point; 4],
    normals: [Point; 4],
}

/// A shape to test against the map.
#[derive(Debug, Clone)]
pub(crate) struct Body {
    quads: Vec<Quad>,
    /// The bounding box, where that saves testing many quads.
    bounds: Option<Quad>,
    /// Centres of discs that together cover the shape.
    pub(super) discs: Vec<Point>,
    pub(super) disc_radius: f64,
    /// The greatest distance from the rear axle.
    pub reach: f64,
    /// Whether the cover of a straight drive is exact.
    pub(super) is_box: bool,
    /// A sweep that comes this close to a cell may count as blocked.
    pub(super) tolerance: f64,
}

impl Body {
    pub(super) fn new(footprint: &Footprint, tolerance: f64) -> Self {
        const MOST_DISCS: f64 = 8.0;
        let quads: Vec<Quad> = footprint.parts.iter().flat_map(Quad::fan).collect();
        let (low, high) = footprint.bounds();
        let size = high - low;
        let count = (size.x / size.y - 0.2).ceil().clamp(1.0, MOST_DISCS);
        let centre = |index| {
            Point::new(low.x + size.x * (f64::from(index) + 0.5) / count, low.y + size.y / 2.0)
        };
        let corners = [low, Point::new(high.x, low.y), high, Point::new(low.x, high.y)];
        Self {
            is_box: matches!(&quads[..], [quad] if quad.corners.iter().all(|c| corners.iter().any(|k| (c - k).norm() < 1e-9)))
                && footprint.parts[0].corners.len() == 4,
            bounds: (quads.len() > 1).then(|| Quad::new(&corners)),
            quads,
            discs: (0..count as u32).map(centre).collect(),
            disc_radius: (size.x / count).hypot(size.y) / 2.0,
            reach: footprint.reach(),
            tolerance,
        }
    }

    /// Whether a cell overlaps a convex cover of the sweep from `from` to `to`, by more than `skin`.
    /// Exact for a single pose and for a rectangle that drives straight.
    #[inline]
    pub(super) fn cover_hits(&self, blocked: &BlockedCells, sweep: &Sweep, skin: f64) -> bool {
        let hits = |quad: &Quad| quad.cover(sweep, skin, blocked.cells_per_metre).hits(blocked);
        self.bounds.as_ref().is_none_or(hits) && self.quads.iter().any(hits)
    }
}

/// A rigid motion about one centre.
pub(super) struct Sweep<'a> {
    pub from: &'a Frame,
    pub middle: &'a Frame,
    pub to: &'a Frame,
    /// How far any point of the body strays from its chord.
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

    #[inline]
    fn cover(&self, sweep: &Sweep, skin: f64, scale: f64) -> Cover {
        let normals = self.normals.map(|normal| sweep.middle.rotate(normal));
        let (mut low, mut high) = (Point::repeat(f64::MAX), Point::repeat(f64::MIN));
        let mut offsets = [f64::MIN; 4];
        for frame in [sweep.from, sweep.to] {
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

// Unlike `f64::min` and `f64::max`, these are one instruction each.
#[inline]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline]
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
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
    #[inline]
    fn hits(&self, blocked: &BlockedCells) -> bool {
        let (left, right, bottom, top) =
            (floor(self.low.x), floor(self.high.x), floor(self.low.y), floor(self.high.y));
        if !blocked.spans(self.low, self.high) {
            return true;
        }
        for tile_y in bottom >> 6..=top >> 6 {
            for tile_x in left >> 6..=right >> 6 {
                let (tile, x0, y0) = (blocked.tile(tile_x, tile_y), tile_x * SIDE, tile_y * SIDE);
                let columns = tile.filled_columns & bit_range(left - x0, right - x0);
                let rows = tile.filled_rows & bit_range(bottom - y0, top - y0);
                if columns != 0 && rows != 0 && self.hits_rows(&tile.rows, (x0, y0), columns, rows)
                {
                    return true;
                }
            }
        }
        false
    }

    fn hits_rows(&self, words: &[u64; 64], (x0, y0): (i64, i64), columns: u64, rows: u64) -> bool {
        let span =
            |bits: u64| (f64::from(bits.trailing_zeros()), f64::from(64 - bits.leading_zeros()));
        let (along_x, along_y) = (span(columns), span(rows));
        // Each edge bounds x from one side, by a line in the row's index.
        let (mut from, mut to) = ([(f64::MIN, 0.0); 4], [(f64::MAX, 0.0); 4]);
        for (edge, normal) in self.normals.iter().enumerate() {
            let offset = self.offsets[edge] - normal.x * x0 as f64 - normal.y * y0 as f64;
            let nearest =
                |normal: f64, (low, high): (f64, f64)| lesser(normal * low, normal * high);
            if nearest(normal.x, along_x) + nearest(normal.y, along_y) > offset {
                return false;
            }
            if normal.x.abs() > 1e-9 {
                let inverse = 1.0 / normal.x;
                let side = if normal.x > 0.0 { &mut to } else { &mut from };
                side[edge] = ((offset - lesser(normal.y, 0.0)) * inverse, -normal.y * inverse);
            }
        }
        let first = rows.trailing_zeros() as usize;
        simd::widest(
            #[inline(always)]
            || {
                (first / 8..8).any(|block| {
                    rows >> (8 * block) & 0xff != 0
                        && hits_block(words, block, rows, columns, &from, &to)
                })
            },
        )
    }
}

/// Whether any of eight rows has a bit between its bounds. Without branches, so that it vectorises.
#[inline(always)]
fn hits_block(
    words: &[u64; 64],
    block: usize,
    rows: u64,
    columns: u64,
    from: &[(f64, f64); 4],
    to: &[(f64, f64); 4],
) -> bool {
    // Adding this leaves a small number's nearest integer in the low bits.
    const ROUND: f64 = (1u64 << 52) as f64;
    let (first, mut hits) = (8 * block, 0);
    for (lane, word) in words[first..first + 8].iter().enumerate() {
        let row = first as f64 + lane as f64;
        let at = |&(base, slope): &(f64, f64)| base + slope * row;
        // The bits below the span and those above it, counted.
        let below = from.iter().map(at).fold(0.0, |most, x| greater(most, x - 0.5));
        let above = to.iter().map(at).fold(0.0, |most, x| greater(most, 63.5 - x));
        let [below, above] =
            [below, above].map(|count| (lesser(count, 64.0) + ROUND).to_bits() & 127);
        let span = u64::MAX.unbounded_shl(below as u32) & u64::MAX.unbounded_shr(above as u32);
        hits |= word & span & (rows >> (first + lane) & 1).wrapping_neg();
    }
    hits & columns != 0
}
