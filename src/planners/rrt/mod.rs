//! The closed-loop RRT of Kuwata et al., "Motion Planning for Urban Driving using RRT" (2008).
//!
//! All of it works in the grid's own frame and on the tree's own clock. [`Pilot`] alone converts.

mod berth;
mod choice;
mod dubins;
mod errand;
mod forecast;
mod guide;
mod index;
mod join;
mod margins;
mod model;
mod pilot;
mod places;
mod restricted;
mod rollout;
mod sampler;
mod search;
mod single;
mod stem;
mod stride;
mod terrain;
#[cfg(test)]
mod tests;
mod track;
mod tree;
mod trip;

pub(crate) use pilot::{Pilot, Progress, Situation};
pub(crate) use single::planner;
