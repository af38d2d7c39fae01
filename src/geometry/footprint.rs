//! The vehicle's outline, as a union of convex parts.

use super::{Frame, Point, Pose};

/// More corners than this are refused: every collision check pays for each of them.
pub(crate) const MAX_CORNERS: usize = 64;

/// Why a list of corners is no footprint.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub(crate) enum FootprintError {
    #[error("it has {0} distinct corners, and needs 3 to {MAX_CORNERS}")]
    CornerCount(usize),
    #[error("its edges cross or touch; list the corners in order around the outline")]
    NotSimple,
    #[error("it encloses no area")]
    NoArea,
}

/// A convex polygon, as corners and as half-planes `normal · p <= offset`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Convex {
    /// Counter-clockwise.
    pub corners: Vec<Point>,
    /// Outward unit normal of the edge that leaves each corner.
    pub normals: Vec<Point>,
}

impl Convex {
    /// The convex hull, by Andrew's monotone chain.
    pub fn hull(mut points: Vec<Point>) -> Self {
        points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
        let mut corners: Vec<Point> = Vec::new();
        for _lower_then_upper in 0..2 {
            let base = corners.len();
            for &point in &points {
                while let [.., a, b] = corners[base..] {
                    if (b - a).perp(&(point - a)) > 1e-12 {
                        break;
                    }
                    corners.pop();
                }
                corners.push(point);
            }
            corners.pop();
            points.reverse();
        }
        let normals =
            edges(&corners).map(|(a, b)| Point::new(b.y - a.y, a.x - b.x).normalize()).collect();
        Self { corners, normals }
    }

    /// With every edge moved inward by `depth`.
    fn inset(&self, depth: f64) -> Self {
        let mut kept = self.corners.clone();
        for (normal, corner) in self.normals.iter().zip(&self.corners) {
            let beyond = |point: Point| normal.dot(&(point - corner)) + depth;
            let clip = |(a, b): (Point, Point)| {
                let crosses = (beyond(a) > 0.0) != (beyond(b) > 0.0);
                let crossing = crosses.then(|| a + (b - a) * (beyond(a) / (beyond(a) - beyond(b))));
                (beyond(a) <= 0.0).then_some(a).into_iter().chain(crossing)
            };
            kept = edges(&kept).flat_map(clip).collect();
        }
        Self::hull(kept)
    }

    /// Distance to `point`, negative inside, and its gradient with respect to the point.
    #[inline]
    pub fn signed_distance(&self, point: Point) -> (f64, Point) {
        let mut edge = 0;
        let mut beyond = f64::NEG_INFINITY;
        for (index, (normal, corner)) in self.normals.iter().zip(&self.corners).enumerate() {
            let distance = normal.dot(&(point - corner));
            if distance > beyond {
                edge = index;
                beyond = distance;
            }
        }
        if beyond <= 1e-12 {
            return (beyond, self.normals[edge]);
        }
        let next = if edge + 1 == self.corners.len() { 0 } else { edge + 1 };
        let offset = point - nearest_on_edge(self.corners[edge], self.corners[next], point);
        let distance = offset.norm();
        (distance, offset / distance)
    }
}

/// A simple polygon in the vehicle's frame: x forward from the rear axle, y to the left.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Footprint {
    /// The corners as given, counter-clockwise.
    pub outline: Vec<Point>,
    pub parts: Vec<Convex>,
}

impl Footprint {
    pub fn rectangle(rear: f64, front: f64, width: f64) -> Self {
        let side = width / 2.0;
        let outline = [(-rear, -side), (front, -side), (front, side), (-rear, side)]
            .map(|(x, y)| Point::new(x, y));
        Self { outline: outline.to_vec(), parts: vec![Convex::hull(outline.to_vec())] }
    }

    /// Any simple polygon, in either winding, closed or not.
    pub fn polygon(mut outline: Vec<Point>) -> Result<Self, FootprintError> {
        outline.dedup();
        if outline.len() > 1 && outline.first() == outline.last() {
            outline.pop();
        }
        if !(3..=MAX_CORNERS).contains(&outline.len()) {
            return Err(FootprintError::CornerCount(outline.len()));
        }
        if !is_simple(&outline) {
            return Err(FootprintError::NotSimple);
        }
        if area(&outline).abs() < 1e-4 {
            return Err(FootprintError::NoArea);
        }
        if area(&outline) < 0.0 {
            outline.reverse();
        }
        let parts = convex_parts(&outline)?;
        Ok(Self { outline, parts })
    }

