//! The speeds along a path at which the vehicle keeps its distance, and can always stop.

use std::ops::Range;

use super::gaps::{GapLadder, MonitoredPath, NARROWEST, PathGaps};
use super::monitor::{CollisionMonitor, Reading};
use super::scene::Scene;
use super::stop::EmergencyStop;
use crate::control::ReferencePath;
use crate::geometry::{Gear, Movement, Step};

/// Each speed that is tried is this share of the one before.
const RATIO: f64 = 0.7;
/// Metres a second. Below this the tracking error no longer shrinks, and drives stall in their dead band.
const SLOWEST: f64 = 0.1;
/// Wheelbases a second to which a small vehicle slows where its stop needs that. Until its delay is
/// learnt, a stop from [`SLOWEST`] is taken to be 5 cm long, which is all the room of a tight slot.
const CRAWL: f64 = 0.15;
/// A crawl is at least this many times `replanning.rest_speed`, so that it is seen as motion.
const ABOVE_REST: f64 = 1.5;
/// Seconds of reaction that the speeds leave to spare, so that keeping to them raises no hazard.
const SPARE_TIME: f64 = 0.1;
/// The stops are measured again when the reaction time has changed by this many seconds.
const REACTION_CHANGE: f64 = 0.04;
/// The share of the lock below which it makes no difference to a stop which way the wheels point.
const STRAIGHT: f64 = 0.05;

/// Why the vehicle must not go on for now, though its path is free.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum HaltReason {
    /// The gap is narrower than the vehicle's tracking error.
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

/// How to drive some steps of a path.
#[derive(Debug, Default)]
pub(crate) struct Advice {
    /// The highest speed on each step, which on the spot is that of the body's farthest corner.
    pub speed_limits: Vec<f64>,
    /// The first halt, if there is any.
    pub halt: Option<Halt>,
}

impl CollisionMonitor {
    /// For a vehicle on the first of these steps.
    pub fn advise(&self, mut monitored: MonitoredPath, steps: Range<usize>) -> Advice {
        monitored.renew();
        if (monitored.gaps.reaction_time - self.reaction_time()).abs() > REACTION_CHANGE {
            monitored.gaps.reaction_time = self.reaction_time();
            monitored.gaps.stop_speeds.fill(None);
        }
        let path = monitored.path;
        let stopping_distance = self.reading.map_or(0.0, |Reading { odometry, .. }| {
            self.dynamics.during(odometry.movement()).stopping_distance(odometry.speed)
        });

        let mut advice = Advice::default();
        let mut next_stop = path.stations[steps.start];
        let mut turn_to_prove = self.error.turn_to_prove();
        // The vehicle does not halt in a narrow gap that it is in already, or that is too near to stop
        // in front of. It passes that gap as slowly as it can.
        let mut is_committed = true;
        for step in steps.clone() {
            let Step { curvature, length, .. } = path.steps[step];
            let movement = path.steps[step].movement();
            let metres_per_station = self.dynamics.vehicle.metres_per_station(movement);
            let station = path.stations[step];
            let ahead = station - path.stations[steps.start];
            if station >= next_stop {
                next_stop = path.next_stop(station);
            }
            let to_stop = next_stop - station;

            let gap = monitored.gap(&self.ladder, step);
            let mut limit = self.speed_for_gap(gap, ahead);
            limit =
                limit.min(metres_per_station * self.speed_for_stop(&mut monitored, step, to_stop));
            // A turn on the spot that goes the wrong way is a hazard at once, at its slowest.
            let curvature = if movement.is_turn() { 0.0 } else { curvature };
            let is_curved = curvature.abs() > STRAIGHT * self.dynamics.vehicle.max_curvature();
            if is_curved && turn_to_prove > 0.0 {
                // Until it has been seen to turn, the vehicle may steer the wrong way.
                limit = limit.min(self.speed_for_arc(&mut monitored, step, to_stop, -curvature));
            }
            turn_to_prove -= curvature.abs() * length;
            let by_appeared = self.speed_for_appeared(&path.steps[step]);
            advice
                .speed_limits
                .push(limit.min(by_appeared.map_or(SLOWEST, |speed| metres_per_station * speed)));

            let expected_error = self.error.after(&self.dynamics, ahead);
            let is_narrow = gap.max(NARROWEST) < GapLadder::RATIO * expected_error;
            is_committed &= is_narrow || ahead < stopping_distance;
            if by_appeared.is_none() {
                advice.halt.get_or_insert(Halt { step, reason: HaltReason::Appeared });
            } else if is_narrow && !is_committed {
                advice.halt.get_or_insert(Halt { step, reason: HaltReason::NarrowGap });
            }
        }
        advice
    }

    /// The highest speed at each pose of a path from which an emergency stop is safe. It is 0 where
    /// what has just appeared is too near. No step leaves the last pose, so that has no limit.
    pub fn speeds_for_stopping(&self, scene: Scene, path: &ReferencePath) -> Vec<f64> {
        let mut monitored = MonitoredPath { scene, path, gaps: &mut PathGaps::default() };
        monitored.renew();
        let mut speeds = Vec::with_capacity(path.stations.len());
        for (index, step) in path.steps.iter().enumerate() {
            let station = path.stations[index];
            let by_stop =
                self.speed_for_stop(&mut monitored, index, path.next_stop(station) - station);
            speeds.push(by_stop.min(self.speed_for_appeared(step).unwrap_or(0.0)));
        }
        speeds.push(f64::INFINITY);
        speeds
    }

