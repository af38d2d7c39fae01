//! Fitting a clothoid spline to a route's nodes: as smooth as their noise asks for, and within the lock.
//!
//! The fit is a smoothing spline that penalises the change of curvature. It begins smooth, and is drawn
//! to the nodes wherever it misses them by more than noise explains (iteratively reweighted least squares).

use super::nodes::{Kind, Node};
use super::regulator::{CURVATURE, HEADING, OFFSET, Solution, Stage, State, solve};
use crate::geometry::spiral::Spiral;
use crate::geometry::{Frame, Motion, Point, Pose};
use crate::vehicle::Steering;

/// In wheelbases: the length that a route without noise is smoothed over. A car then steers from straight
/// to full lock at its top speed.
const SMOOTHING: f64 = 0.3;
/// In wheelbases: the least length that is smoothed over. With less the wheels would have to jump.
const LEAST_SMOOTHING: f64 = 0.1;
/// In length scales: the most.
const MOST_SMOOTHING: f64 = 2.0;
/// The share of the lock that noise may leave in the curvature.
const LEFT_NOISE: f64 = 0.003;
/// The variance of the curvature of such a spline, for unit noise, spacing and length.
const CURVATURE_VARIANCE: f64 = 0.028;
/// Metres by which the line may miss a route without noise, for a vehicle that is at least a metre wide.
const MISS: f64 = 0.03;
/// In standard deviations: what a mean of the offsets may be on top.
const EXPLAINED: f64 = 3.0;
/// The share of the lock that the fit aims to keep within, and the share that the line never exceeds.
const AIMED_LOCK: f64 = 0.992;
const LOCK: f64 = 0.997;
/// In turning radii to the fourth, for each metre: a weight that holds the curvature at its bound.
const BINDING: f64 = 1e4;
/// The factor on the weight of an end of the route, which the line is to pass through.
const END_WEIGHT: f64 = 1e3;
/// The most that a weight grows in one round. Six rounds then halve the smoothing four times.
const MOST_GROWTH: f64 = 16.0;
const ROUNDS: usize = 16;

pub(super) struct Fit {
    pub steering: Steering,
    pub vehicle_width: f64,
    pub tolerance: f64,
    /// Of the route's points, in metres.
    pub noise: f64,
    pub point_spacing: f64,
    pub node_spacing: f64,
}

/// The line at one node, and the motion to the next. There is none at the last node, nor where the line
/// breaks off.
#[derive(Debug, Clone, Copy)]
pub(super) struct Knot {
    pub frame: Frame,
    pub motion: Option<Motion>,
}

/// What lies at an end of the nodes that are fitted together.
#[derive(Debug, Clone, Copy)]
pub(super) enum RunEnd {
    /// A corner that is too sharp.
    Corner,
    /// An end of the route.
    Route,
    /// A turn on the spot, round this point.
    Turn(Point),
}

impl Fit {
    /// The metres that the spline smooths over, where nothing draws it to the nodes.
    pub fn smoothing(&self) -> f64 {
        let left = LEFT_NOISE / self.steering.min_turning_radius();
        let for_noise =
            (CURVATURE_VARIANCE * self.point_spacing * (self.noise / left).powi(2)).powf(0.2);
        let most = MOST_SMOOTHING * self.steering.length_scale();
        for_noise.min(most).max(SMOOTHING * self.steering.wheelbase())
    }

    /// One knot for each of some nodes, none of which is sharp.
    pub fn knots(&self, nodes: &[Node], ends: [RunEnd; 2]) -> Vec<Knot> {
        let frames: Vec<Frame> = nodes.iter().map(|node| Frame::new(node.pose)).collect();
        let mut stages = self.stages(nodes, &frames, ends);
        let mut solution = solve(&stages);
        for _ in 1..ROUNDS {
            let has_new_bounds = self.update_bounds(&mut stages, &solution);
            let has_new_weights = self.update_weights(&mut stages, nodes, &solution);
            if !has_new_bounds && !has_new_weights {
                break;
            }
            solution = solve(&stages);
        }
        self.roll_out(&frames, &stages, &solution, ends[0])
    }

    fn miss(&self) -> f64 {
        MISS * self.vehicle_width.min(1.0)
    }

    fn stages(&self, nodes: &[Node], frames: &[Frame], ends: [RunEnd; 2]) -> Vec<Stage> {
        let change_weight = self.smoothing().powi(6) / self.node_spacing;
        let last = nodes.len() - 1;
        let stage = |index: usize| {
            let next = (index + 1).min(last);
            let mut stage = Stage::between(&frames[index], &frames[next]);
            stage.offset_weight = self.node_spacing;
            stage.change_weight = change_weight;
            stage.curvature = 0.0;
            if nodes[index].gear != nodes[next].gear {
                // The wheels turn while the vehicle stands.
                stage.length = 0.0;
                stage.change_weight *= 1e-6;
            }
            stage
        };
        let mut stages: Vec<Stage> = (0..=last).map(stage).collect();
        for (end, index) in ends.into_iter().zip([0, last]) {
            let is_held = match end {
                RunEnd::Corner => false,
                RunEnd::Route => EXPLAINED * self.noise < self.miss(),
                RunEnd::Turn(_) => true,
            };
            if is_held {
                stages[index].offset_weight *= END_WEIGHT;
            }
        }
        stages
    }

