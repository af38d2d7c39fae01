//! A grid as a PNG with a pixel for each cell.

use base64::prelude::{BASE64_STANDARD, Engine};
use tiny_skia::ColorU8;

use crate::map::Grid;
use crate::params::planning::{MapKind, MapReading};
use crate::render::drive_plot::MARK;
use crate::render::style::{BLOCKED, COSTLY, PAPER, UNKNOWN};
use crate::render::{Colour, raster};

/// Pixels a side. A larger grid has several cells in each, and shows the worst of them.
const MAX_SIDE: usize = 2048;

/// A data URL, and the metres that its image covers along x and y. Its first row is the grid's first.
pub(super) fn encode(grid: &Grid, reading: &MapReading) -> (String, [f64; 2]) {
    let cells = grid.width().max(grid.height()).div_ceil(MAX_SIDE);
    let [width, height] = [grid.width(), grid.height()].map(|side| side.div_ceil(cells));
    let blocked_from =
        if reading.kind == MapKind::Costmap { 100 } else { reading.occupied_threshold as i8 };
    let mut image = raster::blank(width as u32, height as u32);
    for (index, pixel) in image.pixels_mut().iter_mut().enumerate() {
        let left = index % width * cells;
        let bottom = index / width * cells;
        let rows = bottom..grid.height().min(bottom + cells);
        let values = rows.flat_map(|row| &grid.row(row)[left..grid.width().min(left + cells)]);
        let (least, most) =
            values.fold((0, 0), |(least, most), &value| (value.min(least), value.max(most)));
        let Colour([red, green, blue, _]) = match (least, most) {
            _ if most >= blocked_from => BLOCKED,
            (..0, _) => UNKNOWN,
            _ => PAPER.towards(COSTLY, f64::from(most) / f64::from(blocked_from)),
        };
        *pixel = ColorU8::from_rgba(red, green, blue, 255).premultiply();
    }
    let Colour([red, green, blue, _]) = MARK;
    for &cell in &grid.marks {
        let row = cell as usize / grid.width() / cells;
        let column = cell as usize % grid.width() / cells;
        image.pixels_mut()[row * width + column] =
            ColorU8::from_rgba(red, green, blue, 255).premultiply();
    }
    let url = format!(
        "data:image/png;base64,{}",
        BASE64_STANDARD.encode(image.encode_png().unwrap_or_default())
    );
    (url, [width, height].map(|pixels| (pixels * cells) as f64 * grid.resolution))
}
