//! The obstacles nearest to the body along a spline, in a form that is cheap to evaluate again.

use super::spline::left;
use super::tuning::TUNING;
use crate::geometry::{Frame, Point};
use crate::map::Map;

/// One obstacle point and the feature of the body that faces it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Contact {
    obstacle: Point,
    /// The body's nearest point, in the body's frame.
    on_body: Point,
    /// From the body to the obstacle: in the grid's frame where a corner of the body faces what may be
    /// a wall, and in the body's frame where one of its sides faces the obstacle.
    normal: Point,
    is_corner: bool,
}

impl Contact {
    /// The gap, negative where they overlap, and its derivatives by x, y and yaw.
    #[inline]
    pub fn gap(&self, at: &Frame) -> (f64, [f64; 3]) {
        let on_body = at.rotate(self.on_body);
        let obstacle = self.obstacle - at.origin;
        let (normal, lever) = if self.is_corner {
            (self.normal, on_body)
        } else {
            (at.rotate(self.normal), obstacle)
        };
        (normal.dot(&(obstacle - on_body)), [-normal.x, -normal.y, normal.perp(&lever)])
    }
}

/// The nearest-obstacle query for one vehicle.
pub(super) struct NearestObstacles<'a> {
    pub map: &'a Map,
    /// Points of the body to look from, and how far the very nearest obstacle is wanted from each.
    probes: Vec<(Point, f64)>,
    /// Of the bounding box.
    centre: Point,
    half_size: Point,
}

impl<'a> NearestObstacles<'a> {
    pub fn new(map: &'a Map) -> Self {
        let footprint = &map.shape.footprint;
        let scale = map.shape.scale;
        let (low, high) = footprint.bounds();
        let parts = ((high.x - low.x) / scale).ceil().min(16.0);
        let sides = (1..parts as u32).flat_map(|part| {
            let x = low.x + (high.x - low.x) * f64::from(part) / parts;
            [(Point::new(x, low.y), 0.0), (Point::new(x, high.y), 0.0)]
        });
        let corners = footprint.corners().map(|corner| (corner, TUNING.corner_range * scale));
        Self {
            map,
            probes: corners.chain(sides).collect(),
            centre: (low + high) / 2.0,
            half_size: (high - low) / 2.0,
        }
    }

    pub fn body_length(&self) -> f64 {
        2.0 * self.half_size.x
    }

    /// Adds the contacts within `range` of a station, which stands for `travel(gap)` metres of path.
    /// Returns the least gap to the right, to the left, and of all.
    pub fn add_contacts(
        &self,
        at: &Frame,
        curvature: f64,
        range: f64,
        at_cusp: bool,
        travel: impl Fn(f64) -> f64,
        contacts: &mut Vec<Contact>,
    ) -> [f64; 3] {
        let mut nearest = self.nearest(at, range, at_cusp);
        let gap = nearest.iter().map(|near| near.gap).fold(range, f64::min);
        if gap
            < TUNING.tight * self.map.shape.scale
                + 0.5 * travel(gap) * curvature.abs() * self.map.shape.exact.reach
        {
            self.refine(at, curvature, travel(gap), at_cusp, &mut nearest);
        }
        contacts.extend(
            nearest.iter().filter(|near| near.gap < range).map(|&near| self.contact(at, near)),
        );
        [nearest[0].gap.min(nearest[2].gap), nearest[1].gap.min(nearest[3].gap), gap]
    }

    /// The nearest obstacle within `range` beside each quarter of the body, and `also_ahead` of each, among the few that the distance field knows.
    fn nearest(&self, frame: &Frame, range: f64, also_ahead: bool) -> [Near; 8] {
        let mut nearest =
            [Near { gap: range, obstacle: Point::zeros(), normal: Point::zeros(), corner: None };
                8];
        for &(probe, exact_range) in &self.probes {
            self.map.obstacles_near(frame.point(probe), exact_range, |obstacle| {
                self.offer(frame.local(obstacle), also_ahead, &mut nearest)
            });
        }
        nearest
    }

