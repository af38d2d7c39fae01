//! How much of a path along a route stays when the rest is planned again.

use crate::map::CheckedPath;
use crate::pipeline::Start;
use crate::route::RouteEnding;
use crate::vehicle::Vehicle;

/// In sizes of a manoeuvre: how far before a place a path must be left free, for a detour to begin there.
const ROOM_FOR_DETOUR: f64 = 3.0;

/// Lengthens the committed stretch of `start` along `path`, from its pose `first` to well before its pose
/// `last`. So a vehicle keeps the side on which it passes an obstacle, and the strokes of its turn.
pub(super) fn keep_stretch(
    start: &mut Start,
    path: &CheckedPath,
    [first, last]: [usize; 2],
    vehicle: &Vehicle,
) {
    let Some(along) = path.along_route() else { return };
    let latest = along.places[last].station - ROOM_FOR_DETOUR * vehicle.manoeuvre_size();
    let is_end =
        |&index: &usize| along.places[index].is_on_line && along.places[index].station <= latest;
    let later = first + start.committed.len().max(1)..last + 1;
    // All detours of a path that is only extended stay. With each map, they would be put off a little.
    let is_whole = last + 1 == along.places.len();
    let is_dead_end = matches!(along.ending, RouteEnding::Blocked(_)) && !along.last().is_on_line;
    let beside = later.clone().rfind(|&index| !along.places[index].is_on_line);
    let after_detours =
        beside.filter(|_| is_whole && !is_dead_end).map(|index| last.min(index + 1));
    let Some(end) = later.clone().rfind(is_end).max(after_detours) else { return };
    start.committed = path.poses()[first..=end].to_vec();
    start.pose = start.committed[0];
    start.gear = None;
    start.along_route = Some(along.part(first..=end));
}
