//! Renewing a path along a route that is still valid. No cheaper way is sought: the route is the way.

use super::kept_stretch::keep_stretch;
use super::path_to_beat::{Change, Improvement, PathToBeat};
use super::planned_path::PlannedPath;
use crate::params::Parameters;
use crate::pipeline::{PathPlanner, Plan, Request, is_detour_needless};
use crate::planners::Status;
use crate::route::{AlongRoute, RouteEnding, RouteRules};
use crate::vehicle::Vehicle;

/// The share of the horizon that is left when a path is extended.
const LEFT_OF_HORIZON: f64 = 0.5;
/// In sizes of a manoeuvre: a path that waits is replaced by one that gets this much further.
const LEAST_GAIN: f64 = 0.1;

/// Whether a path of which so many metres are left must be planned further ahead.
pub(crate) fn is_extension_due(
    planned: &PlannedPath,
    metres_left: f64,
    parameters: &Parameters,
) -> bool {
    planned.route_ending() == Some(&RouteEnding::Horizon)
        && metres_left < LEFT_OF_HORIZON * RouteRules::horizon(parameters)
}

impl PathToBeat {
    /// For a path that lies `along` a route: a plan that leads further, or without a detour that is no
    /// longer needed. Otherwise one that keeps this path.
    pub fn renew_on_route(
        self,
        planner: &mut PathPlanner,
        request: &Request,
        along: &AlongRoute,
    ) -> Improvement {
        let is_on_start = self.is_on_start(request);
        if self.needs_exact_start && !is_on_start && !self.is_off_by_noise {
            return Improvement::fresh(planner.answer(request));
        }
        let committed_to = request.start.along_route.as_ref().map_or(0.0, |own| own.last().station);
        // A detour that has begun is driven to its end, unless that would cut in before something that moves.
        let is_on_line =
            request.start.along_route.as_ref().is_some_and(|own| own.last().is_on_line);
        let mut detours_ahead = along.detours.iter().filter(|detour| detour.station > committed_to);
        let has_needless_detour = planner.map().is_some_and(|map| {
            detours_ahead.any(|detour| {
                request.start.keeps_behind || is_on_line && is_detour_needless(map, detour)
            })
        });
        let waits = self.planned.waits_on_route();
        let is_due =
            is_extension_due(&self.planned, self.planned.path.length(), planner.parameters());

        let mut search = Plan::without_path(Status::Ok, "");
        if has_needless_detour || waits || is_due {
            let vehicle = Vehicle::new(planner.parameters());
            let mut request = request.clone();
            if !has_needless_detour {
                keep_stretch(
                    &mut request.start,
                    &self.planned.path,
                    [0, along.places.len() - 1],
                    &vehicle,
                );
            }
            search = planner.answer(&request);
            let least = along.last().station + LEAST_GAIN * vehicle.manoeuvre_size();
            let is_better = |new: &AlongRoute| {
                let waits_otherwise =
                    std::mem::discriminant(&new.ending) != std::mem::discriminant(&along.ending);
                !waits || has_needless_detour || waits_otherwise || new.last().station > least
            };
            let has_failed = matches!(search.status, Status::Canceled | Status::Failed);
            if has_failed
                || search.path().and_then(|path| path.along_route()).is_some_and(is_better)
            {
                return Improvement::fresh(search);
            }
        }
        let change = Change::Unchanged { publish: is_on_start || request.start.gear.is_some() };
        let mut plan = self.keep_after(planner, request, search);
        if let RouteEnding::Blocked(reason) = &along.ending {
            plan.status = Status::RouteBlocked;
            plan.message.clone_from(reason);
        }
        Improvement { plan, change }
    }
}
