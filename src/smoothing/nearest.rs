//! Picking, from many obstacle points, the few that can be the nearest to the body. It looks at eight at once.

use super::pieces::Points;
use super::tuning::TUNING;
use crate::geometry::{Frame, Point};
use crate::map::{PointCloud, Shape};
use crate::simd::*;

/// A key is a gap with the point's index in these low bits, so that one comparison picks both.
const INDEX_BITS: u32 = 12;
const INDEX_MASK: i32 = (1 << INDEX_BITS) - 1;
/// The key of no point.
const NONE: f32 = 1e9;
/// In widths of the vehicle: how closely a box with round corners must fit the body to stand for it.
/// Nav2's round robots have 16 corners and a padding, and are off by 0.02.
const FIT: f64 = 0.03;
/// The most corner paths that one pass follows.
pub(super) const MOST_PATHS: usize = 8;

/// A box with round corners, which is all that the pass knows of the body.
#[derive(Clone, Copy)]
pub(super) struct RoundedBox {
    /// Of the box without its rounding.
    inner: Point,
    radius: f64,
}

impl RoundedBox {
    /// `None` for a body that is unlike any, such as one with forks.
    pub fn fitting(shape: &Shape) -> Option<Self> {
        let (low, high) = shape.footprint.bounds();
        let half = (high - low) / 2.0;
        if shape.exact.is_box {
            return Some(Self { inner: half, radius: 0.0 });
        }
        let cut = shape.footprint.signed_distance(high).0;
        let radius = (cut / (std::f64::consts::SQRT_2 - 1.0)).clamp(0.0, half.min());
        let inner = half.add_scalar(-radius);
        let centre = (low + high) / 2.0;
        let is_on_outline = |corner: Point| {
            let beyond = (corner - centre).abs() - inner;
            let distance = beyond.sup(&Point::zeros()).norm() + beyond.max().min(0.0);
            (distance - radius).abs() <= FIT * shape.scale
        };
        let [part] = &shape.footprint.parts[..] else { return None };
        let next = part.corners.iter().cycle().skip(1);
        let mut edges = part.corners.iter().zip(next);
        let fits = edges.all(|(a, b)| is_on_outline(*a) && is_on_outline((a + b) / 2.0));
        fits.then_some(Self { inner, radius })
    }
}

/// What a corner of the body passes round a station.
#[derive(Clone, Copy, Default)]
pub(super) struct CornerPath {
    /// In the body's frame.
    pub corner: Point,
    /// Across the corner's path, and away from the body.
    pub normal: Point,
    /// The metres along that path, both ways.
    pub reach: f64,
}

/// One look at a cloud of points.
pub(super) struct Pass<'a> {
    pub body: RoundedBox,
    /// The middle of the body, in the cloud's frame and in the body's.
    pub at: Frame,
    pub centre: Point,
    /// Points beyond this box round that middle do not count.
    pub within: Point,
    /// Whether points ahead of the body and behind it count, apart from those beside it.
    pub also_ahead: bool,
    pub paths: &'a [CornerPath],
    /// How far a point may lie inside a corner's path.
    pub band: f64,
}

impl Pass<'_> {
    /// Adds the indices of the nearest point to each quarter of the body, and to each corner's path.
    pub fn pick(&self, cloud: &PointCloud, picked: &mut Vec<usize>) {
        for (run, vectors) in cloud.vectors().chunks((1 << INDEX_BITS) / LANES).enumerate() {
            vectorised!(simd => self.pick_from(simd, vectors, run << INDEX_BITS, picked));
        }
    }

    #[inline(always)]
    fn pick_from<S: Simd>(
        &self,
        simd: S,
        vectors: &[[Lanes; 2]],
        first: usize,
        picked: &mut Vec<usize>,
    ) {
        let none = f32x8::splat(simd, NONE);
        let origin = Points::splat(simd, self.at.origin);
        let into_body = Points::splat(simd, Point::new(self.at.axis.x, -self.at.axis.y));
        let within = Points::splat(simd, self.within);
        let inner = Points::splat(simd, self.body.inner);
        let mut paths = [[0.0; 5]; MOST_PATHS];
        for (single, path) in paths.iter_mut().zip(self.paths) {
            let corner = path.corner - self.centre;
            *single =
                [corner.x, corner.y, path.normal.x, path.normal.y, path.reach].map(|it| it as f32);
        }
        let paths = &paths[..self.paths.len()];

        let mut beside = [none; 4];
        let mut ahead = [none; 4];
        let mut passed = [none; MOST_PATHS];
        let mut indices = i32x8::from_slice(simd, &INDICES[..LANES]) - LANES as i32;
        for vector in vectors {
            indices += LANES as i32;
            let point = (Points::load(simd, vector) - origin).rotated(into_body);
            let size = Points { x: point.x.abs(), y: point.y.abs() };
            let counts = size.x.simd_lt(within.x) & size.y.simd_lt(within.y);
            if counts.all_false() {
                continue;
            }
            let beyond = size - inner;
            let outside = Points { x: beyond.x.max(0.0), y: beyond.y.max(0.0) };
            let distance = outside.dot(outside).sqrt();
            let gap = distance + beyond.x.max(beyond.y).min(0.0) - self.body.radius as f32;
            let key = counts.select(keyed(gap, indices), none);
            if self.also_ahead {
                let is_ahead = beyond.x.simd_gt(beyond.y.max(self.body.radius as f32));
                take_by_quarter(point, is_ahead.select(none, key), &mut beside);
                take_by_quarter(point, is_ahead.select(key, none), &mut ahead);
            } else {
                let faces_side = beyond.x.simd_lt(beyond.y)
                    | outside.y.simd_gt(TUNING.dead_ahead as f32 * distance);
                take_by_quarter(point, faces_side.select(key, none), &mut beside);
            }
            for (least, &[corner_x, corner_y, normal_x, normal_y, reach]) in
                passed.iter_mut().zip(paths)
            {
                let [x, y] = [point.x - corner_x, point.y - corner_y];
                let gap = x * normal_x + y * normal_y;
                let along = y * normal_x - x * normal_y;
                let is_passed =
                    counts & along.abs().simd_lt(reach) & gap.simd_ge(-self.band as f32);
                *least = least.min(is_passed.select(keyed(gap, indices), none));
            }
        }
        let ahead = if self.also_ahead { &ahead[..] } else { &[] };
        for keys in [&beside[..], ahead, &passed[..paths.len()]] {
            for keys in keys {
                let least = keys.reduce_min();
                if least < NONE {
                    picked.push(first + (least.to_bits() as i32 & INDEX_MASK) as usize);
                }
            }
        }
    }
}

#[inline(always)]
fn keyed<S: Simd>(gap: f32x8<S>, indices: i32x8<S>) -> f32x8<S> {
    (gap.bitcast::<i32x8<S>>() & !INDEX_MASK | indices).bitcast()
}

/// Lowers the least key of the quarter that each point lies in: rear right, rear left, front right, front left.
#[inline(always)]
fn take_by_quarter<S: Simd>(point: Points<S>, key: f32x8<S>, least: &mut [f32x8<S>; 4]) {
    let none = f32x8::splat(key.simd, NONE);
    let is_front = point.x.simd_gt(0.0);
    let is_left = point.y.simd_gt(0.0);
    for (half, key) in
        [is_front.select(none, key), is_front.select(key, none)].into_iter().enumerate()
    {
        least[2 * half] = least[2 * half].min(is_left.select(none, key));
        least[2 * half + 1] = least[2 * half + 1].min(is_left.select(key, none));
    }
}