    /// The speeds that are tried, from the top speed down to [`SLOWEST`].
    fn speeds(&self, movement: Movement) -> impl Iterator<Item = f64> {
        let slower = |speed: &f64| (*speed > SLOWEST).then_some((RATIO * speed).max(SLOWEST));
        std::iter::successors(Some(self.dynamics.during(movement).highest_speed()), slower)
    }

    /// The highest speed at which the tracking error fits a gap so many metres `ahead`. The error
    /// grows with the speed: by `controller.gap_time`, and to twice what has been seen.
    fn speed_for_gap(&self, gap: f64, ahead: f64) -> f64 {
        let top_speed = self.dynamics.highest_speed();
        if gap == self.ladder.widest() {
            return top_speed;
        }
        let caution = self.error.caution_after(&self.dynamics, ahead);
        let gap_time = caution * self.parameters.controller.gap_time;
        let seen = self.error.after(&self.dynamics, ahead);
        let fits = |speed: &f64| {
            let by_gap_time = speed * gap_time;
            let by_seen = seen * (1.0 + speed / top_speed) - NARROWEST;
            // The ladder has a rung for exactly the top speed, which rounding must not lose.
            by_gap_time.max(by_seen) <= 1.001 * gap
        };
        self.speeds(Movement::Drive(Gear::Forward)).find(fits).unwrap_or(SLOWEST)
    }

    /// The highest speed at which an emergency stop from a step is free, `to_stop` metres before a
    /// planned stop. The answer is cached.
    fn speed_for_stop(&self, monitored: &mut MonitoredPath, step: usize, to_stop: f64) -> f64 {
        if let Some(speed) = monitored.gaps.stop_speeds[step] {
            return speed;
        }
        let curvature = monitored.path.steps[step].curvature;
        let speed = self.speed_for_arc(monitored, step, to_stop, curvature);
        monitored.gaps.stop_speeds[step] = Some(speed);
        speed
    }

    /// The same for a stop with this curvature, and without the cache.
    fn speed_for_arc(
        &self,
        monitored: &mut MonitoredPath,
        index: usize,
        to_stop: f64,
        curvature: f64,
    ) -> f64 {
        let steps = &monitored.path.steps;
        let step = &steps[index];
        let braking = self.dynamics.during(step.movement()).limits.braking;
        let stoppable = (2.0 * braking * to_stop).sqrt();
        let reachable = self.top_speed(step).min(stoppable);
        let load = monitored.load(index);
        let is_free = |speed: &f64| {
            let stop = EmergencyStop { curvature, ..self.planned_stop(step, speed.min(reachable)) };
            let length = stop.length_within(to_stop, braking);
            let path_gap = monitored.least_gap(&self.ladder, index..steps.len(), length);
            // The stop keeps more room than the test for a hazard asks, and less than the path has.
            let body = self.ladder.within((0.75 * path_gap).min(2.0 * self.noise));
            body.is_none_or(|body| {
                monitored.scene.is_stop_free(body, &stop, length, load.as_deref())
            })
        };
        let free_speed = self.speeds(step.movement()).find(is_free);
        free_speed.unwrap_or_else(|| self.crawl(monitored, index, to_stop, curvature, reachable))
    }

    /// The speed for a step on which no stop has room to spare: [`SLOWEST`], unless that would raise a
    /// hazard for a small vehicle. Such a vehicle would brake hard at each try, and never get on.
    fn crawl(
        &self,
        monitored: &mut MonitoredPath,
        index: usize,
        to_stop: f64,
        curvature: f64,
        reachable: f64,
    ) -> f64 {
        let path = monitored.path;
        let limits = &self.dynamics.during(path.steps[index].movement()).limits;
        let by_size = CRAWL * self.dynamics.vehicle.wheelbase();
        let by_odometry = ABOVE_REST * self.parameters.replanning.rest_speed;
        let least = by_size.max(by_odometry).min(SLOWEST);
        // The test for a hazard expects a vehicle that moves off to gain this much by the next reading.
        let gain = limits.acceleration * self.period;
        let raises_no_hazard = |speed: &f64| {
            let planned = self.planned_stop(&path.steps[index], (speed + gain).min(reachable));
            let stop = EmergencyStop { curvature, ..planned };
            let length = stop.length_within(to_stop, limits.braking);
            self.is_stop_free(monitored, index..path.steps.len(), &stop, length)
        };
        let speeds = std::iter::successors(Some(SLOWEST), |speed| Some(RATIO * speed));
        speeds.take_while(|&speed| speed > least).find(raises_no_hazard).unwrap_or(least)
    }

    /// The highest speed at which nothing that has appeared can reach the vehicle while it moves.
    /// `None` if no speed is slow enough.
    fn speed_for_appeared(&self, step: &Step) -> Option<f64> {
        let reachable = self.top_speed(step);
        self.speeds(step.movement()).find(|speed| {
            let stop = self.planned_stop(step, speed.min(reachable));
            self.is_clear_of_appeared(&stop, self.appeared.period())
        })
    }

    /// In stations a second.
    fn top_speed(&self, step: &Step) -> f64 {
        self.dynamics.during(step.movement()).top_speed(step.gear, step.curvature)
    }

    /// The emergency stop of a vehicle that enters a step as planned.
    fn planned_stop(&self, step: &Step, speed: f64) -> EmergencyStop {
        let stop = if step.is_turn() {
            self.emergency_stop_of_turn(step.from, speed, step.movement())
        } else {
            self.emergency_stop(step.from, speed * step.gear.sign(), step.curvature)
        };
        // The controller steers a vehicle that slips so that it stays on the ground that the path covers.
        EmergencyStop { side_slip: 0.0, ..stop.after(SPARE_TIME) }
    }
}
