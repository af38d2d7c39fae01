//! Where to head for on a rolling map, when the goal lies beyond it.
//!
//! A disc is routed over all the ground that has been seen, and over the unseen as if it were free.
//! The vehicle makes for the place where that route leaves the map. Since what has rolled out of the
//! map is remembered, it does not return into a dead end.

use rustc_hash::FxHashMap;

use crate::geometry::{Frame, Point, Pose};
use crate::map::Map;
use crate::params::Parameters;
use crate::planners::grid::{Cell, GridGraph, GridSearch, Step};

crate::planners::tuning! {
    /// In widths of the vehicle: the side of a cell of the ground that is remembered.
    seen_cell: f64 = 0.3;
    /// What lies more cells than this from the vehicle is forgotten, which bounds memory and time.
    remembered: i64 = 1000;
    /// In widths: the distance from obstacles at which that ground is open.
    open_distance: f64 = 2.0;
    /// A cell behind the vehicle and within a length scale costs this many times as much. So of two
    /// routes that are nearly as good, the vehicle keeps to the one that it is on.
    behind: u64 = 5;
}

/// What a cell costs to cross: in the open, next to an obstacle, and where nothing is known.
const OPEN: u8 = 10;
const TIGHT: u8 = 40;
const UNSEEN: u8 = 12;
/// The length of a step, in hundredths of a cell.
const STRAIGHT: u64 = 100;
const DIAGONAL: u64 = 141;
/// A route has left the seen ground behind when it is more than this many cells outside its bounds.
const CELLS_TO_LEAVE: i64 = 2;
/// A route may go this many cells outside those bounds, to get round the seen ground.
const CELLS_ROUND: i64 = 4;

#[derive(Clone, Copy)]
enum Ground {
    Passable { cost: u8 },
    Blocked,
}

/// The ground that maps have shown so far, as a coarse grid in the map frame.
#[derive(Default)]
pub(super) struct SeenGround {
    cells: FxHashMap<Cell, Ground>,
    /// The side of a cell, in metres.
    side: f64,
}

impl SeenGround {
    /// Free poses on the way from `start` to `goal` and within the map, the farthest first. They lie at
    /// least a length scale apart.
    pub fn stops(
        &mut self,
        map: &Map,
        parameters: &Parameters,
        start: Pose,
        goal: Point,
    ) -> Vec<Pose> {
        self.note_map(map, parameters, start);
        let length_scale = map.vehicle.length_scale();
        let route = self.route(start, goal, length_scale);
        let on_map = route.iter().take_while(|&&point| map.covers(map.origin.local(point))).count();
        let spacing = (length_scale / self.side) as usize + 1;
        let roomy = map.shape.padded(TUNING.seen_cell * map.shape.scale);

        let mut stops = Vec::new();
        let mut index = on_map.saturating_sub(1);
        while index > 0 {
            // The heading is that of the route over a length scale either way, which evens out its steps.
            let ahead = route[(index + spacing).min(route.len() - 1)];
            let along = ahead - route[index.saturating_sub(spacing)];
            let pose = Pose::new(route[index].x, route[index].y, along.y.atan2(along.x));
            if map.is_pose_free(&roomy, &map.frame(pose)) {
                stops.push(pose);
                index = index.saturating_sub(spacing);
            } else {
                index -= 1;
            }
        }
        stops
    }

    fn cell(&self, point: Point) -> Cell {
        Cell { x: (point.x / self.side).floor() as i64, y: (point.y / self.side).floor() as i64 }
    }

    fn centre(&self, cell: Cell) -> Point {
        Point::new(cell.x as f64 + 0.5, cell.y as f64 + 0.5) * self.side
    }

    /// Notes what the map shows, and forgets what lies far from the vehicle.
    fn note_map(&mut self, map: &Map, parameters: &Parameters, vehicle: Pose) {
        self.side = (TUNING.seen_cell * map.shape.scale).max(0.5 * map.grid.resolution);
        // Unknown cells may yet turn out to be free.
        let mut hopeful = parameters.clone();
        hopeful.map.allow_unknown = true;
        let map = Map::with_shape(map.grid.clone(), map.shape.clone(), &hopeful);

        let extent = map.extent();
        let [first, others @ ..] =
            [[0.0, 0.0], [extent.x, 0.0], [0.0, extent.y], [extent.x, extent.y]]
                .map(|corner| self.cell(map.origin.point(Point::from(corner))));
        let remembered = Bounds::around(self.cell(vehicle.position()), []).grown(TUNING.remembered);
        for cell in Bounds::around(first, others).within(remembered).cells() {
            if let Some(ground) = self.ground_on(&map, cell) {
                self.cells.insert(cell, ground);
            }
        }
        self.cells.retain(|&cell, _| remembered.contains(cell));
    }

    /// What a map shows of a cell. `None` if the cell is off the map, or too near its edge to tell.
    fn ground_on(&self, map: &Map, cell: Cell) -> Option<Ground> {
        let at = map.origin.local(self.centre(cell));
        let disc = map.shape.disc_radius;
        let to_edge = at.min().min((map.extent() - at).min()) - self.side;
        if to_edge <= disc {
            return None;
        }
        let open_distance = TUNING.open_distance * map.shape.scale;
        // The distance field takes the map's edge for an obstacle, which it is not.
        let measured = map.distance(at);
        let distance = if measured < to_edge { measured } else { open_distance };
        if distance < disc - 0.5 * self.side {
            return Some(Ground::Blocked);
        }
        let closeness = ((open_distance - distance) / (open_distance - disc)).clamp(0.0, 1.0);
        Some(Ground::Passable { cost: OPEN + (f64::from(TIGHT - OPEN) * closeness.powi(2)) as u8 })
    }

