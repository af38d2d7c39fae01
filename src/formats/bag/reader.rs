//! A whole bag: its topics, and its messages in the order of time.

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::listing::storage_files;
use super::part::Part;
use super::sqlite::Database;
use super::storage::{Fault, MAX_MESSAGE, MAX_TOPICS, Message, Sink, Survey, Topic, ZSTD_MAGIC};
use crate::formats::{FileError, guard};

/// An opened bag. Memory does not grow with its length.
#[derive(Debug)]
pub(crate) struct Bag {
    path: PathBuf,
    /// Those with messages, by the time of their first.
    parts: Vec<Part>,
    survey: Survey,
    damage: BTreeMap<PathBuf, String>,
}

impl Bag {
    pub fn open(path: &Path) -> Result<Self, FileError> {
        let files = storage_files(path)?;
        files.iter().try_for_each(|file| guard::note_input(file))?;
        let mut bag = Self {
            path: path.into(),
            parts: Vec::new(),
            survey: Survey::default(),
            damage: BTreeMap::new(),
        };
        let mut spans = Vec::new();
        for file in &files {
            let mut survey = Survey::default();
            let result = Part::identify(file, files.len() > 1).and_then(|part| {
                let result = part.survey(&mut survey);
                spans.extend(survey.span.map(|span| (span, part)));
                result
            });
            note(&mut bag.damage, file, result)?;
            bag.survey.is_shuffled |= survey.is_shuffled;
            survey.counts.into_iter().for_each(|(topic, count)| bag.survey.count(topic, count));
            if bag.survey.counts.len() > MAX_TOPICS {
                let problem = format!("it is over the limit of {MAX_TOPICS} topics; record fewer");
                return Err(FileError::new(path, problem));
            }
        }
        spans.sort_by_key(|(span, _)| span[0]);
        for (span, part) in spans {
            bag.survey.extend(span);
            bag.parts.push(part);
        }
        Ok(bag)
    }

    /// Each topic with its number of messages, which may be zero.
    pub fn topics(&self) -> &BTreeMap<Topic, u64> {
        &self.survey.counts
    }

    /// The time of the first message and of the last, in nanoseconds.
    pub fn span(&self) -> [i64; 2] {
        self.survey.span.unwrap_or_default()
    }

    /// The files that have so far turned out to be readable only in part.
    pub fn damage(&self) -> impl Iterator<Item = FileError> {
        self.damage.iter().map(|(file, problem)| FileError::new(file, problem))
    }

    /// Gives each message of the `wanted` topics to `visit`, unpacked. Their times never go back.
    pub fn read<E: From<FileError>>(
        &mut self,
        wanted: &[Topic],
        mut visit: impl FnMut(Message) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut latest = i64::MIN;
        let mut stop = None;
        let result = self.read_in_order(wanted, &mut |mut message| {
            latest = latest.max(message.time);
            message.time = latest;
            if message.data.starts_with(ZSTD_MAGIC) {
                unpack(&mut message.data)?;
            }
            // For decoding it.
            Fault::check_room(message.data.len() as u64, 1)?;
            stop = visit(message).err();
            if stop.is_some() { Err(Fault::Stopped) } else { Ok(()) }
        });
        stop.map_or_else(|| Ok(result?), Err)
    }

    /// What `pick` makes of the first message of a topic that it accepts.
    pub fn find_map<T>(
        &mut self,
        topic: &Topic,
        pick: impl Fn(&Message) -> Option<T>,
    ) -> Result<Option<T>, FileError> {
        let mut found = None;
        let result = self.read::<Option<FileError>>(std::slice::from_ref(topic), |message| {
            found = pick(&message);
            if found.is_some() { Err(None) } else { Ok(()) }
        });
        result.err().flatten().map_or(Ok(found), Err)
    }

    fn read_in_order(&mut self, wanted: &[Topic], sink: Sink) -> Result<(), FileError> {
        if !self.survey.is_shuffled {
            return self.read_as_stored(wanted, sink);
        }
        let sorter = Database::temporary().map_err(|fault| FileError::new(&self.path, fault))?;
        self.read_as_stored(wanted, &mut |message| sorter.insert(&message))?;
        let ids = (0..wanted.len()).map(|index| (index as i64, index)).collect();
        sorter.read_ids(&ids, sink).map_err(|fault| FileError::new(&self.path, fault))
    }

    fn read_as_stored(&mut self, wanted: &[Topic], sink: Sink) -> Result<(), FileError> {
        self.parts
            .iter()
            .try_for_each(|part| note(&mut self.damage, &part.path, part.read(wanted, sink)))
    }
}

/// Damage is noted, and any other fault is an error.
fn note(
    damage: &mut BTreeMap<PathBuf, String>,
    file: &Path,
    result: Result<(), Fault>,
) -> Result<(), FileError> {
    match result {
        Err(fault @ Fault::Damaged(_)) => {
            damage.entry(file.into()).or_insert_with(|| fault.to_string());
            Ok(())
        }
        other => other.map_err(|fault| FileError::new(file, fault)),
    }
}

/// Undoes rosbag2's compression by message. A damaged one stays as it is, and fails to decode.
fn unpack(data: &mut Vec<u8>) -> Result<(), Fault> {
    let frames =
        || zstd::Decoder::with_buffer(&data[..]).map(|frames| frames.take(MAX_MESSAGE + 1));
    // Measuring first refuses a bomb without the memory for it.
    let Ok(size) = frames().and_then(|mut frames| io::copy(&mut frames, &mut io::sink())) else {
        return Ok(());
    };
    if size > MAX_MESSAGE {
        return Err(Fault::too_large("a message", MAX_MESSAGE));
    }
    Fault::check_room(size, 1)?;
    let mut plain = vec![0; size as usize];
    frames()?.read_exact(&mut plain)?;
    *data = plain;
    Ok(())
}
