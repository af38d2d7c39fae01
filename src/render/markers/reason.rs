//! Why the vehicle does not drive to its goal, in words beside that goal.

use super::canvas::{Canvas, Style};
use crate::geometry::Point;
use crate::messages::{Header, Marker, MarkerArray};
use crate::render::border::unbroken;
use crate::vehicle::Vehicle;

/// Magenta can be read on free ground and on obstacles alike.
const REASON: Style = Style {
    name: "reason",
    shape: Marker::TEXT_VIEW_FACING,
    rgba: [0.9, 0.0, 0.75, 1.0],
    size: 0.3,
    // Over the goal's arrow, which has a thickness.
    layer: 60,
};
/// Characters in a line. Viewers do not wrap text.
const LINE_WIDTH: usize = 32;
/// The room that is left for the goal's arrow, as a share of the vehicle's reach.
const GAP: f64 = 0.55;

/// A status and its message, for the goal at that position.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Reason {
    pub goal: Point,
    /// Which side of the goal it is written on.
    pub is_above: bool,
    pub status: &'static str,
    pub message: String,
}

/// Without a reason, it deletes the last one.
pub(crate) fn reason(header: &Header, vehicle: &Vehicle, reason: Option<&Reason>) -> MarkerArray {
    let reach = vehicle.body.reach();
    let mut canvas = Canvas::new(header, reach);
    if let Some(Reason { goal, is_above, status, message }) = reason {
        let lines = wrap(&format!("{status}: {message}"));
        let offset = reach * (GAP + 0.5 * REASON.size * lines.len() as f64);
        let side = if *is_above { 1.0 } else { -1.0 };
        canvas.write(&REASON, *goal + Point::new(0.0, side * offset), lines.join("\n"));
    }
    canvas.finish()
}

fn wrap(text: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in unbroken(text) {
        // RViz looks up each byte in its font, and a frame's name may hold any character.
        let word = word.replace(|letter: char| !letter.is_ascii_graphic() && letter != ' ', "?");
        match lines.last_mut() {
            Some(line) if line.len() + 1 + word.len() <= LINE_WIDTH => line.extend([" ", &word]),
            _ => lines.push(word),
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_broken_between_words_and_kept_to_ascii() {
        let lines = wrap("no transform leads from the frame 'Straße'\nto the frame 'map'");
        assert_eq!(lines, ["no transform leads from the", "frame 'Stra?e' to the frame", "'map'"]);
        let lines = wrap("it overlaps a wall at about 13.50, -2.00 in the north by 0.12 m");
        assert_eq!(
            lines,
            ["it overlaps a wall at about", "13.50, -2.00 in the north by", "0.12 m"]
        );
    }
}
