//! MCAP files, read from front to back, so that neither an index nor an end is needed.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use mcap::MAGIC;
use mcap::records::op;

use super::mcap_record::Record;
use super::storage::{Fault, Message, Sink, Survey, Topic};

/// A chunk's messages are held back for its checksum and its sorting, up to this many bytes.
const MAX_HELD: usize = 64 << 20;

#[derive(Debug)]
struct Channel {
    topic: Topic,
    wanted: Option<usize>,
    count: u64,
}

/// One pass over a file.
#[derive(Default)]
pub(super) struct Scan<'a> {
    wanted: &'a [Topic],
    types: BTreeMap<u64, String>,
    channels: BTreeMap<u64, Channel>,
    survey: Survey,
    held: Vec<Message>,
    held_bytes: usize,
    /// The times of the messages since the last release, wanted or not.
    held_span: Option<[i64; 2]>,
    /// The first damage that the pass went on from.
    skipped: Option<Fault>,
}

impl<'a> Scan<'a> {
    pub fn new(wanted: &'a [Topic]) -> Self {
        Self { wanted, ..Self::default() }
    }

    /// Gives the wanted messages of a whole file to `sink`.
    pub fn run(&mut self, input: &mut dyn Read, sink: Sink) -> Result<(), Fault> {
        input.read_exact(&mut [0; MAGIC.len()])?;
        while let Some(mut record) = Record::next(input)? {
            match record.opcode {
                op::DATA_END | op::FOOTER => return self.skipped.take().map_or(Ok(()), Err),
                op::CHUNK => self.chunk(&mut record, sink)?,
                _ => self.take(&mut record)?,
            }
            self.release(sink)?;
            record.skip_rest()?;
        }
        Err(io::Error::from(io::ErrorKind::UnexpectedEof).into())
    }

    pub fn into_survey(mut self) -> Survey {
        self.channels
            .into_values()
            .for_each(|channel| self.survey.count(channel.topic, channel.count));
        self.survey
    }

    /// A chunk that is cut off gives what it holds. One that is corrupt gives nothing.
    fn chunk(&mut self, record: &mut Record, sink: Sink) -> Result<(), Fault> {
        let damage = match self.unpack(record, sink) {
            Err(damage @ Fault::Damaged(_)) => damage,
            other => return other,
        };
        if record.skip_rest().is_ok() {
            self.held.clear();
            self.skipped.get_or_insert(damage);
        }
        Ok(())
    }

    fn unpack(&mut self, record: &mut Record, sink: Sink) -> Result<(), Fault> {
        let mut chunk = record.chunk()?;
        while let Some(mut inner) = Record::next(&mut chunk)? {
            self.take(&mut inner)?;
            inner.skip_rest()?;
            if self.held_bytes > MAX_HELD {
                self.release(sink)?;
            }
        }
        let is_intact = chunk.get_ref().is_intact();
        is_intact.then_some(()).ok_or_else(|| Fault::Damaged("a chunk fails its checksum".into()))
    }

    fn take(&mut self, record: &mut Record) -> Result<(), Fault> {
        match record.opcode {
            op::SCHEMA => drop(self.types.insert(record.number::<2>()?, record.name()?)),
            op::CHANNEL => {
                let id = record.number::<2>()?;
                let schema = record.number::<2>()?;
                let type_name = self.types.get(&schema).cloned().unwrap_or_default();
                let topic = Topic { name: record.name()?, type_name, encoding: record.name()? };
                let wanted = self.wanted.iter().position(|wanted| *wanted == topic);
                self.channels.entry(id).or_insert(Channel { topic, wanted, count: 0 });
            }
            op::MESSAGE => {
                let id = record.number::<2>()?;
                let _sequence = record.number::<4>()?;
                let time = record.time()?;
                let _published = record.time()?;
                let Some(channel) = self.channels.get_mut(&id) else { return Ok(()) };
                if let Some(topic) = channel.wanted {
                    let data = record.payload()?;
                    self.held_bytes += data.len() + size_of::<Message>();
                    self.held.push(Message { topic, time, data });
                }
                record.skip_rest()?;
                channel.count += 1;
                let [first, last] = self.held_span.unwrap_or([time; 2]);
                self.held_span = Some([first.min(time), last.max(time)]);
            }
            _ => {}
        }
        Ok(())
    }

    fn release(&mut self, sink: Sink) -> Result<(), Fault> {
        self.held_span.take().into_iter().for_each(|span| self.survey.extend(span));
        self.held_bytes = 0;
        self.held.sort_by_key(|message| message.time);
        self.held.drain(..).try_for_each(sink)
    }

    /// Reads the summary at a file's end. Fails if that does not tell all that a pass would.
    pub fn summarize(mut self, mut file: File) -> Option<Survey> {
        const FOOTER: i64 = 1 + 8 + 20;
        file.seek(SeekFrom::End(-FOOTER - MAGIC.len() as i64)).ok()?;
        let mut footer =
            Record::next(&mut file).ok()?.filter(|record| record.opcode == op::FOOTER)?;
        let start = footer.number::<8>().ok().filter(|&start| start > 0)?;
        file.seek(SeekFrom::Start(start)).ok()?;
        let mut input = BufReader::new(file);
        let mut counts = BTreeMap::new();
        loop {
            let mut record = Record::next(&mut input).ok()??;
            match record.opcode {
                op::FOOTER => break,
                op::CHUNK_INDEX => self.survey.extend([record.time().ok()?, record.time().ok()?]),
                op::STATISTICS => counts = message_counts(&mut record).ok()?,
                _ => self.take(&mut record).ok()?,
            }
            record.skip_rest().ok()?;
        }
        let is_complete = !counts.is_empty() && self.survey.span.is_some();
        for (id, count) in counts {
            self.channels
                .get_mut(&id)
                .filter(|channel| !channel.topic.type_name.is_empty())?
                .count = count;
        }
        is_complete.then(|| self.into_survey())
    }
}

/// By channel, from a statistics record.
fn message_counts(record: &mut Record) -> Result<BTreeMap<u64, u64>, Fault> {
    const TOTALS: usize = 8 + 2 + 4 * 4 + 2 * 8;
    (0..TOTALS).try_for_each(|_| record.number::<1>().map(drop))?;
    let entries = record.number::<4>()? / (2 + 8);
    (0..entries).map(|_| Ok((record.number::<2>()?, record.number::<8>()?))).collect()
}
