//! The transform tree of /tf and /tf_static.

mod placement;
mod tree;

pub(crate) use placement::{Placement, PoseError, placement, planar};
pub(crate) use tree::{FrameError, Frames, frame_name};
