//! Control sets as users bring them: sound, unfit for the vehicle, and damaged.

use std::f64::consts::FRAC_PI_2;
use std::path::Path;

use serde_json::{Value, json};

use super::fit::RawControlSet;
use super::read::parse;
use super::{read, write};
use crate::formats::FileError;
use crate::formats::scratch::{Scratch, assert_refused, encodings};
use crate::geometry::{Gear, Pose};
use crate::pipeline::PathPlanner;
use crate::planners::Status;
use crate::planners::lattice::Design;
use crate::testing::{assert_near, parameters, scene};
use crate::vehicle::Vehicle;

/// Four headings. Lines, quarter circles of 1 m and a few motions that no car drives.
pub(crate) const MPRIM: &str = include_str!("../../../tests/files/quarter_turns.mprim");
/// The lines and quarter circles, as Nav2 would write them.
pub(crate) const NAV2: &str = include_str!("../../../tests/files/quarter_turns.json");
/// A file of the first release, which every later one must load.
pub(crate) const CUSP_1: &str = include_str!("../../../tests/files/control_set_v1.json");

fn raw(text: &str) -> Result<RawControlSet, FileError> {
    parse(Path::new("set"), text)
}

fn edited(text: &str, pointer: &str, value: Value) -> String {
    let mut document: Value = serde_json::from_str(text).unwrap();
    *document.pointer_mut(pointer).unwrap() = value;
    document.to_string()
}

#[test]
fn a_written_set_loads_as_the_same_spirals() {
    for curvatures in ["lattice.curvatures=1", "lattice.curvatures=3"] {
        let design = Design::new(&parameters(&[curvatures, "lattice.spacing=1.5"])).unwrap();
        let set = design.generate();
        let loaded = raw(&write(&set, 5.0, 0.25).unwrap()).unwrap().fit(&car(5.0, true)).unwrap();
        assert!(loaded.dropped.is_empty(), "{:?}", loaded.dropped);
        assert_eq!((loaded.set.spacing, loaded.set.primitives.len()), (1.5, set.primitives.len()));
        for (one, other) in set.primitives.iter().zip(&loaded.set.primitives) {
            assert_eq!((one.from, one.offset, one.to), (other.from, other.offset, other.to));
            assert!((one.pieces[0].peak() - other.pieces[0].peak()).abs() < 1e-6);
        }
    }
}

#[test]
fn a_written_set_has_what_nav2_reads() {
    let set = Design::new(&parameters(&[])).unwrap().generate();
    let file: Value = serde_json::from_str(&write(&set, 5.0, 0.1).unwrap()).unwrap();
    let theirs: Value = serde_json::from_str(NAV2).unwrap();
    for part in ["/lattice_metadata", "/primitives/0"] {
        let mut keys = theirs.pointer(part).unwrap().as_object().unwrap().keys();
        assert!(keys.all(|key| file.pointer(part).unwrap().get(key).is_some()));
    }
    let primitives = file["primitives"].as_array().unwrap();
    assert_eq!(file["lattice_metadata"]["number_of_trajectories"], primitives.len());
    assert!(primitives.is_sorted_by_key(|one| one["start_angle_index"].as_u64()));
    for primitive in primitives {
        let poses: Vec<[f64; 3]> = serde_json::from_value(primitive["poses"].clone()).unwrap();
        let mut before = [0.0; 2];
        for [x, y, yaw] in poses {
            let ahead = (x - before[0]) * yaw.cos() + (y - before[1]) * yaw.sin();
            assert!(
                ahead > 0.01
                    && ahead < 0.1001
                    && (0.0..std::f64::consts::TAU + 1e-5).contains(&yaw),
                "{primitive}"
            );
            before = [x, y];
        }
    }
    assert_refused(write(&set, 5.0, 0.001), &["too large"]);
}

#[test]
fn the_first_version_still_loads() {
    let fitted = raw(CUSP_1).unwrap().fit(&car(1.0, false)).unwrap();
    assert!(fitted.dropped.is_empty() && fitted.set.curvatures.len() == 3);
    let arc = &fitted.set.primitives[1];
    assert_near(
        fitted.set.frames(arc, 0.1).pop().unwrap().pose(),
        Pose::new(2.0, 2.0, FRAC_PI_2),
        1e-6,
    );
    assert!((arc.pieces[0].curvature(0.3) - 0.5).abs() < 1e-6);
}

