//! The flags and values that several commands share.

use std::error::Error;
use std::path::PathBuf;
use std::sync::Arc;

use crate::formats::text::excerpt;
use crate::formats::{FileError, MapFileError, load_map, parameter_file};
use crate::geometry::{Polygon, PolygonError, Pose};
use crate::inputs::{InputError, ROLES};
use crate::map::Grid;
use crate::map::overlay::Masks;
use crate::params::{ParameterError, Parameters, doubt_of_yaw, parse_angle, parse_number};
use crate::pipeline::{PathPlanner, Request, Via};

/// The parameters of a command that plans. Include it with `#[command(flatten)]`.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Parameters")]
pub(super) struct PlanningOptions {
    /// The node's parameter file; of several, the later wins
    #[arg(long, value_name = "FILE")]
    params: Vec<PathBuf>,
    /// The vehicle to read from a parameter file that holds several
    #[arg(long, value_name = "NAME", requires = "params")]
    namespace: Option<String>,
    /// Set one parameter, over any file: --set vehicle.width=1.9
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse_setting)]
    set: Vec<(String, String)>,
    /// The planner [default: hybrid_astar]
    #[arg(long, value_parser = ["hybrid_astar", "lattice", "rrt"])]
    planner: Option<String>,
}

impl PlanningOptions {
    /// `base` overridden by the files, and then by the flags.
    pub fn parameters(&self, mut base: Parameters) -> Result<Parameters, Box<dyn Error>> {
        self.apply_files(&mut base)?;
        self.apply_flags(&mut base)?;
        base.check_vehicle()?;
        Ok(base)
    }

    pub fn apply_files(&self, parameters: &mut Parameters) -> Result<(), FileError> {
        let namespace = self.namespace.as_deref();
        self.params
            .iter()
            .try_for_each(|file| parameter_file::apply_file(file, namespace, parameters))
    }

    pub fn apply_flags(&self, parameters: &mut Parameters) -> Result<(), ParameterError> {
        self.set.iter().try_for_each(|(name, value)| parameters.set(name, value))?;
        self.planner.iter().try_for_each(|planner| parameters.set("planner", planner))
    }
}

/// The masks and the via poses of a command that plans. Include it with `#[command(flatten)]`.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Site")]
pub(super) struct SiteOptions {
    /// A pose to pass on the way to the goal; without a yaw, its heading is free. May be repeated
    #[arg(long, value_name = "X,Y[,YAW]", value_parser = parse_via, allow_hyphen_values = true, requires = "goal")]
    via: Vec<Via>,
    /// A mask in map_server's format, whose occupied cells the vehicle keeps out of
    #[arg(long, value_name = "MASK.yaml")]
    pub keepout: Option<PathBuf>,
    /// A mask of speed limits, as for Nav2's speed filter; the site.speed_mask_* parameters read it
    #[arg(long, value_name = "MASK.yaml")]
    pub speed_mask: Option<PathBuf>,
}

impl SiteOptions {
    pub fn via(&self) -> Result<Vec<Via>, String> {
        let count = self.via.len();
        let limit = Request::MAX_VIA;
        if count > limit {
            return Err(format!("there are {count} via poses, and the limit is {limit}"));
        }
        Ok(self.via.clone())
    }

    /// `masks` with those of the flags in place of their own.
    pub fn masks(&self, mut masks: Masks) -> Result<Masks, MapFileError> {
        for (file, mask) in
            [(&self.keepout, &mut masks.keep_out), (&self.speed_mask, &mut masks.speed.mask)]
        {
            if let Some(file) = file {
                *mask = Some(load_map(file)?.into());
            }
        }
        Ok(masks)
    }
}

/// How a flag's value must be written.
#[derive(Debug, thiserror::Error)]
pub(super) enum FlagError {
    #[error("write NAME=VALUE, as in vehicle.width=1.9")]
    Setting,
    #[error(
        "write X,Y,YAW in metres and radians, as in -3,2,1.57 or -3,2,90deg; only the yaw takes deg"
    )]
    Pose,
    #[error("write X,Y or X,Y,YAW in metres and radians, as in -3,2 or -3,2,90deg")]
    Via,
    #[error("write the corners in metres, as in '[[0, 0], [5, 0], [5, 2.5], [0, 2.5]]'")]
    Corners,
    #[error(transparent)]
    Polygon(#[from] PolygonError),
    #[error("write INPUT=TOPIC, where INPUT is one of {}", ROLES.map(|role| role.0).join(", "))]
    Topic,
    #[error("it must be from 0.001 to 100 metres, such as 0.05")]
    Resolution,
}

/// ROS's `NAME:=VALUE` works too.
fn parse_setting(text: &str) -> Result<(String, String), FlagError> {
    let (name, value) = text.split_once('=').ok_or(FlagError::Setting)?;
    Ok((name.trim_end_matches(':').trim().into(), value.into()))
}

/// `X,Y,YAW`. Its flag needs `allow_hyphen_values = true`, for a negative X.
pub(super) fn parse_pose(text: &str) -> Result<Pose, FlagError> {
    let words: Vec<&str> = text.trim().trim_matches(['[', ']', '(', ')']).split(',').collect();
    let [x, y, yaw] = words[..] else { return Err(FlagError::Pose) };
    if let Some(doubt) = doubt_of_yaw(yaw) {
        tracing::warn!("the pose {} has {doubt}", excerpt(text));
    }
    match (parse_number(x), parse_number(y), parse_angle(yaw)) {
        (Some(x), Some(y), Some(yaw)) => Ok(Pose::new(x, y, yaw)),
        _ => Err(FlagError::Pose),
    }
}

/// `[[X, Y], ...]`, as a footprint is written. The brackets may be left out.
pub(super) fn parse_polygon(text: &str) -> Result<Polygon, FlagError> {
    let numbers = |list: &str| -> Option<Vec<f64>> {
        let words = list.split(|c: char| "[(,".contains(c) || c.is_whitespace());
        words.filter(|word| !word.is_empty()).map(parse_number).collect()
    };
    // Each list holds whole corners, so that a third number in one is not taken for the next.
    let mut corners = Vec::new();
    for list in text.split([']', ')']) {
        let numbers = numbers(list).ok_or(FlagError::Corners)?;
        let (pairs, []) = numbers.as_chunks::<2>() else { return Err(FlagError::Corners) };
        corners.extend(pairs);
    }
    Ok(Polygon::new(corners)?)
}

fn parse_via(text: &str) -> Result<Via, FlagError> {
    let has_heading = text.matches(',').count() != 1;
    let whole = if has_heading {
        text.into()
    } else {
        format!("{},0", text.trim().trim_end_matches([']', ')']))
    };
    parse_pose(&whole).map(|pose| Via { pose, has_heading }).map_err(|_| FlagError::Via)
}

pub(super) fn warn_of_idle_speed_mask(masks: &Masks, parameters: &Parameters) {
    let is_idle = |mask: &Arc<Grid>| parameters.site.limits_nothing(mask.cells.iter().copied());
    if masks.speed.mask.as_ref().is_some_and(is_idle) {
        tracing::warn!("{}", InputError::IdleSpeedMask);
    }
}

/// Refuses a vehicle that cannot exist, or a bad control set, where a navigator would fail each of its plans.
pub(super) fn check_control_set(parameters: &Parameters) -> Result<(), String> {
    parameters.check_vehicle().map_err(|error| error.to_string())?;
    if parameters.lattice.file.is_empty() {
        return Ok(());
    }
    PathPlanner::new(parameters.clone()).ready().map_err(|error| error.to_string())
}
