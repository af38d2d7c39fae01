//! Preconditioned nonlinear conjugate gradient (Polak-Ribière), with a backtracking line search.

use nalgebra::Vector3;

use super::objective::Objective;
use super::preconditioner::Preconditioned;
use super::spline::Spline;
use super::tuning::TUNING;

const LINE_SEARCH_STEPS: usize = 6;
/// The share of the gain that the slope promises which a step must bring.
const ARMIJO: f64 = 0.01;

pub(super) struct Descent {
    pub value: f64,
    pub gain: f64,
}

/// Lowers the objective for a few iterations, within the trust region in which its contacts hold.
pub(super) fn minimise(spline: &mut Spline, objective: &mut Objective) -> Descent {
    let mut terms = Vec::new();
    let mut trial = spline.clone();
    let mut here = Preconditioned::default();

    let mut descent = Descent { value: objective.evaluate(spline, &mut terms), gain: 0.0 };
    let mut direction = vec![Vector3::zeros(); terms.len()];
    let mut last_gradient = direction.clone();
    let mut last_norm = f64::INFINITY;
    for iteration in 0..TUNING.iterations {
        here.update(spline, &terms, &objective.surroundings.damping);
        // Shortening the whole step for the sake of one knot would hold up all the others.
        for _ in 0..if iteration == 0 { TUNING.damping_tries } else { 0 } {
            trial.roll_out(spline, &here.step, 1.0, &here.gains, f64::MAX);
            if !objective.surroundings.damp_beyond_region(&trial) {
                break;
            }
            here.update(spline, &terms, &objective.surroundings.damping);
        }
        let norm = -dot(&here.step, &here.gradient);
        if norm.is_nan() || norm <= TUNING.negligible * descent.value {
            break;
        }
        let mut beta = ((norm + dot(&here.step, &last_gradient)) / last_norm).clamp(0.0, 1.0);
        if beta * dot(&direction, &here.gradient) > 0.5 * norm {
            beta = 0.0;
        }
        direction.iter_mut().zip(&here.step).for_each(|(old, step)| *old = *old * beta + step);
        last_gradient.clone_from(&here.gradient);
        last_norm = norm;

        let slope = dot(&direction, &here.gradient);
        let mut step = 1.0;
        let accepted = (0..LINE_SEARCH_STEPS).find_map(|_| {
            trial.roll_out(spline, &direction, step, &here.gains, f64::MAX);
            let used = objective.surroundings.region_used(&trial);
            if used > TUNING.overreach {
                step *= (1.0 / used).clamp(0.1, 0.5);
                return None;
            }
            let change = objective.evaluate(&trial, &mut terms) - descent.value;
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
        std::mem::swap(spline, &mut trial);
        if used > 1.0 {
            break;
        }
    }
    descent
}

fn dot(a: &[Vector3<f64>], b: &[Vector3<f64>]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a.dot(b)).sum()
}
