//! Bending a path onto a goal that has moved a little, in place of planning its approach again.
//!
//! The path's end moves with the goal as a rigid body. A window of one stroke blends from the old
//! path into the moved one, with a quintic weight, so that the curvature has no jump.

use std::ops::RangeInclusive;

use crate::control::ReferencePath;
use crate::geometry::{Frame, Path, Point, Pose, Step, Stroke, StrokeRule, wrap_angle};
use crate::map::{CheckedPath, Goal, Map, StartRule};
use crate::params::Parameters;

/// In length scales: the longest window. It hides a correction of half a car's width in a tenth of the lock.
const LONGEST_WINDOW: f64 = 3.0;
/// The share of the lock that a bend may add. The rest is the controller's.
const ADDED_LOCK: f64 = 0.5;
/// The share of `controller.steering_reserve` that a bend leaves in a curve.
const KEPT_RESERVE: f64 = 0.5;
/// How far into the straight approach a window may reach, as shares of what is left of it. The least is tried first.
const INTO_APPROACH: [f64; 4] = [0.25, 0.5, 0.75, 1.0];
/// In widths of the vehicle: the room that the planner's reserve leaves. A bend may use half of it.
const ROOM: f64 = 0.05;
/// A window is stretched or squeezed to no less than this share of its length, anywhere.
const LEAST_STRETCH: f64 = 0.5;

/// A path that is to end on another goal than the one it was checked against.
pub(crate) struct Bend<'a> {
    pub map: &'a Map,
    pub parameters: &'a Parameters,
    pub path: &'a CheckedPath,
    /// The metres from its beginning that must stay as they are.
    pub committed: f64,
    pub goal: &'a Goal,
}

