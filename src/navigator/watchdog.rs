//! How old each input may be, and what is wrong with it. No path stands on one that has failed.

use std::collections::BTreeMap;

use super::{Report, State};
use crate::params::driving::Replanning;

/// What a path rests on. Of several that have failed, the first is reported.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum WatchedInput {
    Clock,
    Map,
    KeepOut,
    Restricted,
    SpeedMask,
    Footprint,
    Obstacles,
    /// The oldest link that places a mask or the moving obstacles.
    LayerTransform,
    Pose,
    /// The oldest link that places the vehicle.
    PoseTransform,
}

impl WatchedInput {
    fn is_of_pose(self) -> bool {
        self >= Self::Pose
    }

    /// Its name, its timeout's name and seconds, and the state once those are over.
    fn limit(self, rules: &Replanning) -> Option<(&'static str, &'static str, f64, State)> {
        Some(match self {
            Self::Map => ("the map", "map", rules.map_timeout, State::StaleMap),
            Self::Obstacles => {
                let name = "the list of moving obstacles";
                (name, "obstacle", rules.obstacle_timeout, State::StaleObstacles)
            }
            Self::Pose => {
                ("the odometry", "odometry", rules.odometry_timeout, State::StaleOdometry)
            }
            Self::LayerTransform | Self::PoseTransform => {
                ("a transform", "transform", rules.transform_timeout, State::WaitingForTransform)
            }
            Self::Clock | Self::KeepOut | Self::Restricted | Self::SpeedMask | Self::Footprint => {
                return None;
            }
        })
    }
}

#[derive(Debug, Default)]
struct Record {
    /// When it was last measured. An input that has never come does not age.
    time: Option<f64>,
    /// The driver dates it, so its arrival says nothing.
    is_dated: bool,
    source: Option<String>,
    fault: Option<Report>,
}

#[derive(Debug, Default)]
pub(super) struct Watchdog(BTreeMap<WatchedInput, Record>);

impl Watchdog {
    pub fn date(&mut self, input: WatchedInput, time: f64, source: Option<String>) {
        let record = self.0.entry(input).or_default();
        (record.time, record.is_dated, record.source) = (Some(time), true, source);
    }

    pub fn note_arrival(&mut self, input: WatchedInput, now: f64) {
        let record = self.0.entry(input).or_default();
        if !record.is_dated {
            record.time = Some(now);
        }
    }

    pub fn set_fault(&mut self, input: WatchedInput, fault: Option<Report>) {
        self.0.entry(input).or_default().fault = fault;
    }

    /// After the clock has jumped back, all that has come must come again. Only the map is kept.
    pub fn restart(&mut self, now: f64) {
        for (&input, record) in &mut self.0 {
            let since = if input == WatchedInput::Map { now } else { f64::NEG_INFINITY };
            record.time = record.time.map(|time| if time == f64::INFINITY { time } else { since });
        }
    }

    /// In seconds, and 0 for an input that has never come.
    pub fn age(&self, input: WatchedInput, now: f64) -> f64 {
        self.0.get(&input).and_then(|record| record.time).map_or(0.0, |time| (now - time).max(0.0))
    }

    pub fn fault(&self, input: WatchedInput) -> Option<&Report> {
        self.0.get(&input)?.fault.as_ref()
    }

    /// Fails with the first input that is unusable or too old: of the pose, or else of the others.
    pub fn check(&self, of_pose: bool, now: f64, rules: &Replanning) -> Result<(), Report> {
        for (&input, record) in self.0.iter().filter(|(input, _)| input.is_of_pose() == of_pose) {
            if let Some(fault) = &record.fault {
                return Err(fault.clone());
            }
            if let Some((name, parameter, timeout, state)) = input.limit(rules)
                && timeout > 0.0
                && record.time.is_some_and(|time| now - time > timeout)
            {
                let name = record.source.as_deref().unwrap_or(name);
                let message = format!(
                    "{name} is over {timeout} s old, so there is no path; check its publisher, its \
                     stamps and use_sim_time, or raise replanning.{parameter}_timeout"
                );
                return Err(Report::new(state, message));
            }
        }
        Ok(())
    }
}
