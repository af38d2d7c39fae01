//! Which part of the map frame a picture shows, and at what scale.

use crate::geometry::{Frame, Point};
use crate::map::Grid;

/// A box along the map frame's axes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Bounds {
    pub low: Point,
    pub high: Point,
}

impl Bounds {
    /// Around the finite points; at the origin if there are none.
    pub fn around(points: impl IntoIterator<Item = Point>) -> Self {
        let finite = points.into_iter().filter(|point| point.iter().all(|n| n.is_finite()));
        let zero = Self { low: Point::zeros(), high: Point::zeros() };
        finite.map(|point| Self { low: point, high: point }).reduce(Self::union).unwrap_or(zero)
    }

    pub fn of_grid(grid: &Grid) -> Self {
        let frame = Frame::new(grid.origin);
        let (width, height) = (grid.width() as f64, grid.height() as f64);
        let corners = [(0.0, 0.0), (width, 0.0), (0.0, height), (width, height)];
        Self::around(corners.map(|(x, y)| frame.point(Point::new(x, y) * grid.resolution)))
    }

    pub fn size(self) -> Point {
        self.high - self.low
    }

    pub fn union(self, other: Bounds) -> Self {
        Self { low: self.low.inf(&other.low), high: self.high.sup(&other.high) }
    }

    pub fn grown(self, metres: f64) -> Self {
        Self { low: self.low.add_scalar(-metres), high: self.high.add_scalar(metres) }
    }

    pub fn contains(self, point: Point) -> bool {
        point >= self.low && point <= self.high
    }

    /// The part of `self` worth showing around `subject`: all of it, unless the subject is small.
    pub fn framing(self, subject: Bounds, margin: f64) -> Self {
        let whole = self.union(subject);
        let wanted = subject.grown(margin.max(0.12 * subject.size().max())).size();
        let size = wanted.sup(&Point::new(1.2 * wanted.y, 0.5 * wanted.x)).inf(&whole.size());
        if size.product() > 0.6 * whole.size().product() {
            return whole;
        }
        let centred = (subject.low + subject.high - size) / 2.0;
        let low = centred.inf(&(whole.high - size)).sup(&whole.low);
        Self { low, high: low + size }
    }
}

/// Bounds and their size in pixels. Pixels count from the top left corner.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct View {
    pub bounds: Bounds,
    pub pixels_per_metre: f64,
    pub width: u32,
    pub height: u32,
}

impl View {
    /// Shows all of `bounds`, at most `longest` pixels a side. A thin box is widened.
    pub fn new(bounds: Bounds, longest: u32) -> Self {
        let extent = bounds.size().max().clamp(1e-2, 1e12);
        let pixels_per_metre = f64::from(longest) / extent;
        let least = Point::new(0.65, 0.2) * extent;
        let pixels = (bounds.size().sup(&least).inf(&Point::repeat(extent)) * pixels_per_metre)
            .map(|side| side.round().max(1.0));
        let centre = bounds.low / 2.0 + bounds.high / 2.0;
        let half = pixels / pixels_per_metre / 2.0;
        let bounds = Bounds { low: centre - half, high: centre + half };
        Self { bounds, pixels_per_metre, width: pixels.x as u32, height: pixels.y as u32 }
    }

    /// The offset is taken in double precision, so that UTM coordinates keep their detail.
    pub(super) fn pixel(&self, point: Point) -> [f32; 2] {
        const FAR: f64 = 1e5;
        [point.x - self.bounds.low.x, self.bounds.high.y - point.y]
            .map(|metres| (metres * self.pixels_per_metre).clamp(-FAR, FAR) as f32)
    }

    pub(super) fn point(&self, x: f64, y: f64) -> Point {
        Point::new(self.bounds.low.x, self.bounds.high.y)
            + Point::new(x, -y) / self.pixels_per_metre
    }
}
