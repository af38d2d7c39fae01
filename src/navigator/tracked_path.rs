//! A path that is being driven, and the vehicle's progress along it.

use std::sync::Arc;

use super::PlannedPath;
use super::via_poses::ViaPoses;
use crate::collision_monitor::{HaltReason, PathGaps};
use crate::control::{Departure, ReferencePath};
use crate::geometry::{Gear, Pose, wrap_angle};
use crate::map::{Allowance, Map};
use crate::vehicle::Odometry;

/// What a path is still good for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Validity {
    /// It leads to the goal.
    Current,
    /// It was made for another goal or other parameters.
    Superseded,
    /// It is no longer published; the vehicle only brakes along it.
    Withdrawn,
}

/// Why a trajectory ends short of its path.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum StopReason {
    Blocked,
    Traffic,
    Halt(HaltReason),
}

#[derive(Debug)]
pub(super) struct TrackedPath {
    pub planned: Arc<PlannedPath>,
    pub reference: ReferencePath,
    pub validity: Validity,
    /// The first step that the newest map blocks.
    pub blocked: Option<usize>,
    /// The step that the vehicle is on, and its station there. Neither ever goes back.
    pub step: usize,
    pub station: f64,
    /// The index of the last pose that the vehicle may drive to.
    pub limit: usize,
    /// The station at which the last published trajectory ends.
    pub stop: f64,
    /// Why that is short of the limit.
    pub stop_reason: Option<StopReason>,
    /// Whether the vehicle has had a speed on this path.
    pub driven: bool,
    /// Where the vehicle was when it was last tracked.
    pub seen: Pose,
    /// The RRT times this path and judges the vehicle's progress; only the map is left to watch.
    pub is_closed_loop: bool,
    pub gaps: PathGaps,
}

impl TrackedPath {
    pub fn new(planned: Arc<PlannedPath>) -> Self {
        let reference = ReferencePath::new(planned.path.poses());
        Self {
            validity: Validity::Current,
            blocked: None,
            step: 0,
            station: 0.0,
            limit: planned.path.poses().len() - 1,
            stop: reference.length(),
            stop_reason: None,
            driven: false,
            seen: reference.steps[0].from,
            is_closed_loop: false,
            gaps: PathGaps::default(),
            reference,
            planned,
        }
    }

    /// Moves the progress up to the vehicle, and tells whether that is still on the path.
    ///
    /// Only what the vehicle can have reached is looked at, so a path may cross itself. Both sides
    /// of a cusp lie close together: there the direction of travel decides, and the heading.
    pub fn track(&mut self, odometry: &Odometry, max_deviation: f64, wheelbase: f64) -> bool {
        self.track_within(0.0, odometry, max_deviation, wheelbase)
    }

    /// The same for a vehicle that may have driven `unseen` metres more than its displacement shows.
    pub fn track_within(
        &mut self,
        unseen: f64,
        odometry: &Odometry,
        max_deviation: f64,
        wheelbase: f64,
    ) -> bool {
        let reach = self.station + self.reach(unseen, odometry.pose, max_deviation);
        let from = self.progress();
        let (step, station, is_on_path) =
            locate(&self.reference, from, reach, odometry, max_deviation, wheelbase);
        (self.step, self.station, self.seen) = (step, station, odometry.pose);
        self.driven |= odometry.speed != 0.0;
        is_on_path
    }

    /// The most metres that the vehicle can have driven since it was last tracked.
    pub fn reach(&self, unseen: f64, pose: Pose, max_deviation: f64) -> f64 {
        unseen + 2.0 * (self.seen.distance(pose) + max_deviation)
    }

    /// Whether it is free and leads to the goal.
    pub fn is_current(&self) -> bool {
        self.validity == Validity::Current && self.blocked.is_none()
    }

    /// Whether it leads to the goal, and is still driven up to what blocks it.
    pub fn is_blocked_ahead(&self) -> bool {
        self.validity == Validity::Current && self.blocked.is_some()
    }

    /// The step and the station.
    pub fn progress(&self) -> (usize, f64) {
        (self.step, self.station)
    }

    /// From the last pose that the vehicle passed.
    pub fn poses_left(&self) -> &[Pose] {
        &self.planned.path.poses()[self.step..]
    }

    /// The index of the first step left that is blocked.
    pub fn first_blocked(&self, map: &Map) -> Option<usize> {
        map.first_blocked(self.poses_left(), self.allowance()).map(|step| self.step + step)
    }

