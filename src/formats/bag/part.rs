//! One file of a bag, known by its first bytes and not by its name.

use std::fs::{self, File};
use std::io::{self, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use super::mcap_reader::Scan;
use super::sqlite::Database;
use super::storage::{Fault, Limited, Sink, Survey, Topic, ZSTD_MAGIC};

const SQLITE_MAGIC: &[u8] = b"SQLite format 3\0";
/// A compressed file may unpack to this many bytes, plus `MAX_RATIO` times its size.
const ALLOWANCE: u64 = 1 << 30;
const MAX_RATIO: u64 = 1000;

#[derive(Debug, Clone, Copy)]
enum Format {
    Mcap,
    Sqlite,
}

#[derive(Debug)]
pub(super) struct Part {
    pub path: PathBuf,
    format: Format,
    /// The whole file is compressed with zstd.
    is_packed: bool,
}

impl Part {
    /// One of several that has no known format is taken to be damaged, so that the others are read.
    pub fn identify(path: &Path, is_one_of_several: bool) -> Result<Self, Fault> {
        let mut part = Self { path: path.into(), format: Format::Mcap, is_packed: false };
        let mut head = part.head()?;
        if head.starts_with(ZSTD_MAGIC) {
            part.is_packed = true;
            head = part.head()?;
        }
        if head.starts_with(SQLITE_MAGIC) {
            part.format = Format::Sqlite;
        } else if !head.starts_with(mcap::MAGIC) {
            return Err(unknown_format(&head, is_one_of_several));
        }
        Ok(part)
    }

    /// Fills `survey` as far as the file goes.
    pub fn survey(&self, survey: &mut Survey) -> Result<(), Fault> {
        if let Format::Sqlite = self.format {
            return self.with_database(|database| database.survey(survey));
        }
        if !self.is_packed
            && let Some(summary) = Scan::default().summarize(File::open(&self.path)?)
        {
            *survey = summary;
            return Ok(());
        }
        let mut scan = Scan::default();
        let result = scan.run(&mut self.stream()?, &mut |_| Ok(()));
        *survey = scan.into_survey();
        result
    }

    pub fn read(&self, wanted: &[Topic], sink: Sink) -> Result<(), Fault> {
        match self.format {
            Format::Mcap => Scan::new(wanted).run(&mut self.stream()?, sink),
            Format::Sqlite => self.with_database(|database| database.read(wanted, sink)),
        }
    }

    fn head(&self) -> Result<Vec<u8>, Fault> {
        let mut head = Vec::new();
        self.stream()?.take(SQLITE_MAGIC.len() as u64).read_to_end(&mut head)?;
        Ok(head)
    }

    /// The file's bytes, unpacked.
    fn stream(&self) -> Result<BufReader<Box<dyn Read>>, Fault> {
        let file = File::open(&self.path)
            .map_err(|error| Fault::Refused(format!("it cannot be read: {error}")))?;
        if !self.is_packed {
            return Ok(BufReader::with_capacity(1 << 16, Box::new(file)));
        }
        let left = file.metadata()?.len().saturating_mul(MAX_RATIO).saturating_add(ALLOWANCE);
        let refusal = format!(
            "it unpacks to more than the limit of 1 GiB plus {MAX_RATIO} times its size; if you trust it, unpack it with `zstd -d`"
        );
        Ok(BufReader::new(Box::new(Limited { inner: zstd::Decoder::new(file)?, left, refusal })))
    }

    /// SQLite needs a plain file, and has to write to take in a journal: both happen on a copy.
    fn with_database(
        &self,
        work: impl FnOnce(&Database) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let beside = |path: &Path, suffix: &str| {
            let mut name = path.as_os_str().to_owned();
            name.push(suffix);
            PathBuf::from(name)
        };
        let has_content = |suffix: &&str| {
            fs::metadata(beside(&self.path, suffix)).is_ok_and(|file| file.len() > 0)
        };
        let journal = ["-wal", "-journal"].into_iter().find(has_content);
        if !self.is_packed && journal.is_none() {
            return work(&Database::open(&self.path)?);
        }
        let folder = tempfile::tempdir().map_err(no_room)?;
        let copy = folder.path().join("bag.db3");
        if self.is_packed {
            // Refuses a bomb before it fills the disk.
            if let Err(refusal @ Fault::Refused(_)) =
                io::copy(&mut self.stream()?, &mut io::sink()).map_err(Fault::from)
            {
                return Err(refusal);
            }
        }
        let copied = copy_to(self.stream()?, &copy);
        if let Err(refusal @ Fault::Refused(_)) = copied {
            return Err(refusal);
        }
        if let Some(suffix) = journal {
            copy_to(File::open(beside(&self.path, suffix))?, &beside(&copy, suffix))?;
        }
        work(&Database::recover(&copy)?).and(copied)
    }
}

/// Unlike `io::copy`, tells a full disk from a damaged source.
fn copy_to(mut source: impl Read, target: &Path) -> Result<(), Fault> {
    let mut file = File::create(target).map_err(no_room)?;
    let mut buffer = vec![0; 1 << 16];
    loop {
        match source.read(&mut buffer)? {
            0 => return Ok(()),
            count => file.write_all(&buffer[..count]).map_err(no_room)?,
        }
    }
}

fn no_room(error: io::Error) -> Fault {
    Fault::Refused(format!(
        "its working copy cannot be written ({error}); set TMPDIR to a folder with room"
    ))
}

fn unknown_format(head: &[u8], is_one_of_several: bool) -> Fault {
    if head.starts_with(b"#ROSBAG") {
        let cure =
            "convert it with `rosbags-convert --src FILE.bag --dst FOLDER` (pip install rosbags)";
        Fault::Refused(format!("this is a ROS 1 bag; {cure}"))
    } else if head.len() < mcap::MAGIC.len() || head.iter().all(|&byte| byte == 0) {
        Fault::Damaged("nothing was written to it".into())
    } else if is_one_of_several {
        Fault::Damaged("it is neither MCAP nor sqlite3, plain or in zstd".into())
    } else {
        Fault::Refused("this is no bag: it is neither MCAP nor sqlite3, plain or in zstd".into())
    }
}
