//! /diagnostics and the log: what the controller does, its errors and what it has learnt.

use crate::control::{Controller, ControllerStatus as Status};
use crate::messages::Time;
use crate::ros::diagnostics::{Level, Reporter, pair};
use crate::ros::link::Link;

pub(super) struct Diagnostics {
    reporter: Reporter,
    status: Option<Status>,
}

impl Diagnostics {
    pub fn new(link: &mut Link) -> r2r::Result<Self> {
        Ok(Self { reporter: Reporter::new(link)?, status: None })
    }

    pub fn note_refusal(&mut self, problem: String) {
        self.reporter.note_refusal(problem);
    }

    /// Publishes when the status has changed, and else once a second. `unheard` is the advice for
    /// commands that nobody gets.
    pub fn report(&mut self, stamp: Time, controller: &Controller, unheard: Option<&str>) {
        let status = controller.status();
        let level = match status {
            Status::PlannerSilent | Status::OdometrySilent | Status::OffPath => Level::Error,
            Status::SteeringReversed | Status::WrongDirection => Level::Error,
            Status::Canceled | Status::Stalled => Level::Warn,
            _ => Level::Ok,
        };
        let is_news = self.status.replace(status) != Some(status);
        if is_news {
            self.reporter.log(level, &format!("{}: {}", status.name(), status.message()));
        } else if !self.reporter.is_due() {
            return;
        }
        let (level, message) = match unheard.filter(|_| level != Level::Error) {
            Some(advice) => {
                self.reporter.log(Level::Warn, advice);
                (Level::Warn, advice)
            }
            None => (level, status.message()),
        };
        let learnt = controller.actuators();
        let error = controller.tracking_error();
        let figures = [
            ("lateral_error_m", error.map(|error| error.lateral)),
            ("heading_error_rad", error.map(|error| error.heading)),
            ("steering_offset_rad", Some(learnt.steering_offset)),
            ("steering_gain", Some(learnt.steering_gain)),
            ("steering_delay_s", Some(learnt.steering_delay)),
            ("steering_lag_s", Some(learnt.steering_lag)),
            ("side_slip_m", Some(learnt.side_slip)),
            ("speed_gain", Some(learnt.speed_gain)),
            ("speed_loss_m_s", Some(learnt.speed_loss)),
            ("speed_delay_s", Some(learnt.speed_delay)),
            ("dead_band_m_s", Some(learnt.dead_band)),
        ];
        let figures = figures
            .into_iter()
            .filter_map(|(key, value)| Some(pair(key, format!("{:.4}", value?))));
        let values = [pair("status", status.name())].into_iter().chain(figures).collect();
        let entry = self.reporter.entry("control", level, message, values);
        self.reporter.publish(stamp, entry, Vec::new());
    }
}