#[test]
fn motions_that_the_vehicle_cannot_drive_are_named() {
    let fitted = raw(MPRIM).unwrap().fit(&car(1.0, true)).unwrap();
    let dropped: Vec<String> =
        fitted.dropped.iter().map(|(name, why)| format!("{name} {why}")).collect();
    let expected = [
        "primID 4 of start angle 0 turns on the spot",
        "primID 5 of start angle 0 slides sideways or changes gear",
        "primID 6 of start angle 0 needs a turning radius of 0.500 m",
    ];
    assert_eq!(dropped, expected);
    let refusal = raw(NAV2).unwrap().fit(&car(1.1, true)).map(drop);
    // A set that has lost only some of its turns is of no use either.
    let lopsided = raw(&edited(CUSP_1, "/primitives/7/start_angle_index", json!(0))).unwrap();
    assert_refused(lopsided.fit(&car(1.0, true)).map(drop), &["from heading 1 to heading 0"]);
    assert_refused(
        refusal,
        &[
            "radius of 1.1 m",
            "from heading 0 to heading 1",
            "trajectory 1 needs a turning radius of 1.000 m",
        ],
    );
}

#[test]
fn reverse_motions_are_the_files_own_or_else_its_forward_ones_backwards() {
    let in_reverse = |text: &str, reverses: bool| {
        let set = raw(text).unwrap().fit(&car(1.0, reverses)).unwrap().set;
        set.primitives.iter().filter(|motion| motion.gear() == Gear::Reverse).count()
    };
    assert_eq!(
        [in_reverse(MPRIM, true), in_reverse(MPRIM, false), in_reverse(NAV2, true)],
        [4, 0, 12]
    );
}

#[test]
fn poses_that_were_bent_onto_their_node_become_a_curve_that_does_not_slide() {
    // A lane change whose yaw stays 0 throughout.
    let poses: Vec<_> =
        (1..=8).map(|step| [0.5 * f64::from(step), 0.0625 * f64::from(step), 0.0]).collect();
    let set = raw(&edited(NAV2, "/primitives/0/poses", json!(poses)))
        .unwrap()
        .fit(&car(1.0, false))
        .unwrap()
        .set;
    let end = set.frames(&set.primitives[0], 0.1).pop().unwrap();
    assert_near(end.pose(), Pose::new(4.0, 0.5, 0.0), 1e-6);
}

#[test]
fn poses_may_stop_short_of_the_end_heading_but_not_nearer_to_another() {
    let ending_at = |yaw: f64| raw(&edited(NAV2, "/primitives/1/poses/2/2", json!(yaw)));
    assert!(ending_at(1.4).unwrap().fit(&car(1.0, true)).unwrap().dropped.is_empty());
    assert_refused(ending_at(0.7), &["trajectory 1 ends at"]);
}

#[test]
fn the_planner_drives_a_loaded_set_and_reports_a_bad_one() {
    let scratch = Scratch::new();
    for (text, status) in [(MPRIM, Status::Ok), (NAV2, Status::Ok), ("{}", Status::Failed)] {
        let file = format!("lattice.file={}", scratch.write("set", text).display());
        let settings = ["planner=lattice", "vehicle.min_turning_radius=1", &file];
        let mut planner = PathPlanner::new(parameters(&settings));
        planner.set_map(scene([30.0, 20.0], 0.1, &[[14.0, 0.0, 15.0, 12.0]]));
        let plan = planner.plan(Pose::new(5.1, 5.2, 0.3), Pose::new(23.0, 5.0, -0.7));
        assert_eq!(plan.status, status, "{}", plan.message);
        assert_eq!(planner.ready().is_ok(), status == Status::Ok);
    }
}

#[test]
fn every_encoding_reads_the_same() {
    let scratch = Scratch::new();
    for text in [MPRIM, NAV2] {
        for bytes in encodings(text) {
            assert_eq!(read(&scratch.write("set", bytes)), raw(text));
        }
    }
}

