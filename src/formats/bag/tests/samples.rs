//! Bags in every storage format, written by the formats' own libraries.

use std::collections::BTreeMap;
use std::fs;
use std::io::Cursor;
use std::path::Path;

use mcap::records::MessageHeader;
use mcap::{Compression, WriteOptions};
use rusqlite::Connection;

use crate::formats::FileError;
use crate::formats::bag::{Bag, Message, Topic};

pub fn topics() -> [Topic; 2] {
    [("/map", "nav_msgs/msg/OccupancyGrid"), ("/odom", "nav_msgs/msg/Odometry")].map(
        |(name, type_name)| Topic {
            name: name.into(),
            type_name: type_name.into(),
            encoding: "cdr".into(),
        },
    )
}

/// One a second. Every tenth is larger than a page of SQLite's.
pub fn messages(count: usize) -> Vec<Message> {
    let message = |index: usize| {
        let (topic, size) = if index.is_multiple_of(10) { (0, 6000) } else { (1, 300) };
        let data = (0..size).map(|byte| (byte * byte / (index + 1)) as u8).collect();
        Message { topic, time: (index as i64 + 1) * 1_000_000_000, data }
    };
    (0..count).map(message).collect()
}

pub fn chunked(compression: Option<Compression>) -> WriteOptions {
    WriteOptions::new().compression(compression).compression_threads(0).chunk_size(Some(8000))
}

pub fn mcap(options: WriteOptions, messages: &[Message]) -> Vec<u8> {
    let mut writer = options.create(Cursor::new(Vec::new())).unwrap();
    let channels = topics().map(|topic| {
        let schema = writer.add_schema(&topic.type_name, "ros2msg", &[]).unwrap();
        writer.add_channel(schema, &topic.name, "cdr", &BTreeMap::new()).unwrap()
    });
    for message in messages {
        let (channel_id, time) = (channels[message.topic], message.time as u64);
        let header = MessageHeader { channel_id, sequence: 0, log_time: time, publish_time: 0 };
        writer.write_to_known_channel(&header, &message.data).unwrap();
    }
    writer.finish().unwrap();
    writer.into_inner().into_inner()
}

/// The oldest schema, which all later ones extend.
pub fn record(file: &Path, pragmas: &str, messages: &[Message]) -> Connection {
    let database = Connection::open(file).unwrap();
    let tables = "PRAGMA synchronous = OFF; BEGIN;
        CREATE TABLE topics(id INTEGER PRIMARY KEY, name TEXT, type TEXT, serialization_format TEXT);
        CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER, timestamp INTEGER, data BLOB);
        CREATE INDEX timestamp_idx ON messages (timestamp ASC)";
    database.execute_batch(&format!("{pragmas}; {tables}")).unwrap();
    for topic in topics() {
        let row = (topic.name, topic.type_name);
        database.execute("INSERT INTO topics VALUES (NULL, ?, ?, 'cdr')", row).unwrap();
    }
    for message in messages {
        let row = (message.topic as i64 + 1, message.time, &message.data);
        database.execute("INSERT INTO messages VALUES (NULL, ?, ?, ?)", row).unwrap();
    }
    database.execute_batch("COMMIT").unwrap();
    database
}

pub fn sqlite(pragmas: &str, messages: &[Message]) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("sample.db3");
    drop(record(&file, pragmas, messages));
    fs::read(file).unwrap()
}

pub fn packed(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

/// The same messages in each way that rosbag2 stores them.
pub fn every_storage(messages: &[Message]) -> Vec<(&'static str, Vec<u8>)> {
    let pack = |message: &Message| Message { data: packed(&message.data), ..*message };
    let each_packed: Vec<Message> = messages.iter().map(pack).collect();
    vec![
        ("mcap", mcap(chunked(None), messages)),
        ("mcap, zstd chunks", mcap(chunked(Some(Compression::Zstd)), messages)),
        ("mcap, lz4 chunks", mcap(chunked(Some(Compression::Lz4)), messages)),
        ("mcap, no chunks", mcap(chunked(None).use_chunks(false), messages)),
        ("mcap, no summary", mcap(chunked(None).emit_summary_records(false), messages)),
        ("mcap, zstd file", packed(&mcap(chunked(None), messages))),
        ("sqlite3", sqlite("", messages)),
        ("sqlite3, zstd file", packed(&sqlite("", messages))),
        ("sqlite3, zstd messages", sqlite("", &each_packed)),
    ]
}

/// All messages, and whether any damage was reported.
pub fn read(path: &Path) -> Result<(Vec<Message>, bool), FileError> {
    let (mut bag, mut messages) = (Bag::open(path)?, Vec::new());
    bag.read::<FileError>(&topics(), |message| {
        messages.push(message);
        Ok(())
    })?;
    Ok((messages, bag.damage().count() > 0))
}

pub fn read_bytes(bytes: &[u8]) -> Result<(Vec<Message>, bool), FileError> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    read(file.path())
}
