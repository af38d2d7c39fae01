//! `cusp route`: the route that was driven in a bag, or one of any file, as CSV in the map frame.

use std::collections::BTreeMap;
use std::error::Error;
use std::path::PathBuf;

use super::replay::{BagClock, seconds};
use super::report::{self, counted};
use super::{CommandResult, Outcome, PlanningOptions};
use crate::formats::bag::{Bag, Topic, cdr, roles};
use crate::formats::{FileError, route_file, write_file};
use crate::geometry::{Gear, Motion, Movement, Pose};
use crate::inputs::{Input, Inputs, ROLES, Role};
use crate::map::Grid;
use crate::messages::{Header, OccupancyGrid, Time};
use crate::navigator::Event;
use crate::params::Parameters;
use crate::route::{Route, RoutePoint};
use crate::vehicle::Vehicle;

/// The inputs that place the vehicle.
const POSE_ROLES: [Role; 3] = [Role::Odometry, Role::Transforms, Role::StaticTransforms];

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// A rosbag2 folder, or one .mcap, .db3 or .zstd file; or a .csv, .geojson or .gpx file
    source: PathBuf,
    /// Write the route into this file, in place of printing it
    #[arg(long, value_name = "FILE.csv")]
    out: Option<PathBuf>,
    /// The bag's topic of odometry or of poses, if it has several
    #[arg(long, value_name = "TOPIC")]
    topic: Option<String>,
    /// The frame to give the route in [default: map, or else the topic's own]
    #[arg(long, value_name = "FRAME")]
    frame: Option<String>,
    /// Leave out the speeds, which would be limits when the route is driven
    #[arg(long)]
    no_speeds: bool,
    #[command(flatten)]
    planning: PlanningOptions,
}

pub(super) fn run(args: Args) -> CommandResult {
    let parameters = args.planning.parameters(Parameters::default())?;
    let route = if route_file::is_route_file(&args.source) {
        route_file::read(&args.source, &parameters)?
    } else {
        let mut bag = Bag::open(&args.source)?;
        let route = driven(&args, &mut bag, &parameters);
        bag.damage().for_each(|damage| tracing::warn!("{damage}; it is read as far as it goes"));
        route?
    };
    let mut points = route.points().to_vec();
    if args.no_speeds {
        points.iter_mut().for_each(|point| point.speed = None);
    }
    let text = route_file::as_csv(&points);
    let Some(file) = &args.out else {
        report::print(text.trim_end())?;
        return Ok(Outcome::Done);
    };
    write_file(file, text.as_bytes())?;
    report::print(format!(
        "{}: {}, {}",
        file.display(),
        counted(points.len() as u64, "point"),
        summary(&route, &parameters)
    ))?;
    Ok(Outcome::Done)
}

/// What the vehicle of the parameters makes of a route.
fn summary(route: &Route, parameters: &Parameters) -> String {
    let line = match route.line(parameters) {
        Ok(line) => line,
        Err(error) => return format!("but {error}"),
    };
    let motions: Vec<Motion> = line.pieces.iter().map(|piece| piece.motion).collect();
    let movements: Vec<Movement> =
        Motion::strokes(&motions).map(|stroke| stroke[0].movement()).collect();
    let gears: Vec<Gear> = movements.iter().filter_map(|movement| movement.gear()).collect();
    let cusps = gears.windows(2).filter(|pair| pair[0] != pair[1]).count();
    let turns = match (movements.len() - gears.len()) as u64 {
        0 => String::new(),
        count => format!(", {} on the spot", counted(count, "turn")),
    };
    let runs = line.pieces.chunk_by(|a, b| a.is_sharp == b.is_sharp);
    let sharp = match runs.filter(|run| run[0].is_sharp).count() as u64 {
        0 => String::new(),
        count => format!(", {} too sharp for this vehicle to round", counted(count, "corner")),
    };
    format!("{:.1} m, {}{turns}{sharp}", line.length(), counted(cusps as u64, "cusp"))
}

