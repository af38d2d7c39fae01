//! The flags of `cusp replay`, and its run from start to end.

use std::collections::BTreeMap;
use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};

use super::clock::{BagClock, seconds};
use super::plot::Plot;
use super::session::{Given, Session};
use super::{Recorder, Table, lack, tracking};
use crate::cli::options::{FlagError, SiteOptions, check_control_set};
use crate::cli::{CommandResult, PlanningOptions, logging, parse_pose};
use crate::formats::bag::roles;
use crate::formats::bag::{Bag, Topic};
use crate::formats::memory::has_room;
use crate::formats::{FileError, load_map, route_file};
use crate::geometry::Pose;
use crate::inputs::{ROLES, Role, SensorTopic};
use crate::params::Parameters;
use crate::params::planning::MapKind;
use crate::render::Page;

#[derive(Debug, clap::Args)]
pub(in crate::cli) struct Args {
    /// A rosbag2 folder, or one .mcap, .db3 or .zstd file
    bag: PathBuf,
    /// The goal, in place of the bag's, in the map's frame
    #[arg(long, value_name = "X,Y,YAW", value_parser = parse_pose, allow_hyphen_values = true)]
    goal: Option<Pose>,
    /// A route to follow, in place of the goal: CSV, GeoJSON or GPX. The route.* parameters have its rules
    #[arg(long, value_name = "FILE", conflicts_with_all = ["goal", "via", "tracking"])]
    route: Option<PathBuf>,
    /// Where the vehicle stands throughout, in place of the bag's poses
    #[arg(long, value_name = "X,Y,YAW", value_parser = parse_pose, allow_hyphen_values = true)]
    start: Option<Pose>,
    /// A map in map_server's format, in place of the bag's
    #[arg(long, value_name = "MAP.yaml")]
    map: Option<PathBuf>,
    /// The bag's topic for one of the node's inputs, or none: --topic map=/costmap
    #[arg(long, value_name = "INPUT=TOPIC", value_parser = parse_choice)]
    topic: Vec<(Role, Option<String>)>,
    /// Print a line of JSON for each plan, in place of the table
    #[arg(long)]
    json: bool,
    /// Write the inputs, paths, trajectories and markers as a new bag
    #[arg(long, value_name = "FILE.mcap")]
    out: Option<PathBuf>,
    /// Draw the last path on its map, the earlier ones and the vehicle's track, as PNG, SVG or HTML
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Plan nothing, and draw how far the vehicle was off the bag's own trajectories, as PNG or SVG
    #[arg(long, value_name = "FILE", conflicts_with_all = ["goal", "start", "map", "out", "plot"])]
    tracking: Option<PathBuf>,
    #[command(flatten)]
    site: SiteOptions,
    #[command(flatten)]
    planning: PlanningOptions,
}

impl Args {
    /// The user's choices of topics, with none for the inputs that flags stand in for.
    fn choices(&self, parameters: &Parameters) -> BTreeMap<Role, Option<String>> {
        let has_own_goal = self.goal.is_some() || self.route.is_some() || self.tracking.is_some();
        let replaced = [
            (Role::Map, self.map.is_some() || self.tracking.is_some()),
            (Role::Goal, has_own_goal),
            (Role::JobCommand, has_own_goal),
            (Role::GoalPoses, has_own_goal),
            (Role::Route, has_own_goal),
            (Role::KeepOut, self.site.keepout.is_some()),
            (Role::SpeedMask, self.site.speed_mask.is_some()),
            (Role::Odometry, self.start.is_some()),
            (Role::InitialPose, self.start.is_some()),
        ];
        let unused = replaced.into_iter().filter(|role| role.1).map(|(role, _)| (role, None));
        let mut choices: BTreeMap<_, _> = self.topic.iter().cloned().chain(unused).collect();
        if parameters.sensors.rolling_window {
            choices.entry(Role::Map).or_insert(None);
        }
        for (_, role) in ROLES.into_iter().filter(|(_, role)| role.is_sensor()) {
            if !parameters.sensors.enabled || self.tracking.is_some() {
                choices.insert(role, None);
            } else if self.start.is_some() {
                // They were on the recorded vehicle, which is not the one that stands at the start.
                choices.entry(role).or_insert(None);
            }
        }
        choices
    }
}

/// ROS's `INPUT:=TOPIC` works too.
fn parse_choice(text: &str) -> Result<(Role, Option<String>), FlagError> {
    let (name, topic) = text.split_once('=').unwrap_or_default();
    match ROLES.iter().find(|role| role.0 == name.trim_matches([':', '/'])) {
        Some(&(_, role)) if !topic.is_empty() => {
            Ok((role, (topic != "none").then(|| topic.into())))
        }
        _ => Err(FlagError::Topic),
    }
}

pub(in crate::cli) fn run(args: Args) -> CommandResult {
    let parameters = args.planning.parameters(Parameters::default())?;
    check_control_set(&parameters)?;
    let mut bag = Bag::open(&args.bag)?;
    let outcome = replay(&args, parameters, &mut bag);
    bag.damage().for_each(|damage| tracing::warn!("{damage}; it is replayed as far as it goes"));
    outcome
}

