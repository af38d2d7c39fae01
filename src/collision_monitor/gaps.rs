//! How much room the body has along a path.

use std::ops::Range;
use std::sync::{Arc, Weak};

use super::scene::Scene;
use crate::control::ReferencePath;
use crate::map::{Body, Grid, LoadSteps, LoadWindow, Shape};
use crate::vehicle::Dynamics;

/// Gaps narrower than this, in metres, count as none.
pub(super) const NARROWEST: f64 = 1e-3;

/// The body, grown by a gap.
struct Rung {
    gap: f64,
    body: Body,
}

/// The body with each of a geometric series of gaps round it. A gap is measured by which of them fit.
pub(super) struct GapLadder {
    /// The widest comes first. Never empty.
    rungs: Vec<Rung>,
}

impl GapLadder {
    /// Each gap is this share of the one before.
    pub const RATIO: f64 = 0.7;

    /// One of the gaps is exactly that which the top speed needs.
    pub fn new(dynamics: &Dynamics, shape: &Shape, gap_time: f64) -> Self {
        let needed = (dynamics.highest_speed() * gap_time).max(NARROWEST);
        // A vehicle with a wider error than this has left its path, so wider gaps make no difference.
        let widest_error = 0.5 * shape.scale;
        let wider_rungs = (needed / widest_error).log(Self::RATIO).ceil().max(0.0);
        let widest = needed / Self::RATIO.powf(wider_rungs);
        let narrower = |gap: &f64| (*gap > NARROWEST / Self::RATIO).then_some(Self::RATIO * gap);
        let gaps = std::iter::successors(Some(widest), narrower);
        Self { rungs: gaps.map(|gap| Rung { gap, body: shape.with_gap(gap) }).collect() }
    }

    pub fn widest(&self) -> f64 {
        self.rungs[0].gap
    }

    /// The widest body with no more than this gap.
    pub fn within(&self, gap: f64) -> Option<&Body> {
        self.rungs.iter().find(|rung| rung.gap <= gap).map(|rung| &rung.body)
    }

    /// The widest gap whose body fits, or 0.
    fn measure(&self, fits: impl Fn(&Body) -> bool) -> f64 {
        // Most steps are in the open, and need no search.
        if fits(&self.rungs[0].body) {
            return self.widest();
        }
        let narrower = &self.rungs[1..];
        let first_that_fits = narrower.partition_point(|rung| !fits(&rung.body));
        narrower.get(first_that_fits).map_or(0.0, |rung| rung.gap)
    }
}

/// What has been measured along one path on one grid. Each step is measured when it is first asked for.
#[derive(Debug, Default)]
pub(crate) struct PathGaps {
    grid: Weak<Grid>,
    gaps: Vec<Option<f64>>,
    /// For each step, the highest speed from which an emergency stop is free.
    pub(super) stop_speeds: Vec<Option<f64>>,
    /// The reaction time that those speeds are for.
    pub(super) reaction_time: f64,
    loads: LoadSteps,
}

impl PathGaps {
    /// For a path on some of whose steps the cells of a load are no obstacle.
    pub fn with_loads(loads: LoadSteps) -> Self {
        Self { loads, ..Self::default() }
    }
}

/// A path that the monitor is asked about, with its surroundings.
pub(crate) struct MonitoredPath<'a> {
    pub scene: Scene<'a>,
    pub path: &'a ReferencePath,
    /// The caller keeps this cache for as long as it keeps the path.
    pub gaps: &'a mut PathGaps,
}

impl MonitoredPath<'_> {
    /// Drops what was measured on another grid.
    pub(super) fn renew(&mut self) {
        let grid = &self.scene.map.grid;
        if self.gaps.grid.as_ptr() != Arc::as_ptr(grid) {
            self.gaps.grid = Arc::downgrade(grid);
            self.gaps.gaps = vec![None; self.path.steps.len()];
            self.gaps.stop_speeds = vec![None; self.path.steps.len()];
        }
    }

    /// The map without the load that the body may enter on a step, if there is one.
    pub(super) fn load(&self, step: usize) -> Option<Arc<LoadWindow>> {
        self.scene.map.without_load(self.gaps.loads.region_at(step)?)
    }

    /// The gap along a step, rounded down to one of the ladder's.
    pub(super) fn gap(&mut self, ladder: &GapLadder, step: usize) -> f64 {
        self.renew();
        if let Some(gap) = self.gaps.gaps[step] {
            return gap;
        }
        let from = self.scene.map.frame(self.path.steps[step].from);
        let to = self.scene.map.frame(self.path.steps[step].to);
        let load = self.load(step);
        let gap =
            ladder.measure(|body| self.scene.is_motion_free(body, &from, &to, load.as_deref()));
        self.gaps.gaps[step] = Some(gap);
        gap
    }

    /// The least gap of the first of `steps`, and of those within `length` metres of its end.
    pub(super) fn least_gap(
        &mut self,
        ladder: &GapLadder,
        steps: Range<usize>,
        length: f64,
    ) -> f64 {
        let stations = &self.path.stations;
        let end = stations[steps.start + 1] + length;
        let near = steps.take_while(|&step| stations[step] <= end);
        near.map(|step| self.gap(ladder, step)).fold(ladder.widest(), f64::min)
    }
}
