//! What a replay prints: a row for each change as it happens, and the totals at the end.

use std::collections::BTreeMap;
use std::io;

use indicatif::ProgressBar;
use serde_json::json;

use crate::cli::report::{self, counted};
use crate::navigator::{Output, Search, State, Verdict};
use crate::params::Parameters;
use crate::planners::Status;
use crate::vehicle::Vehicle;

pub(in crate::cli) struct Table {
    parameters: Parameters,
    /// The bag's first moment.
    origin: f64,
    is_json: bool,
    progress: ProgressBar,
    /// By status and verdict.
    totals: BTreeMap<[&'static str; 2], Latencies>,
    /// The status in the last row, which is not repeated.
    shown: Option<&'static str>,
}

impl Table {
    pub fn new(parameters: &Parameters, origin: f64, is_json: bool, progress: ProgressBar) -> Self {
        Self {
            parameters: parameters.clone(),
            origin,
            is_json,
            progress,
            totals: BTreeMap::new(),
            shown: None,
        }
    }

    pub fn searches(&self) -> u64 {
        self.totals.values().map(Latencies::count).sum()
    }

    pub fn has_path(&self) -> bool {
        self.totals
            .keys()
            .any(|key| [Status::Ok, Status::BeyondMap].map(Status::name).contains(&key[0]))
    }

    pub fn headline(&self) -> String {
        let new = self.totals.iter().filter(|(key, _)| key[1] == Verdict::New.name());
        let paths = counted(new.map(|(_, latencies)| latencies.count()).sum(), "new path");
        format!("{}, {paths}", counted(self.searches(), "plan"))
    }

    pub fn warn(&self, problem: &str) {
        self.progress.suspend(|| tracing::warn!("{problem}"));
    }

    pub fn note(&mut self, now: f64, output: &Output) -> io::Result<()> {
        match output {
            Output::Searched(search) => {
                let plan = &search.plan;
                let verdict = search.verdict;
                let latency = (plan.map_time + plan.plan_time).as_secs_f64();
                self.totals
                    .entry([plan.status.name(), verdict.name()])
                    .or_default()
                    .add(latency * 1e3);
                match verdict {
                    _ if self.is_json => self.progress.suspend(|| report::print(self.json(search))),
                    Verdict::Kept | Verdict::Discarded => Ok(()),
                    Verdict::Failed if self.shown == Some(plan.status.name()) => Ok(()),
                    Verdict::New | Verdict::Failed => {
                        self.row(now, plan.status.name(), &report::plan_summary(plan))
                    }
                }
            }
            Output::Status(report) => {
                let name = report.state.name();
                // Every bag starts by waiting for its inputs.
                let is_news = self.shown.is_some_and(|shown| shown != name);
                // A search has a row of its own, but none tells of these two.
                let ends_pause = self.shown == Some(State::Paused.name());
                let is_commanded = ends_pause || report.state == State::Planned(Status::Canceled);
                match report.state {
                    State::Planning | State::Planned(_) if !is_commanded => Ok(()),
                    _ if is_news => self.row(now, name, &format!("{name}: {}", report.message)),
                    _ => Ok(()),
                }
            }
            _ => Ok(()),
        }
    }

    pub fn finish(&self) -> io::Result<()> {
        if self.is_json {
            return Ok(());
        }
        let line = |[status, verdict, plans, median, p95, most]: [&str; 6]| {
            report::print(format!(
                "{status:<18} {verdict:<9} {plans:>7} {median:>10} {p95:>9} {most:>9}"
            ))
        };
        report::print("")?;
        line(["status", "verdict", "plans", "median ms", "p95 ms", "max ms"])?;
        for ([status, verdict], latencies) in &self.totals {
            let [median, p95, most] =
                [0.5, 0.95, 1.0].map(|share| format!("{:.1}", latencies.quantile(share)));
            line([status, verdict, &latencies.count().to_string(), &median, &p95, &most])?;
        }
        report::print(self.headline())
    }

    fn row(&mut self, now: f64, status: &'static str, text: &str) -> io::Result<()> {
        self.shown = Some(status);
        self.progress.suspend(|| report::print(format!("{:9.2} s  {text}", now - self.origin)))
    }

    fn json(&self, search: &Search) -> serde_json::Value {
        let mut line =
            report::plan_json(&self.searches().to_string(), &search.plan, &self.parameters);
        let vehicle = Vehicle::new(&self.parameters);
        let [start, goal] = [search.start, search.goal].map(|axle| vehicle.base_pose(axle));
        line["time"] = json!(search.time);
        line["verdict"] = json!(search.verdict.name());
        line["start"] = json!([start.x, start.y, start.yaw]);
        line["goal"] = json!([goal.x, goal.y, goal.yaw]);
        line
    }
}

/// Counts in steps of 1%, so that memory does not grow with the bag.
#[derive(Debug, Default)]
struct Latencies(BTreeMap<i32, u64>);

impl Latencies {
    const STEP: f64 = 1.01;

    fn add(&mut self, milliseconds: f64) {
        *self.0.entry(milliseconds.max(1e-3).log(Self::STEP).round() as i32).or_default() += 1;
    }

    fn count(&self) -> u64 {
        self.0.values().sum()
    }

    /// The least value that this `share` of all do not exceed.
    fn quantile(&self, share: f64) -> f64 {
        let wanted = share * self.count() as f64;
        let mut seen = 0;
        let step = self.0.iter().find(|(_, count)| {
            seen += **count;
            seen as f64 >= wanted
        });
        step.map_or(0.0, |(&step, _)| Self::STEP.powi(step))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_are_right_to_half_a_percent() {
        let mut latencies = Latencies::default();
        (1..=1000).for_each(|value| latencies.add(f64::from(value)));
        for share in [0.5, 0.95, 1.0] {
            assert!((latencies.quantile(share) / (1000.0 * share) - 1.0).abs() < 0.005);
        }
    }
}
