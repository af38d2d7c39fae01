//! Smoothing one path: rounds of conjugate gradient, the check, and higher penalties where that fails.

use std::time::Instant;

use nalgebra::Vector3;

use super::conjugate_gradient::minimise;
use super::contacts::NearestObstacles;
use super::objective::Objective;
use super::penalty::{Penalty, Quadratic};
use super::preconditioner::Preconditioned;
use super::spline::{CURVATURES, LENGTH, SPEEDS, Spline};
use super::tuning::TUNING;
use crate::cost::{Boundary, CostModel};
use crate::geometry::{Frame, Motion};
use crate::map::Map;
use crate::params::Parameters;
use crate::planners::CancelToken;

/// In metres and radians: a spline that ends this near its end pose is moved onto it.
const END_PRECISION: f64 = 1e-6;

/// What the optimisations of one query share.
pub(super) struct Context<'a> {
    pub map: &'a Map,
    pub parameters: &'a Parameters,
    /// With the smoother's weights.
    pub cost_model: CostModel,
    cancel: &'a CancelToken,
    deadline: Instant,
    obstacles: NearestObstacles<'a>,
}

impl<'a> Context<'a> {
    pub fn new(
        map: &'a Map,
        parameters: &'a Parameters,
        cancel: &'a CancelToken,
        deadline: Instant,
    ) -> Self {
        let (mut cost_model, weights) = (CostModel::new(parameters), &parameters.smoother);
        cost_model.clearance *= weights.obstacle_weight;
        cost_model.voronoi *= weights.voronoi_weight;
        cost_model.steering *= weights.smoothness_weight;
        cost_model.steering_change *= weights.smoothness_weight;
        Self {
            map,
            parameters,
            cost_model,
            cancel,
            deadline,
            obstacles: NearestObstacles::new(map),
        }
    }

    /// A path that was found gets its first attempt even after the time limit, but no other.
    pub fn may_try_again(&self) -> bool {
        !self.cancel.is_canceled() && Instant::now() < self.deadline
    }
}

pub(super) struct Optimisation<'a> {
    context: &'a Context<'a>,
    spline: Spline,
    objective: Objective<'a>,
    end: Frame,
    value: f64,
    rounds: usize,
    has_converged: bool,
    is_second: bool,
}

impl<'a> Optimisation<'a> {
    /// A second attempt has smaller pieces and a smaller trust region.
    pub fn new(
        context: &'a Context<'a>,
        guess: &[Motion],
        boundaries: [Boundary; 2],
        is_second: bool,
    ) -> Self {
        let fineness = if is_second { TUNING.refinement } else { 1.0 };
        let Context { map, parameters, cost_model, .. } = context;
        let knots = Spline::along(map, cost_model, guess, boundaries, fineness);
        let objective =
            Objective::new(map, cost_model, &parameters.smoother, &knots, boundaries, is_second);
        let spline = connected(map, &knots, None);
        Self {
            context,
            spline,
            objective,
            end: *knots.end(),
            value: 0.0,
            rounds: 0,
            has_converged: false,
            is_second,
        }
    }

    /// The objective after the last round.
    pub fn cost(&self) -> f64 {
        self.value + self.context.cost_model.untimed_cusps(self.spline.cusps())
    }

    /// Each round looks at the map anew, minimises, and updates the multipliers.
    pub fn descend(&mut self, rounds: usize) {
        let Self { context, spline, objective, .. } = self;
        let trust = if self.is_second { 1.0 / TUNING.refinement } else { 1.0 };
        for _ in 0..rounds {
            if self.has_converged || context.cancel.is_canceled() {
                break;
            }
            objective.surroundings.gather(&context.obstacles, spline, trust);
            let descent = minimise(spline, objective);
            let usage = objective.update_multipliers(spline);
            (self.value, self.rounds) = (descent.value, self.rounds + 1);
            self.has_converged =
                descent.gain < TUNING.converged * descent.value && usage < TUNING.excess;
        }
    }

