//! Draws what a refusal blames.

use super::style::{FAULT, PAPER};
use super::{Picture, Style};
use crate::map::{Obstruction, ObstructionLayer, in_metres};

/// In pixels: wide enough to be found on a whole map, and to show the cells within.
const RING_RADIUS: f32 = 15.0;
const RING: Style = Style::line(FAULT, 2.5);

impl Picture {
    /// A ring round the place, and a line across it if it is a gap.
    pub fn obstruction(&mut self, obstruction: &Obstruction) {
        if let Some(sides) = obstruction.gap {
            self.line(sides, Style::line(FAULT, 3.0));
        }
        // The paler ring keeps the mark visible on a wall.
        self.disc(obstruction.position, RING_RADIUS, Style::line(PAPER, 5.5));
        self.disc(obstruction.position, RING_RADIUS, RING);
        self.disc(obstruction.position, 3.0, Style::area(FAULT).outlined(PAPER, 1.0));
        let label = match obstruction.gap_width() {
            Some(width) => format!("narrow place, {}", in_metres(width)),
            None if obstruction.layer == ObstructionLayer::OneWay => "wrong way".into(),
            None => format!("in the way: {}", obstruction.layer.title()),
        };
        self.disc_key(&label, RING);
    }
}
