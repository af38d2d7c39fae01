//! Bags that are cut off, corrupt, or too large when unpacked.

use std::fs;

use super::samples::*;
use crate::formats::bag::Message;
use crate::formats::bag::storage::MAX_MESSAGE;

#[test]
fn a_cut_bag_gives_its_beginning_and_a_warning() {
    let messages = messages(600);
    for (storage, bytes) in every_storage(&messages) {
        for percent in [0, 1, 30, 55, 80] {
            let (read, is_damaged) = read_bytes(&bytes[..bytes.len() * percent / 100]).unwrap();
            let case = format!("{storage} at {percent}%: {} messages", read.len());
            assert!(is_damaged && messages.starts_with(&read), "{case}");
            // zstd gives nothing of its last block, which holds 128 KiB.
            let lost = if storage.ends_with("zstd file") { 25 } else { 10 };
            assert!(read.len() >= 6 * percent.saturating_sub(lost), "{case}");
        }
    }
}

#[test]
fn a_tail_of_zeros_counts_as_a_cut() {
    let messages = messages(200);
    for (storage, mut bytes) in every_storage(&messages) {
        let middle = bytes.len() / 2;
        bytes[middle..].fill(0);
        let (read, is_damaged) = read_bytes(&bytes).unwrap();
        let sound = read.iter().zip(&messages).take_while(|(a, b)| a == b).count();
        assert!(is_damaged, "{storage}");
        assert!(sound >= 60 || storage.ends_with("zstd file"), "{storage}: {sound}");
    }
}

#[test]
fn a_corrupt_chunk_is_left_out_and_the_rest_is_read() {
    let messages = messages(100);
    let mut bytes = mcap(chunked(None), &messages);
    let at = bytes.windows(6000).position(|window| window == messages[50].data).unwrap();
    bytes[at + 100] ^= 1;
    let (read, is_damaged) = read_bytes(&bytes).unwrap();
    assert!(is_damaged && read.len() >= 85 && read.last() == messages.last());
    assert!(read.iter().all(|message| messages.contains(message) && *message != messages[50]));
}

#[test]
fn messages_that_are_still_in_sqlites_log_are_read() {
    let (folder, messages) = (tempfile::tempdir().unwrap(), messages(30));
    let _recorder = record(&folder.path().join("a.db3"), "PRAGMA journal_mode = WAL", &messages);
    let contents =
        || ["a.db3", "a.db3-wal"].map(|name| fs::read(folder.path().join(name)).unwrap());
    let before = contents();
    assert!(read(folder.path()).unwrap() == (messages, false));
    assert!(contents() == before && before[0].len() < before[1].len());
}

#[test]
fn a_message_that_unpacks_past_the_limit_is_refused() {
    let data = packed(&vec![0; 1 << 20]).repeat((MAX_MESSAGE >> 20) as usize + 1);
    let refusal = read_bytes(&sqlite("", &[Message { topic: 0, time: 0, data }])).unwrap_err();
    assert_eq!(refusal.problem, "a message is over the limit of 512 MiB, unpacked");
}

#[test]
fn a_file_that_unpacks_past_the_limit_is_refused() {
    let bomb = [packed(&sqlite("", &[])), packed(&vec![0; 1 << 24]).repeat(80)].concat();
    assert!(read_bytes(&bomb).unwrap_err().problem.contains("unpacks to more than the limit"));
}
