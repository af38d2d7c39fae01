//! Hands the navigator's trajectory to Autoware's follower, one stroke at a time, and tells the navigator
//! what its own controller would.

use std::collections::VecDeque;

use super::stroke::{Stroke, Waypoint};
use crate::control::{ControllerReport, ControllerStatus, Trajectory};
use crate::geometry::{Gear, Pose};
use crate::map::Goal;
use crate::params::Parameters;
use crate::vehicle::{Dynamics, Odometry};

/// Metres short of a cusp from which the vehicle goes on with the next stroke. From further off it is planned for again.
const AT_CUSP: f64 = 0.3;
/// Metres by which the least stroke exceeds what the follower starts: 0.51 m in reverse, and 1.16 m forward.
const STROKE_ALLOWANCE: f64 = 0.09;
/// Metres that are left of a stroke which has been driven, whatever `path.min_stroke` is.
const DRIVEN: f64 = 0.05;
/// Seconds in which the follower turns the wheels from lock to lock and moves off.
const MOVING_OFF_TIME: f64 = 6.0;
/// Metres from the last stroke beyond which a stop is ordered at the vehicle itself. The validator allows one.
const FAR_FROM_STROKE: f64 = 0.9;

/// The follower does not move off within a second of a jump of the stroke's end by this many metres.
const END_JUMP: f64 = 0.3;
/// Seconds between two such jumps that keep it from moving off.
const UNSTEADY_TIME: f64 = 3.0;
/// Metres of such a stroke that are sent until the vehicle moves. All paths in one gear share about that much.
const STEADY_LENGTH: f64 = 2.0;

#[derive(Debug, Default)]
pub(super) struct StrokeQueue {
    /// When the end of the stroke last jumped while the vehicle stood.
    end_jumped_at: Option<f64>,
    /// Until when that end counts as unsteady, as a cell that flickers makes it.
    unsteady_until: Option<f64>,
    /// What is left of the navigator's last trajectory, beyond the stroke that is sent.
    waiting: VecDeque<Stroke>,
    /// The stroke that was sent last.
    sent: Option<Stroke>,
    /// Whether that stroke belongs to the navigator's last trajectory. If not, it is sent without speed.
    is_driven: bool,
    /// Since when the follower has had speeds in that gear.
    ordered_at: Option<f64>,
    /// The time by which the navigator knows its last trajectory.
    trajectory_time: f64,
    /// With a speed of exactly 0 at rest.
    vehicle: Option<Odometry>,
    moved: Option<LastMotion>,
}

#[derive(Debug, Clone, Copy)]
struct LastMotion {
    time: f64,
    gear: Gear,
}

/// The time, and how long a vehicle must have stood by then to have stopped for good.
#[derive(Debug, Clone, Copy)]
pub(super) struct Moment {
    pub now: f64,
    pub stopped_time: f64,
}

impl StrokeQueue {
    pub fn set_trajectory(&mut self, trajectory: &Trajectory, parameters: &Parameters) {
        self.trajectory_time =
            trajectory.start_time + trajectory.points.first().map_or(0.0, |first| first.time);
        self.waiting = Stroke::all_of(&trajectory.points, &Dynamics::new(parameters)).into();
        self.is_driven = false;
        if self.waiting.is_empty() {
            self.ordered_at = None;
        }
    }

    pub fn measure(&mut self, now: f64, vehicle: Odometry) {
        self.vehicle = Some(vehicle);
        if let Some(gear) = vehicle.gear() {
            self.moved = Some(LastMotion { time: now, gear });
        }
        if let Some(sent) = &mut self.sent {
            sent.track(vehicle.pose);
        }
    }

    /// Forgets the strokes, as when the scenario ends.
    pub fn clear(&mut self) {
        *self = Self { vehicle: self.vehicle, moved: self.moved, ..Self::default() };
    }

    pub fn note_new_goal(&mut self) {
        self.end_jumped_at = None;
        self.unsteady_until = None;
    }

    /// For when the clock has jumped back.
    pub fn restart_times(&mut self, now: f64) {
        self.note_new_goal();
        self.moved = self.moved.map(|moved| LastMotion { time: now, ..moved });
        self.ordered_at = self.ordered_at.map(|_| now);
    }

    pub fn pose(&self) -> Option<Pose> {
        self.vehicle.map(|vehicle| vehicle.pose)
    }

    pub fn has_stopped(&self, Moment { now, stopped_time }: Moment) -> bool {
        self.vehicle.is_some_and(|vehicle| vehicle.speed == 0.0)
            && self.moved.is_none_or(|moved| now - moved.time >= stopped_time)
    }

    pub fn is_moving(&self) -> bool {
        self.vehicle.is_some_and(|vehicle| vehicle.speed != 0.0)
    }

