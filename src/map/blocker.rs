//! Finding what blocks the body at a pose, or along a path.

use super::{LoadSteps, Map, Obstruction, ObstructionLayer, floor, in_metres};
use crate::geometry::{Convex, Frame, Point};

/// The most poses of a blocked stretch at which the overlap is measured.
const MEASURED_POSES: usize = 16;

impl Map {
    /// What blocks the body with its margin. Of the first layer that does, in the order of
    /// [`ObstructionLayer`], it is the cell that lies deepest in the body.
    pub(crate) fn blocker(&self, at: &Frame) -> Option<Obstruction> {
        let all = self.overlapped_cells(at).chain(self.overlapped_edge(at));
        let first = all.min_by(|a, b| a.layer.cmp(&b.layer).then(b.overlap.total_cmp(&a.overlap)));
        let blocker = first.or_else(|| self.inscribed_under_base(at))?;
        Some(Obstruction { axle: Some(self.origin.compose(at.pose())), ..blocker })
    }

    /// The deepest overlap on the first stretch of these frames that is blocked.
    pub(crate) fn blocker_along(&self, frames: &[Frame], loads: &LoadSteps) -> Option<Obstruction> {
        let last_step = frames.len().saturating_sub(2);
        let window =
            |index: usize| self.window_for(loads, index.min(last_step), [&frames[index]; 2]);
        let is_free = |&index: &usize| match window(index) {
            Some(window) => {
                window.map.is_pose_free(&self.shape.exact, &window.frame(&frames[index]))
            }
            None => self.is_pose_free(&self.shape.exact, &frames[index]),
        };
        let blocker = |&index: &usize| match window(index) {
            Some(window) => window.map.blocker(&window.frame(&frames[index])),
            None => self.blocker(&frames[index]),
        };
        let from_first = (0..frames.len()).skip_while(is_free);
        let blocked: Vec<usize> = from_first.take_while(|index| !is_free(index)).collect();
        let measured = blocked.iter().rev().step_by(blocked.len() / MEASURED_POSES + 1);
        measured.filter_map(blocker).max_by(|a, b| a.overlap.total_cmp(&b.overlap))
    }

    /// A blocker in words, as in "the vehicle overlaps a keep-out zone at 3.50, -2.00 by 0.12 m".
    pub(crate) fn describe(&self, blocker: &Obstruction) -> String {
        let overlap = in_metres(blocker.overlap);
        match blocker.layer {
            ObstructionLayer::Inscribed => format!("the base frame lies on {blocker}"),
            ObstructionLayer::OneWay => format!("the vehicle heads against {blocker}"),
            ObstructionLayer::Slot => format!("the vehicle overlaps {blocker} by {overlap}"),
            _ if self.vehicle.margin > 0.0 => {
                let margin = in_metres(self.vehicle.margin);
                format!("the vehicle with its margin of {margin} overlaps {blocker} by {overlap}")
            }
            _ => format!("the vehicle overlaps {blocker} by {overlap}"),
        }
    }

    /// The one-way lane that the vehicle would break at a frame.
    pub(crate) fn one_way_at(&self, at: &Frame) -> Obstruction {
        let axle = self.origin.compose(at.pose());
        let base = self.vehicle.base_pose(axle).position();
        Obstruction { axle: Some(axle), ..Obstruction::new(ObstructionLayer::OneWay, base) }
    }

    fn overlapped_cells<'a>(&'a self, at: &Frame) -> impl Iterator<Item = Obstruction> + 'a {
        let body = &self.shape.footprint;
        let size = self.grid.resolution;
        let (low, high) = body.bounds_at(at);
        let span = |low: f64, high: f64, count: usize| {
            floor(low / size).max(0)..=floor(high / size).min(count as i64 - 1)
        };
        let columns = span(low.x, high.x, self.grid.width());
        let rows = span(low.y, high.y, self.grid.height());
        let cells = rows.flat_map(move |row| columns.clone().map(move |column| (column, row)));
        let placed =
            |part: &Convex| Convex::hull(part.corners.iter().map(|&it| at.point(it)).collect());
        let parts: Vec<Convex> = body.parts.iter().map(placed).collect();
        cells.filter(|&(x, y)| self.blocked.contains(x, y)).filter_map(move |(x, y)| {
            let centre = Point::new(x as f64 + 0.5, y as f64 + 0.5) * size;
            let depths = parts.iter().map(|part| penetration(part, centre, size));
            let overlap = depths.fold(0.0, f64::max);
            let cell = Obstruction::new(self.layer_of(x, y), self.origin.point(centre));
            (overlap > 0.5 * self.skin).then_some(Obstruction { overlap, ..cell })
        })
    }

    /// Where the corner that is farthest off the map has crossed its edge.
    fn overlapped_edge(&self, at: &Frame) -> Option<Obstruction> {
        let beyond = self.shape.footprint.corners().map(|corner| {
            let corner = at.point(corner);
            let on_edge = corner.sup(&Point::zeros()).inf(&self.extent());
            let edge = Obstruction::new(ObstructionLayer::Edge, self.origin.point(on_edge));
            Obstruction { overlap: (corner - on_edge).norm(), ..edge }
        });
        let farthest = beyond.max_by(|a, b| a.overlap.total_cmp(&b.overlap));
        farthest.filter(|edge| edge.overlap > 0.5 * self.skin)
    }

    fn inscribed_under_base(&self, at: &Frame) -> Option<Obstruction> {
        let base = self.origin.point(at.point(Point::x() * self.vehicle.base_offset));
        let inscribed = Obstruction::new(ObstructionLayer::Inscribed, base);
        self.has_inscribed_cells_near(at, 0.0).then_some(inscribed)
    }

    /// The layer of a blocked cell.
    pub(super) fn layer_of(&self, column: i64, row: i64) -> ObstructionLayer {
        let cell = (row as usize, column as usize);
        if self.grid.cells.get(cell).is_none() {
            return ObstructionLayer::Edge;
        }
        if self.unmasked.as_ref().is_some_and(|cells| !cells.contains(column, row)) {
            return ObstructionLayer::KeepOut;
        }
        let beneath = self.grid.unmasked.as_ref().unwrap_or(&self.grid);
        let index = cell.0 * self.grid.width() + cell.1;
        match (self.grid.cells.get(cell), beneath.cells.get(cell)) {
            (Some(..0), _) => ObstructionLayer::Unknown,
            // A zone over unknown ground would still block if that ground were allowed.
            (_, Some(..0)) => ObstructionLayer::KeepOut,
            _ if self.grid.marks.contains(&(index as u32)) => ObstructionLayer::Sensor,
            _ => ObstructionLayer::Occupied,
        }
    }
}

/// The least metres by which a square cell must move to be clear of a convex polygon, by the
/// separating axis theorem. It is not positive if the cell is clear.
fn penetration(part: &Convex, centre: Point, side: f64) -> f64 {
    let cell_normals = [Point::x(), Point::y(), -Point::x(), -Point::y()];
    let depth = |axis: &Point| {
        let part_ends = part.corners.iter().map(|corner| axis.dot(corner)).fold(f64::MIN, f64::max);
        let cell_begins = axis.dot(&centre) - 0.5 * side * axis.abs().sum();
        part_ends - cell_begins
    };
    part.normals.iter().chain(&cell_normals).map(depth).fold(f64::MAX, f64::min)
}