    /// What is left of the path, if it passes the check on `map`.
    pub fn remainder(&self, map: &Map) -> Option<PlannedPath> {
        let path = map.check_remainder(&self.planned.path, self.step).ok()?;
        Some(self.planned.with(path))
    }

    /// What is left of the way out, if the path begins with one.
    pub fn allowance(&self) -> Option<Allowance> {
        self.planned.path.allowance()?.after(self.reference.stations[self.step])
    }

    /// The index of the first pose at least `distance` ahead, or of a cusp or the limit before it.
    pub fn pose_after(&self, distance: f64) -> usize {
        let station = (self.station + distance).min(self.reference.next_stop(self.station));
        self.reference.stations.partition_point(|&at| at < station).min(self.limit)
    }

    /// Among the poses left, the index of the last that a new beginning may join without missing a via pose.
    pub fn last_join(&self, via: &ViaPoses) -> usize {
        via.next().map_or(usize::MAX, |at| self.reference.step_at(at).saturating_sub(self.step))
    }

    /// Whether the vehicle moves in the gear of the step that it is on.
    pub fn is_in_gear(&self, odometry: &Odometry) -> bool {
        odometry.gear() == Some(self.gear())
    }

    pub fn gear(&self) -> Gear {
        self.reference.steps[self.step].gear
    }

    /// For a vehicle at rest: passes a cusp that it has all but reached, within `tolerance` metres.
    pub fn pass_reached_cusp(&mut self, tolerance: f64) {
        /// The share of its stroke that may be left.
        const SHARE: f64 = 0.25;
        let (cusp, steps) = (self.reference.next_stop(self.station), &self.reference.steps);
        let behind = steps[..=self.step].iter().rev().take_while(|step| step.gear == self.gear());
        let driven: f64 = behind.map(|step| step.length).sum();
        let is_last = cusp >= self.reference.stations[self.limit];
        if self.driven && !is_last && cusp - self.station <= tolerance.min(SHARE * driven) {
            (self.step, self.station) = (self.reference.step_at(cusp), cusp);
        }
    }

    pub fn departure(&self, time: f64, odometry: &Odometry) -> Departure {
        // A moving vehicle's wheels hold its controller's corrections, which are no part of a plan.
        let steering = odometry.steering.filter(|_| odometry.speed == 0.0);
        Departure { time, station: self.station, speed: odometry.speed, steering }
    }

    /// Whether the vehicle has come to where its trajectory ends early.
    pub fn is_held_back(&self) -> bool {
        /// Steps before that which are as good as there.
        const NEAR: usize = 2;
        self.stop_reason.is_some() && self.reference.step_at(self.stop) <= self.step + NEAR
    }
}

/// The step and the station of a vehicle, from the progress `from` up to the station `reach`, and
/// whether it is on the path there.
pub(super) fn locate(
    reference: &ReferencePath,
    from: (usize, f64),
    reach: f64,
    odometry: &Odometry,
    max_deviation: f64,
    wheelbase: f64,
) -> (usize, f64, bool) {
    /// Radians off the path's heading at which the vehicle has left it.
    const MAX_TURN: f64 = 0.5;
    let pose = odometry.pose;
    let (mut cusps, mut best) = (0.0, (f64::INFINITY, from.0, from.1, false));
    for step in (from.0..reference.steps.len()).take_while(|&i| reference.stations[i] <= reach) {
        let gear = reference.steps[step].gear;
        if step > from.0 && gear != reference.steps[step - 1].gear {
            cusps += 1.0;
        }
        // Short of the step's end, so that the station of a cusp still belongs to this gear.
        let station = reference.project(step, pose).min(reference.stations[step + 1] - 1e-9);
        let station = station.max(reference.stations[step]).max(from.1);
        let abreast = reference.pose_on(step, station);
        let (distance, turn) = (abreast.distance(pose), wrap_angle(abreast.yaw - pose.yaw).abs());
        let against = if odometry.gear() == Some(gear.opposite()) { 0.5 } else { 0.0 };
        let mismatch = distance + wheelbase * turn + (0.1 * cusps + against) * max_deviation;
        if mismatch < best.0 {
            best = (mismatch, step, station, distance <= max_deviation && turn <= MAX_TURN);
        }
    }
    (best.1, best.2, best.3)
}
