//! The lattice JSON of Nav2's Smac planner.
//!
//! It has no curvatures, so Cusp adds them under keys that Nav2 ignores: `cusp_version` and
//! `curvatures` in the metadata, `start_curvature_index` and `end_curvature_index` in each primitive.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use serde_json::{Value, json};

use super::error::ControlSetError;
use super::fit::{RawControlSet, RawPrimitive};
use super::limits::{self, from_to};
use crate::formats::{Field, FileError};
use crate::geometry::{Gear, Pose};
use crate::planners::lattice::{ControlSet, MotionPrimitive, Posture};

/// Of the keys that Cusp adds.
const CUSP_VERSION: i32 = 1;

pub(super) fn parse(root: &Field) -> Result<RawControlSet, FileError> {
    let refuse = |problem: ControlSetError| FileError::new(root.file(), problem);
    let metadata = root.required("lattice_metadata", "{...}")?;
    let field = metadata.required("grid_resolution", "0.05")?;
    let resolution = Some(field.number()?).filter(|metres| limits::RESOLUTION.contains(metres));
    let resolution = resolution.ok_or_else(|| field.must_be(from_to(&limits::RESOLUTION)))?;
    let headings = numbers(&metadata.required("heading_angles", "[0.0, ...]")?, &limits::HEADINGS)?;
    limits::check_headings(&headings).map_err(refuse)?;
    let curvatures = curvatures(&metadata)?;
    let mut raw = RawControlSet {
        spirals: curvatures.is_some(),
        curvatures: curvatures.unwrap_or(vec![0.0]),
        primitives: Vec::new(),
        resolution,
        headings,
    };
    let primitives = list(&root.required("primitives", "[...]")?, &limits::MOTIONS)?;
    for (index, primitive) in primitives.iter().enumerate() {
        let motion = motion(primitive, index, &raw)?;
        limits::check_motion(&raw, &motion).map_err(refuse)?;
        raw.primitives.push(motion);
    }
    Ok(raw)
}

/// The nodes' curvatures, if Cusp wrote the file.
fn curvatures(metadata: &Field) -> Result<Option<Vec<f64>>, FileError> {
    let Some(version) = metadata.optional("cusp_version")? else { return Ok(None) };
    if version.number()? != f64::from(CUSP_VERSION) {
        return Err(version.must_be(format!("{CUSP_VERSION}; a later one needs a later Cusp")));
    }
    let field = metadata.required("curvatures", "[0.0]")?;
    let values = numbers(&field, &(1..=limits::MOST_CURVATURES as i32))?;
    let mirrored = values.iter().zip(values.iter().rev()).all(|(a, b)| *a == -b && a.abs() < 1e3);
    if values.len() % 2 == 0 || !mirrored || !values.is_sorted_by(|a, b| a < b) {
        return Err(field.must_be("ascending, with 0 in the middle and the same to both sides"));
    }
    Ok(Some(values))
}

fn motion(primitive: &Field, index: usize, raw: &RawControlSet) -> Result<RawPrimitive, FileError> {
    let below = |key: String, count: usize| {
        let field = primitive.required(&key, "0")?;
        let number = field.number()?;
        let fits = number.fract() == 0.0 && (0.0..count as f64).contains(&number);
        fits.then_some(number as usize)
            .ok_or_else(|| field.must_be(format!("a whole number from 0 to {}", count - 1)))
    };
    let posture = |end: &str| {
        let heading = below(format!("{end}_angle_index"), raw.headings.len())?;
        let curvature =
            raw.spirals.then(|| below(format!("{end}_curvature_index"), raw.curvatures.len()));
        Ok::<_, FileError>(Posture { heading, curvature: curvature.transpose()?.unwrap_or(0) })
    };
    let poses = list(&primitive.required("poses", "[[x, y, yaw], ...]")?, &limits::POSES)?;
    let poses: Vec<Pose> = poses.iter().map(Field::pose).collect::<Result<_, _>>()?;
    let last = poses[poses.len() - 1];
    let id = primitive.optional("trajectory_id")?.and_then(|id| id.number().ok());
    Ok(RawPrimitive {
        name: format!("trajectory {}", id.map_or(index as i64, |id| id as i64)),
        from: posture("start")?,
        to: posture("end")?,
        offset: [last.x, last.y].map(|metres| (metres / raw.resolution).round() as i32),
        poses,
    })
}

