//! A goal state, and the manoeuvres that end on it.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::drivability::DrivabilityMap;
use super::margins::Purpose;
use crate::geometry::{Frame, Gear, Segment};
use crate::map::Map;
use crate::planners::Arrival;

/// The most drives to and fro with which a goal state is entered.
const MAX_STROKES: u32 = 6;

#[derive(Debug, Clone, Copy)]
pub(super) struct GoalState {
    pub frame: Frame,
    /// The cost of its distance from the goal's own pose.
    pub cost: f64,
    /// For each gear, the free metres of straight driving that end on it.
    pub approach: [f64; 2],
    /// There is little room both ahead and behind, as between two cars at a kerb.
    pub is_enclosed: bool,
}

impl GoalState {
    pub fn new(map: &Map, arrival: &Arrival) -> Self {
        let frame = Frame::new(arrival.pose);
        let longest = (1.5 * map.shape.footprint.reach()).max(map.vehicle.min_turning_radius);
        let approach = [Gear::Forward, Gear::Reverse].map(|gear| {
            let out = Segment::new(0.0, -longest * gear.sign());
            longest * map.free_share(&map.shape.exact, &frame, out, 4)
        });
        let is_enclosed = approach.iter().all(|&approach| approach < 0.75 * longest);
        Self { frame, cost: arrival.cost, approach, is_enclosed }
    }

    /// Random arcs to and fro that end on the goal state, and where they begin. They are grown
    /// backwards from the goal, where few samples would land.
    pub fn multi_point_approach(
        &self,
        drivability: &DrivabilityMap,
        radius: f64,
        rng: &mut Pcg64Mcg,
    ) -> (Frame, Vec<Segment>) {
        let [side, mut sign] = [(); 2].map(|()| if rng.random_bool(0.5) { 1.0 } else { -1.0 });
        let body = drivability.margins.body(self.frame.origin, Purpose::Expand);
        let (mut at, mut arcs) = (self.frame, Vec::new());
        for left in (0..rng.random_range(1..=MAX_STROKES)).rev() {
            // Opposite locks in opposite gears turn the body the same way. A straight makes room first.
            let is_straight = arcs.is_empty() && left > 0 && rng.random_bool(0.5);
            let curvature = if is_straight { 0.0 } else { side * sign / radius };
            let longest = Segment::new(curvature, 0.8 * radius * sign);
            let share = rng.random_range(if left == 0 { 0.4 } else { 0.85 }..1.0);
            let length = longest.length * share * drivability.map.free_share(body, &at, longest, 7);
            if length.abs() > 0.02 * radius {
                at = at.advance(curvature, length);
                arcs.insert(0, Segment::new(curvature, -length));
            }
            sign = -sign;
        }
        (at, arcs)
    }
}
