//! `cusp replay --tracking`: how far the vehicle was off the trajectories that the bag holds.

use std::error::Error;
use std::path::Path;

use serde_json::json;

use super::clock::BagClock;
use crate::cli::{CommandResult, Outcome, report};
use crate::control::{ErrorMonitor, TrackingError};
use crate::formats::FileError;
use crate::formats::bag::{Bag, Named, Topic, cdr};
use crate::geometry::{Gear, Pose};
use crate::inputs::{OdometryInput, Role};
use crate::messages::{self as msg, placement, planar};
use crate::params::Parameters;
use crate::render::style::{FORWARD, REVERSE};
use crate::render::{Chart, PictureFile, Style};
use crate::vehicle::Vehicle;

/// Seconds between two samples beyond which their line is broken.
const BREAK: f64 = 0.5;

/// Why a bag has no tracking error to show.
#[derive(Debug, thiserror::Error)]
enum Lack {
    #[error("it has no trajectory, nor a path on `path` or `plan`; record cusp_planner/trajectory")]
    Reference,
    #[error("it has no nav_msgs/Odometry; record `odom`, with /tf and /tf_static")]
    Odometry,
    #[error("the vehicle never moves along {0}{1}")]
    Motion(String, String),
}

/// One reading of a vehicle that moves.
struct Sample {
    time: f64,
    speed: f64,
    error: TrackingError,
}

/// Draws the errors into `file` and prints their summary. `inputs` are the bag's topics by role.
pub(super) fn run(
    (name, bag): (&Path, &mut Bag),
    inputs: Vec<(Role, Topic)>,
    parameters: &Parameters,
    file: &Path,
    is_json: bool,
) -> CommandResult {
    let lack = |lack: Lack| FileError::new(name, lack.to_string());
    let reference = reference_topic(bag, &inputs).ok_or_else(|| lack(Lack::Reference))?;
    if !inputs.iter().any(|(role, topic)| *role == Role::Odometry && topic.is(msg::Odometry::TYPE))
    {
        return Err(lack(Lack::Odometry).into());
    }
    let file = PictureFile::create(file)?;
    let (samples, problem) = measure(bag, &reference, inputs, parameters)?;
    if samples.is_empty() {
        let cause = problem.map_or(String::new(), |problem| format!("; {problem}"));
        return Err(lack(Lack::Motion(reference.name, cause)).into());
    }
    let figures = |of: fn(&TrackingError) -> f64| {
        let errors = || samples.iter().map(|sample| of(&sample.error).abs());
        [
            (errors().map(|it| it * it).sum::<f64>() / samples.len() as f64).sqrt(),
            errors().fold(0.0, f64::max),
        ]
    };
    let lateral = figures(|error| error.lateral);
    let heading = figures(|error| error.heading);
    let words = format!(
        "beside {}: {:.1} cm rms, {:.1} cm at most; heading {:.2} degrees rms, {:.2} at most",
        reference.name.escape_debug(),
        100.0 * lateral[0],
        100.0 * lateral[1],
        heading[0].to_degrees(),
        heading[1].to_degrees()
    );
    let chart = |label, unit, value: fn(&Sample) -> f64| {
        let runs = samples
            .chunk_by(|a, b| a.speed * b.speed > 0.0 && (0.0..BREAK).contains(&(b.time - a.time)));
        let line = |run: &[Sample]| {
            let style = Style::line(if run[0].speed > 0.0 { FORWARD } else { REVERSE }, 1.5);
            (run.iter().map(|sample| [sample.time, value(sample)]).collect(), style)
        };
        let most = samples.iter().map(|sample| value(sample).abs()).fold(0.1, f64::max);
        Chart { label, unit, limits: [-most, most], lines: runs.map(line).collect() }
    };
    let charts = [
        chart("lateral error, to the left", " cm", |sample| 100.0 * sample.error.lateral),
        chart("heading error, to the left", "°", |sample| sample.error.heading.to_degrees()),
        chart("speed", " m/s", |sample| sample.speed),
    ];
    file.save_charts(&words, &charts)?;
    let line = json!({
        "id": "tracking",
        "topic": reference.name,
        "samples": samples.len(),
        "lateral_rms": lateral[0],
        "lateral_max": lateral[1],
        "heading_rms": heading[0],
        "heading_max": heading[1],
    });
    report::print(if is_json { line.to_string() } else { words })?;
    Ok(Outcome::Done)
}

