//! The controller's own message, as `msg/` defines it.

use serde::{Deserialize, Serialize};

use super::{Header, Time};
use crate::control::{self, ControllerReport};

/// No figure of a real vehicle is greater, in its unit.
const MAX_FIGURE: f64 = 1000.0;

/// `cusp_planner/ControllerStatus`.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct ControllerStatus {
    pub header: Header,
    pub status: String,
    pub message: String,
    pub trajectory_stamp: Time,
    pub has_subscribers: bool,
    pub commanded_speed: f64,
    pub braking_curvature: f64,
    pub side_slip: f64,
    pub braking_delay: f64,
}

/// Why a controller's status is refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub(crate) enum ControllerStatusError {
    #[error("its status '{0}' is not known; run both nodes from the same release")]
    UnknownStatus(String),
    #[error("its speed, curvature, side slip and delay must be finite, and within {MAX_FIGURE}")]
    Figure,
}

impl ControllerStatus {
    pub fn new(header: Header, report: &ControllerReport) -> Self {
        Self {
            header,
            status: report.status.name().into(),
            message: report.status.message().into(),
            trajectory_stamp: Time::from_seconds(report.trajectory_time),
            has_subscribers: report.has_subscribers,
            commanded_speed: report.commanded_speed,
            braking_curvature: report.braking_curvature,
            side_slip: report.side_slip,
            braking_delay: report.braking_delay,
        }
    }

    pub fn report(&self) -> Result<ControllerReport, ControllerStatusError> {
        let unknown = || ControllerStatusError::UnknownStatus(self.status.clone());
        let status = control::ControllerStatus::named(&self.status).ok_or_else(unknown)?;
        let Self { commanded_speed, braking_curvature, side_slip, braking_delay, .. } = *self;
        let figures = [commanded_speed, braking_curvature, side_slip, braking_delay];
        if !figures.iter().all(|figure| figure.abs() <= MAX_FIGURE) {
            return Err(ControllerStatusError::Figure);
        }
        Ok(ControllerReport {
            status,
            trajectory_time: self.trajectory_stamp.seconds(),
            has_subscribers: self.has_subscribers,
            commanded_speed,
            braking_curvature,
            side_slip,
            braking_delay,
        })
    }
}
