//! An action server, made of the three services and two topics that define one.
//!
//! That of r2r 0.9.7 never forgets a goal, so that memory and the status array grow with each, and
//! it leaves canceled goals CANCELING for good.

mod goals;
mod server;

pub(super) use goals::Ending;
pub(super) use server::{GoalHandle, serve};
