//! Files for the tests of the readers.

use std::fmt::{Debug, Display};
use std::path::{Path, PathBuf};

use tempfile::TempDir;

/// A temporary folder, with a space and an accent in its name.
pub(crate) struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(TempDir::with_prefix("cusp café ").unwrap())
    }

    pub fn folder(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.folder().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }
}

/// The same text as editors save it.
pub(crate) fn encodings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let windows = text.replace('\n', "\r\n");
    vec![
        text.into(),
        text.replace('\n', "\r").into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        encoding_rs::WINDOWS_1252.encode(&windows).0.into(),
        marked.into(),
        windows.into(),
    ]
}

#[track_caller]
pub(crate) fn assert_refused(result: Result<impl Debug, impl Display>, words: &[&str]) {
    let message = result.map_err(|error| error.to_string()).expect_err(&words.join(", "));
    assert!(words.iter().all(|word| message.contains(word)), "{words:?} are not in: {message}");
}
