//! The motion primitives of a node at each resolution level.

use super::node::{Node, ROOT};
use super::problem::Problem;
use super::tuning::TUNING;
use crate::geometry::{Gear, Segment};

/// Levels up to this one cruise. Finer ones manoeuvre: at full lock, and as far as there is room.
const CRUISING_LEVEL: u8 = 1;

/// Calls `offer` with each motion, as the tree grows along it.
#[inline]
pub(super) fn for_each(
    problem: &Problem,
    node: &Node,
    gear: Gear,
    level: u8,
    mut offer: impl FnMut(Segment),
) {
    let (size, cruises) = (&problem.resolution, level <= CRUISING_LEVEL);
    let mut offer =
        |curvature: f64, length: f64| offer(Segment::new(curvature, length * gear.sign()));
    let lock = 1.0 / if cruises { size.relaxed_radius } else { size.tightest_radius };
    let share = 1.0 / f64::from(1 << level);
    let in_the_open = level == 0 && is_in_the_open(problem, node);
    let straight = size.straight * if in_the_open { TUNING.long_step } else { share };
    offer(lock, size.arc * share);
    offer(-lock, size.arc * share);
    offer(0.0, straight);
    if cruises {
        // Without a reverse gear, a turn that only just fits has to stay at full lock across open ground.
        if !problem.map.vehicle.allow_reverse && node.segment.curvature.abs() > 1.001 * lock {
            offer(node.segment.curvature, size.arc * share);
        }
        // A gentle arc into the obstacle heuristic's direction, where neither of the others is near it.
        let (axis, bearing) = (node.frame.axis, node.to_go.bearing());
        let curvature = axis.perp(&bearing) / (bearing.norm() * straight.max(size.straight));
        if axis.dot(&bearing) * gear.sign() > 0.0
            && (TUNING.gentle_arc[0]..TUNING.gentle_arc[1]).contains(&(curvature.abs() / lock))
        {
            offer(curvature, straight);
        }
    } else {
        offer(lock, 0.5 * size.arc);
        offer(-lock, 0.5 * size.arc);
        offer(0.0, 0.5 * size.straight);
    }
}

/// Whether a node is close enough to obstacles for the level after `level`.
#[inline]
pub(super) fn needs_finer(problem: &Problem, node: &Node, level: u8) -> bool {
    // A turn that only just fits may have to begin at the root.
    node.parent == ROOT && level <= CRUISING_LEVEL || !is_in_the_open(problem, node)
}

#[inline]
fn is_in_the_open(problem: &Problem, node: &Node) -> bool {
    f64::from(node.clearance) > TUNING.open_clearance * problem.resolution.straight
}

/// The part of a blocked stroke that can be driven: how tight parking is done.
pub(super) fn stopped_short(
    problem: &Problem,
    node: &Node,
    blocked: Segment,
    level: u8,
) -> Option<Segment> {
    // Shorter than any whole stroke, so that it is not cut again.
    let longest = 0.49 * problem.resolution.arc;
    if level <= CRUISING_LEVEL || blocked.length.abs() <= 1.01 * longest {
        return None;
    }
    let share = problem.map.free_share(&problem.body, &node.frame, blocked, u32::from(level) + 1);
    // At coarse levels there is room to stop well clear of the obstacle.
    let length = blocked.length * share * (1.0 - TUNING.back_off / f64::from(1 << level));
    (share > 0.0).then(|| Segment::new(blocked.curvature, length.clamp(-longest, longest)))
}
