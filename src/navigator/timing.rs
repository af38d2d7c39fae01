//! The trajectory along the tracked path: its speeds, where it stops, and when it is published anew.

use std::sync::Arc;

use super::output::Output;
use super::state::Navigator;
use crate::collision_monitor::{Advice, Hazard, MonitoredPath};
use crate::control::{CheckedTrajectory, PresentMotion};
use crate::drive::{Mode, StopReason, TrackedPath};
use crate::vehicle::Odometry;

/// Seconds between two looks at whether the tracking error, or the age of a cell, changes the speeds.
const ADVICE_PERIOD: f64 = 0.2;

/// When a trajectory that has been worked out anew is published.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Publish {
    Always,
    /// If its end has moved or its speeds have changed.
    IfChanged,
}

impl Navigator {
    pub(super) fn publish(&mut self, trajectory: CheckedTrajectory) {
        self.controller.note_trajectory(self.clock.time(), &trajectory);
        self.outputs.push(Output::Trajectory(Arc::new(trajectory)));
    }

    pub(super) fn publish_emergency_stop(&mut self) {
        self.publish(CheckedTrajectory::emergency_stop(self.now));
    }

    /// The same, unless the last trajectory was one.
    pub(super) fn ensure_emergency_stop(&mut self) {
        if !self.controller.published.is_emergency_stop {
            self.publish_emergency_stop();
        }
    }

    /// Publishes a new trajectory if moving obstacles have changed where the vehicle must stop.
    pub(super) fn give_way(&mut self) {
        let stop_reason = self.drive.tracked.as_ref().and_then(|tracked| tracked.stop_reason);
        if !self.obstacles.is_empty() || stop_reason == Some(StopReason::Traffic) {
            self.retime(Publish::IfChanged);
        }
    }

    pub(super) fn retime_if_due(&mut self) {
        if self.clock.time() - self.advised_at >= ADVICE_PERIOD {
            self.retime(Publish::IfChanged);
        }
    }

    /// Works out the trajectory from the vehicle's present state.
    pub(super) fn retime(&mut self, publish: Publish) {
        let Ok(odometry) = self.inputs() else { return };
        let is_ordered =
            self.drive.tracked.as_ref().and_then(|it| self.ordered_stop_on(it)).is_some();
        if is_ordered && (odometry.speed == 0.0 || self.controller.published.is_emergency_stop) {
            // A vehicle that is to stop never moves off again.
            return;
        }
        let is_open_loop = |tracked: &mut TrackedPath| tracked.mode == Mode::OpenLoop;
        let Some(mut tracked) = self.drive.tracked.take_if(is_open_loop) else { return };
        self.advised_at = self.clock.time();
        self.retime_path(&mut tracked, &odometry, publish);
        self.drive.tracked = Some(tracked);
    }

    fn retime_path(&mut self, tracked: &mut TrackedPath, odometry: &Odometry, publish: Publish) {
        let old_stop = tracked.stop;
        let old_reason = tracked.stop_reason;
        let old_limits = tracked.reference.speed_limits.clone();
        self.restrict(tracked, odometry);

        // A vehicle that pauses on its way gets its new speeds once it moves: its wheels are turning.
        let is_pausing = odometry.speed == 0.0 && tracked.is_driven;
        let has_new_speeds = tracked.reference.speed_limits != old_limits && !is_pausing;
        let here = tracked.place.station;
        let has_new_stop = tracked.stop.max(here) != old_stop.max(here);
        let is_wanted = publish == Publish::Always || has_new_stop || has_new_speeds;
        let is_braking_hard = self.controller.published.is_emergency_stop;
        let must_keep_braking = is_braking_hard && self.hazard_on(tracked).is_some();

        if is_wanted && !must_keep_braking {
            if let Some(trajectory) = self.checked_trajectory(tracked, odometry) {
                return self.publish(trajectory);
            }
            if tracked.stop < old_stop && !is_braking_hard {
                // No trajectory within the limits stops as soon as is needed now.
                tracked.stop = tracked.place.station;
                return self.publish_emergency_stop();
            }
        }
        // The last trajectory stands. The vehicle may be in the last moments of its stop.
        tracked.reference.speed_limits = old_limits;
        if has_new_stop {
            tracked.stop = old_stop;
            tracked.stop_reason = old_reason;
        }
    }

