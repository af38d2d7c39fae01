//! The cells that sensors have marked.

use super::canvas::{Canvas, Style};
use crate::map::Grid;
use crate::messages::{Header, Marker, MarkerArray};

const MARKS: Style = Style {
    name: "marks",
    shape: Marker::CUBE_LIST,
    rgba: [0.05, 0.58, 0.53, 1.0],
    size: 1.0,
    layer: 1,
};

/// A cube for each.
pub(crate) fn marks(header: &Header, grid: &Grid) -> MarkerArray {
    let mut canvas = Canvas::new(header, grid.resolution);
    canvas.draw(&MARKS, grid.mark_centres());
    canvas.finish()
}
