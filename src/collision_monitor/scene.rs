//! Tests motions of the body against the cells of a map, or of a window round the vehicle.

use super::stop::EmergencyStop;
use crate::geometry::{Frame, Point};
use crate::map::{Body, LoadWindow, Map};

/// The most radians, and reaches of the body, that are swept at once.
const PIECE: f64 = 0.5;

/// A map, of which only a window may be known. A costmap's inscribed cells touch nothing.
#[derive(Clone, Copy)]
pub(crate) struct Scene<'a> {
    pub map: &'a Map,
    /// For a window: the metres along the map's edges that lie outside it. All out there is free.
    pub border: Option<f64>,
    /// The vehicle is being led out of a keep-out zone.
    pub crosses_keep_out: bool,
}

impl Scene<'_> {
    /// Whether anything is known at a frame of the map.
    pub fn is_in_window(&self, at: &Frame) -> bool {
        let Some(border) = self.border else { return true };
        let border = Point::repeat(border);
        self.map.covers(at.origin - border) && self.map.covers(at.origin + border)
    }

    /// Whether the body is free along the arc between two frames of the map. The cells of a `load` touch nothing.
    pub(super) fn is_motion_free(
        &self,
        body: &Body,
        from: &Frame,
        to: &Frame,
        load: Option<&LoadWindow>,
    ) -> bool {
        if !self.is_in_window(from) || !self.is_in_window(to) {
            return true;
        }
        match load.filter(|load| load.is_near(from) || load.is_near(to)) {
            Some(load) => {
                let motion = [&load.frame(from), &load.frame(to)];
                load.map.is_motion_passable(body, motion, self.crosses_keep_out)
            }
            None => self.map.is_motion_passable(body, [from, to], self.crosses_keep_out),
        }
    }

    /// Whether the body is free along the first `length` metres of a stop.
    pub(super) fn is_stop_free(
        &self,
        body: &Body,
        stop: &EmergencyStop,
        length: f64,
        load: Option<&LoadWindow>,
    ) -> bool {
        // The work stays bounded, however absurd a speed the odometry reports.
        let length = length.min(self.map.extent().sum());
        let curvature =
            if stop.turning.is_some() { 1.0 } else { stop.curvature.abs().max(1.0 / body.reach) };
        let pieces = (length * curvature / PIECE).ceil().max(1.0);
        let start = self.map.frame(stop.from);
        let mut from = start;
        for piece in 1..=pieces as u32 {
            let to = stop.frame_after(&start, length * f64::from(piece) / pieces);
            if !self.is_motion_free(body, &from, &to, load) {
                return false;
            }
            from = to;
        }
        stop.frame_at_rest(&from)
            .is_none_or(|at_rest| self.is_motion_free(body, &from, &at_rest, load))
    }
}
