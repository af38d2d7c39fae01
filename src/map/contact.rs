//! A vehicle that stands within its margin of an obstacle, or grazes a cell.

use super::Map;
use crate::geometry::Frame;

/// Depths are told apart to this many metres, and a way out may go this much deeper than its best.
pub(crate) const DEPTH_RESOLUTION: f64 = 5e-4;

impl Map {
    /// How far the body itself may overlap a cell and still only graze it.
    pub(crate) fn graze(&self) -> f64 {
        self.grid.resolution.min(self.shape.disc_radius - self.vehicle.margin).clamp(0.0, 0.4) / 2.0
    }

    /// By how much the margin must shrink for the body to fit: 0 if free, `None` if buried.
    pub(crate) fn depth(&self, at: &Frame) -> Option<f64> {
        let fits = |depth: f64| self.is_pose_free(&self.shape.padded(-depth), at);
        if self.is_pose_free(&self.shape.exact, at) {
            return Some(0.0);
        }
        let (mut blocked, mut free) = (0.0, self.vehicle.margin + self.graze());
        if !fits(free) {
            return None;
        }
        while free - blocked > DEPTH_RESOLUTION / 8.0 {
            let middle = 0.5 * (blocked + free);
            *(if fits(middle) { &mut free } else { &mut blocked }) = middle;
        }
        Some(free)
    }

    /// The index of the first free frame, or the step that goes deeper than the path has been.
    pub(super) fn way_out(&self, frames: &[Frame]) -> Result<usize, usize> {
        let mut least = f64::INFINITY;
        for (index, from) in frames.iter().enumerate() {
            least = least.min(self.depth(from).ok_or(index.saturating_sub(1))?);
            if least == 0.0 {
                return Ok(index);
            }
            let body = self.shape.padded(-least - DEPTH_RESOLUTION);
            if frames.get(index + 1).is_some_and(|to| !self.is_motion_free(&body, from, to)) {
                return Err(index);
            }
        }
        Ok(frames.len())
    }
}
