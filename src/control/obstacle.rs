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
        if outline.len() > Self::MAX_CORNERS {
            return Err(ObstacleError::TooManyCorners(outline.len()));
        }
        let mut numbers = outline.iter().flatten().chain(&velocity).chain([&radius, &time]);
        if !(pose.is_finite() && numbers.all(|number| number.is_finite()) && radius >= 0.0) {
            return Err(ObstacleError::NotFinite);
        }
        let frame = Frame::new(pose);
        let centre = [Point::zeros()];
        let corners = if outline.is_empty() { &centre } else { outline };
        let mut grown = Vec::new();
        for corner in corners {
            grown.extend(polygon_round_disc(radius).map(|rim| frame.rotate(corner + rim)));
        }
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
                let obstacle = Span::of(&self.shape, axis);
                let vehicle = Span::of(part, local);
                let shift = offset.dot(&axis);
                let sweep = travel.dot(&axis);
                obstacle.low + shift + sweep.min(0.0) > vehicle.high
                    || obstacle.high + shift + sweep.max(0.0) < vehicle.low
            };
            // The ground that the obstacle covers has its own sides, and two along its travel.
            let body_axes = part.normals.iter().map(|&normal| axle.rotate(normal));
            let across = Point::new(-travel.y, travel.x);
            let mut axes = body_axes.chain([across]).chain(self.shape.normals.iter().copied());
            !axes.any(separates)
        })
    }
}

/// The corners of a regular polygon that just contains a disc.
fn polygon_round_disc(radius: f64) -> impl Iterator<Item = Point> {
    const SIDES: u32 = 12;
    let sides = f64::from(SIDES);
    (0..SIDES).map(move |side| {
        let (sin, cos) = (TAU * (f64::from(side) + 0.5) / sides).sin_cos();
        Point::new(cos, sin) * radius / (PI / sides).cos()
    })
}

/// The projection of a shape on an axis.
struct Span {
    low: f64,
    high: f64,
}

impl Span {
    #[inline]
    fn of(shape: &Convex, axis: Point) -> Self {
        let mut span = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };
        for corner in &shape.corners {
            let along = corner.dot(&axis);
            span.low = span.low.min(along);
            span.high = span.high.max(along);
        }
        span
    }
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
