//! Nearest nodes, and dominance: only the cheapest node of each bin of states is expanded.

use std::num::NonZero;

use rustc_hash::FxHashMap;

use super::nearest_neighbors::NearestNeighbors;
use super::{Model, PropagatedState, TUNING};
use crate::geometry::{Gear, Point};

/// Position, heading and speed, coarsely. States in the same bin have much the same future.
#[derive(PartialEq, Eq, Hash)]
struct Bin {
    x: i32,
    y: i32,
    heading: i8,
    speed: i8,
}

pub(super) struct NodeIndex {
    /// For each gear, the nodes that can go on in it.
    neighbors: [NearestNeighbors; 2],
    cheapest: FxHashMap<Bin, f64>,
    bins_per_metre: f64,
    bins_per_speed: f64,
}

impl NodeIndex {
    pub fn new(model: &Model) -> Self {
        Self {
            neighbors: Default::default(),
            cheapest: FxHashMap::default(),
            bins_per_metre: TUNING.bins / model.length_scale,
            bins_per_speed: TUNING.speed_bins * model.pace,
        }
    }

    pub fn clear(&mut self) {
        self.neighbors = Default::default();
        self.cheapest.clear();
    }

    fn bin(&self, state: &PropagatedState) -> Bin {
        let place = state.position() * self.bins_per_metre;
        let speed = state.vehicle.speed;
        let heading = (state.vehicle.frame.yaw * TUNING.bins).floor();
        let speed = (speed.abs() * self.bins_per_speed - 1e-6).ceil().copysign(speed);
        Bin { x: place.x as i32, y: place.y as i32, heading: heading as i8, speed: speed as i8 }
    }

    /// Whether no node in the same bin is as cheap.
    pub fn is_novel(&self, state: &PropagatedState) -> bool {
        self.cheapest.get(&self.bin(state)).is_none_or(|&cost| state.cost < cost - 1e-6)
    }

    pub fn insert(&mut self, node: usize, state: &PropagatedState) {
        let cheapest = self.cheapest.entry(self.bin(state)).or_insert(f64::INFINITY);
        *cheapest = cheapest.min(state.cost);
        for gear in Gear::BOTH.into_iter().filter(|&gear| state.allows(gear)) {
            self.neighbors[gear as usize].add(state.position(), node);
        }
    }

    /// Up to `count` nodes that can go on in a gear, the nearest first.
    pub fn near(&mut self, place: Point, gear: Gear, count: NonZero<usize>) -> Vec<usize> {
        self.neighbors[gear as usize].near(place, count)
    }
}
