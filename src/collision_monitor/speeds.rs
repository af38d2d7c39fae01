//! The speeds along a path at which the vehicle keeps its distance, and can always stop.

use std::ops::Range;

use super::gaps::{GapLadder, NARROWEST, Sweeper};
use super::stop::EmergencyStop;
use super::{CollisionMonitor, MonitoredPath, PathGaps, Scene};
use crate::control::ReferencePath;

/// Each speed that is tried is this share of the one before.
const RATIO: f64 = 0.7;
/// Metres a second. Below this the error no longer shrinks, and drives stall in their dead band.
const SLOWEST: f64 = 0.1;
/// Seconds of reaction that the speeds leave to spare, so that keeping to them raises no hazard.
const SPARE_TIME: f64 = 0.1;
/// The stops are measured again when the reaction time has changed by this many seconds.
const REACTION_CHANGE: f64 = 0.04;
/// The share of the lock below which it makes no difference to a stop which way the wheels point.
const STRAIGHT: f64 = 0.05;

/// Why the vehicle must not go on for now, though its path is free.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum HaltReason {
    /// The gap is narrower than its tracking error.
    NarrowGap,
    /// What has just appeared is too near to be passed at any speed.
    Appeared,
}

/// A step that the vehicle must not enter for now.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Halt {
    pub step: usize,
    pub reason: HaltReason,
}

/// For some steps of a path.
#[derive(Debug, Default)]
pub(crate) struct Advice {
    /// The highest speed on each.
    pub speed_limits: Vec<f64>,
    /// The first that must not be entered, and why.
    pub halt: Option<Halt>,
}

impl CollisionMonitor {
    /// For a vehicle on the first of these steps.
    pub fn advise(&self, monitored: MonitoredPath, steps: Range<usize>) -> Advice {
        let MonitoredPath { scene, path, gaps } = monitored;
        gaps.renew(scene, path);
        if (gaps.reaction_time - self.reaction_time()).abs() > REACTION_CHANGE {
            gaps.reaction_time = self.reaction_time();
            gaps.stop_speeds.fill(None);
        }
        let speed = self.reading.map_or(0.0, |(_, odometry)| odometry.speed);
        // A gap that is too near to stop in front of is passed as slowly as it can be.
        let stopping_distance = self.dynamics.stopping_distance(speed);
        let (mut advice, mut next_stop, mut is_in_narrow_gap) = (Advice::default(), f64::MIN, true);
        let mut turn_to_prove = self.error.turn_to_prove();
        for step in steps.clone() {
            let (station, ahead) =
                (path.stations[step], path.stations[step] - path.stations[steps.start]);
            if station >= next_stop {
                next_stop = path.next_stop(station);
            }
            let gap = gaps.at(scene, &self.ladder, path, step);
            let to_stop = next_stop - station;
            let mut by_stop = self.speed_for_stop(scene, (path, gaps), step, to_stop);
            let curvature = path.steps[step].curvature;
            if turn_to_prove > 0.0
                && curvature.abs() > STRAIGHT * self.dynamics.vehicle.max_curvature()
            {
                // Until it has been seen to turn, the vehicle may steer the wrong way.
                let mirrored = self.speed_for_arc(scene, (path, gaps), step, to_stop, -curvature);
                by_stop = by_stop.min(mirrored);
            }
            turn_to_prove -= curvature.abs() * path.steps[step].length;
            let by_appeared = self.speed_for_appeared(path, step);
            let by_gap = self.speed_for_gap(gap, ahead);
            advice.speed_limits.push(by_gap.min(by_stop).min(by_appeared.unwrap_or(SLOWEST)));

            let is_narrow =
                gap.max(NARROWEST) < GapLadder::RATIO * self.error.after(&self.dynamics, ahead);
            is_in_narrow_gap &= is_narrow || ahead < stopping_distance;
            if by_appeared.is_none() {
                advice.halt.get_or_insert(Halt { step, reason: HaltReason::Appeared });
            } else if is_narrow && !is_in_narrow_gap {
                advice.halt.get_or_insert(Halt { step, reason: HaltReason::NarrowGap });
            }
        }
        advice
    }

