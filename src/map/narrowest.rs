//! The narrowest place on the way between two points, for telling a user why there is no path.
//!
//! A* finds the way on which the vehicle's inscribed circle overlaps obstacles least. That way may
//! squeeze through a gap or cross a wall, so there always is one. All is in the grid's own frame.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::{Map, Obstruction, ObstructionLayer, floor};
use crate::geometry::{Frame, Point};

/// In radii of the circle: the spacing of the nodes. No wall fits between two of them unseen.
const STEP: f64 = 1.0 / 3.0;
/// In steps: a way that has a node this near to an obstacle crosses it, or all but.
const CROSSING: f64 = 0.75;
/// In radii: the overlap that a costmap's inscribed cell counts as.
const INSCRIBED_OVERLAP: f64 = 0.5;
/// The share of an obstacle's penalty that a keep-out zone or unknown ground has. A user would rather
/// hear that a wide zone closes a door than that a thin wall stands beside it.
const MOVABLE: f64 = 0.03;
/// In radii: how far a gap's sides are looked for.
const GAP_RANGE: f64 = 3.0;
/// The steps in which a gap is crossed, and the rounds in which its narrowest part is then sought.
const GAP_STEPS: u32 = 24;
/// Expansions between two questions whether to go on: under a millisecond.
const EXPANSIONS_BETWEEN_CHECKS: usize = 1024;

/// One try from each end.
struct Round {
    expansions: usize,
    /// The cost of a metre inside an obstacle, where one in the open costs 1.
    penalty: f64,
}

/// The first round serves where one end is shut in. The second takes any gap within some hundred
/// lengths of the vehicle over a wall. The last, for large maps, looks only near the direct way.
const ROUNDS: [Round; 3] = [
    Round { expansions: 8_000, penalty: 1e4 },
    Round { expansions: 60_000, penalty: 1e4 },
    Round { expansions: 60_000, penalty: 30.0 },
];

/// The narrowest place of a way.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Narrowest {
    /// There is no gap to speak of.
    Closed(Obstruction),
    /// With the layer on each side. It is wide enough if its overlap is 0.
    Gap(Obstruction, [ObstructionLayer; 2]),
}

type Cell = [i32; 2];

struct Node {
    /// Of a metre here.
    rate: f64,
    cost: f64,
    parent: Option<Cell>,
    is_closed: bool,
}

impl Map {
    /// The narrowest place between `from` and the nearest of `to`. `None` if the way is open, or the
    /// search had to end.
    pub(crate) fn narrowest(
        &self,
        from: Point,
        to: &[Point],
        go_on: &dyn Fn() -> bool,
    ) -> Option<Narrowest> {
        let way = ROUNDS.iter().find_map(|round| {
            let backwards = || self.widest_way(to, &[from], round, go_on);
            let forwards = self.widest_way(&[from], to, round, go_on);
            forwards.map(|way| way.into_iter().rev().collect()).or_else(backwards)
        })?;
        let radius = self.shape.disc_radius;
        let crossed = way
            .iter()
            .flat_map(|&point| self.nearest_of_each_kind(point, CROSSING * STEP * radius));
        let crossed = crossed.map(|obstacle| self.obstruction_at(obstacle));
        if let Some(wall) = crossed.min_by_key(|wall| wall.layer) {
            return Some(Narrowest::Closed(Obstruction { overlap: 2.0 * radius, ..wall }));
        }

        let gap = self.narrowest_gap(&way);
        let is_too_narrow = gap.is_some_and(|[one, other]| (other - one).norm() < 2.0 * radius);
        match way.iter().find(|&&point| self.is_inscribed(point)) {
            Some(&point) if !is_too_narrow => {
                let position = self.origin.point(point);
                Some(Narrowest::Closed(Obstruction::new(ObstructionLayer::Inscribed, position)))
            }
            _ => gap.map(|sides| self.narrow_place(sides)),
        }
    }

