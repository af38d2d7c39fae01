//! A site's rules and a goal's as lines in the map frame, for pictures, pages and markers alike.

use super::style::FAINT_INK;
use super::{Colour, Picture, Style};
use crate::geometry::{Frame, Gear, Point, Polygon, Pose};
use crate::map::{Grid, Obstruction, Site};
use crate::params::Parameters;
use crate::pipeline::{RequestedGoal, Via};
use crate::route::Route;
use crate::vehicle::Vehicle;

pub(crate) type Line = [Point; 2];

/// The lines that hatch a slow zone, across the whole map.
const HATCH_LINES: u32 = 240;
/// The places that are tested on each.
const HATCH_SAMPLES: u32 = 800;
/// The most arrows on one lane.
const ARROWS: f64 = 50.0;
/// The most lines of a route.
const ROUTE_LINES: usize = 5000;

/// What a group of lines shows.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Rule {
    pub name: &'static str,
    pub colour: u32,
}

const SLOW: Rule = Rule { name: "speed limit", colour: 0xeab308 };
const TWO_WAY: Rule = Rule { name: "lane", colour: 0x8d99a6 };
const ONE_WAY: Rule = Rule { name: "one-way lane", colour: 0x0d9488 };
const VIA: Rule = Rule { name: "via", colour: 0x9333ea };
const ROUTE: Rule = Rule { name: "route", colour: 0x7c3aed };
const APPROACH: Rule = Rule { name: "approach", colour: 0xc2257c };
const IN_THE_WAY: Rule = Rule { name: "in the way", colour: 0xdc2626 };
const SLOT: Rule = Rule { name: "slot", colour: 0x0284c7 };
const LOAD: Rule = Rule { name: "load's region", colour: 0xd97706 };
const TOLERANCE: Rule = Rule { name: "tolerance", colour: 0x831843 };

/// The zones with a speed limit, hatched, and the lanes. A one-way lane has arrows.
pub(crate) fn site_lines(grid: &Grid, parameters: &Parameters) -> Vec<(Rule, Vec<Line>)> {
    let size = 0.15 * Vehicle::new(parameters).body.reach();
    let mut lanes = [Vec::new(), Vec::new()];
    for lane in parameters.site.lanes.lanes.iter() {
        let lines = &mut lanes[usize::from(lane.is_one_way)];
        let along = lane.to - lane.from;
        lines.push([lane.from, lane.to]);
        let count =
            if lane.is_one_way { (along.norm() / (12.0 * size)).ceil().min(ARROWS) } else { 0.0 };
        for index in 0..count as u32 {
            let tip = lane.from + along * (f64::from(index) + 0.5) / count;
            let frame = Frame::new(Pose::new(tip.x, tip.y, along.y.atan2(along.x)));
            lines.extend([1.0, -1.0].map(|side| [tip, frame.point(Point::new(-1.5, side) * size)]));
        }
    }
    let [two_way, one_way] = lanes;
    let mut all = vec![(SLOW, hatching(grid, parameters)), (TWO_WAY, two_way), (ONE_WAY, one_way)];
    all.retain(|(_, lines)| !lines.is_empty());
    all
}

fn hatching(grid: &Grid, parameters: &Parameters) -> Vec<Line> {
    let Some(site) = Site::new(grid, parameters) else { return Vec::new() };
    let extent = Point::new(grid.width() as f64, grid.height() as f64) * grid.resolution;
    let origin = Frame::new(grid.origin);
    let mut lines = Vec::new();
    for line in 0..HATCH_LINES {
        let first = extent.sum() * f64::from(line) / f64::from(HATCH_LINES) - extent.y;
        let heights =
            (0..=HATCH_SAMPLES).map(|step| extent.y * f64::from(step) / f64::from(HATCH_SAMPLES));
        let places =
            heights.map(|y| Point::new(first + y, y)).filter(|at| (0.0..=extent.x).contains(&at.x));
        let places: Vec<(Point, bool)> =
            places.map(|at| (origin.point(at), site.delay(at) > 0.0)).collect();
        let runs = places.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1);
        lines.extend(runs.map(|run| [run[0].0, run[run.len() - 1].0]));
    }
    lines
}

