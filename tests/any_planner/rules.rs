//! What a request asks beyond a plain path, checked without the planner's own code.

use std::f64::consts::FRAC_PI_4;

use cusp_planner::{Gear, Pose};

use crate::brute_force::{self, SLACK, distance, is_near, require, wrap};
use crate::cases::Case;
use crate::places::{self, Load};
use crate::scene::{Point, Scene, place};

/// Poses are in the map frame, and lengths in metres.
#[derive(Debug, Clone)]
pub enum Rule {
    None,
    /// The path passes these in order.
    Via(Vec<Pose>),
    /// The same at any heading.
    ViaPositions(Vec<Pose>),
    /// The path begins along these.
    Committed(Vec<Pose>),
    /// The path may spend the margin at its beginning.
    WayOut,
    Straights {
        departure: f64,
        approach: f64,
        final_gear: Gear,
    },
    /// A one-way lane that runs along the heading of its middle.
    OneWay {
        middle: Pose,
        length: f64,
        width: f64,
    },
    /// The whole body ends in one of these rectangles, heading along its first side.
    Slots(Vec<Vec<Point>>),
    /// The tolerances along the goal's heading and across it.
    Rectangle {
        along: f64,
        across: f64,
    },
    LoadAtGoal(Load),
    LoadAtStart(Load),
}

impl Rule {
    /// The others have another goal or an exception, and check the promise in their own way.
    fn keeps_the_plain_promise(&self) -> bool {
        !matches!(
            self,
            Self::WayOut
                | Self::Slots(_)
                | Self::Rectangle { .. }
                | Self::LoadAtGoal(_)
                | Self::LoadAtStart(_)
        )
    }

    /// Whether a start or a goal that is free itself may be refused for it.
    pub fn may_block_an_end(&self) -> bool {
        matches!(
            self,
            Self::WayOut | Self::Straights { .. } | Self::LoadAtGoal(_) | Self::LoadAtStart(_)
        )
    }
}

/// The first thing that is wrong with a path.
pub fn check(case: &Case, poses: &[Pose]) -> Result<(), String> {
    let scene = &case.scene;
    if case.rule.keeps_the_plain_promise() {
        brute_force::check(scene, poses)?;
    }
    let longest_step = poses.windows(2).map(|pair| chord(pair[0], pair[1])).fold(0.0, f64::max);
    match &case.rule {
        Rule::None => Ok(()),
        Rule::Via(via) => passes(scene, poses, via, true).map(|_| ()),
        Rule::ViaPositions(via) => passes(scene, poses, via, false).map(|_| ()),
        Rule::Committed(stretch) => {
            let last_step = passes(scene, poses, stretch, true)?;
            let detour = length(&poses[..=last_step]) - length(stretch);
            require(detour <= longest_step + SLACK, "leaves the committed stretch")
        }
        Rule::WayOut => leads_out(scene, poses),
        Rule::Slots(slots) => places::ends_in_a_slot(scene, poses, slots),
        Rule::Rectangle { along, across } => {
            places::ends_in_rectangle(scene, poses, [*along, *across])
        }
        Rule::LoadAtGoal(load) => places::enters_straight(scene, poses, load),
        Rule::LoadAtStart(load) => places::leaves_straight(scene, poses, load),
        Rule::Straights { departure, approach, final_gear } => {
            let backwards: Vec<Pose> = poses.iter().rev().copied().collect();
            require(begins_straight(poses, *departure), "bends within the departure")?;
            require(begins_straight(&backwards, *approach), "bends within the approach")?;
            let last_gear = poses.windows(2).last().map(|pair| gear(pair[0], pair[1]));
            require(last_gear.is_none_or(|last| last == *final_gear), "ends in the wrong gear")
        }
        Rule::OneWay { middle, length, width } => {
            let is_against = |pose: &Pose| {
                let turned = Pose::new(0.0, 0.0, -middle.yaw);
                let [along, across] = place(turned, [pose.x - middle.x, pose.y - middle.y]);
                let is_in_lane =
                    along.abs() < length / 2.0 - SLACK && across.abs() < width / 2.0 - SLACK;
                is_in_lane && wrap(pose.yaw - middle.yaw).abs() > 3.0 * FRAC_PI_4 + SLACK
            };
            require(!poses.iter().any(is_against), "heads against the lane")
        }
    }
}

/// Fails unless the path passes the targets in order. Gives the index of the step at the last.
fn passes(
    scene: &Scene,
    poses: &[Pose],
    targets: &[Pose],
    with_heading: bool,
) -> Result<usize, String> {
    let mut step = 0;
    for (index, target) in targets.iter().enumerate() {
        let is_on_step = |&step: &usize| {
            let from = poses[step];
            let to = poses[(step + 1).min(poses.len() - 1)];
            // The arc of a step lies beside its chord, and the heading turns along it.
            let turn = (chord(from, to) / scene.vehicle.radius).max(wrap(to.yaw - from.yaw).abs());
            let beside = if chord(from, to) == 0.0 {
                chord(from, *target)
            } else {
                distance([target.x, target.y], [[from.x, from.y], [to.x, to.y]])
            };
            beside <= chord(from, to) * turn / 4.0 + SLACK
                && (!with_heading || wrap(target.yaw - from.yaw).abs() <= 1.01 * turn + SLACK)
        };
        step = (step..poses.len())
            .find(is_on_step)
            .ok_or(format!("misses pose {index} on its way"))?;
    }
    Ok(step)
}

/// The body itself is free all along, and keeps its margin once it has had room to manoeuvre.
fn leads_out(scene: &Scene, poses: &[Pose]) -> Result<(), String> {
    let mut bare = scene.clone();
    bare.vehicle.margin = 0.0;
    brute_force::check(&bare, poses)?;
    let vehicle = &scene.vehicle;
    let last_contact =
        poses.iter().rposition(|&pose| is_near(scene, scene.local(pose), vehicle.margin));
    let way_out = &poses[..=last_contact.unwrap_or(0)];
    let farthest = way_out.iter().map(|&pose| chord(poses[0], pose)).fold(0.0, f64::max);
    let turning_circle = 2.0 * (vehicle.radius + vehicle.reach());
    require(farthest <= turning_circle, "spends its margin far from the start")?;
    require(way_out.len() < poses.len(), "ends within its margin")
}

/// In one gear, and at one heading.
fn begins_straight(poses: &[Pose], metres: f64) -> bool {
    let mut driven = 0.0;
    for pair in poses.windows(2) {
        if driven >= metres - SLACK {
            break;
        }
        let has_turned = wrap(pair[1].yaw - poses[0].yaw).abs() > SLACK;
        if has_turned || gear(pair[0], pair[1]) != gear(poses[0], poses[1]) {
            return false;
        }
        driven += chord(pair[0], pair[1]);
    }
    true
}

pub fn gear(from: Pose, to: Pose) -> Gear {
    let ahead = (to.x - from.x) * from.yaw.cos() + (to.y - from.y) * from.yaw.sin();
    if ahead > 0.0 { Gear::Forward } else { Gear::Reverse }
}

pub fn chord(from: Pose, to: Pose) -> f64 {
    (to.x - from.x).hypot(to.y - from.y)
}

fn length(poses: &[Pose]) -> f64 {
    poses.windows(2).map(|pair| chord(pair[0], pair[1])).sum()
}
