//! The non-holonomic-without-obstacles heuristic of Dolgov et al. (2008), "Hybrid-State A* Search":
//! a table of the cost of the cheapest Reeds-Shepp curve to a pose, or of a curve with a turn on the spot.

use std::collections::VecDeque;
use std::f64::consts::{PI, TAU};
use std::sync::{Arc, Mutex, PoisonError};

use super::CostToGo;
use crate::cost::CostModel;
use crate::geometry::{Gear, Point, Pose, Segment, Word, for_each_turn_word, for_each_word};
use crate::simd::{greater, lesser};

/// The table is in the vehicle's length scales, so its size is the same for every vehicle.
const CELLS_PER_LENGTH_SCALE: f64 = 4.0;
/// Cells from the target to the table's edge. Only one side of its axis is stored.
const REACH: usize = 20;
const HEADINGS: usize = 48;
const ALIGNMENTS: usize = 64;
/// The share that counts of the cost of turning into the obstacle heuristic's direction, which is rough.
/// Without it a search takes a third more expansions.
const ALIGNMENT_SHARE: f64 = 0.8;

pub(crate) struct NonholonomicHeuristic {
    /// For leaving in forward and in reverse gear, indexed `[y][x][heading]`.
    costs: Vec<[f32; 2]>,
    /// What it adds to a long path to begin it facing elsewhere, by the cosine of the angle: in the
    /// preferred gear, and in the other.
    alignment_costs: [[f32; 2]; ALIGNMENTS + 1],
    /// In metres, and its inverse.
    cell: f64,
    cells_per_metre: f64,
    preferred_gear: Gear,
    /// The cost of a metre in the other gear.
    other_gear: f64,
    gear_change: f64,
}

impl NonholonomicHeuristic {
    /// A table takes some 30 ms to build, so the last few are kept. The margin has no part in one.
    pub fn shared(cost_model: &CostModel) -> Arc<Self> {
        /// Of 300 kB each: those of two vehicles, with their reserves.
        const KEPT: usize = 8;
        type Tables = VecDeque<(CostModel, Arc<NonholonomicHeuristic>)>;
        static TABLES: Mutex<Tables> = Mutex::new(VecDeque::new());
        let lock = || TABLES.lock().unwrap_or_else(PoisonError::into_inner);
        let mut key = cost_model.clone();
        key.dynamics.vehicle.margin = 0.0;
        if let Some((_, table)) = lock().iter().find(|(own, _)| *own == key) {
            return table.clone();
        }
        let table = Arc::new(Self::new(cost_model));
        let mut tables = lock();
        tables.push_front((key, table.clone()));
        tables.truncate(KEPT);
        table
    }

    fn new(cost_model: &CostModel) -> Self {
        let cell = cost_model.length_scale / CELLS_PER_LENGTH_SCALE;
        let node = |y: usize, x: usize, heading: usize| {
            (y * (2 * REACH + 1) + x) * HEADINGS + heading % HEADINGS
        };
        let nodes: Vec<[f32; 2]> = (0..node(REACH + 1, 0, 0))
            .map(|index| {
                let y = index / node(1, 0, 0);
                let x = index / HEADINGS % (2 * REACH + 1);
                let yaw = TAU * (index % HEADINGS) as f64 / HEADINGS as f64 - PI;
                cheapest(
                    cost_model,
                    Pose::new((x as f64 - REACH as f64) * cell, y as f64 * cell, yaw),
                )
            })
            .collect();
        // The cost jumps where a cusp or a loop becomes necessary, so a cell takes its cheapest corner.
        let costs = (0..REACH * 2 * REACH * HEADINGS).map(|index| {
            let y = index / (2 * REACH * HEADINGS);
            let x = index / HEADINGS % (2 * REACH);
            let heading = index % HEADINGS;
            let mut least = [f32::INFINITY; 2];
            for y in [y, y + 1] {
                for x in [x, x + 1] {
                    for heading in [heading, heading + 1] {
                        let corner = nodes[node(y, x, heading)];
                        least = [least[0].min(corner[0]), least[1].min(corner[1])];
                    }
                }
            }
            least
        });
        let preferred_gear = cost_model.preferred_gear;
        let alignment_cost = |index: usize| {
            let yaw = (1.0 - 2.0 * index as f64 / ALIGNMENTS as f64).acos();
            let far = 50.0 * cost_model.length_scale;
            let from = Pose::new(-far * preferred_gear.sign(), 0.0, yaw);
            swapped_for(
                preferred_gear,
                cheapest(cost_model, from).map(|cost| (cost - far as f32).max(0.0)),
            )
        };
        Self {
            alignment_costs: std::array::from_fn(alignment_cost),
            costs: costs.collect(),
            cell,
            cells_per_metre: 1.0 / cell,
            preferred_gear,
            other_gear: cost_model.reverse.max(cost_model.forward),
            gear_change: cost_model.gear_change,
        }
    }

