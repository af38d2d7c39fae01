//! From messages to navigator events: validated, in the map's frame and at the rear axle.
//!
//! The node and bag replay both come through here, so a bag replays what the vehicle did.

mod clock;
mod dating;
mod error;
mod goals;
mod health;
mod input;
mod job_rules;
mod layers;
mod locator;
mod masks;
mod odometry;
mod restate;
mod role;
mod route;
mod router;
mod sensor_message;
#[cfg(test)]
mod sensor_tests;
mod sensors;
mod stamped;
mod stamped_grid;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod timeout_tests;
mod traffic;
mod transforms;

pub(crate) use clock::ClockWatch;
pub(crate) use error::InputError;
pub(crate) use input::{Accepted, Input};
pub(crate) use odometry::OdometryInput;
pub(crate) use role::{ROLES, Role, SensorTopic};
#[cfg(all(test, feature = "ffi"))]
pub(crate) use router::CLOCK_JUMP;
pub(crate) use router::Inputs;
pub(crate) use sensor_message::SensorMessage;
pub(crate) use transforms::frame_name;
