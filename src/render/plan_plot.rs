//! The picture of one plan.

use super::chart::Chart;
use super::site::{goal_lines, place_lines};
use super::style::{FAULT, FORWARD, GOAL, INK, PAPER, REVERSE, START};
use super::{Bounds, Colour, Picture, Style, View};
use crate::cost::{Moment, Timing};
use crate::geometry::{Frame, Movement, Path, Polygon, Pose};
use crate::map::{Goal, Grid, Map};
use crate::params::Parameters;
use crate::pipeline::{Plan, Request, RequestedGoal, speed_limits};
use crate::planners::Status;
use crate::route::RouteEnding;
use crate::vehicle::Dynamics;

/// What to ask of the planner, as `Request::tree_edges`.
pub(crate) const TREE_EDGES: usize = 100_000;

const SIDE: u32 = 1200;
const VORONOI: Colour = Colour::hex(0xf3cf8a);
const RAW_PATH: Style = Style::line(INK, 1.3).dashed();

/// The map with its Voronoi field, the tree, both paths and the footprints, and under it the drive. Poses are the axle's.
pub(crate) fn draw(map: &Map, parameters: &Parameters, plan: &Plan, request: &Request) -> Picture {
    let start = request.start.pose;
    let goal = goal_pose(parameters, plan, request);
    let mut picture = Picture::new(View::new(frame(map, plan, request, [start, goal]), SIDE));
    picture.grid_on(&map.grid, parameters, |point| PAPER.towards(VORONOI, map.voronoi_at(point)));
    picture.key("Voronoi field", Style::area(VORONOI));
    picture.tree(&plan.tree);
    if let Some(path) = plan.path() {
        picture.footprints(&map.vehicle, path.path());
    }
    bodies(&mut picture, map, plan, [start, goal]);
    let end = RequestedGoal { pose: goal, slots: Vec::new(), ..request.goal.clone() };
    picture.rules(goal_lines(parameters, &request.via, &end));
    let left = request.start.load.as_ref().map(|load| &load.region);
    picture.rules(place_lines(parameters, &request.goal, left));
    if let Some(raw) = plan.raw_path.as_ref().filter(|&raw| Some(raw) != plan.path()) {
        picture.line(raw.poses().iter().map(|pose| pose.position()), RAW_PATH);
        picture.key("raw path", RAW_PATH);
    }
    if let Some(path) = plan.path() {
        picture.path(path.path());
        charts(&Dynamics::new(parameters), path.path(), &speed_limits(Some(map), parameters, path))
            .into_iter()
            .for_each(|chart| picture.chart(chart));
    }
    if let Some(obstruction) = plan.obstruction() {
        picture.obstruction(obstruction);
    }
    picture
}

/// The rear axle's pose at the goal. With slots that is where the path ends, or where it cannot.
pub(crate) fn goal_pose(parameters: &Parameters, plan: &Plan, request: &Request) -> Pose {
    let goal = request.goal.resolve(parameters);
    let end = plan.path().and_then(|path| path.poses().last().copied());
    let along = plan.path().and_then(|path| path.along_route());
    if let Some(end) = end.filter(|_| along.is_some_and(|it| it.ending == RouteEnding::Finished)) {
        return end;
    }
    let blocked = plan.obstruction().and_then(|obstruction| obstruction.axle);
    let is_for_slot = |&pose: &Pose| {
        goal.slot_at(pose).is_some()
            || goal.has_slots() && request.goal.is_own_pose(pose, parameters)
    };
    end.or(blocked).filter(is_for_slot).unwrap_or_else(|| request.goal.axle(parameters))
}

/// The vehicle with its margin at both ends, and where it is stopped. A body that is blocked lets
/// the cells under it show.
fn bodies(picture: &mut Picture, map: &Map, plan: &Plan, [start, goal]: [Pose; 2]) {
    let vehicle = &map.vehicle;
    if plan.status == Status::StartBlocked || !map.is_free(start) {
        picture.outline(vehicle, start, START, "start");
    } else {
        picture.start(vehicle, start);
    }
    if plan.status == Status::GoalBlocked || !map.is_free(goal) {
        picture.outline(vehicle, goal, GOAL, "goal");
    } else {
        picture.goal(vehicle, goal);
    }
    let is_elsewhere =
        |&pose: &Pose| [start, goal].iter().all(|&end| !Goal::exactly(end).contains(pose));
    let stopped = plan.obstruction().and_then(|obstruction| obstruction.axle).filter(is_elsewhere);
    if let Some(pose) = stopped {
        picture.outline(vehicle, pose, FAULT, "stopped here");
    }
    [start, goal].into_iter().chain(stopped).for_each(|pose| picture.margin(vehicle, pose));
}

/// Speed and steering on the quickest drive from rest to rest, in the colours of the gears.
fn charts(dynamics: &Dynamics, path: &Path, limits: &[f64]) -> [Chart; 2] {
    let mut moments = Vec::new();
    Timing::REST_TO_REST.drive(dynamics, &path.segments(), limits, |moment| moments.push(moment));
    let pairs: Vec<&[Moment]> = moments.windows(2).collect();
    let colour = |pair: &[Moment]| match pair[0].speed + pair[1].speed {
        // On the spot the speed is all but zero.
        1e-9.. => FORWARD,
        ..-1e-9 => REVERSE,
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
    let lock = dynamics.during(Movement::TurnLeft).max_steering.to_degrees();
    let turning = match dynamics.yaw_limits {
        Some(yaw) if !dynamics.vehicle.steering.has_steered_wheels() => Chart {
            label: "yaw rate, left is up",
            unit: "°/s",
            limits: [-yaw.rate, yaw.rate].map(f64::to_degrees),
            lines: lines(|at| at.yaw_rate.to_degrees()),
        },
        _ => Chart {
            label: "steering, left is up",
            unit: "°",
            limits: [-lock, lock],
            lines: lines(|at| at.steering.to_degrees()),
        },
    };
    [
        Chart {
            label: "speed",
            unit: " m/s",
            limits: [-limits.reverse_speed, limits.forward_speed],
            lines: lines(|at| at.speed),
        },
        turning,
    ]
}

/// Around the path. Without one, around all that shows why: the tree, or the whole map.
fn frame(map: &Map, plan: &Plan, request: &Request, ends: [Pose; 2]) -> Bounds {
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
    let places = request.goal.slots.iter().chain(&request.goal.load).flat_map(Polygon::outline);
    let blamed = plan.obstruction().map(|obstruction| obstruction.position);
    let marks = places.chain(blamed).filter(|&point| whole.contains(point));
    whole.framing(Bounds::around(outlines.chain(tree).chain(marks)), 2.0 * body.reach())
}

fn is_mapped(grid: &Grid, pose: Pose) -> bool {
    let cell = Frame::new(grid.origin).local(pose.position()) / grid.resolution;
    let value = grid.cells.get((cell.y as usize, cell.x as usize));
    cell.min() >= 0.0 && value.is_some_and(|&value| value >= 0)
}
