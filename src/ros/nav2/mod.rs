//! What Nav2 expects of its planner_server. Built where nav2_msgs and bond are installed.

mod action;
mod bond;
mod convert;
mod interfaces;
mod navigate;
mod services;

pub(super) use services::serve;
