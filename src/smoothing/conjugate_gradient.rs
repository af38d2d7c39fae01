//! Preconditioned nonlinear conjugate gradient (Polak-Ribière), with a backtracking line search.

use nalgebra::Vector3;

use super::objective::Objective;
use super::preconditioner::{Preconditioned, Term};
use super::spline::Spline;
use super::tuning::TUNING;

const LINE_SEARCH_STEPS: usize = 6;
/// The share of the gain that the slope promises which a step must bring.
const ARMIJO: f64 = 0.01;

pub(super) struct Descent {
    pub value: f64,
    pub gain: f64,
}

/// Its memory, which serves every round of one optimisation.
pub(super) struct ConjugateGradient {
    terms: Vec<Term>,
    trial: Spline,
    here: Preconditioned,
    direction: Vec<Vector3<f64>>,
    last_gradient: Vec<Vector3<f64>>,
}

impl ConjugateGradient {
    pub fn new(spline: &Spline) -> Self {
        let zeros = vec![Vector3::zeros(); spline.lengths.len()];
        Self {
            terms: Vec::new(),
            trial: spline.clone(),
            here: Preconditioned::default(),
            direction: zeros.clone(),
            last_gradient: zeros,
        }
    }

    /// Lowers the objective for a few iterations, within the trust region in which its contacts hold.
    pub fn minimise(&mut self, spline: &mut Spline, objective: &mut Objective) -> Descent {
        let Self { terms, trial, here, direction, last_gradient } = self;
        direction.fill(Vector3::zeros());
        last_gradient.fill(Vector3::zeros());
        let mut descent = Descent { value: objective.evaluate(spline, terms), gain: 0.0 };
        let mut last_norm = f64::INFINITY;
        for iteration in 0..TUNING.iterations {
            here.update(terms, &objective.surroundings.damping);
            // Whether `trial` holds the whole of the first step, which the line search begins with.
            let mut is_rolled_out = false;
            // Shortening the whole step for the sake of one knot would hold up all the others.
            for _ in 0..if iteration == 0 { TUNING.damping_tries } else { 0 } {
                trial.roll_out(spline, &here.step, 1.0, &here.gains, f64::MAX);
                if !objective.surroundings.damp_beyond_region(trial) {
                    is_rolled_out = true;
                    break;
                }
                here.update(terms, &objective.surroundings.damping);
            }
            let norm = -dot(&here.step, &here.gradient);
            if norm.is_nan() || norm <= TUNING.negligible * descent.value {
                break;
            }
            let mut beta = ((norm + dot(&here.step, last_gradient)) / last_norm).clamp(0.0, 1.0);
            if beta * dot(direction, &here.gradient) > 0.5 * norm {
                beta = 0.0;
            }
            direction.iter_mut().zip(&here.step).for_each(|(old, step)| *old = *old * beta + step);
            last_gradient.clone_from(&here.gradient);
            last_norm = norm;

            let slope = dot(direction, &here.gradient);
            let mut step = 1.0;
            let accepted = (0..LINE_SEARCH_STEPS).find_map(|_| {
                if !std::mem::take(&mut is_rolled_out) {
                    trial.roll_out(spline, direction, step, &here.gains, f64::MAX);
                }
                let used = objective.surroundings.region_used(trial);
                if used > TUNING.overreach {
                    step *= (1.0 / used).clamp(0.1, 0.5);
                    return None;
                }
                let change = objective.evaluate(trial, terms) - descent.value;
                if change <= ARMIJO * step * slope {
                    return Some((change, used));
                }
                // To the least of the parabola through what is known.
                let share = 0.5 * step * slope / (step * slope - change);
                step *= if share > 0.2 { share.min(0.5) } else { 0.2 };
                None
            });
            let Some((change, used)) = accepted else { break };
            descent = Descent { value: descent.value + change, gain: descent.gain - change };
            std::mem::swap(spline, trial);
            if used > 1.0 {
                break;
            }
        }
        descent
    }
}

fn dot(a: &[Vector3<f64>], b: &[Vector3<f64>]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a.dot(b)).sum()
}
