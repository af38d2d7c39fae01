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
/// How often a vehicle begins again in the same place before that counts as fruitless.
const MAX_RESTARTS: u32 = 8;
/// In lengths of the vehicle: how far that place reaches.
const SAME_PLACE: f64 = 1.0;
/// A restart within this many seconds of the last one counts wherever it is.
const SOON: f64 = 20.0;
/// Seconds for which the vehicle stands after fruitless restarts, before it tries once more.
const PAUSE: f64 = 30.0;

/// Seconds for which a vehicle may stand on its way.
pub(crate) fn patience(dynamics: &Dynamics) -> f64 {
    PATIENCE.max(CUSP_PAUSE * dynamics.lock_to_lock_time())
}

/// Times are those of a [`SteadyClock`](super::SteadyClock).
#[derive(Debug, Default)]
pub(crate) struct Progress {
    last: Option<LastProgress>,
    /// The signed metres that the vehicle's speed has added up to since then.
    driven: f64,
    last_reading_time: f64,
    restarts: Option<Restarts>,
    has_moved_since_restart: bool,
    paused_until: Option<f64>,
    /// The controller's fault for which the vehicle stands for good.
    fault: Option<ControllerStatus>,
}

/// Where and when the vehicle last made progress.
#[derive(Debug, Clone, Copy)]
struct LastProgress {
    pose: Pose,
    time: f64,
}

/// How often the vehicle has begun again in one place, or in quick succession.
#[derive(Debug, Clone, Copy)]
struct Restarts {
    first_pose: Pose,
    last_time: f64,
    count: u32,
}

impl Progress {
    /// Takes a reading whose speed is as it was measured, however small.
    pub fn measure(&mut self, dynamics: &Dynamics, now: f64, odometry: &Odometry) {
        // A turn on the spot counts as the tightest curve with the same angle. Turning to and fro adds up to nothing.
        let radius = dynamics.vehicle.min_turning_radius();
        let speed = odometry.speed * odometry.turning.map_or(1.0, |turn| turn.sense() * radius);
        self.driven += speed * (now - self.last_reading_time);
        self.last_reading_time = now;
        let has_moved = self.has_moved(dynamics, odometry.pose);
        self.has_moved_since_restart |= odometry.speed != 0.0 || has_moved;
        if has_moved || self.last.is_none() {
            self.last = Some(LastProgress { pose: odometry.pose, time: now });
            self.driven = 0.0;
        }
    }

    /// A small displacement is progress only if the speed bears it out, and the other way round.
    fn has_moved(&self, dynamics: &Dynamics, pose: Pose) -> bool {
        let Some(last) = self.last else { return false };
        let vehicle = &dynamics.vehicle;
        let turned =
            if vehicle.turns_on_the_spot() { pose.relative_to(last.pose).yaw.abs() } else { 0.0 };
        let displaced = (last.pose.distance(pose) + turned * vehicle.min_turning_radius())
            / vehicle.wheelbase();
        let driven = self.driven.abs() / dynamics.vehicle.wheelbase();
        displaced > DISPLACED || driven > DRIVEN && displaced > 0.5 * driven.min(DISPLACED)
    }

    /// The vehicle only creeps to turn its wheels, or rolls out, so what it has driven since its last
    /// progress is none.
    pub fn note_creep(&mut self) {
        self.driven = 0.0;
    }

    /// Seconds since the last progress.
    pub fn standing_time(&self, now: f64) -> f64 {
        self.last.map_or(0.0, |last| now - last.time)
    }

    /// The vehicle has no reason to move now, so its standing does not count.
    pub fn reset_standing_time(&mut self, now: f64) {
        if let Some(last) = &mut self.last {
            last.time = now;
        }
    }

    /// Notes that a path has not brought the vehicle on from `pose`, and that it needs another.
    pub fn note_restart(&mut self, dynamics: &Dynamics, now: f64, pose: Pose) {
        let continues = |restarts: &Restarts| {
            let is_near =
                restarts.first_pose.distance(pose) <= SAME_PLACE * dynamics.vehicle.length();
            is_near || now - restarts.last_time < SOON
        };
        let restarts = match self.restarts.filter(continues) {
            Some(earlier) => Restarts { last_time: now, count: earlier.count + 1, ..earlier },
            None => Restarts { first_pose: pose, last_time: now, count: 1 },
        };
        self.restarts = Some(restarts);
        self.has_moved_since_restart = false;
        if restarts.count.is_multiple_of(MAX_RESTARTS) {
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
