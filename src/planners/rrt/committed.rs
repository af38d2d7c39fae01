//! The committed trajectory, from the vehicle to the tree's root (Algorithm 1, line 3).

use super::{DrivabilityMap, PropagatedState, Purpose};
use crate::geometry::{Gear, wrap_angle};
use crate::map::{Allowance, Map};
use crate::params::driving::Replanning;
use crate::vehicle::{Dynamics, VehicleState};

/// What is left of a state is skipped when it is shorter than this, in metres.
const SLIVER: f64 = 2e-3;

pub(super) struct CommittedTrajectory {
    /// The first is abreast of the vehicle, and the last is the root.
    pub states: Vec<PropagatedState>,
    /// Up to this time, the states lead out of contact with an obstacle.
    contact_until: f64,
}

impl CommittedTrajectory {
    pub fn new(root: PropagatedState) -> Self {
        Self { states: vec![root], contact_until: f64::NEG_INFINITY }
    }

    pub fn leading_out(states: Vec<PropagatedState>) -> Self {
        Self { contact_until: states[states.len() - 1].time, states }
    }

    pub fn here(&self) -> &PropagatedState {
        &self.states[0]
    }

    pub fn root(&self) -> &PropagatedState {
        &self.states[self.states.len() - 1]
    }

    /// Whether the vehicle stands on the root.
    pub fn is_finished(&self) -> bool {
        self.states.len() == 1 && self.root().is_at_rest()
    }

    pub fn leads_out(&self) -> bool {
        self.here().time < self.contact_until
    }

    /// What the check must allow for the rest of the way out.
    pub fn allowance(&self, map: &Map) -> Option<Allowance> {
        let way_out = self.states.iter().take_while(|state| state.time <= self.contact_until);
        map.allowance_for(&way_out.map(|state| state.vehicle.frame).collect::<Vec<_>>())
    }

    pub fn seconds(&self) -> f64 {
        self.root().time - self.here().time
    }

    pub fn is_feasible(&self, drivability: &DrivabilityMap) -> bool {
        let is_free = self.leads_out()
            || drivability
                .map
                .is_pose_free(&drivability.map.shape.exact, &self.here().vehicle.frame);
        is_free
            && self.states.windows(2).all(|pair| {
                // The exact check alone can judge a way out of contact.
                if pair[1].time <= self.contact_until {
                    drivability.is_clear_of_traffic(&pair[0], &pair[1], Purpose::Recheck)
                } else {
                    drivability.is_feasible(&pair[0], &pair[1], Purpose::Recheck)
                }
            })
    }

    /// Drops what the vehicle has done in the last `seconds`. Drives are measured by where it is,
    /// and waits by the clock.
    pub fn follow(&mut self, vehicle: &VehicleState, mut seconds: f64, rules: &Replanning) {
        while let [here, next, ..] = self.states[..] {
            if next.length() == 0.0 {
                let wait = next.time - here.time;
                if seconds + 1e-6 < wait && vehicle.speed == 0.0 {
                    self.states[0].time += seconds;
                    self.states[0].vehicle.steering +=
                        (next.vehicle.steering - here.vehicle.steering) * seconds / wait;
                    return;
                }
                seconds = (seconds - wait).max(0.0);
            } else {
                let gear = next.segment.gear();
                let along = here.vehicle.frame.local(vehicle.frame.origin).x * gear.sign();
                let goes_on = vehicle.speed * gear.sign() > 0.0;
                let has_stopped = !goes_on
                    && self.to_stop().is_some_and(|left| left - along < rules.arrival_distance);
                // A stop without a wait can pass unseen between two cycles.
                let leaves_at_once = self
                    .states
                    .get(2)
                    .is_some_and(|after| after.segment.length * gear.sign() > 0.0);
                let must_stop = next.is_at_rest() && goes_on && !leaves_at_once;
                if !has_stopped && (along < next.length() - SLIVER || must_stop) {
                    return self.split(along.min(next.length() - SLIVER), gear);
                }
                seconds = 0.0;
            }
            self.states.remove(0);
        }
    }

    /// Metres to the next stop, if the vehicle has begun to brake for it.
    fn to_stop(&self) -> Option<f64> {
        let mut left = 0.0;
        for pair in self.states.windows(2) {
            if pair[1].vehicle.speed.abs() >= pair[0].vehicle.speed.abs() {
                return None;
            }
            left += pair[1].length();
            if pair[1].is_at_rest() {
                return Some(left);
            }
        }
        None
    }

    /// Moves the first state `along` metres towards the second.
    fn split(&mut self, along: f64, gear: Gear) {
        let [here, next, ..] = &mut self.states[..] else { return };
        if along <= 1e-6 {
            return;
        }
        let from = here.vehicle.speed;
        let to = next.vehicle.speed;
        let share = along / next.length();
        let speed = (from * from + (to * to - from * from) * share).sqrt() * gear.sign();
        let time_share = share * (from + to) / (from + speed);
        here.vehicle = VehicleState {
            frame: here.vehicle.frame.advance(next.segment.curvature, along * gear.sign()),
            speed,
            steering: here.vehicle.steering
                + (next.vehicle.steering - here.vehicle.steering) * time_share,
        };
        here.time += (next.time - here.time) * time_share;
        here.gear = Some(gear);
        next.segment.length *= 1.0 - share;
    }

    /// Whether the vehicle is near enough to what was predicted for the tree to stay valid.
    pub fn predicts(&self, vehicle: &VehicleState, dynamics: &Dynamics, deviation: f64) -> bool {
        let planned = &self.here().vehicle;
        let turn = wrap_angle(vehicle.frame.yaw - planned.frame.yaw).abs();
        let off = (vehicle.frame.origin - planned.frame.origin).norm();
        let stop = |speed: f64| dynamics.braking_distance(speed).copysign(speed);
        // One that is only slower, as on its final approach, can still do all that was planned.
        let is_slower = (1e-9..1.0).contains(&(vehicle.speed / planned.speed));
        off.max(turn * dynamics.vehicle.wheelbase()) <= deviation
            && (is_slower || (stop(vehicle.speed) - stop(planned.speed)).abs() <= deviation)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Pose, Segment};
    use crate::testing::parameters;

    fn vehicle(x: f64, speed: f64) -> VehicleState {
        VehicleState { speed, ..VehicleState::at_rest(Pose::new(x, 0.0, 0.0)) }
    }

    /// The states left of a stop at x = 1 and a second's drive to `then`, with the vehicle just past the stop.
    fn left_after(then: f64) -> usize {
        let state = |x: f64, speed, length, time| PropagatedState {
            segment: Segment::new(0.0, length),
            time,
            ..PropagatedState::first(vehicle(x, speed), None)
        };
        let mut committed = CommittedTrajectory::new(state(0.0, 2.0, 0.0, 0.0));
        committed
            .states
            .extend([state(1.0, 0.0, 1.0, 1.0), state(then, 2.0 * (then - 1.0), then - 1.0, 2.0)]);
        committed.follow(&vehicle(1.004, 0.1), 0.1, &parameters(&[]).replanning);
        committed.states.len()
    }

    #[test]
    fn a_stop_is_passed_unseen_only_where_the_drive_goes_straight_on() {
        assert_eq!([left_after(1.5), left_after(1.0), left_after(0.5)], [2, 3, 3]);
    }
}
