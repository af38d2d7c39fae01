//! A map's YAML file, and what it makes of each grey level.

use std::path::PathBuf;

use crate::formats::{Field, FileError};
use crate::geometry::Pose;

pub(super) const UNKNOWN: i8 = -1;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Mode {
    Trinary,
    Scale,
    Raw,
}

pub(super) struct Metadata {
    pub image: PathBuf,
    pub resolution: f64,
    pub origin: Pose,
    mode: Mode,
    negate: bool,
    // In single precision, as in map_server: that decides the levels that lie on a threshold.
    free: f32,
    occupied: f32,
}

impl Metadata {
    /// What map_saver writes for an unknown cell.
    pub const UNKNOWN_GREY: u8 = 205;

    pub fn read(root: &Field) -> Result<Self, FileError> {
        let image = root.required("image", "map.pgm")?;
        let free = root.required("free_thresh", "0.196")?;
        let occupied = root.required("occupied_thresh", "0.65")?;
        let metadata = Self {
            resolution: root.required("resolution", "0.05")?.number()?,
            origin: read_origin(&root.required("origin", "[0, 0, 0]")?)?,
            mode: root.optional("mode")?.map_or(Mode::Trinary, |mode| read_mode(&mode)),
            negate: root.required("negate", "0")?.flag()?,
            free: free.number()? as f32,
            occupied: occupied.number()? as f32,
            image: find_image(&image)?,
        };
        if metadata.mode != Mode::Raw {
            if metadata.free >= 1.0 {
                return Err(free.must_be("below 1, such as 0.196, or every wall would be free"));
            } else if metadata.free > metadata.occupied {
                let problem = "is above `occupied_thresh`, and wins, as it does in map_server";
                tracing::warn!("{}", free.error(problem));
            } else if metadata.occupied > 1.0 {
                tracing::warn!("{}", occupied.error("is above 1, so no cell is occupied"));
            }
        }
        Ok(metadata)
    }

    /// The grid value of an opaque pixel.
    pub fn value(&self, grey: u8) -> i8 {
        let brightness = f32::from(grey) / 255.0;
        let occupancy = if self.negate { brightness } else { 1.0 - brightness };
        match self.mode {
            Mode::Raw if grey <= 100 => grey as i8,
            Mode::Raw => UNKNOWN,
            _ if occupancy <= self.free => 0,
            _ if occupancy >= self.occupied => 100,
            Mode::Trinary => UNKNOWN,
            Mode::Scale => {
                ((occupancy - self.free) / (self.occupied - self.free) * 100.0).round() as i8
            }
        }
    }

    pub fn reads_alpha(&self) -> bool {
        self.mode != Mode::Raw
    }

    pub fn frees_unknown_grey(&self) -> bool {
        self.mode == Mode::Trinary && !self.negate && self.value(Self::UNKNOWN_GREY) == 0
    }
}

fn read_origin(origin: &Field) -> Result<Pose, FileError> {
    // Some mappers print the yaw of an all-zero quaternion, which C writes as `nan` or `-nan`.
    let is_nan = |yaw: &Field| {
        yaw.flow_text().to_lowercase().trim_start_matches(['-', '+', '.']).starts_with("nan")
    };
    match origin.items().as_deref() {
        Ok([x, y, yaw]) if is_nan(yaw) => {
            tracing::warn!("{}", yaw.error("is not a number; the yaw is taken as 0"));
            Ok(Pose::new(x.number()?, y.number()?, 0.0))
        }
        _ => origin.pose(),
    }
}

fn read_mode(mode: &Field) -> Mode {
    match mode.flow_text().trim().to_lowercase().as_str() {
        "trinary" => Mode::Trinary,
        "scale" => Mode::Scale,
        "raw" => Mode::Raw,
        _ => {
            tracing::warn!("{}, and is taken as trinary", mode.must_be("trinary, scale or raw"));
            Mode::Trinary
        }
    }
}

/// The path as given or, for one from another machine, the file of that name beside the YAML.
fn find_image(image: &Field) -> Result<PathBuf, FileError> {
    let given = image.path()?;
    if given.exists() {
        return Ok(given);
    }
    let text = image.text()?.trim().replace('\\', "/");
    let name = text.rsplit('/').next().unwrap_or_default();
    let places = [&text, name].map(|path| image.file().with_file_name(path));
    let missing = format!("names {}, which does not exist", given.display());
    let Some(beside) = places.into_iter().find(|path| path.is_file()) else {
        return Err(image.error(format!("{missing}; give its path from the YAML file's folder")));
    };
    tracing::warn!("{}", image.error(format!("{missing}; using {}", beside.display())));
    Ok(beside)
}
