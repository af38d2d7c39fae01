//! The promise, checked the slow way: every nearby cell against the outline, at tiny steps.
//! Nothing here comes from the planner's own check.

use std::f64::consts::{PI, TAU};

use cusp_planner::Pose;

use crate::scene::{Point, Scene, place};

/// Metres or radians that are put down to rounding.
pub const SLACK: f64 = 1e-3;

/// The first thing that is wrong with a path.
pub fn check(scene: &Scene, poses: &[Pose]) -> Result<(), String> {
    let poses: Vec<Pose> = poses.iter().map(|&pose| scene.local(pose)).collect();
    let is_at = |pose: Option<&Pose>, target: Pose, [metres, radians]: [f64; 2]| {
        let target = scene.local(target);
        pose.is_some_and(|pose| {
            (pose.x - target.x).hypot(pose.y - target.y) <= metres + SLACK
                && wrap(pose.yaw - target.yaw).abs() <= radians + SLACK
        })
    };
    require(poses.iter().all(|pose| (pose.x + pose.y + pose.yaw).is_finite()), "is not finite")?;
    require(is_at(poses.first(), scene.start, [0.0; 2]), "misses the start")?;
    require(is_at(poses.last(), scene.goal, scene.tolerance), "misses the goal")?;
    require(!is_near(scene, poses[0], scene.vehicle.margin), "collides at the start")?;
    let mut before = 0.0;
    for (index, pair) in poses.windows(2).enumerate() {
        before = check_step(scene, pair[0], pair[1], before)
            .map_err(|fault| format!("{fault} in step {index} of {}", poses.len() - 1))?;
    }
    Ok(())
}

/// Takes the previous step's length and returns this one's, which is negative in reverse.
fn check_step(scene: &Scene, from: Pose, to: Pose, before: f64) -> Result<f64, String> {
    let (dx, dy, turn) = (to.x - from.x, to.y - from.y, wrap(to.yaw - from.yaw));
    let (chord, slip) = (dx.hypot(dy), dy.atan2(dx) - from.yaw - turn / 2.0);
    let (signed, sharpest) = (chord.copysign(slip.cos()), chord / scene.vehicle.radius);
    if scene.vehicle.turns_as.is_some() && chord < 1e-6 {
        return check_turn(scene, from, turn).map(|()| 0.0);
    }
    require(chord > 1e-4, "repeats a pose")?;
    require(2.0 * (turn / 2.0).sin().abs() <= 1.01 * sharpest + 1e-5, "is too sharp")?;
    // Where the steering changes within a step, its chord is off by up to a quarter of full lock.
    require(slip.sin().abs() <= 0.01 + sharpest / 4.0, "slips")?;
    require(signed > 0.0 || scene.vehicle.reverses, "reverses")?;
    require(signed * before <= 0.0 || (signed / before - 1.0).abs() < 0.05, "is uneven")?;
    let reach = scene.vehicle.reach();
    let samples = ((chord + reach * turn.abs()) / (reach / 100.0).min(scene.cell / 4.0)).ceil();
    for share in (1..=samples as u32).map(|sample| f64::from(sample) / samples) {
        // Along the circle through both poses.
        let is_straight = turn.abs() < 1e-9;
        let part =
            if is_straight { share } else { (share * turn / 2.0).sin() / (turn / 2.0).sin() };
        let along = Pose::new(from.x, from.y, (share - 1.0) * turn / 2.0);
        let [x, y] = place(along, [dx * part, dy * part]);
        let pose = Pose::new(x, y, from.yaw + share * turn);
        require(!is_near(scene, pose, scene.vehicle.margin), "collides")?;
    }
    Ok(signed)
}

fn check_turn(scene: &Scene, from: Pose, turn: f64) -> Result<(), String> {
    require(turn.abs() > 1e-6, "repeats a pose")?;
    require(turn.abs() <= 0.06, "turns too far at once")?;
    let at = |sample: u32| Pose { yaw: from.yaw + turn * f64::from(sample) / 12.0, ..from };
    require(!(1..=12).any(|sample| is_near(scene, at(sample), scene.vehicle.margin)), "collides")
}

/// Whether the body at a local pose overlaps a blocked cell or comes within `margin` of one.
pub fn is_near(scene: &Scene, pose: Pose, margin: f64) -> bool {
    blocked_near(scene, pose, margin).next().is_some()
}

/// The column and the row of each such cell.
pub fn blocked_near(scene: &Scene, pose: Pose, margin: f64) -> impl Iterator<Item = (i64, i64)> {
    let body: Vec<Point> = scene.vehicle.outline.iter().map(|&point| place(pose, point)).collect();
    let cells = |axis: usize| {
        let cell = |metres: f64| (metres / scene.cell).floor() as i64;
        let low = body.iter().map(|point| cell(point[axis] - margin)).min().unwrap();
        low..=body.iter().map(|point| cell(point[axis] + margin)).max().unwrap()
    };
    let (columns, rows) = (cells(0), cells(1));
    let all = rows.flat_map(move |row| columns.clone().map(move |column| (column, row)));
    all.filter(|&(column, row)| scene.is_blocked(column, row)).filter(move |&(column, row)| {
        let [left, bottom] = [column, row].map(|index| index as f64 * scene.cell + SLACK);
        let [right, top] = [left, bottom].map(|low| low + scene.cell - 2.0 * SLACK);
        are_near(&body, &[[left, bottom], [right, bottom], [right, top], [left, top]], margin)
    })
}

fn are_near(one: &[Point], other: &[Point], margin: f64) -> bool {
    let is_close = |[a, b]: [Point; 2], [c, d]: [Point; 2]| {
        side(a, b, c) * side(a, b, d) < 0.0 && side(c, d, a) * side(c, d, b) < 0.0
            || margin > 0.0 && distance(a, [c, d]).min(distance(c, [a, b])) < margin
    };
    is_inside(other[0], one)
        || is_inside(one[0], other)
        || edges(one).any(|edge| edges(other).any(|second| is_close(edge, second)))
}

/// By the winding number.
pub fn is_inside(point: Point, polygon: &[Point]) -> bool {
    let winding = edges(polygon).map(|[a, b]| match (a[1] <= point[1], b[1] <= point[1]) {
        (true, false) if side(a, b, point) > 0.0 => 1,
        (false, true) if side(a, b, point) < 0.0 => -1,
        _ => 0,
    });
    winding.sum::<i32>() != 0
}

pub fn edges(polygon: &[Point]) -> impl Iterator<Item = [Point; 2]> {
    (0..polygon.len()).map(|index| [polygon[index], polygon[(index + 1) % polygon.len()]])
}

/// Positive where `point` is to the left of the line from `a` to `b`.
fn side(a: Point, b: Point, point: Point) -> f64 {
    (b[0] - a[0]) * (point[1] - a[1]) - (b[1] - a[1]) * (point[0] - a[0])
}

pub fn distance(point: Point, [a, b]: [Point; 2]) -> f64 {
    let (x, y, dx, dy) = (point[0] - a[0], point[1] - a[1], b[0] - a[0], b[1] - a[1]);
    let share = ((x * dx + y * dy) / (dx * dx + dy * dy)).clamp(0.0, 1.0);
    ((x - share * dx).powi(2) + (y - share * dy).powi(2)).sqrt()
}

pub fn wrap(angle: f64) -> f64 {
    (angle + PI).rem_euclid(TAU) - PI
}

pub fn require(holds: bool, fault: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault.into()) }
}
