//! From a scenario's YAML to its values.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::Arc;

use super::shapes::{self, FARTHEST};
use super::{Hold, Laser, Noise, PlantErrors, RangeFinder, Scenario, goals};
use crate::formats::memory::has_room;
use crate::formats::{Document, Field, FileError, load_map, parameter_file};
use crate::geometry::Pose;
use crate::map::overlay::Masks;
use crate::map::{Grid, SpeedLayers};
use crate::params::Parameters;

const VERSION: f64 = 1.0;
/// The ground, the world, what is known of it, the mask, and a message of it in two forms.
const MAP_COPIES: u64 = 6;
const KEYS: [&str; 23] = [
    "version",
    "map",
    "keepout",
    "speed_mask",
    "window",
    "start",
    "start_spread",
    "goal",
    "goals",
    "commands",
    "laps",
    "parameters",
    "seed",
    "duration",
    "latency",
    "steering_reserve",
    "plant",
    "noise",
    "range_finder",
    "laser",
    "obstacles",
    "restricted",
    "lane",
];
/// The keys whose value may be given in degrees.
const ANGLES: [&str; 5] = ["field_of_view", "turn", "heading", "steering_offset", "side_slip"];

/// The scenario in a file. Its parameters override `base`.
pub(crate) fn read(path: &Path, base: Parameters) -> Result<Scenario, FileError> {
    parse(&Document::read_yaml(path)?.root(), base)
}

pub(crate) fn parse(root: &Field, mut parameters: Parameters) -> Result<Scenario, FileError> {
    if let Some(version) = root.optional("version")?.filter(|v| v.number() != Ok(VERSION)) {
        return Err(version.must_be(format!("{VERSION}; a later one needs a later Cusp")));
    }
    if root.optional("image")?.is_some() {
        return Err(root.error("is a map; write a scenario that names it, as in `map: map.yaml`"));
    }
    root.allow_only(&KEYS)?;
    let range_finder = root.optional("range_finder")?.map(|f| range_finder(&f)).transpose()?;
    // A vehicle that may enter nothing unseen could not plan beyond its first scan.
    parameters.map.allow_unknown |= range_finder.is_some_and(|finder| !finder.knows_map);
    let laser = root.optional("laser")?.map(|f| laser(&f, range_finder.is_some())).transpose()?;
    if laser.is_some() {
        // The simulator has no other frame.
        parameters.sensors.global_frame = "map".into();
    }
    if let Some(table) = root.optional("parameters")? {
        parameter_file::apply_table(&table, &mut parameters)?;
    }
    Ok(Scenario {
        seed: whole(root, "seed", 0)?,
        map: Arc::new(map(&root.required("map", "{size: [60, 40], resolution: 0.1}")?)?),
        masks: Masks {
            keep_out: mask(root, "keepout")?,
            speed: SpeedLayers { mask: mask(root, "speed_mask")?, ..SpeedLayers::default() },
        },
        window: Some(bounded(root, "window", 0.0, 0.1..=1e5)?).filter(|&side| side > 0.0),
        start: pose(&root.required("start", "[5, 5, 0]")?)?,
        start_spread: shapes::spread(root, "start_spread", "[x, y, yaw]")?,
        goals: goals::goals(root, &parameters)?,
        commands: goals::commands(root, &parameters)?,
        laps: whole(root, "laps", 1)?,
        duration: bounded(root, "duration", 600.0, 0.0..=1e6)?,
        latency: bounded(root, "latency", 0.0, 0.0..=60.0)?,
        steering_reserve: bounded(root, "steering_reserve", 0.0, 0.0..=1.0)?,
        plant: root
            .optional("plant")?
            .map(|f| plant(&f, PlantErrors::default()))
            .transpose()?
            .unwrap_or_default(),
        noise: root.optional("noise")?.map(|f| noise(&f)).transpose()?.unwrap_or_default(),
        range_finder,
        laser,
        obstacles: list(root, "obstacles", shapes::obstacle)?,
        restricted: list(root, "restricted", shapes::restricted)?,
        lane: root.optional("lane")?.map(|f| shapes::lane(&f).map(Arc::new)).transpose()?,
        parameters,
    })
}

/// The number under a key, or `default` where there is none.
pub(super) fn bounded(
    table: &Field,
    key: &str,
    default: f64,
    range: RangeInclusive<f64>,
) -> Result<f64, FileError> {
    let Some(field) = table.optional(key)? else { return Ok(default) };
    let number = if ANGLES.contains(&key) { field.angle() } else { field.number() };
    let number = number.ok().filter(|number| range.contains(number));
    number
        .ok_or_else(|| field.must_be(format!("a number from {} to {}", range.start(), range.end())))
}

/// A whole number from `least` on, which is also the default.
fn whole(table: &Field, key: &str, least: u32) -> Result<u32, FileError> {
    let number = bounded(table, key, least.into(), least.into()..=u32::MAX.into())?;
    match table.optional(key)? {
        Some(field) if number.fract() != 0.0 => Err(field.must_be("a whole number")),
        _ => Ok(number as u32),
    }
}

pub(super) fn list<T>(
    table: &Field,
    key: &str,
    item: impl Fn(&Field) -> Result<T, FileError>,
) -> Result<Vec<T>, FileError> {
    const MAX_ITEMS: usize = 1000;
    let Some(field) = table.optional(key)? else { return Ok(Vec::new()) };
    let items = field.items()?;
    if items.len() > MAX_ITEMS {
        return Err(field.error(format!("has {} items, and the limit is {MAX_ITEMS}", items.len())));
    }
    items.iter().map(item).collect()
}

