//! The lanes, the slow zones, the via poses and the approach.

use super::canvas::{Canvas, Style};
use crate::messages::{Header, Marker, MarkerArray};
use crate::render::site::{Line, Rule};
use crate::vehicle::Vehicle;

pub(crate) fn rules(
    header: &Header,
    vehicle: &Vehicle,
    rules: Vec<(Rule, Vec<Line>)>,
) -> MarkerArray {
    let mut canvas = Canvas::new(header, vehicle.body.reach());
    for (Rule { name, colour }, lines) in rules {
        let [_, r, g, b] = colour.to_be_bytes().map(|byte| f32::from(byte) / 255.0);
        let style =
            Style { name, shape: Marker::LINE_LIST, rgba: [r, g, b, 1.0], size: 0.02, layer: 1 };
        canvas.draw(&style, lines.into_iter().flatten());
    }
    canvas.finish()
}
