//! The via poses of a drive, and which of them the vehicle has passed.

use crate::control::ReferencePath;
use crate::map::Goal;
use crate::params::Parameters;
use crate::pipeline::Via;

/// Radians by which a path's heading may differ where it passes a via pose between two of its own poses.
const HEADING_SLACK: f64 = 0.1;
/// The same for its position, as a share of the step.
const POSITION_SLACK: f64 = 0.25;

#[derive(Debug, Default)]
pub(crate) struct ViaPoses {
    all: Vec<ViaOnPath>,
    /// How many of them the vehicle has passed.
    passed: usize,
}

#[derive(Debug)]
struct ViaOnPath {
    via: Via,
    /// Where the tracked path passes it, if it does.
    station: Option<f64>,
}

impl ViaOnPath {
    fn is_reached_by(&self, station: f64) -> bool {
        self.station.is_some_and(|own| own <= station)
    }
}

impl ViaPoses {
    pub(super) fn new(via: &[Via]) -> Self {
        Self { all: via.iter().map(|&via| ViaOnPath { via, station: None }).collect(), passed: 0 }
    }

    /// Passed or not.
    pub fn all(&self) -> Vec<Via> {
        self.all.iter().map(|it| it.via).collect()
    }

    /// Those that the vehicle has not passed.
    pub fn ahead(&self) -> Vec<Via> {
        self.not_passed().iter().map(|it| it.via).collect()
    }

    /// Of those, the ones that the path has not passed by a station either.
    pub(super) fn beyond(&self, station: f64) -> Vec<Via> {
        let beyond = self.not_passed().iter().skip_while(|it| it.is_reached_by(station));
        beyond.map(|it| it.via).collect()
    }

    pub fn are_all_passed(&self) -> bool {
        self.not_passed().is_empty()
    }

    /// Where the path passes the next one.
    pub(super) fn next_station(&self) -> Option<f64> {
        self.not_passed().first()?.station
    }

    /// Drops those from the front that a client no longer lists.
    pub fn keep_last(&mut self, count: usize) {
        let dropped = self.all.len() - count;
        self.all.drain(..dropped);
        self.passed = self.passed.saturating_sub(dropped);
    }

    /// The vehicle has come to this station.
    pub(super) fn pass(&mut self, station: f64) {
        self.passed += self.not_passed().iter().take_while(|it| it.is_reached_by(station)).count();
    }

    /// `station`, or that of a via pose within `reach` beyond it: a new path could hardly steer for that.
    pub(super) fn including_near(&self, station: f64, reach: f64) -> f64 {
        let stations = self.not_passed().iter().map_while(|it| it.station);
        stations.take_while(|&near| near < station + reach).fold(station, f64::max)
    }

    /// Finds those that are not passed on a new path, which seldom has them among its own poses.
    pub(super) fn find_on(&mut self, path: &ReferencePath, parameters: &Parameters) {
        let mut first_step = 0;
        for it in &mut self.all[self.passed..] {
            let goal = it.via.goal(parameters);
            it.station = None;
            for step in first_step..path.steps.len() {
                it.station = passing_station(path, step, &goal);
                if it.station.is_some() {
                    first_step = step;
                    break;
                }
            }
        }
    }

    fn not_passed(&self) -> &[ViaOnPath] {
        &self.all[self.passed..]
    }
}

/// Where a step of a path passes through a via pose's goal, if it does.
fn passing_station(path: &ReferencePath, step: usize, goal: &Goal) -> Option<f64> {
    let arc = &path.steps[step];
    let base = arc.from.advance(0.0, goal.base_offset);
    let abreast = path.stations[step] + goal.pose.relative_to(base).x * arc.gear.sign();
    let miss = goal.miss(path.pose_on(step, abreast));
    let passes = miss.distance <= goal.position_tolerance + POSITION_SLACK * arc.length
        && miss.turn < goal.heading_tolerance + HEADING_SLACK;
    passes.then(|| abreast.clamp(path.stations[step], path.stations[step + 1]))
}
