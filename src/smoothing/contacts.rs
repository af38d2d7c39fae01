//! The obstacles nearest to the body at a station, in a form that is cheap to evaluate again.

use std::cell::RefCell;

use super::nearest::{CornerPath, MOST_PATHS, Pass, RoundedBox};
use super::outline::Outline;
use super::spline::left;
use super::tuning::TUNING;
use crate::geometry::{Frame, Point};
use crate::map::{Map, PointCloud};
use crate::simd::lesser;

/// One beside each quarter of the body, and at a cusp one ahead of each too.
pub(super) const MOST_CONTACTS: usize = 8;

/// One obstacle point and the feature of the body that faces it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Contact {
    pub obstacle: Point,
    /// The body's nearest point, in the body's frame.
    pub on_body: Point,
    /// From the body to the obstacle: in the grid's frame where a corner of the body faces what may be
    /// a wall, and in the body's frame where one of its sides faces the obstacle.
    pub normal: Point,
    pub is_corner: bool,
}

/// A station as the search for its contacts sees it.
pub(super) struct Place {
    pub at: Frame,
    pub curvature: f64,
    /// No steering avoids what is dead ahead, but a cusp can stop short of it.
    pub is_cusp: bool,
}

/// The least distances of the body from an obstacle.
pub(super) struct Gaps {
    /// To the right and to the left.
    pub sides: [f64; 2],
    pub least: f64,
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

type Nearest = [Near; MOST_CONTACTS];

/// The nearest-obstacle query for one vehicle.
pub(super) struct NearestObstacles<'a> {
    pub map: &'a Map,
    corners: Vec<Point>,
    corners_by_quarter: [Vec<Point>; 4],
    /// Of the bounding box.
    centre: Point,
    half_size: Point,
    /// Without one, each point is measured against the body itself.
    rounded_box: Option<RoundedBox>,
    memory: RefCell<Memory>,
}

#[derive(Default)]
struct Memory {
    outline: Outline,
    cloud: PointCloud,
    picked: Vec<usize>,
    paths: Vec<CornerPath>,
}

impl<'a> NearestObstacles<'a> {
    pub fn new(map: &'a Map) -> Self {
        let (low, high) = map.shape.footprint.bounds();
        let mut obstacles = Self {
            map,
            corners_by_quarter: Default::default(),
            corners: map.shape.footprint.corners().collect(),
            centre: (low + high) / 2.0,
            half_size: (high - low) / 2.0,
            rounded_box: RoundedBox::fitting(&map.shape),
            memory: RefCell::default(),
        };
        for corner in map.shape.footprint.corners() {
            obstacles.corners_by_quarter[obstacles.quarter(corner)].push(corner);
        }
        obstacles
    }

    pub fn body_length(&self) -> f64 {
        2.0 * self.half_size.x
    }

    /// Adds the contacts within `range` of a station, which stands for `travel(gap)` metres of path.
    pub fn add_contacts(
        &self,
        place: &Place,
        range: f64,
        travel: impl Fn(f64) -> f64,
        contacts: &mut Vec<Contact>,
    ) -> Gaps {
        let memory = &mut *self.memory.borrow_mut();
        let none =
            Near { gap: range, obstacle: Point::zeros(), normal: Point::zeros(), corner: None };
        let mut nearest = [none; MOST_CONTACTS];
        self.look_at_field(place, range, memory, &mut nearest);
        self.look_from_corners(place, &mut nearest);

        let used = if place.is_cusp { MOST_CONTACTS } else { 4 };
        let gap = nearest[..used].iter().fold(range, |least, near| lesser(least, near.gap));
        let swing = 0.5 * travel(gap) * place.curvature.abs() * self.map.shape.exact.reach;
        if gap < TUNING.tight * self.map.shape.scale + swing {
            self.look_at_outline(place, travel(gap), memory, &mut nearest);
        }
        for near in nearest[..used].iter().filter(|near| near.gap < range) {
            contacts.push(self.contact(&place.at, near));
        }
        let sides = [0, 1].map(|side| lesser(nearest[side].gap, nearest[side + 2].gap));
        Gaps { sides, least: gap }
    }

    /// Offers the few obstacle points that the distance field knows round the body.
    fn look_at_field(&self, place: &Place, range: f64, memory: &mut Memory, nearest: &mut Nearest) {
        let Memory { cloud, picked, .. } = memory;
        let axis = place.at.axis.abs();
        let around = Point::new(axis.dot(&self.half_size), axis.yx().dot(&self.half_size));
        self.map.nearest_points(place.at.point(self.centre), around, cloud);
        let at = Frame { origin: Point::zeros(), ..place.at };
        self.pick(cloud, at, self.half_size.add_scalar(range), place, &[], picked);
        for &index in picked.iter() {
            self.offer(at.local(cloud.point(index)) + self.centre, place.is_cusp, nearest);
        }
    }

