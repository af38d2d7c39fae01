//! Nonlinear conjugate gradient (Polak-Ribière), preconditioned by the Gauss-Newton Hessian.
//!
//! Without the preconditioner, a change travels one vertex an iteration along the path.

use super::objective::Sum;
use super::spline::Spline;
use crate::geometry::Point;

/// When a descent ends.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bounds {
    pub iterations: usize,
    /// The most metres that a control point may move in all.
    pub reach: f64,
    /// A gain that is not worth another iteration.
    pub negligible: f64,
}

/// Lowers what `evaluate` sums, and returns by how much.
pub(super) fn descend(
    spline: &mut Spline,
    bounds: Bounds,
    evaluate: impl Fn(&Spline, &mut Sum),
) -> f64 {
    let (mut here, mut there, mut trial) = (Sum::default(), Sum::default(), spline.clone());
    evaluate(spline, &mut here);
    let (first_value, mut reach) = (here.value, bounds.reach);
    let mut direction = vec![Point::zeros(); spline.points.len()];
    let mut last_norm = f64::INFINITY;
    there.gradient.clone_from(&direction);
    for _ in 0..bounds.iterations {
        let newton = here.hessian.solve(&here.gradient);
        let norm = dot(&newton, &here.gradient);
        if !(norm > bounds.negligible && reach > 1e-3 * bounds.reach) {
            break;
        }
        let mut beta = ((norm - dot(&newton, &there.gradient)) / last_norm).clamp(0.0, 1.0);
        if beta * dot(&direction, &here.gradient) > 0.5 * norm {
            beta = 0.0;
        }
        last_norm = norm;
        for (direction, newton) in direction.iter_mut().zip(&newton) {
            *direction = *direction * beta - newton;
        }

        let slope = dot(&direction, &here.gradient);
        let longest = direction.iter().map(Point::norm_squared).fold(0.0, f64::max).sqrt();
        let mut step = (reach / longest).min(1.0);
        let lowered = (0..6).any(|_| {
            for ((to, from), way) in trial.points.iter_mut().zip(&spline.points).zip(&direction) {
                *to = from + way * step;
            }
            evaluate(&trial, &mut there);
            let change = there.value - here.value;
            let enough = change <= 0.01 * step * slope;
            if !enough {
                // To the least of the parabola through what is known.
                let share = 0.5 * step * slope / (step * slope - change);
                step *= if share > 0.25 { share.min(0.5) } else { 0.25 };
            }
            enough
        });
        if !lowered {
            break;
        }
        reach -= step * longest;
        std::mem::swap(spline, &mut trial);
        std::mem::swap(&mut here, &mut there);
    }
    first_value - here.value
}

fn dot(a: &[Point], b: &[Point]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a.dot(b)).sum()
}
