//! The controller and pure pursuit on the same paths and plants, measured through `cusp sim`.
//!
//! `cargo bench --bench control` drives the car scenarios with a plant that differs, and times a
//! step. `cargo bench --bench control -- SUITE.json...` drives the cases of `cusp bench`'s suites
//! with an exact plant. `DRIVES=N` sets how many drives the scenarios share.

use std::error::Error;
use std::hint::black_box;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use cusp_planner::{Controller, Parameters, Pose};
use serde::Deserialize;
use serde_json::{Value, json};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

const LAWS: [&str; 2] = ["lqr", "pure_pursuit"];
/// Each has 1 cm of noise on the pose.
const SCENARIOS: [&str; 7] =
    ["bay", "parallel_parking", "car_park", "maze", "blocked_road", "sudden_obstacle", "crossing"];
/// A plant, its interface, and the share of the drives that it gets.
const PLANTS: [(&str, &str, f64); 2] = [
    ("delay: 0.1, steering_offset: 1deg", "ackermann_cmd", 1.0),
    (
        "delay: 0.1, steering_offset: -1deg, steering_lag: 0.15, speed_lag: 0.2, \
         wheelbase_error: 0.05, odometry_error: 0.01, dead_band: 0.04, centres_wheels: true",
        "cmd_vel",
        0.14,
    ),
];

/// The last line of `cusp sim --json`.
#[derive(Deserialize)]
struct Drive {
    #[serde(skip)]
    name: String,
    status: String,
    seed: u32,
    time: f64,
    trajectory_time: f64,
    position_error: f64,
    heading_error: f64,
    tracking_error: f64,
}

fn main() -> Outcome {
    let suites: Vec<String> = std::env::args().filter(|word| word.ends_with(".json")).collect();
    if suites.is_empty() {
        time_a_step()?;
        return scenarios(std::env::var("DRIVES").map_or(Ok(1000.0), |count| count.parse())?);
    }
    suites.iter().try_for_each(|file| suite(Path::new(file)))
}

fn scenarios(drives: f64) -> Outcome {
    for (plant, interface, share) in PLANTS {
        let seeds = (share * drives / SCENARIOS.len() as f64).round().max(1.0).to_string();
        let interface = format!("controller.interface={interface}");
        println!("{plant}; {interface}");
        for law in LAWS {
            let mut all = Vec::new();
            for name in SCENARIOS {
                let file = format!("{}/config/scenarios/{name}.yaml", env!("CARGO_MANIFEST_DIR"));
                let flags = ["--plant", plant, "--set", &interface, "--set", "vehicle.margin=0.15"];
                all.extend(drive(name, Path::new(&file), law, &seeds, &flags)?);
            }
            report(law, &all, [0.03, 1.0], false);
        }
    }
    Ok(())
}

/// With nothing set but each case's vehicle.
fn suite(file: &Path) -> Outcome {
    let (suite, folder): (Value, _) =
        (serde_json::from_slice(&std::fs::read(file)?)?, tempfile::tempdir()?);
    let scenario = folder.path().join("case.yaml");
    println!("{}", file.display());
    for law in LAWS {
        let mut all = Vec::new();
        for case in suite["cases"].as_array().ok_or("the suite has no cases")? {
            let sizes = [&suite, case].into_iter().filter_map(|it| it["vehicle"].as_object());
            let vehicle: serde_json::Map<_, _> = sizes.flat_map(Clone::clone).collect();
            let map =
                file.canonicalize()?.with_file_name("").join(case["map"].as_str().ok_or("no map")?);
            let parameters = json!({"vehicle": vehicle, "allow_reverse": case["reverse"] != false});
            let keys = json!({"map": map, "start": case["start"], "goal": case["goal"], "parameters": parameters});
            std::fs::write(&scenario, keys.to_string())?;
            all.extend(drive(case["id"].as_str().unwrap_or_default(), &scenario, law, "1", &[])?);
        }
        report(law, &all, [0.01, 0.5], true);
    }
    Ok(())
}