    /// Holds the curvature at the lock wherever it is beyond it, and releases it elsewhere.
    fn update_bounds(&self, stages: &mut [Stage], solution: &Solution) -> bool {
        let radius = self.steering.min_turning_radius();
        let most = AIMED_LOCK / radius;
        let mut has_changed = false;
        for (stage, state) in stages.iter_mut().zip(&solution.states) {
            let is_bound = state[CURVATURE].abs() > most;
            has_changed |= is_bound != (stage.bound_weight > 0.0);
            stage.bound_weight =
                if is_bound { BINDING * radius.powi(4) * self.node_spacing } else { 0.0 };
            stage.bound = most.copysign(state[CURVATURE]);
            stage.curvature = state[CURVATURE].clamp(-most, most);
        }
        has_changed
    }

    /// Draws the spline to the nodes that it misses by too much.
    fn update_weights(&self, stages: &mut [Stage], nodes: &[Node], solution: &Solution) -> bool {
        let smoothing = self.smoothing();
        let shortest = LEAST_SMOOTHING * self.steering.wheelbase();
        let heaviest = self.node_spacing * (smoothing / shortest).powi(6);
        let mut sums = vec![0.0];
        for (index, state) in solution.states.iter().enumerate() {
            sums.push(sums[index] + state[OFFSET]);
        }

        let mut growths = vec![1.0; stages.len()];
        for (index, node) in nodes.iter().enumerate() {
            let own_smoothing =
                smoothing * (self.node_spacing / stages[index].offset_weight).powf(1.0 / 6.0);
            let reach = (0.5 * own_smoothing / self.node_spacing) as usize;
            let around = index.saturating_sub(reach)..(index + reach + 1).min(stages.len());
            let points = (around.len() as f64 * self.node_spacing / self.point_spacing).max(1.0);
            let mean = (sums[around.end] - sums[around.start]) / around.len() as f64;
            let by_noise = mean.abs() / (self.miss() + EXPLAINED * self.noise / points.sqrt());
            let by_tolerance =
                solution.states[index][OFFSET].abs() / self.tolerance.max(self.miss());
            let excess = by_noise.max(by_tolerance);
            if excess > 1.0 && node.kind == Kind::Given {
                // The offset falls with the square of the smoothing, which is the weight's cube root.
                let growth = (1.2 * excess).powi(3).min(MOST_GROWTH);
                let wider =
                    index.saturating_sub(2 * reach)..(index + 2 * reach + 1).min(stages.len());
                growths[wider].iter_mut().for_each(|own| *own = growth.max(*own));
            }
        }
        let mut has_changed = false;
        for (stage, growth) in stages.iter_mut().zip(growths) {
            if growth > 1.0 && stage.offset_weight < heaviest {
                stage.offset_weight = (stage.offset_weight * growth).min(heaviest);
                has_changed = true;
            }
        }
        has_changed
    }

    /// Drives the exact spline under the regulator, within the lock. Where that strays beyond the
    /// tolerance the line breaks off, and goes on from the linear solution.
    fn roll_out(
        &self,
        frames: &[Frame],
        stages: &[Stage],
        solution: &Solution,
        begin: RunEnd,
    ) -> Vec<Knot> {
        let lock = LOCK / self.steering.min_turning_radius();
        let farthest = self.tolerance + 3.0 * self.miss();
        let on_solution = |index: usize| {
            let state = solution.states[index];
            let pose = frames[index].compose(Pose::new(0.0, state[OFFSET], state[HEADING]));
            (Frame::new(pose), state[CURVATURE].clamp(-lock, lock))
        };
        let (mut at, mut curvature) = on_solution(0);
        if let RunEnd::Turn(point) = begin {
            at.origin = point;
        }
        let mut knots = Vec::with_capacity(frames.len());
        for (index, next) in frames.iter().enumerate().skip(1) {
            let stage = &stages[index - 1];
            let error = frames[index - 1].relative(at.pose());
            let state = State::new(error.y, error.yaw, curvature);
            let wanted = curvature + solution.policies[index - 1].control(&state);
            let next_curvature = wanted.clamp(-lock, lock);
            let length = if stage.length == 0.0 { 0.0 } else { length_to(&at, curvature, next) };
            let spiral = Spiral::ramp(curvature, next_curvature, length);
            let end = if length == 0.0 { at } else { spiral.frame(&at, 1.0) };

            let is_near = (end.origin - next.origin).norm() <= farthest;
            let is_onward = length * stage.length >= 0.0 && length.abs() <= 4.0 * self.node_spacing;
            if is_near && is_onward {
                knots.push(Knot { frame: at, motion: Some(Motion { start: at, end, spiral }) });
                (at, curvature) = (end, next_curvature);
            } else {
                knots.push(Knot { frame: at, motion: None });
                (at, curvature) = on_solution(index);
            }
        }
        knots.push(Knot { frame: at, motion: None });
        knots
    }
}

/// The signed metres along an arc from `from` until it is abreast of `next`.
fn length_to(from: &Frame, curvature: f64, next: &Frame) -> f64 {
    let short_of = |at: Point| (next.origin - at).dot(&next.axis);
    let straight = short_of(from.origin) / from.axis.dot(&next.axis);
    let end = from.advance(curvature, straight);
    straight + short_of(end.origin) / end.axis.dot(&next.axis)
}
