//! What the attempts of one request share: the map's fields, the cached tables and one deadline.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use super::attempt::{Attempt, Searched};
use super::beyond_map::SeenGround;
use super::cache::PlannerCache;
use super::leg_smoother::ReserveMaps;
use super::legs::Legs;
use super::plan::{FailureCause, Plan};
use super::refusal::refusal;
use super::reserve_levels::{Level, by_lock, levels};
use crate::cost::{CostModel, Timing};
use crate::geometry::{Path, Pose};
use crate::map::{Envelope, EnvelopeMap, Map};
use crate::params::Parameters;
use crate::planners::{Capabilities, SearchReport, Status};

pub(super) struct Context<'a> {
    /// For the vehicle's own envelope.
    pub map: &'a Map,
    pub parameters: &'a Parameters,
    pub cache: &'a mut PlannerCache,
    pub seen: &'a mut SeenGround,
    pub deadline: Instant,
    /// Of all attempts so far.
    pub expansions: u64,
}

impl<'a> Context<'a> {
    /// Plans one attempt. Every search of the pipeline begins here. A panic fails this attempt
    /// alone, so the path of an earlier one still stands.
    pub fn search(&mut self, attempt: &Attempt) -> Searched {
        catch_unwind(AssertUnwindSafe(|| self.try_search(attempt)))
            .unwrap_or_else(|panic| after_panic(self.cache, panic.as_ref()).into())
    }

    fn try_search(&mut self, attempt: &Attempt) -> Searched {
        if attempt.envelope == Envelope::of(self.parameters) {
            let levels = levels(attempt.request.reserve, self.parameters);
            let mut maps_for = |group: &[Level]| {
                let envelopes = group.iter().map(|level| level.envelope(self.map, self.parameters));
                let mut envelopes: Vec<Envelope> = envelopes.collect();
                envelopes.dedup();
                envelopes.iter().map(|it| self.map_for(it)).collect()
            };
            let reserves: Vec<ReserveMaps> = by_lock(levels).map(&mut maps_for).collect();
            return self.search_on(self.map, self.parameters, &reserves, attempt);
        }
        let map = self.map_for(&attempt.envelope);
        self.search_on(&map, &attempt.envelope.applied_to(self.parameters), &[], attempt)
    }

    pub fn map_for(&mut self, envelope: &Envelope) -> EnvelopeMap<'a> {
        self.map.with_envelope(envelope, self.cache.shape(self.parameters, envelope))
    }

    /// Does some work on another map of the same ground, within the same deadline.
    pub fn on_other_map<T>(
        &mut self,
        map: &Map,
        parameters: &Parameters,
        work: impl FnOnce(&mut Context) -> T,
    ) -> T {
        // What the planners have learnt on one map does not hold for the other.
        self.cache.forget_map();
        let mut other = Context {
            map,
            parameters,
            cache: &mut *self.cache,
            seen: &mut *self.seen,
            deadline: self.deadline,
            expansions: 0,
        };
        let outcome = work(&mut other);
        self.cache.forget_map();
        outcome
    }

    /// See [`path_cost`].
    pub fn cost(&self, poses: &[Pose]) -> f64 {
        path_cost(self.map, self.parameters, poses)
    }

    pub fn is_out_of_time(&self) -> bool {
        Instant::now() >= self.deadline
    }

    /// `map` and `parameters` are those of the attempt's envelope.
    fn search_on(
        &mut self,
        map: &Map,
        parameters: &Parameters,
        reserves: &[ReserveMaps],
        attempt: &Attempt,
    ) -> Searched {
        let request = &attempt.request;
        let planner = match self.cache.planner(attempt.planner, parameters) {
            Ok(planner) => planner,
            Err(error) => return Plan::failed(FailureCause::Parameters, error.to_string()).into(),
        };
        let capabilities = Capabilities::of(attempt.planner);
        if let Some(reason) = refusal(&capabilities, &map.grid, parameters, request) {
            return Plan::failed(FailureCause::Unsupported, reason).into();
        }
        let cost = |poses: &[Pose]| path_cost(map, parameters, poses);
        let cost_to_beat = request.budget.cost_to_beat;
        let legs = Legs {
            planner,
            map,
            parameters,
            reserves,
            attempt,
            cost_to_beat: cost_to_beat.map(|whole| whole - cost(&request.start.committed)),
            deadline: self.deadline,
            report: SearchReport::default(),
            unsolved_leg: None,
        };
        let searched = legs.plan();
        self.expansions += searched.plan.expansions;
        // A planner only estimates its costs.
        if let (Some(path), Some(cost_to_beat)) = (&searched.plan.path, cost_to_beat)
            && cost(path.poses()) >= cost_to_beat
        {
            return Plan::without_path(Status::NoPath, "no cheaper path was found").into();
        }
        searched
    }
}

/// What driving these poses of the map frame costs. The vehicle passes both ends without a stop, so
/// that the costs of the parts of a path add up to the cost of the whole.
pub(super) fn path_cost(map: &Map, parameters: &Parameters, poses: &[Pose]) -> f64 {
    let path = Path::new(poses.iter().map(|&pose| map.origin.relative(pose)).collect());
    let timing = Timing { stops_at_start: false, stops_at_end: false, ..Timing::REST_TO_REST };
    CostModel::new(parameters).path(map, &path.motions(), timing)
}

/// The plan for a panic. It empties the cache, since what the planners have kept may be half updated.
pub(super) fn after_panic(cache: &mut PlannerCache, panic: &(dyn Any + Send)) -> Plan {
    cache.clear();
    Plan::of_panic(panic)
}
