//! Multiplying the gradient by the inverse Gauss-Newton Hessian, with a Riccati recursion along the spline.
//!
//! Without it, a change would travel one knot an iteration.

use nalgebra::{Matrix3, Matrix3x5, Matrix5, SMatrix, Vector3, Vector5};

use super::penalty::Quadratic;
use super::spline::{CURVATURES, SPEEDS, Spline, Variables};

/// One entry for each piece. Gradients and steps are in its controls, under the feedback of `gains`.
#[derive(Debug, Clone, Default)]
pub(super) struct Preconditioned {
    pub gradient: Vec<Vector3<f64>>,
    /// Newton's step.
    pub step: Vec<Vector3<f64>>,
    pub gains: Vec<Matrix3x5<f64>>,
}

impl Preconditioned {
    /// `terms` holds the objective's part on each piece. `damping` is added stiffness against moving its last knot.
    pub fn update(&mut self, spline: &Spline, terms: &[Quadratic<8>], damping: &[f64]) {
        self.gradient.resize(terms.len(), Vector3::zeros());
        self.step.resize(terms.len(), Vector3::zeros());
        self.gains.resize(terms.len(), Matrix3x5::zeros());
        // The cost of all later pieces, as a quadratic in the state at their first knot.
        let (mut slope, mut hessian) = (Vector5::<f64>::zeros(), Matrix5::<f64>::zeros());
        for (piece, term) in terms.iter().enumerate().rev() {
            let (from, to) = (&spline.knots[piece].frame, &spline.knots[piece + 1].frame);
            for axis in 0..2 {
                hessian[(axis, axis)] += damping.get(piece).unwrap_or(&0.0);
            }
            let mut next = SMatrix::<f64, 5, 8>::zeros();
            next.fixed_rows_mut::<3>(0).copy_from(&spline.jacobian(piece, 1.0, to));
            (next[(CURVATURES[0], CURVATURES[1])], next[(SPEEDS[0], SPEEDS[1])]) = (1.0, 1.0);
            let back = next.transpose();
            let gradient: Variables = term.gradient + back * slope;
            let mut total = term.hessian + back * (hessian * next);
            // Turning a piece shortens it, and the rest of the path pulls on its end like a string.
            total[(2, 2)] += (-slope.xy().dot(&(to.origin - from.origin))).max(0.0);

            let own: Matrix3<f64> = total.fixed_view::<3, 3>(5, 5).into();
            let inverse = -own.try_inverse().unwrap_or_else(Matrix3::zeros);
            let (by_controls, mixed) =
                (gradient.fixed_rows::<3>(5), total.fixed_view::<3, 5>(5, 0));
            let gains = inverse * mixed;
            (self.gradient[piece], self.step[piece]) = (by_controls.into(), inverse * by_controls);
            self.gains[piece] = gains;
            let gains = gains.transpose();
            slope = gradient.fixed_rows::<5>(0) + gains * by_controls;
            hessian = total.fixed_view::<5, 5>(0, 0) + gains * mixed;
            hessian = (hessian + hessian.transpose()) * 0.5;
        }
    }
}
