//! Results on stdout: a plan as a JSON line, or in words.

use std::fmt::Display;
use std::io::{self, Write};
use std::time::Duration;

use serde_json::{Value, json};

use crate::geometry::{Gear, Path};
use crate::map::{CheckedPath, Obstruction};
use crate::params::Parameters;
use crate::pipeline::Plan;
use crate::route::{AlongRoute, RouteEnding};
use crate::vehicle::Vehicle;

/// Prints one line. Unlike `println!`, it does not panic when the reader has gone.
pub(super) fn print(line: impl Display) -> io::Result<()> {
    io::stdout().lock().write_all(format!("{line}\n").as_bytes())
}

/// The JSON object of one plan, with the base frame's poses. A command may add fields of its own.
pub(super) fn plan_json(id: &str, plan: &Plan, parameters: &Parameters) -> Value {
    let vehicle = Vehicle::new(parameters);
    let points = plan.path().map(CheckedPath::points).unwrap_or_default();
    let timed = plan.trajectory_at_poses(parameters).unwrap_or_default();
    let path = plan.path().map(CheckedPath::path);
    let poses = path.iter().flat_map(|path| &path.poses).map(|&pose| vehicle.base_pose(pose));
    json!({
        "id": id,
        "status": plan.status.name(),
        "message": plan.message,
        "map_ms": milliseconds(plan.map_time),
        "plan_ms": milliseconds(plan.plan_time),
        "expansions": plan.expansions,
        "length": path.map(length),
        "unsmoothed_length": path.map(|_| plan.unsmoothed_length),
        "cusps": path.map(|path| path.cusps().len()),
        "turns": path.map(|path| path.turns().len()),
        "drive_s": plan.drive_time,
        "leads_out": plan.leads_out,
        "slot": plan.slot(),
        "route": plan.path().and_then(CheckedPath::along_route).map(route_json),
        "obstruction": plan.obstruction().map(obstruction_json),
        "poses": poses.map(|pose| [pose.x, pose.y, pose.yaw]).collect::<Vec<_>>(),
        "gears": points.iter().map(|point| point.gear.sign() as i8).collect::<Vec<_>>(),
        "curvatures": points.iter().map(|point| point.curvature).collect::<Vec<_>>(),
        "speeds": timed.iter().map(|point| point.speed).collect::<Vec<_>>(),
        "times": timed.iter().map(|point| point.time).collect::<Vec<_>>(),
    })
}

fn route_json(along: &AlongRoute) -> Value {
    json!({
        "length": along.span.length,
        "is_finished": along.ending == RouteEnding::Finished,
        "stations": along.places.iter().map(|place| place.station).collect::<Vec<_>>(),
    })
}

fn obstruction_json(obstruction: &Obstruction) -> Value {
    json!({
        "layer": obstruction.layer().name(),
        "position": obstruction.position(),
        "overlap": obstruction.overlap(),
        "gap_width": obstruction.gap_width(),
    })
}

/// One plan in one line for people.
pub(super) fn plan_summary(plan: &Plan) -> String {
    let effort = format!(
        "{:.1} ms, {}",
        milliseconds(plan.map_time + plan.plan_time),
        counted(plan.expansions, "expansion")
    );
    let Some(path) = plan.path().map(CheckedPath::path) else {
        return format!("{}: {} ({effort})", plan.status, plan.message);
    };
    let reversing = path.steps().filter(|step| step.gear == Gear::Reverse && !step.is_turn());
    let gears = match reversing.map(|step| step.length).sum::<f64>() {
        metres if metres > 0.0 => format!("{metres:.2} m of it in reverse"),
        _ if path.steps().all(|step| step.is_turn()) && !path.turns().is_empty() => {
            "no drive".into()
        }
        _ => "all forward".into(),
    };
    let mut cusps = counted(path.cusps().len() as u64, "cusp");
    if let turns @ 1.. = path.turns().len() {
        cusps += &format!(", {} on the spot", counted(turns as u64, "turn"));
    }
    let contact = if plan.leads_out { ", leading out of contact" } else { "" };
    let time =
        plan.drive_time.map(|seconds| format!(", {seconds:.1} s to drive")).unwrap_or_default();
    let slot = plan.slot().map(|index| format!(" to slot {}", index + 1)).unwrap_or_default();
    let ending = plan.path().and_then(CheckedPath::along_route).map(|along| &along.ending);
    let why = match ending {
        None | Some(RouteEnding::Finished) => String::new(),
        Some(RouteEnding::Horizon) => "; the route goes on".into(),
        Some(RouteEnding::Edge) => "; the route leaves the map there".into(),
        Some(RouteEnding::Blocked(reason)) => format!("; {reason}"),
    };
    format!(
        "{}: {:.2} m{slot}, {gears}, {cusps}{contact}{time} ({effort}){why}",
        plan.status,
        length(path)
    )
}

/// "1 cusp", "2 cusps".
pub(super) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn milliseconds(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1e6
}

/// The sum of no steps is -0.
fn length(path: &Path) -> f64 {
    path.length().abs()
}
