//! Where on its path a vehicle is.

use super::tolerances::Tolerances;
use crate::control::ReferencePath;
use crate::geometry::wrap_angle;
use crate::vehicle::Odometry;

/// Radians off the path's heading at which the vehicle has left it.
const MAX_TURN: f64 = 0.5;
/// In deviations: what counts against a place for each cusp before it, and for being in the gear that
/// the vehicle is not driving in.
const CUSP_PENALTY: f64 = 0.1;
const GEAR_PENALTY: f64 = 0.5;
/// Metres short of a step's end, so that the station of a cusp still belongs to the gear before it.
const SHORT_OF_END: f64 = 1e-9;

/// A vehicle's place on a path.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Place {
    pub step: usize,
    pub station: f64,
    /// Whether the vehicle is near enough there to count as following the path.
    pub is_on_path: bool,
}

impl Place {
    pub const START: Self = Self { step: 0, station: 0.0, is_on_path: true };

    /// Whether a vehicle at this place has left the path's start, and not merely jittered there.
    pub fn has_set_out(&self, odometry: &Odometry, tolerances: &Tolerances) -> bool {
        odometry.speed != 0.0 || self.station >= tolerances.position_noise()
    }
}

/// The place that fits the vehicle best, between the place `from` and the station `reach`.
///
/// Only what the vehicle can have reached is looked at, so a path may cross itself. Both sides of a
/// cusp lie close together: there the direction of travel decides, and the heading.
pub(crate) fn locate(
    path: &ReferencePath,
    from: Place,
    reach: f64,
    odometry: &Odometry,
    tolerances: &Tolerances,
) -> Place {
    let mut best = Place { is_on_path: false, ..from };
    let mut least_mismatch = f64::INFINITY;
    let mut cusps = 0.0;
    for step in (from.step..path.steps.len()).take_while(|&step| path.stations[step] <= reach) {
        let movement = path.steps[step].movement();
        if step > from.step && movement != path.steps[step - 1].movement() {
            cusps += 1.0;
        }
        let station = path.project(step, odometry.pose).min(path.stations[step + 1] - SHORT_OF_END);
        let station = station.max(path.stations[step]).max(from.station);
        let abreast = path.pose_on(step, station);
        let distance = abreast.distance(odometry.pose);
        let turn = wrap_angle(abreast.yaw - odometry.pose.yaw).abs();
        let mut penalty = CUSP_PENALTY * cusps;
        if odometry.speed != 0.0 && odometry.movement() != movement {
            penalty += GEAR_PENALTY;
        }
        let mismatch = distance + tolerances.wheelbase * turn + penalty * tolerances.max_deviation;
        if mismatch < least_mismatch {
            least_mismatch = mismatch;
            let is_on_path = distance <= tolerances.max_deviation && turn <= MAX_TURN;
            best = Place { step, station, is_on_path };
        }
    }
    best
}
