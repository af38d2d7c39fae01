//! Multiplying the gradient by the inverse Gauss-Newton Hessian, with a Riccati recursion along the spline.
//!
//! Without it, a change would travel one knot an iteration.

use nalgebra::{Matrix3, Matrix3x5, Matrix5, SMatrix, Vector3, Vector5};

use super::penalty::Quadratic;
use super::spline::{CURVATURES, SPEEDS, Spline, Variables, by_variables};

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
        let mut slope = Vector5::<f64>::zeros();
        let mut hessian = Matrix5::<f64>::zeros();
        for (piece, term) in terms.iter().enumerate().rev() {
            let from = &spline.knots[piece].frame;
            let to = &spline.knots[piece + 1].frame;
            for axis in 0..2 {
                hessian[(axis, axis)] += damping.get(piece).unwrap_or(&0.0);
            }
            let jacobian = spline.jacobian(piece, 1.0, to);
            let gradient: Variables =
                term.gradient + pulled_back(&jacobian, &slope.transpose()).transpose();
            let half = pulled_back(&jacobian, &hessian).transpose();
            let mut total = term.hessian + pulled_back(&jacobian, &half);
            // Turning a piece shortens it, and the rest of the path pulls on its end like a string.
            total[(2, 2)] += (-slope.xy().dot(&(to.origin - from.origin))).max(0.0);

            let own: Matrix3<f64> = total.fixed_view::<3, 3>(5, 5).into();
            let inverse = -own.try_inverse().unwrap_or_else(Matrix3::zeros);
            let by_controls = gradient.fixed_rows::<3>(5);
            let mixed = total.fixed_view::<3, 5>(5, 0);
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

/// Columns for the state at a piece's last knot, as columns for the piece's variables.
/// It is a product with a matrix that is mostly zeros and ones.
#[inline(always)]
fn pulled_back<const N: usize>(
    jacobian: &SMatrix<f64, 3, 8>,
    state: &SMatrix<f64, N, 5>,
) -> SMatrix<f64, N, 8> {
    let mut variables = by_variables(jacobian, &state.fixed_columns::<3>(0).into());
    for row in 0..N {
        variables[(row, CURVATURES[1])] += state[(row, CURVATURES[0])];
        variables[(row, SPEEDS[1])] = state[(row, SPEEDS[0])];
    }
    variables
}
