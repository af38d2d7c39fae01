//! The eight symmetries of a square grid.

use std::f64::consts::FRAC_PI_2;

use super::control_set::{ControlSet, MotionPrimitive, Node, Posture, nearest_heading};

/// A reflection in the x axis, if any, and then quarter turns to the left.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Symmetry {
    mirrored: bool,
    quarters: u8,
}

impl Symmetry {
    /// The identity comes first.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..8).map(|index| Self { mirrored: index >= 4, quarters: index % 4 })
    }

    #[inline]
    pub fn node(self, [x, y]: Node) -> Node {
        let y = if self.mirrored { -y } else { y };
        [[x, y], [-y, x], [-x, -y], [y, -x]][usize::from(self.quarters % 4)]
    }

    /// The nearest that the set has to the image of a posture.
    pub fn posture(self, set: &ControlSet, Posture { heading, curvature }: Posture) -> Posture {
        let yaw = if self.mirrored { -set.headings[heading] } else { set.headings[heading] };
        Posture {
            heading: nearest_heading(&set.headings, yaw + f64::from(self.quarters) * FRAC_PI_2),
            curvature: if self.mirrored { set.curvatures.len() - 1 - curvature } else { curvature },
        }
    }

    pub fn motion(self, set: &ControlSet, motion: &MotionPrimitive) -> MotionPrimitive {
        let pieces = motion.pieces.iter();
        MotionPrimitive {
            from: self.posture(set, motion.from),
            to: self.posture(set, motion.to),
            offset: self.node(motion.offset),
            pieces: pieces.map(|one| if self.mirrored { one.mirrored() } else { *one }).collect(),
        }
    }
}
