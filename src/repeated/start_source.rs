//! Whose pose the start of a request is.

use crate::geometry::Movement;
use crate::pipeline::Start;
use crate::vehicle::Odometry;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum StartSource {
    /// The client has chosen it. It is taken exactly, unless only noise lies between it and the last path.
    Chosen,
    /// The vehicle is there.
    Vehicle {
        /// Exactly 0 at rest.
        speed: f64,
        /// See [`Odometry::turning`].
        turning: Option<Movement>,
        /// In seconds on the client's clock, which tells how long the vehicle has stood. Without it
        /// the wall clock does.
        time: Option<f64>,
    },
}

impl StartSource {
    /// A start with a speed is the vehicle's.
    #[cfg(test)]
    pub fn new(speed: Option<f64>, time: Option<f64>) -> Self {
        speed.map_or(Self::Chosen, |speed| Self::Vehicle { speed, turning: None, time })
    }

    pub fn is_vehicle(self) -> bool {
        self != Self::Chosen
    }

    /// What is known of a vehicle at this start.
    pub(super) fn odometry(self, start: &Start) -> Odometry {
        let at_rest =
            Odometry { pose: start.pose, speed: 0.0, steering: start.steering, turning: None };
        match self {
            Self::Chosen => at_rest,
            Self::Vehicle { speed, turning, .. } => Odometry { speed, turning, ..at_rest },
        }
    }
}

/// One memory for each source, so that a client which tries out starts does not disturb the vehicle.
#[derive(Default)]
pub(super) struct BySource<T> {
    chosen: T,
    vehicle: T,
}

impl<T> BySource<T> {
    pub fn of(&mut self, source: StartSource) -> &mut T {
        if source.is_vehicle() { &mut self.vehicle } else { &mut self.chosen }
    }
}
