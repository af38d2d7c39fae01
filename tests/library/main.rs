//! The public Rust interface, used as a program that embeds Cusp uses it.

mod errors;
mod parameters;
mod replanning;

use cusp_planner::{Grid, Parameters, PathPlanner, Polygon, Pose, Route, RoutePoint};

const START: Pose = Pose::new(5.0, 15.0, 0.0);
const GOAL: Pose = Pose::new(50.0, 15.0, 0.0);

fn patient() -> Parameters {
    let mut parameters = Parameters::default();
    parameters.set_time_limit(120.0).unwrap();
    parameters
}

/// A map of `length` by 30 m, with boxes as `[left, bottom, right, top]`.
fn map(length: f64, boxes: &[[f64; 4]]) -> Grid {
    let columns = (length / 0.2).round() as usize;
    let value = |cell: usize| {
        let x = 0.2 * (cell % columns) as f64 + 0.1;
        let y = 0.2 * (cell / columns) as f64 + 0.1;
        let holds = |&[left, bottom, right, top]: &[f64; 4]| {
            (left..right).contains(&x) && (bottom..top).contains(&y)
        };
        if boxes.iter().any(holds) { 100 } else { 0 }
    };
    Grid::new(columns, 150, 0.2, Pose::default(), (0..columns * 150).map(value).collect()).unwrap()
}

fn planner(parameters: Parameters, boxes: &[[f64; 4]]) -> PathPlanner {
    let mut planner = PathPlanner::new(parameters);
    planner.set_map(map(60.0, boxes));
    planner
}

fn bay(x: f64) -> Polygon {
    Polygon::new([[x, 22.0], [x, 28.0], [x + 3.0, 28.0], [x + 3.0, 22.0]]).unwrap()
}

/// From the start straight ahead to `x`.
fn row(x: f64) -> Route {
    Route::new([RoutePoint::new(START.x, START.y), RoutePoint::new(x, START.y)]).unwrap()
}