    /// Whether the trajectory ends on this pose, and so little of it is left that the follower would not start again.
    pub fn has_driven_to(&self, end: Pose, parameters: &Parameters) -> bool {
        let (Some(sent), Some(vehicle)) = (&self.sent, self.vehicle) else { return false };
        self.is_driven
            && self.waiting.is_empty()
            && Goal::exactly(end).contains(sent.end())
            && is_over(sent, vehicle.pose, parameters)
    }

    /// Goes on to the next stroke, if the vehicle is ready for it.
    pub fn advance(&mut self, moment: Moment) {
        let Some(vehicle) = self.vehicle else { return };
        let has_stopped = self.has_stopped(moment);
        while let Some(next) = self.waiting.front() {
            let is_ready = match &self.sent {
                Some(sent) if self.is_driven => has_stopped && is_at_cusp(sent, vehicle.pose),
                // The gear never changes under a vehicle that rolls.
                _ => has_stopped || self.moved.is_none_or(|moved| moved.gear == next.gear),
            };
            let Some(mut next) = self.waiting.pop_front_if(|_| is_ready) else { return };
            if let Some(earlier) = &self.sent {
                next = next.continuing(earlier);
                let has_jumped = earlier.gear == next.gear
                    && earlier.waypoints[0].speed != 0.0
                    && earlier.end().distance(next.end()) > END_JUMP;
                if has_jumped && vehicle.speed == 0.0 {
                    let last_jump = self.end_jumped_at.replace(moment.now);
                    if last_jump.is_some_and(|time| moment.now - time < UNSTEADY_TIME) {
                        self.unsteady_until = Some(moment.now + UNSTEADY_TIME);
                    }
                }
                self.ordered_at.take_if(|_| earlier.gear != next.gear);
            }
            next.track(vehicle.pose);
            self.sent = Some(next);
            self.is_driven = true;
            self.ordered_at.get_or_insert(moment.now);
        }
    }

    /// What the follower is to get now. `None` until the vehicle has been seen.
    pub fn waypoints(&mut self, now: f64) -> Option<Vec<Waypoint>> {
        let vehicle = self.vehicle?;
        let sent = match self.sent.take() {
            Some(sent) if self.is_driven || sent.distance(vehicle.pose) <= FAR_FROM_STROKE => sent,
            _ => Stroke::standing_at(vehicle.pose, vehicle.gear().unwrap_or(Gear::Forward)),
        };
        let sent = self.sent.insert(sent);
        let is_unsteady =
            vehicle.speed == 0.0 && self.unsteady_until.is_some_and(|until| now < until);
        Some(if !self.is_driven {
            sent.stopped()
        } else if is_unsteady {
            sent.cut_after(STEADY_LENGTH)
        } else {
            sent.waypoints.clone()
        })
    }

    pub fn report(&self, moment: Moment, parameters: &Parameters) -> ControllerReport {
        ControllerReport {
            status: self.status(moment, parameters),
            trajectory_time: self.trajectory_time,
            has_subscribers: true,
            commanded_speed: self.vehicle.map_or(0.0, |vehicle| vehicle.speed),
            braking_curvature: self.sent.as_ref().map_or(0.0, |sent| sent.present_step().curvature),
            side_slip: 0.0,
            braking_delay: parameters.controller.delay,
        }
    }

    fn status(&self, moment: Moment, parameters: &Parameters) -> ControllerStatus {
        let Some(vehicle) = self.vehicle else { return ControllerStatus::OdometrySilent };
        let sent = match &self.sent {
            Some(sent) if self.is_driven => sent,
            _ if self.waiting.is_empty() => return ControllerStatus::EmptyTrajectory,
            _ => return ControllerStatus::Waiting,
        };

        let ordered_at = self.ordered_at.unwrap_or(moment.now);
        let since = self.moved.map_or(ordered_at, |moved| moved.time.max(ordered_at));
        if vehicle.speed != 0.0 {
            ControllerStatus::Following
        } else if !self.has_stopped(moment) {
            ControllerStatus::Waiting
        } else if is_over(sent, vehicle.pose, parameters) {
            ControllerStatus::Finished
        } else if moment.now - since < MOVING_OFF_TIME {
            ControllerStatus::Steering
        } else {
            ControllerStatus::Stalled
        }
    }
}

/// Whether the follower would not start the rest of a stroke.
fn is_over(stroke: &Stroke, vehicle: Pose, parameters: &Parameters) -> bool {
    let least_started = parameters.path.stroke_rule().least(stroke.gear) - STROKE_ALLOWANCE;
    stroke.metres_left(vehicle) < least_started.max(DRIVEN)
}

/// A whole stroke is never skipped, unless it is what a new trajectory has left of one.
fn is_at_cusp(stroke: &Stroke, vehicle: Pose) -> bool {
    stroke.metres_left(vehicle) <= AT_CUSP.min(0.5 * stroke.length()).max(DRIVEN)
}
