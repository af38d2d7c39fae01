//! The parameters of a site's rules, and the lanes that one of them names.

use std::sync::Arc;

use super::Value;
use super::value::{Setting, ValueError};
use crate::geometry::Point;

/// As Nav2 gives them: in metres a second, and as a share of the top speed. The lower holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct SpeedLimit {
    pub speed: f64,
    pub share: f64,
}

impl Default for SpeedLimit {
    fn default() -> Self {
        Self::NONE
    }
}

impl SpeedLimit {
    pub const NONE: Self = Self { speed: f64::INFINITY, share: 1.0 };
    /// Metres a second. No vehicle follows a slower trajectory, and its times would overflow.
    const SLOWEST: f64 = 0.01;

    /// As in Nav2, 0 is no limit, and neither is a value out of range.
    pub fn new(value: f64, is_percentage: bool) -> Self {
        match value > 0.0 {
            true if is_percentage => Self { share: (value / 100.0).min(1.0), ..Self::NONE },
            true => Self { speed: value, ..Self::NONE },
            false => Self::NONE,
        }
    }

    pub fn and(self, other: Self) -> Self {
        Self { speed: self.speed.min(other.speed), share: self.share.min(other.share) }
    }

    /// In metres a second, for a gear with this top speed.
    pub fn of(self, top: f64) -> f64 {
        self.speed.min(self.share * top).max(Self::SLOWEST.min(top))
    }
}

/// A directed edge of the lane graph, in the map frame.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Lane {
    pub from: Point,
    pub to: Point,
    pub is_one_way: bool,
    pub limit: SpeedLimit,
}

/// A file's name, and its lanes as they were when the parameter was set.
#[derive(Debug, Clone, PartialEq, Default)]
pub(crate) struct LaneFile {
    pub name: String,
    pub lanes: Arc<[Lane]>,
}

impl Setting for LaneFile {
    fn get(&self) -> Value {
        Value::Text(self.name.clone())
    }

    /// This layer reads no files: `formats::lane_graph::set_parameter` fills the lanes in.
    fn set(&mut self, value: &Value) -> Result<(), ValueError> {
        *self = Self { name: value.to_string().trim().into(), ..Self::default() };
        Ok(())
    }
}

choice! {
    /// What a one-way lane prescribes.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let mut parameters = Parameters::default();
    /// parameters.set_site_one_way(OneWayRule::Travel)?;
    /// assert_eq!(parameters.get("site.one_way").as_deref(), Some("travel"));
    /// # Ok::<(), ParameterError>(())
    /// ```
    enum OneWayRule {
        /// The heading as well as the direction of travel.
        Heading = "heading",
        /// Only the direction of travel, in either gear.
        Travel = "travel",
    }
}

choice! {
    /// The unit of a speed mask's limits.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let mut parameters = Parameters::default();
    /// parameters.set_site_speed_mask_unit(SpeedUnit::MetresASecond)?;
    /// assert_eq!(parameters.get("site.speed_mask_unit").as_deref(), Some("m/s"));
    /// # Ok::<(), ParameterError>(())
    /// ```
    enum SpeedUnit {
        /// Per cent of the top speed.
        Percent = "percent",
        /// Metres a second.
        MetresASecond = "m/s",
    }
}

group! {
    pub(crate) struct Site in site {
        /// A graph of lanes, in the GeoJSON of Nav2's route server. It is read when this is set.
        lanes: LaneFile = LaneFile::default();
        /// Metres across a lane: how far its direction and its speed limit reach. 0 is four widths of
        /// the vehicle.
        lane_width: f64 = 0.0, 0.0..=1000.0;
        /// What a one-way lane prescribes. `heading`: the vehicle must also face along the lane.
        /// `travel`: the vehicle must only move along the lane, in either gear.
        one_way: OneWayRule = OneWayRule::Heading;
        /// A speed mask's cell limits the speed to this plus its value times `site.speed_mask_multiplier`.
        speed_mask_base: f64 = 100.0, -1e3..=1e3;
        /// The factor on a speed mask's values: see `site.speed_mask_base`. Both are as in Nav2's
        /// speed filter.
        speed_mask_multiplier: f64 = -1.0, -1e3..=1e3;
        /// The unit of a speed mask's limits: `percent` of the top speed, or `m/s`.
        speed_mask_unit: SpeedUnit = SpeedUnit::Percent;
    }
}

impl Site {
    /// What a cell of a speed mask allows. As in Nav2, a free or an unknown one limits nothing.
    pub fn speed_limit_of(&self, cell: i8) -> SpeedLimit {
        if cell <= 0 {
            return SpeedLimit::NONE;
        }
        let limit = self.speed_mask_base + self.speed_mask_multiplier * f64::from(cell);
        SpeedLimit::new(limit, self.speed_mask_unit == SpeedUnit::Percent)
    }

    /// So it is with a mask that was read without `mode: scale`: its greys are all unknown.
    pub fn limits_nothing(&self, cells: impl IntoIterator<Item = i8>) -> bool {
        cells.into_iter().all(|cell| self.speed_limit_of(cell) == SpeedLimit::NONE)
    }
}
