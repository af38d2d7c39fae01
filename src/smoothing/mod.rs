//! The conjugate-gradient smoother of Dolgov et al. (2008), for one stretch between cusps at a time.

mod band;
mod contacts;
mod descent;
mod objective;
mod pieces;
mod spline;
mod stretch;
mod terms;
#[cfg(test)]
mod tests;

pub(crate) use stretch::{Stretch, smooth};
