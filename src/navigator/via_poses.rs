//! The via poses of a drive, and which of them the vehicle has passed.

use crate::control::ReferencePath;
use crate::map::Miss;
use crate::params::Parameters;
use crate::pipeline::Via;

/// Radians by which a path's heading may differ where it passes a via pose between two of its own.
const HEADING: f64 = 0.1;

#[derive(Debug, Default)]
pub(super) struct ViaPoses {
    /// Each with the station at which the path passes it.
    all: Vec<(Via, f64)>,
    passed: usize,
}

impl ViaPoses {
    pub fn new(via: &[Via]) -> Self {
        Self { all: via.iter().map(|&via| (via, f64::INFINITY)).collect(), passed: 0 }
    }

    pub fn all(&self) -> impl DoubleEndedIterator<Item = Via> + ExactSizeIterator {
        self.all.iter().map(|via| via.0)
    }

    /// Drops those from the front that a client no longer lists.
    pub fn keep_last(&mut self, count: usize) {
        let dropped = self.all.drain(..self.all.len() - count).count();
        self.passed = self.passed.saturating_sub(dropped);
    }

    /// Those that are not passed, and that the path has not passed by a station either.
    pub fn beyond(&self, station: f64) -> Vec<Via> {
        self.all[self.passed..].iter().skip_while(|via| via.1 <= station).map(|via| via.0).collect()
    }

    /// The station of the first that is not passed.
    pub fn next(&self) -> Option<f64> {
        self.all.get(self.passed).map(|via| via.1)
    }

    pub fn pass(&mut self, station: f64) {
        self.passed = self.passed.max(self.all.iter().take_while(|via| via.1 <= station).count());
    }

    /// `station`, or that of a via pose within `reach` beyond it: a new path could hardly steer for that.
    pub fn including_near(&self, station: f64, reach: f64) -> f64 {
        let near =
            self.all[self.passed..].iter().map(|via| via.1).take_while(|&at| at < station + reach);
        near.fold(station, f64::max)
    }

    /// Finds those that are not passed on a new path, which seldom has them among its own poses.
    pub fn find_on(&mut self, path: &ReferencePath, parameters: &Parameters) {
        let mut from = 0;
        for (index, (via, station)) in self.all.iter_mut().enumerate() {
            let goal = via.goal(parameters);
            let abreast = |step: usize| {
                let base = path.steps[step].from.advance(0.0, goal.base_offset);
                path.stations[step] + goal.pose.relative_to(base).x * path.steps[step].gear.sign()
            };
            let passes = |&step: &usize| {
                let Miss { distance, turn } = goal.miss(path.pose_on(step, abreast(step)));
                distance <= goal.position_tolerance + 0.25 * path.steps[step].length
                    && turn < goal.heading_tolerance + HEADING
            };
            if index < self.passed {
                *station = f64::NEG_INFINITY;
            } else if let Some(step) = (from..path.steps.len()).find(passes) {
                (from, *station) =
                    (step, abreast(step).clamp(path.stations[step], path.stations[step + 1]));
            } else {
                *station = f64::INFINITY;
            }
        }
    }
}
