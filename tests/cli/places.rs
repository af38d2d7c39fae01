//! `cusp plan` with scenarios, slots and loads, and what it says of a refusal.

use std::fs;

use serde_json::{Value, json};
use tempfile::TempDir;

use super::{MAP, PATIENT, cusp, file};

const PALLET: &str = "[[32.6, 5.5], [33.8, 5.5], [33.8, 6.5], [32.6, 6.5]]";

/// A yard with a pallet under the nose of a car on its goal.
fn yard(folder: &TempDir, obstacles: &str) -> String {
    let text = format!(
        "map: {{size: [40, 22], resolution: 0.1}}\nstart: [4, 6, 0]\ngoal: [30, 6, 0]\n\
         parameters: {{vehicle.margin: 0.1}}\nobstacles: [{{polygon: {PALLET}}}, {obstacles}]"
    );
    fs::write(file(folder, "yard.yaml"), text).unwrap();
    file(folder, "yard.yaml")
}

fn plan(scenario: &str, flags: &[&str]) -> Value {
    let run = cusp(&[&["plan", scenario, "--json"], flags, &PATIENT]);
    run.out.parse().unwrap_or_else(|_| panic!("{}", run.log))
}

#[test]
fn a_scenario_gives_the_obstacles_the_start_the_goal_and_the_parameters() {
    let folder = TempDir::new().unwrap();
    let yard = yard(&folder, "{box: [18, 0, 19, 22], appears: 5}");
    let refused = plan(&yard, &[]);
    assert_eq!(refused["status"], "goal_blocked");
    assert_eq!(refused["obstruction"]["layer"], "occupied");
    assert!(refused["message"].as_str().unwrap().contains("margin of 0.10 m"));
    assert!(cusp(&[&["plan", &yard]]).log.contains("appear later are left out"));

    let fetched = plan(&yard, &["--load", PALLET]);
    assert_eq!([&fetched["status"], &fetched["obstruction"]], [&json!("ok"), &Value::Null]);
    let away = ["--start", "30,6,0", "--goal", "30,14,0", "--start-load", PALLET];
    assert!(plan(&yard, &away)["poses"][1][0].as_f64().unwrap() < 30.0);
    let through = plan(&yard, &[&away[..], &["--start-load-gear", "forward"]].concat());
    assert!(through["message"].as_str().unwrap().contains("would lead through"));
}

#[test]
fn the_answer_says_which_slot() {
    let folder = TempDir::new().unwrap();
    let yard = yard(&folder, "{box: [12.6, 15, 14.4, 19]}");
    let taken = ["--slot", "[[12, 14], [12, 20], [15, 20], [15, 14]]"];
    let free = ["--slot", "18,14, 18,20, 21,20, 21,14", "--via", "9,6"];
    assert_eq!(plan(&yard, &[&taken[..], &free].concat())["slot"], 1);
    let plot = file(&folder, "slots.svg");
    let summary = cusp(&[&["plan", &yard, "--plot", &plot], &taken, &free, &PATIENT]).done();
    assert!(summary.contains(" m to slot 2, "), "{summary}");
    assert!(fs::read_to_string(plot).unwrap().contains(">slot<"));
}

#[test]
fn the_plot_of_a_refusal_has_its_whole_title_its_place_and_the_margin() {
    let folder = TempDir::new().unwrap();
    let yard = yard(&folder, "{box: [18, 0, 19, 10]}, {box: [18, 11.5, 19, 22]}");
    let plot = file(&folder, "why.svg");
    let refused = plan(&yard, &["--goal", "26,14,0", "--plot", &plot]);
    assert_eq!(refused["status"], "no_path");
    let number = |field: &str| refused["obstruction"][field].as_f64().unwrap();
    assert!((number("gap_width") - 1.5).abs() < 0.01 && (number("overlap") - 0.5).abs() < 0.01);
    let svg = fs::read_to_string(plot).unwrap();
    for words in ["expansions)<", ">narrow place, 1.50 m<", ">margin<"] {
        assert!(svg.contains(words), "{words}");
    }
}

#[test]
fn a_bad_place_is_refused_by_name() {
    let plan = |flags: &[&str]| cusp(&[&["plan", MAP, "--start", "6,6.5,0"], flags]);
    plan(&[]).refused("--goal X,Y,YAW, --slot");
    plan(&["--slot", PALLET, "--goal", "9,9,0"]).refused("cannot be used with");
    plan(&["--slot", "[[0, 0], [5, 0]]"]).refused("needs 3 to 64");
    plan(&["--slot", "[[0, 0], [5, 2], [5, 0], [0, 2]]"]).refused("edges cross");
    plan(&["--slot", "[[0, 0, 0], [5, 0, 0], [5, 2, 0], [0, 2, 0]]"]).refused("write the corners");
    plan(&["--goal", "9,9,0", "--load", "pallet"]).refused("write the corners");
    cusp(&[&["plan", MAP, "--goal", "9,9,0"]]).refused("--start");
}
