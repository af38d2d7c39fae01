//! What a picture is made of, in pixels: all that the PNG and SVG writers need to know.

use std::sync::Arc;

use tiny_skia::Pixmap;

use super::{Colour, Style};

pub(super) type Pixel = [f32; 2];

#[derive(Debug, Clone)]
pub(super) enum Shape {
    /// Covers the view.
    Image(Arc<Pixmap>),
    /// Lines that share a style; closed ones are polygons.
    Lines {
        lines: Vec<Vec<Pixel>>,
        closed: bool,
        style: Style,
    },
    Disc {
        centre: Pixel,
        radius: f32,
        style: Style,
    },
    /// `at` is the left end of the baseline.
    Text {
        at: Pixel,
        text: String,
        size: f32,
        colour: Colour,
    },
}

impl Shape {
    pub fn line(from: Pixel, to: Pixel, style: Style) -> Self {
        Self::Lines { lines: vec![vec![from, to]], closed: false, style }
    }

    pub fn rectangle([left, top]: Pixel, [right, bottom]: Pixel, style: Style) -> Self {
        let corners = vec![[left, top], [right, top], [right, bottom], [left, bottom]];
        Self::Lines { lines: vec![corners], closed: true, style }
    }

    /// Control characters, which XML cannot hold, become spaces.
    pub fn text(at: Pixel, text: &str, size: f32, colour: Colour) -> Self {
        let text =
            text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
        Self::Text { at, text, size, colour }
    }
}

/// A finished picture. Shapes are placed from the view's top left corner, which lies at `origin`.
pub(super) struct Sheet {
    pub width: u32,
    pub height: u32,
    pub origin: [u32; 2],
    pub shapes: Vec<Shape>,
}
