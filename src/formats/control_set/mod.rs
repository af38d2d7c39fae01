//! The state lattice's control sets: Nav2's JSON and SBPL's `.mprim`.

mod error;
mod limits;
mod nav2;
mod read;
mod sbpl;
#[cfg(test)]
pub(super) mod tests;

pub(crate) use nav2::write;
pub(crate) use read::{load, read, read_fitted};
