//! What the local map and the collision monitor say of the stroke that the vehicle is on.

use std::ops::Range;

use super::local_map::LocalMap;
use crate::collision_monitor::{
    Advice, CollisionMonitor, HaltReason, Hazard, MonitoredPath, PathGaps,
};
use crate::control::{PathAhead, ReferencePath, TrackingError};
use crate::params::driving::Replanning;
use crate::vehicle::{Dynamics, Odometry};

/// Metres before its stop within which a standing vehicle is held by the obstacle.
const HELD: f64 = 0.05;
/// The share of `limits.braking` with which the vehicle nears a slow place. The rest is for jerk and delay.
const BRAKING_SHARE: f64 = 0.5;

/// The odometry, and when it was measured.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reading {
    pub time: f64,
    pub odometry: Odometry,
}

/// By default the way is free.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct WayAhead {
    /// The highest speed for now.
    pub speed: Option<f64>,
    /// The station to stop at.
    pub stop: Option<f64>,
    /// Why the vehicle stops there, unless it is because the path is blocked.
    pub halt: Option<HaltReason>,
    /// The vehicle has come to that stop.
    pub is_at_stop: bool,
    /// What blocks the path has been seen to move.
    pub is_block_moving: bool,
    pub hazard: Option<Hazard>,
}

/// All that is known in one step, from which the way ahead is judged.
pub(super) struct LookAhead<'a> {
    pub dynamics: &'a Dynamics,
    pub rules: &'a Replanning,
    pub monitor: &'a CollisionMonitor,
    pub local_map: &'a LocalMap,
    pub reading: Option<Reading>,
    pub error: TrackingError,
    pub now: f64,
}

impl LookAhead<'_> {
    /// For a stroke that has steps left.
    pub fn along(&self, ahead: &PathAhead, gaps: &mut PathGaps) -> WayAhead {
        let path = ahead.path;
        let stations = &path.stations;
        let scene = self.local_map.scene();
        let steps = self.steps_in_range(ahead);
        let step_end = stations[steps.start + 1];

        let blocked = self.local_map.first_blocked(path, steps.clone(), self.error);
        let free = steps.start..blocked.unwrap_or(steps.end);
        let Advice { speed_limits, halt } =
            self.monitor.advise(MonitoredPath { scene, path, gaps }, free.clone());

        let mut way = WayAhead {
            speed: self.speed_for_now(path, free.clone(), &speed_limits),
            ..WayAhead::default()
        };
        if let Some(step) = blocked {
            way.stop = Some(stations[step] - self.rules.stop_distance);
            // The trail of what moves lies within a second's walk.
            way.is_block_moving =
                self.monitor.has_moved_near(path.steps[step].to, self.rules.walking_speed);
        }
        if let Some(halt) = halt
            && way.stop.is_none_or(|stop| stations[halt.step] < stop)
        {
            way.stop = Some(stations[halt.step]);
            way.halt = Some(halt.reason);
        }
        way.is_at_stop = way.stop.is_some_and(|stop| stop <= step_end + HELD);

        let stroke_end = stations[ahead.steps.end];
        let stop = way.stop.map_or(stroke_end, |stop| stop.min(stroke_end));
        let here = self.reading.map_or(step_end, |it| path.project(steps.start, it.odometry.pose));
        let age = self.reading.map_or(0.0, |reading| (self.now - reading.time).max(0.0));
        // The vehicle's own step counts even if it is blocked.
        let steps = free.start..free.end.max(free.start + 1);
        let monitored = MonitoredPath { scene, path, gaps };
        way.hazard = self.monitor.hazard(monitored, steps, stop - here, age);
        way
    }

    /// The steps of the stroke that the vehicle may have to brake for now.
    fn steps_in_range(&self, ahead: &PathAhead) -> Range<usize> {
        let PathAhead { path, steps } = ahead;
        let top_speed = self.dynamics.top_speed(path.steps[steps.start].gear, 0.0);
        let braking_distance = self.dynamics.stopping_distance(top_speed) / BRAKING_SHARE;
        let horizon = braking_distance + self.rules.stop_distance;
        let last = path.step_at(path.stations[steps.start + 1] + horizon);
        steps.start..(last + 1).min(steps.end)
    }

    /// The highest speed from which the vehicle can slow down to the `advised` limit of each step.
    fn speed_for_now(
        &self,
        path: &ReferencePath,
        steps: Range<usize>,
        advised: &[f64],
    ) -> Option<f64> {
        // A path has no speeds, so the site's limits are applied here.
        let map = self.local_map.scene().map;
        let by_site = map.speed_limits(self.dynamics, &path.steps[steps.clone()]);
        let braking = BRAKING_SHARE * self.dynamics.limits.braking;
        let step_end = path.stations[steps.start + 1];
        let speeds = steps.enumerate().map(|(index, step)| {
            let limit = by_site.get(index).map_or(advised[index], |site| site.min(advised[index]));
            let distance = (path.stations[step] - step_end).max(0.0);
            (limit * limit + 2.0 * braking * distance).sqrt()
        });
        speeds.min_by(f64::total_cmp)
    }
}
