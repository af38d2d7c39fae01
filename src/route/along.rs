//! How a path lies along its route. A *station* is the metres from the route's first point along its
//! line, and it goes on rising from lap to lap.

use std::ops::RangeInclusive;

use crate::geometry::Pose;

/// Where on the route one pose of a path is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct RoutePlace {
    pub station: f64,
    /// The route's own, in metres a second. It may be infinite.
    pub speed_limit: f64,
    /// Whether the pose is on the line, and not on the way to it or round something.
    pub is_on_line: bool,
}

impl RoutePlace {
    /// For a vehicle that is somewhere near this station.
    pub fn beside(station: f64) -> Self {
        Self { station, speed_limit: f64::INFINITY, is_on_line: false }
    }
}

/// The part of a route that one drive covers.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct RouteSpan {
    /// The station at which the vehicle joins.
    pub begin: f64,
    /// Infinite for laps without end.
    pub end: f64,
    /// Of the route, or of one lap.
    pub length: f64,
}

impl RouteSpan {
    /// The lap at a station, counted from 1.
    pub fn lap(&self, station: f64) -> u32 {
        let last = ((self.end - self.begin) / self.length - 1e-6).ceil().max(1.0);
        (((station - self.begin) / self.length).floor() + 1.0).clamp(1.0, last) as u32
    }

    /// The metres from the route's first point. The end of a lap is its length, and not 0.
    pub fn within_lap(&self, station: f64) -> f64 {
        let laps_before = (station / self.length - 1e-9).floor().max(0.0);
        station - laps_before * self.length
    }
}

/// Why a path ends where it does.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum RouteEnding {
    Finished,
    /// No more was asked for.
    Horizon,
    /// The route leaves the map.
    Edge,
    /// The vehicle has to wait, for this reason.
    Blocked(String),
}

/// The poses of the line for which a path leaves it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Detour {
    pub blocked: Vec<Pose>,
    /// That of the last of them.
    pub station: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct AlongRoute {
    /// One for each pose of the path.
    pub places: Vec<RoutePlace>,
    pub span: RouteSpan,
    pub ending: RouteEnding,
    pub detours: Vec<Detour>,
}

impl AlongRoute {
    /// For a vehicle without a path, which has come to a place.
    pub fn at(place: RoutePlace, span: RouteSpan) -> Self {
        Self { places: vec![place], span, ending: RouteEnding::Horizon, detours: Vec::new() }
    }

    pub fn last(&self) -> RoutePlace {
        self.places[self.places.len() - 1]
    }

    /// For the part of the path with these poses.
    pub fn part(&self, poses: RangeInclusive<usize>) -> Self {
        let stations = self.places[*poses.start()].station..=self.places[*poses.end()].station;
        let detours = self.detours.iter().filter(|detour| stations.contains(&detour.station));
        let is_to_end = poses.end() + 1 == self.places.len();
        Self {
            span: self.span,
            ending: if is_to_end { self.ending.clone() } else { RouteEnding::Horizon },
            detours: detours.cloned().collect(),
            places: self.places[poses].to_vec(),
        }
    }

    /// The route's highest speed on a step of the path.
    pub fn speed_limit(&self, step: usize) -> f64 {
        let ends = self.places.iter().skip(step).take(2);
        ends.map(|place| place.speed_limit).fold(f64::INFINITY, f64::min)
    }
}
