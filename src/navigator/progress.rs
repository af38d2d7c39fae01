//! Whether a vehicle gets anywhere: how long it has stood, and how often it has begun again in one place.

use crate::control::ControllerStatus;
use crate::geometry::Pose;
use crate::vehicle::{Dynamics, Odometry};

/// The least seconds for which a vehicle may stand before it is planned for again.
const PATIENCE: f64 = 3.0;
/// A pause at a cusp may take this many times what the wheels need from lock to lock.
const CUSP_PAUSE: f64 = 1.5;
/// Wheelbases of driving that are progress, for a vehicle whose odometry shows a speed.
const DRIVEN: f64 = 0.01;
/// Wheelbases of displacement that are progress whatever the speed says, and no noise.
const DISPLACED: f64 = 0.15;
/// How often a vehicle begins again within this many of its lengths before that counts as fruitless.
const MAX_RESTARTS: u32 = 8;
const SAME_PLACE: f64 = 1.0;
/// Within this many seconds of the last time, it counts wherever it is.
const SOON: f64 = 20.0;
/// Seconds for which it then stands before it tries once more.
const PAUSE: f64 = 30.0;

/// Seconds for which a vehicle may stand on its way.
pub(crate) fn patience(dynamics: &Dynamics) -> f64 {
    PATIENCE.max(CUSP_PAUSE * dynamics.lock_to_lock_time())
}

/// Times never jump.
#[derive(Debug, Default)]
pub(crate) struct Progress {
    /// Where the vehicle last made progress, and when.
    last: Option<(Pose, f64)>,
    /// The signed metres that its speed has added up to since, and the time of the last reading.
    driven: f64,
    measured: f64,
    /// Where it first began again, and how often it has near there.
    restarts: Option<(Pose, u32)>,
    /// When it last did.
    restarted: f64,
    has_moved_since_restart: bool,
    paused_until: Option<f64>,
    /// The controller's fault for which the vehicle stands for good.
    fault: Option<ControllerStatus>,
}

impl Progress {
    /// Takes a reading whose speed is as it was measured, however small.
    pub fn measure(&mut self, dynamics: &Dynamics, now: f64, odometry: &Odometry) {
        self.driven += odometry.speed * (now - std::mem::replace(&mut self.measured, now));
        let has_moved = self.last.is_none_or(|(pose, _)| {
            let displaced = pose.distance(odometry.pose) / dynamics.vehicle.wheelbase();
            let driven = self.driven.abs() / dynamics.vehicle.wheelbase();
            displaced > DISPLACED || driven > DRIVEN && displaced > 0.5 * driven.min(DISPLACED)
        });
        self.has_moved_since_restart |= odometry.speed != 0.0 || has_moved && self.last.is_some();
        if has_moved {
            (self.last, self.driven) = (Some((odometry.pose, now)), 0.0);
        }
    }

    /// The vehicle only creeps to turn its wheels, so what it has driven since its last progress is none.
    pub fn note_creep(&mut self) {
        self.driven = 0.0;
    }

    /// Seconds since the last progress.
    pub fn standing_time(&self, now: f64) -> f64 {
        self.last.map_or(0.0, |(_, time)| now - time)
    }

    /// The vehicle has no reason to move now, so its standing does not count.
    pub fn excuse(&mut self, now: f64) {
        self.last.iter_mut().for_each(|(_, time)| *time = now);
    }

    /// Notes that a path has not brought the vehicle on from `pose`, and that it needs another.
    pub fn note_restart(&mut self, dynamics: &Dynamics, now: f64, pose: Pose) {
        let (low, high) = dynamics.vehicle.body.bounds();
        let is_near =
            |(first, _): &(Pose, u32)| first.distance(pose) <= SAME_PLACE * (high.x - low.x);
        let is_soon = now - std::mem::replace(&mut self.restarted, now) < SOON;
        let (first, count) = self.restarts.filter(|it| is_soon || is_near(it)).unwrap_or((pose, 0));
        self.restarts = Some((first, count + 1));
        self.has_moved_since_restart = false;
        if (count + 1).is_multiple_of(MAX_RESTARTS) {
            self.paused_until = Some(now + PAUSE);
        }
    }

    /// The vehicle stands until it gets another goal.
    pub fn give_up(&mut self, fault: ControllerStatus) {
        self.fault = Some(fault);
    }

    pub fn fault(&self) -> Option<ControllerStatus> {
        self.fault
    }

    pub fn has_restarted(&self) -> bool {
        self.restarts.is_some()
    }

    pub fn has_moved_since_restart(&self) -> bool {
        self.has_moved_since_restart
    }

    /// Whether so many paths have failed in one place that the vehicle stands for a while.
    pub fn is_paused(&self, now: f64) -> bool {
        self.fault.is_some() || self.paused_until.is_some_and(|until| now < until)
    }
}
