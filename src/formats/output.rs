//! Output files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tempfile::{Builder, NamedTempFile};

use super::FileError;

/// A temporary file that takes its place on [`OutputFile::commit`], and is removed if dropped.
pub(crate) struct OutputFile {
    path: PathBuf,
    /// Where the file goes, past any symbolic link. None for a device or a pipe.
    target: Option<PathBuf>,
    temporary: BufWriter<NamedTempFile>,
}

impl OutputFile {
    /// Create it before a long run, so that a wrong path is refused at once.
    pub fn create(path: &Path) -> Result<Self, FileError> {
        Self::open(path).map_err(|error| FileError::unwritable(path, &error))
    }

    fn open(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        let target = match &existing {
            Some(found) if found.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
            Some(found) if !found.is_file() => None,
            Some(_) => Some(fs::canonicalize(path)?),
            None => Some(std::path::absolute(path)?),
        };
        let mut builder = Builder::new();
        builder.prefix(".cusp-");
        // Less the umask, as for any new file; a temporary one would be its owner's alone.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let temporary = match target.as_deref().and_then(Path::parent) {
            Some(folder) => builder.tempfile_in(folder)?,
            None => NamedTempFile::new()?,
        };
        if let Some(replaced) = existing.filter(fs::Metadata::is_file) {
            temporary.as_file().set_permissions(replaced.permissions())?;
        }
        Ok(Self { path: path.into(), target, temporary: BufWriter::new(temporary) })
    }

    pub fn commit(self) -> Result<(), FileError> {
        let finish = || {
            let mut temporary = self.temporary.into_inner().map_err(|error| error.into_error())?;
            if let Some(target) = self.target {
                temporary.as_file().sync_all()?;
                temporary.persist(target)?;
            } else {
                temporary.rewind()?;
                io::copy(&mut temporary, &mut File::create(&self.path)?)?;
            }
            Ok(())
        };
        finish().map_err(|error| FileError::unwritable(&self.path, &error))
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.temporary.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.temporary.flush()
    }
}

impl Seek for OutputFile {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.temporary.seek(position)
    }
}

/// Writes a whole file through an [`OutputFile`].
pub(crate) fn write_file(path: &Path, bytes: &[u8]) -> Result<(), FileError> {
    let mut file = OutputFile::create(path)?;
    file.write_all(bytes).map_err(|error| FileError::unwritable(path, &error))?;
    file.commit()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::scratch::{Scratch, assert_refused};

    #[test]
    fn a_file_is_replaced_whole_or_not_at_all() {
        let scratch = Scratch::new();
        let path = scratch.write("out", "old");
        let mut unfinished = OutputFile::create(&path).unwrap();
        unfinished.write_all(&[b'x'; 100_000]).unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"old");
        drop(unfinished);
        assert_eq!(fs::read_dir(scratch.folder()).unwrap().count(), 1);
        write_file(&path, b"new").unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"new");
    }

    #[test]
    #[cfg(unix)]
    fn a_link_is_written_through() {
        let scratch = Scratch::new();
        let (target, link) = (scratch.write("target", "old"), scratch.folder().join("link"));
        std::os::unix::fs::symlink(&target, &link).unwrap();
        write_file(&link, b"new").unwrap();
        assert!(link.is_symlink() && fs::read(target).unwrap() == b"new");
    }

    #[test]
    fn a_wrong_place_is_refused() {
        let scratch = Scratch::new();
        assert_refused(write_file(scratch.folder(), b""), &["is a folder"]);
        assert_refused(write_file(&scratch.folder().join("a/b"), b""), &["does not exist"]);
    }
}
