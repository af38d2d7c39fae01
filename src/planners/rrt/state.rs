//! Propagated states, and the curves and trajectories that are made of them.

use crate::control::{Departure, ReferencePath, Trajectory, TrajectoryPoint, speed_profile};
use crate::geometry::{Curve, Frame, Gear, Point, Pose, Segment};
use crate::map::Map;
use crate::vehicle::{Dynamics, Vehicle, VehicleState};

/// A state and the arc that led to it. In a sequence, the first only says where it begins.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct PropagatedState {
    pub vehicle: VehicleState,
    /// Of the signed speed, on the way here.
    pub acceleration: f64,
    /// Of no length while the vehicle stands.
    pub segment: Segment,
    /// The gear that it last moved in.
    pub gear: Option<Gear>,
    pub time: f64,
    /// Seconds of driving and of penalties, since the tree's first root.
    pub cost: f64,
}

impl PropagatedState {
    pub fn first(vehicle: VehicleState, gear: Option<Gear>) -> Self {
        Self { vehicle, acceleration: 0.0, segment: Segment::default(), gear, time: 0.0, cost: 0.0 }
    }

    #[inline]
    pub fn position(&self) -> Point {
        self.vehicle.frame.origin
    }

    #[inline]
    pub fn length(&self) -> f64 {
        self.segment.length.abs()
    }

    #[inline]
    pub fn is_at_rest(&self) -> bool {
        self.vehicle.speed == 0.0
    }

    /// Whether the vehicle can go on in a gear without stopping first.
    #[inline]
    pub fn allows(&self, gear: Gear) -> bool {
        self.vehicle.speed * gear.sign() >= 0.0
    }

    /// Moves it from one grid's frame to another's.
    pub fn reframe(&mut self, from: &Frame, to: &Frame) {
        self.vehicle.frame = Frame::new(to.relative(from.compose(self.vehicle.frame.pose())));
    }
}

pub(super) fn curve(states: &[PropagatedState]) -> Curve {
    Curve::new(states[0].vehicle.frame.pose(), states[1..].iter().map(|state| state.segment))
}

/// The hardest stop along an earlier branch, in the map frame, so that the vehicle still steers
/// while it brakes. No points where it is not on that branch.
pub(super) fn braking(
    previous: &[PropagatedState],
    vehicle: &VehicleState,
    dynamics: &Dynamics,
    map: &Map,
) -> Vec<TrajectoryPoint> {
    if vehicle.speed == 0.0 {
        return Vec::new();
    }
    let Some((_, stroke)) = first_stroke(previous) else {
        return Vec::new();
    };
    let poses: Vec<Pose> =
        stroke.iter().map(|state| map.origin.compose(state.vehicle.frame.pose())).collect();
    let reference = ReferencePath::new(&poses);
    let pose = map.origin.compose(vehicle.frame.pose());
    let abreast = (0..reference.steps.len()).find_map(|step| {
        let station = reference.project(step, pose).max(reference.stations[step]);
        let is_near = reference.pose_on(step, station).distance(pose) < map.shape.scale / 3.0;
        (is_near && station < reference.stations[step + 1]).then_some(station)
    });
    let stop = abreast.and_then(|station| {
        let departure = Departure { station, speed: vehicle.speed, ..Departure::default() };
        // A hair more, so that rounding cannot make the stop impossible.
        let stop = station + 1.001 * dynamics.emergency_distance(vehicle.speed);
        speed_profile(dynamics, &reference, departure, stop)
    });
    stop.map_or(Vec::new(), |stop| stop.points)
}

/// The states in the map frame, with the first at `start_time`.
pub(super) fn trajectory(
    states: &[PropagatedState],
    model: &Vehicle,
    origin: &Frame,
    start_time: f64,
) -> Trajectory {
    let point = |(index, state): (usize, &PropagatedState)| {
        let VehicleState { frame, speed, steering } = state.vehicle;
        let change =
            |next: &PropagatedState| (next.vehicle.speed - speed) / (next.time - state.time);
        TrajectoryPoint {
            pose: origin.compose(frame.pose()),
            curvature: model.curvature(steering),
            steering,
            speed,
            yaw_rate: speed * model.curvature(steering),
            acceleration: states.get(index + 1).map_or(0.0, change),
            time: state.time - states[0].time,
        }
    };
    Trajectory { start_time, points: states.iter().enumerate().map(point).collect() }
}

/// The states up to the first stop after moving, and their gear.
pub(super) fn first_stroke(states: &[PropagatedState]) -> Option<(Gear, &[PropagatedState])> {
    let first = 1 + states.iter().skip(1).position(|state| state.length() > 0.0)?;
    let count = states[first..].iter().position(PropagatedState::is_at_rest);
    let last = count.map_or(states.len() - 1, |count| first + count);
    Some((states[first].segment.gear(), &states[first - 1..=last]))
}
