//! Files and messages.

pub(crate) mod bag;
pub(crate) mod control_set;
pub(crate) mod frames;
pub(crate) mod messages;
