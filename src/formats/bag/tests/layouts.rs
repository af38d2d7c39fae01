//! Sound bags, however they are stored.

use std::fs;

use super::samples::*;
use crate::formats::FileError;
use crate::formats::bag::{Bag, BagWriter, Durability, Message, cdr};
use crate::messages::{Header, OccupancyGrid, Time};
use crate::testing::scene;

#[test]
fn every_storage_gives_the_same_topics_and_messages() {
    let (folder, messages) = (tempfile::tempdir().unwrap(), messages(40));
    // These signs mean something in SQLite's URIs.
    let file = folder.path().join("é 100%?#.data");
    for (storage, bytes) in every_storage(&messages) {
        fs::write(&file, bytes).unwrap();
        let bag = Bag::open(&file).unwrap();
        assert_eq!(*bag.topics(), topics().into_iter().zip([4, 36]).collect(), "{storage}");
        assert_eq!(bag.span(), [messages[0].time, messages[39].time], "{storage}");
        assert!(read(&file).unwrap() == (messages.clone(), false), "{storage}");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1, "{storage}");
    }
}

#[test]
fn messages_come_in_the_order_of_time() {
    let messages = messages(40);
    let shuffled: Vec<Message> = (0..40).map(|index| messages[index * 7 % 40].clone()).collect();
    for (storage, bytes) in every_storage(&shuffled) {
        assert!(read_bytes(&bytes).unwrap() == (messages.clone(), false), "{storage}");
    }
}

#[test]
fn a_split_bag_is_read_whatever_its_metadata() {
    let (folder, messages) = (tempfile::tempdir().unwrap(), messages(24));
    let mut names = Vec::new();
    for (index, part) in messages.chunks(2).enumerate() {
        names.push(format!("old_name/run_{index}.db3"));
        let file = folder.path().join(format!("run_{index}.db3.zstd"));
        fs::write(file, packed(&sqlite("", part))).unwrap();
    }
    let metadata = folder.path().join("metadata.yaml");
    let listing = |names: &[String]| {
        format!("rosbag2_bagfile_information: {{relative_file_paths: {names:?}}}")
    };
    assert!(read(folder.path()).unwrap() == (messages.clone(), false));
    for text in ["", "rosbag2_bagfile_information: [", &listing(&names)] {
        fs::write(&metadata, text).unwrap();
        assert!(read(folder.path()).unwrap() == (messages.clone(), false), "{text}");
    }
    fs::write(&metadata, listing(&names[..3])).unwrap();
    assert!(read(&metadata).unwrap().0 == messages[..6]);
}

#[test]
fn what_is_no_bag_is_named() {
    let refusal = |bytes: &[u8]| read_bytes(bytes).unwrap_err().problem;
    assert!(refusal(b"#ROSBAG V2.0\nE\0\0\0").contains("rosbags-convert"));
    assert!(refusal(b"image: map.pgm\nresolution: 1").contains("neither MCAP nor sqlite3"));
    let folder = tempfile::tempdir().unwrap();
    assert!(read(folder.path()).unwrap_err().problem.contains("holds no .mcap"));
    let file = folder.path().join("view.db3");
    let endless = "DROP TABLE messages; CREATE VIEW messages AS
        WITH RECURSIVE n(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM n) SELECT id FROM n";
    record(&file, "", &[]).execute_batch(endless).unwrap();
    assert!(read(&file).unwrap_err().problem.contains("lacks the tables"));
    let file = folder.path().join("computed.db3");
    let huge =
        "ALTER TABLE messages DROP data; ALTER TABLE messages ADD data AS (hex(zeroblob(1e8)))";
    record(&file, "", &[]).execute_batch(huge).unwrap();
    assert!(read(&file).unwrap_err().problem.contains("computed columns"));
}

#[test]
fn a_visitors_error_ends_the_reading() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for (storage, bytes) in every_storage(&messages(5)) {
        fs::write(&file, bytes).unwrap();
        let (stop, mut visits) = (FileError::new(file.path(), "enough"), 0);
        let result = Bag::open(file.path()).unwrap().read(&topics(), |_| {
            visits += 1;
            Err(stop.clone())
        });
        assert_eq!((result, visits), (Err(stop), 1), "{storage}");
    }
}

#[test]
fn a_written_bag_appears_when_finished_and_reads_back() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("out.mcap");
    let grid = scene([4.0, 2.0], 0.5, &[[1.0, 0.0, 2.0, 1.0]]);
    let map = OccupancyGrid::new(Header::new(Time::from_seconds(2.0), "map"), &grid);
    let begin = || {
        let mut writer = BagWriter::create(&file).unwrap();
        writer.write("/map", Durability::Latched, 7, &map).unwrap();
        writer
    };
    drop(begin());
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
    begin().finish().unwrap();
    let (messages, is_damaged) = read(&file).unwrap();
    assert_eq!((messages.len(), messages[0].time, is_damaged), (1, 7, false));
    assert_eq!(cdr::decode::<OccupancyGrid>(&messages[0].data).unwrap(), map);
}
