//! A vehicle's URDF: its links and joints at rest, and what they tell of its axles and its outline.

mod axles;
mod model;
mod outline;

pub(super) use axles::Axles;
pub(super) use model::Model;
pub(super) use outline::Outline;
