//! Why a file could not be read or written.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

use super::text::printable;

/// A refusal that names the file and, where there is one, the field.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{}: {problem}", path.to_string_lossy().replace(char::is_control, " "))]
pub(crate) struct FileError {
    pub path: PathBuf,
    pub problem: String,
}

impl FileError {
    pub fn new(path: &Path, problem: impl Display) -> Self {
        // Libraries quote the file in their errors, whatever it holds.
        let mut letters: Vec<char> = problem.to_string().chars().map(printable).collect();
        if letters.len() > 600 {
            letters.splice(400..letters.len() - 150, " ... ".chars());
        }
        Self { path: path.into(), problem: letters.into_iter().collect() }
    }

    /// For a problem of several lines, in which all of the user's text is escaped already.
    pub fn with_lines(path: &Path, problem: impl Display) -> Self {
        let lines: Vec<String> =
            problem.to_string().lines().map(|line| Self::new(path, line).problem).collect();
        Self { path: path.into(), problem: lines.join("\n") }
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
