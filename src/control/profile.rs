//! The fastest speeds along a path that keep within the vehicle's limits.

use super::reference_path::ReferencePath;
use super::trajectory::{Trajectory, TrajectoryPoint};
use crate::geometry::{Gear, Movement};
use crate::vehicle::{Dynamics, backward_pass, forward_pass};

/// Pieces shorter than this, in metres, are not driven.
const NEGLIGIBLE: f64 = 1e-4;

/// Metres after a stop in which the wheels turn to the path's angle. This stands for turning them at
/// rest, and needs no second point on the same pose.
pub(super) const STEERING_STEP: f64 = 1e-3;
/// Metres after a stop within which a point may have to be that slow too.
const STEERING_ZONE: f64 = 4.0 * STEERING_STEP;

/// Where and how the vehicle sets out on a reference.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct Departure {
    pub time: f64,
    pub station: f64,
    /// As [`Odometry::speed`](crate::vehicle::Odometry::speed).
    pub speed: f64,
    pub turning: Option<Movement>,
    /// The steered wheels' angle. Where it is not known, it is the path's, or straight at rest.
    pub steering: Option<f64>,
}

impl Departure {
    pub fn movement(&self) -> Movement {
        Movement::at(self.speed, self.turning)
    }
}

/// A point of the trajectory, before it has its speed and its time.
#[derive(Clone, Copy)]
struct Knot {
    point: TrajectoryPoint,
    station: f64,
    /// The movement in which the knot is reached.
    movement: Movement,
    stops: bool,
    /// The lower limit of the steps on both sides, which is infinite where they have none.
    speed_limit: f64,
}

impl Knot {
    /// One that the vehicle passes without a stop.
    fn new(dynamics: &Dynamics, reference: &ReferencePath, step: usize, station: f64) -> Self {
        let pose = reference.pose_on(step, station);
        let movement = reference.steps[step].movement();
        let curvature = reference.curvature_on(step, station);
        let steering = dynamics.vehicle.real_steering_angle(curvature);
        let curvature = if movement.is_turn() { 0.0 } else { curvature };
        let limits_around = reference.speed_limits.iter().skip(step).take(2);
        let speed_limit = limits_around.copied().fold(f64::INFINITY, f64::min);
        Self {
            point: TrajectoryPoint { pose, curvature, steering, ..TrajectoryPoint::default() },
            station,
            movement,
            stops: false,
            speed_limit: speed_limit / dynamics.vehicle.metres_per_station(movement),
        }
    }

    /// The first knot, which has the vehicle's own steering.
    fn departing(
        dynamics: &Dynamics,
        reference: &ReferencePath,
        step: usize,
        departure: Departure,
    ) -> Self {
        let mut knot = Self::new(dynamics, reference, step, departure.station);
        knot.stops = departure.speed == 0.0;
        if (knot.stops || departure.steering.is_some())
            && dynamics.vehicle.steering.has_steered_wheels()
        {
            knot.point.steering = departure.steering.unwrap_or(0.0);
            knot.point.curvature = dynamics.vehicle.curvature(knot.point.steering);
        }
        knot
    }

    /// On the spot a station is passed forward.
    fn gear(&self) -> Gear {
        self.movement.gear().unwrap_or(Gear::Forward)
    }
}

/// The trajectory from `departure` to rest at the station `stop`, with a stop at each cusp.
/// A vehicle that is too fast for the limits brakes until it is within them. `None` if it moves
/// against the path, or if even emergency braking carries it past the first stop.
pub(crate) fn speed_profile(
    dynamics: &Dynamics,
    reference: &ReferencePath,
    departure: Departure,
    stop: f64,
) -> Option<Trajectory> {
    let knots = knots(dynamics, reference, departure, stop.min(reference.length()));
    let length = |index: usize| knots[index + 1].station - knots[index].station;
    let limits = speed_limits(dynamics, &knots);
    let own = |index: usize| &dynamics.during(knots[index + 1].movement).limits;
    // In a curve, a change of speed is one of the yaw rate too.
    let by_yaw = |index: usize| {
        let Bend { curvature, sharpness } = Bend::between(&knots[index], &knots[index + 1]);
        dynamics.speed_change(curvature, sharpness, limits[index].max(limits[index + 1]))
    };
    let mut squares: Vec<f64> = limits.iter().map(|it| it * it).collect();
    backward_pass(&mut squares, |index| own(index).braking.min(by_yaw(index)), length);

    let speed = departure.speed.abs();
    squares[0] = speed * speed;
    if speed > 0.0 {
        let first_stop = knots.iter().position(|knot| knot.stops)?;
        let room = knots[first_stop].station - departure.station;
        let dynamics = dynamics.during(departure.movement());
        if knots[1].movement != departure.movement() || room < dynamics.emergency_distance(speed) {
            return None;
        }
        // A vehicle that is too fast exceeds the limits until it has braked down to them. It brakes
        // harder than usual only where that is needed for its first stop.
        let braking = dynamics.limits.braking.max(speed * speed / (2.0 * room));
        for index in 1..first_stop {
            let braked = squares[index - 1] - 2.0 * braking * length(index - 1);
            if braked <= squares[index] {
                break;
            }
            squares[index] = braked;
        }
    }
    forward_pass(&mut squares, |index| own(index).acceleration.min(by_yaw(index)), length);
    Some(Trajectory { start_time: departure.time, points: timed_points(&knots, &squares) })
}

