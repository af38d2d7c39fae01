//! A random map and vehicle with a drive planted in it, from one seed.

use std::f64::consts::{PI, SQRT_2, TAU};

use cusp_planner::{Grid, Parameters, Pose};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::brute_force;

pub type Point = [f64; 2];

#[derive(Debug, Clone)]
pub struct Vehicle {
    /// Around the rear axle.
    pub outline: Vec<Point>,
    pub wheelbase: f64,
    pub radius: f64,
    pub margin: f64,
    pub reverses: bool,
    /// The `vehicle.steering` of one that also turns on the spot.
    pub turns_as: Option<&'static str>,
}

impl Vehicle {
    /// The outline's greatest distance from the rear axle.
    pub fn reach(&self) -> f64 {
        self.outline.iter().map(|[x, y]| x.hypot(*y)).fold(0.0, f64::max)
    }
}

#[derive(Clone)]
pub struct Scene {
    pub columns: usize,
    pub rows: usize,
    pub cell: f64,
    pub origin: Pose,
    pub values: Vec<i8>,
    pub blocked_from: i8,
    pub allow_unknown: bool,
    pub vehicle: Vehicle,
    pub start: Pose,
    pub goal: Pose,
    /// Metres and radians.
    pub tolerance: [f64; 2],
    pub smooths: bool,
    /// Poses, relative to the first cell, of a free drive from the start to the goal.
    pub witness: Vec<Pose>,
}

impl Scene {
    pub fn new(seed: u64, turns_as: Option<&'static str>) -> Self {
        let random = &mut Pcg64::seed_from_u64(seed);
        // From a model car to a lorry.
        let length = 0.4 * 25_f64.powf(random.random());
        let cell = length / (5.0 * 10_f64.powf(random.random()));
        let mut side = || (length * random.random_range(4.0..10.0) / cell) as usize;
        let (columns, rows) = (side(), side());
        let far = [0.0, 50.0, 5e6][random.random_range(0..3)];
        let yaw = if random.random() { random.random_range(-PI..PI) } else { 0.0 };
        let has_tolerance = random.random_bool(0.25);
        let mut scene = Self {
            columns,
            rows,
            cell,
            origin: Pose::new(-0.1 * far, far, yaw),
            values: vec![0; columns * rows],
            blocked_from: if random.random() { 65 } else { random.random_range(1..=100) },
            allow_unknown: random.random(),
            vehicle: Vehicle { turns_as, ..vehicle(length, random) },
            start: Pose::default(),
            goal: Pose::default(),
            tolerance: if has_tolerance { [0.1 * length, 0.2] } else { [0.0; 2] },
            smooths: random.random_bool(0.8),
            witness: Vec::new(),
        };
        for _ in 0..random.random_range(0..14) {
            scene.add_obstacle(length, random);
        }
        while scene.witness.is_empty() {
            scene.plant_drive(length, random);
        }
        if turns_as.is_some() {
            // Its paths may have tighter curves than the planted ones.
            scene.vehicle.radius = 0.1 * length;
        }
        scene
    }

    /// Metres round the planted body in which no cell is blocked.
    fn corridor(&self) -> f64 {
        self.vehicle.margin * SQRT_2 + 0.25 * self.vehicle.reach()
    }

    /// Whether the planted drive has its corridor.
    pub fn is_witness_free(&self) -> bool {
        !self.witness.iter().any(|&pose| brute_force::is_near(self, pose, self.corridor()))
    }

    /// Drives up to four random arcs, and clears the cells round them. It fails where they leave the map.
    fn plant_drive(&mut self, length: f64, random: &mut Pcg64) {
        let [x, y] =
            [self.columns, self.rows].map(|side| side as f64 * self.cell * random.random::<f64>());
        let mut witness = vec![Pose::new(x, y, random.random_range(-TAU..TAU))];
        // Some goals lie very near the start.
        let scale = if random.random_bool(0.15) { random.random::<f64>().powi(5) } else { 3.0 };
        for _ in 0..random.random_range(1..=4) {
            let sign = if self.vehicle.reverses && random.random_bool(0.3) { -1.0 } else { 1.0 };
            let step = sign * scale * length * random.random_range(0.2..1.0) / 30.0;
            let turn = step * random.random_range(-0.8..0.8) / self.vehicle.radius;
            for _ in 0..30 {
                let from = witness[witness.len() - 1];
                let [x, y] = place(Pose { yaw: from.yaw + turn / 2.0, ..from }, [step, 0.0]);
                witness.push(Pose::new(x, y, from.yaw + turn));
            }
            if self.vehicle.turns_as.is_some() && random.random() {
                let from = witness[witness.len() - 1];
                let turn = random.random_range(-PI..PI) / 60.0;
                witness.extend(
                    (1..=60).map(|step| Pose { yaw: from.yaw + f64::from(step) * turn, ..from }),
                );
            }
        }
        let mut cleared = Self { values: vec![0; self.values.len()], witness, ..self.clone() };
        if !cleared.is_witness_free() {
            return;
        }
        let near = cleared
            .witness
            .iter()
            .flat_map(|&pose| brute_force::blocked_near(self, pose, self.corridor()));
        let near: Vec<usize> = near.filter_map(|(column, row)| self.index(column, row)).collect();
        cleared.values.clone_from(&self.values);
        near.into_iter().for_each(|index| cleared.values[index] = 0);
        cleared.start = self.in_map_frame(cleared.witness[0]);
        cleared.goal = self.in_map_frame(cleared.witness[cleared.witness.len() - 1]);
        *self = cleared;
    }

