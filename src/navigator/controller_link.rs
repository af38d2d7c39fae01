//! What the navigator has given the controller, and what it has heard back. Times are steady ones.

use crate::control::{CheckedTrajectory, ControllerReport, ControllerStatus};

/// Seconds for which a report of the controller holds.
const REPORT_TIMEOUT: f64 = 1.0;
/// Seconds within which two stamps are the same. A stamp is rounded to nanoseconds, and a clock of
/// today to a fifth of a microsecond.
const SAME_STAMP: f64 = 1e-6;

#[derive(Debug, Default)]
pub(super) struct ControllerLink {
    pub published: Published,
    heard: Option<Heard>,
    /// When it last reported that it turns the wheels or waits.
    paused_at: Option<f64>,
}

/// The last trajectory that was published.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Published {
    /// The time of its first point on the events' clock, by which the controller names it.
    stamp: f64,
    pub time: f64,
    pub is_emergency_stop: bool,
}

#[derive(Debug, Clone, Copy)]
struct Heard {
    report: ControllerReport,
    time: f64,
}

impl ControllerLink {
    pub fn note_trajectory(&mut self, now: f64, trajectory: &CheckedTrajectory) {
        let first_point = trajectory.points.first();
        self.published = Published {
            stamp: trajectory.start_time + first_point.map_or(0.0, |point| point.time),
            time: now,
            is_emergency_stop: first_point.is_none(),
        };
    }

    pub fn note_report(&mut self, now: f64, report: ControllerReport) {
        self.heard = Some(Heard { report, time: now });
        if report.status.is_pausing() {
            self.paused_at = Some(now);
        }
    }

    /// The last report, unless the controller has fallen silent.
    pub fn report(&self, now: f64) -> Option<ControllerReport> {
        let heard = self.heard?;
        (now - heard.time <= REPORT_TIMEOUT).then_some(heard.report)
    }

    /// The controller's status, if it reports on the trajectory that was published last.
    pub fn status_on_last_trajectory(&self, now: f64) -> Option<ControllerStatus> {
        let report = self.report(now)?;
        ((report.trajectory_time - self.published.stamp).abs() < SAME_STAMP)
            .then_some(report.status)
    }

    /// Whether it has driven the last trajectory to its end.
    pub fn has_finished(&self, now: f64) -> bool {
        self.status_on_last_trajectory(now) == Some(ControllerStatus::Finished)
    }

    /// Whether it turns the wheels or waits at a cusp, or did so within the last `moving_off` seconds.
    pub fn is_pausing(&self, now: f64, moving_off: f64) -> bool {
        match self.report(now).map(|report| report.status) {
            Some(ControllerStatus::Following) => {
                self.paused_at.is_some_and(|time| time >= now - moving_off)
            }
            Some(status) => status.is_pausing(),
            None => false,
        }
    }
}
