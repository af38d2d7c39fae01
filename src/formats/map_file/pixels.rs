//! A map's image, decoded under a limit and reduced to grey levels.

use std::path::Path;

use image::{ColorType, ImageDecoder};

use super::decoder;
use crate::formats::FileError;
use crate::formats::memory::has_room;
use crate::map::Grid;

/// Enough for 100 million cells in the widest format, 16-bit colour with alpha.
const MAX_DECODED_MIB: u64 = 1024;

pub(super) struct Pixels {
    pub width: usize,
    pub height: usize,
    /// From the top row down: each pixel's grey level and then, with `has_alpha`, its alpha.
    samples: Vec<u8>,
    has_alpha: bool,
}

impl Pixels {
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let refuse = |error| decoder::refusal(path, error);
        let (decoder, copies) = decoder::open(path).map_err(refuse)?;
        let (width, height) = decoder.dimensions();
        let width = width as usize;
        let height = height as usize;
        let colour = decoder.color_type();
        Grid::check_size(width, height).map_err(|error| FileError::new(path, error))?;
        let mut samples =
            allocate(decoder.total_bytes(), copies).map_err(|e| FileError::new(path, e))?;
        decoder.read_image(&mut samples).map_err(refuse)?;
        reduce_to_grey(&mut samples, colour);
        Ok(Self { width, height, samples, has_alpha: colour.has_alpha() })
    }

    /// Whether an opaque pixel has this level.
    pub fn contains(&self, grey: u8) -> bool {
        if self.has_alpha {
            self.samples.chunks_exact(2).any(|pixel| pixel == [grey, 255])
        } else {
            self.samples.contains(&grey)
        }
    }

    /// The cells from the bottom row up. A pixel that is not opaque becomes `translucent`, if given.
    pub fn into_cells(self, values: &[i8; 256], translucent: Option<i8>) -> Vec<i8> {
        let mut samples = self.samples;
        if self.has_alpha {
            convert_in_place(&mut samples, 2, |pixel| match translucent {
                Some(value) if pixel[1] < 255 => [value as u8],
                _ => [values[usize::from(pixel[0])] as u8],
            });
        } else {
            samples.iter_mut().for_each(|grey| *grey = values[usize::from(*grey)] as u8);
        }
        let (upper, lower) = samples.split_at_mut(self.height / 2 * self.width);
        for (top, bottom) in upper.chunks_mut(self.width).zip(lower.rchunks_mut(self.width)) {
            top.swap_with_slice(bottom);
        }
        samples.shrink_to_fit();
        samples.into_iter().map(|value| value as i8).collect()
    }
}

/// With the MiB that the image decodes to.
#[derive(Debug, thiserror::Error)]
enum SizeError {
    #[error(
        "it decodes to {0} MiB, and the limit is {MAX_DECODED_MIB}; save it as 8-bit grey, or crop it"
    )]
    OverLimit(u64),
    #[error(
        "it decodes to {0} MiB, which needs more than is free; save it as 8-bit grey, or crop it"
    )]
    OutOfMemory(u64),
}

fn allocate(bytes: u64, copies: usize) -> Result<Vec<u8>, SizeError> {
    let mib = bytes.div_ceil(1 << 20);
    if mib > MAX_DECODED_MIB {
        return Err(SizeError::OverLimit(mib));
    }
    // The zeroed pages cost nothing until they are written, so a header that promises more than the
    // file holds is refused quickly.
    has_room(bytes * copies as u64)
        .then(|| vec![0; bytes as usize])
        .ok_or(SizeError::OutOfMemory(mib))
}

fn reduce_to_grey(samples: &mut Vec<u8>, colour: ColorType) {
    if colour.bytes_per_pixel() == 2 * colour.channel_count() {
        convert_in_place(samples, 2, |wide| [(u16::from_ne_bytes([wide[0], wide[1]]) / 257) as u8]);
    }
    // The luma of Rec. 601, which map_server's image library uses.
    let luma = |pixel: &[u8]| {
        let [red, green, blue] = [pixel[0], pixel[1], pixel[2]].map(u32::from);
        ((299 * red + 587 * green + 114 * blue) / 1000) as u8
    };
    match colour.channel_count() {
        3 => convert_in_place(samples, 3, |pixel| [luma(pixel)]),
        4 => convert_in_place(samples, 4, |pixel| [luma(pixel), pixel[3]]),
        _ => {}
    }
}

/// Replaces each `size` bytes by `N` bytes, no more than `size`, without a second buffer.
fn convert_in_place<const N: usize>(
    samples: &mut Vec<u8>,
    size: usize,
    convert: impl Fn(&[u8]) -> [u8; N],
) {
    let count = samples.len() / size;
    for index in 0..count {
        let converted = convert(&samples[index * size..][..size]);
        samples[index * N..][..N].copy_from_slice(&converted);
    }
    samples.truncate(count * N);
}
