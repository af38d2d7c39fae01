//! The lattice against Dijkstra's algorithm, and through the pipeline.

mod cheapest;
mod control_set;
mod paths;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::geometry::Pose;
use crate::map::{Grid, Map};
use crate::params::Parameters;
use crate::testing::{parameters, scene};

/// A small robot, whose lattice has few enough states for Dijkstra's algorithm.
fn robot(settings: &[&str]) -> Parameters {
    let robot = [
        "planner=lattice",
        "lattice.curvatures=1",
        "vehicle.wheelbase=0.6",
        "vehicle.front_overhang=0.2",
        "vehicle.rear_overhang=0.2",
        "vehicle.width=0.7",
        "vehicle.min_turning_radius=1",
    ];
    parameters(&[&robot, settings].concat())
}

/// 9 m x 7 m, with boxes that block and patches that cost, and two free poses on it.
fn random_scene(seed: u64, parameters: &Parameters) -> (Grid, [Pose; 2]) {
    let mut random = Pcg64::seed_from_u64(seed);
    let mut boxes = |count: usize, side: f64| -> Vec<[f64; 4]> {
        let one = |_| {
            let (x, y) = (random.random_range(0.0..9.0), random.random_range(0.0..7.0));
            [x, y, x + random.random_range(0.2..side), y + random.random_range(0.2..side)]
        };
        (0..count).map(one).collect()
    };
    let mut grid = scene([9.0, 7.0], 0.1, &boxes(5, 1.0));
    let patches = scene([9.0, 7.0], 0.1, &boxes(4 * (seed % 2) as usize, 3.0));
    grid.cells.zip_mut_with(&patches.cells, |cell, patch| *cell = (*cell).max(patch / 3));
    let map = Map::new(grid.clone().into(), parameters);
    let mut pose = || {
        let [x, y, yaw] = [1.5..7.5, 1.5..5.5, -3.2..3.2].map(|range| random.random_range(range));
        Pose::new(x, y, yaw)
    };
    let ends = [(); 2].map(|()| std::iter::repeat_with(&mut pose).find(|&at| map.is_free(at)));
    (grid, ends.map(Option::unwrap))
}
