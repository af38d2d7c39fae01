//! The picture of one plan.

use super::chart::Chart;
use super::site::goal_lines;
use super::style::{FORWARD, INK, PAPER, REVERSE};
use super::{Bounds, Colour, Picture, Style, View};
use crate::cost::{Moment, Timing};
use crate::geometry::{Frame, Path, Pose};
use crate::map::{Grid, Map};
use crate::params::Parameters;
use crate::pipeline::{Plan, Request};
use crate::vehicle::Dynamics;

/// What to ask of the planner, as `Request::tree_edges`.
pub(crate) const TREE_EDGES: usize = 100_000;

const SIDE: u32 = 1200;
const VORONOI: Colour = Colour::hex(0xf3cf8a);
const RAW_PATH: Style = Style::line(INK, 1.3).dashed();

/// The map with its Voronoi field, the tree, both paths and the footprints, and under it the drive. Poses are the axle's.
pub(crate) fn draw(map: &Map, parameters: &Parameters, plan: &Plan, request: &Request) -> Picture {
    let start = request.start.pose;
    let goal = request.goal.pose;
    let mut picture = Picture::new(View::new(frame(map, plan, [start, goal]), SIDE));
    picture.grid_on(&map.grid, parameters, |point| PAPER.towards(VORONOI, map.voronoi_at(point)));
    picture.key("Voronoi field", Style::area(VORONOI));
    picture.tree(&plan.tree);
    if let Some(path) = plan.path() {
        picture.footprints(&map.vehicle, path.path());
    }
    picture.start(&map.vehicle, start);
    picture.goal(&map.vehicle, goal);
    picture.rules(goal_lines(parameters, &request.via, goal));
    if let Some(raw) = plan.raw_path.as_ref().filter(|&raw| Some(raw) != plan.path()) {
        picture.line(raw.poses().iter().map(|pose| pose.position()), RAW_PATH);
        picture.key("raw path", RAW_PATH);
    }
    if let Some(path) = plan.path() {
        picture.path(path.path());
        charts(map, &Dynamics::new(parameters), path.path())
            .into_iter()
            .for_each(|chart| picture.chart(chart));
    }
    picture
}

/// Speed and steering on the quickest drive from rest to rest, in the colours of the gears.
fn charts(map: &Map, dynamics: &Dynamics, path: &Path) -> [Chart; 2] {
    let mut moments = Vec::new();
    let limits = map.speed_limits(dynamics, &path.steps().collect::<Vec<_>>());
    Timing::REST_TO_REST.drive(dynamics, &path.segments(), &limits, |moment| moments.push(moment));
    let pairs: Vec<&[Moment]> = moments.windows(2).collect();
    let colour = |pair: &[Moment]| match pair[0].speed + pair[1].speed {
        speed if speed > 0.0 => FORWARD,
        speed if speed < 0.0 => REVERSE,
        _ => INK,
    };
    let lines = |value: fn(&Moment) -> f64| {
        let parts = pairs.chunk_by(|a, b| colour(a) == colour(b)).map(|part| {
            let moments = [&part[0][0]].into_iter().chain(part.iter().map(|pair| &pair[1]));
            (
                moments.map(|moment| [moment.time, value(moment)]).collect(),
                Style::line(colour(part[0]), 1.8),
            )
        });
        parts.collect()
    };
    let limits = &dynamics.limits;
    let lock = dynamics.max_steering.to_degrees();
    [
        Chart {
            label: "speed",
            unit: " m/s",
            limits: [-limits.reverse_speed, limits.forward_speed],
            lines: lines(|at| at.speed),
        },
        Chart {
            label: "steering, left is up",
            unit: "°",
            limits: [-lock, lock],
            lines: lines(|at| at.steering.to_degrees()),
        },
    ]
}

/// Around the path. Without one, around all that shows why: the tree, or the whole map.
fn frame(map: &Map, plan: &Plan, ends: [Pose; 2]) -> Bounds {
    let whole = Bounds::of_grid(&map.grid);
    let body = &map.vehicle.body;
    let near = whole.grown(2.0 * whole.size().max());
    // A goal beyond the map may be too far away to be shown.
    let shown = &ends[..if plan.ends_at_edge_of.is_some() { 1 } else { 2 }];
    let poses = shown.iter().chain(plan.path().map_or(&[][..], |path| path.poses()));
    let outlines = poses.flat_map(|&pose| body.outline_at(pose));
    // Whoever has put a pose off the mapped area needs to see where that area is.
    if !ends.iter().all(|&pose| is_mapped(&map.grid, pose)) && plan.path().is_none() {
        let all =
            Bounds::around(outlines.filter(|&p| near.contains(p)).chain([whole.low, whole.high]));
        return all.grown(0.03 * all.size().max());
    }
    // Without a path, the tree shows where the search was.
    let edges = if plan.path().is_none() { &plan.tree[..] } else { &[] };
    let tree = edges.iter().map(|edge| edge.to);
    whole.framing(Bounds::around(outlines.chain(tree)), 2.0 * body.reach())
}

fn is_mapped(grid: &Grid, pose: Pose) -> bool {
    let cell = Frame::new(grid.origin).local(pose.position()) / grid.resolution;
    let value = grid.cells.get((cell.y as usize, cell.x as usize));
    cell.min() >= 0.0 && value.is_some_and(|&value| value >= 0)
}
