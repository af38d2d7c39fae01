//! One step of a simulated drive, and what is made of a row of them.

use crate::control::{Course, Departure, Trajectory, TrajectoryPoint, speed_profile};
use crate::geometry::{Curve, Frame, Gear, Point, Pose, Segment};
use crate::map::Map;
use crate::vehicle::{Dynamics, Vehicle, VehicleState};

/// A state and the arc that led to it. In a row of strides, the first only says where it begins.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Stride {
    pub state: VehicleState,
    /// Of no length while the vehicle stands.
    pub segment: Segment,
    /// The gear that it last moved in.
    pub gear: Option<Gear>,
    pub time: f64,
    /// Seconds of driving and of penalties, since the tree's first root.
    pub cost: f64,
}

impl Stride {
    pub fn first(state: VehicleState, gear: Option<Gear>) -> Self {
        Self { state, segment: Segment::default(), gear, time: 0.0, cost: 0.0 }
    }

    #[inline]
    pub fn position(&self) -> Point {
        self.state.frame.origin
    }

    #[inline]
    pub fn length(&self) -> f64 {
        self.segment.length.abs()
    }

    #[inline]
    pub fn is_at_rest(&self) -> bool {
        self.state.speed == 0.0
    }

    /// Whether the vehicle can go on in a gear without stopping first.
    #[inline]
    pub fn allows(&self, gear: Gear) -> bool {
        self.state.speed * gear.sign() >= 0.0
    }

    /// Moves it from one grid's frame to another's.
    pub fn reframe(&mut self, from: &Frame, to: &Frame) {
        self.state.frame = Frame::new(to.relative(from.compose(self.state.frame.pose())));
    }
}

pub(super) fn curve(strides: &[Stride]) -> Curve {
    Curve::new(strides[0].state.frame.pose(), strides[1..].iter().map(|stride| stride.segment))
}

/// The hardest stop along an earlier branch, in the map frame, so that the vehicle still steers
/// while it brakes. No points where it is not on that branch.
pub(super) fn braking(
    earlier: &[Stride],
    vehicle: &VehicleState,
    dynamics: &Dynamics,
    map: &Map,
) -> Vec<TrajectoryPoint> {
    let Some((_, run)) = first_run(earlier).filter(|_| vehicle.speed != 0.0) else {
        return Vec::new();
    };
    let poses: Vec<Pose> =
        run.iter().map(|stride| map.origin.compose(stride.state.frame.pose())).collect();
    let (course, pose) = (Course::new(&poses), map.origin.compose(vehicle.frame.pose()));
    let abreast = (0..course.steps.len()).find_map(|step| {
        let station = course.project(step, pose).max(course.stations[step]);
        let is_near = course.pose_on(step, station).distance(pose) < map.shape.scale / 3.0;
        (is_near && station < course.stations[step + 1]).then_some(station)
    });
    let stop = abreast.and_then(|station| {
        let departure = Departure { station, speed: vehicle.speed, ..Departure::default() };
        // A hair more, so that rounding cannot make the stop impossible.
        let stop = station + 1.001 * dynamics.emergency_distance(vehicle.speed);
        speed_profile(dynamics, &course, departure, stop)
    });
    stop.map_or(Vec::new(), |stop| stop.points)
}

/// The strides in the map frame, with the first at `start_time`.
pub(super) fn trajectory(
    strides: &[Stride],
    vehicle: &Vehicle,
    origin: &Frame,
    start_time: f64,
) -> Trajectory {
    let point = |(index, stride): (usize, &Stride)| {
        let VehicleState { frame, speed, steering } = stride.state;
        let change = |next: &Stride| (next.state.speed - speed) / (next.time - stride.time);
        TrajectoryPoint {
            pose: origin.compose(frame.pose()),
            curvature: vehicle.curvature(steering),
            steering,
            speed,
            acceleration: strides.get(index + 1).map_or(0.0, change),
            time: stride.time - strides[0].time,
        }
    };
    Trajectory { start_time, points: strides.iter().enumerate().map(point).collect() }
}

/// The strides up to the first stop after moving, and their gear.
pub(super) fn first_run(strides: &[Stride]) -> Option<(Gear, &[Stride])> {
    let first = 1 + strides.iter().skip(1).position(|stride| stride.length() > 0.0)?;
    let count = strides[first..].iter().position(Stride::is_at_rest);
    let last = count.map_or(strides.len() - 1, |count| first + count);
    Some((strides[first].segment.gear(), &strides[first - 1..=last]))
}
