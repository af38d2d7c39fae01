use super::conversion::Conversion;
use super::convert;
use crate::formats::scratch::{Scratch, assert_refused};
use crate::formats::{FileError, parameter_file};
use crate::geometry::Point;
use crate::params::Parameters;
use crate::testing::contains;

const NAV2: &str = include_str!("../../../tests/files/nav2_params.yaml");
const VEHICLE_INFO: &str = include_str!("../../../tests/files/vehicle_info.param.yaml");
const FREESPACE: &str = include_str!("../../../tests/files/freespace_planner.param.yaml");

/// Also checks that the printed file gives the same parameters.
fn import(texts: &[&str]) -> Result<Conversion, FileError> {
    let scratch = Scratch::new();
    let write = |(index, text)| scratch.write(&format!("theirs{index}.yaml"), text);
    let conversion = convert(&texts.iter().enumerate().map(write).collect::<Vec<_>>(), None)?;
    let (ours, mut read) = (scratch.write("ours", conversion.to_string()), Parameters::default());
    parameter_file::apply_file(&ours, None, &mut read).unwrap();
    assert_eq!(read, conversion.parameters);
    Ok(conversion)
}

#[track_caller]
fn check(texts: &[&str], values: &[(&str, &str)], words: &[&str]) {
    let conversion = import(texts).unwrap();
    for (name, value) in values {
        assert_eq!(conversion.parameters.get(name).unwrap(), *value, "{name}");
    }
    let notes: Vec<String> =
        conversion.to_check().into_iter().chain(conversion.not_carried_over()).collect();
    for word in words {
        assert!(notes.iter().any(|note| note.contains(word)), "{word} is not in {notes:#?}");
    }
}

#[test]
fn a_nav2_file_gives_shape_motion_penalties_and_frame() {
    let values = [
        ("vehicle.footprint", "[[-0.4, -0.5], [1.6, -0.5], [1.6, 0.5], [-0.4, 0.5]]"),
        ("vehicle.margin", "0.05"),
        ("vehicle.min_turning_radius", "2.5"),
        ("allow_reverse", "true"),
        ("map.allow_unknown", "false"),
        ("time_limit", "3.0"),
        ("cost.reverse", "2.5"),
        ("cost.steering", "0.2"),
        ("cost.cell", "1.5"),
        ("goal.heading_mode", "either_direction"),
        ("limits.reverse_speed", "0.5"),
        ("node.base_frame", "chassis"),
    ];
    let words = ["`vehicle.wheelbase` is guessed", "max_iterations", "inflation_layer.*", "amcl"];
    check(&[NAV2], &values, &words);
}

#[test]
fn what_nav2_leaves_unsaid_takes_its_defaults() {
    let bare = NAV2.replace("motion_model_for_search", "a").replace("minimum_turning_radius", "b");
    let values = [("allow_reverse", "false"), ("vehicle.min_turning_radius", "0.4")];
    check(&[&bare], &values, &["Smac's default"]);
}

#[test]
fn a_lattice_planner_brings_its_control_set() {
    let scratch = Scratch::new();
    let set = scratch.write("set.json", r#"{"lattice_metadata": {"turning_radius": 1.5}}"#);
    let set = set.canonicalize().unwrap().display().to_string();
    let with = |file: &str| {
        let plugin = format!("SmacPlannerLattice\n      lattice_filepath: {file}");
        NAV2.replace("SmacPlannerHybrid", &plugin)
    };
    // That planner has no `minimum_turning_radius`: one left in the file has no effect.
    let radius = ("vehicle.min_turning_radius", "1.5");
    check(&[&with(&set)], &[("planner", "lattice"), ("lattice.file", &set), radius], &[]);
    check(&[&with("/gone.json")], &[("lattice.file", "")], &["will generate"]);
}

#[test]
fn a_radius_becomes_a_polygon_around_the_circle() {
    let text = "global_costmap: {ros__parameters: {robot_radius: 0.3, footprint: '[]'}}";
    let outline = import(&[text]).unwrap().parameters.vehicle.footprint.unwrap().outline;
    for angle in (0..720).map(|step| (f64::from(step) / 2.0).to_radians()) {
        let direction = Point::new(angle.cos(), angle.sin());
        assert!(contains(&outline, direction * 0.29999) && !contains(&outline, direction * 0.307));
    }
}

#[test]
fn autoware_files_combine_in_either_order() {
    let values = [
        ("vehicle.wheelbase", "2.0"),
        ("vehicle.front_overhang", "0.6"),
        ("vehicle.rear_overhang", "0.5"),
        ("vehicle.width", "1.4"),
        ("vehicle.footprint", ""),
        // 2 / tan(0.6 * 0.5), rounded up.
        ("vehicle.min_turning_radius", "6.466"),
        ("vehicle.margin", "0.15"),
        ("time_limit", "8.0"),
        ("limits.forward_speed", "2.0"),
        ("goal.position_tolerance", "0.2"),
        ("cost.reverse", "1.5"),
        ("cost.gear_change", "3.0"),
    ];
    check(&[VEHICLE_INFO, FREESPACE], &values, &["theta_size", "vehicle_height"]);
    check(&[FREESPACE, VEHICLE_INFO], &values, &[]);
}

#[test]
fn unequal_overhangs_give_a_footprint() {
    let text = VEHICLE_INFO.replace("left_overhang: 0.1", "left_overhang: 0.3");
    let corners = "[[-0.5, -0.7], [2.6, -0.7], [2.6, 0.9], [-0.5, 0.9]]";
    check(&[&text], &[("vehicle.footprint", corners)], &[]);
}

#[test]
fn autoware_measures_replace_nav2_guesses() {
    let values = [("vehicle.wheelbase", "2.0"), ("vehicle.footprint", "")];
    check(&[NAV2, VEHICLE_INFO], &values, &["both"]);
}

#[test]
fn a_missing_vehicle_is_pointed_out() {
    check(&[FREESPACE], &[], &["the vehicle's size", "the vehicle's turning radius"]);
}

#[test]
fn sizes_are_refused_not_adjusted() {
    for (text, field, cure) in [
        (NAV2.replace("radius: 2.5", "radius: -1"), "minimum_turning_radius", "from 0.02"),
        (NAV2.replace("[1.6, 0.5]", "[1.6]"), "footprint", "[[x, y]"),
        (VEHICLE_INFO.replace("angle: 0.6", "angle: 35"), "max_steer_angle", "radians"),
        (VEHICLE_INFO.replace("wheel_base", "base"), "wheel_base", "missing"),
        ("amcl: {ros__parameters: {alpha1: 0.2}}".into(), "nothing to import", "planner_server"),
    ] {
        assert_refused(import(&[&text]), &["theirs0.yaml", field, cure]);
    }
}
