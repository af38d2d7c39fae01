//! Text files, in the encodings that editors save them in.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::FileError;

/// The text of a file of at most `max_mib` MiB, without a byte-order mark and with `\n` line ends.
pub(crate) fn read(path: &Path, max_mib: u64) -> Result<String, FileError> {
    let text = decode(path, &read_bytes(path, max_mib)?);
    if text.contains('\0') {
        return Err(FileError::new(path, "it is not a text file; save it as UTF-8"));
    }
    Ok(text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"))
}

pub(crate) fn read_bytes(path: &Path, max_mib: u64) -> Result<Vec<u8>, FileError> {
    super::guard::note_input(path)?;
    let mut bytes = Vec::new();
    let limit = max_mib << 20;
    File::open(path)
        .and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
        .map_err(|error| FileError::unreadable(path, &error))?;
    if bytes.len() as u64 > limit {
        let problem = format!("it is over the limit of {max_mib} MiB; is it the right file?");
        return Err(FileError::new(path, problem));
    }
    Ok(bytes)
}

fn decode(path: &Path, bytes: &[u8]) -> String {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let bytes = &bytes[mark..];
    match encoding.decode_without_bom_handling_and_without_replacement(bytes) {
        Some(text) => text.into_owned(),
        None => {
            // Numbers and keys are ASCII in every code page: only comments and paths can suffer.
            if !bytes.contains(&0) {
                tracing::warn!("{}: it is not UTF-8, and is read as Windows-1252", path.display());
            }
            let text = WINDOWS_1252.decode_without_bom_handling(bytes).0;
            text.replace(|letter| matches!(letter, '\u{80}'..='\u{9f}'), "\u{fffd}")
        }
    }
}

/// A space in place of whatever could break a line or steer a terminal.
pub(super) fn printable(letter: char) -> char {
    let is_unfit = letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}');
    if is_unfit || letter.is_whitespace() { ' ' } else { letter }
}

/// All of a user's text, fit for one line of a message.
pub(crate) fn one_line(text: &str) -> String {
    text.chars().map(printable).collect()
}

/// At most 60 printable characters of a user's text, for quoting in a message.
pub(crate) fn excerpt(text: &str) -> String {
    let mut shown: String = text.chars().take(60).map(printable).collect();
    if text.chars().nth(60).is_some() {
        shown.push_str("...");
    }
    shown
}

/// Whether two names differ by no more than a slip of the fingers.
pub(crate) fn is_slip(name: &str, real: &str) -> bool {
    name.len().abs_diff(real.len()) <= 2 && strsim::osa_distance(name, real) <= 2
}
