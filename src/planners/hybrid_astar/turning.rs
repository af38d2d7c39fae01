//! Turning round where there is no room for a U-turn: strokes at full lock, each as far as there is room.
//!
//! The obstacle heuristic knows nothing of headings, so a search takes thousands of expansions for what this does in one go.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::problem::Problem;
use super::stage::{Context, Outcome};
use super::tuning::TUNING;
use crate::geometry::{Frame, Gear, Segment, wrap_angle};
use crate::planners::search::End;

/// Where the trees have met and face different ways, this turns the vehicle from some nodes of each into the
/// other's heading, and adds those strokes to the tree.
pub(super) fn turn_round(context: &mut Context) -> Outcome {
    let search = &mut *context.search;
    let problem = search.problem;
    if problem.map.vehicle.turns_on_the_spot() || !problem.map.vehicle.allow_reverse {
        return Ok(None);
    }
    let sizes = End::BOTH.map(|end| search.tree(end).len());
    for turn in 0..TUNING.turns {
        problem.query.go_on()?;
        for end in End::BOTH {
            let index = turn * sizes[end as usize] / TUNING.turns;
            let node = *search.tree(end).node(index);
            let other = search.tree(end.other()).nearest(node.frame.origin).frame;
            let distance = (other.origin - node.frame.origin).norm();
            let miss = wrap_angle(other.yaw - node.frame.yaw);
            if distance > TUNING.turning_reach * problem.map.shape.length || miss.abs() < FRAC_PI_2
            {
                continue;
            }
            // A node that has begun to turn keeps its way round.
            let begun = node.segment.curvature * node.segment.length;
            let sense = if begun == 0.0 { miss.signum() } else { begun.signum() };
            let angle = (sense * miss).rem_euclid(TAU).min(PI);
            let strokes = strokes(problem, end, &node.frame, node.segment.gear(), sense, angle);
            let turned: f64 = strokes.iter().map(|it| (it.curvature * it.length).abs()).sum();
            if turned > FRAC_PI_2 {
                search.graft(end, index, &strokes, TUNING.turning_curves);
            }
        }
        // A few more may find a better place to turn.
        if search.has_path() && 2 * (turn + 1) >= TUNING.turns {
            break;
        }
    }
    Ok(None)
}

/// Strokes in alternate gears, the first in `gear`, that all turn the vehicle the same way: to the left if
/// `sense` is 1, and to the right if it is -1. They end when it has turned by `angle`, or is stuck.
fn strokes(
    problem: &Problem,
    end: End,
    from: &Frame,
    mut gear: Gear,
    sense: f64,
    angle: f64,
) -> Vec<Segment> {
    let radius = problem.resolution.tightest_radius;
    let mut strokes = Vec::new();
    let mut at = *from;
    let mut angle_left = angle;
    let mut gears_without_room = 0;
    while strokes.len() < TUNING.turning_strokes && gears_without_room < 2 && angle_left > 1e-3 {
        let longest =
            Segment::new(sense * gear.sign() / radius, gear.sign() * angle_left.min(1.0) * radius);
        let least = end.strokes(problem.query).least(gear);
        match free_part(problem, &at, longest).filter(|part| part.length.abs() >= least) {
            Some(stroke) => {
                at = at.advance(stroke.curvature, stroke.length);
                angle_left -= stroke.length.abs() / radius;
                strokes.push(stroke);
                gears_without_room = 0;
                if stroke == longest {
                    continue;
                }
            }
            None => gears_without_room += 1,
        }
        gear = gear.opposite();
    }
    strokes
}

/// All of a stroke if it is free, or else most of what is free of it. `None` if that is too short to drive.
fn free_part(problem: &Problem, from: &Frame, stroke: Segment) -> Option<Segment> {
    /// They leave a 64th of a step in doubt.
    const HALVINGS: u32 = 6;
    let Problem { map, body, .. } = problem;
    let steps = (stroke.length.abs() / (0.5 * problem.resolution.arc)).ceil();
    let step = Segment::new(stroke.curvature, stroke.length / steps);
    let mut at = *from;
    let mut part = stroke;
    for free_steps in 0..steps as u32 {
        let next = at.advance(step.curvature, step.length);
        if map.has_blocked_corner(body, &next) || !map.is_pose_free(body, &next) {
            let free = f64::from(free_steps) + map.free_share(body, &at, step, HALVINGS);
            part.length = TUNING.turning_share * free * step.length;
            break;
        }
        at = next;
    }
    let shortest = TUNING.turning_stroke * problem.resolution.tightest_radius;

    (part.length.abs() > shortest && map.is_segment_free(body, from, part)).then_some(part)
}
