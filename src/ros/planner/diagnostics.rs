//! /diagnostics and the log: the last status, the inputs' ages, cycle times and refusals.

use std::collections::{BTreeMap, VecDeque};
use std::time::Instant;

use r2r::diagnostic_msgs::msg::DiagnosticStatus;

use crate::messages::{PlannerStatus, Time};

use crate::pipeline::Plan;

use crate::ros::diagnostics::{Level, Reporter, pair};
use crate::ros::link::Link;

const CYCLES_KEPT: usize = 100;

pub(super) struct Diagnostics {
    reporter: Reporter,
    status: (Level, PlannerStatus),
    /// By topic.
    arrivals: BTreeMap<String, Instant>,
    /// In milliseconds.
    cycles: VecDeque<f64>,
    searches: u64,
}

impl Diagnostics {
    pub fn new(link: &mut Link) -> r2r::Result<Self> {
        Ok(Self {
            reporter: Reporter::new(link)?,
            status: (Level::Ok, PlannerStatus::default()),
            arrivals: BTreeMap::new(),
            cycles: VecDeque::new(),
            searches: 0,
        })
    }

    pub fn note_arrival(&mut self, topic: &str) {
        self.arrivals.insert(topic.into(), Instant::now());
    }

    pub fn note_search(&mut self, plan: &Plan) {
        self.searches += 1;
        self.cycles.truncate(CYCLES_KEPT - 1);
        self.cycles.push_front(1e3 * (plan.map_time + plan.plan_time).as_secs_f64());
    }

    pub fn note_refusal(&mut self, problem: String) {
        self.reporter.note_refusal(problem);
    }

    pub fn note_status(&mut self, level: Level, status: PlannerStatus) {
        let line = format!("{}: {}", status.status, status.message);
        let last = &self.status.1;
        let is_news = status.status != last.status || status.message != last.message;
        if is_news {
            self.reporter.log(level, &line);
        }
        self.status = (level, status);
    }

    pub fn publish_if_due(&mut self, stamp: Time) {
        if self.reporter.is_due() {
            let age = |(topic, time): (&String, &Instant)| {
                pair(&format!("{topic}_age_s"), format!("{:.2}", time.elapsed().as_secs_f64()))
            };
            self.reporter.publish(stamp, self.planning(), self.arrivals.iter().map(age).collect());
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
        self.reporter.entry("planning", *level, &status.message, values)
    }
}
