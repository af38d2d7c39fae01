//! Where to head for on a rolling map, when the goal lies beyond it.
//!
//! A disc is routed over all the ground that has been seen, and over the unseen as if it were free.
//! The vehicle makes for the place where that route leaves the map. Since what has rolled out of the
//! map is remembered, it does not return into a dead end.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::tuning::TUNING;
use crate::geometry::{Frame, Point, Pose};
use crate::map::Map;
use crate::params::Parameters;

/// The cost of a cell: in the open, at an obstacle, and where nothing is known.
const OPEN: u8 = 10;
const TIGHT: u8 = 40;
const UNSEEN: u8 = 12;
const BLOCKED: u8 = u8::MAX;

type Cell = (i64, i64);

/// In the map frame.
#[derive(Default)]
pub(super) struct SeenGround {
    costs: FxHashMap<Cell, u8>,
    side: f64,
}

impl SeenGround {
    /// Free poses on the way from `start` to `goal` and within the map, the farthest first.
    pub fn stops(
        &mut self,
        map: &Map,
        parameters: &Parameters,
        start: Pose,
        goal: Point,
    ) -> Vec<Pose> {
        self.look(map, parameters, start);
        let radius = map.vehicle.length_scale();
        let mut route = self.route(start, goal, radius);
        let within = route.iter().take_while(|&&point| map.covers(map.origin.local(point))).count();
        let reach = (radius / self.side) as usize + 1;
        route.truncate(within + reach);
        let (roomy, mut last) = (map.shape.padded(TUNING.seen_cell * map.shape.scale), usize::MAX);
        let poses = (1..within).rev().filter_map(|index| {
            let along =
                route[(index + reach).min(route.len() - 1)] - route[index.saturating_sub(reach)];
            let pose = Pose::new(route[index].x, route[index].y, along.y.atan2(along.x));
            // Each is a turning radius short of the one before.
            let is_stop = index + reach <= last && map.is_pose_free(&roomy, &map.frame(pose));
            is_stop.then(|| last = index).map(|()| pose)
        });
        poses.collect()
    }

    fn cell(&self, point: Point) -> Cell {
        ((point.x / self.side).floor() as i64, (point.y / self.side).floor() as i64)
    }

    fn centre(&self, (x, y): Cell) -> Point {
        Point::new(x as f64 + 0.5, y as f64 + 0.5) * self.side
    }

    /// Notes what the map shows. Its unknown cells may yet turn out to be free.
    fn look(&mut self, map: &Map, parameters: &Parameters, vehicle: Pose) {
        self.side = (TUNING.seen_cell * map.shape.scale).max(0.5 * map.grid.resolution);
        let mut hopeful = parameters.clone();
        hopeful.map.allow_unknown = true;
        let map = Map::with_shape(map.grid.clone(), map.shape.clone(), &hopeful);
        let (extent, home) = (map.extent(), self.cell(vehicle.position()));
        let corners = [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0), (1.0, 1.0)];
        let corners = corners
            .map(|(x, y)| self.cell(map.origin.point(Point::new(x * extent.x, y * extent.y))));
        let (low, high) = bounds(corners.into_iter());
        let span = |low: i64, high: i64, home: i64| {
            low.max(home - TUNING.remembered)..=high.min(home + TUNING.remembered)
        };
        let (disc, room) = (map.shape.disc_radius, TUNING.open_distance * map.shape.scale);
        for cell in span(low.1, high.1, home.1)
            .flat_map(|y| span(low.0, high.0, home.0).map(move |x| (x, y)))
        {
            let at = map.origin.local(self.centre(cell));
            // The map's edge counts as an obstacle in the distance field, and is none.
            let edge = at.min().min((extent - at).min()) - self.side;
            if edge > disc {
                let distance = Some(map.distance(at)).filter(|&it| it < edge).unwrap_or(room);
                let closeness = ((room - distance) / (room - disc)).clamp(0.0, 1.0).powi(2);
                let cost = OPEN + (f64::from(TIGHT - OPEN) * closeness) as u8;
                self.costs
                    .insert(cell, if distance < disc - 0.5 * self.side { BLOCKED } else { cost });
            }
        }
        self.costs.retain(|cell, _| {
            (cell.0 - home.0).abs().max((cell.1 - home.1).abs()) <= TUNING.remembered
        });
    }

    /// A* until the goal, or until all that was seen lies behind. Where neither can be reached, the route
    /// is to the cell that is nearest to the goal.
    fn route(&mut self, start: Pose, goal: Point, radius: f64) -> Vec<Point> {
        let (first, frame) = (self.cell(start.position()), Frame::new(start));
        let (low, high) = bounds(self.costs.keys().copied().chain([first]));
        let ahead = |cell| {
            (100.0 * f64::from(UNSEEN) * (goal - self.centre(cell)).norm() / self.side) as u64
        };
        let mut reached = FxHashMap::from_iter([(first, (0, first))]);
        let (mut open, mut last) = (BinaryHeap::from([Reverse((ahead(first), first))]), first);
        let mut is_enclosed = true;
        while let Some(Reverse((key, cell))) = open.pop() {
            let cost: u64 = reached[&cell].0;
            if key > cost.saturating_add(ahead(cell)) {
                continue;
            }
            let is_outside = cell.0 < low.0 - 2
                || cell.1 < low.1 - 2
                || cell.0 > high.0 + 2
                || cell.1 > high.1 + 2;
            // The straight line from here must not lead back over what was seen.
            let onward = self
                .cell(self.centre(cell) + (goal - self.centre(cell)).normalize() * 4.0 * self.side);
            let leaves = |at: i64, next: i64, low: i64, high: i64| {
                at < low && next <= at || at > high && next >= at
            };
            let is_clear =
                leaves(cell.0, onward.0, low.0, high.0) || leaves(cell.1, onward.1, low.1, high.1);
            if cell == self.cell(goal) || is_outside && is_clear {
                (last, is_enclosed) = (cell, false);
                break;
            }
            last = if ahead(cell) < ahead(last) { cell } else { last };
            for (dx, dy) in [(1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, 1), (-1, -1), (1, -1)] {
                let next = (cell.0 + dx, cell.1 + dy);
                let rate = self.costs.get(&next).copied().unwrap_or(UNSEEN);
                let local = frame.local(self.centre(next));
                let factor = if local.x < 0.0 && local.norm() < radius { TUNING.behind } else { 1 };
                let cost = cost + u64::from(rate) * factor * if dx * dy == 0 { 100 } else { 141 };
                let is_in_range = (low.0 - 4..=high.0 + 4).contains(&next.0)
                    && (low.1 - 4..=high.1 + 4).contains(&next.1);
                if rate != BLOCKED
                    && is_in_range
                    && reached.get(&next).is_none_or(|old| cost < old.0)
                {
                    reached.insert(next, (cost, cell));
                    open.push(Reverse((cost.saturating_add(ahead(next)), next)));
                }
            }
        }
        let back = std::iter::successors(Some(last), |cell| {
            Some(reached[cell].1).filter(|_| *cell != first)
        });
        let mut route: Vec<Point> = back.map(|cell| self.centre(cell)).collect();
        route.reverse();
        if is_enclosed {
            // What is remembered may have gone since.
            self.costs.clear();
        }
        route
    }
}

fn bounds(cells: impl Iterator<Item = Cell>) -> (Cell, Cell) {
    cells.fold(((i64::MAX, i64::MAX), (i64::MIN, i64::MIN)), |(low, high), (x, y)| {
        ((low.0.min(x), low.1.min(y)), (high.0.max(x), high.1.max(y)))
    })
}
