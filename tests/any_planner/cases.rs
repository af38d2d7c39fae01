//! Each kind of request, made from a scene and its planted drive.

use std::f64::consts::{PI, SQRT_2};
use std::path::PathBuf;

use cusp_planner::{Gear, Grid, Parameters, Pose, Request};
use serde_json::json;

use crate::brute_force::{blocked_near, is_near};
use crate::places::{self, polygon};
use crate::rules::{Rule, chord};
use crate::scene::{Scene, place};

pub struct Case {
    /// As the checker sees it.
    pub scene: Scene,
    pub request: Request,
    pub rule: Rule,
    /// The index of a blocked cell of the scene that the planner is given as a keep-out zone.
    pub keep_out: Option<usize>,
}

#[derive(Clone, Copy)]
pub struct Kind {
    pub name: &'static str,
    /// From a scene, the path that was planned in it first, and its seed. `None` where the scene has no such case.
    pub make: fn(&Scene, &[Pose], u64) -> Option<Case>,
    /// The planted drive is a solution.
    pub is_planted: bool,
    pub suits_rrt: bool,
}

pub const KINDS: [Kind; 18] = [
    Kind { name: "as planted", make: as_planted, is_planted: true, suits_rrt: true },
    Kind { name: "its path blocked", make: path_blocked, is_planted: true, suits_rrt: true },
    Kind { name: "its path to repair", make: to_repair, is_planted: true, suits_rrt: true },
    Kind { name: "a blocked start", make: blocked_start, is_planted: true, suits_rrt: true },
    Kind { name: "a keep-out zone", make: keep_out, is_planted: true, suits_rrt: true },
    Kind { name: "the reserve", make: reserve, is_planted: true, suits_rrt: true },
    Kind { name: "via poses", make: via_poses, is_planted: true, suits_rrt: true },
    Kind { name: "via positions", make: via_positions, is_planted: false, suits_rrt: true },
    Kind { name: "a committed stretch", make: committed, is_planted: true, suits_rrt: true },
    Kind {
        name: "a committed stretch with the reserve",
        make: committed_with_reserve,
        is_planted: true,
        suits_rrt: true,
    },
    Kind { name: "a way out", make: way_out, is_planted: false, suits_rrt: true },
    Kind {
        name: "straights and a final gear",
        make: straights,
        is_planted: false,
        suits_rrt: false,
    },
    Kind { name: "a one-way lane", make: one_way, is_planted: false, suits_rrt: false },
    Kind { name: "slots", make: places::slots, is_planted: true, suits_rrt: true },
    Kind {
        name: "slots, with a path to repair",
        make: places::slots_to_repair,
        is_planted: true,
        suits_rrt: true,
    },
    Kind { name: "a rectangle", make: places::rectangle, is_planted: true, suits_rrt: true },
    Kind {
        name: "a load at the goal",
        make: places::load_at_goal,
        is_planted: false,
        suits_rrt: false,
    },
    Kind {
        name: "a load at the start",
        make: places::load_at_start,
        is_planted: false,
        suits_rrt: false,
    },
];

impl Case {
    pub fn new(scene: Scene, rule: Rule) -> Self {
        let plain = Request::new(scene.start, scene.goal);
        let request = match rule.clone() {
            Rule::None | Rule::OneWay { .. } => plain,
            Rule::Via(via) => plain.with_via(via),
            Rule::ViaPositions(via) => plain.with_via_positions(via.iter().map(|at| [at.x, at.y])),
            Rule::Committed(stretch) => plain.with_committed_stretch(stretch),
            Rule::WayOut => plain.with_way_out(),
            Rule::Slots(slots) => {
                Request::to_slots(scene.start, slots.iter().map(|it| polygon(it)))
            }
            Rule::Rectangle { along, across } => {
                plain.with_along_tolerance(along).with_across_tolerance(across)
            }
            Rule::LoadAtGoal(load) => plain.with_load_at_goal(polygon(&load.region)),
            Rule::LoadAtStart(load) => {
                let out = if load.gear_in == Gear::Forward { Gear::Reverse } else { Gear::Forward };
                plain.with_load_at_start(polygon(&load.region), out)
            }
            Rule::Straights { approach, final_gear, .. } => {
                plain.with_approach_distance(approach).with_final_gear(Some(final_gear))
            }
        };
        Self { scene, request, rule, keep_out: None }
    }