pub(super) fn pose(field: &Field) -> Result<Pose, FileError> {
    let pose = field.pose()?;
    let is_near = pose.position().amax() <= FARTHEST;
    is_near.then_some(pose).ok_or_else(|| field.must_be(format!("within {FARTHEST:e} m of 0")))
}

fn mask(root: &Field, key: &str) -> Result<Option<Arc<Grid>>, FileError> {
    let Some(field) = root.optional(key)? else { return Ok(None) };
    let grid =
        load_map(field.path()?).map_err(|error| field.error(format!("is refused: {error}")))?;
    Ok(Some(Arc::new(grid)))
}

/// A map's file, or open ground of a given size.
fn map(field: &Field) -> Result<Grid, FileError> {
    if !field.is_table() {
        let grid =
            load_map(field.path()?).map_err(|error| field.error(format!("is refused: {error}")))?;
        return check_room(field, grid.cells.len(), MAP_COPIES - 1).map(|()| grid);
    }
    field.allow_only(&["size", "resolution"])?;
    let resolution = bounded(field, "resolution", 0.1, 0.001..=100.0)?;
    let size = field.required("size", "[60, 40]")?;
    let [width, height] = size.numbers("[x, y]")?.map(|side| (side / resolution).round() as usize);
    let refuse = |error| size.error(format!("is refused: {error}"));
    Grid::check_size(width, height).map_err(refuse)?;
    check_room(&size, width * height, MAP_COPIES)?;
    Grid::new(width, height, resolution, Pose::default(), vec![0; width * height]).map_err(refuse)
}

fn check_room(field: &Field, cells: usize, copies: u64) -> Result<(), FileError> {
    has_room(cells as u64 * copies).then_some(()).ok_or_else(|| {
        field.error("needs more memory than is free; crop the map, or use larger cells")
    })
}

/// `plant` with the keys of a table in place of its own.
pub(crate) fn plant(table: &Field, mut plant: PlantErrors) -> Result<PlantErrors, FileError> {
    let numbers = [
        ("delay", &mut plant.delay, 0.0..=5.0),
        ("steering_offset", &mut plant.steering_offset, -0.2..=0.2),
        ("speed_lag", &mut plant.speed_lag, 0.0..=5.0),
        ("wheelbase_error", &mut plant.wheelbase_error, -0.5..=0.5),
        ("odometry_error", &mut plant.odometry_error, -0.5..=0.5),
        ("dead_band", &mut plant.dead_band, 0.0..=1.0),
        ("steering_gain", &mut plant.steering_gain, -2.0..=2.0),
        ("side_slip", &mut plant.side_slip, -0.5..=0.5),
        ("speed_gain", &mut plant.speed_gain, 0.1..=3.0),
        ("slope", &mut plant.slope, -1.0..=1.0),
    ];
    let others = ["steering_lag", "steering_rate", "centres_wheels", "rolls_back", "holds"];
    table.allow_only(&numbers.iter().map(|number| number.0).chain(others).collect::<Vec<_>>())?;
    for (key, value, range) in numbers {
        *value = bounded(table, key, *value, range)?;
    }
    if table.optional("steering_lag")?.is_some() {
        plant.steering_lag = Some(bounded(table, "steering_lag", 0.0, 0.0..=5.0)?);
    }
    if table.optional("steering_rate")?.is_some() {
        plant.steering_rate = Some(bounded(table, "steering_rate", 0.0, 0.01..=100.0)?);
    }
    if table.optional("holds")?.is_some() {
        plant.holds = list(table, "holds", hold)?;
    }
    if let Some(flag) = table.optional("centres_wheels")? {
        plant.centres_wheels = flag.flag()?;
    }
    if let Some(flag) = table.optional("rolls_back")? {
        plant.rolls_back = flag.flag()?;
    }
    Ok(plant)
}

fn hold(field: &Field) -> Result<Hold, FileError> {
    field.allow_only(&["begins", "lasts"])?;
    Ok(Hold {
        begins: bounded(field, "begins", 0.0, 0.0..=1e6)?,
        lasts: bounded(field, "lasts", f64::INFINITY, 0.0..=1e6)?,
    })
}

fn noise(field: &Field) -> Result<Noise, FileError> {
    field.allow_only(&["position", "heading"])?;
    Ok(Noise {
        position: bounded(field, "position", 0.0, 0.0..=10.0)?,
        heading: bounded(field, "heading", 0.0, 0.0..=1.0)?,
    })
}

fn range_finder(field: &Field) -> Result<RangeFinder, FileError> {
    field.allow_only(&["range", "rate", "knows_map"])?;
    Ok(RangeFinder {
        range: bounded(field, "range", 20.0, 0.01..=1000.0)?,
        rate: bounded(field, "rate", 5.0, 0.01..=50.0)?,
        knows_map: field.optional("knows_map")?.map_or(Ok(false), |flag| flag.flag())?,
    })
}

fn laser(field: &Field, has_range_finder: bool) -> Result<Laser, FileError> {
    if has_range_finder {
        return Err(field.error("is given beside `range_finder`; keep one of them"));
    }
    field.allow_only(&["range", "rate", "beams", "field_of_view", "pose", "silences"])?;
    Ok(Laser {
        range: bounded(field, "range", 20.0, 0.01..=1000.0)?,
        rate: bounded(field, "rate", 10.0, 0.01..=50.0)?,
        beams: bounded(field, "beams", 720.0, 2.0..=100_000.0)?.round() as u32,
        // A full turn may have been rounded up.
        field_of_view: bounded(field, "field_of_view", TAU, 0.01..=6.3)?.min(TAU),
        pose: field.optional("pose")?.map(|at| pose(&at)).transpose()?,
        silences: list(field, "silences", hold)?,
    })
}
