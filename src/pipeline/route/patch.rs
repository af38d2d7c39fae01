//! One search for a path that takes the place of a part of a route's line.

use std::ops::Range;

use super::super::budget::{ANY_COST, Budget};
use super::super::context::Context;
use super::super::goal::RequestedGoal;
use super::super::plan::Plan;
use super::super::request::Request;
use super::super::start::Start;
use super::assembly::Assembly;
use super::tuning::TUNING;
use super::window::Window;
use crate::cost::Boundary;
use crate::geometry::{Path, Point, Pose, Stroke};
use crate::map::{Allowance, CheckedPath, Corridor, Map};
use crate::params::Parameters;
use crate::planners::{Capabilities, Status};
use crate::route::{RoutePlace, RouteRules, RouteSpan, matching};

/// Plans one request that is no route.
pub(in crate::pipeline) type Solve = fn(&mut Context, &Request) -> Plan;

/// The state of one plan along a route.
pub(super) struct Follower<'a, 'b> {
    pub context: &'b mut Context<'a>,
    pub request: &'b Request,
    pub solve: Solve,
    pub rules: RouteRules,
    pub span: RouteSpan,
    pub window: Window<'a>,
    pub assembly: Assembly<'a>,
    /// The knot that the path has come to, or is about to join the line at.
    pub knot: usize,
    /// Whether the path ends on that knot.
    pub is_on_line: bool,
}

pub(super) struct Patch {
    /// The pieces that it takes the place of.
    pub pieces: Range<usize>,
    pub path: CheckedPath,
    pub places: Vec<RoutePlace>,
    pub unsmoothed_length: f64,
}

#[derive(Clone, Copy)]
pub(super) struct PatchRules {
    /// The metres within which it keeps to its pieces.
    pub width: f64,
    /// The metres to the left of their end at which it ends.
    pub left: f64,
    /// See [`Budget::effort`].
    pub effort: u64,
}

/// Why a search has no patch.
pub(super) enum NoPatch {
    /// Another search may still have one.
    NoWay,
    /// The whole request ends with this plan.
    Fatal(Box<Plan>),
}

