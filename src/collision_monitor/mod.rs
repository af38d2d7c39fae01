//! What keeps the real vehicle from touching anything, whatever its path says.
//!
//! The vehicle must always be able to make an emergency stop, with its wheels as they are, before it
//! meets a cell, or before a cell that has just appeared can walk into it (passive safety, as in
//! Bouraine, Fraichard and Salhi, 2012). [`CollisionMonitor::hazard`] tests that on the measured
//! motion in each cycle. [`CollisionMonitor::advise`] gives the speeds along a path at which it holds.

mod appeared;
mod gaps;
mod grid_reader;
mod seen_error;
mod speeds;
mod stop;
#[cfg(test)]
mod tests;
mod things;

use std::ops::Range;

use appeared::AppearedCells;
use gaps::{GapLadder, Sweeper};
pub(crate) use gaps::{MonitoredPath, PathGaps};
use seen_error::SeenError;
pub(crate) use speeds::{Advice, Halt, HaltReason};
use stop::EmergencyStop;

use crate::control::{ControllerReport, ReferencePath, low_pass};
use crate::geometry::{Frame, Gear, Pose};
use crate::map::{Body, DEPTH_RESOLUTION, Grid, Map, Shape};
use crate::params::Parameters;
use crate::vehicle::{Dynamics, Odometry};

/// Standard deviations of the pose's noise that a stop keeps from every cell, where the path has the room.
const NOISE_DEVIATIONS: f64 = 3.0;
/// Where it has less, the stop keeps this share of the margin, and this share of the path's own gap.
const MARGIN_SHARE: f64 = 0.5;
const GAP_SHARE: f64 = 0.25;
/// The most seconds between two readings that count as the odometry's period.
const MAX_PERIOD: f64 = 0.5;
/// Seconds over which the acceleration is averaged.
const SMOOTHING: f64 = 0.1;

/// Why the vehicle must make an emergency stop.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Hazard {
    /// A later stop would touch a blocked cell.
    Cell,
    /// What has just appeared could reach the vehicle before it has stopped.
    Appeared,
}

/// A map, of which only a window may be known.
#[derive(Clone, Copy)]
pub(crate) struct Scene<'a> {
    pub map: &'a Map,
    /// For a window: the metres along the map's edges that lie outside it. All out there is free.
    pub border: Option<f64>,
    /// The vehicle is being led out of a keep-out zone.
    pub crosses_keep_out: bool,
}

pub(crate) struct CollisionMonitor {
    parameters: Parameters,
    dynamics: Dynamics,
    shape: Shape,
    ladder: GapLadder,
    /// Metres by which the noise of the pose may misplace the body, and the body grown by them.
    noise: f64,
    noisy_body: Body,
    appeared: AppearedCells,
    error: SeenError,
    /// The last reading, with its speed as it was measured, and when it came.
    reading: Option<(f64, Odometry)>,
    /// Seconds between readings, and how fast the vehicle gains speed.
    period: f64,
    acceleration: f64,
    controller: Option<ControllerReport>,
}

impl CollisionMonitor {
    pub fn new(parameters: &Parameters) -> Self {
        let (dynamics, settings) = (Dynamics::new(parameters), &parameters.controller);
        let shape = Shape::new(&dynamics.vehicle);
        let swing = settings.heading_noise * dynamics.vehicle.body.reach();
        let noise = NOISE_DEVIATIONS * (settings.position_noise + swing);
        Self {
            parameters: parameters.clone(),
            ladder: GapLadder::new(&dynamics, &shape, settings.gap_time),
            noisy_body: shape.with_gap(noise),
            appeared: AppearedCells::default(),
            error: SeenError::default(),
            reading: None,
            period: 0.0,
            acceleration: 0.0,
            controller: None,
            dynamics,
            shape,
            noise,
        }
    }

    /// Keeps what has been seen.
    pub fn set_parameters(&mut self, parameters: &Parameters) {
        let old = std::mem::replace(self, Self::new(parameters));
        (self.appeared, self.error) = (old.appeared, old.error);
        (self.reading, self.period, self.controller) = (old.reading, old.period, old.controller);
    }

    /// The metres that the body keeps from every cell on a path that has its margin.
    pub fn least_gap(&self) -> f64 {
        self.noise.min(MARGIN_SHARE * self.dynamics.vehicle.margin)
    }