    /// Grown by at least `margin` all round, or shrunk by a negative one: a rectangle stays a
    /// rectangle. The outline is kept.
    pub fn grown(&self, margin: f64) -> Self {
        if margin < 0.0 {
            let parts = self.parts.iter().map(|part| part.inset(-margin));
            return Self {
                outline: self.outline.clone(),
                parts: parts.filter(|part| part.corners.len() >= 3).collect(),
            };
        }
        let square = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)]
            .map(|(x, y)| Point::new(x, y) * margin);
        let grow = |part: &Convex| {
            Convex::hull(part.corners.iter().flat_map(|c| square.map(|s| c + s)).collect())
        };
        Self { outline: self.outline.clone(), parts: self.parts.iter().map(grow).collect() }
    }

    pub fn shifted(&self, by: Point) -> Self {
        let shift =
            |corners: &[Point]| corners.iter().map(|corner| corner + by).collect::<Vec<_>>();
        let parts = self.parts.iter().map(|part| Convex::hull(shift(&part.corners))).collect();
        Self { outline: shift(&self.outline), parts }
    }

    /// The outline with the vehicle at `pose`.
    pub fn outline_at(&self, pose: Pose) -> Vec<Point> {
        let frame = Frame::new(pose);
        self.outline.iter().map(|&corner| frame.point(corner)).collect()
    }

    pub fn corners(&self) -> impl Iterator<Item = Point> + '_ {
        self.parts.iter().flat_map(|part| part.corners.iter().copied())
    }

    /// The least and the greatest corner of the bounding box.
    pub fn bounds(&self) -> (Point, Point) {
        bounds(self.corners())
    }

    /// The same for the body at a frame.
    pub fn bounds_at(&self, at: &Frame) -> (Point, Point) {
        bounds(self.corners().map(|corner| at.point(corner)))
    }

    /// The greatest distance from the rear axle to any part of the body.
    pub fn reach(&self) -> f64 {
        self.corners().map(|corner| corner.norm()).fold(0.0, f64::max)
    }

    /// See [`Convex::signed_distance`]; that of the nearest part.
    #[inline]
    pub fn signed_distance(&self, point: Point) -> (f64, Point) {
        let nearer = |a: (f64, Point), b: (f64, Point)| if b.0 < a.0 { b } else { a };
        self.parts
            .iter()
            .map(|part| part.signed_distance(point))
            .fold((f64::INFINITY, Point::zeros()), nearer)
    }

    /// Centre and radius of a large disc inside the body, as near the rear axle as its size allows.
    pub fn inscribed_disc(&self) -> (Point, f64) {
        self.largest_disc(|centre| -self.signed_distance(centre).0)
    }

    /// The diameter of the largest disc within the outline. That disc may span several convex parts.
    pub fn thickness(&self) -> f64 {
        let radius = |centre: Point| {
            let to_edges =
                edges(&self.outline).map(|(a, b)| (nearest_on_edge(a, b, centre) - centre).norm());
            if self.signed_distance(centre).0 > 1e-9 {
                0.0
            } else {
                to_edges.fold(f64::MAX, f64::min)
            }
        };
        2.0 * self.largest_disc(radius).1
    }

    fn largest_disc(&self, radius_at: impl Fn(Point) -> f64) -> (Point, f64) {
        const SAMPLES: usize = 64;
        let (low, high) = self.bounds();
        let share = |index: usize| index as f64 / SAMPLES as f64;
        let grid = (0..SAMPLES * SAMPLES).map(|i| {
            low + (high - low).component_mul(&Point::new(share(i % SAMPLES), share(i / SAMPLES)))
        });
        let centroids =
            self.parts.iter().map(|p| p.corners.iter().sum::<Point>() / p.corners.len() as f64);
        let discs = grid.chain(centroids).map(|centre| (centre, radius_at(centre)));
        let merit = |(centre, radius): &(Point, f64)| radius - 1e-4 * centre.norm();
        discs.max_by(|a, b| merit(a).total_cmp(&merit(b))).unwrap_or_default()
    }
}

pub(super) fn edges(corners: &[Point]) -> impl Iterator<Item = (Point, Point)> + '_ {
    (0..corners.len()).map(|index| (corners[index], corners[(index + 1) % corners.len()]))
}

fn area(corners: &[Point]) -> f64 {
    edges(corners).map(|(a, b)| a.perp(&b)).sum::<f64>() / 2.0
}

#[inline]
fn nearest_on_edge(a: Point, b: Point, point: Point) -> Point {
    a + (b - a) * ((point - a).dot(&(b - a)) / (b - a).norm_squared()).clamp(0.0, 1.0)
}

