//! The via poses of a drive, and which of them the vehicle has passed.

use crate::control::ReferencePath;
use crate::params::Parameters;
use crate::pipeline::Via;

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

    /// How many the vehicle has passed, which is the index of the next.
    pub fn passed(&self) -> usize {
        self.passed
    }

    /// Where the path passes the last one, unless the vehicle has passed them all.
    pub fn last_station(&self) -> Option<f64> {
        self.not_passed().last()?.station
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
        let passings = Via::passings(self.ahead(), path, parameters);
        for (it, passing) in self.all[self.passed..].iter_mut().zip(passings) {
            it.station = passing.map(|passing| passing.station);
        }
    }

    fn not_passed(&self) -> &[ViaOnPath] {
        &self.all[self.passed..]
    }
}
