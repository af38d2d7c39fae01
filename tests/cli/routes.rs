//! Routes on the command line.

use std::fs;

use serde_json::Value;
use tempfile::TempDir;

use super::{PATIENT, cusp, file};

const ROW: &str = "x;y\n4,0;10,0\n56,0;10,0\n";

fn written(folder: &TempDir, name: &str, text: &str) -> String {
    fs::write(file(folder, name), text).unwrap();
    file(folder, name)
}

fn field(folder: &TempDir) -> String {
    written(
        folder,
        "field.yaml",
        "map: {size: [64, 20], resolution: 0.2}\nstart: [4, 10, 0]\nobstacles: [{box: [30, 9, 31, 11]}]",
    )
}

fn last_line(text: &str) -> Value {
    text.lines().last().unwrap().parse().unwrap()
}

#[test]
fn plan_follows_a_file_and_says_where_it_is_blocked() {
    let folder = TempDir::new().unwrap();
    let plan = ["plan", &field(&folder), "--route", &written(&folder, "row.csv", ROW), "--json"];
    let whole = last_line(&cusp(&[&plan, &PATIENT]).done());
    assert_eq!(whole["route"]["is_finished"], true);
    assert!((whole["route"]["length"].as_f64().unwrap() - 52.0).abs() < 1e-3);
    assert_eq!(
        whole["route"]["stations"].as_array().unwrap().len(),
        whole["poses"].as_array().unwrap().len()
    );

    let waiting = cusp(&[&plan, &["--set", "route.width=0"]]);
    assert_eq!(
        (waiting.status, &last_line(&waiting.out)["status"]),
        (Some(1), &"route_blocked".into())
    );
    cusp(&[&plan, &["--goal", "9,9,0"]]).refused("cannot be used with");
    cusp(&[&["plan", &field(&folder), "--route", &written(&folder, "bad.csv", "x,y\n1,2\n3,a")]])
        .refused("line 3");
}

#[test]
fn a_drive_along_a_route_is_replayed_from_its_bag_and_taught_again() {
    let folder = TempDir::new().unwrap();
    let (field, bag, taught) =
        (field(&folder), file(&folder, "drive.mcap"), file(&folder, "taught.csv"));
    let row = written(&folder, "row.csv", ROW);
    let first = last_line(
        &cusp(&[&["sim", &field, "--route", &row, "--out", &bag, "--json"], &PATIENT]).done(),
    );

    let replayed = cusp(&[&["replay", &bag, "--json"], &PATIENT]).done();
    let plan: Value = replayed.lines().next().unwrap().parse().unwrap();
    assert_eq!(plan["route"]["is_finished"], true, "{plan}");

    assert!(cusp(&[&["route", &bag, "--out", &taught]]).done().contains("0 cusps"));
    assert!(fs::read_to_string(&taught).unwrap().starts_with("x,y,yaw,speed\n"));
    let again = last_line(
        &cusp(&[
            &["sim", &field, "--route", &taught, "--set", "route.width=0", "--json"],
            &PATIENT,
        ])
        .done(),
    );
    let difference =
        |key: &str| (again[key].as_f64().unwrap() - first[key].as_f64().unwrap()).abs();
    assert!(difference("length") < 0.1 && difference("time") < 3.0, "{first} {again}");
    cusp(&[&["route", &taught, "--out", &taught]]).refused("taught.csv");
}
