//! A control set's motions, as they leave a node.

use super::style::{FAINT_INK, FORWARD, GOAL, REVERSE, START};
use super::{Bounds, Picture, Style, View};
use crate::geometry::{Gear, Point};
use crate::planners::lattice::{ControlSet, MotionPrimitive};

const PIXELS: u32 = 1000;
/// Nodes that are closer than this many pixels are left out.
const NODE_PITCH: f64 = 8.0;

/// All forward motions faintly. Those of the first three headings stand out, since in a set of 16
/// the others are their images, and so do the reverse motions of the first.
pub(crate) fn draw(set: &ControlSet) -> Picture {
    let line = |motion: &MotionPrimitive| {
        let frames = set.frames(motion, motion.length() / 24.0);
        frames.iter().map(|frame| frame.origin).collect::<Vec<Point>>()
    };
    let bounds = Bounds::around(set.primitives.iter().flat_map(line)).grown(set.spacing);
    let mut picture = Picture::new(View::new(bounds, PIXELS));
    if picture.view().pixels_per_metre * set.spacing >= NODE_PITCH {
        let [low, high] = [bounds.low, bounds.high].map(|at| (at / set.spacing).map(|n| n as i32));
        for (x, y) in (low.x..=high.x).flat_map(|x| (low.y..=high.y).map(move |y| (x, y))) {
            let node = Point::new(x.into(), y.into()) * set.spacing;
            picture.disc(node, 1.2, Style::area(FAINT_INK));
        }
    }
    let forward = set.primitives.iter().filter(|motion| motion.gear() == Gear::Forward);
    let faint = Style::line(FAINT_INK.faded(0.25), 1.0);
    picture.lines(forward.map(line), faint);
    let groups = [
        (0, Gear::Reverse, REVERSE),
        (2, Gear::Forward, GOAL),
        (1, Gear::Forward, START),
        (0, Gear::Forward, FORWARD),
    ];
    for (heading, gear, colour) in groups {
        let own =
            set.primitives.iter().filter(|one| (one.from.heading, one.gear()) == (heading, gear));
        let lines = own.map(line).collect::<Vec<_>>();
        let style = Style::line(colour, 1.6);
        for &end in lines.iter().filter_map(|line| line.last()) {
            picture.disc(end, 3.0, Style::area(colour));
            let name = if gear == Gear::Forward { "from" } else { "in reverse from" };
            picture.key(&format!("{name} {:.1}°", set.headings[heading].to_degrees()), style);
        }
        picture.lines(lines, style);
    }
    picture.key("from other headings", faint);
    picture
}
