//! The heuristic inside a keep-out zone: the distance to its edge, round the obstacles in it.

use ndarray::Array2;

use crate::geometry::{Frame, Point};
use crate::map::Map;
use crate::planners::search::grid::{Cell, GridGraph, GridSearch, STEPS, Step};
use crate::planners::{Failure, Query};

/// In radii of the body's inscribed disc: the side of a cell. It is so small that no step between two
/// cells that keep `CLEARANCE` can cross a wall.
const CELL: f64 = 0.6;
/// In the same radii: the distance from obstacles at which a cell is passable.
const CLEARANCE: f64 = 0.55;
/// Cells from the start to the side of the first window.
const FIRST_REACH: usize = 16;
/// The same for the largest window.
const MAX_REACH: usize = 1024;
/// The grid search's costs, in millionths of a cell.
const STRAIGHT: u64 = 1_000_000;
const DIAGONAL: u64 = 1_414_214;
/// The grid search looks at the clock once in this many cells.
const CELLS_BETWEEN_CHECKS: usize = 1024;

/// Distances on a square window round the start.
pub(super) struct EdgeDistance {
    /// The centre of the window's first cell.
    corner: Point,
    /// The side of a cell, in metres.
    side: f64,
    /// Indexed by row and column. Infinite in an obstacle, and where no edge can be reached.
    metres: Array2<f32>,
}

impl EdgeDistance {
    /// Widens the window until it holds the nearest edge, with room to turn.
    pub fn new(map: &Map, query: &Query, start: &Frame) -> Result<Self, Failure> {
        let mut reach = FIRST_REACH;
        loop {
            let field = Self::on_window(map, query, start.origin, reach)?;
            let needed = field.of_body(map, start) + 2.0 * map.vehicle.length_scale();
            if needed < reach as f64 * field.side || reach >= MAX_REACH {
                return Ok(field);
            }
            reach *= 2;
        }
    }

    /// The distance of whichever end of the body lies deeper. Infinite where no edge can be reached.
    pub fn of_body(&self, map: &Map, at: &Frame) -> f64 {
        let tail = self.at(at.point(map.shape.disc_centre));
        let nose = self.at(at.point(map.shape.nose));
        // The nose of a body that is no rectangle may be too near a wall to have a distance.
        if nose.is_finite() { tail.max(nose) } else { tail }
    }

    /// Interpolates between those of the four nearest cells that have a distance.
    fn at(&self, point: Point) -> f64 {
        let place = (point - self.corner) / self.side;
        let mut sum = 0.0;
        let mut weights = 0.0;
        for [x, y] in [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]] {
            let centre = place.map(f64::floor) + Point::new(x, y);
            let cell = Cell { x: centre.x as i64, y: centre.y as i64 };
            if let Some(metres) = value_at(&self.metres, cell).filter(|metres| metres.is_finite()) {
                let weight =
                    (1.0 - (place.x - centre.x).abs()) * (1.0 - (place.y - centre.y).abs());
                sum += weight * f64::from(metres);
                weights += weight;
            }
        }
        if weights > 0.0 { sum / weights } else { f64::INFINITY }
    }

    /// Dijkstra's algorithm from the zone's edge inwards, on the cells within `reach` of `centre`.
    fn on_window(map: &Map, query: &Query, centre: Point, reach: usize) -> Result<Self, Failure> {
        let side = CELL * map.shape.disc_radius;
        let corner = centre.add_scalar(-side * reach as f64);
        let count = 2 * reach + 1;
        let mut window = Window { ground: Array2::from_elem((count, count), Ground::Blocked) };
        for row in 1..count - 1 {
            query.go_on()?;
            for column in 1..count - 1 {
                let point = corner + Point::new(column as f64, row as f64) * side;
                window.ground[(row, column)] = Ground::at(map, point);
            }
        }

        let mut metres =
            window.ground.map(|&ground| if ground == Ground::Free { 0.0 } else { f32::INFINITY });
        let mut search = GridSearch::new(&window, window.edge_cells());
        for expanded in 0.. {
            if expanded % CELLS_BETWEEN_CHECKS == 0 {
                query.go_on()?;
            }
            let Some(cell) = search.expand_next() else { break };
            let cells =
                search.cost(cell).map_or(f64::INFINITY, |cost| cost as f64 / STRAIGHT as f64);
            metres[(cell.y as usize, cell.x as usize)] = (cells * side) as f32;
        }
        Ok(Self { corner, side, metres })
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Ground {
    Free,
    /// In the keep-out zone, and clear of real obstacles.
    Zone,
    Blocked,
}

impl Ground {
    fn at(map: &Map, point: Point) -> Self {
        let with_margin = CLEARANCE * map.shape.disc_radius;
        // The way out may spend the margin.
        let without_margin = with_margin - CLEARANCE * map.vehicle.margin;
        if !map.is_obstacle_near(point, with_margin, false) {
            Self::Free
        } else if !map.is_obstacle_near(point, without_margin, true) {
            Self::Zone
        } else {
            Self::Blocked
        }
    }
}

/// The graph whose steps lead into the zone and on within it.
struct Window {
    ground: Array2<Ground>,
}

impl Window {
    /// The free cells next to the zone.
    fn edge_cells(&self) -> impl Iterator<Item = Cell> {
        let in_zone = self.ground.indexed_iter().filter(|(_, ground)| **ground == Ground::Zone);
        let cells = in_zone.map(|((row, column), _)| Cell { x: column as i64, y: row as i64 });
        let neighbours = cells.flat_map(|cell| STEPS.map(|step| cell.after(step)));
        neighbours.filter(|&cell| value_at(&self.ground, cell) == Some(Ground::Free))
    }
}

impl GridGraph for Window {
    fn step_cost(&self, from: Cell, step: Step) -> Option<u64> {
        let leads_into_zone = value_at(&self.ground, from.after(step)) == Some(Ground::Zone);
        leads_into_zone.then_some(if step.is_diagonal() { DIAGONAL } else { STRAIGHT })
    }
}

fn value_at<T: Copy>(window: &Array2<T>, cell: Cell) -> Option<T> {
    let row = usize::try_from(cell.y).ok()?;
    let column = usize::try_from(cell.x).ok()?;
    window.get((row, column)).copied()
}
