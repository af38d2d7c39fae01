//! How old each input may be, and what is wrong with it. No path stands on one that has failed.

use std::collections::BTreeMap;

use super::report::{Report, State};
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
    /// Of the sensors that have been heard, the one that has been silent for longest.
    Sensor,
    /// The oldest link that places a mask, a sensor or the moving obstacles.
    LayerTransform,
    Pose,
    /// The oldest link that places the vehicle.
    PoseTransform,
}

/// How old an input may be.
struct Timeout {
    /// What messages call the input.
    title: &'static str,
    parameter: &'static str,
    /// 0 for an input that may be of any age.
    seconds: f64,
    /// The navigator's state once they are over.
    state: State,
}

impl WatchedInput {
    fn is_of_pose(self) -> bool {
        matches!(self, Self::Pose | Self::PoseTransform)
    }

    fn timeout(self, rules: &Replanning) -> Option<Timeout> {
        match self {
            Self::Map => Some(Timeout {
                title: "the map",
                parameter: "replanning.map_timeout",
                seconds: rules.map_timeout,
                state: State::StaleMap,
            }),
            Self::Obstacles => Some(Timeout {
                title: "the list of moving obstacles",
                parameter: "replanning.obstacle_timeout",
                seconds: rules.obstacle_timeout,
                state: State::StaleObstacles,
            }),
            Self::Sensor => Some(Timeout {
                title: "a sensor's last message",
                parameter: "replanning.sensor_timeout",
                seconds: rules.sensor_timeout,
                state: State::StaleSensor,
            }),
            Self::Pose => Some(Timeout {
                title: "the odometry",
                parameter: "replanning.odometry_timeout",
                seconds: rules.odometry_timeout,
                state: State::StaleOdometry,
            }),
            Self::LayerTransform | Self::PoseTransform => Some(Timeout {
                title: "a transform",
                parameter: "replanning.transform_timeout",
                seconds: rules.transform_timeout,
                state: State::WaitingForTransform,
            }),
            Self::Clock | Self::KeepOut | Self::Restricted | Self::SpeedMask | Self::Footprint => {
                None
            }
        }
    }
}

/// When an input was last measured.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
enum Measured {
    /// It has never come, or it is of a kind that does not age.
    #[default]
    Timeless,
    At(f64),
    /// Before the clock jumped back, which is longer ago than any timeout.
    BeforeClockJump,
}

impl Measured {
    fn age(self, now: f64) -> f64 {
        match self {
            Self::Timeless => 0.0,
            Self::At(time) => (now - time).max(0.0),
            Self::BeforeClockJump => f64::INFINITY,
        }
    }
}

#[derive(Debug, Default)]
struct Record {
    measured: Measured,
    /// The driver dates it, so its arrival says nothing.
    is_dated: bool,
    /// What to call it, where that is not its usual title.
    source: Option<String>,
    fault: Option<Report>,
}

#[derive(Debug, Default)]
pub(super) struct Watchdog {
    records: BTreeMap<WatchedInput, Record>,
}

impl Watchdog {
    /// See [`Event::Received`](super::Event::Received).
    pub fn date(&mut self, input: WatchedInput, time: f64, source: Option<String>) {
        let record = self.records.entry(input).or_default();
        record.measured =
            if time == f64::INFINITY { Measured::Timeless } else { Measured::At(time) };
        record.is_dated = true;
        record.source = source;
    }

    pub fn note_arrival(&mut self, input: WatchedInput, now: f64) {
        let record = self.records.entry(input).or_default();
        if !record.is_dated {
            record.measured = Measured::At(now);
        }
    }

    pub fn set_fault(&mut self, input: WatchedInput, fault: Option<Report>) {
        self.records.entry(input).or_default().fault = fault;
    }

    /// After the clock has jumped back, all that has come must come again. Only the map is kept.
    pub fn restart(&mut self, now: f64) {
        for (&input, record) in &mut self.records {
            record.measured = match (record.measured, input) {
                (Measured::Timeless, _) => Measured::Timeless,
                (_, WatchedInput::Map) => Measured::At(now),
                _ => Measured::BeforeClockJump,
            };
        }
    }

    /// In seconds, and 0 for an input that has never come.
    pub fn age(&self, input: WatchedInput, now: f64) -> f64 {
        self.records.get(&input).map_or(0.0, |record| record.measured.age(now))
    }

    pub fn fault(&self, input: WatchedInput) -> Option<&Report> {
        self.records.get(&input)?.fault.as_ref()
    }

    /// Fails with the first input of the pose that is unusable or too old.
    pub fn check_pose(&self, now: f64, rules: &Replanning) -> Result<(), Report> {
        let mut records = self.records.iter().filter(|(input, _)| input.is_of_pose());
        records.try_for_each(|(&input, record)| record.check(input, now, rules))
    }

    /// The same for all other inputs.
    pub fn check_surroundings(&self, now: f64, rules: &Replanning) -> Result<(), Report> {
        let mut records = self.records.iter().filter(|(input, _)| !input.is_of_pose());
        records.try_for_each(|(&input, record)| record.check(input, now, rules))
    }
}

impl Record {
    fn check(&self, input: WatchedInput, now: f64, rules: &Replanning) -> Result<(), Report> {
        if let Some(fault) = &self.fault {
            return Err(fault.clone());
        }
        let Some(Timeout { title, parameter, seconds, state }) = input.timeout(rules) else {
            return Ok(());
        };
        if seconds == 0.0 || self.measured.age(now) <= seconds {
            return Ok(());
        }
        let name = self.source.as_deref().unwrap_or(title);
        let message = format!(
            "{name} is over {seconds} s old, so there is no path; check its publisher, its stamps \
             and use_sim_time, or raise {parameter}"
        );
        Err(Report::new(state, message))
    }
}
