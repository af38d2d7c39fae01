//! The conjugate-gradient smoother of Dolgov et al. (2008), "Local Optimization and Smoothing".
//!
//! The paper moves the vertices of a polyline. Here the variables are the curvatures, lengths and
//! speeds of a clothoid spline, so that cusps move, and the time to drive is part of the objective.

mod conjugate_gradient;
mod contacts;
mod limits;
mod objective;
mod optimisation;
mod penalty;
mod preconditioner;
mod smoother;
mod spline;
mod surroundings;
#[cfg(test)]
mod tests;
mod tuning;

pub(crate) use smoother::{Candidate, Smoother};

pub(crate) use crate::cost::Boundary;
