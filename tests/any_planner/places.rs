//! Goals that are places: the cases, and their check without the planner's own code.

use cusp_planner::{Gear, Polygon, Pose};

use crate::brute_force::{self, SLACK, distance, edges, is_inside, require, wrap};
use crate::cases::Case;
use crate::rules::{Rule, gear};
use crate::scene::{Point, Scene, place};

/// One blocked cell under the body, and the gear that leads into it.
#[derive(Debug, Clone)]
pub struct Load {
    pub index: usize,
    pub region: Vec<Point>,
    pub gear_in: Gear,
}

pub fn polygon(corners: &[Point]) -> Polygon {
    Polygon::new(corners.iter().copied()).unwrap()
}

/// A slot round the goal, and one each round a blocked pose and the middle of the planted drive.
pub fn slots(scene: &Scene, _: &[Pose], seed: u64) -> Option<Case> {
    let room = 0.1 * scene.vehicle.reach();
    let outline = &scene.vehicle.outline;
    let low = [0, 1].map(|axis| outline.iter().map(|it| it[axis] - room).fold(f64::MAX, f64::min));
    let high = [0, 1].map(|axis| outline.iter().map(|it| it[axis] + room).fold(f64::MIN, f64::max));
    let around =
        |pose| [low, [high[0], low[1]], high, [low[0], high[1]]].map(|it| place(pose, it)).to_vec();
    let mut slots = vec![around(scene.blocked_pose(seed)), around(scene.goal)];
    if seed.is_multiple_of(2) {
        slots.push(around(scene.in_map_frame(scene.witness[scene.witness.len() / 2])));
    }
    let is_long = high[0] - low[0] > high[1] - low[1];
    is_long.then(|| Case::new(scene.clone(), Rule::Slots(slots)))
}

pub fn slots_to_repair(scene: &Scene, path: &[Pose], seed: u64) -> Option<Case> {
    let (blocked, _) = crate::cases::block(scene, path)?;
    let case = slots(&blocked, path, seed)?.with_reserve();
    Some(Case { request: case.request.with_path_to_repair(path.to_vec()), ..case })
}

/// The planted goal lies within the tolerance along, and the path may hardly miss it across.
pub fn rectangle(scene: &Scene, _: &[Pose], _: u64) -> Option<Case> {
    let reach = scene.vehicle.reach();
    let [x, y] = place(scene.goal, [0.49 * reach, 0.0]);
    let scene = Scene { goal: Pose { x, y, ..scene.goal }, ..scene.clone() };
    Some(Case::new(scene, Rule::Rectangle { along: reach, across: 0.01 * reach }))
}

pub fn load_at_goal(scene: &Scene, _: &[Pose], seed: u64) -> Option<Case> {
    let (scene, load) = with_load(scene, scene.goal, seed)?;
    Some(Case::new(scene, Rule::LoadAtGoal(load)).with_reserve())
}

pub fn load_at_start(scene: &Scene, _: &[Pose], seed: u64) -> Option<Case> {
    let (scene, load) = with_load(scene, scene.start, seed)?;
    scene.vehicle.reverses.then(|| Case::new(scene, Rule::LoadAtStart(load)).with_reserve())
}

/// The scene with a load at the foremost corner of the body, or at the hindmost.
fn with_load(scene: &Scene, pose: Pose, seed: u64) -> Option<(Scene, Load)> {
    let is_behind = scene.vehicle.reverses && seed.is_multiple_of(2);
    let sign = if is_behind { -1.0 } else { 1.0 };
    let corners = scene.vehicle.outline.iter();
    let [x, y] = place(pose, *corners.max_by(|a, b| (sign * a[0]).total_cmp(&(sign * b[0])))?);
    let index = scene.index_of(Pose::new(x, y, 0.0))?;
    let cell = [index % scene.columns, index / scene.columns].map(|it| it as f64);
    let corner =
        |[x, y]: Point| place(scene.origin, [cell[0] + x, cell[1] + y].map(|it| it * scene.cell));
    let region = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].map(corner).to_vec();
    let mut scene = scene.clone();
    scene.values[index] = 100;
    let gear_in = if is_behind { Gear::Reverse } else { Gear::Forward };
    // A polygon needs a square centimetre.
    (scene.cell > 0.011).then_some((scene, Load { index, region, gear_in }))
}

/// The promise, for a path that may end where it does.
fn check_to_its_end(scene: &Scene, poses: &[Pose]) -> Result<(), String> {
    let ends = Scene { start: poses[0], goal: poses[poses.len() - 1], ..scene.clone() };
    brute_force::check(&ends, poses)
}

fn check_from_start(scene: &Scene, poses: &[Pose]) -> Result<Pose, String> {
    let end = poses[poses.len() - 1];
    brute_force::check(&Scene { goal: end, ..scene.clone() }, poses).map(|()| end)
}

pub fn ends_in_a_slot(scene: &Scene, poses: &[Pose], slots: &[Vec<Point>]) -> Result<(), String> {
    let end = check_from_start(scene, poses)?;
    let holds = |slot: &Vec<Point>| {
        let is_within = |&corner: &Point| {
            let corner = place(end, corner);
            is_inside(corner, slot) || edges(slot).any(|edge| distance(corner, edge) < SLACK)
        };
        let heading = (slot[1][1] - slot[0][1]).atan2(slot[1][0] - slot[0][0]);
        scene.vehicle.outline.iter().all(is_within) && wrap(end.yaw - heading).abs() < 0.4
    };
    require(slots.iter().any(holds), "ends in no slot")
}

pub fn ends_in_rectangle(scene: &Scene, poses: &[Pose], sides: [f64; 2]) -> Result<(), String> {
    let end = check_from_start(scene, poses)?;
    let turned = Pose::new(0.0, 0.0, -scene.goal.yaw);
    let [along, across] = place(turned, [end.x - scene.goal.x, end.y - scene.goal.y]);
    require(along.abs() <= sides[0] + SLACK, "misses the goal along")?;
    require(across.abs() <= sides[1] + SLACK, "misses the goal across")?;
    require(wrap(end.yaw - scene.goal.yaw).abs() <= scene.tolerance[1] + SLACK, "ends askew")
}

/// The path keeps the promise without the load's cell, and with it wherever it is not on the straight.
pub fn enters_straight(scene: &Scene, poses: &[Pose], load: &Load) -> Result<(), String> {
    brute_force::check(&without(scene, load), poses)?;
    let backwards: Vec<Pose> = poses.iter().rev().copied().collect();
    let before = poses.len() - straight_out(&backwards, load);
    if before == 1 { Ok(()) } else { check_to_its_end(scene, &poses[..before]) }
}

pub fn leaves_straight(scene: &Scene, poses: &[Pose], load: &Load) -> Result<(), String> {
    brute_force::check(&without(scene, load), poses)?;
    let after = &poses[straight_out(poses, load)..];
    if after.len() == 1 { Ok(()) } else { check_to_its_end(scene, after) }
}

fn without(scene: &Scene, load: &Load) -> Scene {
    let mut scene = scene.clone();
    scene.values[load.index] = 0;
    scene
}

/// How many of the first steps lead straight away from the load.
fn straight_out(poses: &[Pose], load: &Load) -> usize {
    let leads_out = |pair: &&[Pose]| {
        wrap(pair[1].yaw - poses[0].yaw).abs() < SLACK && gear(pair[0], pair[1]) != load.gear_in
    };
    poses.windows(2).take_while(leads_out).count()
}
