//! The coarse cells by which the two trees find each other's nodes.

use std::f64::consts::{PI, TAU};

use rustc_hash::FxHashMap;

use super::node::Node;
use super::resolution::Resolution;
use super::tuning::TUNING;
use crate::geometry::{Frame, Gear};
use crate::map::floor;
use crate::planners::search::End;

const HEADINGS: u8 = 12;

/// For each tree, the first node that it has had in each cell.
#[derive(Default)]
pub(super) struct MeetingCells([FxHashMap<Cell, u32>; 2]);

impl MeetingCells {
    pub fn clear(&mut self) {
        for cells in &mut self.0 {
            cells.clear();
            cells.shrink_to(1 << 12);
        }
    }

    /// How many cells a tree has been in: a measure of the room that it has.
    pub fn count(&self, end: End) -> usize {
        self.0[end as usize].len()
    }

    /// Notes where a node lies, and looks for a node of the other tree a little ahead of it in the same gear.
    pub fn meet(
        &mut self,
        resolution: &Resolution,
        end: End,
        index: u32,
        node: &Node,
    ) -> Option<u32> {
        let side = TUNING.meeting_cell * resolution.arc.max(0.5 * resolution.straight);
        let gear = end.driven(node.segment).gear();
        let distance = (TUNING.meeting_distance * side).copysign(node.segment.length);
        let ahead = Frame { origin: node.frame.origin + node.frame.axis * distance, ..node.frame };

        self.0[end as usize].entry(Cell::new(&node.frame, gear, side)).or_insert(index);
        self.0[end.other() as usize].get(&Cell::new(&ahead, gear, side)).copied()
    }
}

/// A node's place, heading and gear.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Cell {
    x: i64,
    y: i64,
    heading: u8,
    /// As the vehicle drives, whichever way the tree grew.
    gear: Gear,
}

impl Cell {
    /// `side` is the cell's, in metres.
    fn new(at: &Frame, gear: Gear, side: f64) -> Self {
        let nearest_bin = ((at.yaw + PI) / TAU * f64::from(HEADINGS) + 0.5) as u8;
        Self {
            x: floor(at.origin.x / side),
            y: floor(at.origin.y / side),
            heading: nearest_bin % HEADINGS,
            gear,
        }
    }
}
