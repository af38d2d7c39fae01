//! A path that is being driven, and the vehicle's progress along it.

use std::sync::Arc;

use super::locate::{Place, locate};
use super::planned_path::PlannedPath;
use super::tolerances::Tolerances;
use crate::collision_monitor::{HaltReason, PathGaps, Scene};
use crate::control::{Departure, ReferencePath};
use crate::geometry::{Frame, Movement, Pose, wrap_angle};
use crate::map::{Allowance, Map};
use crate::params::driving::Replanning;
use crate::vehicle::Odometry;

/// What a path is still good for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Validity {
    /// It leads to the goal.
    Current,
    /// It was made for another goal or other parameters.
    Superseded,
    /// It is no longer published; the vehicle only brakes along it.
    Withdrawn,
}

/// Who times a path, and judges the vehicle's progress along it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// Whoever tracks it. Its planner has only given the poses.
    OpenLoop,
    /// Its planner, in every cycle. Only the map is left to watch.
    ClosedLoop,
}

/// Why a trajectory ends short of its path.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum StopReason {
    Blocked,
    Traffic,
    Halt(HaltReason),
}

#[derive(Debug)]
pub(crate) struct TrackedPath {
    pub planned: Arc<PlannedPath>,
    pub reference: ReferencePath,
    pub validity: Validity,
    pub mode: Mode,
    /// Where the vehicle is. Tracking never moves it back.
    pub place: Place,
    /// The vehicle's pose when it was last tracked.
    seen: Pose,
    /// Whether the vehicle has had a speed on this path.
    pub is_driven: bool,
    /// The first step that the newest map blocks.
    pub blocked: Option<usize>,
    /// The index of the last pose that the vehicle may drive to.
    pub limit: usize,
    /// The station at which the last published trajectory ends.
    pub stop: f64,
    /// Why that is short of the limit.
    pub stop_reason: Option<StopReason>,
    pub gaps: PathGaps,
}

impl TrackedPath {
    pub fn new(planned: Arc<PlannedPath>, mode: Mode) -> Self {
        let reference = ReferencePath::new(planned.path.poses());
        Self {
            validity: Validity::Current,
            mode,
            place: Place::START,
            seen: reference.steps[0].from,
            is_driven: false,
            blocked: None,
            limit: planned.path.poses().len() - 1,
            stop: reference.length(),
            stop_reason: None,
            gaps: PathGaps::with_loads(planned.path.loads().clone()),
            reference,
            planned,
        }
    }

    /// Moves the place up to the vehicle, which may have driven `unseen` metres more than its
    /// displacement shows.
    pub fn track(&mut self, odometry: &Odometry, tolerances: &Tolerances, unseen: f64) {
        let reach = self.reach(odometry.pose, tolerances, unseen);
        self.place = locate(&self.reference, self.place, reach, odometry, tolerances);
        self.seen = odometry.pose;
        self.is_driven |= odometry.speed != 0.0;
    }

    /// The farthest station that the vehicle can have reached since it was last tracked.
    pub fn reach(&self, pose: Pose, tolerances: &Tolerances, unseen: f64) -> f64 {
        let turned = if tolerances.turns_on_the_spot {
            wrap_angle(pose.yaw - self.seen.yaw).abs()
        } else {
            0.0
        };
        self.place.station
            + (unseen + 2.0 * (self.seen.distance(pose) + turned + tolerances.max_deviation))
    }

    /// Takes back the progress that only noise has given a vehicle which has not set out.
    pub fn undo_noise(&mut self, odometry: &Odometry, tolerances: &Tolerances) {
        if !self.place.has_set_out(odometry, tolerances) {
            self.place.step = 0;
            self.place.station = 0.0;
        }
    }

    /// The path's pose at the vehicle's place.
    pub fn abreast(&self) -> Pose {
        self.reference.pose_on(self.place.step, self.place.station)
    }

    pub fn metres_left(&self) -> f64 {
        self.reference.length() - self.place.station
    }

    /// Whether it is free and leads to the goal.
    pub fn is_current(&self) -> bool {
        self.validity == Validity::Current && self.blocked.is_none()
    }

    /// Whether it leads to the goal, and is still driven up to what blocks it.
    pub fn is_blocked_ahead(&self) -> bool {
        self.validity == Validity::Current && self.blocked.is_some()
    }

    pub fn is_withdrawn(&self) -> bool {
        self.validity == Validity::Withdrawn
    }

