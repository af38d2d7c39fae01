//! Chooses an image's decoder by the file's content.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use image::codecs::pnm::PnmDecoder;
use image::{ImageDecoder, ImageError, ImageReader, ImageResult};

use crate::formats::FileError;
use crate::formats::text::excerpt;

/// Reads the header only.
pub(super) fn open(path: &Path) -> ImageResult<Box<dyn ImageDecoder>> {
    let mut file = BufReader::new(File::open(path)?);
    if file.fill_buf()?.starts_with(b"\xef\xbb\xbfP") {
        file.consume(3);
    }
    if let [b'P', b'1'..=b'3', ..] = file.fill_buf()? {
        let text = BufReader::new(WithoutComments { file, in_comment: false });
        return Ok(Box::new(PnmDecoder::new(text)?));
    }
    Ok(Box::new(ImageReader::new(file).with_guessed_format()?.into_decoder()?))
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
        ImageError::Limits(_) => FileError::new(path, "the image is too large; crop it"),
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