    /// Metres by which the noise of the pose may misplace the body.
    pub fn pose_noise(&self) -> f64 {
        self.noise
    }

    /// The widest gap that makes a difference.
    pub fn widest_gap(&self) -> f64 {
        self.ladder.widest()
    }

    /// Takes the change from one map to the next. Times here and below never jump.
    pub fn compare_maps(&mut self, now: f64, old: &Grid, new: &Grid) {
        let Some((_, odometry)) = self.reading else { return };
        let (limits, rules) = (&self.dynamics.limits, &self.parameters.replanning);
        if rules.walking_speed == 0.0 {
            return;
        }
        let (low, high) = self.dynamics.vehicle.body.bounds();
        let speed = limits.forward_speed.max(limits.reverse_speed);
        // Further off, a cell is old by the time that it matters, or has moved and appeared again.
        let stop = self.emergency_stop(odometry.pose, speed, 0.0);
        let range = self.shape.exact.reach
            + self.dynamics.stopping_distance(speed)
            + speed * rules.appearance_time
            + rules.walking_speed * stop.duration();
        self.appeared.compare(
            now,
            [old, new],
            &self.parameters,
            (Frame::new(odometry.pose).point(0.5 * (low + high)), range),
        );
    }

    /// Forgets the cells that are no longer new.
    pub fn pass_time(&mut self, now: f64) {
        self.appeared.expire(now, self.parameters.replanning.appearance_time);
    }

    /// `None` while no controller reports.
    pub fn set_controller(&mut self, report: Option<ControllerReport>) {
        self.controller = report;
    }

    /// Takes a reading whose speed is as it was measured, however small.
    pub fn measure(&mut self, now: f64, odometry: Odometry) {
        let Some((then, last)) = self.reading.replace((now, odometry)) else { return };
        let elapsed = now - then;
        if elapsed > 0.0 {
            self.period = low_pass(self.period, elapsed.min(MAX_PERIOD), SMOOTHING, elapsed);
            let gained = (odometry.speed.abs() - last.speed.abs()) / elapsed;
            self.acceleration = low_pass(self.acceleration, gained, SMOOTHING, elapsed);
            self.error.fade(
                &self.dynamics,
                odometry.speed.abs() * elapsed.min(MAX_PERIOD),
                elapsed,
            );
        }
    }

    /// Notes how far the body is off this step of its path at the last reading.
    pub fn note_error(&mut self, path: &ReferencePath, step: usize) {
        let rest_speed = self.parameters.replanning.rest_speed;
        let moving = self.reading.filter(|(_, odometry)| odometry.speed.abs() > rest_speed);
        let Some((_, odometry)) = moving else { return };
        if Gear::of(odometry.speed) == path.steps[step].gear {
            self.error.note(&self.dynamics, path, step, odometry.pose, self.side_slip());
        }
    }

    /// Whether the vehicle has lately followed its paths badly.
    pub fn strays(&self) -> bool {
        self.error.strays(&self.dynamics)
    }

    /// Seconds for which the vehicle goes on at its speed after it is told to brake.
    pub fn braking_delay(&self) -> f64 {
        let given = self.parameters.controller.delay;
        self.controller.map_or(given, |report| report.braking_delay.max(0.0))
    }

    /// Whether a cell that has just appeared lies within `range` of the body at this pose.
    pub fn has_appeared_near(&self, pose: Pose, range: f64) -> bool {
        self.appeared.is_near(&self.dynamics, pose, range)
    }

    /// Whether such a cell has been seen to move on.
    pub fn has_moved_near(&self, pose: Pose, range: f64) -> bool {
        self.appeared.has_moved_near(&self.dynamics, pose, range)
    }

