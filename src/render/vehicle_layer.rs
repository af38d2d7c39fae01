//! Draws the vehicle, its paths and its search trees, alike in every picture.

use super::style::{FAINT_INK, FORWARD, GOAL, INK, PAPER, REVERSE, START};
use super::{Colour, Picture, Style};
use crate::geometry::{Frame, Gear, Path, Point, Pose, Step};
use crate::planners::{EdgeKind, TreeEdge};
use crate::vehicle::Vehicle;

const CUSP: Style = Style::area(PAPER).outlined(INK, 1.8);
const TURN: Style = Style::line(INK, 2.0);
const TURN_PIXELS: f64 = 14.0;
const MARGIN: Style = Style::line(FAINT_INK, 1.2).dashed();
/// The points along each side of the margin that are tested for being on its edge.
const SIDE_STEPS: u32 = 64;

fn gear_colour(gear: Gear) -> Colour {
    if gear == Gear::Forward { FORWARD } else { REVERSE }
}

fn body_style(colour: Colour) -> Style {
    Style::area(PAPER.towards(colour, 0.25).faded(0.85)).outlined(colour, 2.0)
}

impl Picture {
    /// The body at a pose of the rear axle, with an arrowhead at its front.
    pub fn vehicle(&mut self, vehicle: &Vehicle, pose: Pose, colour: Colour) {
        let (low, high) = vehicle.body.bounds();
        let frame = Frame::new(pose);
        let size = high - low;
        if size.max() * self.view().pixels_per_metre < 14.0 {
            let halo = Style::area(colour.faded(0.2)).outlined(colour, 1.5);
            self.disc(frame.point((low + high) / 2.0), 12.0, halo);
        }
        self.polygon(vehicle.body.outline_at(pose), body_style(colour));
        self.arrowhead(vehicle, pose, colour);
    }

    fn arrowhead(&mut self, vehicle: &Vehicle, pose: Pose, colour: Colour) {
        let (low, high) = vehicle.body.bounds();
        let frame = Frame::new(pose);
        let size = high - low;
        let tip = Point::new(high.x - 0.1 * size.x, (low.y + high.y) / 2.0);
        let half = 0.25 * size.min();
        let arrow = [(0.0, 0.0), (-1.3, 1.0), (-1.3, -1.0)];
        self.polygon(
            arrow.map(|(x, y)| frame.point(tip + Point::new(x, y) * half)),
            Style::area(colour),
        );
    }

    /// The body's outline alone, so that what it overlaps can be seen.
    pub fn outline(&mut self, vehicle: &Vehicle, pose: Pose, colour: Colour, label: &str) {
        let style = Style::area(colour.faded(0.08)).outlined(colour, 2.0);
        self.polygon(vehicle.body.outline_at(pose), style);
        self.arrowhead(vehicle, pose, colour);
        self.key(label, style);
    }

    /// The edge of the margin round the body, if it has one.
    pub fn margin(&mut self, vehicle: &Vehicle, pose: Pose) {
        if vehicle.margin == 0.0 {
            return;
        }
        let frame = Frame::new(pose);
        let grown = vehicle.body.grown(vehicle.margin);
        // The parts of a concave body overlap. Only what is inside none of them is an edge of the whole.
        let is_on_edge = |point: &Point| grown.signed_distance(*point).0 > -1e-9;
        let mut lines: Vec<Vec<Point>> = Vec::new();
        for part in &grown.parts {
            let next = part.corners.iter().cycle().skip(1);
            let sides = part.corners.iter().zip(next).flat_map(|(from, to)| {
                (0..=SIDE_STEPS)
                    .map(move |step| from.lerp(to, f64::from(step) / f64::from(SIDE_STEPS)))
            });
            let points: Vec<Point> = sides.collect();
            let runs = points.split(|point| !is_on_edge(point)).filter(|run| run.len() > 1);
            lines.extend(runs.map(|run| run.iter().map(|&point| frame.point(point)).collect()));
        }
        self.lines(lines, MARGIN);
        self.key("margin", MARGIN);
    }

