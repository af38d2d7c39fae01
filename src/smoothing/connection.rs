//! Making a spline's pieces meet its knots, and its end meet the end pose.
//!
//! It is a Newton step by a Riccati recursion, like the preconditioner's. The speeds have no part in it, and
//! it needs double precision, since the end must be met to a micrometre.

use nalgebra::{Matrix2, Matrix3x5, Matrix4, Matrix4x2, Vector3, Vector4};

use super::spline::Spline;
use crate::map::Map;

/// The spline nearest to these knots whose pieces connect them. With a `miss`, it keeps within the lock,
/// and its end is moved back by that much, to first order.
pub(super) fn connected(map: &Map, spline: &Spline, miss: Option<Vector3<f64>>) -> Spline {
    let lock = 0.9999 * map.vehicle.max_curvature();
    let reach = map.shape.exact.reach;
    // Only the ratios of the weights below matter, and those only roughly.
    let end_weight = if miss.is_some() { 1e9 } else { 10.0 };
    let least_room = if miss.is_some() { 1e-4 } else { 0.2 };
    let control_weight = 0.01 * reach * reach;
    // Each knot is held to its pose. The state is x, y, yaw and the curvature.
    let holding = Vector4::new(1.0, 1.0, reach * reach, 0.0);

    let last = spline.lengths.len() - 1;
    let mut steps = vec![Vector3::zeros(); last + 1];
    let mut gains = vec![Matrix3x5::zeros(); last + 1];
    // The cost of all later pieces, as a quadratic in the state at their first knot. The last piece has no length.
    let mut hessian = Matrix4::from_diagonal(&(end_weight * holding));
    let mut slope = hessian * miss.unwrap_or_default().push(0.0);
    for piece in (0..last).rev() {
        let [by_yaw, by_first, by_second, by_length] = spline.jacobian(piece);
        let by_state = Matrix4::from_columns(&[
            Vector4::x(),
            Vector4::y(),
            by_yaw.push(0.0),
            by_first.push(0.0),
        ]);
        let by_controls = Matrix4x2::from_columns(&[by_second.push(1.0), by_length.push(0.0)]);

        // Each control is held to its value. A curvature near the lock has little room to change.
        let room = (1.0 - spline.knots[piece + 1].curvature.abs() / lock).max(0.0) + least_room;
        let held = control_weight * Matrix2::new(1.0 / (room * lock * lock), 0.0, 0.0, 10.0);
        let pulled = (hessian * by_controls).transpose();
        let inverse = -(held + pulled * by_controls).try_inverse().unwrap_or_else(Matrix2::zeros);
        let mixed = pulled * by_state;
        let gain = inverse * mixed;
        let step = inverse * (by_controls.transpose() * slope);

        steps[piece] = Vector3::new(step.x, 0.0, step.y);
        gains[piece].fixed_view_mut::<1, 4>(0, 0).copy_from(&gain.row(0));
        gains[piece].fixed_view_mut::<1, 4>(2, 0).copy_from(&gain.row(1));
        // Turning a piece shortens it, and the rest of the path pulls on its end like a string.
        let tension = (slope.y * by_yaw.x - slope.x * by_yaw.y).max(0.0);
        slope = by_state.transpose() * slope + mixed.transpose() * step;
        hessian = by_state.transpose() * (hessian * by_state) + mixed.transpose() * gain;
        hessian = (hessian + hessian.transpose()) * 0.5 + Matrix4::from_diagonal(&holding);
        hessian[(2, 2)] += tension;
    }
    let most_curvature = if miss.is_some() { lock } else { f64::MAX };
    let mut connected = spline.clone();
    connected.roll_out(spline, &steps, 1.0, &gains, most_curvature);
    connected
}