fn list<'a>(field: &Field<'a>, count: &RangeInclusive<i32>) -> Result<Vec<Field<'a>>, FileError> {
    let items = field.items()?;
    if !count.contains(&(items.len() as i32)) {
        return Err(field.error(format!(
            "has {} items; it must have {}",
            items.len(),
            from_to(count)
        )));
    }
    Ok(items)
}

fn numbers(field: &Field, count: &RangeInclusive<i32>) -> Result<Vec<f64>, FileError> {
    list(field, count)?.iter().map(Field::number).collect()
}

/// The forward motions of a generated set, for a costmap with cells of `resolution`, which must
/// divide the set's spacing. Nav2 makes its own reverse motions.
pub(crate) fn write(
    set: &ControlSet,
    radius: f64,
    resolution: f64,
) -> Result<String, ControlSetError> {
    let mut forward: Vec<&MotionPrimitive> =
        set.primitives.iter().filter(|one| one.gear() == Gear::Forward).collect();
    // Nav2 takes a change of start angle for the beginning of the next heading's list.
    forward.sort_by_key(|motion| motion.from.heading);
    let too_fine = || ControlSetError::TooLarge { resolution };
    let poses = |motion: &&MotionPrimitive| (motion.length() / resolution).ceil();
    if forward.iter().map(poses).any(|poses| poses > f64::from(*limits::POSES.end()))
        || forward.iter().map(poses).sum::<f64>() > (limits::MAX_MIB << 20) as f64 / 20.0
    {
        return Err(too_fine());
    }
    let metadata = json!({
        "motion_model": "ackermann",
        "turning_radius": radius,
        "grid_resolution": resolution,
        "num_of_headings": set.headings.len(),
        "heading_angles": set.headings,
        "number_of_trajectories": forward.len(),
        "cusp_version": CUSP_VERSION,
        "curvatures": set.curvatures,
    });
    let lines =
        forward.iter().enumerate().map(|(id, one)| primitive(set, id, one, resolution).to_string());
    let lines = lines.collect::<Vec<_>>().join(",\n    ");
    let text = format!(
        "{{\n  \"version\": 1.0,\n  \"lattice_metadata\": {metadata},\n  \"primitives\": [\n    {lines}\n  ]\n}}\n"
    );
    if text.len() as u64 > limits::MAX_MIB << 20 { Err(too_fine()) } else { Ok(text) }
}

fn primitive(set: &ControlSet, id: usize, motion: &MotionPrimitive, resolution: f64) -> Value {
    // Adding zero turns -0 into 0.
    let rounded = |value: f64| (value * 1e6).round() / 1e6 + 0.0;
    let spiral = motion.pieces[0];
    let length = rounded(motion.length());
    let is_straight = spiral.peak() * length < 1e-6;
    // A lane change ends as it began, and counts by the way that it sets out.
    let turn = if spiral.turn(1.0).abs() > 1e-6 { spiral.turn(1.0) } else { spiral.turn(0.5) };
    let frames = set.frames(motion, resolution.min(length / 4.0));
    let mut poses: Vec<[f64; 3]> = (frames[1..].iter())
        .map(|at| [at.origin.x, at.origin.y, rounded(at.yaw).rem_euclid(TAU)].map(rounded))
        .collect();
    let [x, y] = motion.offset.map(|nodes| rounded(f64::from(nodes) * set.spacing));
    poses.pop();
    poses.push([x, y, set.headings[motion.to.heading]]);
    json!({
        "trajectory_id": id,
        "start_angle_index": motion.from.heading,
        "end_angle_index": motion.to.heading,
        "start_curvature_index": motion.from.curvature,
        "end_curvature_index": motion.to.curvature,
        "left_turn": is_straight || turn > 0.0,
        "trajectory_radius": if is_straight { 0.0 } else { rounded(1.0 / spiral.peak()) },
        "trajectory_length": length,
        "arc_length": if is_straight { 0.0 } else { length },
        "straight_length": if is_straight { length } else { 0.0 },
        "poses": poses,
    })
}