    pub fn start(&mut self, vehicle: &Vehicle, pose: Pose) {
        self.vehicle(vehicle, pose, START);
        self.key("start", body_style(START));
    }

    pub fn goal(&mut self, vehicle: &Vehicle, pose: Pose) {
        self.vehicle(vehicle, pose, GOAL);
        self.key("goal", body_style(GOAL));
    }

    /// The path in the colours of its gears, with its cusps.
    pub fn path(&mut self, path: &Path) {
        let steps: Vec<Step> = path.steps().collect();
        for stroke in Step::strokes(&steps).filter(|stroke| !stroke[0].is_turn()) {
            let points = stroke.iter().map(|step| step.to.position());
            let style = Style::line(gear_colour(stroke[0].gear), 3.0);
            self.line([stroke[0].from.position()].into_iter().chain(points), style);
            self.key(if stroke[0].gear == Gear::Forward { "forward" } else { "reverse" }, style);
        }
        for turn in path.turns() {
            // An arc round the place, from the first heading to the last.
            let radius = TURN_PIXELS / self.view().pixels_per_metre;
            let poses = &path.poses[turn];
            let arc = poses.iter().map(|pose| pose.advance(0.0, radius).position());
            self.line([poses[0].position()].into_iter().chain(arc), TURN);
            self.disc(
                poses[poses.len() - 1].advance(0.0, radius).position(),
                3.0,
                Style::area(INK),
            );
            self.key("turn on the spot", TURN);
        }
        for cusp in path.cusps() {
            self.disc(path.poses[cusp].position(), 4.0, CUSP);
            self.disc_key("cusp", CUSP);
        }
    }

    /// Outlines of the body along a path, and at each cusp.
    pub fn footprints(&mut self, vehicle: &Vehicle, path: &Path) {
        let (low, high) = vehicle.body.bounds();
        let spacing = (0.4 * (high.x - low.x)).max(6.0 / self.view().pixels_per_metre);
        let style = |gear| {
            let colour = gear_colour(gear);
            Style::area(colour.faded(0.05)).outlined(colour.faded(0.5), 1.0)
        };
        let mut in_turn = 0;
        for step in path.resample(spacing).steps() {
            // One outline in every twenty degrees shows the sweep.
            in_turn = if step.is_turn() { in_turn + 1 } else { 0 };
            if in_turn % 7 != 0 {
                continue;
            }
            self.polygon(vehicle.body.outline_at(step.to), style(step.gear));
            self.key("footprint", style(Gear::Forward));
        }
    }

    pub fn tree(&mut self, edges: &[TreeEdge]) {
        // A dense tree is drawn fainter, so that it stays behind the path.
        let opacity = if edges.len() > 20_000 { 0.3 } else { 0.5 };
        let kinds = [
            ("search tree", EdgeKind::Explored, Some(Gear::Forward), Colour::hex(0x2a9d9f), 0.8),
            (
                "tree in reverse",
                EdgeKind::Explored,
                Some(Gear::Reverse),
                Colour::hex(0x9b7fd1),
                0.8,
            ),
            ("no safe stop", EdgeKind::Unsafe, None, Colour::hex(0xdc2626), 0.8),
            ("chosen branch", EdgeKind::Chosen, None, INK, 1.5),
        ];
        for (label, kind, gear, colour, width) in kinds {
            let belongs =
                |edge: &&TreeEdge| edge.kind == kind && gear.is_none_or(|g| g == edge.gear);
            if edges.iter().any(|edge| belongs(&edge)) {
                let lines = edges.iter().filter(belongs).map(|edge| [edge.from, edge.to]);
                self.lines(lines, Style::line(colour.faded(opacity), width));
                self.key(label, Style::line(colour, 1.2));
            }
        }
    }
}