impl Bend<'_> {
    /// Where a pose of the path's end goes.
    pub fn moved(&self, pose: Pose) -> Pose {
        self.goal.pose.compose(pose.relative_to(self.path.goal().pose))
    }

    /// The bent path, with as much of the straight approach as can stay. `None` if no window passes the check.
    pub fn bent(&self) -> Option<CheckedPath> {
        let reference = ReferencePath::new(self.path.poses());
        self.windows(&reference).into_iter().find_map(|window| self.within(&reference, window))
    }

    /// The indices of each window's poses, the best first: just before the approach, in each earlier
    /// stroke, and last within the approach.
    fn windows(&self, reference: &ReferencePath) -> Vec<RangeInclusive<usize>> {
        let pose_at = |station: f64| reference.stations.partition_point(|&own| own < station);
        let end = self.path.poses().len() - 1;
        let first_free = pose_at(self.committed);
        let longest = LONGEST_WINDOW * self.map.vehicle.length_scale();
        let cusps = self.path.path().stops();
        let ending_at = |last: usize| {
            let stroke_begins = cusps.iter().copied().rfind(|&cusp| cusp < last).unwrap_or(0);
            let first = pose_at(reference.stations[last] - longest);
            first.max(stroke_begins).max(first_free)..=last
        };

        let mut approach_begins = end;
        if self.goal.approach_distance > 0.0 {
            let station = reference.length() - self.goal.approach_distance;
            approach_begins = pose_at(station).saturating_sub(1);
        }
        let last_outside_load = self.last_outside_load().unwrap_or(end);
        let approach_begins = approach_begins.min(last_outside_load);
        let mut lasts = vec![approach_begins];
        lasts.extend(cusps.iter().rev().filter(|&&cusp| cusp < approach_begins));
        let from = approach_begins.max(first_free);
        if from < last_outside_load {
            let steps = (last_outside_load - from) as f64;
            lasts.extend(INTO_APPROACH.map(|share| from + (share * steps) as usize));
        }
        lasts
            .into_iter()
            .map(ending_at)
            .filter(|window| {
                window.start() + 1 < *window.end() && !reference.steps[*window.start()].is_turn()
            })
            .collect()
    }

    /// The index of the last pose before the moved path enters the goal's load, where it must be straight.
    fn last_outside_load(&self) -> Option<usize> {
        let region = self.goal.load.as_ref()?;
        let is_outside =
            |&pose: &Pose| !self.map.is_in_load(region, &self.map.frame(self.moved(pose)));
        // One step less, since the stroke is sampled anew.
        Some(self.path.poses().iter().rposition(is_outside).unwrap_or(0).saturating_sub(1))
    }

    fn within(
        &self,
        reference: &ReferencePath,
        window: RangeInclusive<usize>,
    ) -> Option<CheckedPath> {
        let old = self.path.poses();
        let mut poses = old[..*window.start()].to_vec();
        for index in window.clone() {
            poses.push(self.blended(reference, &window, index)?);
        }
        poses.extend(old[window.end() + 1..].iter().map(|&pose| self.moved(pose)));
        if !self.leaves_lock(reference, &poses, &window) || !self.leaves_room(reference, &poses) {
            return None;
        }

        let spacing = reference.steps[*window.start()].length;
        let path = self.evenly_spaced(poses, &window, spacing);
        let load = self.path.loads().load_departure();
        // The first stroke may be what is left of a longer one.
        let rule = self.parameters.path.stroke_rule();
        let is_begun =
            self.committed > 0.0 || reference.next_stop(0.0) < rule.least(reference.steps[0].gear);
        let before = if is_begun { Stroke::EXEMPT } else { Stroke::NONE };
        let strokes = StrokeRule { before, ..rule };
        let start =
            StartRule { allowance: self.path.allowance(), load, strokes, ..StartRule::at(old[0]) };
        let after_window = reference.length() - reference.stations[*window.end()];
        let straight = self.goal.approach_distance.min(after_window);
        // A new step may hold the place where the straight begins.
        [straight, (straight - spacing).max(0.0)].into_iter().find_map(|approach_distance| {
            let goal = Goal { approach_distance, ..self.goal.clone() };
            self.map.check(path.clone(), &start, &goal).ok()
        })
    }

    /// A pose of the window, whose heading is the blend's tangent. `None` where the blend nearly turns back.
    fn blended(
        &self,
        reference: &ReferencePath,
        window: &RangeInclusive<usize>,
        index: usize,
    ) -> Option<Pose> {
        let begins = reference.stations[*window.start()];
        let length = reference.stations[*window.end()] - begins;
        let share = (reference.stations[index] - begins) / length;
        let weight = share.powi(3) * (10.0 - 15.0 * share + 6.0 * share * share);
        let weight_per_metre = 30.0 * (share * (1.0 - share)).powi(2) / length;

        let old = self.path.poses()[index];
        let moved = self.moved(old).relative_to(old);
        let gear = reference.steps[*window.start()].gear;
        let heading = Point::x().lerp(&Frame::new(moved).axis, weight)
            + moved.position() * (weight_per_metre * gear.sign());
        let shift = moved.position() * weight;
        let pose = old.compose(Pose::new(shift.x, shift.y, heading.y.atan2(heading.x)));
        (heading.x >= LEAST_STRETCH).then_some(Pose { yaw: wrap_angle(pose.yaw), ..pose })
    }

    fn leaves_lock(
        &self,
        reference: &ReferencePath,
        poses: &[Pose],
        window: &RangeInclusive<usize>,
    ) -> bool {
        let lock = self.map.vehicle.max_curvature();
        let sharpest = lock / (1.0 + KEPT_RESERVE * self.parameters.controller.steering_reserve);
        (*window.start()..*window.end()).all(|step| {
            let old = reference.steps[step].curvature;
            let new = Step::between(poses[step], poses[step + 1]).curvature;
            (new - old).abs() <= ADDED_LOCK * lock && new.abs() <= sharpest.max(old.abs())
        })
    }

    /// Near its end a path has the room that the goal gives it, so only the rest is asked.
    fn leaves_room(&self, reference: &ReferencePath, poses: &[Pose]) -> bool {
        let map = self.map;
        let wide = map.shape.padded(ROOM * map.vehicle.width());
        let half_as_wide = map.shape.padded(0.5 * ROOM * map.vehicle.width());
        let near_end = reference.length() - self.goal.approach_distance.max(map.vehicle.length());
        let count = reference.stations.partition_point(|&station| station < near_end);
        self.path.poses().iter().zip(poses).take(count).all(|(&old, &new)| {
            old == new
                || map.is_pose_free(&half_as_wide, &map.frame(new))
                || !map.is_pose_free(&wide, &map.frame(old))
        })
    }

    /// Samples the window's stroke anew. The others are even already.
    fn evenly_spaced(
        &self,
        mut poses: Vec<Pose>,
        window: &RangeInclusive<usize>,
        spacing: f64,
    ) -> Path {
        let cusps = self.path.path().stops();
        let first = cusps.iter().copied().rfind(|cusp| cusp <= window.start()).unwrap_or(0);
        let last =
            cusps.iter().copied().find(|cusp| cusp >= window.end()).unwrap_or(poses.len() - 1);
        // The vehicle's own spacing as the least keeps bend after bend from making the steps ever shorter.
        let spacing = spacing.max(self.map.pose_spacing(self.parameters));
        let stroke = Path::new(poses[first..=last].to_vec()).resample(spacing);
        poses.splice(first..=last, stroke.poses);
        Path::new(poses)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::geometry::{Curve, Segment};
    use crate::testing::{assert_near, parameters, scene, seeded};

    /// A curve that ends with a straight of 4 m, bent onto a goal that is moved by `correction`.
    fn bend(
        segments: &[Segment],
        boxes: &[[f64; 4]],
        committed: f64,
        correction: Pose,
    ) -> (Path, Option<CheckedPath>) {
        let parameters = parameters(&["goal.approach_distance=3.8"]);
        let map = Map::new(scene([80.0, 60.0], 0.1, boxes).into(), &parameters);
        let start = Pose::new(30.0, 30.0, 0.0);
        let curve = Curve::new(start, segments.iter().copied());
        let old = curve.sample(map.pose_spacing(&parameters));
        let old_goal = Goal::new(curve.end(), &parameters);
        let path = map.check(old.clone(), &StartRule::at(start), &old_goal).unwrap();
        let goal = Goal::new(curve.end().compose(correction), &parameters);
        let bend = Bend { map: &map, parameters: &parameters, path: &path, committed, goal: &goal };
        (old, bend.bent())
    }

    proptest! {
        #![proptest_config(seeded(64))]

        #[test]
        fn a_small_correction_keeps_the_gears_the_beginning_and_the_approach(
            curvature in -0.12..0.12, last_gear in prop::sample::select(vec![1.0, -1.0]),
            along in -0.2..0.2, across in -0.2..0.2, turn in -0.03..0.03,
        ) {
            let segments = [
                Segment::new(0.0, 6.0),
                Segment::new(curvature, 9.0 * last_gear),
                Segment::new(0.0, 4.0 * last_gear),
            ];
            let correction = Pose::new(along, across, turn);
            let (old, bent) = bend(&segments, &[], 3.0, correction);
            let bent = bent.unwrap();
            let poses = bent.poses();
            assert_near(poses[poses.len() - 1], old.poses[old.poses.len() - 1].compose(correction), 1e-9);
            prop_assert_eq!(bent.path().cusps().len(), old.cusps().len());
            prop_assert!(bent.goal().approach_distance >= 3.65);
            for pose in poses.iter().take_while(|pose| pose.x < 33.0) {
                prop_assert!((pose.y - 30.0).abs() < 1e-9 && pose.yaw.abs() < 1e-9);
            }
        }
    }

    #[test]
    fn within_the_approach_a_bend_leaves_what_it_can_of_the_straight() {
        let straight = [Segment::new(0.0, 4.0)];
        let kept = |across| {
            let (_, bent) = bend(&straight, &[], 0.2, Pose::new(0.0, across, 0.0));
            bent.map(|path| path.goal().approach_distance)
        };
        assert!(kept(0.01).unwrap() > 2.5);
        assert!((0.5..2.5).contains(&kept(0.1).unwrap()));
        assert_eq!(kept(0.5), None);
    }

    #[test]
    fn a_bend_neither_enters_a_cell_nor_uses_up_the_room() {
        let straight = [Segment::new(0.0, 20.0)];
        // It leaves the body 0.29 m, just before the approach.
        let post = [[44.0, 31.2, 44.5, 32.0]];
        let to_the_left = |across| bend(&straight, &post, 0.0, Pose::new(0.0, across, 0.0)).1;
        assert_eq!(to_the_left(0.1).unwrap().goal().approach_distance, 3.8);
        let map = Map::new(scene([80.0, 60.0], 0.1, &post).into(), &parameters(&[]));
        let wider = map.shape.padded(0.04);
        for across in [0.27, 0.3, 0.35, 0.6] {
            let poses = to_the_left(across).map_or(Vec::new(), |path| path.poses().to_vec());
            assert!(
                poses.iter().all(|&pose| map.is_pose_free(&wider, &map.frame(pose))),
                "{across}"
            );
        }
    }
}
