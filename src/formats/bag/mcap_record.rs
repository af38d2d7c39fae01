//! The framing of MCAP: records, their fields, and chunks of records.
//!
//! The `mcap` crate's readers allocate what a length claims, or give up a chunk that is cut off.

use std::io::{self, BufReader, Read, Take};

use super::storage::{Fault, Limited, MAX_MESSAGE, MAX_NAME};

/// The most bytes in a chunk, unpacked.
const MAX_CHUNK: u64 = 1 << 30;

/// The body of one record, read field by field.
pub(super) struct Record<'a> {
    pub opcode: u8,
    body: Take<&'a mut dyn Read>,
}

impl<'a> Record<'a> {
    /// `None` where the input ends between two records.
    pub fn next(input: &'a mut dyn Read) -> Result<Option<Self>, Fault> {
        let mut opcode = [0];
        let mut length = [0; 8];
        if input.read(&mut opcode)? == 0 {
            return Ok(None);
        }
        if opcode == [0] {
            return Err(Fault::Damaged("zeros stand where a record should".into()));
        }
        input.read_exact(&mut length)?;
        Ok(Some(Self { opcode: opcode[0], body: Read::take(input, u64::from_le_bytes(length)) }))
    }

    fn is_read(&self) -> bool {
        self.body.limit() == 0
    }

    /// An unsigned number of `N` bytes.
    pub fn number<const N: usize>(&mut self) -> Result<u64, Fault> {
        let mut bytes = [0; 8];
        self.body.read_exact(&mut bytes[..N])?;
        Ok(u64::from_le_bytes(bytes))
    }

    pub fn time(&mut self) -> Result<i64, Fault> {
        Ok(i64::try_from(self.number::<8>()?).unwrap_or(i64::MAX))
    }

    pub fn name(&mut self) -> Result<String, Fault> {
        let length = self.number::<4>()? as usize;
        if length > MAX_NAME {
            return Err(Fault::Damaged(format!("a name claims {length} bytes")));
        }
        let mut bytes = vec![0; length];
        self.body.read_exact(&mut bytes)?;
        Ok(String::from_utf8_lossy(&bytes).into())
    }

    /// The rest of the body. Memory follows the bytes that are there, not those that are claimed.
    pub fn payload(&mut self) -> Result<Vec<u8>, Fault> {
        let mut bytes = Vec::new();
        if self.body.limit() <= MAX_MESSAGE {
            bytes.reserve_exact(self.body.limit().min(1 << 24) as usize);
            self.body.read_to_end(&mut bytes)?;
        } else if io::copy(&mut self.body.by_ref().take(MAX_MESSAGE), &mut io::sink())?
            == MAX_MESSAGE
        {
            return Err(Fault::too_large("a message", MAX_MESSAGE));
        }
        self.skip_rest().map(|()| bytes)
    }

    pub fn skip_rest(&mut self) -> Result<(), Fault> {
        if !self.is_read() {
            io::copy(&mut self.body, &mut io::sink())?;
        }
        if self.is_read() {
            Ok(())
        } else {
            Err(io::Error::from(io::ErrorKind::UnexpectedEof).into())
        }
    }

    /// The records within a chunk record.
    pub fn chunk(&mut self) -> Result<BufReader<Chunk<'_>>, Fault> {
        let [_start, _end, _size] = [self.time()?, self.time()?, self.time()?];
        let checksum = self.number::<4>()? as u32;
        let compression = self.name()?;
        let length = self.number::<8>()?;
        let packed = self.body.by_ref().take(length);
        let inner: Box<dyn Read> = match compression.as_str() {
            "" => Box::new(packed),
            "zstd" => Box::new(zstd::Decoder::new(packed)?),
            "lz4" => Box::new(lz4::Decoder::new(packed)?),
            other => {
                let problem =
                    format!("a chunk is compressed with {other:?}; only zstd and lz4 are read");
                return Err(Fault::Refused(problem));
            }
        };
        let refusal = Fault::too_large("a chunk", MAX_CHUNK).to_string();
        let records = Limited { inner, left: MAX_CHUNK, refusal };
        Ok(BufReader::new(Chunk { records, checksum, hasher: crc32fast::Hasher::new() }))
    }
}

/// A chunk's records, unpacked as they are read.
pub(super) struct Chunk<'a> {
    records: Limited<Box<dyn Read + 'a>>,
    /// Zero if the writer gave none.
    checksum: u32,
    hasher: crc32fast::Hasher,
}

impl Chunk<'_> {
    /// Whether what has been read is all of the chunk, and unchanged.
    pub fn is_intact(&self) -> bool {
        self.checksum == 0 || self.hasher.clone().finalize() == self.checksum
    }
}

impl Read for Chunk<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.records.read(buffer)?;
        self.hasher.update(&buffer[..count]);
        Ok(count)
    }
}
