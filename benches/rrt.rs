//! The live RRT, measured through `cusp sim`.
//!
//! `cargo bench --bench rrt` gives samples a second in the obstacle field, and
//! `cargo bench --bench rrt -- hour` the resident memory over a simulated hour (on Linux).

use std::error::Error;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use serde::Deserialize;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// A line of `cusp sim --json`. The last one sums up the drive, and has no samples.
#[derive(Deserialize)]
struct Cycle {
    time: f64,
    #[serde(default)]
    expansions: f64,
    #[serde(default)]
    plan_ms: f64,
}

fn main() -> Outcome {
    if std::env::args().any(|argument| argument == "hour") { memory() } else { speed() }
}

/// Counts all of each cycle's time: following the vehicle, the heuristic, the checks and pruning.
fn speed() -> Outcome {
    let (mut samples, mut times) = (0.0, Vec::new());
    for seed in 0..10 {
        drive("rrt_obstacle_field", seed, |cycle, _| {
            samples += cycle.expansions;
            times.extend((cycle.expansions > 0.0).then_some(cycle.plan_ms));
            Ok(())
        })?;
    }
    times.sort_by(f64::total_cmp);
    let rate = 1000.0 * samples / times.iter().sum::<f64>();
    let [median, slow] = [50, 99].map(|percent| times[times.len() * percent / 100]);
    println!(
        "{rate:.0} samples a second in {} cycles; p50 {median:.1} ms, p99 {slow:.1} ms",
        times.len()
    );
    Ok(())
}

fn memory() -> Outcome {
    const PERIOD: f64 = 600.0;
    let (mut period, mut most) = (1.0, 0.0f64);
    drive("rrt_patrol", 0, |cycle, process| {
        let status = std::fs::read_to_string(format!("/proc/{process}/status"))?;
        let resident = status.lines().find_map(|line| line.strip_prefix("VmRSS:"));
        let kibibytes = resident.and_then(|text| text.split_whitespace().next()?.parse().ok());
        most = most.max(kibibytes.unwrap_or(0.0) / 1024.0);
        if cycle.time >= period * PERIOD {
            println!("up to {:.0} min: at most {most:.1} MiB resident", period * PERIOD / 60.0);
            (period, most) = (period + 1.0, 0.0);
        }
        Ok(())
    })?;
    if period * PERIOD > 3600.0 { Ok(()) } else { Err("the drive took less than an hour".into()) }
}

/// Calls `visit` with each cycle and the simulator's process id. Fails unless the vehicle arrives.
fn drive(scenario: &str, seed: u32, mut visit: impl FnMut(Cycle, u32) -> Outcome) -> Outcome {
    let file = format!("{}/config/scenarios/{scenario}.yaml", env!("CARGO_MANIFEST_DIR"));
    let mut simulator = Command::new(env!("CARGO_BIN_EXE_cusp"))
        .args(["sim", &file, "--json", "--seed", &seed.to_string()])
        .stdout(Stdio::piped())
        .spawn()?;
    for line in BufReader::new(simulator.stdout.take().ok_or("no output")?).lines() {
        visit(serde_json::from_str(&line?)?, simulator.id())?;
    }
    if simulator.wait()?.success() {
        Ok(())
    } else {
        Err(format!("{scenario} did not arrive").into())
    }
}
