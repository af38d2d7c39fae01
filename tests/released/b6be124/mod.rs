//! The release b6be124. It writes the same control sets as the first. `make test-c` builds its C
//! program, drive.c, with its header against today's library.

// They stay as they were written.
#[rustfmt::skip]
#[allow(unused, clippy::all)]
mod examples;

use serde_json::Value;

use super::{MAP, assert_is_like, assert_is_read, cusp, lines};

#[track_caller]
fn assert_has_fields(line: &Value, index: usize) {
    assert_is_like(line, &lines(include_str!("lines.jsonl"))[index]);
}

#[test]
fn each_value_of_its_parameter_file_is_read() {
    assert_is_read("b6be124/parameters.yaml", include_str!("parameters.yaml"));
    let plan = format!("plan {MAP} --start 6,6.5,0 --goal 30,8,0 --params b6be124/parameters.yaml");
    assert_has_fields(&lines(&cusp(&format!("{plan} --json --set time_limit=120")))[0], 0);
}

#[test]
fn its_scenario_is_driven() {
    let drive =
        lines(&cusp("sim b6be124/scenario.yaml --json --set time_limit=120")).pop().unwrap();
    assert_eq!(drive["status"], "arrived");
    assert_has_fields(&drive, 3);
}

#[test]
fn its_bag_is_planned_on_with_its_via_poses_and_its_speed_mask() {
    let replay = |flags: &str| {
        lines(&cusp(&format!("replay b6be124/drive.mcap --json --set time_limit=120{flags}")))
    };
    let plans = replay("");
    assert!(plans.iter().all(|plan| plan["status"] == "ok"));
    assert_has_fields(&plans[0], 2);
    let passes_via_pose = |pose: &Value| {
        (pose[0].as_f64().unwrap() - 12.0).hypot(pose[1].as_f64().unwrap() - 8.0) < 0.15
    };
    assert!(plans[0]["poses"].as_array().unwrap().iter().any(passes_via_pose));
    let seconds = |plans: &[Value]| plans[0]["drive_s"].as_f64().unwrap();
    assert!(seconds(&plans) > seconds(&replay(" --topic speed_mask=none")) + 1.0);
    assert_has_fields(&lines(&cusp("bench ../files/suite.json"))[0], 1);
}
