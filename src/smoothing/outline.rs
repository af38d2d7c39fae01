//! The vertices of the obstacles' outline round the stations, kept from one station and round to the next.

use super::tuning::TUNING;
use crate::geometry::{Frame, Point};
use crate::map::{Map, PointCloud};

/// The vertices within a box.
pub(super) struct Patch {
    /// The box's middle.
    pub frame: Frame,
    half_size: Point,
    /// In that frame.
    pub vertices: PointCloud,
}

impl Patch {
    fn contains(&self, centre: &Frame, half_size: Point) -> bool {
        let offset = self.frame.local(centre.origin).abs();
        let cos = self.frame.axis.dot(&centre.axis).abs();
        let sin = self.frame.axis.perp(&centre.axis).abs();
        offset.x + cos * half_size.x + sin * half_size.y <= self.half_size.x
            && offset.y + sin * half_size.x + cos * half_size.y <= self.half_size.y
    }
}

#[derive(Default)]
pub(super) struct Outline {
    patches: Vec<Patch>,
    /// The index of the patch that served last. Stations come in order, so the next is mostly in it too.
    last: usize,
}

impl Outline {
    /// A patch that holds all of the box with this middle and these half sides.
    pub fn patch(&mut self, map: &Map, centre: &Frame, half_size: Point) -> &Patch {
        let mut in_turn = (self.last..self.patches.len()).chain(0..self.last);
        let found = in_turn.find(|&index| self.patches[index].contains(centre, half_size));
        self.last = found.unwrap_or_else(|| {
            let half_size = half_size + Point::from(TUNING.patch_margin) * map.shape.scale;
            let mut vertices = PointCloud::default();
            map.outline_vertices(centre, half_size, |vertex| vertices.push(vertex));
            self.patches.push(Patch { frame: *centre, half_size, vertices });
            self.patches.len() - 1
        });
        &self.patches[self.last]
    }
}