    /// Offers the very nearest obstacle of each corner that is close to one. The field's points may lie further along a wall.
    fn look_from_corners(&self, place: &Place, nearest: &mut Nearest) {
        let map = self.map;
        let range = TUNING.corner_range * map.shape.scale;
        for quarter in 0..4 {
            let is_ahead = nearest[quarter + 4].gap < nearest[quarter].gap;
            let near = &nearest[quarter + 4 * usize::from(is_ahead)];
            if near.gap >= TUNING.corner_doubt * range {
                continue;
            }
            let mut corner = Point::zeros();
            let mut squared = f64::INFINITY;
            for &other in &self.corners_by_quarter[quarter] {
                if (other - near.obstacle).norm_squared() < squared {
                    squared = (other - near.obstacle).norm_squared();
                    corner = other;
                }
            }
            let point = place.at.point(corner);
            if map.distance(point) < range
                && let Some(obstacle) = map.nearest_obstacle(point, range.min(squared.sqrt()))
            {
                self.offer(place.at.local(obstacle), place.is_cusp, nearest);
            }
        }
    }

    /// Where the body is close: looks at every cell, and at what the corners pass within `travel` metres round the station.
    fn look_at_outline(
        &self,
        place: &Place,
        travel: f64,
        memory: &mut Memory,
        nearest: &mut Nearest,
    ) {
        let Memory { outline, picked, paths, .. } = memory;
        let band = TUNING.tight * self.map.shape.scale;
        paths.clear();
        if !place.is_cusp {
            self.add_corner_paths(place.curvature, travel, band, paths);
        }
        let passed = paths.iter().map(|path| path.normal.yx().abs() * path.reach);
        let within = self.half_size.add_scalar(TUNING.look_beyond * band)
            + passed.fold(Point::zeros(), |most, own| most.sup(&own));
        let centre = Frame { origin: place.at.point(self.centre), ..place.at };
        let patch = outline.patch(self.map, &centre, within);
        let axis =
            Point::new(patch.frame.axis.dot(&centre.axis), patch.frame.axis.perp(&centre.axis));
        let at = Frame {
            origin: patch.frame.local(centre.origin),
            axis,
            yaw: centre.yaw - patch.frame.yaw,
        };

        self.pick(&patch.vertices, at, within, place, paths, picked);
        for &index in picked.iter() {
            let obstacle = at.local(patch.vertices.point(index)) + self.centre;
            self.offer(obstacle, place.is_cusp, nearest);
            for &CornerPath { corner, normal, reach } in paths.iter() {
                let gap = normal.dot(&(obstacle - corner));
                let best = &mut nearest[self.quarter(corner)];
                if (-band..best.gap).contains(&gap)
                    && normal.perp(&(obstacle - corner)).abs() < reach
                {
                    *best = Near { gap, obstacle, normal, corner: Some(corner) };
                }
            }
        }
    }

    /// A corner bounds the sweep where the normal of its own path points away from all the body.
    fn add_corner_paths(
        &self,
        curvature: f64,
        travel: f64,
        band: f64,
        paths: &mut Vec<CornerPath>,
    ) {
        for &corner in &self.corners {
            let velocity = Point::new(1.0 - curvature * corner.y, curvature * corner.x);
            let speed = velocity.norm();
            // The body lies on the side of its centre, so only the other side can be outward.
            let normal =
                left(velocity) * (1.0 / speed).copysign(velocity.perp(&(corner - self.centre)));
            if self.corners.iter().all(|other| normal.dot(&(other - corner)) < 0.1 * band) {
                paths.push(CornerPath { corner, normal, reach: 0.6 * travel * speed });
            }
        }
    }

    /// The indices of the points within a box round the body that are worth measuring. `at` is the body's
    /// middle in the cloud's frame.
    fn pick(
        &self,
        cloud: &PointCloud,
        at: Frame,
        within: Point,
        place: &Place,
        paths: &[CornerPath],
        picked: &mut Vec<usize>,
    ) {
        picked.clear();
        match self.rounded_box {
            Some(body) if paths.len() <= MOST_PATHS => {
                let band = TUNING.tight * self.map.shape.scale;
                let also_ahead = place.is_cusp;
                Pass { body, at, centre: self.centre, within, also_ahead, paths, band }
                    .pick(cloud, picked);
            }
            _ => picked
                .extend(cloud.indices().filter(|&it| at.local(cloud.point(it)).abs() < within)),
        }
    }

    #[inline]
    fn quarter(&self, local: Point) -> usize {
        usize::from(local.x > self.centre.x) * 2 + usize::from(local.y > self.centre.y)
    }

    #[inline]
    fn offer(&self, obstacle: Point, also_ahead: bool, nearest: &mut Nearest) {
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

    #[inline]
    fn contact(&self, frame: &Frame, near: &Near) -> Contact {
        let on_body = near.corner.unwrap_or(near.obstacle - near.normal * near.gap);
        let is_corner = self.corners.iter().any(|corner| (corner - on_body).norm_squared() < 1e-12);
        let normal = if is_corner { frame.rotate(near.normal) } else { near.normal };
        Contact { obstacle: frame.point(near.obstacle), on_body, normal, is_corner }
    }
}
