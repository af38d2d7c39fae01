//! Pausing, resuming and canceling a drive. The vehicle brakes along its path, within `limits.braking`.

use super::ordered_stop::OrderedStop;
use super::output::Output;
use super::report::{Report, State};
use super::state::Navigator;
use super::timing::Publish;
use crate::drive::{Mode, Validity};
use crate::vehicle::Odometry;

impl Navigator {
    /// The goal, the via poses and the path stay. Nothing but [`Navigator::resume`] ends a pause.
    pub(super) fn pause(&mut self) {
        if self.is_paused {
            return;
        }
        self.is_paused = true;
        self.searches.cancel();
        self.order_stop();
        let Some(tracked) = &self.drive.tracked else { return };
        if tracked.mode == Mode::ClosedLoop {
            self.withdraw();
        } else if !tracked.is_withdrawn() {
            // A controller that follows the path alone must stop too.
            self.outputs.push(Output::Path(None));
            self.retime(Publish::IfChanged);
        }
    }

    pub(super) fn resume(&mut self) {
        if !self.is_paused {
            return;
        }
        self.is_paused = false;
        // The vehicle has not stopped for good, however long it has stood.
        self.goal_time = self.now;
        self.drive.progress.reset_standing_time(self.clock.time());
        let leads_to_goal =
            self.drive.tracked.as_ref().is_some_and(|it| it.validity == Validity::Current);
        if !leads_to_goal {
            // The ordered stop stands, so that the vehicle does not set out on a path to another goal.
            return self.start_over();
        }
        self.ordered_stop = None;
        let remainder = self.drive.current().zip(self.map.as_ref());
        if let Some(planned) = remainder.and_then(|(current, map)| current.remainder(map)) {
            self.outputs.push(Output::Path(Some(planned.into())));
        }
        self.retime(Publish::Always);
    }

    pub(super) fn cancel(&mut self, reason: Report) {
        if !self.has_goal() && self.reason.state == State::Arrived {
            return;
        }
        self.order_stop();
        self.last_goal = None;
        self.end_goal(reason);
    }

    /// Notes the place on its path at which the vehicle is to stand. An earlier order holds.
    fn order_stop(&mut self) {
        let (Some(tracked), Some(odometry)) = (&self.drive.tracked, self.estimate.latest) else {
            return;
        };
        if self.ordered_stop_on(tracked).is_some() {
            return;
        }
        let station = tracked.place.station + self.commit_distance(&odometry);
        self.ordered_stop = Some(OrderedStop {
            path: tracked.planned.clone(),
            station: station.min(tracked.next_stop()),
            speed: odometry.body_speed(&self.dynamics.vehicle),
        });
    }

    /// Once the vehicle rests after an ordered stop, it is told to stand, even if it is short of the place.
    pub(super) fn hold_at_rest(&mut self, odometry: &Odometry) {
        let Some(tracked) = &self.drive.tracked else { return };
        let is_ordered = self.ordered_stop_on(tracked).is_some();
        if !is_ordered || odometry.speed != 0.0 {
            return;
        }
        if let Some(tracked) = &mut self.drive.tracked {
            tracked.stop = tracked.place.station;
        }
        self.ensure_emergency_stop();
    }
}