    /// The cheapest route to the goal, or to where all that was seen lies behind. Where neither can be
    /// reached, the route is to the cell that is nearest to the goal.
    fn route(&mut self, start: Pose, goal: Point, length_scale: f64) -> Vec<Point> {
        let first = self.cell(start.position());
        let graph = RouteGraph {
            ground: self,
            seen: Bounds::around(first, self.cells.keys().copied()),
            start: Frame::new(start),
            goal,
            length_scale,
        };
        let mut search = GridSearch::new(&graph, [first]);
        let centres = |cells: Vec<Cell>| cells.into_iter().map(|cell| self.centre(cell)).collect();
        let mut nearest = first;
        while let Some(cell) = search.expand_next() {
            if cell == self.cell(goal) || graph.has_left_seen_ground(cell) {
                return centres(search.path_to(cell));
            }
            if graph.heuristic(cell) < graph.heuristic(nearest) {
                nearest = cell;
            }
        }
        let route = centres(search.path_to(nearest));
        // The vehicle seems enclosed, but some of what is remembered may have gone since.
        self.cells.clear();
        route
    }
}

/// The seen ground and a border round it, as the search for one route sees them.
struct RouteGraph<'a> {
    ground: &'a SeenGround,
    /// The bounds of all that was seen, and of the start.
    seen: Bounds,
    start: Frame,
    goal: Point,
    length_scale: f64,
}

impl RouteGraph<'_> {
    /// Whether a cell is outside the seen ground, and the straight line to the goal does not lead back over it.
    fn has_left_seen_ground(&self, cell: Cell) -> bool {
        if self.seen.grown(CELLS_TO_LEAVE).contains(cell) {
            return false;
        }
        let centre = self.ground.centre(cell);
        let onward =
            self.ground.cell(centre + (self.goal - centre).normalize() * 4.0 * self.ground.side);
        let Bounds { low, high } = self.seen;
        (cell.x < low.x && onward.x <= cell.x)
            || (cell.x > high.x && onward.x >= cell.x)
            || (cell.y < low.y && onward.y <= cell.y)
            || (cell.y > high.y && onward.y >= cell.y)
    }

    fn is_just_behind_vehicle(&self, cell: Cell) -> bool {
        let local = self.start.local(self.ground.centre(cell));
        local.x < 0.0 && local.norm() < self.length_scale
    }
}

impl GridGraph for RouteGraph<'_> {
    fn step_cost(&self, from: Cell, step: Step) -> Option<u64> {
        let to = from.after(step);
        if !self.seen.grown(CELLS_ROUND).contains(to) {
            return None;
        }
        let cost = match self.ground.cells.get(&to) {
            Some(Ground::Blocked) => return None,
            Some(Ground::Passable { cost }) => *cost,
            None => UNSEEN,
        };
        let factor = if self.is_just_behind_vehicle(to) { TUNING.behind } else { 1 };
        let length = if step.is_diagonal() { DIAGONAL } else { STRAIGHT };
        Some(u64::from(cost) * factor * length)
    }

    /// The straight line to the goal, as if it led over unseen ground.
    fn heuristic(&self, cell: Cell) -> u64 {
        let metres = (self.goal - self.ground.centre(cell)).norm();
        (STRAIGHT as f64 * f64::from(UNSEEN) * metres / self.ground.side) as u64
    }
}

/// A rectangle of cells, with both its corners.
#[derive(Clone, Copy)]
struct Bounds {
    low: Cell,
    high: Cell,
}

impl Bounds {
    fn around(first: Cell, others: impl IntoIterator<Item = Cell>) -> Self {
        others.into_iter().fold(Self { low: first, high: first }, |Self { low, high }, cell| Self {
            low: Cell { x: low.x.min(cell.x), y: low.y.min(cell.y) },
            high: Cell { x: high.x.max(cell.x), y: high.y.max(cell.y) },
        })
    }

    fn grown(self, cells: i64) -> Self {
        Self {
            low: Cell { x: self.low.x - cells, y: self.low.y - cells },
            high: Cell { x: self.high.x + cells, y: self.high.y + cells },
        }
    }

    /// The part that `other` covers too.
    fn within(self, other: Self) -> Self {
        Self {
            low: Cell { x: self.low.x.max(other.low.x), y: self.low.y.max(other.low.y) },
            high: Cell { x: self.high.x.min(other.high.x), y: self.high.y.min(other.high.y) },
        }
    }

    fn contains(self, cell: Cell) -> bool {
        (self.low.x..=self.high.x).contains(&cell.x) && (self.low.y..=self.high.y).contains(&cell.y)
    }

    fn cells(self) -> impl Iterator<Item = Cell> {
        let Self { low, high } = self;
        (low.y..=high.y).flat_map(move |y| (low.x..=high.x).map(move |x| Cell { x, y }))
    }
}
