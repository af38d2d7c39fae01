//! The heuristic inside a keep-out zone: the distance to its edge, round the obstacles in it.

use ndarray::Array2;

use crate::geometry::{Frame, Point};
use crate::map::Map;
use crate::planners::{Failure, Query};

/// The side of a cell, in radii of the body's inscribed disc. With it, no step between two cells
/// that keep `DISC` from obstacles can cross a wall.
const CELL: f64 = 0.6;
const DISC: f64 = 0.55;
/// Cells from the start to the side of the first and of the largest window.
const FIRST_REACH: usize = 16;
const MAX_REACH: usize = 1024;

/// Distances on a square window round the start.
pub(super) struct EdgeDistance {
    corner: Point,
    cell: f64,
    metres: Array2<f32>,
}

impl EdgeDistance {
    /// Widens the window until it holds the nearest edge, with room to turn.
    pub fn new(map: &Map, query: &Query, start: &Frame) -> Result<Self, Failure> {
        let mut reach = FIRST_REACH;
        loop {
            let field = Self::on_window(map, query, start.origin, reach)?;
            let needed = field.of_body(map, start) + 2.0 * map.vehicle.min_turning_radius();
            if needed < reach as f64 * field.cell || reach >= MAX_REACH {
                return Ok(field);
            }
            reach *= 2;
        }
    }

    /// That of whichever end of the body lies deeper. Infinite where no edge can be reached.
    pub fn of_body(&self, map: &Map, at: &Frame) -> f64 {
        let [tail, nose] =
            [map.shape.disc_centre, map.shape.nose].map(|end| self.at(at.point(end)));
        // The nose of a body that is no rectangle may be too near a wall to have a distance.
        if nose.is_finite() { tail.max(nose) } else { tail }
    }

    /// Blended from the four nearest cells.
    fn at(&self, point: Point) -> f64 {
        let place = (point - self.corner) / self.cell;
        let corners = [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0), (1.0, 1.0)].into_iter();
        let (sum, weights) = corners.fold((0.0, 0.0), |(sum, weights), (x, y)| {
            let node = place.map(f64::floor) + Point::new(x, y);
            let weight = (1.0 - (place.x - node.x).abs()) * (1.0 - (place.y - node.y).abs());
            match self.metres.get((node.y as usize, node.x as usize)) {
                Some(&metres) if metres.is_finite() && node.min() >= 0.0 => {
                    (sum + weight * f64::from(metres), weights + weight)
                }
                _ => (sum, weights),
            }
        });
        if weights > 0.0 { sum / weights } else { f64::INFINITY }
    }

    /// Relaxes the distances in sweeps up and down the window, until they stand.
    fn on_window(map: &Map, query: &Query, centre: Point, reach: usize) -> Result<Self, Failure> {
        let (cell, side) = (CELL * map.shape.disc_radius, 2 * reach + 1);
        let (corner, disc) =
            (centre.add_scalar(-cell * reach as f64), DISC * map.shape.disc_radius);
        let mut metres = Array2::from_elem((side, side), f32::INFINITY);
        let mut inside = Vec::new();
        for row in 1..side - 1 {
            query.go_on()?;
            for column in 1..side - 1 {
                let point = corner + Point::new(column as f64, row as f64) * cell;
                if !map.is_obstacle_near(point, disc, false) {
                    metres[(row, column)] = 0.0;
                } else if !map.is_obstacle_near(point, disc - map.vehicle.margin * DISC, true) {
                    inside.push((row, column));
                }
            }
        }
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            query.go_on()?;
            for &(row, column) in &inside {
                for (y, x) in (0..9).map(|index| (index / 3, index % 3)) {
                    let step = cell * if y != 1 && x != 1 { std::f64::consts::SQRT_2 } else { 1.0 };
                    let through = metres[(row + y - 1, column + x - 1)] + step as f32;
                    if through < metres[(row, column)] {
                        (metres[(row, column)], has_changed) = (through, true);
                    }
                }
            }
            inside.reverse();
        }
        Ok(Self { corner, cell, metres })
    }
}
