//! A load's region: a polygon whose cells the body may enter on a straight, as forks do a pallet's.
//!
//! Regions are in the map frame. Frames are in the grid's own.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use super::{Goal, Map, straights};
use crate::geometry::{Convex, Frame, Gear, Point, Polygon};

/// In lengths of the body: two ends that stick out of a load by less of a difference do so alike.
/// The chassis of a pallet truck, the shortest there is, takes 0.3.
const ALIKE: f64 = 0.2;

/// A load that the vehicle may stand in at the start of a path.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct LoadDeparture {
    pub region: Polygon,
    /// The gear that leads out. The other would push through the load.
    pub gear: Gear,
}

/// A straight of a path that leads into a load, or out of one.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct LoadStraight {
    pub region: Polygon,
    pub gear: Gear,
    pub steps: Range<usize>,
}

/// The steps of a path on which the cells of a load do not block. A lone pose counts as step 0.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct LoadSteps {
    pub departure: Option<LoadStraight>,
    pub approach: Option<LoadStraight>,
}

impl LoadSteps {
    pub fn is_empty(&self) -> bool {
        self.departure.is_none() && self.approach.is_none()
    }

    /// The region that the body may enter on a step.
    pub fn region_at(&self, step: usize) -> Option<&Polygon> {
        let mut straights = self.departure.iter().chain(&self.approach);
        straights.find(|straight| straight.steps.contains(&step)).map(|straight| &straight.region)
    }

    /// The same for what is left of the path from a step on.
    pub fn from(&self, step: usize) -> Self {
        let left = |straight: &Option<LoadStraight>| {
            let straight = straight.as_ref().filter(|straight| straight.steps.end > step)?;
            let steps = straight.steps.start.saturating_sub(step)..straight.steps.end - step;
            Some(LoadStraight { steps, ..straight.clone() })
        };
        Self { departure: left(&self.departure), approach: left(&self.approach) }
    }

    /// The load that the path begins in.
    pub fn load_departure(&self) -> Option<LoadDeparture> {
        let straight = self.departure.as_ref()?;
        Some(LoadDeparture { region: straight.region.clone(), gear: straight.gear })
    }
}

impl Map {
    /// The steps between these frames that lead straight out of the load that they begin in, and
    /// those that lead straight into the goal's load, if they end in it.
    pub(crate) fn load_steps(
        &self,
        frames: &[Frame],
        departure: Option<&LoadDeparture>,
        goal: Option<&Goal>,
    ) -> LoadSteps {
        let mut departure = departure.and_then(|load| self.straight_out_of(load, frames));
        let mut approach = goal.and_then(|goal| self.straight_into(goal, frames));
        if let (Some(out), Some(into)) = (&mut departure, &mut approach)
            && into.steps.start < out.steps.end
        {
            // One straight leads from load to load. Each has the half of it that is nearer.
            let is_past_middle = |&step: &usize| {
                let centre = self.origin.point(self.body_centre(&frames[step]));
                into.region.distance(centre) < out.region.distance(centre)
            };
            let middle = out.steps.clone().find(is_past_middle).unwrap_or(out.steps.end);
            out.steps.end = middle;
            into.steps.start = middle;
        }
        LoadSteps { departure, approach }
    }

    fn straight_out_of(&self, load: &LoadDeparture, frames: &[Frame]) -> Option<LoadStraight> {
        let first = frames.first()?;
        let leads_through = || self.gear_through_load(&load.region, first) == Some(load.gear);
        if !self.is_in_load(&load.region, first) || leads_through() {
            return None;
        }
        let count = if frames.len() == 1 { 1 } else { straights::leading_steps(frames, load.gear) };
        let region = load.region.clone();
        (count > 0).then_some(LoadStraight { region, gear: load.gear, steps: 0..count })
    }

    fn straight_into(&self, goal: &Goal, frames: &[Frame]) -> Option<LoadStraight> {
        let region = goal.load.clone()?;
        let gear = self.gear_into_load(goal, frames.last()?)?;
        let end = frames.len() - 1;
        let steps =
            if end == 0 { 0..1 } else { end - straights::trailing_steps(frames, gear)..end };
        (!steps.is_empty()).then_some(LoadStraight { region, gear, steps })
    }

    /// The gear in which a vehicle may drive up to this pose in the goal's load. `None` if the pose
    /// is in no load.
    pub(crate) fn gear_into_load(&self, goal: &Goal, at: &Frame) -> Option<Gear> {
        let region = goal.load.as_ref().filter(|region| self.is_in_load(region, at))?;
        let to_load = self.origin.local(region.centre.position()) - self.body_centre(at);
        let towards = Gear::of(to_load.dot(&at.axis));
        Some(self.gear_through_load(region, at).or(goal.final_gear).unwrap_or(towards))
    }

    /// The gear that takes a body further into a load, where only one of its ends is in it. `None`
    /// where both stick out alike, as of a vehicle that stands under a rack.
    pub(crate) fn gear_through_load(&self, region: &Polygon, at: &Frame) -> Option<Gear> {
        let placed = Frame::new(at.relative(self.origin.relative(region.centre)));
        let (load_low, load_high) = region.shape.bounds_at(&placed);
        let (low, high) = self.vehicle.body.bounds();
        let out_ahead = (high.x - load_high.x).max(0.0);
        let out_behind = (load_low.x - low.x).max(0.0);
        let difference = out_behind - out_ahead;
        (difference.abs() > ALIKE * self.shape.length).then(|| Gear::of(difference))
    }

    /// Whether the body with its margin may overlap a cell of the region.
    pub(crate) fn is_in_load(&self, region: &Polygon, at: &Frame) -> bool {
        self.span_in_load(region, at).contains(&0.0)
    }

    /// The metres of straight driving in a gear after which that is no longer so.
    pub(crate) fn metres_out_of_load(&self, region: &Polygon, at: &Frame, gear: Gear) -> f64 {
        let span = self.span_in_load(region, at);
        match gear {
            _ if !span.contains(&0.0) => 0.0,
            Gear::Forward => span.end,
            Gear::Reverse => -span.start,
        }
    }

    /// The metres ahead between which the convex hulls of the body and of the region come within a
    /// cell's diagonal of each other, by the separating axis theorem.
    fn span_in_load(&self, region: &Polygon, at: &Frame) -> Range<f64> {
        let placed = Frame::new(at.relative(self.origin.relative(region.centre)));
        let load = Convex::hull(region.shape.corners().map(|it| placed.point(it)).collect());
        let body = Convex::hull(self.shape.footprint.corners().collect());
        let towards_load = body.normals.iter().copied().chain(load.normals.iter().map(|it| -it));
        let mut span = f64::NEG_INFINITY..f64::INFINITY;
        for axis in towards_load {
            let body_ends = body.corners.iter().map(|it| axis.dot(it)).fold(f64::MIN, f64::max);
            let load_begins = load.corners.iter().map(|it| axis.dot(it)).fold(f64::MAX, f64::min);
            let gap = load_begins - body_ends - SQRT_2 * self.grid.resolution;
            // Each metre ahead closes that gap by `axis.x`.
            if axis.x > 0.0 {
                span.start = span.start.max(gap / axis.x);
            } else if axis.x < 0.0 {
                span.end = span.end.min(gap / axis.x);
            } else if gap > 0.0 {
                return 0.0..0.0;
            }
        }
        if span.start.is_finite() && span.end.is_finite() { span } else { 0.0..0.0 }
    }

    fn body_centre(&self, at: &Frame) -> Point {
        let (low, high) = self.shape.footprint.bounds();
        at.point(0.5 * (low + high))
    }
}
