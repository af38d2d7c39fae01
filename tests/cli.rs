//! `cusp plan`, `bench`, `params` and `completions`, run as a user runs them.

#[path = "cli/json.rs"]
mod json;
#[cfg(unix)]
#[path = "cli/overwriting.rs"]
mod overwriting;
#[path = "cli/places.rs"]
mod places;
#[path = "cli/routes.rs"]
mod routes;
#[path = "cli/sim.rs"]
mod sim;

use std::fs;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

const MAP: &str = "config/maps/car_park.yaml";
const PARK: [&str; 6] = ["plan", MAP, "--start", "6,6.5,0", "--goal", "16.6,34.2,-90deg"];
const PATIENT: [&str; 2] = ["--set", "time_limit=120"];

struct Run {
    status: Option<i32>,
    out: String,
    log: String,
}

fn cusp(groups: &[&[&str]]) -> Run {
    run(Command::new(env!("CARGO_BIN_EXE_cusp")).args(groups.concat()))
}

fn run(command: &mut Command) -> Run {
    let output = command.current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap();
    let [out, log] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Run { status: output.status.code(), out, log }
}

impl Run {
    #[track_caller]
    fn done(self) -> String {
        assert_eq!(self.status, Some(0), "{}{}", self.out, self.log);
        self.out
    }

    #[track_caller]
    fn refused(self, words: &str) {
        assert_eq!((self.status, self.out.as_str()), (Some(2), ""), "{}", self.log);
        assert!(self.log.contains(words), "{words} is not in: {}", self.log);
    }
}

fn file(folder: &TempDir, name: &str) -> String {
    folder.path().join(name).to_str().unwrap().into()
}

/// A free map of 30 m x 20 m around the origin, with `more` in its YAML.
fn open_map(folder: &TempDir, name: &str, more: &str) -> String {
    fs::write(file(folder, "open.pgm"), [&b"P5 60 40 255\n"[..], &[205; 2400]].concat()).unwrap();
    let yaml = "image: /elsewhere/open.pgm\nresolution: 0.5\norigin: [-15, -10, -nan]\nnegate: 0\n\
                occupied_thresh: 0.65\nfree_thresh: 0.25\n";
    fs::write(file(folder, name), format!("{yaml}{more}")).unwrap();
    file(folder, name)
}

#[test]
fn plan_prints_a_summary_or_json_and_draws() {
    let folder = TempDir::new().unwrap();
    let plot = file(&folder, "plan.png");
    let summary = cusp(&[&PARK, &PATIENT, &["--plot", &plot]]).done();
    assert!(summary.starts_with("ok: ") && summary.lines().count() == 1, "{summary}");
    assert!(image::open(plot).unwrap().width() > 1000);

    let plan: Value = cusp(&[&PARK, &PATIENT, &["--json"]]).done().parse().unwrap();
    assert!(summary.contains(&format!("{:.2} m", plan["length"].as_f64().unwrap())));
    let poses: Vec<[f64; 3]> = serde_json::from_value(plan["poses"].clone()).unwrap();
    let ends = [poses[0], poses[poses.len() - 1]].concat();
    let expected = [6.0, 6.5, 0.0, 16.6, 34.2, -90_f64.to_radians()];
    assert!(ends.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-3), "{ends:?}");
}

#[test]
fn poses_may_be_negative_and_are_the_base_frames() {
    let folder = TempDir::new().unwrap();
    let map = open_map(&folder, "<a> & é.yaml", "mode: blue");
    let plot = file(&folder, "plan.SVG");
    let poses = ["--start", "-3,-2,0", "--goal", "-9,-2,0", "--set", "vehicle.base_offset=1"];
    let run = cusp(&[&["plan", &map, "--json", "--plot", &plot], &poses, &PATIENT]);
    for field in ["`image`", "`origin[2]`", "`mode`", "`free_thresh`"] {
        let mut warnings = run.log.lines().filter(|line| line.starts_with("warning: "));
        assert!(warnings.any(|line| line.contains(field)), "{field}: {}", run.log);
    }
    let plan: Value = run.done().parse().unwrap();
    assert!((plan["poses"][0][0].as_f64().unwrap() + 3.0).abs() < 1e-6);
    let svg = fs::read_to_string(plot).unwrap();
    assert!(svg.contains("&lt;a&gt; &amp; é.yaml") && !svg.contains("<a>"));
}

#[test]
fn without_a_path_the_status_says_why() {
    for (goal, status) in [("54.8,15.5,0", "goal_blocked"), ("1e300,0,0", "goal_outside_map")] {
        let folder = TempDir::new().unwrap();
        let run = cusp(&[&PARK[..5], &[goal, "--plot", &file(&folder, "why.svg")]]);
        assert_eq!(run.status, Some(1), "{}", run.log);
        assert!(run.out.starts_with(status), "{}", run.out);
        assert_eq!(run.log.contains("x 0.00 to 64.00 m"), status == "goal_outside_map");
        assert!(folder.path().join("why.svg").exists());
    }
}

