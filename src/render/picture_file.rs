//! A picture's file, in the format that its name asks for.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::chart::{self, Chart};
use super::shape::Sheet;
use super::{Picture, raster, svg};
use crate::formats::{FileError, OutputFile};

/// Create it before the work that it will show, so that a wrong name is refused at once.
pub(crate) struct PictureFile {
    path: PathBuf,
    file: OutputFile,
    is_svg: bool,
}

impl PictureFile {
    pub fn create(path: &Path) -> Result<Self, FileError> {
        let ends_in = |ending| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending));
        if !ends_in("png") && !ends_in("svg") {
            return Err(FileError::new(
                path,
                "a plot's name must end in .png or .svg, or for a plan or a drive in .html",
            ));
        }
        Ok(Self { path: path.into(), file: OutputFile::create(path)?, is_svg: ends_in("svg") })
    }

    pub fn save(self, picture: &Picture) -> Result<(), FileError> {
        self.write(&picture.sheet())
    }

    pub fn save_charts(self, title: &str, charts: &[Chart]) -> Result<(), FileError> {
        self.write(&chart::sheet(title, charts))
    }

    fn write(mut self, sheet: &Sheet) -> Result<(), FileError> {
        let written = if self.is_svg {
            svg::write(sheet, &mut self.file)
        } else {
            let png = raster::paint(sheet).encode_png().map_err(io::Error::other);
            png.and_then(|bytes| self.file.write_all(&bytes))
        };
        written.map_err(|error| FileError::unwritable(&self.path, &error))?;
        self.file.commit()
    }
}
