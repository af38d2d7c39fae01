//! The committed stretch, from the vehicle to the tree's root.

use super::margins::Purpose;
use super::stride::Stride;
use super::terrain::Terrain;
use crate::geometry::{Gear, wrap_angle};
use crate::params::driving::Replanning;
use crate::trajectory::{Dynamics, VehicleState};

/// What is left of a stride is skipped when it is shorter than this, in metres.
const SLIVER: f64 = 2e-3;

pub(super) struct Stem {
    /// The first is abreast of the vehicle, and the last is the root.
    pub strides: Vec<Stride>,
    /// Up to this time, the strides lead out of contact with an obstacle.
    contact_until: f64,
}

impl Stem {
    pub fn new(root: Stride) -> Self {
        Self { strides: vec![root], contact_until: f64::NEG_INFINITY }
    }

    pub fn leading_out(strides: Vec<Stride>) -> Self {
        Self { contact_until: strides[strides.len() - 1].time, strides }
    }

    pub fn here(&self) -> &Stride {
        &self.strides[0]
    }

    pub fn root(&self) -> &Stride {
        &self.strides[self.strides.len() - 1]
    }

    /// Whether the vehicle stands on the root.
    pub fn is_spent(&self) -> bool {
        self.strides.len() == 1 && self.root().is_at_rest()
    }

    pub fn leads_out(&self) -> bool {
        self.here().time < self.contact_until
    }

    pub fn seconds(&self) -> f64 {
        self.root().time - self.here().time
    }

    pub fn holds(&self, terrain: &Terrain) -> bool {
        let is_free = self.leads_out()
            || terrain.map.fits(&terrain.map.shape.exact, &self.here().state.frame);
        is_free
            && self.strides.windows(2).all(|pair| {
                // The exact check alone can judge a way out of contact.
                if pair[1].time <= self.contact_until {
                    terrain.lets_pass(&pair[0], &pair[1], Purpose::Keep)
                } else {
                    terrain.allows(&pair[0], &pair[1], Purpose::Keep)
                }
            })
    }

    /// Drops what the vehicle has done in the last `seconds`. Drives are measured by where it is,
    /// and waits by the clock.
    pub fn follow(&mut self, vehicle: &VehicleState, mut seconds: f64, rules: &Replanning) {
        while let [here, next, ..] = self.strides[..] {
            if next.length() == 0.0 {
                let wait = next.time - here.time;
                if seconds + 1e-6 < wait && vehicle.speed == 0.0 {
                    self.strides[0].time += seconds;
                    self.strides[0].state.steering +=
                        (next.state.steering - here.state.steering) * seconds / wait;
                    return;
                }
                seconds = (seconds - wait).max(0.0);
            } else {
                let gear = next.segment.gear();
                let along = here.state.frame.local(vehicle.frame.origin).x * gear.sign();
                let goes_on = vehicle.speed * gear.sign() > 0.0;
                let has_stopped = !goes_on
                    && self.to_stop().is_some_and(|left| left - along < rules.arrival_distance);
                if !has_stopped && (along < next.length() - SLIVER || next.is_at_rest() && goes_on)
                {
                    return self.split(along.min(next.length() - SLIVER), gear);
                }
                seconds = 0.0;
            }
            self.strides.remove(0);
        }
    }

    /// Metres to the next stop, if the vehicle has begun to brake for it.
    fn to_stop(&self) -> Option<f64> {
        let mut left = 0.0;
        for pair in self.strides.windows(2) {
            if pair[1].state.speed.abs() >= pair[0].state.speed.abs() {
                return None;
            }
            left += pair[1].length();
            if pair[1].is_at_rest() {
                return Some(left);
            }
        }
        None
    }

    /// Moves the first stride `along` metres towards the second.
    fn split(&mut self, along: f64, gear: Gear) {
        let [here, next, ..] = &mut self.strides[..] else { return };
        if along <= 1e-6 {
            return;
        }
        let (from, to, share) = (here.state.speed, next.state.speed, along / next.length());
        let speed = (from * from + (to * to - from * from) * share).sqrt() * gear.sign();
        let time_share = share * (from + to) / (from + speed);
        here.state = VehicleState {
            frame: here.state.frame.advance(next.segment.curvature, along * gear.sign()),
            speed,
            steering: here.state.steering
                + (next.state.steering - here.state.steering) * time_share,
        };
        here.time += (next.time - here.time) * time_share;
        here.gear = Some(gear);
        next.segment.length *= 1.0 - share;
    }

    /// Whether the vehicle is near enough to what was predicted for the branches to stand for it.
    pub fn describes(&self, vehicle: &VehicleState, dynamics: &Dynamics, deviation: f64) -> bool {
        let planned = &self.here().state;
        let turn = wrap_angle(vehicle.frame.yaw - planned.frame.yaw).abs();
        let off = (vehicle.frame.origin - planned.frame.origin).norm();
        let stop = |speed: f64| dynamics.braking_distance(speed).copysign(speed);
        off.max(turn * dynamics.vehicle.wheelbase) <= deviation
            && (stop(vehicle.speed) - stop(planned.speed)).abs()
                <= deviation + 0.3 * stop(planned.speed).abs()
    }
}
