//! What was written against a release, or written by it, still works. The programs and files of a release
//! are never edited. Those of 21743c1 are in this folder, and each later release has a folder of its own.

mod b6be124;
mod program;

use std::hash::Hash;
use std::process::Command;
use std::sync::Arc;

use cusp_planner::{
    CheckedPath, Grid, GridError, MapFileError, ParameterError, Parameters, PathPlanner, Plan,
    Pose, Status, load_map,
};
use serde_json::Value;

const MAP: &str = "../../config/maps/car_park.yaml";

fn cusp(arguments: &str) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cusp"));
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released");
    let output = command.current_dir(folder).args(arguments.split(' ')).output().unwrap();
    let log = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && log.is_empty(), "cusp {arguments}: {log}");
    String::from_utf8(output.stdout).unwrap()
}

fn lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The line has each field of the released one, and of the same type.
#[track_caller]
fn assert_is_like(line: &Value, released: &Value) {
    for (name, old) in released.as_object().unwrap() {
        let is_alike = |new| std::mem::discriminant(new) == std::mem::discriminant(old);
        assert!(line.get(name).is_some_and(is_alike), "`{name}` in {line}");
    }
}

#[track_caller]
fn assert_has_fields(line: &Value, index: usize) {
    assert_is_like(line, &lines(include_str!("lines.jsonl"))[index]);
}

/// `cusp params show` gives each line of a parameter file, whose `text` this is, in its order.
#[track_caller]
fn assert_is_read(file: &str, text: &str) {
    let values = |text: &str| -> Vec<String> {
        text.lines().map(|line| line.split("  #").next().unwrap().to_owned()).collect()
    };
    let shown = values(&cusp(&format!("params show --params {file}")));
    let mut rest = shown.iter();
    for line in values(text) {
        assert!(rest.any(|new| *new == line), "{line}");
    }
}

#[test]
fn the_released_program_runs() {
    program::main().unwrap();
}

#[test]
fn each_released_item_keeps_its_signature_and_its_traits() {
    fn is_value<T: Clone + std::fmt::Debug + PartialEq + Send + Sync>() {}
    fn is_error<T: std::error::Error + Clone + PartialEq + Send + Sync>() {}
    fn is_key<T: Copy + Eq + Hash + std::fmt::Display>() {}
    fn is_sent<T: Send>() {}
    let _ = (is_value::<Pose>, is_value::<Grid>, is_value::<CheckedPath>, is_value::<Parameters>);
    let _ = (is_error::<GridError>, is_error::<MapFileError>, is_error::<ParameterError>);
    let _ = (is_key::<Status>, is_sent::<PathPlanner>, is_sent::<Plan>);

    let mut parameters = Parameters::default();
    let refusal: Result<(), ParameterError> = parameters.set("vehicle.width", "-1");
    assert!(
        matches!(refusal, Err(ParameterError::Invalid { name, .. }) if name == "vehicle.width")
    );
    assert_eq!(parameters.get("vehicle.width"), Some("1.8".to_owned()));
    assert!(load_map(std::path::PathBuf::from("missing.yaml")).is_err());
    assert_eq!(Grid::new(0, 0, 0.1, Pose::default(), Vec::new()), Err(GridError::Empty));

    let mut planner = PathPlanner::new(parameters);
    planner.set_map(Arc::new(Grid::new(99, 50, 0.2, Pose::default(), vec![0; 99 * 50]).unwrap()));
    let (start, goal) = (Pose { x: 3.0, y: 5.0, yaw: 0.0 }, const { Pose::new(9.0, 5.0, 0.0) });
    let plan: Plan = planner.plan(start, goal).clone();
    let _: (&str, u64) = (plan.message(), plan.expansions());
    assert_eq!(plan.status().name(), "ok");
    assert_eq!(plan.path().map(CheckedPath::poses).and_then(<[Pose]>::last), Some(&goal));
}

#[test]
fn each_value_of_the_released_parameter_file_is_read() {
    assert_is_read("parameters.yaml", include_str!("parameters.yaml"));
    let plan =
        format!("plan {MAP} --start 6,6.5,0 --goal 16.6,34.2,-90deg --params parameters.yaml");
    assert_has_fields(&lines(&cusp(&format!("{plan} --json --set time_limit=120")))[0], 0);
}

#[test]
fn the_released_control_set_loads_whole_and_plans() {
    assert!(!cusp("lattice check control_set.json").contains("dropped"));
    let lattice = "--planner lattice --set lattice.file=control_set.json --set time_limit=120";
    assert!(cusp(&format!("plan {MAP} --start 6,6.5,0 --goal 30,8,0 {lattice}")).starts_with("ok"));
}

#[test]
fn the_released_scenario_is_driven() {
    let drive = lines(&cusp("sim scenario.yaml --json --set time_limit=120")).pop().unwrap();
    assert_eq!(drive["status"], "arrived");
    assert_has_fields(&drive, 3);
}

#[test]
fn the_released_bag_and_suite_are_planned_on() {
    let plans = lines(&cusp("replay drive.mcap --json --set time_limit=120"));
    assert!(!plans.is_empty() && plans.iter().all(|plan| plan["status"] == "ok"));
    assert_has_fields(&plans[0], 2);
    assert_has_fields(&lines(&cusp("bench ../files/suite.json"))[0], 1);
}