fn is_simple(outline: &[Point]) -> bool {
    let straddles = |(a, b): (Point, Point), (c, d): (Point, Point)| {
        (b - a).perp(&(c - a)) * (b - a).perp(&(d - a)) < 0.0
    };
    edges(outline).enumerate().all(|(i, edge)| {
        edges(outline).enumerate().all(|(j, other)| {
            let own_corner = j == i || j == (i + 1) % outline.len();
            let touches = (nearest_on_edge(edge.0, edge.1, other.0) - other.0).norm() < 1e-9;
            own_corner || !(touches || straddles(edge, other) && straddles(other, edge))
        })
    })
}

/// Triangulates, then merges neighbours while their union is convex (Hertel and Mehlhorn).
fn convex_parts(outline: &[Point]) -> Result<Vec<Convex>, FootprintError> {
    let whole = Convex::hull(outline.to_vec());
    if area(&whole.corners) <= area(outline) + 1e-9 {
        return Ok(vec![whole]);
    }
    let flat: Vec<f64> = outline.iter().flat_map(|corner| [corner.x, corner.y]).collect();
    let triangles = earcutr::earcut(&flat, &[], 2).map_err(|_| FootprintError::NotSimple)?;
    let mut parts: Vec<Convex> = Vec::new();
    for triangle in triangles.chunks(3) {
        let mut part = Convex::hull(triangle.iter().map(|&index| outline[index]).collect());
        if part.corners.len() < 3 {
            continue;
        }
        parts.retain(|other| {
            let union = Convex::hull([part.corners.as_slice(), &other.corners].concat());
            let merges = area(&union.corners) <= area(&part.corners) + area(&other.corners) + 1e-9;
            if merges {
                part = union;
            }
            !merges
        });
        parts.push(part);
    }
    let covered: f64 = parts.iter().map(|part| area(&part.corners)).sum();
    if covered < area(outline) - 1e-7 { Err(FootprintError::NotSimple) } else { Ok(parts) }
}

fn bounds(points: impl Iterator<Item = Point>) -> (Point, Point) {
    let empty = (Point::repeat(f64::INFINITY), Point::repeat(f64::NEG_INFINITY));
    points.fold(empty, |(low, high), point| (low.inf(&point), high.sup(&point)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{contains, seeded, star_polygon};
    use proptest::prelude::*;

    fn polygon(corners: &[(f64, f64)]) -> Result<Footprint, FootprintError> {
        Footprint::polygon(corners.iter().map(|&(x, y)| Point::new(x, y)).collect())
    }

    #[test]
    fn a_bow_tie_and_a_line_are_refused() {
        assert_eq!(
            polygon(&[(0.0, 0.0), (2.0, 1.0), (2.0, 0.0), (0.0, 2.0)]),
            Err(FootprintError::NotSimple)
        );
        assert_eq!(
            polygon(&[(0.0, 0.0), (1.0, 0.0), (0.0, 0.0)]),
            Err(FootprintError::CornerCount(2))
        );
        assert!(polygon(&[(0.0, 0.0), (1.0, 0.0), (2.0, 0.0)]).is_err());
    }

    #[test]
    fn a_grown_rectangle_is_a_rectangle() {
        assert_eq!(
            Footprint::rectangle(1.0, 3.0, 2.0).grown(0.5).parts,
            Footprint::rectangle(1.5, 3.5, 3.0).parts
        );
    }

    #[test]
    fn the_disc_of_a_car_spans_its_width() {
        let (centre, radius) = Footprint::rectangle(0.4, 3.0, 2.0).inscribed_disc();
        assert!((radius - 1.0).abs() < 1e-9 && (0.6..0.7).contains(&centre.x));
    }

    proptest! {
        #![proptest_config(seeded(256))]

        #[test]
        fn the_parts_cover_the_polygon_and_no_more(outline in star_polygon(), x in -2.0..2.0f64, y in -2.0..2.0f64) {
            let point = Point::new(x, y);
            let distance = Footprint::polygon(outline.clone()).unwrap().signed_distance(point).0;
            prop_assert_eq!(distance <= 0.0, contains(&outline, point));
            let to_outline = edges(&outline).map(|(a, b)| (nearest_on_edge(a, b, point) - point).norm()).fold(9.0, f64::min);
            prop_assert!(distance <= 0.0 || (distance - to_outline).abs() < 1e-9);
        }
    }

    #[test]
    fn a_forklift_is_as_thick_as_its_chassis_however_it_is_cut_into_parts() {
        let right = [[-0.9, -0.55], [1.2, -0.55], [1.2, -0.3], [2.3, -0.3]];
        let left = right.iter().rev().map(|&[x, y]| [x, -y]);
        let outline = right.into_iter().chain(left).map(Point::from).collect();
        assert!((Footprint::polygon(outline).unwrap().thickness() - 1.1).abs() < 1e-9);
    }
}
