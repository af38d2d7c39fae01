//! The conjugate-gradient smoother of Dolgov et al. (2008), "Local Optimization and Smoothing".
//!
//! The paper moves the vertices of a polyline. Here the variables are the curvatures, lengths and
//! speeds of a clothoid spline, so that cusps move, and the time to drive is part of the objective.
//!
//! The method is conjugate gradient, preconditioned by a Riccati pass as in iLQR, inside an augmented
//! Lagrangian. From the outside in:
//!
//! | module | its loop |
//! |---|---|
//! | `smoother` | the candidates, and the retries for one that fails the check |
//! | `turns` | the parts between turns on the spot, and curves in place of those |
//! | `optimisation` | rounds of the augmented Lagrangian: look at the map, minimise, update the multipliers |
//! | `conjugate_gradient` | the iterations of one round, each with a line search |
//! | `preconditioner` | the Riccati pass, backward along the spline, which gives the Gauss-Newton step |

mod conjugate_gradient;
mod connection;
mod contacts;
mod lane_terms;
mod limits;
mod map_terms;
mod nearest;
mod objective;
mod optimisation;
mod outline;
mod penalty;
mod pieces;
mod preconditioner;
mod settings;
mod smoother;
mod spline;
mod stations;
mod surroundings;
#[cfg(test)]
mod tests;
mod tuning;
mod turns;

pub(crate) use smoother::{Candidate, Effort, Smoothed, Smoother};

pub(crate) use crate::cost::Boundary;