    /// What it adds to a path round obstacles to begin it facing elsewhere, in forward
    /// and in reverse gear. `nose` is the heading, turned round for a search backward in time.
    #[inline]
    pub fn cost_to_align(&self, to_go: CostToGo, nose: Point) -> [f64; 2] {
        let bearing = to_go.bearing();
        let alignment =
            self.preferred_gear.sign() * nose.dot(&bearing) / greater(bearing.norm(), 1e-9);
        let all_in_other = (self.other_gear - 1.0) * greater(to_go.cost.into(), 1e-9)
            + self.alignment_cost(-alignment)[0];
        let [preferred, other] = self.alignment_cost(alignment);
        let share = if bearing == Point::zeros() { 0.0 } else { ALIGNMENT_SHARE };
        let costs =
            [lesser(all_in_other + self.gear_change, preferred), lesser(all_in_other, other)];
        swapped_for(self.preferred_gear, costs.map(|cost| share * cost))
    }

    /// What turning into a direction adds to a long path there, in the preferred gear and in the other.
    /// `alignment` is the cosine of the angle between the leading end and that direction.
    #[inline]
    fn alignment_cost(&self, alignment: f64) -> [f64; 2] {
        let place = ((1.0 - alignment) * (0.5 * ALIGNMENTS as f64)) as f32;
        let index = (place as u32 as usize).min(ALIGNMENTS - 1);
        let low = self.alignment_costs[index];
        let high = self.alignment_costs[index + 1];
        let share = place - index as f32;
        [0, 1].map(|gear| f64::from(low[gear] + (high[gear] - low[gear]) * share))
    }

    /// The cost from `pose`, given in the target's frame, in forward and in reverse gear.
    #[inline]
    pub fn costs(&self, pose: Pose) -> [f64; 2] {
        let mut x = pose.x * self.cells_per_metre;
        let mut y = pose.y.abs() * self.cells_per_metre;
        let yaw = if pose.y < 0.0 { -pose.yaw } else { pose.yaw };
        // From beyond the table, drive straight to its edge.
        let distance = (x * x + y * y).sqrt();
        let edge = REACH as f64 - 0.01;
        if distance > edge {
            let share = edge / distance;
            x *= share;
            y *= share;
        }
        let heading = (((yaw + PI) * (HEADINGS as f64 / TAU)) as u32 as usize).min(HEADINGS - 1);
        let index = (y as u32 as usize * 2 * REACH + (x + REACH as f64) as u32 as usize) * HEADINGS
            + heading;
        let to_edge = greater(distance - edge, 0.0) * self.cell;
        self.costs[index].map(|cost| f64::from(cost) + to_edge)
    }
}

/// Converts between a pair for forward and reverse, and one for the preferred gear and the other.
#[inline]
fn swapped_for<T>(preferred_gear: Gear, [first, second]: [T; 2]) -> [T; 2] {
    if preferred_gear == Gear::Forward { [first, second] } else { [second, first] }
}

fn cheapest(cost_model: &CostModel, from: Pose) -> [f32; 2] {
    let mut least = [f64::INFINITY; 2];
    let target = Pose::default().relative_to(from);
    let mut take = |word: &Word| {
        let Some(first) = word.segments().first() else { return least = [0.0; 2] };
        // A turn on the spot follows either gear, from a stop.
        let (gears, before) = match first.is_turn() {
            true => (&Gear::BOTH[..], CostModel::engaged(Some(Gear::Forward))),
            false => (&[first.gear()][..], Segment::default()),
        };
        for &gear in gears {
            let least = &mut least[gear as usize];
            if word.length() < *least {
                *least = least.min(cost_model.segments(before, word.segments().iter().copied()));
            }
        }
    };
    for_each_word(target, cost_model.min_turning_radius, &mut take);
    if cost_model.turns.is_some() {
        for_each_word(target, cost_model.length_scale, &mut take);
        for_each_turn_word(target, cost_model.length_scale, &mut take);
    }
    [0, 1].map(|gear| least[gear].min(least[1 - gear] + cost_model.gear_change) as f32)
}
