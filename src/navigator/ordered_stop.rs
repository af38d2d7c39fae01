//! A stop that the user has ordered, by a pause or by canceling.

use std::sync::Arc;

use crate::drive::{PlannedPath, TrackedPath};

#[derive(Debug)]
pub(super) struct OrderedStop {
    /// The path that the vehicle was on. The stop means nothing on any other.
    pub path: Arc<PlannedPath>,
    pub station: f64,
    /// The vehicle's speed when the order came, as a magnitude. It gets no faster.
    pub speed: f64,
}

impl OrderedStop {
    pub fn is_on(&self, tracked: &TrackedPath) -> bool {
        Arc::ptr_eq(&self.path, &tracked.planned)
    }
}
