//! MCAP files as rosbag2 writes them.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use mcap::records::MessageHeader;
use mcap::{Compression, McapResult, WriteOptions, Writer};

use super::cdr;
use super::schema::{Named, schema};
use crate::formats::{FileError, OutputFile};

/// Whether a player keeps a topic's last message for late subscribers. The values are rmw's.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Durability {
    Latched = 1,
    Volatile = 2,
}

/// A bag that appears when it is finished, and not at all otherwise.
pub(crate) struct BagWriter {
    path: PathBuf,
    writer: Writer<OutputFile>,
    /// By topic: the channel, and the number of its next message.
    channels: BTreeMap<&'static str, (u16, u32)>,
}

impl BagWriter {
    pub fn create(path: &Path) -> Result<Self, FileError> {
        if path.extension().is_none_or(|ending| ending != "mcap") {
            return Err(FileError::new(path, "a bag's name must end in .mcap"));
        }
        let options = WriteOptions::new()
            .profile("ros2")
            .library(concat!("cusp ", env!("CARGO_PKG_VERSION")))
            .compression(Some(Compression::Zstd))
            .compression_threads(0);
        let writer =
            options.create(OutputFile::create(path)?).map_err(|error| failed(path, error))?;
        Ok(Self { path: path.into(), writer, channels: BTreeMap::new() })
    }

    /// `time` is in nanoseconds.
    pub fn write<M: Named>(
        &mut self,
        topic: &'static str,
        durability: Durability,
        time: i64,
        message: &M,
    ) -> Result<(), FileError> {
        let data = cdr::encode(message).map_err(|error| failed(&self.path, error))?;
        let mut write = || {
            let (channel_id, sequence) = match self.channels.get(topic) {
                Some(&known) => known,
                None => (add_channel(&mut self.writer, topic, M::TYPE, durability)?, 0),
            };
            self.channels.insert(topic, (channel_id, sequence.wrapping_add(1)));
            let time = u64::try_from(time).unwrap_or(0);
            let header = MessageHeader { channel_id, sequence, log_time: time, publish_time: time };
            self.writer.write_to_known_channel(&header, &data)
        };
        write().map_err(|error| failed(&self.path, error))
    }

    pub fn finish(mut self) -> Result<(), FileError> {
        self.writer.finish().map_err(|error| failed(&self.path, error))?;
        self.writer.into_inner().commit()
    }
}

fn add_channel(
    writer: &mut Writer<OutputFile>,
    topic: &str,
    type_name: &str,
    durability: Durability,
) -> McapResult<u16> {
    let schema = writer.add_schema(type_name, "ros2msg", schema(type_name).as_bytes())?;
    // Reliable. Every rosbag2 reads policies as numbers from a file that holds no metadata record.
    let unset = ["deadline", "lifespan", "liveliness_lease_duration"]
        .map(|limit| format!("  {limit}:\n    sec: 0\n    nsec: 0\n"));
    let qos = format!(
        "- history: 1\n  depth: 10\n  reliability: 1\n  durability: {}\n  liveliness: 1\n{}  avoid_ros_namespace_conventions: false",
        durability as u8,
        unset.concat()
    );
    writer.add_channel(
        schema,
        topic,
        "cdr",
        &BTreeMap::from([("offered_qos_profiles".into(), qos)]),
    )
}

fn failed(path: &Path, error: impl Display) -> FileError {
    FileError::new(path, format!("it cannot be written: {error}"))
}
