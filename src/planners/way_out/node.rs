//! A node of the search for a way out.

use crate::geometry::{Frame, Segment, Stroke};

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub frame: Frame,
    /// The index of its parent. The root has none.
    pub parent: Option<usize>,
    /// The step from its parent. The root has a stand-in that gives only the vehicle's gear.
    pub segment: Segment,
    /// The stroke that leads here.
    pub stroke: Stroke,
    /// How often that step has been halved because it was blocked.
    pub halvings: u8,
    /// The number of steps from the root.
    pub steps: usize,
    pub cost: f64,
    pub contact: Contact,
}

/// How the way to a node has touched obstacles. Until a node's step is checked, this is its parent's.
#[derive(Clone, Copy)]
pub(super) struct Contact {
    /// Whether the step into the node lacks the full margin, or is in a keep-out zone.
    pub is_in_contact: bool,
    /// The pose at the end of the last step that was in contact, or else the start.
    pub free_since: Frame,
    /// The index into `TUNING.shares` of the greatest share of the clearance that has been spent.
    pub spent: usize,
    /// The node's [`Map::depth`](crate::map::Map::depth). It is measured anew only for a body that grazes a cell.
    pub depth: f64,
    /// The least such depth since the start.
    pub least_depth: f64,
}