fn driven(args: &Args, bag: &mut Bag, parameters: &Parameters) -> Result<Route, Box<dyn Error>> {
    let unused = ROLES.into_iter().filter(|(_, role)| !POSE_ROLES.contains(role));
    let mut choices: BTreeMap<Role, Option<String>> =
        unused.map(|(_, role)| (role, None)).collect();
    if let Some(topic) = &args.topic {
        choices.insert(Role::Odometry, Some(topic.strip_prefix("odom=").unwrap_or(topic).into()));
    }
    let [first, last] = bag.span().map(seconds);
    let assigned = roles::assign(bag.topics(), last - first, &choices)
        .map_err(|error| FileError::with_lines(&args.source, error))?;
    if assigned.is_empty() {
        let problem = "it has no nav_msgs/Odometry, no stream of poses and no /tf; record `odom` with /tf and /tf_static";
        return Err(FileError::new(&args.source, problem).into());
    }

    let frame = args.frame.as_deref().unwrap_or("map");
    let mut track = read_track(bag, &assigned, frame, parameters)?;
    if track.points.is_empty()
        && args.frame.is_none()
        && let Some(topic) = assigned.get(&Role::Odometry)
        && let Some(header) =
            bag.find_map(topic, |message| cdr::decode::<Header>(&message.data).ok())?
    {
        let own = header.frame_id.escape_debug();
        tracing::warn!(
            "no transform leads to the frame `map`, so the route is in the frame `{own}`"
        );
        track = read_track(bag, &assigned, &header.frame_id, parameters)?;
    }
    if track.points.is_empty() {
        let cause = track.problem.map_or(String::new(), |problem| format!(": {problem}"));
        return Err(FileError::new(
            &args.source,
            format!("it has no pose in the frame `{frame}`{cause}"),
        )
        .into());
    }
    Route::new(track.points).map_err(|error| {
        FileError::new(&args.source, format!("the vehicle's track is no route: {error}")).into()
    })
}

struct Track {
    points: Vec<RoutePoint>,
    /// The last with any message.
    problem: Option<String>,
}

/// The base frame's poses, as the node would have placed them on a map in this frame.
fn read_track(
    bag: &mut Bag,
    assigned: &BTreeMap<Role, Topic>,
    frame: &str,
    parameters: &Parameters,
) -> Result<Track, Box<dyn Error>> {
    let vehicle = Vehicle::new(parameters);
    let mut clock = BagClock::new(bag)?;
    let mut inputs = Inputs::new(parameters);
    let any_map = Grid::new(1, 1, 1.0, Pose::default(), vec![0])?;
    inputs.accept(
        clock.now,
        Input::Map(OccupancyGrid::new(Header::new(Time::default(), frame), &any_map)),
    );

    let roles: Vec<Role> = assigned.keys().copied().collect();
    let topics: Vec<Topic> = assigned.values().cloned().chain(clock.topic.clone()).collect();
    let mut track = Track { points: Vec::new(), problem: None };
    bag.read::<Box<dyn Error>>(&topics, |message| {
        let topic = &topics[message.topic];
        let now = clock.advance(topic, &message);
        let Some(role) = roles.get(message.topic) else { return Ok(()) };
        let accepted = match role.decode(&topic.type_name, &message.data) {
            Ok(input) => inputs.accept(now, input),
            Err(error) => {
                track.problem = Some(error.to_string());
                return Ok(());
            }
        };
        track.problem = accepted.problems.last().map(ToString::to_string).or(track.problem.take());
        for event in accepted.events {
            let (axle, speed) = match event {
                Event::Odometry(odometry) => (odometry.pose, Some(odometry.linear_speed())),
                Event::InitialPose(pose) => (pose, None),
                _ => continue,
            };
            // Slower than this is the odometry's noise.
            let rest_speed = parameters.replanning.rest_speed;
            let speed = speed.map(|speed| if speed.abs() > rest_speed { speed } else { 0.0 });
            track.points.push(RoutePoint { speed, ..vehicle.base_pose(axle).into() });
        }
        Ok(())
    })?;
    track.points.dedup();
    Ok(track)
}
