//! A line to drive along: the lane's centre, or the obstacle heuristic's shortest path.

use crate::geometry::{Point, Pose};

/// Evenly spaced points. A place on it is a station: metres from its beginning.
pub(super) struct Polyline {
    points: Vec<Point>,
    spacing: f64,
}

impl Polyline {
    const MAX_POINTS: f64 = 100_000.0;

    /// `None` for a line without length.
    pub fn new(corners: &[Point], spacing: f64) -> Option<Self> {
        let length: f64 = corners.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum();
        if !(1e-3..1e12).contains(&length) {
            return None;
        }
        let count = (length / spacing).ceil().min(Self::MAX_POINTS);
        let spacing = length / count;
        let mut passed = 0.0;
        let mut points = vec![corners[0]];
        for pair in corners.windows(2) {
            let along = pair[1] - pair[0];
            let begin = passed;
            passed += along.norm();
            while points.len() < count as usize && points.len() as f64 * spacing <= passed {
                points
                    .push(pair[0] + along * (points.len() as f64 * spacing - begin) / along.norm());
            }
        }
        points.extend(corners.last());

        Some(Self { points, spacing })
    }

    pub fn length(&self) -> f64 {
        (self.points.len() - 1) as f64 * self.spacing
    }

    /// The station of the nearest place, and the distance from it.
    pub fn locate(&self, point: Point) -> (f64, f64) {
        let index = self.nearest(point);
        let project = |index: usize| {
            let index = index.min(self.points.len() - 2);
            let offset = point - self.points[index];
            let along = self.points[index + 1] - self.points[index];
            let share = (offset.dot(&along) / along.norm_squared().max(1e-18)).clamp(0.0, 1.0);
            ((index as f64 + share) * self.spacing, (offset - along * share).norm())
        };
        let before = project(index.saturating_sub(1));
        let after = project(index);
        if before.1 < after.1 { before } else { after }
    }

    /// The unit vector along the polyline.
    pub fn direction(&self, station: f64) -> Point {
        let index = self.index(station);
        (self.points[index + 1] - self.points[index]).try_normalize(1e-12).unwrap_or(Point::x())
    }

    /// The point `offset` metres to the left of a station, or of the nearer end.
    pub fn point(&self, station: f64, offset: f64) -> Point {
        let index = self.index(station);
        let along = self.direction(station);
        let share = (station / self.spacing - index as f64).clamp(0.0, 1.0);
        self.points[index].lerp(&self.points[index + 1], share)
            + Point::new(-along.y, along.x) * offset
    }

    /// The poses of a vehicle that drives forward beside it, from one station to another.
    pub fn section(&self, from: f64, to: f64, offset: f64) -> Vec<Pose> {
        let count = ((to - from) / self.spacing).ceil().max(1.0);
        let pose = |index: u32| {
            let station = from + (to - from).max(0.0) * f64::from(index) / count;
            let along =
                self.point(station + self.spacing, 0.0) - self.point(station - self.spacing, 0.0);
            let at = self.point(station, offset);
            Pose::new(at.x, at.y, along.y.atan2(along.x))
        };
        (0..=count as u32).map(pose).collect()
    }

    /// The index of the nearest point. A point is at most one spacing nearer than its neighbour,
    /// so a far one rules out many.
    fn nearest(&self, to: Point) -> usize {
        let apart = |index: usize| (self.points[index] - to).norm();
        let mut best = 0;
        let mut least = f64::INFINITY;
        for least_step in [self.points.len().isqrt(), 1] {
            let mut index = 0;
            while index < self.points.len() {
                let distance = apart(index);
                if distance < least {
                    (best, least) = (index, distance);
                }
                index += least_step.max(((distance - least) / self.spacing) as usize);
            }
        }
        best
    }

    fn index(&self, station: f64) -> usize {
        ((station / self.spacing) as usize).min(self.points.len() - 2)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{any_pose, seeded};

    #[test]
    fn places_are_found_round_a_corner_and_past_repeated_points() {
        let corners = [[0.0, 0.0], [0.0, 0.0], [100.0, 0.0], [100.0, 0.0], [100.0, 50.0]];
        let polyline = Polyline::new(&corners.map(Point::from), 0.5).unwrap();
        assert_eq!(polyline.length(), 150.0);
        assert_eq!(polyline.locate(Point::new(30.25, -2.0)), (30.25, 2.0));
        assert_eq!(polyline.locate(Point::new(100.0, 53.0)), (150.0, 3.0));
        assert_eq!(polyline.point(120.0, 1.0), Point::new(99.0, 20.0));
    }

    proptest! {
            #![proptest_config(seeded(200))]

            #[test]
            fn no_point_is_nearer_than_the_nearest(corners in prop::collection::vec(any_pose(50.0), 2..8), to in any_pose(60.0)) {
                let corners: Vec<Point> = corners.iter().map(|corner| corner.position()).collect();
    let polyline = Polyline::new(&corners, 0.7).unwrap();
    let to = to.position();
                let least = (polyline.points[polyline.nearest(to)] - to).norm();
                prop_assert!(polyline.points.iter().all(|point| (point - to).norm() >= least));
            }
        }

    #[test]
    fn a_line_without_length_is_no_track() {
        for corners in [&[][..], &[Point::x()], &[Point::x(); 3]] {
            assert!(Polyline::new(corners, 1.0).is_none());
        }
    }
}
