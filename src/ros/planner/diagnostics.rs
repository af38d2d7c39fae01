//! /diagnostics and the log: the last status, the inputs' ages, cycle times and refusals.

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

use r2r::Publisher;
use r2r::diagnostic_msgs::msg::{DiagnosticArray, DiagnosticStatus, KeyValue};

use super::throttle::Throttle;
use crate::formats::bag::roles::Role;
use crate::messages::{PlannerStatus, Time};
use crate::navigator::State;
use crate::pipeline::Plan;
use crate::planners::Status;
use crate::ros::link::{Link, reliable};
use crate::ros::outlet::{c_text, publish};

const PERIOD: Duration = Duration::from_secs(1);
/// For this long a refused message raises the inputs' level.
const REFUSAL_SHOWN: Duration = Duration::from_secs(10);
const CYCLES_KEPT: usize = 100;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Level {
    Ok = 0,
    Warn = 1,
    Error = 2,
}

impl Level {
    pub fn of(state: State) -> Self {
        match state {
            State::Planned(Status::Failed) | State::InvalidMask => Self::Error,
            State::StaleOdometry | State::StaleMap | State::StaleObstacles => Self::Error,
            State::Planned(Status::Ok) | State::Planning => Self::Ok,
            State::WaitingForGoal | State::Arrived => Self::Ok,
            _ => Self::Warn,
        }
    }
}

pub(super) struct Diagnostics {
    publisher: Publisher<DiagnosticArray>,
    /// The node's full name.
    node: String,
    published: Instant,
    throttle: Throttle,
    status: (Level, PlannerStatus),
    arrivals: BTreeMap<Role, Instant>,
    /// In milliseconds.
    cycles: VecDeque<f64>,
    searches: u64,
    refusals: u64,
    last_refusal: Option<(Instant, String)>,
}

impl Diagnostics {
    pub fn new(link: &mut Link) -> r2r::Result<Self> {
        Ok(Self {
            publisher: link.node.create_publisher("/diagnostics", reliable(10))?,
            node: link.node.fully_qualified_name()?,
            published: Instant::now(),
            throttle: Throttle::default(),
            status: (Level::Ok, PlannerStatus::default()),
            arrivals: BTreeMap::new(),
            cycles: VecDeque::new(),
            searches: 0,
            refusals: 0,
            last_refusal: None,
        })
    }

    pub fn note_arrival(&mut self, role: Role) {
        self.arrivals.insert(role, Instant::now());
    }

    pub fn note_search(&mut self, plan: &Plan) {
        self.searches += 1;
        self.cycles.truncate(CYCLES_KEPT - 1);
        self.cycles.push_front(1e3 * (plan.map_time + plan.plan_time).as_secs_f64());
    }

    pub fn note_refusal(&mut self, problem: String) {
        if self.throttle.admits(&problem, Instant::now()) {
            tracing::warn!("{problem}");
        }
        self.refusals += 1;
        self.last_refusal = Some((Instant::now(), problem));
    }

    pub fn note_status(&mut self, level: Level, status: PlannerStatus) {
        let (line, last) = (format!("{}: {}", status.status, status.message), &self.status.1);
        let is_news = status.status != last.status || status.message != last.message;
        if is_news && self.throttle.admits(&line, Instant::now()) {
            match level {
                Level::Ok => tracing::info!("{line}"),
                Level::Warn => tracing::warn!("{line}"),
                Level::Error => tracing::error!("{line}"),
            }
        }
        self.status = (level, status);
    }

    pub fn publish_if_due(&mut self, stamp: Time) {
        if self.published.elapsed() >= PERIOD {
            self.published = Instant::now();
            let header = r2r::std_msgs::msg::Header { stamp: stamp.into(), ..Default::default() };
            let status = vec![self.planning(), self.inputs()];
            publish(&self.publisher, &DiagnosticArray { header, status });
        }
    }

    fn planning(&self) -> DiagnosticStatus {
        let (level, status) = &self.status;
        let mut values = vec![
            pair("status", &status.status),
            pair("planner", &status.planner),
            pair("searches", self.searches),
        ];
        let mut sorted = Vec::from(self.cycles.clone());
        sorted.sort_by(f64::total_cmp);
        let cycles = [
            ("last", self.cycles.front()),
            ("median", sorted.get(sorted.len() / 2)),
            ("max", sorted.last()),
        ];
        for (name, cycle) in cycles {
            values.extend(cycle.map(|ms| pair(&format!("cycle_{name}_ms"), format!("{ms:.1}"))));
        }
        self.entry("planning", *level, &status.message, values)
    }

    fn inputs(&self) -> DiagnosticStatus {
        let age = |(role, time): (&Role, &Instant)| {
            pair(&format!("{}_age_s", role.name()), format!("{:.2}", time.elapsed().as_secs_f64()))
        };
        let values = self.arrivals.iter().map(age).chain([pair("refusals", self.refusals)]);
        match self.last_refusal.as_ref().filter(|(time, _)| time.elapsed() < REFUSAL_SHOWN) {
            Some((_, problem)) => self.entry("inputs", Level::Warn, problem, values.collect()),
            None => self.entry("inputs", Level::Ok, "nothing refused lately", values.collect()),
        }
    }

    fn entry(
        &self,
        part: &str,
        level: Level,
        message: &str,
        values: Vec<KeyValue>,
    ) -> DiagnosticStatus {
        let name = format!("{}: {part}", self.node.trim_start_matches('/'));
        let (message, hardware_id) = (c_text(message), self.node.clone());
        DiagnosticStatus { level: level as u8, name, message, hardware_id, values }
    }
}

fn pair(key: &str, value: impl ToString) -> KeyValue {
    KeyValue { key: key.into(), value: value.to_string() }
}
