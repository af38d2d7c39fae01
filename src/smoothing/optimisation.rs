//! Smoothing one path: rounds of conjugate gradient, the check, and higher penalties where that fails.

use std::time::Instant;

use nalgebra::Vector3;

use super::conjugate_gradient::minimise;
use super::contacts::NearestObstacles;
use super::objective::Objective;
use super::penalty::{Penalty, Quadratic};
use super::preconditioner::Preconditioned;
use super::settings::Settings;
use super::spline::{CURVATURES, LENGTH, SPEEDS, Spline};
use super::tuning::TUNING;
use crate::cost::{Boundary, CostModel};
use crate::geometry::{Frame, Motion};
use crate::map::Map;
use crate::params::Parameters;
use crate::planners::CancelToken;

/// In metres and radians: a spline that ends this near its end pose is moved onto it.
const END_PRECISION: f64 = 1e-6;
/// The most Newton steps that bring it so near.
const END_STEPS: usize = 5;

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
        let weights = &parameters.smoother;
        let mut cost_model = CostModel::new(parameters);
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

    /// A path that was found gets its first optimisation even after the time limit, but no retry.
    pub fn may_try_again(&self) -> bool {
        !self.cancel.is_canceled() && Instant::now() < self.deadline
    }
}

pub(super) struct Optimisation<'a> {
    context: &'a Context<'a>,
    settings: Settings,
    spline: Spline,
    objective: Objective<'a>,
    /// The pose that the spline must end on.
    end: Frame,
    /// The objective's value after the last round.
    value: f64,
    /// The rounds so far.
    rounds: usize,
    has_converged: bool,
}

impl<'a> Optimisation<'a> {
    pub fn new(
        context: &'a Context<'a>,
        guess: &[Motion],
        boundaries: [Boundary; 2],
        settings: Settings,
    ) -> Self {
        let Context { map, parameters, cost_model, .. } = context;
        let knots = Spline::along(map, cost_model, guess, boundaries, settings.fineness);
        let objective =
            Objective::new(map, cost_model, &parameters.smoother, &knots, boundaries, settings);
        Self {
            context,
            settings,
            spline: connected(map, &knots, None),
            objective,
            end: *knots.end(),
            value: 0.0,
            rounds: 0,
            has_converged: false,
        }
    }

    /// The objective after the last round.
    pub fn cost(&self) -> f64 {
        self.value + self.context.cost_model.untimed_cusps(self.spline.cusps())
    }

    /// Each round looks at the map anew, minimises, and updates the multipliers.
    pub fn descend(&mut self, rounds: usize) {
        let Self { context, spline, objective, .. } = self;
        for _ in 0..rounds {
            if self.has_converged || context.cancel.is_canceled() {
                break;
            }
            objective.surroundings.gather(&context.obstacles, spline, self.settings.trust);
            let descent = minimise(spline, objective);
            let usage = objective.update_multipliers(spline);
            self.value = descent.value;
            self.rounds += 1;
            self.has_converged =
                descent.gain < TUNING.converged * descent.value && usage < TUNING.excess;
        }
    }

    /// Runs the remaining rounds, and gives motions that pass the check. Where the check fails, a repair
    /// raises the penalties there and runs a few more rounds. `None` if no repair helps.
    pub fn finish(mut self) -> Option<Vec<Motion>> {
        self.descend(TUNING.rounds.saturating_sub(self.rounds));
        for repairs in 0..=TUNING.repairs {
            if repairs > 0 {
                self.has_converged = false;
                self.descend(TUNING.repair_rounds);
            }
            let blocked = match self.check() {
                Verdict::Free(motions) => {
                    let is_last_chance = repairs == TUNING.repairs;
                    if self.is_gentle(&motions)
                        || (is_last_chance && self.settings.accepts_sharp_steering)
                    {
                        return Some(motions);
                    }
                    Vec::new()
                }
                Verdict::Blocked(pieces) => pieces,
                Verdict::Invalid => Vec::new(),
            };
            // Repairs mend single places. They do not save a spline that is still blocked in many.
            if repairs > 0 && blocked.len() > 2 * TUNING.repairs {
                break;
            }
            self.objective.reweight(&blocked);
        }
        None
    }

