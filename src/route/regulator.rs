//! The linear-quadratic regulator whose path is a route's line, in the Frenet frames of the route's nodes.
//!
//! The state at a node is the offset to the left, the heading error and the curvature. The control is
//! the change of curvature up to the next node. So the path is a clothoid spline.

use nalgebra::{Matrix3, RowVector3, Vector3};

use crate::geometry::{Frame, wrap_angle};

pub(super) type State = Vector3<f64>;

pub(super) const OFFSET: usize = 0;
pub(super) const HEADING: usize = 1;
pub(super) const CURVATURE: usize = 2;

/// One node's share of the cost, and the way to the next.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Stage {
    /// Along the mean of both headings, so negative in reverse. It is zero at a cusp.
    pub length: f64,
    /// Across that mean, to the left.
    pub aside: f64,
    pub turn: f64,
    /// The weights on the squares of the offset, and of the control.
    pub offset_weight: f64,
    pub change_weight: f64,
    /// The curvature is drawn to `bound` with this weight.
    pub bound_weight: f64,
    pub bound: f64,
    /// The last solution's, about which the turn is linearised.
    pub curvature: f64,
}

impl Stage {
    pub fn between(from: &Frame, to: &Frame) -> Self {
        let turn = wrap_angle(to.yaw - from.yaw);
        let axis = (from.axis + to.axis).try_normalize(1e-9).unwrap_or(from.axis);
        let chord = to.origin - from.origin;
        let arc_over_chord = 1.0 + turn * turn / 24.0;
        Self {
            length: axis.dot(&chord) * arc_over_chord,
            aside: axis.perp(&chord),
            turn,
            ..Self::default()
        }
    }

    /// The next state is `by_state * state + by_control * control + drift`.
    fn dynamics(&self) -> Dynamics {
        let length = self.length;
        // On the inside of a turn the way is shorter, and the vehicle turns less on it.
        let by_offset = -self.curvature * self.turn;
        #[rustfmt::skip]
        let by_state = Matrix3::new(
            1.0 + 0.5 * length * by_offset, length, 0.5 * length * length,
            by_offset,                      1.0,    length,
            0.0,                            0.0,    1.0,
        );
        Dynamics {
            by_state,
            by_control: Vector3::new(length * length / 6.0, 0.5 * length, 1.0),
            drift: Vector3::new(-self.aside - 0.5 * length * self.turn, -self.turn, 0.0),
        }
    }
}

struct Dynamics {
    by_state: Matrix3<f64>,
    by_control: Vector3<f64>,
    drift: Vector3<f64>,
}

/// The best control at one node.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Policy {
    gain: RowVector3<f64>,
    feedforward: f64,
}

impl Policy {
    pub fn control(&self, state: &State) -> f64 {
        (self.gain * state).x + self.feedforward
    }
}

/// One policy and one state for each stage. The last stage leads nowhere.
pub(super) struct Solution {
    pub policies: Vec<Policy>,
    pub states: Vec<State>,
}

/// By a Riccati pass. The first state is free.
pub(super) fn solve(stages: &[Stage]) -> Solution {
    let mut policies = vec![Policy::default(); stages.len()];
    // The cost from a node on is `state' * hessian * state + 2 * slope' * state`.
    let mut hessian = Matrix3::zeros();
    let mut slope = Vector3::zeros();
    for (index, stage) in stages.iter().enumerate().rev() {
        if index + 1 < stages.len() {
            let Dynamics { by_state, by_control, drift } = stage.dynamics();
            let pulled = hessian * by_control;
            let stiffness = stage.change_weight + by_control.dot(&pulled);
            let drifted = hessian * drift + slope;
            let policy = Policy {
                gain: -(pulled.transpose() * by_state) / stiffness,
                feedforward: -by_control.dot(&drifted) / stiffness,
            };
            // In Joseph's form, which stays positive definite whatever the weights.
            let closed_loop = by_state + by_control * policy.gain;
            let own = policy.gain.transpose() * stage.change_weight;
            slope = closed_loop.transpose() * drifted;
            hessian = closed_loop.transpose() * hessian * closed_loop + own * policy.gain;
            policies[index] = policy;
        }
        hessian[(OFFSET, OFFSET)] += stage.offset_weight;
        hessian[(CURVATURE, CURVATURE)] += stage.bound_weight;
        slope[CURVATURE] -= stage.bound_weight * stage.bound;
    }

    // Too few nodes leave the first state open, which then stays near zero.
    let steadied = hessian + Matrix3::identity() * (1e-9 * hessian[(OFFSET, OFFSET)]);
    let mut state = steadied.cholesky().map_or(State::zeros(), |factors| -factors.solve(&slope));
    let mut states = Vec::with_capacity(stages.len());
    for (stage, policy) in stages.iter().zip(&policies) {
        states.push(state);
        let Dynamics { by_state, by_control, drift } = stage.dynamics();
        state = by_state * state + by_control * policy.control(&state) + drift;
    }
    Solution { policies, states }
}