fn replay(args: &Args, mut parameters: Parameters, bag: &mut Bag) -> CommandResult {
    [&args.out, &args.plot]
        .into_iter()
        .flatten()
        .try_for_each(|file| spare_bag(file, &args.bag))?;
    let [first, last] = bag.span().map(seconds);
    let assigned = roles::assign(bag.topics(), last - first, &args.choices(&parameters))
        .map_err(|error| FileError::with_lines(&args.bag, error))?;
    if let Some(file) = &args.tracking {
        return tracking::run(
            (&args.bag, bag),
            assigned.into_iter().collect(),
            &parameters,
            file,
            args.json,
        );
    }
    let given = Given {
        map: args.map.as_deref().map(load_map).transpose()?,
        start: args.start,
        goal: args.goal,
        route: args.route.as_deref().map(|file| route_file::read(file, &parameters)).transpose()?,
        via: args.site.via()?,
        masks: args.site.masks(Default::default())?,
    };
    // The map goes through a message, as the bag's own would.
    if let Some((file, _)) = args
        .map
        .as_ref()
        .zip(given.map.as_ref())
        .filter(|(_, grid)| !has_room(3 * grid.cells.len() as u64))
    {
        return Err(FileError::new(file, "it needs more memory than is free; crop it").into());
    }
    let extra = match args.start {
        Some(_) => Vec::new(),
        None => extra_sensors(&parameters, bag, &assigned),
    };
    let has_sensor = !extra.is_empty() || assigned.keys().any(|role| role.is_sensor());
    let has_window = has_sensor && parameters.sensors.rolling_window;
    lack::check(&args.bag, bag.topics(), &assigned, &given, has_window)?;
    assigned.iter().for_each(|(role, topic)| tracing::info!("{} is {}", role.name(), topic.name));

    if let Some(topic) = assigned.get(&Role::Map).filter(|topic| topic.name.contains("costmap")) {
        // Only the default changes, so the user's own `map.kind` holds.
        let mut base = Parameters::default();
        base.map.kind = MapKind::Costmap;
        let with_costmap = args.planning.parameters(base)?;
        if with_costmap != parameters {
            let name = topic.name.escape_debug();
            tracing::info!(
                "{name} is read as a Nav2 costmap; if it is none, --set map.kind=occupancy"
            );
            parameters = with_costmap;
        }
    }

    let mut clock = BagClock::new(bag)?;
    let usual =
        assigned.into_iter().map(|(role, topic)| Feed { role, name: role.name().into(), topic });
    let feeds: Vec<Feed> = usual.chain(extra).collect();
    let mut topics: Vec<Topic> = feeds.iter().map(|feed| feed.topic.clone()).collect();
    topics.extend(clock.topic.clone());
    let progress = logging::progress(
        topics.iter().map(|topic| bag.topics()[topic]).fold(0, u64::saturating_add),
    );
    let table = Table::new(&parameters, clock.now, args.json, progress.clone());
    let page = args.plot.as_deref().map_or(Ok(None), |file| Page::create(file, &parameters))?;
    let plot = match &args.plot {
        Some(file) if page.is_none() => Some(Plot::create(file)?),
        _ => None,
    };
    let recorder =
        args.out.as_deref().map(|file| Recorder::create(file, &parameters)).transpose()?;
    let mut session = Session::new(parameters, given, table, plot, page, recorder);
    session.begin(clock.now)?;
    bag.read::<Box<dyn Error>>(&topics, |message| {
        progress.inc(1);
        let topic = &topics[message.topic];
        let now = clock.advance(topic, &message);
        session.pass_time(now)?;
        // One topic may have been chosen for several inputs.
        for Feed { role, name, .. } in feeds.iter().filter(|feed| feed.topic == *topic) {
            match role.decode(&topic.type_name, &message.data) {
                Ok(input) => session.play(now, input.on_topic(name))?,
                Err(error) => session.complain(format!(
                    "a message on {} is skipped: {error}",
                    topic.name.escape_debug()
                )),
            }
        }
        Ok(())
    })?;
    progress.finish_and_clear();
    session.finish(&args.bag)
}

/// One of the node's topics, and the bag's topic that stands in for it.
struct Feed {
    role: Role,
    name: String,
    topic: Topic,
}

/// The sensors that the parameters add, as far as the bag has them.
fn extra_sensors(
    parameters: &Parameters,
    bag: &Bag,
    assigned: &BTreeMap<Role, Topic>,
) -> Vec<Feed> {
    let mut feeds = Vec::new();
    for extra in SensorTopic::all(&parameters.sensors) {
        if extra.name == extra.role.name() {
            continue;
        }
        match roles::find_extra(&extra, bag.topics(), assigned) {
            Some(topic) => {
                tracing::info!("{} is {}", extra.name, topic.name);
                feeds.push(Feed { role: extra.role, name: extra.name, topic: topic.clone() });
            }
            None => tracing::warn!(
                "the bag has no {} on `{}`, so that sensor is left out",
                extra.role.types()[0],
                extra.name.escape_debug()
            ),
        }
    }
    feeds
}

/// Refuses an output in the bag's own folder, where it would replace a part or become one. Only
/// some of the parts may be being read.
fn spare_bag(output: &Path, given: &Path) -> Result<(), FileError> {
    let folder_of = |file: &Path| {
        let file = fs::canonicalize(file).or_else(|_| std::path::absolute(file)).ok()?;
        fs::canonicalize(file.parent()?).ok()
    };
    let bag_folder = if given.is_dir() {
        fs::canonicalize(given).ok()
    } else {
        folder_of(given).filter(|folder| folder.join("metadata.yaml").is_file())
    };
    let is_bag = output.extension().is_some_and(|ending| ending == "mcap");
    if is_bag && bag_folder.is_some() && folder_of(output) == bag_folder {
        return Err(FileError::new(
            output,
            "it would be a part of the bag that is being read; choose another folder",
        ));
    }
    Ok(())
}