/// The goal's route, a cross on each via pose, and the straight to the goal in each gear that it may be driven in.
pub(crate) fn goal_lines(
    parameters: &Parameters,
    via: &[Via],
    goal: &RequestedGoal,
) -> Vec<(Rule, Vec<Line>)> {
    let vehicle = Vehicle::new(parameters);
    let rules = goal.rules(parameters);
    let size = (0.12 * vehicle.body.reach()).max(0.7 * rules.via_tolerance);
    let crosses = via.iter().flat_map(|via| {
        let centre = via.at_base(&vehicle).pose.position();
        [Point::new(size, size), Point::new(size, -size)].map(|arm| [centre - arm, centre + arm])
    });
    let gears = Gear::BOTH.into_iter().filter(|&gear| {
        rules.approach_distance > 0.0
            && goal.slots.len() <= 1
            && rules.final_gear.gear().is_none_or(|only| only == gear)
    });
    let end = goal.axle(parameters);
    let straight = |gear: Gear| {
        [end.advance(0.0, -gear.sign() * rules.approach_distance), end].map(Pose::position)
    };
    let mut all =
        vec![(VIA, crosses.collect::<Vec<_>>()), (APPROACH, gears.map(straight).collect())];
    all.extend(goal.route.as_ref().map(|route| (ROUTE, route_lines(route))));
    all.retain(|(_, lines)| !lines.is_empty());
    all
}

fn route_lines(route: &Route) -> Vec<Line> {
    let points = route.points();
    let drawn = points.iter().step_by(points.len().div_ceil(ROUTE_LINES)).chain(points.last());
    let drawn: Vec<Point> = drawn.map(|point| point.position()).collect();
    drawn.windows(2).map(|pair| [pair[0], pair[1]]).collect()
}

/// The outlines of a goal's slots, of its load and the one that is `left`, and of its tolerances
/// along and across.
pub(crate) fn place_lines(
    parameters: &Parameters,
    goal: &RequestedGoal,
    left: Option<&Polygon>,
) -> Vec<(Rule, Vec<Line>)> {
    let sides = |corners: Vec<Point>| -> Vec<Line> {
        corners.iter().zip(corners.iter().cycle().skip(1)).map(|(&from, &to)| [from, to]).collect()
    };
    let slots = goal.slots.iter().flat_map(|slot| sides(slot.outline()));
    let loads = goal.load.iter().chain(left).flat_map(|load| sides(load.outline()));
    let resolved = goal.resolve(parameters);
    let rectangle = resolved.rectangle.map(|it| {
        let corner = |[x, y]: [f64; 2]| {
            Frame::new(resolved.pose).point(Point::new(x * it.along, y * it.across))
        };
        sides([[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]].map(corner).into())
    });
    let mut all = vec![
        (SLOT, slots.collect()),
        (LOAD, loads.collect()),
        (TOLERANCE, rectangle.unwrap_or_default()),
    ];
    all.retain(|(_, lines)| !lines.is_empty());
    all
}

/// A cross of this size on what a refusal blames, and a line across it if it is a gap.
pub(crate) fn obstruction_lines(obstruction: &Obstruction, size: f64) -> Vec<(Rule, Vec<Line>)> {
    let at = obstruction.position;
    let cross = [Point::new(size, size), Point::new(size, -size)].map(|arm| [at - arm, at + arm]);
    vec![(IN_THE_WAY, cross.into_iter().chain(obstruction.gap).collect())]
}

impl Picture {
    pub fn rules(&mut self, rules: Vec<(Rule, Vec<Line>)>) {
        for (rule, lines) in rules {
            let style = match rule {
                SLOW => Style::line(Colour::hex(rule.colour).faded(0.7), 1.0),
                TWO_WAY => Style::line(FAINT_INK, 1.2),
                ROUTE => Style::line(Colour::hex(rule.colour).faded(0.45), 4.5),
                APPROACH => Style::line(Colour::hex(rule.colour).faded(0.35), 9.0),
                _ => Style::line(Colour::hex(rule.colour), 1.6),
            };
            self.lines(lines, style);
            self.key(rule.name, style);
        }
    }
}
