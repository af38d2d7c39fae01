//! The cells that were seen free and have just become blocked. Each may be a person.

use std::f64::consts::FRAC_1_SQRT_2;

use super::changes::{Changes, Kind, Surroundings};
use super::grid_reader::GridReader;
use super::outline::{BoundingBox, Outline};
use super::stop::EmergencyStop;
use crate::geometry::{Frame, Point, Polygon, Pose};
use crate::map::Grid;
use crate::params::Parameters;
use crate::vehicle::Vehicle;

/// Maps that are more seconds apart than this have no period: they come only when something changes.
const MAX_PERIOD: f64 = 1.0;
/// The next such map is expected after this many seconds, which is also the shortest period.
const MIN_PERIOD: f64 = 0.1;
/// The most seconds that are taken for the period at first.
const FIRST_PERIOD: f64 = 0.25;
/// The factor by which each map may raise the period.
const PERIOD_GROWTH: f64 = 1.3;
/// The least seconds for which a part of a large thing counts as having appeared.
const LEAST_LIFE: f64 = 0.4;

#[derive(Debug, Default)]
pub(super) struct AppearedCells {
    changes: Changes,
    /// Of the cells that count as having appeared.
    outline: Outline,
    /// When the last map came.
    last_map: Option<f64>,
    /// When the last map came in which a cell appeared.
    last_news: Option<f64>,
    /// The seconds between such maps.
    period: f64,
    /// What a sensor marks in these regions is the load that the vehicle is to enter, and no person.
    loads: Vec<Polygon>,
    /// The side of the last map's cells.
    resolution: f64,
}

impl AppearedCells {
    /// Takes the differences between two grids.
    pub fn compare(
        &mut self,
        now: f64,
        old: &Grid,
        new: &Grid,
        parameters: &Parameters,
        surroundings: Surroundings,
    ) {
        let old = GridReader::new(old, parameters);
        let new = GridReader::new(new, parameters);
        let appearance_time = parameters.replanning.appearance_time;
        let has_news = self.changes.compare(now, &old, &new, surroundings, appearance_time);
        self.note_map(now, has_news);
        self.changes.expire(now, appearance_time, self.large_thing_time(appearance_time));
        self.outline = Outline::new(&Vehicle::new(parameters), new.grid.resolution);
        self.resolution = new.grid.resolution;
        self.trace();
    }

    pub fn loads(&self) -> &[Polygon] {
        &self.loads
    }

    pub fn set_loads(&mut self, loads: Vec<Polygon>) {
        if loads != self.loads {
            self.loads = loads;
            self.trace();
        }
    }

    fn trace(&mut self) {
        let is_load = |cell: Point| {
            self.loads.iter().any(|load| load.distance(cell) < FRAC_1_SQRT_2 * self.resolution)
        };
        self.outline.trace(self.changes.points(Kind::Appeared).filter(|&cell| !is_load(cell)));
    }

    /// Forgets what has stood for `appearance_time`.
    pub fn expire(&mut self, now: f64, appearance_time: f64) {
        let large_thing_time = self.large_thing_time(appearance_time);
        let has_settled_any = self.changes.expire(now, appearance_time, large_thing_time);
        if has_settled_any {
            self.trace();
        }
    }

    /// A part of a large thing counts only until the next two maps would have shown it to move on.
    fn large_thing_time(&self, appearance_time: f64) -> f64 {
        (2.0 * self.period).max(LEAST_LIFE).min(appearance_time)
    }

    /// Estimates the sensor's period. A map may be only a window that has been moved, and no new look,
    /// so the time between maps in which cells appear is the better measure.
    fn note_map(&mut self, now: f64, has_news: bool) {
        let since = |last: Option<f64>| last.map(|then| now - then).filter(|&it| it <= MAX_PERIOD);
        let between_maps = since(self.last_map);
        let between_news = since(self.last_news);
        self.last_map = Some(now);
        if !has_news {
            return;
        }
        self.last_news = Some(now);
        self.period = match between_news {
            // Not every look finds something new, so one long interval says little.
            Some(interval) => interval.max(MIN_PERIOD).min(PERIOD_GROWTH * self.period),
            None => between_maps.unwrap_or(MIN_PERIOD).clamp(MIN_PERIOD, FIRST_PERIOD),
        };
    }

    /// Seconds from one sight of what moves to the next.
    pub fn period(&self) -> f64 {
        self.period
    }

    /// Seconds for which the cells may have moved unseen.
    pub fn age(&self, now: f64) -> f64 {
        self.last_news.map_or(0.0, |then| (now - then).clamp(0.0, self.period))
    }

    /// See [`Outline::is_clear`].
    pub fn is_clear(
        &self,
        vehicle: &Vehicle,
        stop: &EmergencyStop,
        walking_speed: f64,
        unseen: f64,
    ) -> bool {
        self.outline.is_clear(vehicle, stop, walking_speed, unseen)
    }

    /// See [`Outline::is_near`].
    pub fn is_near(&self, vehicle: &Vehicle, pose: Pose, range: f64) -> bool {
        self.outline.is_near(vehicle, pose, range)
    }

    /// Whether a cell within `range` of the body at this pose has appeared and moved on.
    pub fn has_moved_near(&self, vehicle: &Vehicle, pose: Pose, range: f64) -> bool {
        let body = BoundingBox::of(vehicle);
        let axle = Frame::new(pose);
        self.changes.points(Kind::Passed).any(|point| body.distance(&axle, point) < range)
    }
}