/// How the path bends between two knots.
struct Bend {
    curvature: f64,
    /// The change of curvature in a metre.
    sharpness: f64,
}

impl Bend {
    fn between(before: &Knot, after: &Knot) -> Self {
        // At rest the yaw rate is zero, whatever the curvature.
        let from = if before.stops { after } else { before }.point.curvature;
        let to = if after.stops { before } else { after }.point.curvature;
        Self {
            curvature: 0.5 * (from + to),
            sharpness: (to - from) / (after.station - before.station),
        }
    }
}

/// The knots' points at these squared speeds, with a constant acceleration from each to the next.
fn timed_points(knots: &[Knot], squares: &[f64]) -> Vec<TrajectoryPoint> {
    let sign = |knot: &Knot| knot.movement.gear().map_or(0.0, Gear::sign);
    let mut points = Vec::with_capacity(knots.len());
    let mut time = 0.0;
    for (index, knot) in knots.iter().enumerate() {
        let speed = squares[index].sqrt();
        // Adding zero turns the -0 of a stop in reverse into 0.
        let signed_speed = speed * sign(knot) + 0.0;
        let yaw_rate = signed_speed * knot.point.curvature + speed * knot.movement.sense() + 0.0;
        let mut point = TrajectoryPoint { speed: signed_speed, yaw_rate, time, ..knot.point };
        if let Some(next) = knots.get(index + 1) {
            let next_speed = squares[index + 1].sqrt();
            let duration = 2.0 * (next.station - knot.station) / (speed + next_speed);
            point.acceleration = sign(next) * (next_speed - speed) / duration;
            time += duration;
        }
        points.push(point);
    }
    points
}

/// The knots of the departure, the poses after it and the stop.
fn knots(
    dynamics: &Dynamics,
    reference: &ReferencePath,
    departure: Departure,
    stop: f64,
) -> Vec<Knot> {
    let first = reference.step_at(departure.station);
    let mut knots = vec![Knot::departing(dynamics, reference, first, departure)];
    for step in first..reference.steps.len() {
        let is_last = reference.stations[step + 1] >= stop - NEGLIGIBLE;
        let station = if is_last { stop } else { reference.stations[step + 1] };
        if station - knots[knots.len() - 1].station >= NEGLIGIBLE {
            let stops =
                is_last || reference.steps[step + 1].movement() != reference.steps[step].movement();
            add_step(&mut knots, dynamics, reference, step, station, stops);
        }
        if is_last {
            break;
        }
    }
    knots
}

/// Adds the knot at `end` on a step, and before it any that the vehicle needs to get there.
fn add_step(
    knots: &mut Vec<Knot>,
    dynamics: &Dynamics,
    reference: &ReferencePath,
    step: usize,
    end: f64,
    stops: bool,
) {
    let knot_at = |station: f64| Knot::new(dynamics, reference, step, station);
    let before = knots[knots.len() - 1];
    let is_long = end - before.station > STEERING_ZONE;
    let mut near = knots.iter().rev().take_while(|it| before.station - it.station < STEERING_ZONE);
    let has_barely_left = near.any(|knot| knot.stops);

    if before.stops && is_long {
        let steered = knot_at(before.station + STEERING_STEP);
        let turn = (steered.point.steering - before.point.steering).abs();
        let acceleration = dynamics.during(steered.movement).limits.acceleration;
        let moving_off_time = (2.0 * STEERING_STEP / acceleration).sqrt();
        if turn > moving_off_time * dynamics.limits.steering_rate {
            knots.push(steered);
        }
    }
    // Between two stops there must be a point with a speed, and not only one at which the vehicle
    // creeps for its wheels.
    if stops && (before.stops || (has_barely_left && is_long)) {
        knots.push(knot_at(0.5 * (before.station + end)));
    }
    knots.push(Knot { stops, ..knot_at(end) });
}

/// The highest speed at each knot, as a magnitude, by all limits but those on acceleration and braking.
fn speed_limits(dynamics: &Dynamics, knots: &[Knot]) -> Vec<f64> {
    let own_limit = |knot: &Knot| {
        let top_speed = dynamics.during(knot.movement).top_speed(knot.gear(), knot.point.curvature);
        if knot.stops { 0.0 } else { top_speed.min(knot.speed_limit) }
    };
    let mut limits: Vec<f64> = knots.iter().map(own_limit).collect();
    for index in 1..knots.len() {
        let before = &knots[index - 1];
        let after = &knots[index];
        let length = after.station - before.station;
        let turn = (after.point.steering - before.point.steering).abs();
        let mut steerable = length * dynamics.limits.steering_rate / turn;
        if before.stops || after.stops {
            // From or to rest, the mean speed is half that of the other end.
            steerable *= 2.0;
        }
        let steerable =
            steerable.min(dynamics.steerable_speed(Bend::between(before, after).sharpness));
        limits[index - 1] = limits[index - 1].min(steerable);
        limits[index] = limits[index].min(steerable);
    }
    limits
}

