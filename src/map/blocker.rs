//! What blocks the body at a pose, for telling a user.

use std::fmt;

use super::{Map, floor};
use crate::geometry::{Frame, Point};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Occupied,
    KeepOut,
    Unknown,
    Edge,
}

/// A blocked cell, with its centre in the map frame.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Blocker {
    kind: Kind,
    centre: Point,
}

impl Blocker {
    pub fn is_unknown(&self) -> bool {
        self.kind == Kind::Unknown
    }
}

impl fmt::Display for Blocker {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let what = match self.kind {
            Kind::Occupied => "an occupied cell",
            Kind::KeepOut => "a keep-out zone",
            Kind::Unknown => "an unknown cell (see map.allow_unknown)",
            Kind::Edge => "the map's edge",
        };
        write!(out, "{what} at {:.2}, {:.2}", self.centre.x, self.centre.y)
    }
}

impl Map {
    /// The cell that lies deepest in the body with its margin. An occupied one comes before all others.
    pub(crate) fn blocker(&self, at: &Frame) -> Option<Blocker> {
        let body = &self.shape.footprint;
        let size = self.grid.resolution;
        let (low, high) = body.bounds_at(at);
        // One cell beyond the grid stands for all that is outside.
        let span = |low: f64, high: f64, count: usize| {
            floor(low / size).clamp(-1, count as i64)..=floor(high / size).clamp(-1, count as i64)
        };
        let columns = span(low.x, high.x, self.grid.width());
        let cells = span(low.y, high.y, self.grid.height())
            .flat_map(|row| columns.clone().map(move |column| (column, row)));
        let overlapping =
            cells.filter(|&(x, y)| self.blocked.contains(x, y)).filter_map(|(x, y)| {
                let centre = Point::new(x as f64 + 0.5, y as f64 + 0.5) * size;
                let (distance, _) = body.signed_distance(at.local(centre));
                let blocker =
                    Blocker { kind: self.kind_of(x, y), centre: self.origin.point(centre) };
                (distance < size * std::f64::consts::FRAC_1_SQRT_2).then_some((blocker, distance))
            });
        let first = overlapping.min_by(|a, b| a.0.kind.cmp(&b.0.kind).then(a.1.total_cmp(&b.1)));
        first.map(|(blocker, _)| blocker)
    }

    fn kind_of(&self, column: i64, row: i64) -> Kind {
        match self.grid.cells.get((row as usize, column as usize)) {
            None => Kind::Edge,
            Some(_) if self.unmasked.as_ref().is_some_and(|cells| !cells.contains(column, row)) => {
                Kind::KeepOut
            }
            Some(..0) => Kind::Unknown,
            Some(_) => Kind::Occupied,
        }
    }
}