    /// A lone cell, a wall one cell thick or a block, at any angle.
    fn add_obstacle(&mut self, length: f64, random: &mut Pcg64) {
        let cells = length / self.cell;
        let (long, wide) = match random.random_range(0..3) {
            0 => (0.5, 0.5),
            1 => (cells * random.random_range(0.3..2.0), 0.5),
            _ => (cells * random.random_range(0.1..0.8), cells * random.random_range(0.1..0.5)),
        };
        let value = [100, 100, 100, -1, random.random_range(1..100)][random.random_range(0..5)];
        let centre = [self.columns, self.rows].map(|side| random.random_range(0..side) as f64);
        let (sin, cos) = random.random_range(0.0..PI).sin_cos();
        for (index, cell) in self.values.iter_mut().enumerate() {
            let x = (index % self.columns) as f64 - centre[0];
            let y = (index / self.columns) as f64 - centre[1];
            if (x * cos + y * sin).abs() <= long && (y * cos - x * sin).abs() <= wide {
                *cell = value;
            }
        }
    }

    /// A pose at which the body lies on a blocked cell, or off the map.
    pub fn blocked_pose(&self, seed: u64) -> Pose {
        let random = &mut Pcg64::seed_from_u64(seed);
        loop {
            let [x, y] = [self.columns, self.rows]
                .map(|side| side as f64 * self.cell * random.random_range(-0.05..1.05));
            let [x, y] = place(self.origin, [x, y]);
            let pose = Pose::new(x, y, random.random_range(-TAU..TAU));
            if brute_force::is_near(self, self.local(pose), 0.0) {
                return pose;
            }
        }
    }

    /// Relative to the corner of the first cell.
    pub fn local(&self, pose: Pose) -> Pose {
        let offset = [pose.x - self.origin.x, pose.y - self.origin.y];
        let [x, y] = place(Pose::new(0.0, 0.0, -self.origin.yaw), offset);
        Pose::new(x, y, pose.yaw - self.origin.yaw)
    }

    /// The inverse of [`Scene::local`].
    pub fn in_map_frame(&self, local: Pose) -> Pose {
        let [x, y] = place(self.origin, [local.x, local.y]);
        Pose::new(x, y, local.yaw + self.origin.yaw)
    }

    /// The index of the cell under a pose of the map frame, if it is on the map.
    pub fn index_of(&self, pose: Pose) -> Option<usize> {
        let Pose { x, y, .. } = self.local(pose);
        self.index((x / self.cell).floor() as i64, (y / self.cell).floor() as i64)
    }

    pub fn is_blocked(&self, column: i64, row: i64) -> bool {
        match self.index(column, row).map(|index| self.values[index]) {
            None => true,
            Some(-1) => !self.allow_unknown,
            Some(value) => value >= self.blocked_from,
        }
    }

    pub fn index(&self, column: i64, row: i64) -> Option<usize> {
        let (column, row) = (usize::try_from(column).ok()?, usize::try_from(row).ok()?);
        (column < self.columns && row < self.rows).then(|| row * self.columns + column)
    }

    pub fn grid(&self) -> Grid {
        Grid::new(self.columns, self.rows, self.cell, self.origin, self.values.clone()).unwrap()
    }

    pub fn parameters(&self, planner: &str) -> Parameters {
        let mut parameters = Parameters::default();
        let mut set =
            |name, value: &dyn ToString| parameters.set(name, &value.to_string()).unwrap();
        set("planner", &planner);
        set("time_limit", &120);
        set("allow_reverse", &self.vehicle.reverses);
        set("vehicle.footprint", &format!("{:?}", self.vehicle.outline));
        set("vehicle.wheelbase", &self.vehicle.wheelbase);
        set("vehicle.steering", &self.vehicle.turns_as.unwrap_or("front"));
        set(
            "vehicle.min_turning_radius",
            &self.vehicle.turns_as.map_or(self.vehicle.radius, |_| 0.0),
        );
        set("vehicle.margin", &self.vehicle.margin);
        set("map.occupied_threshold", &self.blocked_from);
        set("map.allow_unknown", &self.allow_unknown);
        set("goal.position_tolerance", &self.tolerance[0]);
        set("goal.heading_tolerance", &self.tolerance[1]);
        set("rrt.max_samples", &20_000);
        set("smoother.enabled", &self.smooths);
        parameters
    }
}

/// A rectangle, or a polygon that is seldom convex.
fn vehicle(length: f64, random: &mut Pcg64) -> Vehicle {
    let (half, side) = (length / 2.0, length * random.random_range(0.15..0.35));
    let middle = half * random.random_range(0.0..1.0);
    let around_middle = if random.random_bool(0.6) {
        vec![[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]]
    } else {
        let count = random.random_range(4..12);
        let corner = |index| {
            let (angle, reach) = (TAU * index as f64 / count as f64, random.random_range(0.4..1.2));
            [reach * angle.cos(), reach * angle.sin()]
        };
        (0..count).map(corner).collect()
    };
    Vehicle {
        outline: around_middle.iter().map(|[x, y]| [middle + half * x, side * y]).collect(),
        wheelbase: length * random.random_range(0.4..0.7),
        radius: length * random.random_range(0.3..1.5),
        turns_as: None,
        margin: if random.random() { 0.0 } else { length * random.random_range(0.0..0.08) },
        reverses: random.random_bool(0.75),
    }
}

/// A point given relative to `pose`.
pub fn place(pose: Pose, [x, y]: Point) -> Point {
    let (sin, cos) = pose.yaw.sin_cos();
    [pose.x + x * cos - y * sin, pose.y + x * sin + y * cos]
}
