//! A scenario's goals, which may be whole jobs, and the commands that it gives meanwhile.

use super::reader::{bounded, list, pose};
use super::{Command, ScenarioGoal, TimedCommand, shapes};
use crate::formats::{Field, FileError, parameter_file, route_file};
use crate::geometry::{Polygon, Pose};
use crate::navigator::DriveGoal;
use crate::params::Parameters;
use crate::pipeline::{RequestedGoal, Via};
use crate::route::{Route, RoutePoint};

const POSE_KEYS: [&str; 3] = ["pose", "via", "footprint"];
/// Any of these makes a goal a job. They are the fields of the message `Job`.
const JOB_KEYS: [&str; 13] = [
    "id",
    "route",
    "slots",
    "load",
    "approach_distance",
    "departure_distance",
    "position_tolerance",
    "along_tolerance",
    "across_tolerance",
    "heading_tolerance",
    "heading_mode",
    "final_gear",
    "speed_limit",
];

const KEYS_BESIDE_ROUTE: [&str; 5] =
    ["route", "id", "speed_limit", "departure_distance", "footprint"];

pub(super) fn goals(root: &Field, parameters: &Parameters) -> Result<Vec<ScenarioGoal>, FileError> {
    match (root.optional("goal")?, root.optional("goals")?) {
        (Some(goal), Some(_)) => Err(goal.error("is given beside `goals`; keep one of them")),
        (Some(only), None) => Ok(vec![goal(&only, parameters)?]),
        (None, _) => list(root, "goals", |field| goal(field, parameters)),
    }
}

pub(super) fn commands(
    root: &Field,
    parameters: &Parameters,
) -> Result<Vec<TimedCommand>, FileError> {
    let mut commands = list(root, "commands", |field| command(field, parameters))?;
    commands.sort_by(|a, b| a.time.total_cmp(&b.time));
    Ok(commands)
}

fn command(field: &Field, parameters: &Parameters) -> Result<TimedCommand, FileError> {
    field.required("time", "5")?;
    let name = field.required("command", "pause")?;
    let command = match name.text()? {
        "drive" => {
            Command::Drive(Box::new(goal(&field.required("goal", "[30, 5, 0]")?, parameters)?))
        }
        "pause" => Command::Pause,
        "resume" => Command::Resume,
        "cancel" => Command::Cancel,
        _ => return Err(name.must_be("drive, pause, resume or cancel")),
    };
    let has_goal = matches!(command, Command::Drive(_));
    field.allow_only(if has_goal { &["time", "command", "goal"] } else { &["time", "command"] })?;
    Ok(TimedCommand { time: bounded(field, "time", 0.0, 0.0..=1e6)?, command })
}

/// A pose, or a table of one with all that a job has.
fn goal(field: &Field, parameters: &Parameters) -> Result<ScenarioGoal, FileError> {
    if !field.is_table() {
        return Ok(pose(field)?.into());
    }
    field.allow_only(&[&POSE_KEYS[..], &JOB_KEYS].concat())?;
    if let Some(given) = field.optional("route")? {
        field.allow_only(&KEYS_BESIDE_ROUTE).map_err(|_| {
            given.error(format!("may have only {} beside it", KEYS_BESIDE_ROUTE[1..].join(", ")))
        })?;
        let footprint = with_parameter(field, "vehicle", "footprint")?;
        let along = ScenarioGoal::along(route(&given, parameters)?, job(field)?);
        return Ok(ScenarioGoal {
            footprint: footprint.map(|trial| trial.vehicle.footprint),
            ..along
        });
    }
    let is_job = field.entries()?.iter().any(|(key, _)| JOB_KEYS.contains(key));
    let job = if is_job { Some(job(field)?) } else { None };
    let in_slots = job.as_ref().filter(|job| !job.goal.slots.is_empty());
    let pose = match (in_slots, field.optional("pose")?) {
        (Some(_), Some(pose)) => {
            return Err(pose.error("is given beside `slots`; keep one of them"));
        }
        (Some(job), None) => job.goal.pose,
        (None, _) => pose(&field.required("pose", "[30, 5, 0]")?)?,
    };
    let footprint = with_parameter(field, "vehicle", "footprint")?;
    Ok(ScenarioGoal {
        via: list(field, "via", via)?,
        pose,
        footprint: footprint.map(|trial| trial.vehicle.footprint),
        job,
    })
}

