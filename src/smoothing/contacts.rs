//! The obstacles nearest to the body along a spline, in a form that is cheap to evaluate again.

use super::spline::{Basis, Spline, knot_curvature, left};
use crate::geometry::{Frame, Point};
use crate::map::Map;

/// One obstacle point and the feature of the body that faces it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Contact {
    pub basis: Basis,
    /// The share of a span that it stands for.
    pub share: f64,
    obstacle: Point,
    /// The body's nearest point, in the body's frame.
    on_body: Point,
    normal: Normal,
}

/// From the body to the obstacle.
#[derive(Debug, Clone, Copy)]
enum Normal {
    /// A corner of the body faces what may be a wall. In the grid's frame.
    OfWall(Point),
    /// A side of the body faces the obstacle. In the body's frame.
    OfSide(Point),
}

impl Contact {
    /// The gap, negative where they overlap, and its gradient with respect to four control points.
    #[inline]
    pub fn gap(&self, spline: &Spline) -> (f64, [Point; 4]) {
        let (origin, velocity) = self.basis.blend(&spline.points);
        let inverse_speed = 1.0 / velocity.norm();
        let axis = velocity * (spline.gear.sign() * inverse_speed);
        let rotate = |local: Point| axis * local.x + left(axis) * local.y;
        let (normal, lever) = match self.normal {
            Normal::OfWall(normal) => (normal, rotate(self.on_body)),
            Normal::OfSide(normal) => (rotate(normal), self.obstacle - origin),
        };
        let by_velocity = left(velocity) * (normal.perp(&lever) * inverse_speed * inverse_speed);
        let gradient = std::array::from_fn(|index| {
            by_velocity * self.basis.velocity[index] - normal * self.basis.position[index]
        });
        (normal.dot(&(self.obstacle - origin - rotate(self.on_body))), gradient)
    }
}

/// Finds contacts for one vehicle.
pub(super) struct NearestObstacles<'a> {
    map: &'a Map,
    /// Points of the body to look from, and how far the very nearest obstacle is wanted from each.
    probes: Vec<(Point, f64)>,
    /// Of the bounding box.
    centre: Point,
    half_size: Point,
}

impl<'a> NearestObstacles<'a> {
    pub fn new(map: &'a Map) -> Self {
        let (footprint, scale) = (&map.shape.footprint, map.shape.scale);
        let (low, high) = footprint.bounds();
        let parts = ((high.x - low.x) / scale).ceil().min(16.0);
        let sides = (1..parts as u32).flat_map(|part| {
            let x = low.x + (high.x - low.x) * f64::from(part) / parts;
            [(Point::new(x, low.y), 0.0), (Point::new(x, high.y), 0.0)]
        });
        let corners = footprint.corners().map(|corner| (corner, 0.25 * scale));
        Self {
            map,
            probes: corners.chain(sides).collect(),
            centre: (low + high) / 2.0,
            half_size: (high - low) / 2.0,
        }
    }

    /// The contacts within `range`. They lie closer together where the body swings close by.
    pub fn gather(&self, spline: &Spline, span_length: f64, range: f64) -> Vec<Contact> {
        let (mut contacts, body) = (Vec::new(), &self.map.shape.exact);
        let mut parameter = 0.25;
        while parameter < spline.spans() as f64 {
            let basis = spline.basis(parameter);
            let frame = spline.frame(&basis);
            let mut share = 1.0;
            if self.map.clearance(body, &frame) < range {
                let nearest = self.nearest_by_quarter(&frame, range);
                let gap = nearest.iter().flatten().map(|near| near.gap).fold(range, f64::min);
                let curvature = |knot: usize| knot_curvature(&spline.points[knot..]).0.abs();
                let swing = curvature(basis.span).max(curvature(basis.span + 1)) * body.reach;
                share = (gap / ((swing + 0.05) * span_length)).clamp(0.125, 1.0);
                let contact = |near: Near| self.contact(&frame, near, basis, share);
                contacts.extend(nearest.into_iter().flatten().map(contact));
            }
            parameter += share;
        }
        contacts
    }

    fn nearest_by_quarter(&self, frame: &Frame, range: f64) -> [Option<Near>; 4] {
        let mut nearest = [None; 4];
        for &(probe, exact_range) in &self.probes {
            self.map.obstacles_near(frame.point(probe), exact_range, |obstacle| {
                let local = frame.local(obstacle);
                let offset = local - self.centre;
                let quarter = usize::from(offset.x > 0.0) * 2 + usize::from(offset.y > 0.0);
                let best: &mut Option<Near> = &mut nearest[quarter];
                let least = best.map_or(range, |near| near.gap);
                let beyond_bounds = (offset.abs() - self.half_size).map(|part| part.max(0.0));
                if beyond_bounds.norm_squared() > 0.999 * least.max(0.0).powi(2) {
                    return;
                }
                let (gap, normal) = self.map.shape.footprint.signed_distance(local);
                // No steering avoids what is dead ahead: it counts once a side or corner passes it.
                if normal.y.abs() > 0.2 && gap < least {
                    *best = Some(Near { obstacle, gap, normal });
                }
            });
        }
        nearest
    }

    fn contact(&self, frame: &Frame, near: Near, basis: Basis, share: f64) -> Contact {
        let on_body = frame.local(near.obstacle) - near.normal * near.gap;
        let mut corners = self.map.shape.footprint.corners();
        let normal = match corners.any(|corner| (corner - on_body).norm_squared() < 1e-12) {
            true => Normal::OfWall(frame.rotate(near.normal)),
            false => Normal::OfSide(near.normal),
        };
        Contact { basis, share, obstacle: near.obstacle, on_body, normal }
    }
}

#[derive(Debug, Clone, Copy)]
struct Near {
    obstacle: Point,
    gap: f64,
    /// In the body's frame.
    normal: Point,
}
