//! Output files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tempfile::Builder;

use super::FileError;

/// A file that takes its place on [`OutputFile::commit`]. Until then it has no name, so that not
/// even Ctrl-C leaves anything behind.
pub(crate) struct OutputFile {
    path: PathBuf,
    /// Where the file goes, past any symbolic link. None for a device or a pipe.
    target: Option<PathBuf>,
    draft: BufWriter<File>,
}

impl OutputFile {
    /// Create it before a long run, so that a wrong path is refused at once.
    pub fn create(path: &Path) -> Result<Self, FileError> {
        super::guard::note_output(path)?;
        Self::open(path).map_err(|error| FileError::unwritable(path, &error))
    }

    fn open(path: &Path) -> io::Result<Self> {
        let target = match fs::metadata(path) {
            Ok(found) if found.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
            Ok(found) if !found.is_file() => None,
            Ok(_) => Some(fs::canonicalize(path)?),
            Err(_) => Some(std::path::absolute(path)?),
        };
        let draft = match target.as_deref().and_then(Path::parent) {
            Some(folder) => tempfile::tempfile_in(folder)?,
            None => tempfile::tempfile()?,
        };
        Ok(Self { path: path.into(), target, draft: BufWriter::new(draft) })
    }

    pub fn commit(self) -> Result<(), FileError> {
        let finish = || {
            let mut draft = self.draft.into_inner().map_err(|error| error.into_error())?;
            draft.rewind()?;
            match self.target {
                Some(target) => replace(&target, &mut draft),
                None => io::copy(&mut draft, &mut File::create(&self.path)?).map(drop),
            }
        };
        finish().map_err(|error| FileError::unwritable(&self.path, &error))
    }
}

fn replace(target: &Path, content: &mut File) -> io::Result<()> {
    let mut builder = Builder::new();
    builder.prefix(".cusp-");
    // Less the umask, as for any new file; a temporary one would be its owner's alone.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut file = builder.tempfile_in(target.parent().unwrap_or(target))?;
    if let Ok(replaced) = fs::metadata(target) {
        file.as_file().set_permissions(replaced.permissions())?;
    }
    io::copy(content, file.as_file_mut())?;
    file.as_file().sync_all()?;
    file.persist(target)?;
    Ok(())
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.draft.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.draft.flush()
    }
}

impl Seek for OutputFile {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.draft.seek(position)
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
        assert_eq!(fs::read_dir(scratch.folder()).unwrap().count(), 1);
        drop(unfinished);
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