fn drive(
    name: &str,
    scenario: &Path,
    law: &str,
    seeds: &str,
    flags: &[&str],
) -> Outcome<Vec<Drive>> {
    let law = format!("controller.steering_law={law}");
    let mut command = Command::new(env!("CARGO_BIN_EXE_cusp"));
    let output = command
        .arg("sim")
        .arg(scenario)
        .args(["--json", "--seeds", seeds, "--set", &law])
        .args(flags)
        .output()?;
    if output.stdout.is_empty() {
        return Err(String::from_utf8_lossy(&output.stderr).into());
    }
    let read = |line| Ok(Drive { name: name.into(), ..serde_json::from_str(line)? });
    String::from_utf8(output.stdout)?.lines().map(read).collect()
}

/// The median, the 95th percentile and the worst of the drives that arrived.
fn report(law: &str, drives: &[Drive], [metres, degrees]: [f64; 2], has_one_path: bool) {
    let arrived = || drives.iter().filter(|drive| drive.status == "arrived");
    let is_near = |drive: &Drive| {
        drive.position_error <= metres && drive.heading_error.to_degrees() <= degrees
    };
    let spread = |value: fn(&Drive) -> f64| {
        let mut values: Vec<f64> = arrived().map(value).collect();
        values.sort_by(f64::total_cmp);
        let at = |percent: usize| {
            values.get(values.len().saturating_sub(1) * percent / 100).unwrap_or(&f64::NAN)
        };
        format!("{:.2} / {:.2} / {:.2}", at(50), at(95), at(100))
    };
    println!(
        "  {law}: {} drives, {} arrived, {} collided, {} within {metres} m and {degrees} degrees",
        drives.len(),
        arrived().count(),
        drives.iter().filter(|drive| drive.status == "collided").count(),
        arrived().filter(|drive| is_near(drive)).count(),
    );
    println!("    off the goal {} cm", spread(|drive| 100.0 * drive.position_error));
    println!("    off its heading {} degrees", spread(|drive| drive.heading_error.to_degrees()));
    println!("    off the path {} cm", spread(|drive| 100.0 * drive.tracking_error));
    if has_one_path {
        println!(
            "    time over the trajectory's {}",
            spread(|drive| drive.time / drive.trajectory_time)
        );
    }
    let is_slow = |drive: &Drive| has_one_path && drive.time > 1.1 * drive.trajectory_time;
    let misses = drives
        .iter()
        .filter(|drive| drive.status != "arrived" || !is_near(drive) || is_slow(drive));
    for drive in misses.filter(|_| law == LAWS[0]) {
        let (cm, turn) = (100.0 * drive.position_error, drive.heading_error.to_degrees());
        let Drive { name, seed, status, time, trajectory_time, .. } = drive;
        println!(
            "    {name}, seed {seed}: {status}, {cm:.1} cm, {turn:.2} degrees, {time:.1} s for {trajectory_time:.1} s"
        );
    }
}

/// Odometry and a command, on a slalom with a pose every 2 cm and half a second of delay to predict.
fn time_a_step() -> Outcome {
    let mut parameters = Parameters::default();
    parameters.set("controller.delay", "0.5")?;
    let slalom = |x: f64| Pose::new(x, (x / 4.0).sin(), (0.25 * (x / 4.0).cos()).atan());
    let path: Vec<Pose> = (0..50_000).map(|index| slalom(0.02 * f64::from(index))).collect();
    let drive = || -> Outcome<Vec<f64>> {
        let mut controller = Controller::new(&parameters);
        controller.set_path(0.0, &path)?;
        let (mut x, mut speed, mut times) = (0.0, 0.0, Vec::new());
        while x < 990.0 {
            let (now, began) = (0.02 * times.len() as f64, Instant::now());
            controller.set_odometry(now, slalom(x), speed);
            speed = black_box(controller.step(now)).ok_or("the controller is silent")?.speed;
            times.push(1e6 * began.elapsed().as_secs_f64());
            x += 0.02 * speed * slalom(x).yaw.cos();
        }
        Ok(times)
    };
    // Each step's best of three, which leaves out the system's interruptions.
    let (first, second, third) = (drive()?, drive()?, drive()?);
    let mut times: Vec<f64> =
        (0..first.len()).map(|at| first[at].min(second[at]).min(third[at])).collect();
    times.sort_by(f64::total_cmp);
    let (median, slow) = (times[times.len() / 2], times[times.len() - 1]);
    println!("{} steps: median {median:.1} us, slowest {slow:.1} us", times.len());
    Ok(())
}