#[test]
fn degrees_are_for_angles_and_a_yaw_that_looks_like_degrees_is_pointed_out() {
    let plan = |start, goal| cusp(&[&["plan", MAP, "--start", start, "--goal", goal], &PATIENT]);
    assert!(plan("6,6.5,0", "30,7,90").log.contains("for degrees, write 90deg"));
    assert_eq!(plan("6,6.5,6.2832", "30,7,360deg").log, "");
    plan("6deg,6.5,0", "30,7,0").refused("only the yaw takes deg");
    cusp(&[&PARK, &["--set", "vehicle.width=90deg"]]).refused("takes no `deg`");
    cusp(&[&["params", "show", "--set", "limits.steering_rate=30deg"]]).done();
}

#[test]
fn bad_input_is_named_and_leaves_no_file() {
    let folder = TempDir::new().unwrap();
    let plot = file(&folder, "plan.png");
    cusp(&[&["plan", "none.yaml", "--plot", &plot], &PARK[2..]]).refused("none.yaml: there is no");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    cusp(&[&["plan", "config/maps/car_park.png"], &PARK[2..]]).refused("YAML file instead");
    cusp(&[&PARK[..5], &["1,2"]]).refused("X,Y,YAW");
    cusp(&[&PARK[..5], &["nan,2,0"]]).refused("X,Y,YAW");
    cusp(&[&PARK, &["--set", "vehicle.widht=2"]]).refused("nearest is `vehicle.width`");
    cusp(&[&PARK, &["--plot", "plan.jpg"]]).refused(".png or .svg");
    cusp(&[&PARK, &["--params", "tests/files/nav2_params.yaml"]]).refused("cusp params import");
    cusp(&[&["bench", "tests/files/suite.json", "--case", "b"]]).refused("no case has the id");
}

#[test]
#[cfg(target_os = "linux")]
fn files_past_a_limit_are_refused_within_caps_on_memory_and_time() {
    let folder = TempDir::new().unwrap();
    let map = open_map(&folder, "map.yaml", "");
    let capped = |map: &str| {
        let script = "ulimit -v 500000 && ulimit -t 10 && exec \"$@\"";
        let cusp = ["-c", script, "sh", env!("CARGO_BIN_EXE_cusp"), "plan", map];
        run(Command::new("sh").args(cusp).args(&PARK[2..]))
    };
    for (header, words) in [
        ("P5 90000 90000 255\n", "the limit is 400000000 cells"),
        ("P6 20000 20000 65535\n", "the limit is 1024"),
        ("P6 18000 18000 255\n", "more than is free"),
        ("P5 18000 18000 255\n", "cut short"),
    ] {
        fs::write(file(&folder, "open.pgm"), header).unwrap();
        capped(&map).refused(words);
    }
    let scenario = file(&folder, "huge.yaml");
    fs::write(&scenario, "{map: {size: [1500, 1500]}, start: [5, 5, 0], goal: [9, 5, 0]}").unwrap();
    let script = ["-c", "ulimit -v 500000 && exec \"$@\"", "sh", env!("CARGO_BIN_EXE_cusp")];
    run(Command::new("sh").args(script).args(["sim", &scenario]))
        .refused("more memory than is free");
    capped("/dev/zero").refused("limit of 4 MiB");
    let level = |n| format!("a{}: &a{0} [{}]\n", n + 1, format!("*a{n}, ").repeat(9));
    let aliases = format!("a0: &a0 x\n{}", (0..30).map(level).collect::<String>());
    for text in [aliases, "[".repeat(4_000_000), format!("[{}]", "1,".repeat(2_000_000))] {
        fs::write(&map, text).unwrap();
        capped(&map).refused("cannot be read as YAML");
    }
}

#[test]
fn bench_prints_a_line_for_each_case_and_starts_each_cold() {
    let bench = |more: &[&str]| -> Vec<Value> {
        let lines = cusp(&[&["bench", "tests/files/suite.json"], &PATIENT, more]).done();
        lines.lines().map(|line| line.parse().unwrap()).collect()
    };
    let all = bench(&[]);
    let answers: Vec<_> = all.iter().map(|line| [&line["id"], &line["status"]]).collect();
    assert_eq!(answers, [["bay", "ok"], ["ahead", "ok"], ["pillar", "goal_blocked"]]);
    assert!(all[0]["plan_ms"].as_f64().unwrap() > 0.0 && all[0]["map_ms"].is_f64());
    let again = bench(&["--case", "bay", "--repeat", "2"]);
    assert_eq!(again.len(), 1);
    assert_eq!(again[0]["expansions"], all[0]["expansions"]);
    assert_eq!(again[0]["poses"], all[0]["poses"]);
}

