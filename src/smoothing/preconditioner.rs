//! Multiplying the gradient by the inverse Gauss-Newton Hessian, with a Riccati recursion along the spline.
//!
//! Without it, a change would travel one knot an iteration. A piece has eight variables, so each row of
//! its matrices is one vector.

use nalgebra::{Matrix3x5, Vector3};

use super::pieces::BENDING_VARIABLES;
use super::spline::{CURVATURES, SPEEDS};
use crate::simd::*;

/// The first five of a piece's variables are its state, and the rest its controls.
const STATES: usize = 5;
const CONTROLS: usize = 3;
/// Rounding may leave a stiffness at or below zero, where there is next to none.
const LEAST_PIVOT: f32 = 1e-6;

/// The objective's part on one piece, as a quadratic in the piece's variables.
#[derive(Clone, Default)]
#[repr(align(32))]
pub(super) struct Term {
    pub gradient: Lanes,
    pub hessian: [Lanes; 8],
    /// The derivatives of x, y and yaw at the piece's end.
    pub jacobian: [Lanes; 3],
}

/// One entry for each piece. Gradients and steps are in its controls, under the feedback of `gains`.
#[derive(Debug, Clone, Default)]
pub(super) struct Preconditioned {
    pub gradient: Vec<Vector3<f64>>,
    /// Newton's step.
    pub step: Vec<Vector3<f64>>,
    pub gains: Vec<Matrix3x5<f64>>,
}

/// The cost of all later pieces, as a quadratic in the state at their first knot.
struct CostToGo {
    slope: Lanes,
    /// Only the upper triangle is read, so rounding cannot make it unsymmetric.
    hessian: [Lanes; STATES],
}

impl Preconditioned {
    /// `damping` has, for each piece, added stiffness against moving its last knot.
    pub fn update(&mut self, terms: &[Term], damping: &[f64]) {
        self.gradient.resize(damping.len(), Vector3::zeros());
        self.step.resize(damping.len(), Vector3::zeros());
        self.gains.resize(damping.len(), Matrix3x5::zeros());
        vectorised!(simd => {
            let mut later = CostToGo { slope: [0.0; 8], hessian: [[0.0; 8]; STATES] };
            for (piece, (term, &damping)) in terms.iter().zip(damping).enumerate().rev() {
                later = self.step_back(simd, piece, term, damping as f32, &later);
            }
        });
    }

    #[inline(always)]
    fn step_back<S: Simd>(
        &mut self,
        simd: S,
        piece: usize,
        term: &Term,
        damping: f32,
        later: &CostToGo,
    ) -> CostToGo {
        let (mut gradient, mut hessian) = with_later(simd, term, damping, later);
        self.gradient[piece] = Vector3::from_fn(|control, _| gradient[STATES + control].into());

        // Gaussian elimination of the controls, the last first. Each is then a step, plus gains on the variables before it.
        let mut gains = [gradient; CONTROLS];
        let mut steps = [0.0; CONTROLS];
        macro_rules! eliminate {
            ($($pivot:literal)+) => {$(
                let row = hessian[$pivot];
                let inverse = -1.0 / f32x8::splat(simd, row[$pivot]).max(LEAST_PIVOT);
                let gain = row * inverse;
                gains[$pivot - STATES] = gain;
                steps[$pivot - STATES] = gradient[$pivot] * inverse[0];
                gradient += gain * gradient[$pivot];
                for (variable, other) in hessian[..$pivot].iter_mut().enumerate() {
                    *other += gain * row[variable];
                }
            )+};
        }
        eliminate!(7 6 5);
        for (control, earlier) in [(1, 0), (2, 0), (2, 1)] {
            let share = gains[control][STATES + earlier];
            steps[control] += share * steps[earlier];
            gains[control] += (gains[earlier] * share) * f32x8::load_array(simd, ONLY_STATES);
        }
        self.step[piece] = Vector3::from(steps.map(f64::from));
        let gains = [gains[0].to_array(), gains[1].to_array(), gains[2].to_array()];
        self.gains[piece] = Matrix3x5::from_fn(|control, state| gains[control][state].into());

        let mut cost = CostToGo { slope: gradient.to_array(), hessian: [[0.0; 8]; STATES] };
        for (stored, row) in cost.hessian.iter_mut().zip(hessian) {
            *stored = row.to_array();
        }
        cost
    }
}

const ONLY_STATES: Lanes = [1.0, 1.0, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0];

/// The gradient and the Hessian of a piece's term and of all later ones, by the piece's variables.
#[inline(always)]
fn with_later<S: Simd>(
    simd: S,
    term: &Term,
    damping: f32,
    later: &CostToGo,
) -> (f32x8<S>, [f32x8<S>; 8]) {
    // How the state at the piece's last knot depends on its variables.
    let transition = [
        f32x8::load_array(simd, term.jacobian[0]),
        f32x8::load_array(simd, term.jacobian[1]),
        f32x8::load_array(simd, term.jacobian[2]),
        unit(simd, CURVATURES[1]),
        unit(simd, SPEEDS[1]),
    ];
    let mut pulled = transition;
    for (state, pulled) in pulled.iter_mut().enumerate() {
        let mut row = later.hessian[state];
        for (other, entry) in row.iter_mut().enumerate().take(state) {
            *entry = later.hessian[other][state];
        }
        if state < 2 {
            row[state] += damping;
        }
        *pulled = pulled_back(&transition, &row);
    }

    let mut hessian = [transition[0]; 8];
    for (row, own) in hessian.iter_mut().zip(&term.hessian) {
        *row = f32x8::load_array(simd, *own);
    }
    hessian[0] += pulled[0];
    hessian[1] += pulled[1];
    hessian[CURVATURES[1]] += pulled[3];
    hessian[SPEEDS[1]] += pulled[4];
    let [x, y, yaw] = &term.jacobian;
    for variable in BENDING_VARIABLES {
        hessian[variable] +=
            pulled[0] * x[variable] + pulled[1] * y[variable] + pulled[2] * yaw[variable];
    }
    // Turning a piece shortens it, and the rest of the path pulls on its end like a string.
    let chord = [y[2], -x[2]];
    let tension = -(later.slope[0] * chord[0] + later.slope[1] * chord[1]);
    hessian[2] += (unit(simd, 2) * tension).max(0.0);

    (f32x8::load_array(simd, term.gradient) + pulled_back(&transition, &later.slope), hessian)
}

/// Derivatives by the state at a piece's last knot, as derivatives by the piece's variables.
#[inline(always)]
fn pulled_back<S: Simd>(transition: &[f32x8<S>; STATES], by_state: &Lanes) -> f32x8<S> {
    let by_position = transition[0] * by_state[0] + transition[1] * by_state[1];
    let by_controls = transition[3] * by_state[3] + transition[4] * by_state[4];
    by_position + (transition[2] * by_state[2] + by_controls)
}

#[inline(always)]
fn unit<S: Simd>(simd: S, variable: usize) -> f32x8<S> {
    let mut entries = [0.0; 8];
    entries[variable] = 1.0;
    f32x8::load_array(simd, entries)
}