    /// Moves a copy of the spline onto the end pose, and checks the poses that would be published for it.
    fn check(&self) -> Verdict {
        let map = self.context.map;
        let Some(spline) = self.on_end_pose() else { return Verdict::Invalid };
        let mut motions = spline.motions();
        let Some(last) = motions.last_mut() else { return Verdict::Invalid };
        last.end = self.end;
        // A spline that has run away is not worth sampling.
        let is_on_map = spline.knots.iter().all(|knot| map.covers(knot.frame.origin));
        if !is_on_map || map.one_way_for_search().is_some_and(|rule| !rule.allows(&motions)) {
            return Verdict::Invalid;
        }

        let mut blocked = Vec::new();
        // A piece of no length comes before each stroke.
        let mut first_piece = 1;
        for stroke in Motion::strokes(&motions) {
            let frames = Motion::sample(stroke, map.pose_spacing(self.context.parameters));
            if map.check_motion(&frames).is_err() {
                return Verdict::Invalid;
            }
            blocked.extend(
                blocked_motions(map, stroke, &frames).iter().map(|index| first_piece + index),
            );
            first_piece += stroke.len() + 1;
        }
        blocked.dedup();
        if blocked.is_empty() { Verdict::Free(motions) } else { Verdict::Blocked(blocked) }
    }

    /// The spline, changed as little as it takes to end on the end pose. `None` if that does not converge.
    fn on_end_pose(&self) -> Option<Spline> {
        let mut spline = self.spline.clone();
        for _ in 0..END_STEPS {
            spline = connected(self.context.map, &spline, Some(self.objective.miss(&spline)));
            if self.objective.miss(&spline).norm() < END_PRECISION {
                return Some(spline);
            }
        }
        None
    }

    /// Whether the curvature changes no faster than the steering allows, but for a tolerance.
    fn is_gentle(&self, motions: &[Motion]) -> bool {
        let sharpness = motions.iter().map(|motion| motion.spiral.sharpness()).fold(0.0, f64::max);
        sharpness <= TUNING.excess.powi(2) * self.context.map.vehicle.steering.max_sharpness()
    }
}

/// What the check says of a spline.
enum Verdict {
    /// Its motions pass.
    Free(Vec<Motion>),
    /// The pieces with these indices meet obstacles.
    Blocked(Vec<usize>),
    /// It misses its end pose, or breaks a rule that has nothing to do with obstacles.
    Invalid,
}

/// For each blocked step between the evenly spaced `frames` of a stroke, the index of the motion that it lies on.
fn blocked_motions(map: &Map, stroke: &[Motion], frames: &[Frame]) -> Vec<usize> {
    let mut length = 0.0;
    let mut ends = Vec::with_capacity(stroke.len());
    for motion in stroke {
        length += motion.length();
        ends.push(length);
    }
    let spacing = length / (frames.len() - 1) as f64;
    let motion_at = |step: usize| ends.partition_point(|&end| end < (step as f64 + 0.5) * spacing);
    map.blocked_steps(&map.shape.exact, frames).map(motion_at).collect()
}

/// The spline nearest to these knots whose pieces connect them, by one Newton step. With a `miss`, it keeps
/// within the lock, and its end is moved back by that much, to first order.
fn connected(map: &Map, spline: &Spline, miss: Option<Vector3<f64>>) -> Spline {
    let lock = 0.9999 * map.vehicle.max_curvature();
    let reach = map.shape.exact.reach;
    // Only the ratios of the weights below matter, and those only roughly.
    let end_weight = if miss.is_some() { 1e9 } else { 10.0 };
    let least_room = if miss.is_some() { 1e-4 } else { 0.2 };
    let control_weight = 0.01 * reach * reach;
    let mut terms = vec![Quadratic::<8>::zero(); spline.lengths.len()];
    for (piece, sum) in terms.iter_mut().enumerate() {
        // Each knot is held to its pose: x, y and yaw.
        let is_last = piece + 1 == spline.lengths.len();
        let offset = if is_last { miss.unwrap_or_default() } else { Vector3::zeros() };
        let weight = if is_last { end_weight } else { 1.0 };
        for (variable, lever) in [1.0, 1.0, reach].into_iter().enumerate() {
            sum.add([(variable, lever)], Penalty::square(offset[variable] * lever, weight));
        }
        // Each control is held to its value. A curvature near the lock has little room to change.
        let room = (1.0 - spline.knots[piece + 1].curvature.abs() / lock).max(0.0) + least_room;
        for (variable, weight) in
            [(CURVATURES[1], 1.0 / (room * lock * lock)), (SPEEDS[1], 1.0), (LENGTH, 10.0)]
        {
            sum.add([(variable, 1.0)], Penalty::square(0.0, weight * control_weight));
        }
    }
    let mut newton = Preconditioned::default();
    newton.update(spline, &terms, &[]);
    let most_curvature = if miss.is_some() { lock } else { f64::MAX };
    let mut connected = spline.clone();
    connected.roll_out(spline, &newton.step, 1.0, &newton.gains, most_curvature);
    connected
}
