//! The comparison of Pivtoraiko and Kelly (section 5.2): the lattice against A* on a grid, among random
//! obstacles. Prints the tables of docs/performance.md: `cargo bench --bench lattice`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::error::Error;
use std::f64::consts::PI;
use std::hint::black_box;
use std::time::Instant;

use cusp_planner::{Grid, Parameters, PathPlanner, Pose, Status};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

/// The map's side, in metres. Obstacles are squares of one metre.
const SIDE: usize = 200;
const CELLS_PER_METRE: usize = 5;
const DENSITIES: [f64; 4] = [0.0, 0.005, 0.01, 0.02];
const DISTANCES: [f64; 5] = [10.0, 20.0, 40.0, 80.0, 160.0];
const QUERIES: usize = 30;
/// Each query's time is the least of this many, which leaves out the map's fields and other programs.
const ROUNDS: usize = 3;
/// Half the width of the default car.
const HALF_WIDTH: f64 = 0.9;

/// Eight-connected A* for a disc as wide as the car.
struct GridSearch {
    per_metre: usize,
    blocked: Vec<bool>,
    /// The cost of each cell, and the query that it belongs to.
    costs: Vec<(u32, u32)>,
    query: u32,
}

impl GridSearch {
    fn new(posts: &[bool], per_metre: usize) -> Self {
        let side = SIDE * per_metre;
        let is_blocked = |cell: usize| {
            let [x, y] = [cell % side, cell / side].map(|at| (at as f64 + 0.5) / per_metre as f64);
            let near = |at: f64| (at - HALF_WIDTH) as usize..=(at + HALF_WIDTH) as usize;
            let gap = |at: f64, post: usize| ((at - post as f64 - 0.5).abs() - 0.5).max(0.0);
            let hits = |(i, j)| posts[j * SIDE + i] && gap(x, i).hypot(gap(y, j)) < HALF_WIDTH;
            x.min(y) < 1.0
                || x.max(y) > SIDE as f64 - 1.0
                || near(x).any(|i| near(y).any(|j| hits((i, j))))
        };
        let blocked = (0..side * side).map(is_blocked).collect();
        Self { per_metre, blocked, costs: vec![(0, 0); side * side], query: 0 }
    }

    fn search(&mut self, [start, goal]: [Pose; 2]) -> Option<u32> {
        let side = SIDE * self.per_metre;
        let index = |metres: f64| (metres * self.per_metre as f64) as usize;
        let [start, goal] = [start, goal].map(|at| index(at.y) * side + index(at.x));
        let ahead = |cell: usize| {
            let (dx, dy) =
                ((cell % side).abs_diff(goal % side), (cell / side).abs_diff(goal / side));
            (70 * dx.max(dy) + 29 * dx.min(dy)) as u32
        };
        self.query += 1;
        self.costs[start] = (0, self.query);
        // Among equals the farthest comes first, which keeps open space cheap.
        let mut open = BinaryHeap::from([(Reverse(ahead(start)), 0, start)]);
        while let Some((_, cost, cell)) = open.pop() {
            if cell == goal {
                return Some(cost);
            } else if cost > self.costs[cell].0 {
                continue;
            }
            for (offset, step) in [(1, 70), (side, 70), (side - 1, 99), (side + 1, 99)] {
                for next in [cell + offset, cell - offset] {
                    let (known, query) = self.costs[next];
                    if (!self.blocked[next] || next == goal)
                        && (query != self.query || cost + step < known)
                    {
                        self.costs[next] = (cost + step, self.query);
                        open.push((Reverse(cost + step + ahead(next)), cost + step, next));
                    }
                }
            }
        }
        None
    }
}

fn lattice(settings: &[(&str, &str)]) -> Result<Parameters, Box<dyn Error>> {
    let mut parameters = Parameters::default();
    for (name, value) in [("planner", "lattice")].iter().chain(settings) {
        parameters.set(name, value)?;
    }
    Ok(parameters)
}

/// The median of the queries' times, in milliseconds.
fn median_time<Q: Copy, T>(queries: &[Q], mut answer: impl FnMut(Q) -> T) -> f64 {
    let mut times = vec![f64::MAX; queries.len()];
    for _ in 0..ROUNDS {
        for (time, &query) in times.iter_mut().zip(queries) {
            let began = Instant::now();
            black_box(answer(query));
            *time = time.min(began.elapsed().as_secs_f64() * 1e3);
        }
    }
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

/// Two poses with random headings, `distance` apart and a little way inside the map.
fn random_query(random: &mut Pcg64, distance: f64) -> [Pose; 2] {
    let (sin, cos) = random.random_range(-PI..PI).sin_cos();
    let play = (SIDE as f64 - distance) / 2.0 - 10.0;
    let [x, y] = [(); 2].map(|()| SIDE as f64 / 2.0 + random.random_range(-play..play));
    [-0.5, 0.5].map(|side| {
        Pose::new(
            x + side * distance * cos,
            y + side * distance * sin,
            random.random_range(-PI..PI),
        )
    })
}

fn main() -> Result<(), Box<dyn Error>> {
    let designs = ["1", "3", "5"].map(|count| lattice(&[("lattice.curvatures", count)]));
    print!("| `lattice.curvatures` | 1 | 3 | 5 |\n|---|---|---|---|\n| milliseconds |");
    for parameters in designs {
        print!(" {:.0} |", median_time(&[&parameters?], |one| PathPlanner::new(one.clone())));
    }
    println!("\n\n| obstacles | search | {} m |", DISTANCES.map(|at| at.to_string()).join(" m | "));
    println!("|---|---|{}", "---|".repeat(DISTANCES.len()));
    let mut unsolved = 0;
    let (mut random, mut planner) = (Pcg64::seed_from_u64(2005), PathPlanner::new(lattice(&[])?));
    for density in DENSITIES {
        let posts: Vec<bool> = (0..SIDE * SIDE).map(|_| random.random_bool(density)).collect();
        let side = SIDE * CELLS_PER_METRE;
        let post = |cell: usize| {
            posts[cell / side / CELLS_PER_METRE * SIDE + cell % side / CELLS_PER_METRE]
        };
        let cells = (0..side * side).map(|cell| 100 * i8::from(post(cell))).collect();
        planner.set_map(Grid::new(
            side,
            side,
            1.0 / CELLS_PER_METRE as f64,
            Pose::default(),
            cells,
        )?);
        let mut grids = [CELLS_PER_METRE, 1].map(|per_metre| GridSearch::new(&posts, per_metre));
        let columns = DISTANCES.map(|distance| {
            let mut queries = Vec::new();
            while queries.len() < QUERIES {
                let [start, goal] = random_query(&mut random, distance);
                let status = planner.plan(start, goal).status();
                if !matches!(status, Status::StartBlocked | Status::GoalBlocked) {
                    queries.push([start, goal]);
                    unsolved += usize::from(status != Status::Ok);
                }
            }
            let ours = median_time(&queries, |[start, goal]| planner.plan(start, goal));
            let [fine, coarse] =
                grids.each_mut().map(|grid| median_time(&queries, |ends| grid.search(ends)));
            [format!("{ours:.2}"), format!("{fine:.3}"), format!("{coarse:.3}")]
        });
        for (row, search) in ["lattice", "grid at 0.2 m", "grid at 1 m"].iter().enumerate() {
            let times = columns.each_ref().map(|column| column[row].as_str()).join(" | ");
            println!("| {}% | {search} | {times} |", 100.0 * density);
        }
    }
    println!("\nThe lattice found no path for {unsolved} queries.");
    Ok(())
}