impl<'a> Follower<'a, '_> {
    pub fn map(&self) -> &'a Map {
        self.context.map
    }

    /// Whether it may leave the line for an obstacle.
    pub fn may_pass(&self) -> bool {
        self.rules.width > 0.0 && !self.request.start.keeps_behind
    }

    pub fn size(&self) -> f64 {
        self.map().vehicle.manoeuvre_size()
    }

    /// The path from the beginning of some pieces to their end. Where they begin at [`Follower::knot`], it
    /// begins where the path so far ends.
    pub fn patch(&mut self, pieces: Range<usize>, rules: PatchRules) -> Result<Patch, NoPatch> {
        let PatchRules { width, left, effort } = rules;
        let map = self.map();
        let mut request = self.request_for(&pieces);
        if left != 0.0 {
            request.goal =
                RequestedGoal::exactly(request.goal.pose.compose(Pose::new(0.0, left, 0.0)));
        }
        request.budget.effort = Some(effort);
        let (path, unsmoothed_length) = self.plan_along(request, &pieces, width)?;

        let base = |pose: Pose| map.frame(pose).point(Point::x() * map.vehicle.base_offset);
        // The corridor also holds short cuts, as from one row to the next.
        let points: Vec<Point> = path.poses().iter().map(|&pose| base(pose)).collect();
        // A vehicle in the middle of a turn may have to back along what it has passed.
        let is_in_turn = !self.is_on_line && self.window.first_obstructed(pieces.clone()).is_none();
        let backing = if is_in_turn { TUNING.backing_room * self.size() } else { 0.0 };
        let leash = width.max(self.size()) + backing;
        let line = self.window.base_points(pieces.clone());
        // A path that shunts may be further from the part of the line that is its turn, but leaves out none.
        let reach = width.hypot(map.pose_spacing(self.context.parameters));
        let is_passed =
            |own: &Point| points.iter().any(|point| (point - own).norm_squared() <= reach * reach);
        let knots = matching(&points, &line, leash).filter(|_| line.iter().all(is_passed));
        let place = |knot: usize| RoutePlace {
            is_on_line: false,
            ..self.window.place(pieces.start + knot)
        };
        let places = knots.ok_or(NoPatch::NoWay)?.into_iter().map(place).collect();
        Ok(Patch { pieces, path, places, unsmoothed_length })
    }

    /// The path from where the path so far ends back to an earlier knot, within the route's width.
    pub fn patch_back(&mut self, knot: usize) -> Result<Patch, NoPatch> {
        let mut request = self.request_for(&(self.knot..knot));
        request.budget.effort = Some(TUNING.effort);
        let (path, unsmoothed_length) =
            self.plan_along(request, &(knot..self.knot), self.rules.width)?;
        let places = vec![RoutePlace::beside(self.window.station(knot)); path.poses().len()];
        Ok(Patch { pieces: knot..knot, path, places, unsmoothed_length })
    }

    /// A path that keeps within `width` of some pieces, and its unsmoothed metres.
    fn plan_along(
        &mut self,
        mut request: Request,
        pieces: &Range<usize>,
        width: f64,
    ) -> Result<(CheckedPath, f64), NoPatch> {
        let map = self.map();
        request.budget.cost_to_beat = Some(ANY_COST);
        let base = |pose: Pose| map.frame(pose).point(Point::x() * map.vehicle.base_offset);
        let behind = self.window.station(pieces.start) - TUNING.backing_room * self.size();
        let mut line = self.window.base_points(self.window.knot_at(behind)..pieces.end);
        line.push(base(request.start.pose));
        // Round an obstacle, the clearance costs would lead to the middle of the free ground. A turn takes the
        // room that it needs.
        let draws_in = self.window.first_obstructed(pieces.clone()).is_some();
        let Corridor { map: corridor, parameters } =
            map.corridor(&line, width, draws_in, &self.parameters()).ok_or(NoPatch::NoWay)?;
        let plan = self.plan_on(&corridor, &parameters, &request);
        let is_fatal = match plan.status {
            Status::Canceled | Status::Failed => true,
            Status::Timeout => self.context.is_out_of_time(),
            Status::StartBlocked | Status::StartOutsideMap => !self.is_on_line,
            _ => false,
        };
        let Some(path) = plan.path().cloned() else {
            return Err(if is_fatal { NoPatch::Fatal(plan.into()) } else { NoPatch::NoWay });
        };

        if self.window.grazes(path.poses()) {
            return Err(NoPatch::NoWay);
        }
        Ok((path, plan.unsmoothed_length))
    }

    /// The path to a knot by any way, for a vehicle that is not on its route. It makes no progress.
    pub fn patch_from_afar(&mut self, knot: usize) -> Result<Patch, Box<Plan>> {
        let pieces = self.knot..knot;
        let request = self.request_for(&pieces);
        let plan = self.plan_on(self.map(), &self.parameters(), &request);
        let Some(path) = plan.path().cloned() else { return Err(plan.into()) };
        let places =
            vec![RoutePlace::beside(self.assembly.last_place().station); path.poses().len()];
        Ok(Patch { pieces, path, places, unsmoothed_length: plan.unsmoothed_length })
    }

    /// Follows the line up to a patch, and then takes that.
    pub fn add_patch(&mut self, patch: Patch) {
        self.follow_line_to(patch.pieces.start);
        let assembly = &mut self.assembly;
        if assembly.boundary().is_none() {
            // A lone start needs no more allowance than its way out does.
            assembly.allowance = patch.path.allowance();
        } else if let Some(way_out) = patch.path.allowance() {
            assembly.allowance =
                Allowance::join(assembly.allowance, assembly.length(), Some(way_out));
        }
        assembly.add_poses(patch.path.poses(), &patch.places);
        assembly.unsmoothed_length += patch.unsmoothed_length;
        assembly.detours.extend(self.window.detour(patch.pieces.clone()));
        self.knot = patch.pieces.end;
        self.is_on_line = true;
    }

    pub fn follow_line_to(&mut self, last: usize) {
        for knot in self.knot..last {
            let places = [knot, knot + 1].map(|end| self.window.place(end));
            self.assembly.add(self.window.pieces[knot].motion, places);
        }
        self.knot = self.knot.max(last);
    }

    /// How the vehicle stands or drives where the path so far ends.
    pub fn start_at_end(&self) -> Start {
        let map = self.map();
        let first = self.request.start.after_committed(&map.vehicle, self.context.parameters);
        match self.assembly.boundary() {
            Some(before) if self.is_on_line || self.assembly.ends_in_turn() => {
                self.passing(map.origin.compose(self.assembly.end().pose()), before)
            }
            _ => first,
        }
    }

    fn passing(&self, pose: Pose, before: Boundary) -> Start {
        Start {
            gear: before.gear,
            stroke: Stroke::long(before.gear),
            steering: before.steering.map(|curvature| self.map().vehicle.steering_angle(curvature)),
            departure_distance: Some(0.0),
            ..Start::at(pose)
        }
    }

    fn request_for(&self, pieces: &Range<usize>) -> Request {
        let start = if pieces.start == self.knot {
            self.start_at_end()
        } else {
            let before = &self.window.pieces[pieces.start - 1].motion;
            self.passing(self.window.pose(pieces.start), Boundary::on(before, 1.0))
        };
        let goal = RequestedGoal {
            onward: self.window.onward(pieces.end),
            ..RequestedGoal::exactly(self.window.pose(pieces.end))
        };
        let budget = Budget { horizon: None, ..self.request.budget.clone() };
        Request { start, goal, budget, reserve: self.request.reserve, ..Request::default() }
    }

    /// Only one planner can join a line with the steering that this has.
    fn parameters(&self) -> Parameters {
        Parameters { planner: Capabilities::JOINS_ROUTES, ..self.context.parameters.clone() }
    }

    fn plan_on(&mut self, map: &Map, parameters: &Parameters, request: &Request) -> Plan {
        let solve = self.solve;
        let plan = self.context.on_other_map(map, parameters, |other| solve(other, request));
        self.context.expansions += plan.expansions;
        plan
    }
}

impl Patch {
    /// Whether it passes each obstacle with room to spare.
    pub fn has_room(&self, map: &Map) -> bool {
        let body = map.shape.padded(TUNING.room * map.vehicle.width());
        self.path.poses().iter().all(|&pose| map.is_pose_free(&body, &map.frame(pose)))
    }

    /// Whether it only swerves: without a cusp or a loop that the line does not have.
    pub fn is_swerve(&self, window: &Window) -> bool {
        let turn =
            |path: &Path| path.steps().map(|step| step.curvature.abs() * step.length).sum::<f64>();
        let line =
            Path::new(window.frames(self.pieces.clone()).iter().map(|at| at.pose()).collect());
        let path = self.path.path();
        let gears = [path.steps().next(), path.steps().last()].map(|step| step.map(|it| it.gear));
        let ends = [self.pieces.start, self.pieces.end.max(1) - 1];
        let line_gears = ends.map(|knot| window.onward(knot).and_then(|onward| onward.gear));
        self.unsmoothed_length == 0.0
            && gears == line_gears
            && path.cusps().len()
                <= self.pieces.clone().skip(1).filter(|&knot| window.is_cusp(knot)).count()
            && turn(path) <= turn(&line) + TUNING.swerve_turn
    }
}