/// The trajectory whose name shares the most with the odometry's, or else such a plain path.
fn reference_topic(bag: &Bag, inputs: &[(Role, Topic)]) -> Option<Topic> {
    let odometry =
        inputs.iter().find(|input| input.0 == Role::Odometry).map_or("", |input| &input.1.name);
    let rank = |topic: &Topic| {
        let is_path =
            |name| topic.is(msg::Path::TYPE) && topic.name.rsplit('/').next() == Some(name);
        let kind = [is_path("plan"), is_path("path"), topic.is(msg::Trajectory::TYPE)]
            .iter()
            .rposition(|&is| is)?;
        Some((kind, topic.name.chars().zip(odometry.chars()).take_while(|(a, b)| a == b).count()))
    };
    let in_use = bag.topics().iter().filter(|(_, count)| **count > 0).map(|(topic, _)| topic);
    in_use.filter(|topic| rank(topic).is_some()).max_by_key(|topic| rank(topic)).cloned()
}

/// The samples, with their times from the bag's start, and the last problem with a message.
fn measure(
    bag: &mut Bag,
    reference: &Topic,
    mut inputs: Vec<(Role, Topic)>,
    parameters: &Parameters,
) -> Result<(Vec<Sample>, Option<String>), Box<dyn Error>> {
    inputs.retain(|input| {
        matches!(input.0, Role::Odometry | Role::Transforms | Role::StaticTransforms)
    });
    let vehicle = Vehicle::new(parameters);
    let mut clock = BagClock::new(bag)?;
    let origin = clock.now;
    let tolerance = vehicle.max_deviation(parameters);
    let others = [reference.clone()].into_iter().chain(clock.topic.clone());
    let topics: Vec<Topic> = inputs.iter().map(|input| input.1.clone()).chain(others).collect();
    let mut odometry = OdometryInput::default();
    let mut monitor = None;
    let mut samples = Vec::new();
    let mut problem = None;
    bag.read::<Box<dyn Error>>(&topics, |message| {
        let topic = &topics[message.topic];
        let data = &message.data;
        let now = clock.advance(topic, &message);
        let mut take = || -> Result<(), Box<dyn Error>> {
            match inputs.get(message.topic).map(|input| input.0) {
                Some(Role::Odometry) => odometry.set_odometry(&cdr::decode(data)?, now)?,
                Some(role) => drop(odometry.add_transforms(
                    &cdr::decode(data)?,
                    (role == Role::Transforms).then_some(now),
                )),
                None if topic == reference => {
                    monitor = None;
                    let (frame, poses) = reference_poses(topic, data, &vehicle)?;
                    monitor = ErrorMonitor::new(poses);
                    if monitor.is_some() {
                        odometry.set_frame(&frame);
                    }
                }
                None => {}
            }
            Ok(())
        };
        let refusal = take().err().map(|error| error.to_string());
        let (placed, problems) = odometry.poll(parameters, &vehicle, now);
        problem = refusal.or(problems.last().map(ToString::to_string)).or(problem.take());
        if let Some(((time, at), monitor)) = placed.zip(monitor.as_mut())
            && at.linear_speed().abs() > parameters.replanning.rest_speed
            && let Some(error) = monitor.measure(at.pose, Gear::of(at.speed), tolerance)
        {
            samples.push(Sample { time: (time - origin).max(0.0), speed: at.speed, error });
        }
        Ok(())
    })?;
    Ok((samples, problem))
}

/// The frame and the rear axle's poses of a trajectory or a path.
fn reference_poses(
    topic: &Topic,
    data: &[u8],
    vehicle: &Vehicle,
) -> Result<(String, Vec<Pose>), Box<dyn Error>> {
    let (header, bases): (_, Vec<msg::Pose>) = if topic.is(msg::Path::TYPE) {
        let path: msg::Path = cdr::decode(data)?;
        (path.header, path.poses.iter().map(|it| it.pose).collect())
    } else {
        let trajectory: msg::Trajectory = cdr::decode(data)?;
        (trajectory.header, trajectory.points.iter().map(|it| it.pose).collect())
    };
    let axles =
        bases.into_iter().map(|base| placement(base).map(|base| vehicle.axle_pose(planar(&base))));
    Ok((header.frame_id, axles.collect::<Result<_, _>>()?))
}
