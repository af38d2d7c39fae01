//! A site's rules on one grid: its lanes, their directions, and its speed limits.
//!
//! They apply at the base frame's origin, as those of Nav2 do. All is in the grid's own frame.

mod lanes;
mod one_way;

use std::sync::Arc;

use self::lanes::Lanes;
pub(crate) use self::one_way::{Depth, OneWay, Setback};
use super::{Grid, Map, floor};
use crate::geometry::{Frame, Point, Step};
use crate::params::Parameters;
use crate::params::site::{OneWayRule, SpeedLimit};
use crate::vehicle::Dynamics;

/// The speed limits that come with a grid.
#[derive(Debug, Clone, PartialEq, Default)]
pub(crate) struct SpeedLayers {
    /// As Nav2's speed filter takes it. It has its own cell and origin, in the grid's map frame.
    pub mask: Option<Arc<Grid>>,
    /// It holds everywhere.
    pub limit: SpeedLimit,
}

impl SpeedLayers {
    /// Without a look at the mask's cells.
    pub fn is_same(&self, other: &Self) -> bool {
        let mask = |layers: &Self| layers.mask.as_ref().map(Arc::as_ptr);
        mask(self) == mask(other) && self.limit == other.limit
    }
}

pub(crate) struct Site {
    lanes: Option<Lanes>,
    /// With its frame, and the limit for each value from 0 to 100.
    mask: Option<(Arc<Grid>, Frame, Vec<SpeedLimit>)>,
    limit: SpeedLimit,
    forward_speed: f64,
    off_lane: f64,
    base: Point,
    binds_heading: bool,
}

impl Site {
    /// `None` where there are no rules, so that they cost no time.
    pub fn new(grid: &Grid, parameters: &Parameters) -> Option<Self> {
        let site = &parameters.site;
        if site.lanes.lanes.is_empty() && grid.speed.is_same(&SpeedLayers::default()) {
            return None;
        }
        let mask = grid.speed.mask.clone().map(|mask| {
            let frame = Frame::new(mask.origin.relative_to(grid.origin));
            (mask, frame, (0..=100).map(|cell| site.speed_limit_of(cell)).collect())
        });
        Some(Self {
            lanes: Lanes::new(grid, parameters),
            limit: grid.speed.limit,
            forward_speed: parameters.limits.forward_speed,
            off_lane: parameters.cost.off_lane,
            base: Point::new(parameters.vehicle.base_offset, 0.0),
            binds_heading: site.one_way == OneWayRule::Heading,
            mask,
        })
    }

    /// Where the rules apply, in the vehicle's frame.
    pub fn base(&self) -> Point {
        self.base
    }

    pub fn speed_limit(&self, point: Point) -> SpeedLimit {
        let masked = self.mask.as_ref().and_then(|(mask, frame, limits)| {
            let cell = frame.local(point) / mask.resolution;
            let value = mask.cells.get((floor(cell.y) as usize, floor(cell.x) as usize))?;
            limits.get(*value as usize).copied()
        });
        let lane = self.lanes.as_ref().map(|lanes| lanes.speed_limit(point));
        masked.into_iter().chain(lane).fold(self.limit, SpeedLimit::and)
    }

    /// The time that a metre loses to its speed limit, over that of a metre without one.
    pub fn delay(&self, point: Point) -> f64 {
        self.limit.of(self.forward_speed) / self.speed_limit(point).of(self.forward_speed) - 1.0
    }

    /// What a metre costs for being beside the lanes, and its gradient.
    pub fn off_lane(&self, point: Point) -> (f64, Point) {
        let share = self.lanes.as_ref().map(|lanes| lanes.squared_offset(point));
        share.map_or((0.0, Point::zeros()), |(share, slope)| {
            (self.off_lane * share, self.off_lane * slope)
        })
    }

    /// What the rules add to the cost of a metre.
    pub fn cost(&self, point: Point) -> f64 {
        self.delay(point) + self.off_lane(point).0
    }
}

impl Map {
    /// What the site's rules add to the cost of a metre.
    #[inline]
    pub(crate) fn site_cost(&self, at: &Frame) -> f64 {
        self.site.as_ref().map_or(0.0, |site| site.cost(at.point(site.base)))
    }

    /// The highest speed on each step of a path in the map frame. Empty where the site limits none.
    pub(crate) fn speed_limits(&self, dynamics: &Dynamics, steps: &[Step]) -> Vec<f64> {
        let Some(site) = &self.site else { return Vec::new() };
        let limit = |step: &Step| {
            let at = |pose| site.speed_limit(self.frame(pose).point(site.base));
            at(step.from).and(at(step.to)).of(dynamics.top_speed(step.gear, 0.0))
        };
        steps.iter().map(limit).collect()
    }
}