    pub fn with_reserve(self) -> Self {
        Self { request: self.request.with_reserve(), ..self }
    }

    pub fn parameters(&self, planner: &str) -> Parameters {
        let mut parameters = self.scene.parameters(planner);
        match self.rule {
            Rule::Straights { departure, .. } => {
                parameters.set("start.departure_distance", &departure.to_string()).unwrap();
            }
            Rule::OneWay { middle, length, width } => {
                let file = lane_file(planner, middle, length);
                parameters.set("site.lanes", file.to_str().unwrap()).unwrap();
                parameters.set("site.lane_width", &width.to_string()).unwrap();
            }
            _ => {}
        }
        parameters
    }

    pub fn grid(&self) -> Grid {
        let Some(index) = self.keep_out else { return self.scene.grid() };
        let mut ground = self.scene.clone();
        ground.values[index] = 0;
        let mut mask = self.scene.clone();
        mask.values.fill(0);
        mask.values[index] = 100;
        ground.grid().with_keep_out(&mask.grid(), 100)
    }
}

/// A graph of one edge. Each planner's test has a file of its own, since they run side by side.
fn lane_file(planner: &str, middle: Pose, length: f64) -> PathBuf {
    let node = |id: u32, along: f64| {
        let geometry = json!({"type": "Point", "coordinates": place(middle, [along, 0.0])});
        json!({"type": "Feature", "properties": {"id": id}, "geometry": geometry})
    };
    let edge = json!({
        "type": "Feature",
        "properties": {"id": 2, "startid": 0, "endid": 1},
        "geometry": {"type": "MultiLineString"},
    });
    let features = [node(0, -length / 2.0), node(1, length / 2.0), edge];
    let file = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(format!("{planner}.geojson"));
    std::fs::write(&file, json!({"type": "FeatureCollection", "features": features}).to_string())
        .unwrap();
    file
}

fn as_planted(scene: &Scene, _: &[Pose], _: u64) -> Option<Case> {
    Some(Case::new(scene.clone(), Rule::None))
}

/// The scene with a cell on the path blocked that leaves the planted drive free, and that cell's index.
pub fn block(scene: &Scene, path: &[Pose]) -> Option<(Scene, usize)> {
    path.iter().step_by(path.len() / 8 + 1).find_map(|&pose| {
        let index = scene.index_of(pose)?;
        let mut blocked = scene.clone();
        blocked.values[index] = 100;
        blocked.is_witness_free().then_some((blocked, index))
    })
}

fn path_blocked(scene: &Scene, path: &[Pose], _: u64) -> Option<Case> {
    let (blocked, _) = block(scene, path)?;
    Some(Case::new(blocked, Rule::None))
}

fn to_repair(scene: &Scene, path: &[Pose], seed: u64) -> Option<Case> {
    let case = path_blocked(scene, path, seed)?;
    Some(Case { request: case.request.with_path_to_repair(path.to_vec()), ..case })
}

fn keep_out(scene: &Scene, path: &[Pose], _: u64) -> Option<Case> {
    let (blocked, index) = block(scene, path)?;
    Some(Case { keep_out: Some(index), ..Case::new(blocked, Rule::None) })
}

fn blocked_start(scene: &Scene, _: &[Pose], seed: u64) -> Option<Case> {
    Some(Case::new(Scene { start: scene.blocked_pose(seed), ..scene.clone() }, Rule::None))
}

fn reserve(scene: &Scene, _: &[Pose], _: u64) -> Option<Case> {
    Some(Case::new(scene.clone(), Rule::None).with_reserve())
}

