//! Benchmark suites: a vehicle and a list of cases, in JSON.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::parameter_file::refusal;
use super::text::{excerpt, is_slip};
use super::{Document, Field, FileError};
use crate::geometry::Pose;
use crate::params::Parameters;

/// What every case is planned with, so that results can be compared.
const RULES: [(&str, &str); 7] = [
    ("vehicle.footprint", ""),
    ("vehicle.margin", "0"),
    ("vehicle.base_offset", "0"),
    ("goal.position_tolerance", "0"),
    ("goal.heading_tolerance", "0"),
    ("goal.heading_mode", "as_given"),
    ("map.allow_unknown", "false"),
];

/// Keys that `cusp plan` or a scenario obeys, or their like, and that a suite does not have.
const FOREIGN_KEYS: [&str; 21] = [
    "via",
    "vias",
    "waypoints",
    "goals",
    "slot",
    "slots",
    "load",
    "start_load",
    "route",
    "keepout",
    "keep_out",
    "speed_mask",
    "speed_limit",
    "lanes",
    "obstacles",
    "parameters",
    "params",
    "set",
    "reserve",
    "goal_tolerance",
    "limits",
];
/// The groups whose parameters a user may write without the group's name, as `margin`.
const GROUPS_OF_A_CASE: [&str; 3] = ["vehicle", "start", "goal"];

#[derive(Debug, PartialEq)]
pub(crate) struct Case {
    pub id: String,
    pub map: PathBuf,
    pub start: Pose,
    pub goal: Pose,
    pub parameters: Parameters,
}

/// The suite's cases, each with `base` overridden by the rules and by its vehicle.
pub(crate) fn read(path: &Path, base: &Parameters) -> Result<Vec<Case>, FileError> {
    let document = Document::read_json(path)?;
    let root = document.root();
    let mut common = base.clone();
    for (name, value) in RULES {
        common.set(name, value).map_err(|error| root.error(error))?;
    }
    set_vehicle(&root, &mut common)?;
    let mut cases = Vec::new();
    let mut ids = FxHashSet::default();
    let mut suspects = suspect_keys();
    warn_of_ignored_keys(&root, &mut suspects)?;
    if let Some(field) = root.optional("reverse")? {
        tracing::warn!("{}", field.error("is ignored; give it in each case"));
    }
    for case in root.required("cases", "[...]")?.items()? {
        let id = case.required("id", "\"first\"")?;
        if !ids.insert(id.text()?) {
            return Err(id.must_be("different from every other case's"));
        }
        warn_of_ignored_keys(&case, &mut suspects)?;
        let mut parameters = common.clone();
        set_vehicle(&case, &mut parameters)?;
        parameters.allow_reverse = case.optional("reverse")?.map_or(Ok(true), |f| f.flag())?;
        cases.push(Case {
            id: id.text()?.into(),
            map: case.required("map", "\"map.yaml\"")?.path()?,
            start: case.required("start", "[0, 0, 0]")?.pose()?,
            goal: case.required("goal", "[10, 0, 0]")?.pose()?,
            parameters,
        });
    }
    Ok(cases)
}

/// Other keys belong to whatever judges the results, but a slip would silently change the case.
fn refuse_slips(owner: &Field) -> Result<(), FileError> {
    for (key, field) in owner.entries()? {
        if let Some(real) = ["vehicle", "reverse"].iter().find(|&&r| r != key && is_slip(key, r)) {
            return Err(field.error(format!("is not a known key; the nearest is `{real}`")));
        }
    }
    Ok(())
}

/// The keys that look meant for the planner, and not for whatever judges the results.
fn suspect_keys() -> FxHashSet<&'static str> {
    let mut keys = FxHashSet::from_iter(FOREIGN_KEYS);
    for parameter in Parameters::default().list() {
        keys.insert(parameter.name);
        if let Some((group, leaf)) = parameter.name.split_once('.')
            && GROUPS_OF_A_CASE.contains(&group)
        {
            keys.insert(leaf);
        }
    }
    keys
}

/// A key leaves `suspects` with its warning, so that a thousand cases get only one.
fn warn_of_ignored_keys(owner: &Field, suspects: &mut FxHashSet<&str>) -> Result<(), FileError> {
    for (key, field) in owner.entries()? {
        if suspects.remove(key) {
            let problem = "is ignored, here and in any later case; a case is planned from its `map`, \
                           `start`, `goal`, `vehicle` and `reverse`, and from --params and --set";
            tracing::warn!("{}", field.error(problem));
        }
    }
    Ok(())
}

fn set_vehicle(owner: &Field, parameters: &mut Parameters) -> Result<(), FileError> {
    refuse_slips(owner)?;
    let Some(vehicle) = owner.optional("vehicle")? else { return Ok(()) };
    for (key, value) in vehicle.entries()? {
        let name = format!("vehicle.{}", excerpt(key));
        parameters.set(&name, &value.flow_text()).map_err(|error| refusal(&value, error))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::scratch::{Scratch, assert_refused, encodings};

    const SUITE: &str = include_str!("../../tests/files/suite.json");

    #[test]
    fn a_case_overrides_the_suite_and_the_rules_override_the_base() {
        let (scratch, mut base) = (Scratch::new(), Parameters::default());
        (base.vehicle.margin, base.time_limit) = (0.3, 9.0);
        for bytes in encodings(SUITE) {
            let cases = read(&scratch.write("suite.json", bytes), &base).unwrap();
            let settings = cases.iter().map(|Case { parameters: p, .. }| {
                (
                    p.vehicle.width,
                    p.vehicle.wheelbase,
                    p.allow_reverse,
                    p.vehicle.margin,
                    p.time_limit,
                )
            });
            let settings: Vec<_> = settings.collect();
            assert_eq!(settings[..2], [(1.7, 2.5, true, 0.0, 9.0), (1.0, 2.5, false, 0.0, 9.0)]);
            assert_eq!(cases[0].map, scratch.folder().join("../../config/maps/car_park.yaml"));
            assert_eq!(cases[1].goal, Pose::new(30.0, 6.0, 0.0));
        }
    }

    #[test]
    fn refusals_name_the_file_the_field_and_the_cure() {
        let scratch = Scratch::new();
        for (from, to, field, cure) in [
            ("\"width\": 1.7", "\"widht\": 1.7", "`vehicle.widht`", "`vehicle.width`"),
            ("\"width\": 1,", "\"width\": 0,", "`cases[1].vehicle.width`", "from 0.02"),
            ("\"ahead\"", "\"bay\"", "`cases[1].id`", "different"),
            ("\"30\", 6, 0", "30, 6", "`cases[1].goal`", "[x, y, yaw]"),
            ("\"reverse\"", "\"revers\"", "`cases[1].revers`", "`reverse`"),
            ("\"vehicle\": {\"wheel", "\"vehicel\": {\"wheel", "`vehicel`", "`vehicle`"),
            ("\"cases\"", "\"list\"", "`cases`", "missing"),
            ("\"bay\",", "\"bay\"", "line 5", "expected"),
        ] {
            let file = scratch.write("suite.json", SUITE.replace(from, to));
            assert_refused(read(&file, &Parameters::default()), &["suite.json", field, cure]);
        }
    }
}
