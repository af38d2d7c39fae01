//! Pictures of one size as a looping GIF, written frame by frame.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use gif::{DisposalMethod, Encoder, EncodingError, Frame, Repeat};
use rustc_hash::FxHashMap;

use super::style::{BLOCKED, FAINT_INK, FORWARD, GOAL, INK, PAPER, REVERSE, START, UNKNOWN};
use super::{Colour, Picture};
use crate::formats::{FileError, OutputFile};

/// The palette's index for a pixel that stays as it was, which is what keeps the file small.
const UNCHANGED: u8 = 255;

/// Create it before the work that it will show, so that a wrong name is refused at once.
pub(crate) struct Animation {
    path: PathBuf,
    file: OutputFile,
    palette: Palette,
    /// Made with the first frame. It writes into a buffer that is emptied after each frame.
    encoder: Option<Encoder<Vec<u8>>>,
    /// The last frame's pixels.
    shown: Vec<u8>,
}

impl Animation {
    /// `colours` are those that the pictures use besides the common ones: nine at most.
    pub fn create(path: &Path, colours: &[Colour]) -> Result<Self, FileError> {
        let file = OutputFile::create(path)?;
        let palette = Palette::new(colours);
        Ok(Self { path: path.into(), file, palette, encoder: None, shown: Vec::new() })
    }

    /// Shows a picture for so many hundredths of a second.
    pub fn add(&mut self, picture: &Picture, delay: u16) -> Result<(), FileError> {
        self.encode(picture, delay).map_err(|error| self.failed(error))
    }

    pub fn finish(mut self) -> Result<(), FileError> {
        if let Some(encoder) = self.encoder.take() {
            let written = encoder.into_inner().and_then(|end| Ok(self.file.write_all(&end)?));
            written.map_err(|error| self.failed(error))?;
        }
        self.file.commit()
    }

    fn encode(&mut self, picture: &Picture, delay: u16) -> Result<(), EncodingError> {
        let pixmap = picture.pixmap();
        let (width, height) = (pixmap.width() as u16, pixmap.height() as u16);
        let encoder = match &mut self.encoder {
            Some(encoder) => encoder,
            none => {
                let mut encoder = Encoder::new(Vec::new(), width, height, &self.palette.bytes())?;
                encoder.set_repeat(Repeat::Infinite)?;
                self.shown = vec![UNCHANGED; pixmap.pixels().len()];
                none.insert(encoder)
            }
        };
        // A legend that has grown or shrunk changes the height. The first frame's is kept.
        let mut buffer = vec![UNCHANGED; self.shown.len()];
        for ((out, shown), pixel) in buffer.iter_mut().zip(&mut self.shown).zip(pixmap.pixels()) {
            let index = self.palette.index([pixel.red(), pixel.green(), pixel.blue()]);
            if std::mem::replace(shown, index) != index {
                *out = index;
            }
        }
        encoder.write_frame(&Frame {
            delay,
            dispose: DisposalMethod::Keep,
            transparent: Some(UNCHANGED),
            width,
            height: (buffer.len() / usize::from(width)) as u16,
            buffer: buffer.into(),
            ..Frame::default()
        })?;
        Ok(self.file.write_all(&std::mem::take(encoder.get_mut()))?)
    }

    fn failed(&self, error: EncodingError) -> FileError {
        match error {
            EncodingError::Io(error) => FileError::unwritable(&self.path, &error),
            error => FileError::unwritable(&self.path, &io::Error::other(error)),
        }
    }
}

/// Each ink, and its blends with the two backgrounds.
struct Palette {
    colours: Vec<[u8; 3]>,
    nearest: FxHashMap<[u8; 3], u8>,
}

impl Palette {
    fn new(own: &[Colour]) -> Self {
        let common = [INK, FAINT_INK, BLOCKED, UNKNOWN, FORWARD, REVERSE, START, GOAL];
        let blends = common.iter().chain(own).flat_map(|&ink| {
            let shares = [0.12, 0.25, 0.5, 0.75, 1.0];
            [PAPER, UNKNOWN]
                .into_iter()
                .flat_map(move |paper| shares.map(|s| paper.towards(ink, s)))
        });
        let colours = [PAPER].into_iter().chain(blends).map(|Colour([r, g, b, _])| [r, g, b]);
        Self { colours: colours.take(UNCHANGED.into()).collect(), nearest: FxHashMap::default() }
    }

    fn bytes(&self) -> Vec<u8> {
        let mut bytes = self.colours.concat();
        bytes.resize(3 * 256, 0);
        bytes
    }

    fn index(&mut self, colour: [u8; 3]) -> u8 {
        *self.nearest.entry(colour).or_insert_with(|| {
            let distance = |&index: &usize| -> u32 {
                let channels = self.colours[index].into_iter().zip(colour);
                channels.map(|(a, b)| u32::from(a.abs_diff(b)).pow(2)).sum()
            };
            (0..self.colours.len()).min_by_key(distance).unwrap_or(0) as u8
        })
    }
}
