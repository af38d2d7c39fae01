//! The closed loop of what is published: the whole controller, at its own rate, on the very
//! trajectory that it is given, from the vehicle's measured state.

use super::{DrivabilityMap, PropagatedState, Purpose, TUNING, state};
use crate::control::{Controller, ControllerStatus};
use crate::geometry::{Frame, Pose, Step};
use crate::map::Goal;
use crate::vehicle::VehicleState;

/// Whether the controller drives the first `seconds` of `states` without touching anything. To drive
/// all of them it must come to rest within the tolerances of arrival.
pub(super) fn predict(
    drivability: &DrivabilityMap,
    vehicle: &VehicleState,
    states: &[PropagatedState],
    seconds: f64,
) -> bool {
    let map = drivability.map;
    let parameters = &drivability.model.parameters;
    let rules = &parameters.replanning;
    let dt = TUNING.time_step;
    let [first, .., last] = states else { return true };
    // The margin is there for the controller's error, so the bare body is tested.
    let body = map.shape.padded(-map.vehicle.margin);
    let trajectory =
        state::trajectory(states, &map.vehicle, &Frame::new(Pose::default()), first.time);
    let mut controller = Controller::on_exact_vehicle(parameters, vehicle, &trajectory);
    let mut at = PropagatedState { vehicle: *vehicle, ..*first };
    // The exact check alone can judge a way out of contact.
    let mut is_free = map.is_pose_free(&body, &at.vehicle.frame);
    while controller.is_driving() {
        let vehicle = controller.simulate(at.vehicle, at.time, dt);
        let segment = Step::between(at.vehicle.frame.pose(), vehicle.frame.pose()).segment();
        let next = PropagatedState { vehicle, segment, time: at.time + dt, ..at };
        let was_free = std::mem::replace(
            &mut is_free,
            map.is_motion_free(&body, &at.vehicle.frame, &vehicle.frame),
        );
        let is_late = at.time - last.time > last.time - first.time + rules.obstacle_horizon;
        if was_free && !is_free
            || is_late
            || !drivability.is_clear_of_traffic(&at, &next, Purpose::Predict)
        {
            return false;
        } else if next.time - first.time > seconds {
            return true;
        }
        at = next;
    }
    let end = Goal::exactly(last.vehicle.frame.pose());
    controller.status() == ControllerStatus::Finished
        && end.is_reached(at.vehicle.frame.pose(), rules)
}