    /// What hems the vehicle in at a frame: the narrower of the gaps at its two ends, or else the
    /// nearest obstacle.
    pub(crate) fn obstruction_beside(&self, at: &Frame) -> Option<Obstruction> {
        let ends = [self.shape.disc_centre, self.shape.nose].map(|end| at.point(end));
        let gap = self.narrowest_gap(&ends);
        let obstruction = match gap.map(|sides| self.narrow_place(sides)) {
            Some(Narrowest::Gap(place, _) | Narrowest::Closed(place)) => place,
            None => {
                let range = self.vehicle.length_scale() + self.shape.disc_radius;
                let near = ends.iter().filter_map(|&end| {
                    let obstacle = self.nearest_obstacle(end, range)?;
                    Some((obstacle, (obstacle - end).norm()))
                });
                self.obstruction_at(near.min_by(|a, b| a.1.total_cmp(&b.1))?.0)
            }
        };
        Some(Obstruction { axle: Some(self.origin.compose(at.pose())), ..obstruction })
    }

    /// The nodes of the cheapest way from any of the sources to any of the targets, the last first.
    fn widest_way(
        &self,
        sources: &[Point],
        targets: &[Point],
        round: &Round,
        go_on: &dyn Fn() -> bool,
    ) -> Option<Vec<Point>> {
        let step = STEP * self.shape.disc_radius;
        let point = |[x, y]: Cell| Point::new(f64::from(x), f64::from(y)) * step;
        let to_go = |cell: Cell| {
            targets.iter().map(|target| (target - point(cell)).norm()).fold(f64::MAX, f64::min)
        };
        let mut nodes: FxHashMap<Cell, Node> = FxHashMap::default();
        // The bits of numbers that are not negative are in the same order as those numbers.
        let mut open = BinaryHeap::new();
        for source in sources {
            let cell = [source.x, source.y].map(|metres| floor(metres / step + 0.5) as i32);
            nodes.insert(cell, Node { rate: 1.0, cost: 0.0, parent: None, is_closed: false });
            open.push(Reverse((to_go(cell).to_bits(), cell)));
        }

        let mut expansions = 0;
        while let Some(Reverse((_, cell))) = open.pop() {
            let node = nodes.get_mut(&cell)?;
            if std::mem::replace(&mut node.is_closed, true) {
                continue;
            }
            let cost = node.cost;
            if to_go(cell) <= step {
                let way = std::iter::successors(Some(cell), |cell| nodes.get(cell)?.parent);
                return Some(way.map(point).collect());
            }
            let is_check_due = expansions % EXPANSIONS_BETWEEN_CHECKS == 0;
            if expansions >= round.expansions || is_check_due && !go_on() {
                return None;
            }
            expansions += 1;
            for [dx, dy] in [[1, 0], [1, 1], [0, 1], [-1, 1], [-1, 0], [-1, -1], [0, -1], [1, -1]] {
                let next = [cell[0].saturating_add(dx), cell[1].saturating_add(dy)];
                if !self.covers(point(next)) {
                    continue;
                }
                let neighbour = nodes.entry(next).or_insert_with(|| Node {
                    rate: 1.0 + round.penalty * self.severity(point(next)),
                    cost: f64::INFINITY,
                    parent: None,
                    is_closed: false,
                });
                let through = cost + neighbour.rate * (point(next) - point(cell)).norm();
                if through < neighbour.cost && !neighbour.is_closed {
                    neighbour.cost = through;
                    neighbour.parent = Some(cell);
                    open.push(Reverse(((through + to_go(next)).to_bits(), next)));
                }
            }
        }
        None
    }

    /// From 0 where the inscribed circle round a point is free, to 1 inside a wall.
    fn severity(&self, point: Point) -> f64 {
        let radius = self.shape.disc_radius;
        // The fourth power all but ignores that a node lies off the middle of a gap.
        let of_overlap = |share: f64| share.powi(4);
        let least = if self.is_inscribed(point) { of_overlap(INSCRIBED_OVERLAP) } else { 0.0 };
        let of_obstacle = |obstacle: Point| {
            let weight = match self.obstruction_at(obstacle).layer {
                ObstructionLayer::KeepOut | ObstructionLayer::Unknown => MOVABLE,
                _ => 1.0,
            };
            weight * of_overlap(1.0 - (obstacle - point).norm() / radius)
        };
        self.nearest_of_each_kind(point, radius).map(of_obstacle).fold(least, f64::max)
    }

