//! Draws a grid of any size, resolution and origin.

use super::site::site_lines;
use super::style::{BLOCKED, COSTLY, KEEP_OUT, OUTSIDE, PAPER, UNKNOWN};
use super::{Colour, Picture, Style};
use crate::geometry::{Frame, Point};
use crate::map::Grid;
use crate::params::Parameters;
use crate::params::planning::MapKind;

impl Picture {
    /// Blocked, costly, unknown and free cells and keep-out zones, as the parameters read them, and the site's rules.
    pub fn grid(&mut self, grid: &Grid, parameters: &Parameters) {
        self.grid_on(grid, parameters, |_| PAPER);
    }

    /// The same, with free space in the colour that `ground` gives each point.
    pub fn grid_on(
        &mut self,
        grid: &Grid,
        parameters: &Parameters,
        mut ground: impl FnMut(Point) -> Colour,
    ) {
        let sampler = Sampler::new(grid, parameters, self.view().pixels_per_metre);
        let mut has_unknown = false;
        let mut has_costs = false;
        let mut has_zones = false;
        self.shade(|point| {
            let Shares { free, cost, unknown, keep_out, outside, blocked } = sampler.shares(point);
            has_zones = has_zones || keep_out > 0.0;
            has_unknown = has_unknown || unknown > 0.0;
            has_costs = has_costs || cost > 0.0;
            let open = if free > 0.0 { ground(point).towards(COSTLY, cost / free) } else { PAPER };
            open.towards(UNKNOWN, unknown / (free + unknown).max(1e-9))
                .towards(KEEP_OUT, keep_out)
                .towards(OUTSIDE, outside)
                .towards(BLOCKED, blocked)
        });
        if has_unknown {
            self.key("unknown", Style::area(UNKNOWN));
        }
        if has_zones {
            self.key("keep-out zone", Style::area(KEEP_OUT));
        }
        if has_costs {
            self.key("cell cost", Style::area(COSTLY));
        }
        self.rules(site_lines(grid, parameters));
    }
}

/// How much of a pixel each kind of cell takes.
#[derive(Default)]
struct Shares {
    free: f64,
    /// The free share, weighted by its cost.
    cost: f64,
    unknown: f64,
    keep_out: f64,
    outside: f64,
    blocked: f64,
}

struct Sampler<'a> {
    grid: &'a Grid,
    frame: Frame,
    blocked_from: i8,
    cells_per_pixel: f64,
    /// From a pixel's centre, in cells: close enough together to meet every cell under it.
    offsets: Vec<Point>,
}

impl<'a> Sampler<'a> {
    fn new(grid: &'a Grid, parameters: &Parameters, pixels_per_metre: f64) -> Self {
        let cells_per_pixel = 1.0 / (pixels_per_metre * grid.resolution);
        let count = (cells_per_pixel.ceil() as usize).clamp(2, 128);
        let offset = |index: usize| ((index as f64 + 0.5) / count as f64 - 0.5) * cells_per_pixel;
        let offsets = (0..count * count).map(|i| Point::new(offset(i % count), offset(i / count)));
        let blocked_from = match parameters.map.kind {
            MapKind::Occupancy => parameters.map.occupied_threshold as i8,
            MapKind::Costmap => 100,
        };
        let frame = Frame::new(grid.origin);
        Self { grid, frame, blocked_from, cells_per_pixel, offsets: offsets.collect() }
    }

    fn shares(&self, point: Point) -> Shares {
        let centre = self.frame.local(point) / self.grid.resolution;
        let (width, height) = (self.grid.width() as f64, self.grid.height() as f64);
        let within = |x: f64, y: f64, margin: f64| {
            x >= -margin && y >= -margin && x < width + margin && y < height + margin
        };
        if !within(centre.x, centre.y, self.cells_per_pixel) {
            return Shares { outside: 1.0, ..Shares::default() };
        }
        let mut shares = Shares::default();
        let each = 1.0 / self.offsets.len() as f64;
        for offset in &self.offsets {
            let (x, y) = (centre.x + offset.x, centre.y + offset.y);
            match within(x, y, 0.0).then(|| self.grid.row(y as usize)[x as usize]) {
                None => shares.outside += each,
                Some(..0) => shares.unknown += each,
                Some(value) if value >= self.blocked_from && self.is_only_zone(x, y) => {
                    shares.keep_out += each;
                }
                Some(value) if value >= self.blocked_from => shares.blocked += each,
                Some(value) => {
                    shares.free += each;
                    shares.cost += each * f64::from(value) / f64::from(self.blocked_from);
                }
            }
        }
        // A wall one cell thick stays visible, however many cells a pixel holds.
        let emphasis = (0.7 * self.cells_per_pixel).max(1.0);
        shares.blocked *= emphasis;
        shares.keep_out *= emphasis;
        shares
    }

    /// Whether a blocked cell has no obstacle beneath its keep-out zone.
    fn is_only_zone(&self, x: f64, y: f64) -> bool {
        let beneath =
            self.grid.unmasked.as_ref().and_then(|it| it.cells.get((y as usize, x as usize)));
        beneath.is_some_and(|&value| value < self.blocked_from)
    }
}