#[cfg(test)]
pub(super) mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::geometry::{Curve, Path, Pose, Segment};
    use crate::testing::{parameters, seeded};

    /// Arcs up to full lock in both gears, with jumps in curvature.
    pub fn any_path() -> impl Strategy<Value = Path> {
        let curvature = prop_oneof![Just(-0.2), Just(0.0), Just(0.2), -0.2..0.2];
        let length = prop_oneof![0.05..12.0, -6.0..-0.05];
        prop::collection::vec((curvature, length), 1..6).prop_map(|parts| {
            let segments = parts.into_iter().map(|(k, length)| Segment::new(k, length));
            Curve::new(Pose::new(3.0, -2.0, 1.0), segments).sample(0.1)
        })
    }

    pub fn straight(length: f64) -> ReferencePath {
        ReferencePath::new(
            &Curve::new(Pose::default(), [Segment::new(0.0, length)]).sample(0.1).poses,
        )
    }

    fn profile_at(speed: f64, reference: &ReferencePath, stop: f64) -> Option<Trajectory> {
        let departure = Departure { speed, ..Departure::default() };
        speed_profile(&Dynamics::new(&parameters(&[])), reference, departure, stop)
    }

    #[test]
    fn a_start_just_before_the_last_step_does_not_creep_all_along_it() {
        let dynamics = Dynamics::new(&parameters(&[]));
        let reference = straight(1.0);
        for short in [2e-4, 1e-3, 3e-3, 5e-3] {
            let station = reference.stations[reference.steps.len() - 1] - short;
            let departure = Departure { station, steering: Some(0.4), ..Departure::default() };
            let trajectory = speed_profile(&dynamics, &reference, departure, f64::INFINITY);
            let seconds = trajectory.unwrap().points.last().unwrap().time;
            assert!(seconds < 5.0, "{seconds} s from {short} m before it");
        }
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn every_limit_holds_and_the_vehicle_stops_at_cusps(path in any_path(), wheels in -0.4..0.4) {
            let dynamics = Dynamics::new(&parameters(&["limits.lateral_acceleration=0.8"]));
            let departure = Departure { steering: Some(wheels), ..Departure::default() };
            let reference = ReferencePath::new(&path.poses);
            let points = speed_profile(&dynamics, &reference, departure, f64::INFINITY).unwrap().points;
            let stops: Vec<Pose> = points.iter().filter(|p| p.speed == 0.0).map(|p| p.pose).collect();
            let expected = [vec![0], path.cusps(), vec![path.poses.len() - 1]].concat();
            prop_assert_eq!(stops, expected.iter().map(|&i| path.poses[i]).collect::<Vec<_>>());
            for pair in points.windows(2) {
                let a = pair[0];
                let b = pair[1];
                let dt = pair[1].time - pair[0].time;
                let driven = b.pose.relative_to(a.pose).x;
                prop_assert!((0.5 * (a.speed + b.speed) * dt - driven).abs() < 1e-4);
                prop_assert!((a.speed + a.acceleration * dt - b.speed).abs() < 1e-9);
                prop_assert!((-1.5..=3.0).contains(&b.speed));
                prop_assert!((-1.5 - 1e-6..=1.0 + 1e-6).contains(&(a.acceleration * driven.signum())));
                prop_assert!(b.speed.powi(2) * b.curvature.abs() <= 0.8 + 1e-9);
                prop_assert!((b.steering - a.steering).abs() <= 0.6 * dt + 1e-9);
            }
        }
    }

    #[test]
    fn a_straight_takes_the_least_time_that_the_limits_allow() {
        let points = profile_at(0.0, &straight(30.0), 30.0).unwrap().points;
        // 3 s and 4.5 m up to speed, 2 s and 3 m down, and 22.5 m at 3 m/s.
        assert!((points.last().unwrap().time - 12.5).abs() < 1e-3);
    }

    #[test]
    fn a_vehicle_over_the_limit_starts_at_its_speed_and_brakes() {
        let points = profile_at(5.0, &straight(30.0), 30.0).unwrap().points;
        assert_eq!(points[0].speed, 5.0);
        assert!((points[0].acceleration + 1.5).abs() < 1e-9);
        assert_eq!(points[100].speed, 3.0);
    }

    #[test]
    fn a_near_stop_takes_emergency_braking_and_an_impossible_one_is_refused() {
        let reference = straight(30.0);
        let points = profile_at(3.0, &reference, 1.5).unwrap().points;
        assert!((points[0].acceleration + 3.0).abs() < 1e-9);
        assert!((points.last().unwrap().pose.x - 1.5).abs() < 1e-9);
        assert_eq!(profile_at(3.0, &reference, 1.0), None);
        assert_eq!(profile_at(-0.5, &reference, 30.0), None);
    }

    #[test]
    fn a_single_pose_is_a_vehicle_at_rest() {
        let points = profile_at(0.0, &ReferencePath::new(&[Pose::default()]), 1.0).unwrap().points;
        assert_eq!(points, [TrajectoryPoint::default()]);
    }
}
