//! `~/marks` and `~/rolling_window`: what the sensors have put on the map, drawn for a subscriber.

use std::time::{Duration, Instant};

use crate::map::Grid;
use crate::messages::{Header, MarkerArray, OccupancyGrid};
use crate::render::markers;
use crate::ros::link::{LATCHED, Link};
use crate::ros::outlet::Outlet;

/// Five pictures a second are enough to watch, and sensors may change the map ten times as often.
const LEAST_PAUSE: Duration = Duration::from_millis(200);

pub(super) struct SensorMarkers {
    marks: Outlet<MarkerArray>,
    window: Outlet<OccupancyGrid>,
    are_marks_stale: bool,
    is_window_stale: bool,
    shows_marks: bool,
    refreshed: Instant,
}

impl SensorMarkers {
    pub fn new(link: &mut Link) -> r2r::Result<Self> {
        Ok(Self {
            marks: link.outlet("~/marks", LATCHED)?,
            window: link.outlet("~/rolling_window", LATCHED)?,
            are_marks_stale: false,
            is_window_stale: false,
            shows_marks: false,
            refreshed: Instant::now(),
        })
    }

    /// For when the map has changed.
    pub fn note_map(&mut self) {
        self.are_marks_stale = true;
        self.is_window_stale = true;
    }

    pub fn refresh(&mut self, header: Header, grid: &Grid, is_window: bool) {
        if self.refreshed.elapsed() < LEAST_PAUSE {
            return;
        }
        self.refreshed = Instant::now();
        let has_marks = !grid.marks.is_empty();
        if self.are_marks_stale && (has_marks || self.shows_marks) && self.marks.has_subscribers() {
            self.marks.publish(&markers::marks(&header, grid));
            self.shows_marks = has_marks;
            self.are_marks_stale = false;
        }
        if self.is_window_stale && is_window && self.window.has_subscribers() {
            self.window.publish(&OccupancyGrid::new(header, grid));
            self.is_window_stale = false;
        }
    }
}
