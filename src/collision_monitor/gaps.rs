//! How much room the body has along a path, and along a stop.

use std::ops::Range;
use std::sync::{Arc, Weak};

use super::Scene;
use super::stop::EmergencyStop;
use crate::control::ReferencePath;
use crate::geometry::{Frame, Point};
use crate::map::{Body, Grid, Shape};
use crate::vehicle::Dynamics;

/// Gaps narrower than this, in metres, count as none.
pub(super) const NARROWEST: f64 = 1e-3;

/// The body with each of a row of gaps round it, the widest first.
pub(super) struct GapLadder(Vec<(f64, Body)>);

impl GapLadder {
    /// Each gap is this share of the one before.
    pub const RATIO: f64 = 0.7;

    /// The gap that the top speed needs is among them.
    pub fn new(dynamics: &Dynamics, shape: &Shape, gap_time: f64) -> Self {
        let limits = &dynamics.limits;
        let needed = (limits.forward_speed.max(limits.reverse_speed) * gap_time).max(NARROWEST);
        // No error that is wider than this counts as being on the path.
        let widest_error = 0.5 * shape.scale;
        let wider = (needed / widest_error).log(Self::RATIO).ceil().max(0.0);
        let narrower = |gap: &f64| (*gap > NARROWEST / Self::RATIO).then_some(Self::RATIO * gap);
        let gaps = std::iter::successors(Some(needed / Self::RATIO.powf(wider)), narrower);
        Self(gaps.map(|gap| (gap, shape.with_gap(gap))).collect())
    }

    pub fn widest(&self) -> f64 {
        self.0[0].0
    }

    /// The widest body with no more than this gap.
    pub fn within(&self, gap: f64) -> Option<&Body> {
        self.0.iter().find(|(own, _)| *own <= gap).map(|(_, body)| body)
    }

    /// The widest gap whose body fits, or 0.
    fn measure(&self, fits: impl Fn(&Body) -> bool) -> f64 {
        if fits(&self.0[0].1) {
            return self.widest();
        }
        let first = 1 + self.0[1..].partition_point(|(_, body)| !fits(body));
        self.0.get(first).map_or(0.0, |(gap, _)| *gap)
    }
}

/// Tests motions against a scene's cells. A costmap's inscribed cells touch nothing.
pub(super) struct Sweeper<'a>(pub Scene<'a>);

impl Sweeper<'_> {
    pub fn is_stop_free(&self, body: &Body, stop: &EmergencyStop, length: f64) -> bool {
        /// The most radians, and reaches of the body, that are swept at once.
        const PIECE: f64 = 0.5;
        let map = self.0.map;
        // No speed that a sensor reports makes the stop longer than the map.
        let length = length.min(map.extent().sum());
        let pieces = (length * stop.curvature.abs().max(1.0 / body.reach) / PIECE).ceil().max(1.0);
        let start = map.frame(stop.from);
        let mut from = start;
        (1..=pieces as u32).all(|piece| {
            let to = stop.frame_after(&start, length * f64::from(piece) / pieces);
            self.is_free(body, &std::mem::replace(&mut from, to), &to)
        })
    }

    fn is_free(&self, body: &Body, from: &Frame, to: &Frame) -> bool {
        let Scene { map, border, crosses_keep_out } = self.0;
        let is_outside = |at: &Frame| {
            border.map(Point::repeat).is_some_and(|border| {
                !map.covers(at.origin - border) || !map.covers(at.origin + border)
            })
        };
        is_outside(from)
            || is_outside(to)
            || map.is_motion_passable(body, [from, to], crosses_keep_out)
    }
}

/// A path that the monitor is asked about, with its surroundings.
pub(crate) struct MonitoredPath<'a> {
    pub scene: Scene<'a>,
    pub path: &'a ReferencePath,
    /// The caller keeps this cache for as long as it keeps the path.
    pub gaps: &'a mut PathGaps,
}

/// What has been measured along one path on one grid. Each step is measured when it is first asked for.
#[derive(Debug, Default)]
pub(crate) struct PathGaps {
    grid: Weak<Grid>,
    gaps: Vec<Option<f64>>,
    /// The highest speed from which an emergency stop is free, and the reaction time that it is for.
    pub(super) stop_speeds: Vec<Option<f64>>,
    pub(super) reaction_time: f64,
}

impl PathGaps {
    /// Drops what was measured on another grid.
    pub(super) fn renew(&mut self, scene: Scene, path: &ReferencePath) {
        if self.grid.as_ptr() != Arc::as_ptr(&scene.map.grid) {
            self.grid = Arc::downgrade(&scene.map.grid);
            self.gaps = vec![None; path.steps.len()];
            self.stop_speeds = vec![None; path.steps.len()];
        }
    }

    /// The gap along a step, rounded down to the ladder's.
    pub(super) fn at(
        &mut self,
        scene: Scene,
        ladder: &GapLadder,
        path: &ReferencePath,
        step: usize,
    ) -> f64 {
        self.renew(scene, path);
        *self.gaps[step].get_or_insert_with(|| {
            let [from, to] =
                [path.steps[step].from, path.steps[step].to].map(|at| scene.map.frame(at));
            ladder.measure(|body| Sweeper(scene).is_free(body, &from, &to))
        })
    }

    /// The least gap of the first of `steps`, and of those within `length` metres of its end.
    pub(super) fn least_within(
        &mut self,
        scene: Scene,
        ladder: &GapLadder,
        path: &ReferencePath,
        steps: Range<usize>,
        length: f64,
    ) -> f64 {
        let end = path.stations[steps.start + 1] + length;
        let near = steps.take_while(|&step| path.stations[step] <= end);
        near.map(|step| self.at(scene, ladder, path, step)).fold(ladder.widest(), f64::min)
    }
}