    /// From the last pose that the vehicle passed.
    pub fn poses_left(&self) -> &[Pose] {
        &self.planned.path.poses()[self.place.step..]
    }

    /// The index of the path's last pose.
    pub fn last_pose(&self) -> usize {
        self.planned.path.poses().len() - 1
    }

    /// The index of the first step left that is blocked.
    pub fn first_blocked(&self, map: &Map) -> Option<usize> {
        let frames: Vec<Frame> = self.poses_left().iter().map(|&pose| map.frame(pose)).collect();
        let loads = self.planned.path.loads().from(self.place.step);
        let among_left = map.first_blocked_with_loads(&frames, self.allowance(), &loads)?;
        Some(self.place.step + among_left)
    }

    /// The station at which the vehicle stops for a blocked step.
    pub fn stop_before(&self, blocked: usize, rules: &Replanning) -> f64 {
        self.reference.stations[blocked] - rules.stop_distance
    }

    /// What is left of the path, if it passes the check on `map`.
    pub fn remainder(&self, map: &Map) -> Option<PlannedPath> {
        let path = map.check_remainder(&self.planned.path, self.place.step).ok()?;
        Some(self.planned.with(path))
    }

    /// What is left of the way out, if the path begins with one.
    pub fn allowance(&self) -> Option<Allowance> {
        let allowance = self.planned.path.allowance()?;
        allowance.after(self.reference.stations[self.place.step])
    }

    /// The map as the collision monitor reads it for this path.
    pub fn scene<'a>(&self, map: &'a Map) -> Scene<'a> {
        let crosses_keep_out = self.allowance().is_some_and(|allowance| allowance.crosses_keep_out);
        Scene { map, border: None, crosses_keep_out }
    }

    /// The station of the next cusp, or else of the end.
    pub fn next_stop(&self) -> f64 {
        self.reference.next_stop(self.place.station)
    }

    /// The index of the first pose at least `distance` ahead, or of a cusp or the limit before it.
    pub fn pose_after(&self, distance: f64) -> usize {
        let station = (self.place.station + distance).min(self.next_stop());
        self.reference.stations.partition_point(|&at| at < station).min(self.limit)
    }

    /// Whether the vehicle moves as the step that it is on does.
    pub fn is_in_gear(&self, odometry: &Odometry) -> bool {
        odometry.speed != 0.0 && odometry.movement() == self.movement()
    }

    /// Whether the vehicle is in the last moments before a cusp. It then still moves in the old gear,
    /// while its place is in the new one, so no new path could join.
    pub fn is_changing_gear(&self, odometry: &Odometry) -> bool {
        odometry.speed != 0.0 && !self.is_in_gear(odometry)
    }

    fn movement(&self) -> Movement {
        self.reference.steps[self.place.step].movement()
    }

    /// For a vehicle at rest: passes a cusp that it has all but reached.
    pub fn pass_reached_cusp(&mut self, tolerances: &Tolerances) {
        /// The share of its stroke that may be left.
        const SHARE_LEFT: f64 = 0.25;
        let cusp = self.next_stop();
        let steps_back = self.reference.steps[..=self.place.step].iter().rev();
        let stroke = steps_back.take_while(|step| step.movement() == self.movement());
        let driven: f64 = stroke.map(|step| step.length).sum();
        let is_reached = cusp - self.place.station <= tolerances.at_cusp().min(SHARE_LEFT * driven);
        let may_go_on = cusp < self.reference.stations[self.limit];
        if self.is_driven && may_go_on && is_reached {
            self.place.step = self.reference.step_at(cusp);
            self.place.station = cusp;
        }
    }

    pub fn departure(&self, time: f64, odometry: &Odometry) -> Departure {
        // A moving vehicle's wheels hold its controller's corrections, which are no part of a plan.
        let steering = if odometry.speed == 0.0 { odometry.steering } else { None };
        Departure {
            time,
            station: self.place.station,
            speed: odometry.speed,
            turning: odometry.turning,
            steering,
        }
    }

    /// Ends the next trajectory at a station, unless it ends sooner already.
    pub fn stop_by(&mut self, station: f64, reason: StopReason) {
        if station < self.stop {
            self.stop = station;
            self.stop_reason = Some(reason);
        }
    }

    /// Whether the vehicle has come to where its trajectory ends early.
    pub fn is_held_back(&self) -> bool {
        /// Steps before that place which are as good as there.
        const NEAR: usize = 2;
        self.stop_reason.is_some() && self.reference.step_at(self.stop) <= self.place.step + NEAR
    }
}