/// A file, a list of points, or a table with one of these under `points` and with rules.
fn route(field: &Field, parameters: &Parameters) -> Result<Route, FileError> {
    if field.is_table() {
        field.allow_only(&["points", "join", "laps", "width", "tolerance"])?;
        let mut route = route(&field.required("points", "route.csv")?, parameters)?;
        let rule =
            |key| Ok::<_, FileError>(with_parameter(field, "route", key)?.map(|trial| trial.route));
        route.join = rule("join")?.map(|rules| rules.join);
        route.laps = rule("laps")?.map(|rules| rules.laps);
        route.width = rule("width")?.map(|rules| rules.width);
        route.tolerance = rule("tolerance")?.map(|rules| rules.tolerance);
        return Ok(route);
    }
    if field.text().is_ok() {
        return route_file::read(&field.path()?, parameters)
            .map_err(|error| field.error(format!("is refused: {error}")));
    }
    let point = |item: &Field| {
        let Via { pose, has_heading } = via(item)?;
        Ok(RoutePoint { yaw: has_heading.then_some(pose.yaw), ..pose.into() })
    };
    let points: Vec<RoutePoint> =
        field.items()?.iter().map(point).collect::<Result<_, FileError>>()?;
    Route::new(points).map_err(|error| field.error(format!("is refused: {error}")))
}

fn via(field: &Field) -> Result<Via, FileError> {
    if field.items()?.len() == 2 {
        let at = shapes::point(field)?;
        return Ok(Via { pose: Pose::new(at.x, at.y, 0.0), has_heading: false });
    }
    pose(field).map(Via::from)
}

fn job(field: &Field) -> Result<DriveGoal, FileError> {
    let slots = list(field, "slots", polygon)?;
    if slots.len() > RequestedGoal::MAX_SLOTS {
        let limit = RequestedGoal::MAX_SLOTS;
        return Err(field.error(format!("has {} slots, and the limit is {limit}", slots.len())));
    }
    let place =
        if slots.is_empty() { RequestedGoal::default() } else { RequestedGoal::in_slots(slots) };
    let rule =
        |key| Ok::<_, FileError>(with_parameter(field, "goal", key)?.map(|trial| trial.goal));
    let goal = RequestedGoal {
        load: field.optional("load")?.map(|load| polygon(&load)).transpose()?,
        approach_distance: rule("approach_distance")?.map(|rules| rules.approach_distance),
        position_tolerance: rule("position_tolerance")?.map(|rules| rules.position_tolerance),
        along_tolerance: rule("along_tolerance")?.map(|rules| rules.along_tolerance),
        across_tolerance: rule("across_tolerance")?.map(|rules| rules.across_tolerance),
        heading_tolerance: rule("heading_tolerance")?.map(|rules| rules.heading_tolerance),
        heading_mode: rule("heading_mode")?.map(|rules| rules.heading_mode),
        final_gear: rule("final_gear")?.map(|rules| rules.final_gear),
        ..place
    };
    let departure = with_parameter(field, "start", "departure_distance")?;
    let speed_limit = bounded(field, "speed_limit", f64::INFINITY, 0.01..=100.0)?;
    Ok(DriveGoal {
        id: field.optional("id")?.map(|id| id.flow_text()).unwrap_or_default(),
        goal,
        via: Vec::new(),
        departure_distance: departure.map(|trial| trial.start.departure_distance),
        speed_limit: speed_limit.is_finite().then_some(speed_limit),
    })
}

/// The default parameters, with the value under a key as the parameter of that name. `None` without the key.
fn with_parameter(table: &Field, group: &str, key: &str) -> Result<Option<Parameters>, FileError> {
    let Some(field) = table.optional(key)? else { return Ok(None) };
    let mut trial = Parameters::default();
    let outcome = trial.set(&format!("{group}.{key}"), &field.flow_text());
    outcome.map_err(|error| parameter_file::refusal(&field, error))?;
    Ok(Some(trial))
}

fn polygon(field: &Field) -> Result<Polygon, FileError> {
    let corners = shapes::points(field)?.into_iter().map(Into::into);
    Polygon::new(corners).map_err(|cause| field.error(format!("is no polygon: {cause}")))
}
