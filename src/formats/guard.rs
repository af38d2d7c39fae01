//! Keeps a command from writing over a file that it reads, by whatever link or spelling.
//!
//! Every reader and [`OutputFile`](super::OutputFile) reports here, so it holds for files that only
//! another file names, and in whichever order they are opened.

use std::cell::RefCell;
use std::fs;
use std::path::{Path, PathBuf};

use super::FileError;

thread_local! {
    /// `None` outside [`guard_inputs`], as in a node or a library, which write nothing.
    static FILES: RefCell<Option<Vec<Opened>>> = const { RefCell::new(None) };
}

struct Opened {
    identity: Identity,
    path: PathBuf,
    is_output: bool,
}

#[derive(PartialEq)]
enum Identity {
    /// The device and the inode, which hard links share.
    #[cfg(unix)]
    Inode(u64, u64),
    Name(PathBuf),
}

impl Identity {
    /// `None` for a device or a pipe, where nothing can be lost.
    fn of(path: &Path) -> Option<Self> {
        match fs::metadata(path) {
            Ok(found) if !found.is_file() => None,
            #[cfg(unix)]
            Ok(found) => {
                use std::os::unix::fs::MetadataExt;
                Some(Self::Inode(found.dev(), found.ino()))
            }
            #[cfg(not(unix))]
            Ok(_) => fs::canonicalize(path).ok().map(Self::Name),
            Err(_) => {
                let folder = fs::canonicalize(std::path::absolute(path).ok()?.parent()?).ok()?;
                Some(Self::Name(folder.join(path.file_name()?)))
            }
        }
    }
}

/// Runs a command, all of whose files are opened on this thread.
pub(crate) fn guard_inputs<T>(command: impl FnOnce() -> T) -> T {
    FILES.set(Some(Vec::new()));
    let outcome = command();
    FILES.set(None);
    outcome
}

pub(super) fn note_input(path: &Path) -> Result<(), FileError> {
    // The reader has better words for a file that is missing.
    if path.exists() { note(path, false) } else { Ok(()) }
}

pub(super) fn note_output(path: &Path) -> Result<(), FileError> {
    note(path, true)
}

fn note(path: &Path, is_output: bool) -> Result<(), FileError> {
    FILES.with_borrow_mut(|files| {
        let Some(files) = files else { return Ok(()) };
        let Some(identity) = Identity::of(path) else { return Ok(()) };
        let Some(same) = files.iter().find(|file| file.identity == identity) else {
            files.push(Opened { identity, path: path.into(), is_output });
            return Ok(());
        };
        let (output, other) = if is_output { (path, &*same.path) } else { (&*same.path, path) };
        let known_as =
            if other == output { String::new() } else { format!(" ({})", other.display()) };
        let problem = match (same.is_output, is_output) {
            (false, false) => return Ok(()),
            (true, true) => format!("this is another output too{known_as}"),
            _ => format!("this is an input{known_as} that is being read"),
        };
        Err(FileError::new(output, format!("{problem}; choose another name for the output")))
    })
}
