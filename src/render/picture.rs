//! A drawing in the map frame's metres, with a title, axes and a legend.

use std::sync::Arc;

use tiny_skia::{ColorU8, Pixmap};

use super::border::{self, Key};
use super::chart::Chart;
use super::shape::{Pixel, Shape, Sheet};
use super::{Colour, Style, View, raster};
use crate::geometry::Point;

/// Later strokes cover earlier ones. A clone shares the map's pixels, so it makes a cheap frame.
#[derive(Debug, Clone)]
pub(crate) struct Picture {
    view: View,
    shapes: Vec<Shape>,
    title: String,
    keys: Vec<Key>,
    charts: Vec<Chart>,
}

impl Picture {
    pub fn new(view: View) -> Self {
        Self {
            view,
            shapes: Vec::new(),
            title: String::new(),
            keys: Vec::new(),
            charts: Vec::new(),
        }
    }

    pub fn view(&self) -> View {
        self.view
    }

    pub fn title(&mut self, title: impl Into<String>) {
        self.title = title.into();
    }

    /// Adds a line or, if the style has a fill, an area to the legend. A label is listed once.
    pub fn key(&mut self, label: &str, style: Style) {
        self.add_key(label, style, false);
    }

    /// Adds a chart under the legend.
    pub fn chart(&mut self, chart: Chart) {
        self.charts.push(chart);
    }

    pub fn disc_key(&mut self, label: &str, style: Style) {
        self.add_key(label, style, true);
    }

    /// This picture with the legend of another, so that an animation's legend stays still.
    pub(super) fn with_keys_of(self, other: Picture) -> Self {
        Self { keys: other.keys, ..self }
    }

    pub fn line(&mut self, points: impl IntoIterator<Item = Point>, style: Style) {
        self.lines([points], style);
    }

    /// Many lines of one style, such as a tree's edges.
    pub fn lines<L: IntoIterator<Item = Point>>(
        &mut self,
        lines: impl IntoIterator<Item = L>,
        style: Style,
    ) {
        let lines = lines.into_iter().map(|line| self.pixels(line)).collect();
        self.shapes.push(Shape::Lines { lines, closed: false, style });
    }

    pub fn polygon(&mut self, corners: impl IntoIterator<Item = Point>, style: Style) {
        self.shapes.push(Shape::Lines { lines: vec![self.pixels(corners)], closed: true, style });
    }

    /// The radius is in pixels.
    pub fn disc(&mut self, centre: Point, radius: f32, style: Style) {
        if let [centre] = self.pixels([centre])[..] {
            self.shapes.push(Shape::Disc { centre, radius, style });
        }
    }

    /// Colours each pixel of the view by the point at its centre.
    pub fn shade(&mut self, mut colour_at: impl FnMut(Point) -> Colour) {
        let mut image = raster::blank(self.view.width, self.view.height);
        let width = image.width() as usize;
        for (y, row) in image.pixels_mut().chunks_mut(width).enumerate() {
            for (x, pixel) in row.iter_mut().enumerate() {
                let Colour([red, green, blue, opacity]) =
                    colour_at(self.view.point(x as f64 + 0.5, y as f64 + 0.5));
                *pixel = ColorU8::from_rgba(red, green, blue, opacity).premultiply();
            }
        }
        self.shapes.push(Shape::Image(Arc::new(image)));
    }

    /// The finished picture as opaque RGBA pixels.
    pub fn pixmap(&self) -> Pixmap {
        raster::paint(&self.sheet())
    }

    pub(super) fn sheet(&self) -> Sheet {
        border::surround(&self.view, self.shapes.clone(), &self.title, &self.keys, &self.charts)
    }

    fn add_key(&mut self, label: &str, style: Style, is_disc: bool) {
        if self.keys.iter().all(|key| key.label != label) {
            self.keys.push(Key { label: label.into(), style, is_disc });
        }
    }

    fn pixels(&self, points: impl IntoIterator<Item = Point>) -> Vec<Pixel> {
        let pixels = points.into_iter().map(|point| self.view.pixel(point));
        pixels.filter(|[x, y]| x.is_finite() && y.is_finite()).collect()
    }
}
