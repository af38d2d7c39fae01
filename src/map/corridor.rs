//! The map round a part of a route, on which the vehicle cannot leave that route's width.

use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::Arc;

use ndarray::{Array2, s};

use super::blocked::BlockedCells;
use super::fields::INSCRIBED;
use super::{Cells, Grid, Map, floor};
use crate::geometry::{Point, Pose};
use crate::params::Parameters;
use crate::params::planning::MapKind;

/// A small costmap of its own, so that the work follows the route and not the map. All beyond the width
/// is inscribed, which blocks the origin of the base frame and not the body.
pub(crate) struct Corridor {
    pub map: Map,
    /// Those that the map is read with.
    pub parameters: Parameters,
}

impl Map {
    /// The ground within `width` of some points of the grid's own frame, which lie close together.
    /// `None` if they are far off the map. With `draws_in`, a cell costs more with the square of its offset.
    pub(crate) fn corridor(
        &self,
        points: &[Point],
        width: f64,
        draws_in: bool,
        parameters: &Parameters,
    ) -> Option<Corridor> {
        let size = self.grid.resolution;
        // The corridor's edge counts as an obstacle, so it must lie beyond the range of the costs.
        let around = width + self.vehicle.base_offset.abs() + self.shape.exact.reach + self.range();
        let low = points.iter().fold(Point::repeat(f64::MAX), |low, point| low.inf(point));
        let high = points.iter().fold(Point::repeat(f64::MIN), |high, point| high.sup(point));
        let cell = |metres: f64, count: usize| floor(metres / size).clamp(0, count as i64) as usize;
        let columns =
            cell(low.x - around, self.grid.width())..cell(high.x + around, self.grid.width());
        let rows =
            cell(low.y - around, self.grid.height())..cell(high.y + around, self.grid.height());
        if columns.is_empty() || rows.is_empty() {
            return None;
        }
        let corner = Point::new(columns.start as f64, rows.start as f64) * size;

        let mut outside = Array2::from_elem((rows.len(), columns.len()), INSCRIBED);
        let at_edge = if draws_in { INSCRIBED - 1 } else { 0 };
        for point in points {
            open_disc(&mut outside, (point - corner) / size, width / size - FRAC_1_SQRT_2, at_edge);
        }
        let origin = self.origin.compose(Pose::new(corner.x, corner.y, 0.0));
        let cut = |cells: &BlockedCells| {
            let mut values = outside.clone();
            for ((y, x), value) in values.indexed_iter_mut() {
                *value = self.as_costmap(cells, columns.start + x, rows.start + y).max(*value);
            }
            Grid { speed: self.grid.speed.clone(), ..Grid::of(Cells::Owned(values), size, origin) }
        };
        let grid =
            Grid { unmasked: self.unmasked.as_ref().map(cut).map(Arc::new), ..cut(&self.blocked) };

        let mut parameters = parameters.clone();
        parameters.map.kind = MapKind::Costmap;
        // The cut has applied the speckle already.
        parameters.map.unknown_speckle = 0.0;
        let map = Map::with_shape(Arc::new(grid), self.shape.clone(), &parameters);
        Some(Corridor { map, parameters })
    }

    /// The value with which a costmap's cell means what this map's does.
    fn as_costmap(&self, cells: &BlockedCells, column: usize, row: usize) -> i8 {
        let value = self.grid.row(row)[column];
        if value == 0 {
            return 0;
        }
        if cells.contains(column as i64, row as i64) {
            return Self::LETHAL;
        }
        // What is left above the threshold is a keep-out zone that `cells` lack.
        let is_costmap = self.parameters.map.kind == MapKind::Costmap;
        let threshold = self.parameters.map.occupied_threshold as i32;
        match i32::from(value) {
            1..=99 if is_costmap => value,
            own if own > 0 && own < threshold => (own * 100 / threshold).min(98) as i8,
            _ => 0,
        }
    }
}

/// Lowers the cells whose centres lie within a disc to the cost of their offset from its centre. All is
/// in cells.
fn open_disc(cells: &mut Array2<i8>, centre: Point, radius: f64, at_edge: i8) {
    let (height, width) = cells.dim();
    let span = |middle: f64, half: f64, count: usize| {
        let first_beyond = |at: f64| floor(at + 0.5).clamp(0, count as i64) as usize;
        first_beyond(middle - half)..first_beyond(middle + half)
    };
    let per_square = f64::from(at_edge) / (radius * radius);
    for row in span(centre.y, radius, height) {
        let across = (row as f64 + 0.5 - centre.y).powi(2);
        let columns = span(centre.x, (radius * radius - across).max(0.0).sqrt(), width);
        for (column, cell) in columns.clone().zip(cells.slice_mut(s![row, columns])) {
            let square = across + (column as f64 + 0.5 - centre.x).powi(2);
            *cell = ((per_square * square) as i8).min(*cell);
        }
    }
}
