//! A vehicle in contact: within its margin of an obstacle, grazing a cell, with its base frame on a
//! costmap's inscribed cells, or in a keep-out zone.

use super::Map;
use super::blocked::BlockedCells;
use super::body::Body;
use super::collision::Layer;
use crate::geometry::{Frame, Point};

/// Depths are told apart to this many metres, and a graze may get this much deeper than its least.
pub(crate) const DEPTH_RESOLUTION: f64 = 5e-4;

/// What the check lets the beginning of a path do to lead out of contact. The body never enters a
/// blocked cell, and where it grazes one already, it goes no deeper.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Allowance {
    /// Stations from the start of the path. On them the base frame may be on inscribed cells.
    pub length: f64,
    /// Metres by which the margin may shrink.
    pub depth: f64,
    pub crosses_keep_out: bool,
}

impl Allowance {
    /// What is left of it so many metres further on.
    pub fn after(self, driven: f64) -> Option<Self> {
        (driven < self.length).then_some(Self { length: self.length - driven, ..self })
    }

    /// This one, and another that begins `driven` metres further on.
    pub fn join(first: Option<Self>, driven: f64, next: Option<Self>) -> Option<Self> {
        let Some(next) = next else { return first };
        Some(Self {
            length: driven + next.length,
            depth: first.map_or(next.depth, |first| first.depth.max(next.depth)),
            crosses_keep_out: next.crosses_keep_out || first.is_some_and(|f| f.crosses_keep_out),
        })
    }
}

impl Map {
    /// How far the body itself may overlap a cell and still only graze it.
    fn graze(&self) -> f64 {
        self.grid.resolution.min(self.shape.disc_radius - self.vehicle.margin).clamp(0.0, 0.4) / 2.0
    }

    /// Whether anything but the body itself can block a motion.
    pub(crate) fn has_margin(&self) -> bool {
        self.vehicle.margin > 0.0 || self.inscribed.is_some()
    }

    /// [`Map::is_motion_free`] for a way out, which inscribed cells do not block.
    pub(crate) fn is_motion_passable(
        &self,
        body: &Body,
        [from, to]: [&Frame; 2],
        crosses_keep_out: bool,
    ) -> bool {
        let cells = self.obstacles(crosses_keep_out);
        Layer { map: self, cells, body }.is_motion_free(from, to, true)
    }

    /// Whether a blocked cell lies within `range` of a point.
    pub(crate) fn is_obstacle_near(
        &self,
        point: Point,
        range: f64,
        crosses_keep_out: bool,
    ) -> bool {
        self.obstacles(crosses_keep_out).nearest(point, range).is_some()
    }

    /// By how much the margin must shrink for the body to fit. It is more than the margin where the
    /// body grazes a cell, and `None` where it lies deeper still.
    pub(crate) fn depth(&self, at: &Frame, crosses_keep_out: bool) -> Option<f64> {
        let cells = self.obstacles(crosses_keep_out);
        let margin = self.vehicle.margin;
        let is_free = |body: &Body| !Layer { map: self, cells, body }.hits(at);
        let fits = |depth: f64| is_free(&self.shape.padded(-depth));
        if is_free(&self.shape.exact) {
            return Some(0.0);
        }
        let ranges = [(0.0, margin), (margin, margin + self.graze())];
        let (mut blocked, mut free) = ranges.into_iter().find(|range| fits(range.1))?;
        while free - blocked > DEPTH_RESOLUTION / 8.0 {
            let middle = 0.5 * (blocked + free);
            *(if fits(middle) { &mut free } else { &mut blocked }) = middle;
        }
        Some(free)
    }

    /// Whether a keep-out zone reaches further into the body and its margin than any obstacle.
    pub(crate) fn touches_keep_out(&self, at: &Frame) -> bool {
        self.unmasked.is_some() && self.depth(at, false) != self.depth(at, true)
    }

    /// The least allowance with which all of these poses pass, up to the last one in contact.
    /// Only a path that begins in a keep-out zone may cross one.
    pub(crate) fn allowance_for(&self, frames: &[Frame]) -> Option<Allowance> {
        let last = frames.iter().rposition(|at| !self.is_pose_free(&self.shape.exact, at))?;
        let frames = &frames[..frames.len().min(last + 2)];
        let crosses_keep_out = self.touches_keep_out(&frames[0]);
        let steps = || frames.windows(2).map(|pair| pair[0].stations_to(&pair[1]));
        let depths = frames.iter().filter_map(|at| self.depth(at, crosses_keep_out));
        // Between two poses a corner of the body can come this much nearer than at either.
        let between = 0.5 * steps().fold(0.0, f64::max) * self.corner_speed();
        Some(Allowance {
            length: steps().sum::<f64>() + DEPTH_RESOLUTION,
            depth: depths.fold(0.0, f64::max) + between + DEPTH_RESOLUTION,
            crosses_keep_out,
        })
    }

    /// [`Map::allowance_for`] the poses before the first free one.
    pub(crate) fn allowance_until_free(&self, frames: &[Frame]) -> Option<Allowance> {
        let free = frames.iter().position(|at| self.is_pose_free(&self.shape.exact, at));
        self.allowance_for(&frames[..free.map_or(frames.len(), |free| free + 1)])
    }

    /// The most metres that a point of the body moves while the rear axle moves one.
    fn corner_speed(&self) -> f64 {
        1.0 + self.shape.exact.reach * self.vehicle.max_curvature()
    }

    /// The index of the first frame beyond the allowance, or the step that exceeds it.
    pub(super) fn lead_out(&self, frames: &[Frame], allowance: Allowance) -> Result<usize, usize> {
        let margin = self.vehicle.margin;
        let crosses_keep_out = allowance.crosses_keep_out;
        let mut least = f64::INFINITY;
        let mut driven = 0.0;
        let mut body = self.shape.exact.clone();
        for (index, from) in frames.iter().enumerate() {
            if driven >= allowance.length {
                return Ok(index);
            }
            if least > margin {
                let depth = self.depth(from, crosses_keep_out).ok_or(index.saturating_sub(1))?;
                least = least.min(depth);
                let deepest = if least > margin { least + DEPTH_RESOLUTION } else { margin };
                body = self.shape.padded(-deepest.min(allowance.depth));
            }
            let to = frames.get(index + 1).unwrap_or(from);
            if !self.is_motion_passable(&body, [from, to], crosses_keep_out) {
                return Err(index.min(frames.len().saturating_sub(2)));
            }
            driven += from.stations_to(to);
        }
        Ok(frames.len())
    }

    fn obstacles(&self, crosses_keep_out: bool) -> &BlockedCells {
        self.unmasked.as_ref().filter(|_| crosses_keep_out).unwrap_or(&self.blocked)
    }
}
