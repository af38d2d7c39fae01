//! Hybrid A* on scenes of the project's own: `cargo bench --bench planning`.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;
use std::time::{Duration, Instant};

use criterion::Criterion;
use cusp_planner::{Grid, Parameters, PathPlanner, Plan, Pose, Request, Status};
use rand::{RngExt, SeedableRng};

type Block = [f64; 4];

struct Scene {
    grid: Arc<Grid>,
    start: Pose,
    goal: Pose,
}

/// A free square of `size` metres with blocked boxes `[x0, y0, x1, y1]`.
fn grid(size: f64, resolution: f64, blocks: &[Block]) -> Arc<Grid> {
    let side = (size / resolution).round() as usize;
    let cell = |metres: f64| ((metres / resolution).round() as usize).min(side);
    let mut cells = vec![0; side * side];
    for &[x0, y0, x1, y1] in blocks {
        (cell(y0)..cell(y1)).for_each(|row| cells[row * side..][cell(x0)..cell(x1)].fill(100));
    }
    Grid::new(side, side, resolution, Pose::default(), cells).unwrap().into()
}

/// Boxes of 1 to 5 m over 160 m, clear of the corners where the drives begin and end.
fn field() -> Vec<Block> {
    let mut random = rand_pcg::Pcg32::seed_from_u64(1);
    let block = |_| {
        let [x, y] = [(); 2].map(|()| random.random_range(0.0..155.0));
        [x, y, x + random.random_range(1.0..5.0), y + random.random_range(1.0..5.0)]
    };
    (0..220).map(block).filter(|[x, y, ..]| (40.0..280.0).contains(&(x + y))).collect()
}

fn across(blocks: &[Block]) -> Scene {
    let (start, goal) = (Pose::new(10.0, 10.0, 0.0), Pose::new(150.0, 150.0, FRAC_PI_2));
    Scene { grid: grid(160.0, 0.15, blocks), start, goal }
}

fn dead_end() -> Scene {
    let walls = [[30.0, 25.0, 61.0, 26.0], [30.0, 54.0, 61.0, 55.0], [60.0, 25.0, 61.0, 55.0]];
    let (start, goal) = (Pose::new(10.0, 40.0, 0.0), Pose::new(72.0, 40.0, 0.0));
    Scene { grid: grid(80.0, 0.15, &walls), start, goal }
}

fn parallel_slot() -> Scene {
    let kerb = [[0.0, 0.0, 30.0, 2.0], [0.0, 2.0, 12.0, 4.1], [17.6, 2.0, 30.0, 4.1]];
    let (start, goal) = (Pose::new(5.0, 6.5, 0.0), Pose::new(13.5, 3.2, 0.0));
    Scene { grid: grid(30.0, 0.05, &kerb), start, goal }
}

impl Scene {
    fn plan(&self, planner: &mut PathPlanner) -> Plan {
        self.repair(planner, &[])
    }

    fn repair(&self, planner: &mut PathPlanner, path: &[Pose]) -> Plan {
        planner.set_map(self.grid.clone());
        let request = Request::new(self.start, self.goal).with_path_to_repair(path.iter().copied());
        let plan = planner.solve(&request);
        assert_eq!(plan.status(), Status::Ok, "{}", plan.message());
        plan
    }
}

/// Times the plan on `scene` by a planner whose last plan was on `before`. It repairs `path`, if there is one.
fn measure(criterion: &mut Criterion, name: &str, before: &Scene, scene: &Scene, path: &[Pose]) {
    let mut planner = PathPlanner::new(Parameters::default());
    let mut once = || {
        // Another geometry drops the fields, and another goal the obstacle heuristic.
        let (start, goal) = (Pose::new(2.0, 5.0, 0.0), Pose::new(3.0, 5.0, 0.0));
        Scene { grid: grid(10.0, 0.5, &[]), start, goal }.plan(&mut planner);
        if !std::ptr::eq(before, scene) {
            before.plan(&mut planner);
        }
        let began = Instant::now();
        scene.repair(&mut planner, path);
        began.elapsed()
    };
    criterion.bench_function(name, |bencher| {
        bencher.iter_custom(|iterations| (0..iterations).map(|_| once()).sum())
    });
}

fn cold_plans(criterion: &mut Criterion) {
    let short = |size| Scene {
        grid: grid(size, 0.15, &field()),
        goal: Pose::new(25.0, 10.0, 0.0),
        start: Pose::new(3.0, 30.0, -FRAC_PI_2),
    };
    for (name, scene) in [
        ("cold/field", across(&field())),
        ("cold/dead_end", dead_end()),
        ("cold/parallel_slot", parallel_slot()),
        ("cold/30_m_on_1_million_cells", short(160.0)),
        ("cold/30_m_on_11_million_cells", short(506.0)),
    ] {
        measure(criterion, name, &scene, &scene, &[]);
    }
}

fn replans(criterion: &mut Criterion) {
    let before = across(&field());
    let plan = before.plan(&mut PathPlanner::new(Parameters::default()));
    let poses = plan.path().unwrap().poses();
    let Pose { x, y, .. } = poses[poses.len() / 2];
    for (name, aside, path) in [
        ("replan/box_beside_the_path", 12.0, &[][..]),
        ("replan/box_on_the_path", 0.0, &[]),
        ("repair/box_beside_the_path", 12.0, poses),
        ("repair/box_on_the_path", 0.0, poses),
    ] {
        let added = [x + aside - 1.0, y - aside - 1.0, x + aside + 1.0, y - aside + 1.0];
        measure(criterion, name, &before, &across(&[field(), vec![added]].concat()), path);
    }
}

/// A load is picked up or put down, and the path is checked with it.
fn new_footprint(criterion: &mut Criterion) {
    let mut planner = PathPlanner::new(Parameters::default());
    let plan = across(&field()).plan(&mut planner);
    let mut loads = ["[[-1, -1], [4, -1], [4, 1], [-1, 1]]", ""].into_iter().cycle();
    criterion.bench_function("new_footprint", |bencher| {
        bencher.iter(|| {
            let mut parameters = planner.parameters().clone();
            parameters.set("vehicle.footprint", loads.next().unwrap()).unwrap();
            planner.set_parameters(parameters);
            planner.check_path(plan.path().unwrap().poses())
        })
    });
}

fn main() {
    let quick = Criterion::default().warm_up_time(Duration::from_millis(300));
    let mut criterion =
        quick.measurement_time(Duration::from_secs(2)).sample_size(20).configure_from_args();
    cold_plans(&mut criterion);
    replans(&mut criterion);
    criterion.bench_function("tables", |bencher| {
        bencher.iter(|| PathPlanner::new(Parameters::default()))
    });
    new_footprint(&mut criterion);
    criterion.final_summary();
}
