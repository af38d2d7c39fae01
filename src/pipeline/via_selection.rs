//! Which via poses get a leg of their own. The path passes the others anyway, within their tolerance.

use std::ops::Range;

use super::tuning::TUNING;
use super::via::Via;
use super::via_band::Band;
use crate::geometry::{Point, Pose};
use crate::map::{Goal, Map};
use crate::params::Parameters;

/// A via pose in the grid's own frame.
pub(super) struct Waypoint {
    /// As the user counts, from 1.
    pub number: usize,
    pub goal: Goal,
    /// Its places on a supple band and on a stiff one, each with the band's direction. `None` where the search
    /// is to choose the place.
    pub on_bands: Option<[Pose; 2]>,
    has_leg: bool,
}

pub(super) struct Selection {
    waypoints: Vec<Waypoint>,
    /// In metres.
    length_scale: f64,
    rounds: usize,
}

impl Selection {
    /// Each via pose has a leg.
    pub fn all(map: &Map, parameters: &Parameters, via: &[Via]) -> Self {
        let waypoint = |(number, via): (usize, &Via)| Waypoint {
            number,
            goal: Via { pose: map.origin.relative(via.pose), ..*via }.goal(parameters),
            on_bands: None,
            has_leg: true,
        };
        let waypoints = (1..).zip(via).map(waypoint).collect();
        Self { waypoints, length_scale: map.vehicle.length_scale(), rounds: 0 }
    }

    /// Keeps only the legs that straight lines from `start` to `goal` would need, and places each on the bands.
    pub fn within_tolerance(mut self, start: Pose, goal: &Goal) -> Self {
        let Some(first) = self.waypoints.first() else { return self };
        let Goal { position_tolerance: tolerance, base_offset, .. } = first.goal;
        let via: Vec<Point> = self.waypoints.iter().map(|it| it.goal.pose.position()).collect();
        let band = Band {
            start: start.advance(0.0, base_offset),
            via: &via,
            goal: goal.axle().advance(0.0, base_offset),
            has_final_heading: !goal.has_any_heading(),
            tolerance,
        };
        let [supple, stiff] = TUNING.band_smoothings.map(|it| band.poses(it * self.length_scale));
        for (index, waypoint) in self.waypoints.iter_mut().enumerate() {
            waypoint.on_bands = Some([supple[index], stiff[index]]);
            waypoint.has_leg = false;
        }

        // As Douglas and Peucker simplify a line.
        let mut corners = vec![band.start.position()];
        corners.extend(supple.iter().map(|pose| pose.position()));
        corners.push(band.goal.position());
        let mut open: Vec<Range<usize>> = Vec::new();
        open.push(0..via.len());
        while let Some(between) = open.pop() {
            let chord = [corners[between.start], corners[between.end + 1]];
            let offset = |index: &usize| distance_to(chord, corners[index + 1]);
            let is_missed = between.clone().any(|index| distance_to(chord, via[index]) > tolerance);
            let farthest = between.clone().max_by(|a, b| offset(a).total_cmp(&offset(b)));
            if let Some(index) = farthest.filter(|_| is_missed) {
                self.waypoints[index].has_leg = true;
                open.extend([between.start..index, index + 1..between.end]);
            }
        }
        self
    }

    pub fn with_legs(&self) -> Vec<&Waypoint> {
        self.waypoints.iter().filter(|waypoint| waypoint.has_leg).collect()
    }

    /// Gives a leg to the worst of each run of via poses that a path misses. Returns whether there is any.
    /// The poses are in the grid's own frame.
    pub fn add_missed(&mut self, poses: &[Pose]) -> bool {
        let misses = self.misses(poses);
        let indices: Vec<usize> = (0..misses.len()).collect();
        let runs = indices.chunk_by(|&a, &b| misses[a].is_some() == misses[b].is_some());
        let mut has_added = false;
        for run in runs.filter(|run| misses[run[0]].is_some()) {
            let miss = |index: &usize| misses[*index].unwrap_or(0.0);
            let has_no_leg = |index: &usize| !self.waypoints[*index].has_leg;
            let worst =
                run.iter().copied().filter(has_no_leg).max_by(|a, b| miss(a).total_cmp(&miss(b)));
            // One with a leg is missed only where an earlier one is passed too late.
            if let Some(index) = worst.or_else(|| (0..run[0]).rfind(has_no_leg)) {
                self.waypoints[index].has_leg = true;
                has_added = true;
            }
        }
        self.rounds += 1;
        if has_added && self.rounds >= TUNING.via_rounds {
            self.waypoints.iter_mut().for_each(|waypoint| waypoint.has_leg = true);
        }
        has_added
    }

    /// For each via pose: by how many metres the poses miss it in its turn, if they do.
    fn misses(&self, poses: &[Pose]) -> Vec<Option<f64>> {
        let spacing = poses.windows(2).map(|it| it[0].distance(it[1])).fold(0.0, f64::max);
        let mut passed = 0;
        let miss = |Waypoint { goal, has_leg, .. }: &Waypoint| {
            let rest = &poses[passed..];
            // The end of a leg mostly lies between two poses.
            let reach = goal.position_tolerance + if *has_leg { spacing } else { 0.0 };
            let passes = |&pose: &Pose| {
                let miss = goal.miss(pose);
                miss.distance <= reach
                    && (*has_leg || miss.turn <= goal.heading_tolerance + TUNING.via_turn)
            };
            // A pass on the way back does not count.
            let metres = TUNING.via_detour * (goal.miss(rest[0]).distance + self.length_scale);
            let soon = if *has_leg {
                rest.len()
            } else {
                ((metres / spacing) as usize).clamp(1, rest.len())
            };
            match rest[..soon].iter().position(passes) {
                Some(index) => {
                    passed += index;
                    None
                }
                None => rest[..soon].iter().map(|&pose| goal.miss(pose).distance).reduce(f64::min),
            }
        };
        self.waypoints.iter().map(miss).collect()
    }
}

fn distance_to([from, to]: [Point; 2], point: Point) -> f64 {
    let along = to - from;
    let share = (point - from).dot(&along) / along.norm_squared().max(f64::MIN_POSITIVE);
    (from + along * share.clamp(0.0, 1.0) - point).norm()
}