    /// Motions that pass the check, if they are found.
    pub fn finish(mut self) -> Option<Vec<Motion>> {
        let map = self.context.map;
        self.descend(TUNING.rounds.saturating_sub(self.rounds));
        for repair in 0..=TUNING.repairs {
            if repair > 0 {
                self.has_converged = false;
                self.descend(TUNING.repair_rounds);
            }
            let mut exact = self.spline.clone();
            let ends = (0..5).any(|_| {
                exact = connected(map, &exact, Some(self.objective.miss(&exact)));
                self.objective.miss(&exact).norm() < END_PRECISION
            });
            let mut motions = exact.motions();
            motions.last_mut()?.end = self.end;
            let blocked = if ends { self.blocked_pieces(&exact, &motions) } else { None };
            let sharpness =
                motions.iter().map(|motion| motion.spiral.sharpness()).fold(0.0, f64::max);
            // Steering that is a little too sharp still beats the jumps of the raw path.
            let is_gentle =
                sharpness <= TUNING.excess.powi(2) * map.vehicle.steering.max_sharpness();
            if blocked.as_ref().is_some_and(Vec::is_empty)
                && (is_gentle || self.is_second && repair == TUNING.repairs)
            {
                return Some(motions);
            }
            let blocked = blocked.unwrap_or_default();
            // Repairs mend single places.
            if repair > 0 && blocked.len() > 2 * TUNING.repairs {
                break;
            }
            self.objective.reweight(&blocked);
        }
        None
    }

    /// The pieces on which the poses that would be published are blocked. None if they fail the check otherwise.
    fn blocked_pieces(&self, spline: &Spline, motions: &[Motion]) -> Option<Vec<usize>> {
        let (map, mut blocked, mut first) = (self.context.map, Vec::new(), 1);
        // A spline that has run away is not worth sampling.
        let is_on_map = spline.knots.iter().all(|knot| map.covers(knot.frame.origin));
        if !is_on_map || map.one_way_for_search().is_some_and(|rule| !rule.allows(motions)) {
            return None;
        }
        for stroke in Motion::strokes(motions) {
            let frames = Motion::sample(stroke, map.pose_spacing(self.context.parameters));
            map.check_motion(&frames).ok()?;
            let ends: Vec<f64> = stroke
                .iter()
                .scan(0.0, |sum, motion| {
                    *sum += motion.length();
                    Some(*sum)
                })
                .collect();
            let step = ends[ends.len() - 1] / (frames.len() - 1) as f64;
            let piece = |index: usize| {
                first + ends.partition_point(|&end| end < (index as f64 + 0.5) * step)
            };
            blocked.extend(map.blocked_steps(&map.shape.exact, &frames).map(piece));
            first += stroke.len() + 1;
        }
        blocked.dedup();
        Some(blocked)
    }
}

/// The spline nearest to these knots whose pieces connect them. With a `miss`, it keeps within
/// the lock, and its end is moved back by that much, to first order.
fn connected(map: &Map, spline: &Spline, miss: Option<Vector3<f64>>) -> Spline {
    let (lock, reach) = (0.9999 * map.vehicle.max_curvature(), map.shape.exact.reach);
    // Only the ratios of these weights matter, and those only roughly.
    let (end_weight, least_room) = if miss.is_some() { (1e9, 1e-4) } else { (10.0, 0.2) };
    let size = 0.01 * reach * reach;
    let mut terms = vec![Quadratic::<8>::zero(); spline.lengths.len()];
    for (piece, sum) in terms.iter_mut().enumerate() {
        let is_last = piece + 1 == spline.lengths.len();
        let (miss, weight) =
            if is_last { (miss.unwrap_or_default(), end_weight) } else { (Vector3::zeros(), 1.0) };
        for (variable, lever) in [1.0, 1.0, reach].into_iter().enumerate() {
            sum.add([(variable, lever)], Penalty::square(miss[variable] * lever, weight));
        }
        // A curvature near the lock has little room to change.
        let room = (1.0 - spline.knots[piece + 1].curvature.abs() / lock).max(0.0) + least_room;
        for (variable, weight) in
            [(CURVATURES[1], 1.0 / (room * lock * lock)), (SPEEDS[1], 1.0), (LENGTH, 10.0)]
        {
            sum.add([(variable, 1.0)], Penalty::square(0.0, weight * size));
        }
    }
    let (mut newton, mut connected) = (Preconditioned::default(), spline.clone());
    newton.update(spline, &terms, &[]);
    connected.roll_out(
        spline,
        &newton.step,
        1.0,
        &newton.gains,
        if miss.is_some() { lock } else { f64::MAX },
    );
    connected
}
