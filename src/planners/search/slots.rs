//! The poses in slots on which a search may end. All in the grid's own frame.

use super::ends::{MISS_COST, blocker_at_goal, is_against_lane, is_free_at_goal};
use crate::geometry::{Frame, Pose};
use crate::map::{Goal, Map, Obstruction, ObstructionLayer, Occupants, Slot, in_metres};
use crate::planners::{Arrival, Failure, Status};

/// The steps to each side in which a slot is sampled for its best pose: centimetres, in a usual bay.
const FINE_STEPS: i32 = 8;
/// The same for poses that are spread over all of it.
const COARSE_STEPS: i32 = 2;
/// The most poses of all slots together where they are spread, unless that leaves a slot fewer than the least.
const MOST_SPREAD: usize = 96;
const LEAST_IN_A_SLOT: usize = 4;
/// In metres: a body that is no further over a slot's outline is there by rounding.
const ROUNDING: f64 = 1e-6;

/// In each slot, the free pose that is nearest to its centre. Never empty.
pub(super) fn best(map: &Map, goal: &Goal) -> Result<Vec<Arrival>, Failure> {
    let best_in = |slot: &Slot| {
        let occupants = map.occupants(goal, slot);
        let fits = |&pose: &Pose| fits(map, goal, slot, &occupants, pose);
        let centred = Some(slot.centred()).filter(fits);
        centred.or_else(|| slot.samples(FINE_STEPS).into_iter().find(fits))
    };
    let poses = goal.slots.iter().filter_map(best_in);
    let arrivals: Vec<Arrival> = poses.map(|pose| Arrival { pose, cost: 0.0 }).collect();
    if arrivals.is_empty() { Err(why_none_is_free(map, goal)) } else { Ok(arrivals) }
}

/// Free poses all over each slot, for where the best cannot be reached. The best come first.
pub(crate) fn spread(map: &Map, goal: &Goal) -> Result<Vec<Arrival>, Failure> {
    let most = (MOST_SPREAD / goal.slots.len()).max(LEAST_IN_A_SLOT);
    let mut arrivals = best(map, goal)?;
    for slot in &goal.slots {
        let mut poses = slot.samples(COARSE_STEPS);
        let occupants = map.occupants(goal, slot);
        poses.retain(|&pose| fits(map, goal, slot, &occupants, pose) && pose != slot.centred());
        poses.dedup();
        let arrival = |&pose: &Pose| {
            let miss = Goal::exactly(slot.centred()).miss(pose);
            Arrival { pose, cost: MISS_COST * (miss.distance + miss.turn * map.shape.length) }
        };
        arrivals.extend(poses.iter().step_by(poses.len() / most + 1).map(arrival));
    }
    arrivals.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    Ok(arrivals)
}

fn fits(map: &Map, goal: &Goal, slot: &Slot, occupants: &Occupants, pose: Pose) -> bool {
    let at = Frame::new(pose);
    is_free_at_goal(map, goal, &at)
        && slot.contains(pose, ROUNDING)
        && !is_against_lane(map, &at)
        && map.occupant_at(occupants, &at).is_none()
}

/// Names what is in the way in the slot that is nearest to being free.
fn why_none_is_free(map: &Map, goal: &Goal) -> Failure {
    let count = goal.slots.last().map_or(0, |last| last.index + 1);
    let on_map = goal.slots.iter().filter(|slot| map.covers(slot.polygon.centre.position()));
    let blocked = on_map.map(|slot| (slot, obstruction_in(map, goal, slot)));
    let Some((slot, obstruction)) = blocked.min_by(|a, b| a.1.overlap.total_cmp(&b.1.overlap))
    else {
        let message =
            if count == 1 { "the slot is not on the map" } else { "no slot is on the map" };
        return Failure::new(Status::GoalOutsideMap, message);
    };
    let mut message = match count {
        1 => format!("in the slot {}", map.describe(&obstruction)),
        _ => format!(
            "none of the {count} slots is free; in slot {} {}",
            slot.index + 1,
            map.describe(&obstruction)
        ),
    };
    let room = slot.room();
    if room.x < 0.0 {
        message += &format!("; the slot is {} too short", in_metres(-room.x));
    }
    if room.y < 0.0 {
        message += &format!("; the slot is {} too narrow", in_metres(-room.y));
    }
    Failure::new(Status::GoalBlocked, message).caused_by(Some(obstruction))
}

/// What is in the way on the best pose that is within the slot. Without one, that is the slot's outline.
fn obstruction_in(map: &Map, goal: &Goal, slot: &Slot) -> Obstruction {
    let is_inside = |&pose: &Pose| slot.contains(pose, ROUNDING);
    let centred = Some(slot.centred()).filter(is_inside);
    if let Some(pose) = centred.or_else(|| slot.samples(FINE_STEPS).into_iter().find(is_inside)) {
        let at = Frame::new(pose);
        let hidden = || map.occupant_at(&map.occupants(goal, slot), &at);
        return blocker_at_goal(map, goal, &at)
            .or_else(hidden)
            .unwrap_or_else(|| map.one_way_at(&at));
    }
    let (point, overlap) = slot.overhang(slot.centred());
    let outline = Obstruction::new(ObstructionLayer::Slot, map.origin.point(point));
    Obstruction { overlap, axle: Some(map.origin.compose(slot.centred())), ..outline }
}
