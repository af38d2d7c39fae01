//! The state lattice's control sets: Nav2's JSON and SBPL's `.mprim`.

mod error;
mod fit;
mod limits;
mod nav2;
mod read;
mod sbpl;
#[cfg(test)]
pub(super) mod tests;

pub(crate) use nav2::write;
#[cfg(test)]
pub(crate) use read::read;
pub(crate) use read::{load, read_fitted};
