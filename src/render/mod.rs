//! Pictures and markers.

pub(crate) mod markers;
