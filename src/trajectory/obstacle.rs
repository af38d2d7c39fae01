//! Things that move, predicted at a constant velocity.

use std::f64::consts::{PI, TAU};

use crate::geometry::{Convex, Frame, Point, Pose};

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
}
