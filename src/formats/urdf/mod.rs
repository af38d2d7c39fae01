//! A vehicle's URDF: its links and joints at rest, and what they tell of its axles and its outline.

mod axles;
mod chassis;
mod collada;
pub(super) mod mesh;
mod model;
mod outline;
mod packages;
mod spelling;
mod wheels;
mod xml;

pub(super) use axles::{Axles, Sides, Stop};
pub(super) use chassis::check_chassis;
pub(super) use model::Model;
pub(super) use outline::Outline;
pub(super) use packages::Packages;
pub(super) use wheels::Wheels;