/// A third and two thirds along the planted drive.
fn on_witness(scene: &Scene) -> Vec<Pose> {
    [1, 2].map(|third| scene.in_map_frame(scene.witness[third * scene.witness.len() / 3])).into()
}

fn via_poses(scene: &Scene, _: &[Pose], _: u64) -> Option<Case> {
    Some(Case::new(scene.clone(), Rule::Via(on_witness(scene))))
}

fn via_positions(scene: &Scene, _: &[Pose], _: u64) -> Option<Case> {
    Some(Case::new(scene.clone(), Rule::ViaPositions(on_witness(scene))))
}

/// The first half of the planted drive's first arc, unless its steps are too short to be a path's.
fn committed(scene: &Scene, _: &[Pose], _: u64) -> Option<Case> {
    let stretch: Vec<Pose> =
        scene.witness[..15].iter().map(|&pose| scene.in_map_frame(pose)).collect();
    (chord(stretch[0], stretch[1]) > 1e-3)
        .then(|| Case::new(scene.clone(), Rule::Committed(stretch)))
}

fn committed_with_reserve(scene: &Scene, path: &[Pose], seed: u64) -> Option<Case> {
    committed(scene, path, seed).map(Case::with_reserve)
}

/// A wider margin, which still fits the planted corridor, and a post within it at the start.
fn way_out(scene: &Scene, _: &[Pose], seed: u64) -> Option<Case> {
    let reach = scene.vehicle.reach();
    let mut scene = scene.clone();
    scene.vehicle.margin += 0.1 * reach;
    let margin = scene.vehicle.margin;
    let all_blocked = Scene { values: vec![100; scene.values.len()], ..scene.clone() };
    let mut posts: Vec<(i64, i64)> = blocked_near(&all_blocked, scene.witness[0], margin).collect();
    // The cells under the body are among them, and are many.
    let under_body: Vec<_> = blocked_near(&all_blocked, scene.witness[0], 0.02 * reach).collect();
    posts.retain(|post| !under_body.contains(post));
    let first = seed as usize % posts.len().max(1);
    posts.rotate_left(first);
    posts.into_iter().step_by(7).find_map(|(column, row)| {
        let mut with_post = scene.clone();
        with_post.values[scene.index(column, row)?] = 100;
        let is_goal_free =
            !is_near(&with_post, scene.local(scene.goal), SQRT_2 * margin + 0.02 * reach);
        let is_drive_free =
            scene.witness.iter().all(|&pose| !is_near(&with_post, pose, 0.02 * reach));
        (is_goal_free && is_drive_free).then(|| Case::new(with_post, Rule::WayOut).with_reserve())
    })
}

fn straights(scene: &Scene, _: &[Pose], seed: u64) -> Option<Case> {
    let reach = scene.vehicle.reach();
    let ends_in_reverse = scene.vehicle.reverses && seed.is_multiple_of(2);
    let rule = Rule::Straights {
        departure: 0.2 * reach,
        // Without an approach, the final gear has a mechanism of its own.
        approach: if seed.is_multiple_of(3) { 0.0 } else { 0.2 * reach },
        final_gear: if ends_in_reverse { Gear::Reverse } else { Gear::Forward },
    };
    Some(Case::new(scene.clone(), rule).with_reserve())
}

/// A short lane that runs against the middle of the first path, clear of both its ends.
fn one_way(scene: &Scene, path: &[Pose], _: u64) -> Option<Case> {
    let on_path = *path.get(path.len() / 2)?;
    let size = 0.5 * scene.vehicle.reach();
    let is_clear = |end: Pose| chord(end, on_path) > 2.0 * size;
    let middle = Pose { yaw: on_path.yaw + PI, ..on_path };
    let rule = Rule::OneWay { middle, length: size, width: size };
    (is_clear(scene.start) && is_clear(scene.goal))
        .then(|| Case::new(scene.clone(), rule).with_reserve())
}