    /// Where the body is close: looks at every cell, and at what the corners pass within `travel` metres round the station.
    fn refine(
        &self,
        frame: &Frame,
        curvature: f64,
        travel: f64,
        at_cusp: bool,
        nearest: &mut [Near; 8],
    ) {
        let footprint = &self.map.shape.footprint;
        let band = TUNING.tight * self.map.shape.scale;
        // A corner bounds the sweep where the normal of its own path points away from all the body.
        let paths_of = |corner: Point| {
            let velocity = Point::new(1.0 - curvature * corner.y, curvature * corner.x);
            let normals = [1.0, -1.0].map(|side| left(velocity).normalize() * side).into_iter();
            let outward = move |normal: &Point| {
                footprint.corners().all(|other| normal.dot(&(other - corner)) < 0.1 * band)
            };
            normals
                .filter(outward)
                .map(move |normal| (corner, normal, 0.6 * travel * velocity.norm()))
        };
        let paths: Vec<_> =
            if at_cusp { Vec::new() } else { footprint.corners().flat_map(paths_of).collect() };
        let passed = paths.iter().map(|(_, normal, reach)| normal.yx().abs() * *reach);
        let half = self.half_size.add_scalar(TUNING.look_beyond * band)
            + passed.fold(Point::zeros(), |most, own| most.sup(&own));
        let centre = Frame { origin: frame.point(self.centre), ..*frame };
        self.map.outline_vertices(&centre, half, |vertex| {
            let obstacle = vertex + self.centre;
            self.offer(obstacle, at_cusp, nearest);
            for &(corner, normal, reach) in &paths {
                let gap = normal.dot(&(obstacle - corner));
                let best = &mut nearest[self.quarter(corner)];
                if normal.perp(&(obstacle - corner)).abs() < reach
                    && (-band..best.gap).contains(&gap)
                {
                    *best = Near { gap, obstacle, normal, corner: Some(corner) };
                }
            }
        });
    }

    #[inline]
    fn quarter(&self, local: Point) -> usize {
        usize::from(local.x > self.centre.x) * 2 + usize::from(local.y > self.centre.y)
    }

    #[inline]
    fn offer(&self, obstacle: Point, also_ahead: bool, nearest: &mut [Near; 8]) {
        let offset = obstacle - self.centre;
        let beyond_bounds =
            (offset.abs() - self.half_size).map(|part| if part > 0.0 { part } else { 0.0 });
        let is_ahead = also_ahead && beyond_bounds.x > beyond_bounds.y;
        let best = &mut nearest[self.quarter(obstacle) + 4 * usize::from(is_ahead)];
        let squared = beyond_bounds.norm_squared();
        if squared == 0.0 || squared <= 0.999 * best.gap * best.gap.abs() {
            let (gap, normal) = if self.map.shape.exact.is_box && squared > 1e-20 {
                let gap = squared.sqrt();
                (gap, beyond_bounds.zip_map(&offset, f64::copysign) * (1.0 / gap))
            } else {
                self.map.shape.footprint.signed_distance(obstacle)
            };
            if (also_ahead || normal.y.abs() > TUNING.dead_ahead) && gap < best.gap {
                *best = Near { gap, obstacle, normal, corner: None };
            }
        }
    }

    fn contact(&self, frame: &Frame, near: Near) -> Contact {
        let on_body = near.corner.unwrap_or(near.obstacle - near.normal * near.gap);
        let is_corner = self
            .map
            .shape
            .footprint
            .corners()
            .any(|corner| (corner - on_body).norm_squared() < 1e-12);
        let normal = if is_corner { frame.rotate(near.normal) } else { near.normal };
        Contact { obstacle: frame.point(near.obstacle), on_body, normal, is_corner }
    }
}

/// An obstacle point, in the body's frame.
#[derive(Debug, Clone, Copy)]
struct Near {
    gap: f64,
    obstacle: Point,
    normal: Point,
    /// The corner that passes it, if the gap is measured from that corner's path.
    corner: Option<Point>,
}
