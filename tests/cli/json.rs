//! What `--json` says of each pose, and the keys of a suite that `cusp bench` ignores.

use std::fs;

use serde_json::{Value, json};
use tempfile::TempDir;

use super::{MAP, PATIENT, cusp, file};

fn column(plan: &Value, name: &str) -> Vec<f64> {
    let numbers: Vec<f64> = serde_json::from_value(plan[name].clone()).unwrap();
    assert_eq!(numbers.len(), plan["poses"].as_array().unwrap().len(), "{name}");
    numbers
}

fn plan(goal: &str, flags: &[&str]) -> Value {
    let plan = ["plan", MAP, "--start", "6,6.5,0", "--goal", goal, "--json"];
    cusp(&[&plan, &PATIENT, flags]).out.parse().unwrap()
}

#[test]
fn gears_curvatures_speeds_and_times_agree_with_the_poses() {
    let plan = plan("16.6,34.2,-90deg", &[]);
    let poses: Vec<[f64; 3]> = serde_json::from_value(plan["poses"].clone()).unwrap();
    let [gears, curvatures, speeds, times] =
        ["gears", "curvatures", "speeds", "times"].map(|name| column(&plan, name));
    let last = poses.len() - 1;
    assert!(gears.contains(&1.0) && gears.contains(&-1.0));
    assert_eq!([times[0], speeds[0], speeds[last]], [0.0; 3]);
    assert!((times[last] / plan["drive_s"].as_f64().unwrap() - 1.0).abs() < 0.1);
    for index in 0..last {
        let [x, y, yaw] = poses[index];
        let [next_x, next_y, next_yaw] = poses[index + 1];
        let ahead = (next_x - x) * yaw.cos() + (next_y - y) * yaw.sin();
        assert_eq!(gears[index], ahead.signum());
        assert!((curvatures[index] - (next_yaw - yaw).sin() / ahead).abs() < 0.03);
        let is_stop = index == 0 || gears[index - 1] != gears[index];
        assert_eq!(speeds[index] == 0.0, is_stop);
        let seconds = times[index + 1] - times[index];
        let driven = 0.5 * (speeds[index] + speeds[index + 1]) * seconds;
        // After a stop, the vehicle also takes time to turn its wheels.
        assert!(seconds > 0.0 && (is_stop || (driven - ahead).abs() < 1e-3), "at {index}");
    }
}

#[test]
fn a_turn_on_the_spot_takes_time_and_has_no_speed() {
    let plan = plan("6,6.5,90deg", &["--params", "config/vehicles/differential.yaml"]);
    assert_eq!(plan["turns"], 1);
    assert!(column(&plan, "times").windows(2).all(|pair| pair[0] < pair[1]));
    assert!(column(&plan, "speeds").iter().all(|&speed| speed == 0.0));
}

#[test]
fn the_speeds_keep_a_speed_masks_limit() {
    let folder = TempDir::new().unwrap();
    fs::write(file(&folder, "mask.pgm"), [&b"P5 1 1 255\n"[..], &[50]].concat()).unwrap();
    let mask = file(&folder, "mask.yaml");
    let yaml = "{image: mask.pgm, resolution: 100, origin: [0, 0, 0], negate: 0, mode: raw, \
                occupied_thresh: 1, free_thresh: 0}";
    fs::write(&mask, yaml).unwrap();
    let speeds = column(&plan("30,6.5,0", &["--speed-mask", &mask]), "speeds");
    assert!((speeds.into_iter().fold(0.0, f64::max) - 1.5).abs() < 1e-9);
}

#[test]
fn without_a_path_the_lists_are_empty_and_a_path_of_one_pose_has_one_entry() {
    for (goal, count) in [("54.8,15.5,0", 0), ("6,6.5,0", 1)] {
        let plan = plan(goal, &[]);
        for name in ["gears", "curvatures", "speeds", "times"] {
            assert_eq!(column(&plan, name).len(), count);
        }
    }
}

#[test]
fn bench_warns_once_of_each_ignored_key_that_looks_meant_for_it() {
    let folder = TempDir::new().unwrap();
    let case = |id: &str| {
        json!({
            "id": id, "map": format!("{}/{MAP}", env!("CARGO_MANIFEST_DIR")),
            "start": [6, 6.5, 0], "goal": [30, 6.5, 0],
            "via": [[12, 8, 0]], "margin": 0.2, "expect": ["ok"], "max_length": 30,
        })
    };
    let suite = json!({"time_limit": 9, "reverse": false, "cases": [case("a"), case("b")]});
    fs::write(file(&folder, "suite.json"), suite.to_string()).unwrap();
    let run = cusp(&[&["bench", &file(&folder, "suite.json")], &PATIENT]);
    let keys = ["`time_limit`", "`reverse`", "`cases[0].via`", "`cases[0].margin`"];
    assert_eq!(run.log.lines().count(), keys.len(), "{}", run.log);
    for (line, key) in run.log.lines().zip(keys) {
        assert!(line.starts_with("warning: ") && line.contains(&format!("{key} is ignored")));
    }
    assert_eq!(run.done().lines().count(), 2);
}
