//! A line to drive along: the lane, the obstacle heuristic's route, or an earlier branch.

use kiddo::{ImmutableKdTree, SquaredEuclidean};

use crate::geometry::Point;

/// Evenly spaced points. A place on it is a station: metres from its beginning.
pub(super) struct Track {
    points: Vec<Point>,
    spacing: f64,
    nearest: ImmutableKdTree<f64, 2>,
}

impl Track {
    const MOST_POINTS: f64 = 100_000.0;

    /// `None` for a line without length.
    pub fn new(corners: &[Point], spacing: f64) -> Option<Self> {
        let length: f64 = corners.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum();
        if !(1e-3..1e12).contains(&length) {
            return None;
        }
        let count = (length / spacing).ceil().min(Self::MOST_POINTS);
        let (spacing, mut passed) = (length / count, 0.0);
        let mut points = vec![corners[0]];
        for pair in corners.windows(2) {
            let (along, begin) = (pair[1] - pair[0], passed);
            passed += along.norm();
            while points.len() < count as usize && points.len() as f64 * spacing <= passed {
                points
                    .push(pair[0] + along * (points.len() as f64 * spacing - begin) / along.norm());
            }
        }
        points.extend(corners.last());
        let entries: Vec<[f64; 2]> = points.iter().map(|&point| point.into()).collect();
        Some(Self { points, spacing, nearest: ImmutableKdTree::new_from_slice(&entries).ok()? })
    }

    pub fn length(&self) -> f64 {
        (self.points.len() - 1) as f64 * self.spacing
    }

    /// The station of the nearest place, and the distance from it.
    pub fn locate(&self, point: Point) -> (f64, f64) {
        let query = [point.x, point.y];
        let index =
            self.nearest.query(&query).nearest_one::<SquaredEuclidean<f64>>().execute().item;
        let project = |index: usize| {
            let index = index.min(self.points.len() - 2);
            let (offset, along) =
                (point - self.points[index], self.points[index + 1] - self.points[index]);
            let share = (offset.dot(&along) / along.norm_squared().max(1e-18)).clamp(0.0, 1.0);
            ((index as f64 + share) * self.spacing, (offset - along * share).norm())
        };
        let (before, after) =
            (project((index as usize).saturating_sub(1)), project(index as usize));
        if before.1 < after.1 { before } else { after }
    }

    /// The unit vector along the track.
    pub fn direction(&self, station: f64) -> Point {
        let index = self.index(station);
        (self.points[index + 1] - self.points[index]).try_normalize(1e-12).unwrap_or(Point::x())
    }

    /// The point `offset` metres to the left of a station, or of the nearer end.
    pub fn point(&self, station: f64, offset: f64) -> Point {
        let (index, along) = (self.index(station), self.direction(station));
        let share = (station / self.spacing - index as f64).clamp(0.0, 1.0);
        self.points[index].lerp(&self.points[index + 1], share)
            + Point::new(-along.y, along.x) * offset
    }

    /// Adds the points from one station to another, and at least the last.
    pub fn push_stretch(&self, line: &mut Vec<Point>, from: f64, to: f64, offset: f64) {
        let to = to.min(self.length());
        let stations = (0..).map(|step| from + f64::from(step) * self.spacing);
        let stations =
            stations.take_while(|&station| station < to - 0.5 * self.spacing).chain([to]);
        line.extend(stations.map(|station| self.point(station, offset)));
    }

    fn index(&self, station: f64) -> usize {
        ((station / self.spacing) as usize).min(self.points.len() - 2)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_are_found_round_a_corner_and_past_repeated_points() {
        let corners = [[0.0, 0.0], [0.0, 0.0], [100.0, 0.0], [100.0, 0.0], [100.0, 50.0]];
        let track = Track::new(&corners.map(Point::from), 0.5).unwrap();
        assert_eq!(track.length(), 150.0);
        assert_eq!(track.locate(Point::new(30.25, -2.0)), (30.25, 2.0));
        assert_eq!(track.locate(Point::new(100.0, 53.0)), (150.0, 3.0));
        assert_eq!(track.point(120.0, 1.0), Point::new(99.0, 20.0));
    }

    #[test]
    fn a_line_without_length_is_no_track() {
        for corners in [&[][..], &[Point::x()], &[Point::x(); 3]] {
            assert!(Track::new(corners, 1.0).is_none());
        }
    }
}
