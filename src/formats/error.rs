//! Why a file could not be read or written.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

/// A refusal that names the file and, where there is one, the field.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{}: {problem}", path.display())]
pub(crate) struct FileError {
    pub path: PathBuf,
    pub problem: String,
}

impl FileError {
    pub fn new(path: &Path, problem: impl Display) -> Self {
        Self { path: path.into(), problem: problem.to_string() }
    }

    pub fn unreadable(path: &Path, error: &io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self::new(path, "there is no such file; check the path"),
            io::ErrorKind::IsADirectory => Self::new(path, "this is a folder; name a file in it"),
            _ => Self::new(path, format!("it cannot be read: {error}")),
        }
    }

    pub fn unwritable(path: &Path, error: &io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self::new(path, "its folder does not exist; create it"),
            io::ErrorKind::IsADirectory => Self::new(path, "this is a folder; name a file in it"),
            // The error's own text would name the temporary file.
            kind => Self::new(path, format!("it cannot be written: {kind}")),
        }
    }
}
