//! Pictures and markers.

pub(crate) mod animation;
pub(crate) mod control_set;
pub(crate) mod markers;
