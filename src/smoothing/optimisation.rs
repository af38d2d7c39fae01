//! Smoothing one path: rounds of conjugate gradient, the check, and higher penalties where that fails.

use std::time::Instant;

use super::conjugate_gradient::ConjugateGradient;
use super::connection::connected;
use super::contacts::NearestObstacles;
use super::objective::Objective;
use super::settings::Settings;
use super::spline::Spline;
use super::tuning::TUNING;
use crate::cost::{Boundary, CostModel};
use crate::geometry::{Frame, Motion, Stroke, StrokeRule};
use crate::map::{Map, Setback};
use crate::params::Parameters;
use crate::planners::CancelToken;

/// In metres and radians: a spline that ends this near its end pose is moved onto it.
const END_PRECISION: f64 = 1e-6;
/// The most Newton steps that bring it so near.
const END_STEPS: usize = 5;

/// What the optimisations of one query share.
pub(super) struct Context<'a> {
    pub map: &'a Map,
    /// What a path is checked on. It may have less margin than `map`, whose margin is then only aimed for.
    pub checked_map: &'a Map,
    pub parameters: Parameters,
    /// With the smoother's weights.
    pub cost_model: CostModel,
    /// On one-way lanes, of what comes before the leg and after it.
    pub setbacks: [Setback; 2],
    cancel: &'a CancelToken,
    deadline: Instant,
    obstacles: NearestObstacles<'a>,
}

