//! Notices that what stands on a route moves along it, as a slower vehicle or a walker does.
//!
//! Such a thing is followed, and not passed. A detour would return to the route just where it is going.

use crate::map::Map;

/// In widths of the vehicle, and in cells: more than the noise of a pose and of a map moves an obstacle.
const RECEDED_WIDTHS: f64 = 0.15;
const RECEDED_CELLS: f64 = 2.5;
/// In sizes of a manoeuvre: an obstacle that is so much further on is another one.
const OTHER_OBSTACLE: f64 = 2.0;
/// Seconds for which it must have stayed to count as standing. A car then notices 0.1 m/s.
const STANDING_TIME: f64 = 3.0;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct ObstacleAhead {
    /// The least station at which it has blocked the route since it last moved.
    station: Option<f64>,
    receded_at: Option<f64>,
}

impl ObstacleAhead {
    /// Takes the station from which the route is blocked on the newest map.
    pub fn update(&mut self, now: f64, station: Option<f64>, map: &Map) {
        self.receded_at.take_if(|time| !(0.0..STANDING_TIME).contains(&(now - *time)));
        let Some((station, before)) = station.zip(self.station) else {
            self.station = station;
            return;
        };
        let least = (RECEDED_WIDTHS * map.vehicle.width()).max(RECEDED_CELLS * map.grid.resolution);
        let receded = station - before;
        if (least..OTHER_OBSTACLE * map.vehicle.manoeuvre_size()).contains(&receded) {
            self.receded_at = Some(now);
        }
        if !(0.0..least).contains(&receded) {
            self.station = Some(station);
        }
    }

    pub fn is_receding(&self) -> bool {
        self.receded_at.is_some()
    }
}
