//! Giving way to moving obstacles on a fixed path.

use super::obstacle::MovingObstacle;
use super::profile::{Departure, speed_profile};
use super::reference_path::ReferencePath;
use super::trajectory::Trajectory;
use crate::geometry::{Footprint, Frame};
use crate::params::Parameters;
use crate::params::driving::Replanning;
use crate::vehicle::Dynamics;

/// The rules by which the vehicle keeps clear of things that move.
#[derive(Debug, Clone)]
pub(crate) struct Traffic {
    /// The body with its margin and its clearance.
    body: Footprint,
    rules: Replanning,
    dynamics: Dynamics,
}

impl Traffic {
    pub fn new(parameters: &Parameters) -> Self {
        let dynamics = Dynamics::new(parameters);
        let rules = parameters.replanning.clone();
        let body = dynamics.vehicle.body.grown(dynamics.vehicle.margin + rules.obstacle_clearance);
        Self { body, rules, dynamics }
    }

    /// The station, at most `end`, at which the vehicle must stop for now. It stops outside the
    /// ground that an obstacle will cover, so that it is safe for as long as it has to wait.
    pub fn stop_for(
        &self,
        obstacles: &[MovingObstacle],
        reference: &ReferencePath,
        departure: Departure,
        end: f64,
    ) -> f64 {
        let mut stop = end;
        // Waiting for one obstacle can put the vehicle in the way of another.
        for _ in 0..obstacles.len() {
            let Some(planned) = speed_profile(&self.dynamics, reference, departure, stop) else {
                break;
            };
            let gap = self.rules.obstacle_time_gap;
            let stops = obstacles
                .iter()
                .filter(|obstacle| self.first_contact(obstacle, &planned, gap).is_some())
                .filter_map(|obstacle| self.give_way(obstacle, reference, departure, &planned));
            match stops.min_by(f64::total_cmp) {
                Some(sooner) if sooner < stop => stop = sooner,
                _ => break,
            }
        }
        stop
    }

    /// Where to stop for an obstacle that comes too near `planned`. `None` if going on is safer.
    fn give_way(
        &self,
        obstacle: &MovingObstacle,
        reference: &ReferencePath,
        departure: Departure,
        planned: &Trajectory,
    ) -> Option<f64> {
        let until = departure.time + self.rules.obstacle_horizon + self.rules.obstacle_time_gap;
        let is_covered = |&step: &usize| {
            obstacle.meets(&self.body, &Frame::new(reference.steps[step].to), departure.time, until)
        };
        let mut steps_ahead = reference.step_at(departure.station)..reference.steps.len();
        let entry = steps_ahead.find(is_covered)?;
        let edge = reference.stations[entry];
        // A hair more, so that rounding cannot make the stop impossible.
        let dynamics = self.dynamics.during(departure.movement());
        let soonest = departure.station + 1.001 * dynamics.emergency_distance(departure.speed);
        if edge > soonest {
            let gentle = departure.station + dynamics.braking_distance(departure.speed);
            return Some((edge - self.rules.stop_distance).max(gentle).min(edge));
        }
        // It is too late to stay out of the obstacle's way: take whichever puts off the contact longer.
        let contact_if_going = self.first_contact(obstacle, planned, 0.0)?;
        let braked = speed_profile(&self.dynamics, reference, departure, soonest);
        let contact_if_braking = braked.and_then(|it| self.first_contact(obstacle, &it, 0.0));
        let is_braking_safer = contact_if_braking.is_none_or(|time| time >= contact_if_going);
        is_braking_safer.then_some(soonest)
    }

    /// Seconds until the vehicle, which stays at the trajectory's end, is within `gap` seconds of
    /// the obstacle.
    fn first_contact(
        &self,
        obstacle: &MovingObstacle,
        along: &Trajectory,
        gap: f64,
    ) -> Option<f64> {
        /// The most seconds that are tested at once.
        const SLICE: f64 = 0.1;
        let now = along.start_time;
        let horizon = self.rules.obstacle_horizon;
        for (index, point) in along.points.iter().enumerate() {
            // The vehicle counts as being at each point until the time of the next.
            let leaves = along.points.get(index + 1).map_or(horizon, |next| next.time.min(horizon));
            let axle = Frame::new(point.pose);
            let mut time = point.time;
            while time < leaves {
                let from = (time - gap).max(0.0);
                let until = (time + SLICE).min(leaves) + gap;
                if obstacle.meets(&self.body, &axle, now + from, now + until) {
                    return Some(time);
                }
                time += SLICE;
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::super::profile::tests::straight;
    use super::*;
    use crate::geometry::{Point, Pose};
    use crate::testing::parameters;

    /// Where a car at 3 m/s on 60 m of the x axis stops for discs `[x, y, vx, vy]` of radius 0.5.
    fn stop(discs: &[[f64; 4]]) -> f64 {
        let disc = |&[x, y, vx, vy]: &[f64; 4]| {
            MovingObstacle::new(&[], 0.5, Pose::new(x, y, 0.0), Point::new(vx, vy), 100.0).unwrap()
        };
        let obstacles: Vec<_> = discs.iter().map(disc).collect();
        let departure = Departure { time: 100.0, speed: 3.0, ..Departure::default() };
        Traffic::new(&parameters(&[])).stop_for(&obstacles, &straight(60.0), departure, 60.0)
    }

    /// The bumper, the clearance, the radius and the stop distance.
    const SHORT_BY: f64 = 3.6 + 0.3 + 0.5 + 0.5;

    #[test]
    fn the_vehicle_stops_short_of_a_crossing_that_it_would_share() {
        assert!((stop(&[[20.0, -12.0, 0.0, 2.0]]) - (20.0 - SHORT_BY)).abs() < 0.11);
    }

    #[test]
    fn what_crosses_well_before_or_after_the_vehicle_is_no_reason_to_stop() {
        assert_eq!(stop(&[[20.0, -2.0, 0.0, 2.0], [8.0, -14.0, 0.0, 2.0]]), 60.0);
    }

    #[test]
    fn the_vehicle_does_not_wait_in_the_way_of_a_second_obstacle() {
        let second = [15.0, 17.5, 0.0, -2.0];
        assert!((stop(&[[20.0, -12.0, 0.0, 2.0], second]) - (15.0 - SHORT_BY)).abs() < 0.11);
    }

    #[test]
    fn a_slower_vehicle_ahead_is_never_reached() {
        assert!((stop(&[[12.0, 0.0, 1.0, 0.0]]) - (12.0 - SHORT_BY)).abs() < 0.11);
    }

    #[test]
    fn the_vehicle_brakes_for_what_comes_head_on_but_not_for_what_comes_from_behind() {
        assert!(stop(&[[25.0, 0.0, -4.0, 0.0]]) < 1.2);
        assert_eq!(stop(&[[-10.0, 0.0, 5.0, 0.0]]), 60.0);
    }
}