#[test]
fn every_example_vehicle_parks() {
    for name in ["car", "golf_cart", "tug", "f1tenth"] {
        let run = cusp(&[&PARK, &PATIENT, &["--params", &format!("config/vehicles/{name}.yaml")]]);
        assert_eq!(run.log, "");
        run.done();
    }
}

#[test]
fn a_vehicle_of_each_further_kind_parks() {
    // These have more of their body behind their pose than a car has.
    let park = ["plan", MAP, "--start", "6,6.5,0", "--goal", "16.6,33.2,-90deg"];
    for name in ["forklift", "four_wheel", "tricycle", "differential"] {
        let run = cusp(&[&park, &PATIENT, &["--params", &format!("config/vehicles/{name}.yaml")]]);
        assert_eq!(run.log, "");
        run.done();
    }
}

#[test]
fn an_imported_file_is_read_and_flags_override_it() {
    let folder = TempDir::new().unwrap();
    let ours = file(&folder, "ours.yaml");
    let run = cusp(&[&["params", "import", "tests/files/nav2_params.yaml", "--out", &ours]]);
    assert!(run.log.contains("is guessed") && run.log.contains("not carried over"), "{}", run.log);
    assert_eq!(run.done(), "");
    let shown = cusp(&[&["params", "show", "--params", &ours], &PATIENT]).done();
    assert!(shown.contains("min_turning_radius: 2.5 ") && shown.contains("time_limit: 120.0 "));
    fs::copy("tests/files/nav2_params.yaml", &ours).unwrap();
    cusp(&[&["params", "import", &ours, "--out", &ours]]).refused("this is an input");
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        let script = cusp(&[&["completions", shell]]).done();
        assert!(script.contains("plot") && script.contains("hybrid_astar"), "{shell}");
    }
}

#[test]
fn lattice_generates_checks_and_plans_with_a_control_set() {
    let folder = TempDir::new().unwrap();
    let (set, plot) = (file(&folder, "set.json"), file(&folder, "set.svg"));
    let generate = ["lattice", "generate", "--resolution", "0.1"];
    let written = cusp(&[&generate, &["--out", &set, "--plot", &plot]]).done();
    assert_eq!(cusp(&[&generate]).done(), fs::read_to_string(&set).unwrap());
    assert!(fs::read_to_string(&plot).unwrap().contains("<svg"));
    assert!(written.ends_with(&cusp(&[&["lattice", "check", &set]]).done()));
    let lattice = ["--planner", "lattice", "--set", &format!("lattice.file={set}")];
    assert!(cusp(&[&PARK, &PATIENT, &lattice]).done().starts_with("ok"));
    cusp(&[&PARK, &lattice, &["--set", "vehicle.min_turning_radius=20"]])
        .refused("none of its motions lead");
    cusp(&[
        &["sim", "config/scenarios/bay.yaml"],
        &lattice,
        &["--set", "vehicle.min_turning_radius=20"],
    ])
    .refused("none of its motions lead");

    let check = ["lattice", "check", "tests/files/quarter_turns.mprim"];
    let listed = cusp(&[&check, &["--set", "vehicle.min_turning_radius=1"]]).done();
    assert!(listed.starts_with("dropped: primID 4 of start angle 0 turns on the spot"), "{listed}");
}

#[test]
fn too_many_via_poses_are_bad_input() {
    let via = ["--via", "8,6.5"].repeat(1001);
    cusp(&[&PARK, &via]).refused("1001 via poses");
    let sim = ["sim", "config/scenarios/bay.yaml", "--goal", "9,9,0"];
    cusp(&[&sim, &via]).refused("the limit is 1000");
}

#[test]
fn lanes_in_another_frame_get_a_warning() {
    let folder = TempDir::new().unwrap();
    let warns = |frame: &str| {
        let node = |id: u32| {
            let point = serde_json::json!({"type": "Point", "coordinates": [5 * id, 6]});
            serde_json::json!({"properties": {"id": id, "frame": frame}, "geometry": point})
        };
        let edge = serde_json::json!({
            "properties": {"startid": 1, "endid": 2}, "geometry": {"type": "LineString"}
        });
        let (graph, path) = (
            serde_json::json!({"features": [node(1), node(2), edge]}),
            file(&folder, "lanes.json"),
        );
        fs::write(&path, graph.to_string()).unwrap();
        cusp(&[&PARK, &["--set", &format!("site.lanes={path}")]]).log.contains("not transformed")
    };
    assert!(warns("utm") && !warns("map"));
}

#[test]
fn a_speed_mask_that_limits_nothing_gets_a_warning() {
    let folder = TempDir::new().unwrap();
    let warns = |mode: &str| {
        let mask = open_map(&folder, "mask.yaml", mode);
        fs::write(file(&folder, "open.pgm"), [&b"P5 60 40 255\n"[..], &[150; 2400]].concat())
            .unwrap();
        cusp(&[&PARK, &["--speed-mask", &mask]]).log.contains("`mode: scale`")
    };
    assert!(warns("") && !warns("mode: scale\n"));
}
