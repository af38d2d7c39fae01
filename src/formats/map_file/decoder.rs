//! Chooses an image's decoder by the file's content.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use image::codecs::jpeg::JpegDecoder;
use image::codecs::pnm::PnmDecoder;
use image::error::{LimitError, LimitErrorKind};
use image::{ImageDecoder, ImageError, ImageReader, ImageResult, Limits};

use crate::formats::FileError;
use crate::formats::text::excerpt;

/// For what an image holds besides its pixels, such as a colour profile.
const MAX_EXTRAS_MIB: u64 = 64;
/// The decoder reads the whole file into memory.
const MAX_JPEG_MIB: u64 = 256;

/// The decoder, which has read the header, and how many times its output it needs in memory.
pub(super) fn open(path: &Path) -> ImageResult<(Box<dyn ImageDecoder>, usize)> {
    let mut file = BufReader::new(File::open(path)?);
    if file.fill_buf()?.starts_with(b"\xef\xbb\xbfP") {
        file.consume(3);
    }
    if let [b'P', b'1'..=b'3', ..] = file.fill_buf()? {
        let text = BufReader::new(WithoutComments { file, in_comment: false });
        return Ok((Box::new(PnmDecoder::new(text)?), 1));
    }
    if file.fill_buf()?.starts_with(b"\xff\xd8") {
        return Ok((Box::new(JpegDecoder::new(Cursor::new(whole_jpeg(file)?))?), 3));
    }
    let mut reader = ImageReader::new(file).with_guessed_format()?;
    let mut limits = Limits::default();
    limits.max_alloc = Some(MAX_EXTRAS_MIB << 20);
    reader.limits(limits);
    Ok((Box::new(reader.into_decoder()?), 1))
}

/// The decoder would make up the rest of a file that is cut short.
fn whole_jpeg(file: BufReader<File>) -> ImageResult<Vec<u8>> {
    const SCAN: [u8; 2] = [0xff, 0xda];
    const END: [u8; 2] = [0xff, 0xd9];
    if file.get_ref().metadata()?.len() > MAX_JPEG_MIB << 20 {
        return Err(ImageError::Limits(LimitError::from_kind(LimitErrorKind::InsufficientMemory)));
    }
    let mut bytes = Vec::new();
    file.take(MAX_JPEG_MIB << 20).read_to_end(&mut bytes)?;
    match bytes.windows(2).rfind(|&marker| marker == SCAN || marker == END) {
        Some(last) if last == END => Ok(bytes),
        _ => Err(io::Error::other("the JPEG has no end marker").into()),
    }
}

pub(super) fn refusal(path: &Path, error: ImageError) -> FileError {
    match error {
        ImageError::IoError(error) if error.raw_os_error().is_some() => {
            FileError::unreadable(path, &error)
        }
        ImageError::Unsupported(_) if is_lfs_pointer(path) => {
            FileError::new(path, "it is a Git LFS pointer; fetch the image with `git lfs pull`")
        }
        ImageError::Unsupported(_) => {
            FileError::new(path, "it is no PGM, PNG, BMP or JPEG image; save it as PNG or PGM")
        }
        ImageError::Limits(_) => {
            FileError::new(path, "the image is too large; crop it, or save it as PGM")
        }
        _ => {
            let detail = excerpt(&error.to_string());
            FileError::new(path, format!("it is damaged or cut short ({detail}); save it again"))
        }
    }
}

fn is_lfs_pointer(path: &Path) -> bool {
    let mut start = [0; 23];
    File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && &start == b"version https://git-lfs"
}

/// An ASCII image with its comments blanked: the decoder takes them in the header only.
struct WithoutComments {
    file: BufReader<File>,
    in_comment: bool,
}

impl Read for WithoutComments {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        for byte in &mut buffer[..count] {
            self.in_comment = *byte == b'#' || self.in_comment && !b"\r\n".contains(byte);
            if self.in_comment {
                *byte = b' ';
            }
        }
        Ok(count)
    }
}
