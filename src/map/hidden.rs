//! What stands in a slot. A sensor marks only the sides that face it, and the hollow behind them is no
//! place to park. All is in the grid's own frame.

use super::{Goal, Map, Obstruction, ObstructionLayer, Slot};
use crate::geometry::{Convex, Frame, Point, Pose};

/// In cells: a mark that lies less deep in a slot may be of the wall that its outline was drawn along.
const LEAST_DEPTH: f64 = 1.5;
/// In widths of the vehicle: marks that lie nearer together are of one thing. A side that the beams graze
/// has gaps, and the vehicles on both sides of a free slot are further apart.
const SAME_THING: f64 = 0.5;

/// The convex hull of each group of marks within a slot.
pub(crate) struct Occupants(Vec<Convex>);

impl Map {
    /// The goal's load is none of them.
    pub(crate) fn occupants(&self, goal: &Goal, slot: &Slot) -> Occupants {
        let cell = self.grid.resolution;
        let middle = slot.polygon.centre.position();
        let reach = slot.polygon.shape.reach();
        let is_deep = |point: Point| {
            let around = [Point::x(), Point::y(), -Point::x(), -Point::y()];
            around
                .iter()
                .all(|step| slot.polygon.distance(point + step * LEAST_DEPTH * cell) <= 0.0)
        };
        let is_inside = |&point: &Point| {
            (point - middle).norm() <= reach
                && is_deep(point)
                && goal
                    .load
                    .as_ref()
                    .is_none_or(|load| load.distance(self.origin.point(point)) > cell)
        };
        let inside = self.grid.local_mark_centres().filter(is_inside).collect();
        let hulls = groups(inside, SAME_THING * self.vehicle.width()).into_iter().map(Convex::hull);
        // One that has no area hides nothing.
        Occupants(hulls.filter(|hull| hull.corners.len() > 2).collect())
    }

    /// Whether a body on this pose would stand in an occupant of its slot. Both are in the map frame.
    pub(super) fn is_slot_taken(&self, goal: &Goal, axle: Pose) -> bool {
        if !goal.has_slots() || self.grid.marks.is_empty() {
            return false;
        }
        let Some(slot) = goal.slot_at(axle) else { return false };
        let occupants = self.occupants(goal, &slot.relative_to(&self.origin));
        self.occupant_at(&occupants, &self.frame(axle)).is_some()
    }

    /// Where the body on a pose lies deepest in one of them, if it overlaps any.
    pub(crate) fn occupant_at(&self, occupants: &Occupants, at: &Frame) -> Option<Obstruction> {
        occupants.0.iter().find_map(|hull| {
            let local = Convex::hull(hull.corners.iter().map(|&corner| at.local(corner)).collect());
            let depths = self.vehicle.body.parts.iter().map(|part| overlap(part, &local));
            let overlap = depths.fold(0.0, f64::max);
            let middle = hull.corners.iter().sum::<Point>() / hull.corners.len() as f64;
            let place = Obstruction::new(ObstructionLayer::Sensor, self.origin.point(middle));
            let axle = Some(self.origin.compose(at.pose()));
            (overlap > 0.0).then_some(Obstruction { overlap, axle, ..place })
        })
    }
}

/// The points in groups, within which each is at most `gap` from another.
fn groups(mut points: Vec<Point>, gap: f64) -> Vec<Vec<Point>> {
    let mut groups = Vec::new();
    while let Some(first) = points.pop() {
        let mut group = vec![first];
        let mut searched = 0;
        while let Some(&member) = group.get(searched) {
            group.extend(points.extract_if(.., |point| (*point - member).norm() <= gap));
            searched += 1;
        }
        groups.push(group);
    }
    groups
}

/// The least move that parts two convex polygons, by the separating axis theorem. It is negative where they are apart.
fn overlap(one: &Convex, other: &Convex) -> f64 {
    let past_edges = |own: &Convex, other: &Convex| {
        let past = |(normal, corner): (&Point, &Point)| {
            other.corners.iter().map(|point| normal.dot(&(corner - point))).fold(f64::MIN, f64::max)
        };
        own.normals.iter().zip(&own.corners).map(past).fold(f64::MAX, f64::min)
    };
    past_edges(one, other).min(past_edges(other, one))
}