    /// The nearest obstacle, and the nearest but for the keep-out zones, which may hide a wall.
    fn nearest_of_each_kind(&self, point: Point, range: f64) -> impl Iterator<Item = Point> {
        let beneath = self.unmasked.as_ref().and_then(|cells| cells.nearest(point, range));
        self.nearest_obstacle(point, range).into_iter().chain(beneath)
    }

    fn is_inscribed(&self, point: Point) -> bool {
        self.inscribed.as_ref().is_some_and(|cells| cells.covers(point))
    }

    /// The distance to the nearest obstacle, up to `range`.
    fn room_at(&self, point: Point, range: f64) -> f64 {
        self.nearest_obstacle(point, range).map_or(range, |obstacle| (obstacle - point).norm())
    }

    /// The two sides of the narrowest gap in which any of these points lies.
    fn narrowest_gap(&self, points: &[Point]) -> Option<[Point; 2]> {
        let gaps = points.iter().filter_map(|&point| self.gap_at(point));
        gaps.min_by(|a, b| (a[1] - a[0]).norm().total_cmp(&(b[1] - b[0]).norm()))
    }

    /// The two sides of the gap in which a free point lies, where they are nearest to each other.
    fn gap_at(&self, point: Point) -> Option<[Point; 2]> {
        let range = GAP_RANGE * self.shape.disc_radius;
        let mut one = self.nearest_obstacle(point, range)?;
        let away = (point - one).try_normalize(0.0)?;
        // Past the middle of the gap, the nearest obstacle is on the other side.
        let mut other = (1..=GAP_STEPS).find_map(|step| {
            let probe = point + away * range * f64::from(step) / f64::from(GAP_STEPS);
            let nearest = self.nearest_obstacle(probe, range)?;
            ((nearest - probe).dot(&away) >= 0.5 * (nearest - probe).norm()).then_some(nearest)
        })?;
        for _ in 0..GAP_STEPS {
            let nearer =
                [0.45, 0.55].map(|share| self.nearest_obstacle(one.lerp(&other, share), range));
            let [Some(first), Some(second)] = nearer else { break };
            let middle = 0.5 * (one + other);
            let are_opposite = (first - middle).dot(&(second - middle)) < 0.0;
            if !are_opposite || (second - first).norm() >= (other - one).norm() {
                break;
            }
            one = first;
            other = second;
        }
        // The two walls of a corner have no gap between them: something is nearer to their middle.
        let half = 0.5 * (other - one).norm();
        (self.room_at(0.5 * (one + other), half) > 0.9 * half).then_some([one, other])
    }

    fn narrow_place(&self, sides: [Point; 2]) -> Narrowest {
        let layers = sides.map(|side| self.obstruction_at(side).layer);
        // Blame the side that a user can move most easily.
        let is_solid = matches!(layers[0], ObstructionLayer::Occupied | ObstructionLayer::Edge);
        let is_other_edge = layers[1] == ObstructionLayer::Edge;
        let needed = self.vehicle.body.thickness() + 2.0 * self.vehicle.margin;
        let place = Obstruction {
            layer: if is_solid && !is_other_edge { layers[1] } else { layers[0] },
            position: self.origin.point(0.5 * (sides[0] + sides[1])),
            overlap: (needed - (sides[1] - sides[0]).norm()).max(0.0),
            axle: None,
            gap: Some(sides.map(|side| self.origin.point(side))),
        };
        Narrowest::Gap(place, layers)
    }

    /// The blocked cell that a point lies in, or on the border of.
    fn obstruction_at(&self, point: Point) -> Obstruction {
        /// In cells: far more than rounding.
        const NUDGE: f64 = 1e-3;
        let in_cells = point / self.grid.resolution;
        let around = [[-NUDGE, -NUDGE], [NUDGE, -NUDGE], [-NUDGE, NUDGE], [NUDGE, NUDGE]];
        let cells = around.map(|[x, y]| [floor(in_cells.x + x), floor(in_cells.y + y)]);
        let blocked = cells.into_iter().filter(|&[x, y]| self.blocked.contains(x, y));
        let layer = blocked.map(|[x, y]| self.layer_of(x, y)).min();
        Obstruction::new(layer.unwrap_or(ObstructionLayer::Occupied), self.origin.point(point))
    }
}