#[test]
fn damaged_mprim_is_refused_with_its_line() {
    for (old, new, words) in [
        ("resolution_m: 0.5", "resolution_m: 0", &["line 1", "`0`", "0.001 to 100"][..]),
        ("resolution_m: 0.5", "resolution_m: 0,5", &["line 1", "`0,5`"]),
        (
            "resolution_m: 0.5",
            "resolution_m: 5",
            &["primID 0 of start angle 0 ends at", "resolution"],
        ),
        ("numberofangles: 4", "numberofangles: 0", &["line 2", "4 to 128"]),
        ("primitives: 19", "primitives: 4294967296", &["line 3", "1 to 20000"]),
        ("primitives: 19", "primitives: 20", &["after 19 of its 20"]),
        ("primitives: 19", "primitives: 18", &["goes on after the 18"]),
        ("startangle_c: 0", "startangle_c: 4", &["line 5", "0 to 3"]),
        ("endpose_c: 1 0 0", "endpose_c: -2147483648 0 0", &["line 6", "-5000 to 5000"]),
        ("intermediateposes: 2", "intermediateposes: 0", &["line 8", "1 to 5000"]),
        ("intermediateposes: 2", "intermediateposes: 3", &["`primID:` stands where", "pose's x"]),
        ("0.0000 0.0000 0.0000", "nan 0 0", &["line 9", "`nan`"]),
        ("0.0000 0.0000 0.0000", "1e308 0 0", &["5000 cells"]),
        ("0.0000 0.0000 0.0000", "0 0 90", &["radians"]),
        ("resolution_m", "image", &["no control set"]),
    ] {
        assert_refused(raw(&MPRIM.replacen(old, new, 1)), words);
    }
}

#[test]
fn damaged_json_is_refused_with_its_field() {
    for (text, pointer, value, words) in [
        (
            NAV2,
            "/lattice_metadata/grid_resolution",
            json!(-1),
            &["grid_resolution", "0.001 to 100"][..],
        ),
        (NAV2, "/lattice_metadata/grid_resolution", json!(0.35), &["trajectory 0 ends at"]),
        (NAV2, "/lattice_metadata/heading_angles", json!([]), &["heading_angles", "4 to 128"]),
        (NAV2, "/lattice_metadata/heading_angles/1", json!(90), &["heading 1", "radians"]),
        (NAV2, "/lattice_metadata/heading_angles/2", json!(0), &["0 and 2 are the same"]),
        (NAV2, "/primitives", json!([]), &["`primitives` has 0 items"]),
        (
            NAV2,
            "/primitives/3/end_angle_index",
            json!(4),
            &["primitives[3].end_angle_index", "0 to 3"],
        ),
        (NAV2, "/primitives/3/poses", json!([]), &["primitives[3].poses", "1 to 5000"]),
        (NAV2, "/primitives/3/poses/0", json!([1, 2]), &["poses[0]", "[x, y, yaw]"]),
        (NAV2, "/primitives/3/poses/0/0", json!(1e300), &["trajectory 3", "5000 cells"]),
        (CUSP_1, "/lattice_metadata/cusp_version", json!(2), &["a later Cusp"]),
        (CUSP_1, "/lattice_metadata/curvatures", json!([0, 0.5]), &["0 in the middle"]),
        (CUSP_1, "/primitives/0/end_curvature_index", json!(3), &["end_curvature_index", "0 to 2"]),
    ] {
        assert_refused(raw(&edited(text, pointer, value)), words);
    }
    assert_refused(raw(&NAV2[..300]), &["cannot be read as JSON"]);
}

fn car(radius: f64, reverses: bool) -> Vehicle {
    let settings =
        [format!("vehicle.min_turning_radius={radius}"), format!("allow_reverse={reverses}")];
    Vehicle::new(&crate::testing::parameters(&[&settings[0], &settings[1]]))
}

#[test]
fn a_vehicle_that_turns_on_the_spot_drops_no_such_motion() {
    let settings = [
        "vehicle.steering=differential",
        "vehicle.footprint=[[0.6,0.3],[-0.6,0.3],[-0.6,-0.3],[0.6,-0.3]]",
    ];
    let is_turn = |(_, reason): &(String, _)| *reason == super::fit::Undrivable::OnTheSpot;
    assert!(raw(MPRIM).unwrap().fit(&car(1.0, true)).unwrap().dropped.iter().any(is_turn));
    let fitted = raw(MPRIM).unwrap().fit(&Vehicle::new(&crate::testing::parameters(&settings)));
    assert!(!fitted.unwrap().dropped.iter().any(is_turn));
}