    /// The highest speed at each pose of a path from which an emergency stop is safe. It is 0 where
    /// what has just appeared is too near.
    pub fn speeds_for_stopping(&self, scene: Scene, path: &ReferencePath) -> Vec<f64> {
        let mut gaps = PathGaps::default();
        gaps.renew(scene, path);
        let speed = |step: usize| {
            let to_stop = path.next_stop(path.stations[step]) - path.stations[step];
            let by_stop = self.speed_for_stop(scene, (path, &mut gaps), step, to_stop);
            by_stop.min(self.speed_for_appeared(path, step).unwrap_or(0.0))
        };
        (0..path.steps.len()).map(speed).chain([f64::INFINITY]).collect()
    }

    /// From the top speed down to [`SLOWEST`].
    fn speeds(&self) -> impl Iterator<Item = f64> {
        let limits = &self.dynamics.limits;
        let slower = |speed: &f64| (*speed > SLOWEST).then_some((RATIO * speed).max(SLOWEST));
        std::iter::successors(Some(limits.forward_speed.max(limits.reverse_speed)), slower)
    }

    /// The error grows with the speed: by `controller.gap_time`, and to twice what has been seen.
    fn speed_for_gap(&self, gap: f64, ahead: f64) -> f64 {
        let caution = self.error.caution_after(&self.dynamics, ahead);
        let gap_time = caution * self.parameters.controller.gap_time;
        let seen = self.error.after(&self.dynamics, ahead);
        let top_speed = self.speeds().next().unwrap_or(SLOWEST);
        let fits = |speed: &f64| {
            let needed = (speed * gap_time).max(seen * (1.0 + speed / top_speed) - NARROWEST);
            needed <= 1.001 * gap || gap == self.ladder.widest()
        };
        self.speeds().find(fits).unwrap_or(SLOWEST)
    }

    /// The highest speed at which an emergency stop from a step is free, `to_stop` metres before a stop.
    fn speed_for_stop(
        &self,
        scene: Scene,
        (path, gaps): (&ReferencePath, &mut PathGaps),
        step: usize,
        to_stop: f64,
    ) -> f64 {
        if let Some(speed) = gaps.stop_speeds[step] {
            return speed;
        }
        let curvature = path.steps[step].curvature;
        let speed = self.speed_for_arc(scene, (path, gaps), step, to_stop, curvature);
        *gaps.stop_speeds[step].insert(speed)
    }

    /// The same for a stop with this curvature.
    fn speed_for_arc(
        &self,
        scene: Scene,
        (path, gaps): (&ReferencePath, &mut PathGaps),
        step: usize,
        to_stop: f64,
        curvature: f64,
    ) -> f64 {
        let own = &path.steps[step];
        let stoppable = (2.0 * self.dynamics.limits.braking * to_stop).sqrt();
        let reachable = self.dynamics.top_speed(own.gear, own.curvature).min(stoppable);
        let is_free = |speed: &f64| {
            let stop =
                EmergencyStop { curvature, ..self.planned_stop(path, step, speed.min(reachable)) };
            let length = stop.length_within(to_stop, self.dynamics.limits.braking);
            let gap = gaps.least_within(scene, &self.ladder, path, step..path.steps.len(), length);
            // More than a hazard needs, and less than the path has.
            let body = self.ladder.within((0.75 * gap).min(2.0 * self.noise));
            body.is_none_or(|body| Sweeper(scene).is_stop_free(body, &stop, length))
        };
        self.speeds().find(is_free).unwrap_or(SLOWEST)
    }

    /// The highest speed at which nothing that has appeared can reach the vehicle while it moves.
    fn speed_for_appeared(&self, path: &ReferencePath, step: usize) -> Option<f64> {
        let own = &path.steps[step];
        let reachable = self.dynamics.top_speed(own.gear, own.curvature);
        self.speeds().find(|speed| {
            let stop = self.planned_stop(path, step, speed.min(reachable));
            self.appeared.is_clear(&self.dynamics, &self.parameters, &stop, self.appeared.period())
        })
    }

    fn planned_stop(&self, path: &ReferencePath, step: usize, speed: f64) -> EmergencyStop {
        let own = &path.steps[step];
        let stop = self.emergency_stop(own.from, speed * own.gear.sign(), own.curvature);
        // The controller keeps a vehicle that slips on the ground that the path covers.
        EmergencyStop { side_slip: 0.0, ..stop.after(SPARE_TIME) }
    }
}
