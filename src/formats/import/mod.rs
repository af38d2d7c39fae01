//! Other planners' parameter files, converted into ours.

mod autoware;
mod conversion;
mod files;
mod nav2;
mod nav2_controller;
mod nav2_planner;
mod source;
#[cfg(test)]
mod tests;
mod urdf;

pub(crate) use files::convert;
