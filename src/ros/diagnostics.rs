//! What every node says on /diagnostics and in its log: one entry of its own, and its refusals.

use std::time::{Duration, Instant};

use r2r::Publisher;
use r2r::diagnostic_msgs::msg::{DiagnosticArray, DiagnosticStatus, KeyValue};

use super::link::{Link, reliable};
use super::outlet::{c_text, publish};
use super::throttle::Throttle;
use crate::messages::Time;
use crate::navigator::State;
use crate::planners::Status;

const PERIOD: Duration = Duration::from_secs(1);
/// For this long a refused message raises the inputs' level.
const REFUSAL_SHOWN: Duration = Duration::from_secs(10);

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Level {
    Ok = 0,
    Warn = 1,
    Error = 2,
}

impl Level {
    pub fn of(state: State) -> Self {
        match state {
            State::Planned(Status::Failed) | State::InvalidMask | State::InvalidFootprint => {
                Self::Error
            }
            State::StaleOdometry | State::StaleMap | State::StaleObstacles | State::StaleSensor => {
                Self::Error
            }
            State::Planned(Status::Ok | Status::BeyondMap) | State::Planning => Self::Ok,
            State::WaitingForGoal | State::Arrived => Self::Ok,
            _ => Self::Warn,
        }
    }
}

pub(super) struct Reporter {
    publisher: Publisher<DiagnosticArray>,
    /// The node's full name.
    node: String,
    published: Instant,
    throttle: Throttle,
    refusals: u64,
    last_refusal: Option<(Instant, String)>,
}

impl Reporter {
    pub fn new(link: &mut Link) -> r2r::Result<Self> {
        Ok(Self {
            publisher: link.node.create_publisher("/diagnostics", reliable(10))?,
            node: link.node.fully_qualified_name()?,
            published: Instant::now(),
            throttle: Throttle::default(),
            refusals: 0,
            last_refusal: None,
        })
    }

    pub fn log(&mut self, level: Level, line: &str) {
        if self.throttle.admits(line, Instant::now()) {
            match level {
                Level::Ok => tracing::info!("{line}"),
                Level::Warn => tracing::warn!("{line}"),
                Level::Error => tracing::error!("{line}"),
            }
        }
    }

    pub fn note_refusal(&mut self, problem: String) {
        self.log(Level::Warn, &problem);
        self.refusals += 1;
        self.last_refusal = Some((Instant::now(), problem));
    }

    pub fn is_due(&self) -> bool {
        self.published.elapsed() >= PERIOD
    }

    /// Publishes the node's own entry, and one for its inputs with these `values`.
    pub fn publish(&mut self, stamp: Time, own: DiagnosticStatus, mut values: Vec<KeyValue>) {
        self.published = Instant::now();
        values.push(pair("refusals", self.refusals));
        let inputs =
            match self.last_refusal.as_ref().filter(|(time, _)| time.elapsed() < REFUSAL_SHOWN) {
                Some((_, problem)) => self.entry("inputs", Level::Warn, problem, values),
                None => self.entry("inputs", Level::Ok, "nothing refused lately", values),
            };
        let header = r2r::std_msgs::msg::Header { stamp: stamp.into(), ..Default::default() };
        publish(&self.publisher, &DiagnosticArray { header, status: vec![own, inputs] });
    }

    pub fn entry(
        &self,
        part: &str,
        level: Level,
        message: &str,
        values: Vec<KeyValue>,
    ) -> DiagnosticStatus {
        let name = format!("{}: {part}", self.node.trim_start_matches('/'));
        let message = c_text(message);
        let hardware_id = self.node.clone();
        DiagnosticStatus { level: level as u8, name, message, hardware_id, values }
    }
}

pub(super) fn pair(key: &str, value: impl ToString) -> KeyValue {
    KeyValue { key: key.into(), value: value.to_string() }
}
