//! The lane: its centre line, which is a penalty, and its boundaries, which are not drivable.

use super::{Polyline, TUNING};
use crate::geometry::{Frame, Path, Point};
use crate::map::Map;
use crate::params::rrt::Rrt;

pub(super) struct Lane {
    pub centre: Polyline,
    /// Points all round the body, and how far they may be from the centre line. Empty without boundaries.
    outline: Vec<Point>,
    half_width: f64,
}

impl Lane {
    /// In the grid's frame, from a path of the map frame. `None` if that has no length.
    pub fn new(map: &Map, path: &Path, settings: &Rrt, padding: f64) -> Option<Self> {
        let corners: Vec<_> =
            path.poses.iter().map(|pose| map.origin.local(pose.position())).collect();
        let body = &map.vehicle.body.outline;
        let mut outline = Vec::new();
        // On a bend, a side can cross the boundary between two corners that do not.
        if settings.lane_width > 0.0 {
            for (from, to) in body.iter().zip(body.iter().cycle().skip(1)) {
                let count = (2.0 * (to - from).norm() / map.shape.scale).ceil();
                outline
                    .extend((0..count as u32).map(|index| from.lerp(to, f64::from(index) / count)));
            }
        }
        let centre = Polyline::new(&corners, TUNING.spacing * map.vehicle.length_scale())?;
        Some(Self {
            centre,
            outline,
            half_width: 0.5 * settings.lane_width - map.vehicle.margin - padding,
        })
    }

    /// Whether the body is within the boundaries. They end where the centre line does.
    pub fn contains(&self, at: &Frame, slack: f64) -> bool {
        let line = &self.centre;
        let abreast = |point: Point, station: f64| {
            let offset = point - line.point(station, 0.0);
            let along = line.direction(station);
            (station + offset.dot(&along), along.perp(&offset).abs())
        };
        // One search along the whole lane, and for each point two projections from there.
        let axle = if self.outline.is_empty() { return true } else { line.locate(at.origin).0 };
        self.outline.iter().map(|&point| at.point(point)).all(|point| {
            let (station, offset) =
                abreast(point, abreast(point, axle).0.clamp(0.0, line.length()));
            offset <= self.half_width + slack || !(0.0..line.length()).contains(&station)
        })
    }
}
