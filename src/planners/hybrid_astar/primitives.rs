//! The motion primitives of a node at each resolution level.

use super::node::Node;
use super::problem::Problem;
use super::tuning::TUNING;
use crate::geometry::{Gear, Segment};

/// Levels up to this one cruise. Finer ones manoeuvre: at full lock, and as far as there is room.
const CRUISING_LEVEL: u8 = 1;

/// Calls `offer` with each motion, in the direction in which the tree grows.
#[inline]
pub(super) fn for_each(
    problem: &Problem,
    node: &Node,
    gear: Gear,
    level: u8,
    mut offer: impl FnMut(Segment),
) {
    if problem.cost_model.turns.is_some() {
        for_each_turn(problem, node, gear, level, &mut offer);
    }
    let mut offer =
        |curvature: f64, metres: f64| offer(Segment::new(curvature, metres * gear.sign()));
    let resolution = &problem.resolution;
    let cruises = level <= CRUISING_LEVEL;
    let radius = if cruises { resolution.relaxed_radius } else { resolution.tightest_radius };
    let lock = 1.0 / radius;
    let scale = 1.0 / f64::from(1 << level);
    let arc = resolution.arc * scale;
    // A tighter circle turns as far in less.
    let arc = if cruises { arc } else { arc * radius / resolution.length_scale };
    let takes_long_step = level == 0 && is_in_the_open(problem, node);
    let straight = resolution.straight * if takes_long_step { TUNING.long_step } else { scale };

    // The paper's three: left, right and straight on.
    offer(lock, arc);
    offer(-lock, arc);
    offer(0.0, straight);
    if cruises {
        // Without a reverse gear, a turn that only just fits has to stay at full lock across open ground.
        let is_at_full_lock =
            node.segment.curvature.abs() > 1.001 * lock && !node.segment.is_turn();
        if is_at_full_lock && !problem.map.vehicle.allow_reverse {
            offer(node.segment.curvature, arc);
        }
        if let Some(curvature) = gentle_arc(node, gear, lock, straight.max(resolution.straight)) {
            offer(curvature, straight);
        }
    } else {
        // Long strokes. Where one is blocked, it is tried again as far as there is room.
        let long_lock = 1.0 / resolution.length_scale;
        offer(long_lock, 0.5 * resolution.arc);
        offer(-long_lock, 0.5 * resolution.arc);
        offer(0.0, 0.5 * resolution.straight);
    }
}

/// The turns on the spot, after which the vehicle goes on in `gear`. In the open a curve is quicker, so
/// only a root has them there.
fn for_each_turn(
    problem: &Problem,
    node: &Node,
    gear: Gear,
    level: u8,
    offer: &mut impl FnMut(Segment),
) {
    let is_turning = node.segment.is_turn();
    if is_in_the_open(problem, node) && !node.is_root() && !is_turning {
        return;
    }
    let mut offer = |angle: f64| {
        // Turning back would only undo a part of the turn.
        if !is_turning || angle * node.segment.turn() > 0.0 {
            let turn = Segment::turn_on_the_spot(angle);
            // The closed set tells states apart by the gear of the motion that reached them.
            offer(Segment::new(turn.curvature * gear.sign(), turn.length * gear.sign()));
        }
    };
    let step = TUNING.turn_step / f64::from(1 << level);
    offer(step);
    offer(-step);
    if level == 0 && !is_turning {
        let bearing = node.to_go.bearing() * gear.sign();
        let into_bearing = node.frame.axis.perp(&bearing).atan2(node.frame.axis.dot(&bearing));
        if into_bearing.abs() > step {
            offer(into_bearing);
        }
    }
}

/// The curvature that turns a node into the obstacle heuristic's direction within `metres`. `None` if that
/// direction lies behind, or if the arc would be much like the straight motion or the one at `lock`.
#[inline]
fn gentle_arc(node: &Node, gear: Gear, lock: f64, metres: f64) -> Option<f64> {
    let axis = node.frame.axis;
    let bearing = node.to_go.bearing();
    let curvature = axis.perp(&bearing) / (bearing.norm() * metres);
    let lies_ahead = axis.dot(&bearing) * gear.sign() > 0.0;
    (lies_ahead && TUNING.gentle_arc.contains(&(curvature.abs() / lock))).then_some(curvature)
}

/// Whether a node is to be expanded at the level after `level` too.
#[inline]
pub(super) fn needs_finer(problem: &Problem, node: &Node, level: u8) -> bool {
    // A turn that only just fits may have to begin at the root, so a root gets full lock even in the open.
    let lacks_full_lock = node.is_root() && level <= CRUISING_LEVEL;
    lacks_full_lock || !is_in_the_open(problem, node)
}

#[inline]
fn is_in_the_open(problem: &Problem, node: &Node) -> bool {
    f64::from(node.clearance) > TUNING.open_clearance * problem.resolution.straight
}

/// Whether a motion is tried again as far as there is room, where it is blocked.
#[inline]
pub(super) fn is_long_stroke(problem: &Problem, motion: Segment, level: u8) -> bool {
    level > CRUISING_LEVEL && motion.length.abs() > 1.01 * longest_part(problem)
}

/// That part is shorter than any long stroke, so that it is not cut again.
#[inline]
fn longest_part(problem: &Problem) -> f64 {
    0.49 * problem.resolution.arc
}

/// The part of a blocked long stroke that can be driven. This is how tight parking is done.
pub(super) fn stopped_short(
    problem: &Problem,
    node: &Node,
    blocked: Segment,
    level: u8,
) -> Option<Segment> {
    if !is_long_stroke(problem, blocked, level) {
        return None;
    }
    let halvings = u32::from(level) + 1;
    let share = problem.map.free_share(&problem.body, &node.frame, blocked, halvings);
    // At coarse levels there is room to stop well clear of the obstacle.
    let length = blocked.length * share * (1.0 - TUNING.back_off / f64::from(1 << level));
    let longest = longest_part(problem);
    (share > 0.0).then(|| Segment::new(blocked.curvature, length.clamp(-longest, longest)))
}
