//! What the two storage formats have in common.

use std::collections::BTreeMap;
use std::io;

use crate::formats::memory::has_room;

/// The most bytes in one message, unpacked: room for the largest map.
pub(super) const MAX_MESSAGE: u64 = 512 << 20;
pub(super) const MAX_TOPICS: usize = 65_535;
/// The most bytes in the name of a topic or a type.
pub(super) const MAX_NAME: usize = 1024;
pub(super) const ZSTD_MAGIC: &[u8] = b"\x28\xb5\x2f\xfd";
/// Nanoseconds by which a recorder's threads may swap messages without the bag needing a sort.
const JITTER: i64 = 10_000_000;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Topic {
    pub name: String,
    /// As in `nav_msgs/msg/Path`.
    pub type_name: String,
    /// `cdr` in all but exotic bags.
    pub encoding: String,
}

impl Topic {
    pub fn is(&self, type_name: &str) -> bool {
        is_type(&self.type_name, type_name)
    }
}

/// Old bags leave the `/msg` out.
pub(super) fn is_type(given: &str, name: &str) -> bool {
    given.replace("/msg/", "/") == name.replace("/msg/", "/")
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Message {
    /// An index into the topics that were asked for.
    pub topic: usize,
    /// When it was recorded, in nanoseconds.
    pub time: i64,
    pub data: Vec<u8>,
}

/// Takes each message, and may end the reading with [`Fault::Stopped`].
pub(super) type Sink<'a> = &'a mut dyn FnMut(Message) -> Result<(), Fault>;

/// Why the reading of a file ended early.
#[derive(Debug, thiserror::Error)]
pub(super) enum Fault {
    /// What came before it is good.
    #[error("it is cut off or damaged ({0})")]
    Damaged(String),
    #[error("{0}")]
    Refused(String),
    #[error("the reading was stopped")]
    Stopped,
}

impl Fault {
    /// Refuses a large message unless there is memory for so many copies of it.
    pub fn check_room(bytes: u64, copies: u64) -> Result<(), Self> {
        if bytes < 1 << 20 || has_room(bytes * copies) {
            Ok(())
        } else {
            Err(Self::out_of_memory())
        }
    }

    fn out_of_memory() -> Self {
        Self::Refused(
            "a message needs more memory than is free; crop the map, or give --map".into(),
        )
    }

    pub fn too_large(what: &str, limit: u64) -> Self {
        Self::Refused(format!("{what} is over the limit of {} MiB, unpacked", limit >> 20))
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::FileTooLarge => Self::Refused(error.to_string()),
            io::ErrorKind::OutOfMemory => Self::out_of_memory(),
            io::ErrorKind::UnexpectedEof => Self::Damaged("it ends too early".into()),
            _ => Self::Damaged(error.to_string()),
        }
    }
}

/// What a file holds.
#[derive(Debug, Default)]
pub(super) struct Survey {
    /// The number of messages of each topic.
    pub counts: BTreeMap<Topic, u64>,
    /// The earliest and the latest time.
    pub span: Option<[i64; 2]>,
    /// Reading it from front to back does not give the order of time.
    pub is_shuffled: bool,
}

impl Survey {
    pub fn count(&mut self, topic: Topic, count: u64) {
        let total = self.counts.entry(topic).or_default();
        *total = total.saturating_add(count);
    }

    /// Notes the times of the next stretch of messages.
    pub fn extend(&mut self, [first, last]: [i64; 2]) {
        let [earliest, latest] = self.span.unwrap_or([first, first]);
        self.is_shuffled |= first < latest.saturating_sub(JITTER);
        self.span = Some([earliest.min(first), latest.max(last)]);
    }
}

/// Reads no more than `left` bytes, and fails with `FileTooLarge` where there are more.
pub(super) struct Limited<R> {
    pub inner: R,
    pub left: u64,
    pub refusal: String,
}

impl<R: io::Read> io::Read for Limited<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        let refusal = || io::Error::new(io::ErrorKind::FileTooLarge, self.refusal.clone());
        self.left = self.left.checked_sub(count as u64).ok_or_else(refusal)?;
        Ok(count)
    }
}
