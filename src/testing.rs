//! Scenes, strategies and assertions that the unit tests share.

use std::f64::consts::{PI, TAU};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::geometry::{Point, Pose, wrap_angle};
use crate::map::Grid;
use crate::params::Parameters;

/// The same `cases` on every run.
pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(2008),
        failure_persistence: None,
        max_shrink_iters: 64,
        ..ProptestConfig::default()
    }
}

/// Counts the runs of a fuzz test: `quick` of them, or as many as fit into `CUSP_FUZZ_SECONDS`.
#[cfg(feature = "cli")]
pub fn fuzz_runs(quick: u64) -> impl Iterator<Item = u64> {
    let seconds = std::env::var("CUSP_FUZZ_SECONDS").ok().map(|text| text.parse().unwrap());
    let began = std::time::Instant::now();
    (0..).take_while(move |&run| {
        let goes_on = seconds.map_or(run < quick, |limit: u64| began.elapsed().as_secs() < limit);
        if !goes_on {
            println!("{run} runs");
        }
        goes_on
    })
}

pub fn any_pose(range: f64) -> impl Strategy<Value = Pose> {
    (-range..range, -range..range, -PI..PI).prop_map(|(x, y, yaw)| Pose::new(x, y, yaw))
}

/// A simple polygon around the origin, usually not convex.
pub fn star_polygon() -> impl Strategy<Value = Vec<Point>> {
    prop::collection::vec(0.4..1.8f64, 3..10).prop_map(|radii| {
        let angle = |index: usize| TAU * index as f64 / radii.len() as f64;
        radii
            .iter()
            .enumerate()
            .map(|(i, radius)| Point::new(angle(i).cos(), angle(i).sin()) * *radius)
            .collect()
    })
}

/// Point in polygon, by counting crossings.
pub fn contains(outline: &[Point], point: Point) -> bool {
    let crosses = |&index: &usize| {
        let (a, b) = (outline[index], outline[(index + 1) % outline.len()]);
        (a.y > point.y) != (b.y > point.y)
            && point.x < a.x + (point.y - a.y) / (b.y - a.y) * (b.x - a.x)
    };
    (0..outline.len()).filter(crosses).count() % 2 == 1
}

#[track_caller]
pub fn assert_near(actual: Pose, expected: Pose, tolerance: f64) {
    let error = actual.distance(expected).max(wrap_angle(actual.yaw - expected.yaw).abs());
    assert!(error <= tolerance, "{actual:?} is {error} from {expected:?}");
}

/// A free map of `size` metres at the origin, with blocked boxes `[x0, y0, x1, y1]`.
pub fn scene(size: [f64; 2], resolution: f64, boxes: &[[f64; 4]]) -> Grid {
    let cell = |metres: f64| (metres / resolution).round().max(0.0) as usize;
    let (width, height) = (cell(size[0]), cell(size[1]));
    let mut cells = vec![0; width * height];
    for &[x0, y0, x1, y1] in boxes {
        for row in cell(y0)..cell(y1).min(height) {
            cells[row * width..][cell(x0).min(width)..cell(x1).min(width)].fill(100);
        }
    }
    Grid::new(width, height, resolution, Pose::default(), cells).unwrap()
}

pub const STEERING_KINDS: [&str; 5] = ["front", "rear", "four_wheel", "tricycle", "differential"];

/// The defaults with `NAME=VALUE` settings, and time enough for a busy machine.
pub fn parameters(settings: &[&str]) -> Parameters {
    let mut parameters = Parameters::default();
    for setting in ["time_limit=120"].iter().chain(settings) {
        let (name, value) = setting.split_once('=').unwrap();
        parameters.set(name, value).unwrap();
    }
    parameters
}

/// Up to `most` boxes within `size` metres, from specks to walls.
pub fn any_boxes(size: f64, most: usize) -> impl Strategy<Value = Vec<[f64; 4]>> {
    let one = (0.0..size, 0.0..size, 0.0..1.0f64, 0.0..1.0f64).prop_map(move |(x, y, a, b)| {
        [x, y, x + 0.2 + 0.25 * size * a.powi(3), y + 0.2 + 0.25 * size * b.powi(3)]
    });
    prop::collection::vec(one, 0..=most)
}

/// A pose on a square map of `size` metres.
pub fn pose_within(size: f64) -> impl Strategy<Value = Pose> {
    (0.0..size, 0.0..size, -PI..PI).prop_map(|(x, y, yaw)| Pose::new(x, y, yaw))
}

/// The seeds that `CUSP_SEEDS=FIRST..END` names, or else the `quick` ones.
pub fn seeds(quick: std::ops::Range<u64>) -> std::ops::Range<u64> {
    std::env::var("CUSP_SEEDS").map_or(quick, |range| {
        let (first, end) = range.split_once("..").expect("CUSP_SEEDS is FIRST..END");
        first.parse().unwrap()..end.parse().unwrap()
    })
}
