//! rosbag2 without ROS: reads sqlite3 and MCAP, and writes MCAP.

pub(crate) mod cdr;
mod listing;
mod mcap_reader;
mod mcap_record;
mod part;
mod reader;
pub(crate) mod roles;
mod schema;
mod sqlite;
mod storage;
#[cfg(test)]
mod tests;
mod writer;

pub(crate) use reader::Bag;
pub(crate) use schema::Named;
pub(crate) use storage::{Message, Topic};
pub(crate) use writer::{BagWriter, Durability};
