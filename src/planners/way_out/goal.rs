//! Where a search for a way out ends.

use std::f64::consts::FRAC_PI_2;

use super::node::Node;
use super::tuning::TUNING;
use crate::geometry::{Frame, wrap_angle};
use crate::map::{Body, Map};

pub(super) enum Goal {
    /// The bare body overlaps no obstacle. It may still be within its margin of one.
    BodyFree { body: Body, crosses_keep_out: bool },
    /// The pose is free by all the map's rules.
    MarginFree { body: Body },
    /// The vehicle [has manoeuvred](has_manoeuvred) since it was last in contact.
    Unconfined,
}

impl Goal {
    pub fn body_free(map: &Map, crosses_keep_out: bool) -> Self {
        let body = map.shape.padded(exit_clearance(map) - map.vehicle.margin);
        Self::BodyFree { body, crosses_keep_out }
    }

    pub fn margin_free(map: &Map) -> Self {
        Self::MarginFree { body: map.shape.padded(exit_clearance(map)) }
    }

    pub fn contains(&self, map: &Map, node: &Node) -> bool {
        match self {
            Self::BodyFree { body, crosses_keep_out } => {
                map.is_motion_passable(body, [&node.frame; 2], *crosses_keep_out)
            }
            Self::MarginFree { body } => map.is_pose_free(body, &node.frame),
            Self::Unconfined => has_manoeuvred(map, &node.contact.free_since, &node.frame),
        }
    }

    /// A lower bound on the metres from a node to the goal.
    pub fn distance(&self, map: &Map, node: &Node) -> f64 {
        match self {
            Self::BodyFree { .. } | Self::MarginFree { .. } => 0.0,
            Self::Unconfined => manoeuvre_left(map, &node.contact.free_since, &node.frame).max(0.0),
        }
    }

    /// Whether the search is to tell if the vehicle can manoeuvre with its margin.
    pub fn tests_confinement(&self) -> bool {
        matches!(self, Self::Unconfined)
    }
}

fn exit_clearance(map: &Map) -> f64 {
    TUNING.exit_clearance * map.shape.scale
}

/// Whether a vehicle has made a quarter turn, or has come a turning circle's diameter. A vehicle that can
/// do so with its margin is not confined, and may not spend that margin on a narrow gap.
pub(crate) fn has_manoeuvred(map: &Map, from: &Frame, to: &Frame) -> bool {
    manoeuvre_left(map, from, to) <= 0.0
}

/// The least metres until [`has_manoeuvred`].
fn manoeuvre_left(map: &Map, from: &Frame, to: &Frame) -> f64 {
    let radius = map.vehicle.min_turning_radius();
    let to_quarter_turn = radius * (FRAC_PI_2 - wrap_angle(to.yaw - from.yaw).abs());
    // The circle that a vehicle needs is at least as wide as the one that its body sweeps on the spot.
    let diameter = 2.0 * radius.max(map.shape.exact.reach);
    let to_diameter = diameter - (to.origin - from.origin).norm();
    to_quarter_turn.min(to_diameter)
}
