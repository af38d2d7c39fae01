//! Things that move, predicted at a constant velocity.

use std::f64::consts::{PI, TAU};

use crate::geometry::{Convex, Footprint, Frame, Point, Pose};

/// Why a shape with a velocity is no obstacle.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub(crate) enum ObstacleError {
    #[error("its pose, velocity, radius and corners must be finite, and its radius not negative")]
    NotFinite,
    #[error("it has {0} corners, and the limit is {limit}", limit = MovingObstacle::MAX_CORNERS)]
    TooManyCorners(usize),
    #[error("it has no area; give it a radius, or three corners that are not in line")]
    NoArea,
    #[error("it must be within {limit} m of its pose and slower than {limit} m/s", limit = MovingObstacle::MAX_EXTENT)]
    TooLarge,
}

/// A convex shape that keeps its heading and velocity.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct MovingObstacle {
    /// Relative to `position`, along the map's axes.
    pub shape: Convex,
    /// The greatest distance from `position` to the shape.
    pub reach: f64,
    pub position: Point,
    pub velocity: Point,
    /// When it was at `position`, in seconds on the clock of the events.
    pub time: f64,
}

impl MovingObstacle {
    pub const MAX_CORNERS: usize = 256;
    const MAX_EXTENT: f64 = 1000.0;

    /// The convex hull of `outline` (given in the frame of `pose`), grown by `radius`. Without an
    /// outline it is a disc. `pose` and `velocity` are in the map frame.
    pub fn new(
        outline: &[Point],
        radius: f64,
        pose: Pose,
        velocity: Point,
        time: f64,
    ) -> Result<Self, ObstacleError> {
        const SIDES: usize = 12;
        if outline.len() > Self::MAX_CORNERS {
            return Err(ObstacleError::TooManyCorners(outline.len()));
        }
        let mut numbers = outline.iter().flatten().chain(&velocity).chain([&radius, &time]);
        if !(pose.is_finite() && numbers.all(|number| number.is_finite()) && radius >= 0.0) {
            return Err(ObstacleError::NotFinite);
        }
        // The polygon that stands for the disc lies outside it.
        let rim = |side: usize| {
            let (sin, cos) = (TAU * (side as f64 + 0.5) / SIDES as f64).sin_cos();
            Point::new(cos, sin) * radius / (PI / SIDES as f64).cos()
        };
        let (frame, centre) = (Frame::new(pose), [Point::zeros()]);
        let corners = if outline.is_empty() { &centre } else { outline };
        let grown = corners.iter().flat_map(|c| (0..SIDES).map(move |s| frame.rotate(c + rim(s))));
        let grown: Vec<Point> = grown.collect();
        let reach = grown.iter().map(|corner| corner.norm()).fold(0.0, f64::max);
        if reach.max(velocity.norm()) > Self::MAX_EXTENT {
            return Err(ObstacleError::TooLarge);
        }
        let shape = Convex::hull(grown);
        if shape.corners.len() < 3 {
            return Err(ObstacleError::NoArea);
        }
        Ok(Self { shape, reach, position: pose.position(), velocity, time })
    }

    #[inline]
    pub fn position_at(&self, time: f64) -> Point {
        self.position + self.velocity * (time - self.time)
    }

    pub fn outline_at(&self, time: f64) -> Vec<Point> {
        let position = self.position_at(time);
        self.shape.corners.iter().map(|corner| corner + position).collect()
    }

    /// Whether it touches `body`, which stands at `axle`, at any time from `from` to `until`.
    /// Exact, by separating axes, and allocates nothing.
    pub fn meets(&self, body: &Footprint, axle: &Frame, from: f64, until: f64) -> bool {
        let offset = self.position_at(from) - axle.origin;
        let travel = self.velocity * (until - from);
        body.parts.iter().any(|part| {
            let separates = |axis: Point| {
                let local = Point::new(axis.dot(&axle.axis), axle.axis.perp(&axis));
                let (own, other) = (span(&self.shape, axis), span(part, local));
                let (shift, sweep) = (offset.dot(&axis), travel.dot(&axis));
                own.0 + shift + sweep.min(0.0) > other.1 || own.1 + shift + sweep.max(0.0) < other.0
            };
            let body_axes = part.normals.iter().map(|&normal| axle.rotate(normal));
            let across = Point::new(-travel.y, travel.x);
            !body_axes.chain([across]).chain(self.shape.normals.iter().copied()).any(separates)
        })
    }
}

/// The least and the greatest extent of a shape along an axis.
#[inline]
fn span(shape: &Convex, axis: Point) -> (f64, f64) {
    let along = shape.corners.iter().map(|corner| corner.dot(&axis));
    along.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), at| (low.min(at), high.max(at)))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{any_pose, seeded};

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn a_disc_meets_the_body_when_its_centre_comes_within_its_radius(
            axle in any_pose(3.0), at in any_pose(8.0), velocity in any_pose(4.0),
        ) {
            let body = Footprint::rectangle(1.0, 3.6, 1.8);
            let disc = MovingObstacle::new(&[], 1.0, at, velocity.position(), 7.0).unwrap();
            let frame = Frame::new(axle);
            let distance = |step| {
                body.signed_distance(frame.local(disc.position_at(8.0 + f64::from(step) * 0.005))).0
            };
            let least = (0..=400).map(distance).fold(f64::INFINITY, f64::min);
            let meets = disc.meets(&body, &frame, 8.0, 10.0);
            prop_assert!(if meets { least < 1.06 } else { least > 1.0 }, "{meets} at {least}");
        }
    }

    #[test]
    fn shapes_that_are_none_are_refused() {
        let new = |outline: &[Point], radius, speed| {
            MovingObstacle::new(outline, radius, Pose::default(), Point::new(speed, 0.0), 0.0)
        };
        assert_eq!(new(&[], 0.0, 0.0), Err(ObstacleError::NoArea));
        assert_eq!(new(&[Point::zeros(), Point::x()], 0.0, 0.0), Err(ObstacleError::NoArea));
        assert_eq!(new(&[], 1.0, f64::NAN), Err(ObstacleError::NotFinite));
        assert_eq!(new(&[], 1e300, 0.0), Err(ObstacleError::TooLarge));
        assert_eq!(new(&[Point::x(); 257], 1.0, 0.0), Err(ObstacleError::TooManyCorners(257)));
    }
}
