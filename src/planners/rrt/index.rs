//! Finds the nodes near a place, and keeps nodes that add nothing out of the way.

use std::num::NonZero;

use rustc_hash::FxHashMap;

use super::model::Model;
use super::places::Places;
use super::stride::Stride;
use crate::geometry::{Gear, Point};

/// Position, heading, speed and time, coarsely. States in the same bin have much the same future.
type Bin = (i32, i32, i8, i8, i16);

pub(super) struct Index {
    /// For each gear, the nodes that can go on in it.
    places: [Places; 2],
    cheapest: FxHashMap<Bin, f64>,
    bins_per_metre: f64,
    bins_per_speed: f64,
    /// Among moving obstacles, a later arrival is not a worse one.
    pub tells_times_apart: bool,
}

impl Index {
    pub fn new(model: &Model) -> Self {
        Self {
            places: Default::default(),
            cheapest: FxHashMap::default(),
            bins_per_metre: 5.0 / model.radius,
            bins_per_speed: 3.0 * model.pace,
            tells_times_apart: false,
        }
    }

    pub fn clear(&mut self) {
        self.places = Default::default();
        self.cheapest.clear();
    }

    fn bin(&self, stride: &Stride) -> Bin {
        let (place, speed) = (stride.position() * self.bins_per_metre, stride.state.speed);
        let heading = (stride.state.frame.yaw + 4.0) * 5.0;
        let speed = (speed.abs() * self.bins_per_speed - 1e-6).ceil().copysign(speed);
        let time = if self.tells_times_apart { stride.time % 30_000.0 } else { 0.0 };
        (place.x as i32, place.y as i32, heading as i8, speed as i8, time as i16)
    }

    /// Whether no node in the same bin is as cheap.
    pub fn is_novel(&self, stride: &Stride) -> bool {
        self.cheapest.get(&self.bin(stride)).is_none_or(|&cost| stride.cost < cost - 0.02)
    }

    pub fn insert(&mut self, node: usize, stride: &Stride) {
        let cheapest = self.cheapest.entry(self.bin(stride)).or_insert(f64::INFINITY);
        *cheapest = cheapest.min(stride.cost);
        for gear in [Gear::Forward, Gear::Reverse].into_iter().filter(|&gear| stride.allows(gear)) {
            self.places[gear as usize].add(stride.position(), node);
        }
    }

    /// Up to `count` nodes that can go on in a gear, the nearest first.
    pub fn near(&mut self, place: Point, gear: Gear, count: NonZero<usize>) -> Vec<usize> {
        self.places[gear as usize].near(place, count)
    }
}