    /// What an emergency stop would meet if it began one cycle later. The vehicle was last measured
    /// `age` seconds ago, on the first of `steps`, and its controller stops it in `to_stop` metres.
    pub fn hazard(
        &self,
        monitored: MonitoredPath,
        steps: Range<usize>,
        to_stop: f64,
        age: f64,
    ) -> Option<Hazard> {
        let MonitoredPath { scene, path, gaps } = monitored;
        let (now, odometry) = self.reading?;
        let speed = self.coming_speed(&odometry, age);
        if speed == 0.0 {
            return None;
        }
        let moves_against = speed * path.steps[steps.start].gear.sign() < 0.0;
        let to_stop = if moves_against { f64::INFINITY } else { to_stop };

        let measured = odometry.steering.map(|angle| self.dynamics.vehicle.curvature(angle));
        let reported = self.controller.map(|report| report.braking_curvature);
        let planned = path.steps[steps.start].curvature;
        let expected = reported.or(measured).unwrap_or(planned);
        // The controller takes longer to be sure that the steering is reversed than a stop can wait.
        let heading_noise = NOISE_DEVIATIONS * self.parameters.controller.heading_noise;
        let mirrored = (self.error.wrong_turn() > heading_noise).then_some(-expected);
        let mut curvatures = [expected].into_iter().chain(reported.and(measured)).chain(mirrored);
        curvatures.find_map(|curvature| {
            let stop = self.emergency_stop(odometry.pose, speed, curvature).after(age);
            if !self.is_stop_free(scene, &stop, to_stop, (path, gaps), steps.clone()) {
                return Some(Hazard::Cell);
            }
            let unseen = self.appeared.age(now) + age;
            let is_clear = self.appeared.is_clear(&self.dynamics, &self.parameters, &stop, unseen);
            (!is_clear).then_some(Hazard::Appeared)
        })
    }

    /// The signed speed that the vehicle may have when the brakes act, after the commands on their way.
    fn coming_speed(&self, odometry: &Odometry, age: f64) -> f64 {
        let limits = &self.dynamics.limits;
        let commanded = self.controller.map(|report| report.commanded_speed);
        let gear =
            Gear::of(if odometry.speed == 0.0 { commanded.unwrap_or(0.0) } else { odometry.speed });
        let speed = odometry.speed.abs();
        let gained =
            self.acceleration.clamp(0.0, limits.acceleration) * (age + self.reaction_time());
        let coming = match commanded {
            // A vehicle that runs ahead of its command goes on gaining for a moment.
            Some(commanded) => (commanded * gear.sign())
                .max(speed + gained.min(limits.acceleration * (age + self.period))),
            None if speed == 0.0 => 0.0,
            None => (speed + gained).min(self.dynamics.top_speed(gear, 0.0)),
        };
        coming.max(speed) * gear.sign()
    }

    fn is_stop_free(
        &self,
        scene: Scene,
        stop: &EmergencyStop,
        to_stop: f64,
        (path, gaps): (&ReferencePath, &mut PathGaps),
        steps: Range<usize>,
    ) -> bool {
        let (sweeper, length) =
            (Sweeper(scene), stop.length_within(to_stop, self.dynamics.limits.braking));
        if sweeper.is_stop_free(&self.noisy_body, stop, length) {
            return true;
        }
        let gap = gaps.least_within(scene, &self.ladder, path, steps, length);
        let has_margin = gap >= GapLadder::RATIO * self.dynamics.vehicle.margin;
        let by_margin = if has_margin { self.least_gap() } else { MARGIN_SHARE * gap };
        let mut kept = by_margin.max(GAP_SHARE * gap).min(self.noise);
        if gap == 0.0 {
            // A body that grazes a cell already may leave it, and go no deeper.
            let depth = scene.map.depth(&scene.map.frame(stop.from), scene.crosses_keep_out);
            let graze = depth.map_or(0.0, |depth| depth - scene.map.vehicle.margin);
            kept = if graze > 0.0 { -graze - 2.0 * DEPTH_RESOLUTION } else { 0.0 };
        }
        sweeper.is_stop_free(&self.shape.with_gap(kept), stop, length)
    }

    /// Seconds from a reading that calls for a stop, at the latest, until the brakes act.
    fn reaction_time(&self) -> f64 {
        self.period + self.braking_delay()
    }

    pub fn side_slip(&self) -> f64 {
        self.controller.map_or(0.0, |report| report.side_slip)
    }

    fn emergency_stop(&self, from: Pose, speed: f64, curvature: f64) -> EmergencyStop {
        EmergencyStop {
            from,
            speed,
            curvature,
            side_slip: self.side_slip(),
            reaction_time: self.reaction_time(),
            lag: self.braking_delay(),
            deceleration: self.dynamics.limits.emergency_braking,
        }
    }
}
