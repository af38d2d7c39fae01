//! Where a path begins, and what the vehicle is doing there.

use crate::geometry::{Frame, Gear, Path, Pose, Stroke};
use crate::map::{LoadDeparture, leading_steps};
use crate::params::Parameters;
use crate::route::AlongRoute;
use crate::vehicle::Vehicle;

/// Poses are the rear axle's, in the map frame.
#[derive(Debug, Clone, Default)]
pub(crate) struct Start {
    pub pose: Pose,
    /// A stretch of an earlier path that is kept. It begins with `pose`, and the search begins at its end.
    pub committed: Vec<Pose>,
    /// The gear that the vehicle is in where the search begins. Leaving in the other one costs a change.
    pub gear: Option<Gear>,
    /// The front wheels' angle at `pose`, if it is known.
    pub steering: Option<f64>,
    /// The stroke that the vehicle is on at `pose`. One that is under way may end at once.
    pub stroke: Stroke,
    /// The metres that the path must begin straight for, in place of `start.departure_distance`.
    pub departure_distance: Option<f64>,
    /// A load that the vehicle may stand in. If it does, the path first leaves that load straight.
    pub load: Option<LoadDeparture>,
    /// Whether a vehicle that is in contact, or that its margin confines, gets a way out.
    pub may_lead_out: bool,
    /// On a route: what blocks it moves along it, and is not to be passed.
    pub keeps_behind: bool,
    /// For a vehicle that has begun its route: the places of the committed stretch, or only its last.
    pub along_route: Option<AlongRoute>,
}

impl Start {
    /// A standstill in no gear.
    pub fn at(pose: Pose) -> Self {
        Self { pose, ..Self::default() }
    }

    /// Where the search begins.
    pub fn end_of_committed(&self) -> Pose {
        self.committed.last().copied().unwrap_or(self.pose)
    }

    pub fn committed_path(&self) -> Path {
        Path::new(self.committed.clone())
    }

    /// Whether all of the committed stretch, if there is one, is straight and in this gear.
    pub fn is_straight_in(&self, gear: Gear) -> bool {
        let frames: Vec<Frame> = self.committed.iter().copied().map(Frame::new).collect();
        leading_steps(&frames, gear) == frames.len().saturating_sub(1)
    }

    /// Its own departure distance, or else the parameter's.
    pub fn departure(&self, parameters: &Parameters) -> f64 {
        self.departure_distance.unwrap_or(parameters.start.departure_distance)
    }

    /// The curvature that the wheels are set to, within the lock.
    pub fn curvature(&self, vehicle: &Vehicle) -> Option<f64> {
        let angle = self.steering.filter(|angle| angle.is_finite())?;
        Some(vehicle.curvature_within_lock(angle))
    }

    /// The start at the end of the committed stretch, in the gear and with the wheels of that place.
    pub fn after_committed(&self, vehicle: &Vehicle, parameters: &Parameters) -> Self {
        let committed = self.committed_path();
        let Some(last) = committed.motions().pop() else { return self.clone() };
        // After a turn on the spot the vehicle stands, in no gear.
        let driven = (!last.is_turn()).then_some(last);
        let departure_left = (self.departure(parameters) - committed.length()).max(0.0);
        Self {
            pose: self.end_of_committed(),
            committed: Vec::new(),
            gear: self.gear.or(driven.map(|last| last.gear())),
            steering: driven.map(|last| vehicle.steering_angle(last.spiral.curvature(1.0))),
            stroke: committed.steps().fold(self.stroke, Stroke::then),
            departure_distance: Some(departure_left),
            load: self.load.clone().filter(|load| self.is_straight_in(load.gear)),
            may_lead_out: self.may_lead_out,
            keeps_behind: self.keeps_behind,
            along_route: None,
        }
    }
}