impl<'a> Context<'a> {
    pub fn new(
        map: &'a Map,
        parameters: Parameters,
        cancel: &'a CancelToken,
        deadline: Instant,
    ) -> Self {
        let weights = &parameters.smoother;
        let mut cost_model = CostModel::new(&parameters);
        cost_model.clearance *= weights.obstacle_weight;
        cost_model.voronoi *= weights.voronoi_weight;
        cost_model.steering *= weights.smoothness_weight;
        cost_model.steering_change *= weights.smoothness_weight;
        Self {
            map,
            checked_map: map,
            parameters,
            cost_model,
            setbacks: Default::default(),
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
    minimiser: ConjugateGradient,
    /// The pose that the spline must end on.
    end: Frame,
    strokes: StrokeRule,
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
        let strokes = stroke_rule(parameters.path.stroke_rule(), guess, boundaries);
        let objective = Objective::new(
            map,
            cost_model,
            &parameters.smoother,
            &knots,
            boundaries,
            strokes,
            settings,
        );
        Self {
            context,
            settings,
            spline: connected(map, &knots, None),
            objective,
            minimiser: ConjugateGradient::new(&knots),
            end: *knots.end(),
            strokes,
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
            let descent = self.minimiser.minimise(spline, objective);
            let usage = objective.update_multipliers(spline);
            self.value = descent.value;
            self.rounds += 1;
            self.has_converged =
                descent.gain < TUNING.converged * descent.value && usage < TUNING.excess;
        }
    }

    /// Runs the remaining rounds, and gives motions that pass the check. Where the check fails, a repair
    /// raises the penalties there and runs a few more rounds. `None` if no repair helps.
    pub fn finish(&mut self) -> Option<Vec<Motion>> {
        self.descend(TUNING.rounds.saturating_sub(self.rounds));
        for repairs in 0..=self.settings.repairs {
            if repairs > 0 {
                self.has_converged = false;
                self.descend(TUNING.repair_rounds);
            }
            let blocked = match self.check() {
                Verdict::Free(motions) => {
                    let is_last_chance = repairs == self.settings.repairs;
                    if self.is_gentle(&motions)
                        || (is_last_chance && self.settings.accepts_sharp_steering)
                    {
                        return Some(motions);
                    }
                    Vec::new()
                }
                Verdict::Blocked(pieces) => pieces,
                Verdict::WrongWay(piece) => {
                    self.objective
                        .surroundings
                        .lanes
                        .iter_mut()
                        .for_each(|lanes| lanes.tighten(piece));
                    Vec::new()
                }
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

    /// The motions of the spline as it stands, moved onto the end pose. `None` if it has run away.
    pub fn motions(&self) -> Option<Vec<Motion>> {
        let spline = self.on_end_pose()?;
        let is_on_map = spline.knots.iter().all(|knot| self.context.map.covers(knot.frame.origin));
        let mut motions = spline.motions();
        motions.last_mut()?.end = self.end;
        is_on_map.then_some(motions)
    }

    /// Checks the poses that would be published for the spline.
    fn check(&self) -> Verdict {
        let map = self.context.checked_map;
        let Some(motions) = self.motions() else { return Verdict::Invalid };
        if !self.strokes.allows(&motions) {
            return Verdict::Invalid;
        }
        let one_way = map.one_way_for_motions();
        if let Some(motion) =
            one_way.and_then(|rule| rule.first_faulty_motion(self.context.setbacks, &motions))
        {
            // A piece of no length comes before each stroke.
            return Verdict::WrongWay(motion + Motion::strokes(&motions[..=motion]).count());
        }

        let mut blocked = Vec::new();
        // A piece of no length comes before each stroke.
        let mut first_piece = 1;
        for stroke in Motion::strokes(&motions) {
            let spacing = map.pose_spacing(&self.context.parameters);
            let Some(motions) = blocked_motions(map, stroke, spacing) else {
                return Verdict::Invalid;
            };
            blocked.extend(motions.iter().map(|index| first_piece + index));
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

/// The rule for what is made of a guess. Where its first or last stroke is too short and the vehicle drives on in
/// that gear, the rest of the stroke lies beyond the guess, and is taken to be only just long enough.
fn stroke_rule(whole: StrokeRule, guess: &[Motion], [before, after]: [Boundary; 2]) -> StrokeRule {
    /// A hair less than a search keeps, so that a stroke which keeps its length passes.
    const ROUNDING: f64 = 0.999;
    let rule = whole.for_search();
    let beyond = |stroke: Option<&[Motion]>, boundary: Boundary| match (stroke, boundary.gear) {
        (Some(stroke), Some(gear)) if gear == stroke[0].gear() => {
            let length: f64 = stroke.iter().map(Motion::length).sum();
            Stroke::of(gear.sign() * (rule.least(gear) - length).max(0.0))
        }
        _ => Stroke::NONE,
    };
    StrokeRule {
        before: beyond(Motion::strokes(guess).next(), before),
        after: beyond(Motion::strokes(guess).last(), after),
        ..rule.scaled(ROUNDING)
    }
}

/// What the check says of a spline.
enum Verdict {
    /// Its motions pass.
    Free(Vec<Motion>),
    /// The pieces with these indices meet obstacles.
    Blocked(Vec<usize>),
    /// The piece with this index breaks the rule of a one-way lane.
    WrongWay(usize),
    /// It misses its end pose, or has steps that the vehicle cannot drive.
    Invalid,
}

/// For each blocked step between the poses that would be published for a stroke, the index of the motion that
/// it lies on. `None` if the steps break another rule. Only the poses near obstacles are worked out.
fn blocked_motions(map: &Map, stroke: &[Motion], spacing: f64) -> Option<Vec<usize>> {
    let body = &map.shape.exact;
    let mut starts = vec![0.0];
    for motion in stroke {
        starts.push(starts[starts.len() - 1] + motion.length());
    }
    let length = starts[stroke.len()];
    let steps = Motion::step_count(length, spacing);
    let step = length / steps as f64;

    let mut clearance = map.clearance(body, &stroke[0].start);
    let is_near = |motion: &Motion| {
        let before = std::mem::replace(&mut clearance, map.clearance(body, &motion.end));
        let travel = (motion.length() + step) * (1.0 + motion.spiral.peak() * body.reach);
        // A very short stroke is looked at for the rules on steps.
        before + clearance <= travel
            || steps < 3
            || map.has_inscribed_cells_near(&motion.start, travel)
    };
    let are_near: Vec<bool> = stroke.iter().map(is_near).collect();

    let mut blocked = Vec::new();
    let mut first = 0;
    for run in are_near.chunk_by(|a, b| a == b) {
        let end = first + run.len();
        if run[0] {
            let first_step = (starts[first] / step) as usize;
            let last_step = ((starts[end] / step) as usize + 1).min(steps);
            let frames = Motion::sample_steps(stroke, steps, first_step..=last_step);
            map.check_motion(&frames).ok()?;
            let middle = |index: usize| ((first_step + index) as f64 + 0.5) * step;
            let motion_at = |index| starts[1..].partition_point(|&end| end < middle(index));
            blocked.extend(map.blocked_steps(body, &frames).map(motion_at));
        }
        first = end;
    }
    Some(blocked)
}