    /// Sets the speeds and the stop of `tracked`, and gives their trajectory if the vehicle can drive it.
    pub(super) fn time(
        &self,
        tracked: &mut TrackedPath,
        odometry: &Odometry,
    ) -> Option<CheckedTrajectory> {
        self.restrict(tracked, odometry);
        self.checked_trajectory(tracked, odometry)
    }

    fn checked_trajectory(
        &self,
        tracked: &mut TrackedPath,
        odometry: &Odometry,
    ) -> Option<CheckedTrajectory> {
        if odometry.speed == 0.0 {
            tracked.pass_reached_cusp(&self.tolerances());
        }
        let departure = tracked.departure(self.now, odometry);
        let present = self.present_motion(odometry);
        CheckedTrajectory::along(
            &self.dynamics,
            &tracked.reference,
            departure,
            tracked.stop,
            present,
        )
    }

    pub(super) fn present_motion(&self, odometry: &Odometry) -> PresentMotion {
        let delay = self.monitor.braking_delay();
        PresentMotion {
            speed: odometry.speed,
            turning: odometry.turning,
            steering: odometry.steering,
            delay,
        }
    }

    /// Sets the speed limits along `tracked`, and where it stops for now.
    fn restrict(&self, tracked: &mut TrackedPath, odometry: &Odometry) {
        let Some(map) = &self.map else { return };
        let steps = tracked.place.step..tracked.reference.steps.len();
        let scene = tracked.scene(map);
        let monitored = MonitoredPath { scene, path: &tracked.reference, gaps: &mut tracked.gaps };
        let Advice { speed_limits, halt } = self.monitor.advise(monitored, steps.clone());
        let by_site = map.speed_limits(&self.dynamics, &tracked.reference.steps[steps.clone()]);
        let ordered_stop = self.ordered_stop_on(tracked);
        let by_job =
            self.speed_limit_on(tracked).min(ordered_stop.map_or(f64::INFINITY, |stop| stop.speed));
        let along_route = tracked.planned.path.along_route();
        let limits = &mut tracked.reference.speed_limits;
        limits.resize(steps.end, f64::INFINITY);
        for (index, limit) in speed_limits.into_iter().enumerate() {
            let by_route =
                along_route.map_or(f64::INFINITY, |it| it.speed_limit(steps.start + index));
            let limit = limit.min(by_job).min(by_route);
            limits[steps.start + index] = by_site.get(index).map_or(limit, |site| site.min(limit));
        }

        tracked.stop = tracked.reference.stations[tracked.limit];
        if let Some(ordered) = ordered_stop {
            tracked.stop = tracked.stop.min(ordered.station);
        }
        tracked.stop_reason = None;
        if let Some(station) = self.stop_before_block(tracked) {
            tracked.stop_by(station, StopReason::Blocked);
        }
        if let Some(halt) = halt {
            tracked.stop_by(tracked.reference.stations[halt.step], StopReason::Halt(halt.reason));
        }
        let obstacles = self.predicted_obstacles();
        let departure = tracked.departure(self.now, odometry);
        let station =
            self.traffic.stop_for(&obstacles, &tracked.reference, departure, tracked.stop);
        tracked.stop_by(station, StopReason::Traffic);
    }

    /// The station at which the vehicle must stop on a path that is blocked but still published.
    pub(super) fn stop_before_block(&self, tracked: &TrackedPath) -> Option<f64> {
        if tracked.is_withdrawn() {
            return None;
        }
        Some(tracked.stop_before(tracked.blocked?, &self.parameters.replanning))
    }

    /// What the vehicle would meet if it went on along `tracked` for another cycle before it braked.
    pub(super) fn hazard_on(&self, tracked: &mut TrackedPath) -> Option<Hazard> {
        let scene = tracked.scene(self.map.as_ref()?);
        let here = tracked.place;
        let to_stop = tracked.next_stop().min(tracked.stop) - here.station;
        let end = tracked.blocked.unwrap_or(tracked.limit).max(here.step + 1);
        let monitored = MonitoredPath { scene, path: &tracked.reference, gaps: &mut tracked.gaps };
        self.monitor.hazard(monitored, here.step..end, to_stop, self.pose_age())
    }
}
