//! Whether the vehicle, as it really moves, could still make a safe emergency stop one cycle from now.

use std::ops::Range;

use super::gaps::{GapLadder, MonitoredPath};
use super::monitor::{CollisionMonitor, MARGIN_SHARE, NOISE_DEVIATIONS, Reading};
use super::scene::Scene;
use super::stop::EmergencyStop;
use crate::geometry::{Gear, Movement, Pose};
use crate::map::{DEPTH_RESOLUTION, LoadWindow};
use crate::vehicle::Odometry;

/// A stop keeps at least this share of the path's own gap from every cell, up to the pose's noise.
const GAP_SHARE: f64 = 0.25;
/// In widths of the vehicle, and in radians: a little less than the openings of a pallet forgive.
const LINED_UP: f64 = 0.09;

/// Why the vehicle must make an emergency stop.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Hazard {
    /// A later stop would touch a blocked cell.
    Cell,
    /// What has just appeared could reach the vehicle before it has stopped.
    Appeared,
}

impl CollisionMonitor {
    /// What an emergency stop would meet if it began one cycle later. The vehicle was last measured
    /// `age` seconds ago, on the first of `steps`, and its controller stops it in `to_stop` metres.
    pub fn hazard(
        &self,
        mut monitored: MonitoredPath,
        steps: Range<usize>,
        to_stop: f64,
        age: f64,
    ) -> Option<Hazard> {
        let Reading { time, odometry } = self.reading?;
        // A vehicle that still turns on the spot may have been told to drive already.
        let driving = Odometry { speed: odometry.linear_speed(), turning: None, ..odometry };
        let speed = self.coming_speed(&driving, age);
        let step = monitored.path.steps[steps.start];
        let planned = if step.is_turn() { 0.0 } else { step.curvature };
        let curvatures = self.possible_curvatures(&odometry, planned).filter(|_| speed != 0.0);
        let driving =
            curvatures.map(|curvature| self.emergency_stop(odometry.pose, speed, curvature));
        let turning = odometry.turning.map(|turn| {
            let stop =
                self.emergency_stop_of_turn(odometry.pose, self.coming_speed(&odometry, age), turn);
            EmergencyStop { centre: self.turning_centre(), ..stop }
        });
        for stop in driving.chain(turning) {
            let stop = stop.after(age);
            let movement = Movement::at(stop.speed, stop.turning);
            let moves_against_path = movement != step.movement();
            // The controller's own stop lies along the path, so it holds back no vehicle that moves away.
            let length = if moves_against_path {
                stop.length()
            } else {
                stop.length_within(to_stop, self.dynamics.during(movement).limits.braking)
            };
            // Nothing steers a turn on the spot back to its place, so all the rest of it is swept from here.
            let swept = if movement.is_turn() && !moves_against_path {
                length.max(to_stop)
            } else {
                length
            };
            if !self.is_stop_free(&mut monitored, steps.clone(), &stop, swept)
                || self.enters_load_askew(&monitored, steps.start, &stop, length)
            {
                return Some(Hazard::Cell);
            }
            if !self.is_clear_of_appeared(&stop, self.appeared.age(time) + age) {
                return Some(Hazard::Appeared);
            }
        }
        None
    }

    /// Whether a vehicle that is not lined up with the straight into a load would reach that load.
    fn enters_load_askew(
        &self,
        monitored: &MonitoredPath,
        step: usize,
        stop: &EmergencyStop,
        length: f64,
    ) -> bool {
        if monitored.load(step).is_none() {
            return false;
        }
        let offset = stop.from.relative_to(monitored.path.steps[step].from);
        let is_lined_up = offset.y.abs() <= LINED_UP * self.dynamics.vehicle.width()
            && offset.yaw.abs() <= LINED_UP;
        let is_free = |metres: f64| {
            monitored.scene.is_stop_free(&self.shape.with_gap(0.0), stop, metres, None)
        };
        // A vehicle that is in the load already must be able to leave it.
        !is_lined_up && is_free(0.0) && !is_free(length + self.noise)
    }

