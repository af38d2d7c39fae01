//! A goal that is sent again with a small correction, as a camera does while docking.

use super::goal_stream::Correction;
use super::state::Navigator;
use crate::drive::{Bend, Mode, PlannedPath, TrackedPath};
use crate::map::Goal;
use crate::vehicle::Odometry;

/// What is to be done about a path whose goal has been corrected.
enum Response {
    Keep,
    Adopt(PlannedPath),
    PlanAnew,
}

impl Navigator {
    /// Brings the path to the corrected goal, as soon as the vehicle can take another.
    pub(super) fn bend_if_due(&mut self, odometry: &Odometry) {
        if self.correction != Correction::Due || self.is_paused {
            return;
        }
        // Without a path, the search that runs or comes next gives one to bend.
        let Some(current) = self.drive.current() else { return };
        let brakes_hard = self.controller.published.is_emergency_stop && odometry.speed != 0.0;
        if brakes_hard || current.is_changing_gear(odometry) {
            return;
        }
        let response = self.response_to_correction(current, odometry);
        self.correction = Correction::Made;
        let has_path = match response {
            Response::Keep => true,
            Response::Adopt(planned) => self.adopt_bent(planned, odometry),
            Response::PlanAnew => false,
        };
        if !has_path {
            self.start_over();
        }
    }

    fn response_to_correction(&self, current: &TrackedPath, odometry: &Odometry) -> Response {
        let (Some(map), Some(requested)) = (&self.map, &self.drive.goal) else {
            return Response::PlanAnew;
        };
        let goal = requested.resolve(&self.parameters);
        let ends_elsewhere = current.planned.is_fallback() || current.planned.ends_at_edge();
        let Some(remainder) = current.remainder(map) else { return Response::PlanAnew };
        if ends_elsewhere || current.mode == Mode::ClosedLoop {
            return Response::PlanAnew;
        }

        let default_departure = self.parameters.start.departure_distance;
        let departure = self.drive_goal.departure_distance.unwrap_or(default_departure);
        let departure_left = self.drive.departure_left(odometry, departure);
        let stays_until =
            current.place.station + self.commit_distance(odometry).max(departure_left);
        let stays_until = stays_until.max(self.drive.via.last_station().unwrap_or(0.0));
        let bend = Bend {
            map,
            parameters: &self.parameters,
            path: &remainder.path,
            committed: stays_until - current.reference.stations[current.place.step],
            goal: &goal,
        };
        let end = current.reference.end();
        let moved_end = Goal::exactly(bend.moved(end));
        if moved_end.contains(end) && goal.contains(end) {
            return Response::Keep;
        }
        if let Some(path) = bend.bent() {
            return Response::Adopt(PlannedPath { raw_path: None, ..remainder.with(path) });
        }
        // In the last metres no bend fits. A miss within the tolerances is not worth a new approach,
        // and the arrival is judged by the corrected goal.
        let is_near_enough = goal.is_reached(end, &self.parameters.replanning);
        if is_near_enough { Response::Keep } else { Response::PlanAnew }
    }

    /// The bent path goes on from the old one, so it counts as driven if that was.
    fn adopt_bent(&mut self, planned: PlannedPath, odometry: &Odometry) -> bool {
        let was_driven = self.drive.current().is_some_and(|current| current.is_driven);
        if !self.adopt(planned, odometry) {
            return false;
        }
        if let Some(tracked) = &mut self.drive.tracked {
            tracked.is_driven |= was_driven;
        }
        true
    }
}