    /// The curvatures that a stop may follow, where the path has the `planned` one.
    fn possible_curvatures(&self, odometry: &Odometry, planned: f64) -> impl Iterator<Item = f64> {
        let reported = self.controller.map(|report| report.braking_curvature);
        let measured = odometry.steering.map(|angle| self.dynamics.vehicle.curvature(angle));
        let likeliest = reported.or(measured).unwrap_or(planned);
        let second_opinion = if reported.is_some() { measured } else { None };
        // The controller takes longer to be sure that the steering is reversed than a stop can wait.
        let heading_noise = NOISE_DEVIATIONS * self.parameters.controller.heading_noise;
        let may_be_reversed = self.error.wrong_turn() > heading_noise;
        let mirrored = may_be_reversed.then_some(-likeliest);
        [Some(likeliest), second_opinion, mirrored].into_iter().flatten()
    }

    /// The signed speed that the vehicle may have when the brakes act, after the commands on their way.
    fn coming_speed(&self, odometry: &Odometry, age: f64) -> f64 {
        // The controller's report has no yaw rate.
        let report = self.controller.filter(|_| odometry.turning.is_none());
        let commanded = report.map(|report| report.commanded_speed);
        let dynamics = self.dynamics.during(odometry.movement());
        let stands = odometry.speed == 0.0;
        let gear = Gear::of(if stands { commanded.unwrap_or(0.0) } else { odometry.speed });
        let speed = odometry.speed.abs();
        let max_acceleration = dynamics.limits.acceleration;
        let gain = self.acceleration.clamp(0.0, max_acceleration) * (age + self.reaction_time());
        let coming = match commanded {
            Some(commanded) => {
                // A vehicle that runs ahead of its command goes on gaining speed until the next reading.
                let gain = gain.min(max_acceleration * (age + self.period));
                (commanded * gear.sign()).max(speed + gain)
            }
            None if stands => 0.0,
            None => (speed + gain).min(dynamics.top_speed(gear, 0.0)),
        };
        coming.max(speed) * gear.sign()
    }

    /// Whether the first `length` metres of a stop keep enough room from every cell. Where the path
    /// itself passes near to cells, less is enough.
    pub(super) fn is_stop_free(
        &self,
        monitored: &mut MonitoredPath,
        steps: Range<usize>,
        stop: &EmergencyStop,
        length: f64,
    ) -> bool {
        let scene = monitored.scene;
        let load = monitored.load(steps.start);
        let load = load.as_deref();
        if scene.is_stop_free(&self.noisy_body, stop, length, load) {
            return true;
        }
        let path_gap = monitored.least_gap(&self.ladder, steps, length);
        let gap = if path_gap == 0.0 {
            gap_in_contact(scene, stop.from, load)
        } else {
            // The path's gap has been rounded down by up to a rung of the ladder.
            let has_margin = path_gap >= GapLadder::RATIO * self.dynamics.vehicle.margin;
            let by_margin = if has_margin { self.least_gap() } else { MARGIN_SHARE * path_gap };
            by_margin.max(GAP_SHARE * path_gap).min(self.noise)
        };
        scene.is_stop_free(&self.shape.with_gap(gap), stop, length, load)
    }
}

/// The gap that a stop keeps where its path has none. It is negative for a body that grazes a cell
/// already: that body may leave the cell, but go no deeper.
fn gap_in_contact(scene: Scene, pose: Pose, load: Option<&LoadWindow>) -> f64 {
    let map = match load {
        Some(load) if load.is_near(&scene.map.frame(pose)) => &load.map,
        _ => scene.map,
    };
    let depth = map.depth(&map.frame(pose), scene.crosses_keep_out);
    let graze = depth.map_or(0.0, |depth| depth - scene.map.vehicle.margin);
    if graze > 0.0 { -graze - 2.0 * DEPTH_RESOLUTION } else { 0.0 }
}
