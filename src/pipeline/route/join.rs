//! Getting onto a route's line, from on it, from beside it or from afar.

use super::super::loads::load_to_leave;
use super::super::plan::Plan;
use super::detour::Enough;
use super::patch::Follower;
use super::tuning::TUNING;
use crate::geometry::spiral::Spiral;
use crate::geometry::{Frame, Motion, Pose};
use crate::map::Goal;
use crate::planners::Status;
use crate::route::{RoutePlace, turn_motions};

/// Metres and radians within which a pose is on the line. One that was sampled from it is nearer.
const ON_LINE: f64 = 1e-4;
/// The same for the heading, times the length scale.
const ALONG_LINE: f64 = 1e-3;

impl Follower<'_, '_> {
    /// Leads the path onto the line. It stays beside the line if an obstacle leaves no way there.
    pub fn join(&mut self) -> Result<(), Box<Plan>> {
        let has_begun = self.assembly.last_place().station > self.span.begin;
        let deviation = self.map().vehicle.max_deviation(self.context.parameters);
        let near = self.rules.width_at_corners().max(deviation);
        let reach = if has_begun { f64::INFINITY } else { near.max(self.size()) };
        self.move_abreast(reach, near);
        if !self.is_at_turn() && self.pass_near_cusp() && !self.is_at_turn() {
            self.move_abreast(reach, near);
        }
        if self.is_at_turn() && self.may_merge() && (self.stay_on_line() || self.turn_here(near)) {
            return Ok(());
        }
        // In the middle of a manoeuvre a vehicle may be further from its knot than from the line.
        let to_knot = (self.assembly.end().origin - self.window.frame(self.knot).origin).norm();
        let farthest = if has_begun { near.max(self.size()) } else { near };
        let is_near = to_knot <= farthest + self.window.pieces[0].motion.length();
        if is_near
            && (self.has_arrived() || self.may_merge() && (self.stay_on_line() || self.merge()))
        {
            return Ok(());
        }
        if is_near {
            let room = near.max(self.offset() + deviation);
            let here = self.knot..self.knot;
            if let Some(patch) =
                self.best_patch(&here, &TUNING.join_reaches, Enough::Swerve, room)?
            {
                self.add_patch(patch);
                return Ok(());
            }
            let ahead = self.window.knot_after(self.knot, 2.0 * self.size());
            if has_begun || self.window.first_obstructed(self.knot..ahead).is_some() {
                return Ok(());
            }
        }
        self.join_from_afar()
    }

    /// Moves on to the knot abreast of the vehicle, if that is within `reach` metres along the line. It
    /// stops at the first such knot, so that it never gets to a later pass or to the next row.
    fn move_abreast(&mut self, reach: f64, near: f64) {
        let at = self.assembly.end().origin;
        let window = &self.window;
        let distance = |knot: usize| (window.frame(knot).origin - at).norm();
        let mut knot = self.knot;
        while knot < window.end() && distance(knot + 1) < distance(knot) {
            knot += 1;
        }
        if window.station(knot) - window.station(self.knot) <= reach && distance(knot) <= near {
            self.knot = knot;
        }
    }

    /// Moves on to a cusp that is too near for a stroke of its own, and tells whether there is one.
    fn pass_near_cusp(&mut self) -> bool {
        let window = &self.window;
        let gear = self.assembly.boundary().and_then(|before| before.gear);
        let goes_on =
            gear.is_some() && gear == window.onward(self.knot).and_then(|onward| onward.gear);
        let reach =
            self.map().pose_spacing(self.context.parameters) + window.pieces[0].motion.length();
        let next = window.knot_after(self.knot, 2.0 * reach);
        let is_near = (window.frame(next).origin - self.assembly.end().origin).norm() <= reach;
        let passes = !goes_on && next > self.knot && window.is_cusp(next) && is_near;
        if passes {
            self.knot = next;
        }
        passes
    }

    fn is_at_turn(&self) -> bool {
        self.window.after_turn(self.knot) > self.knot
    }

    /// For a path that ends in or at a turn on the spot of the line: makes the rest of that turn where it ends, since
    /// the vehicle could not get nearer without two more turns. Returns whether it is on the line then.
    fn turn_here(&mut self, near: f64) -> bool {
        let end = self.window.after_turn(self.knot);
        let at = self.assembly.end();
        let last = self.window.frame(end);
        let miss = (last.origin - at.origin).norm();
        if miss > near.min(self.map().vehicle.max_deviation(self.context.parameters)) {
            return false;
        }
        let pieces = &self.window.pieces[self.knot..end];
        let meant = pieces.iter().map(|piece| piece.motion.spiral.turn(1.0)).sum();
        let motions = turn_motions(at, last.yaw, meant);
        let frames: Vec<Frame> =
            [at].into_iter().chain(motions.iter().map(|motion| motion.end)).collect();
        if !self.window.is_motion_free(&frames) {
            return false;
        }
        let [first_station, last_station] = [self.knot, end].map(|knot| self.window.station(knot));
        let is_on_line = miss <= ON_LINE;
        for (index, &motion) in motions.iter().enumerate() {
            let share = (index + 1) as f64 / motions.len() as f64;
            let station = first_station + share * (last_station - first_station);
            let place = RoutePlace { station, is_on_line, ..self.window.place(self.knot) };
            self.assembly.add(motion, [place; 2]);
        }
        self.knot = end;
        // At the route's end there is nothing left to merge into.
        self.is_on_line = is_on_line
            || self.window.is_to_end
                && end == self.window.end()
                && miss <= self.context.parameters.replanning.arrival_distance;
        self.is_on_line
    }

    /// Whether the vehicle rests at the end of its drive already.
    fn has_arrived(&mut self) -> bool {
        let window = &self.window;
        let rules = &self.context.parameters.replanning;
        let left = window.station(window.end()) - window.station(self.knot);
        let end = Goal::exactly(window.frame(window.end()).pose());
        let is_there = window.is_to_end
            && left <= rules.arrival_distance
            && end.is_reached(self.assembly.end().pose(), rules);
        if is_there {
            self.knot = window.end();
            self.is_on_line = true;
        }
        is_there
    }

    /// Only a search knows of a straight departure, and of a load.
    fn may_merge(&self) -> bool {
        let start = self.start_at_end();
        start.departure(self.context.parameters) == 0.0
            && load_to_leave(self.map(), &start).is_none()
    }

    /// For a path that ends on the line between two knots: goes on to the next.
    fn stay_on_line(&mut self) -> bool {
        let at = self.assembly.end();
        let is_on = |pose: Pose| {
            let miss = at.relative(pose);
            miss.position().norm() <= ON_LINE
                && miss.yaw.abs() * self.map().vehicle.length_scale() <= ALONG_LINE
        };
        if is_on(self.window.frame(self.knot).pose()) {
            self.is_on_line = true;
            return true;
        }
        for piece in self.knot.saturating_sub(1)..(self.knot + 1).min(self.window.end()) {
            let Motion { start, end, spiral } = self.window.pieces[piece].motion;
            let ahead = start.local(at.origin).x;
            if spiral.movement().is_turn() {
                continue;
            }
            let share =
                ahead * (1.0 + (ahead * spiral.curvature(0.0)).powi(2) / 6.0) / spiral.length;
            let gear = self.assembly.boundary().and_then(|before| before.gear);
            let is_stroke_of_its_own =
                self.window.is_cusp(piece + 1) && gear != Some(spiral.gear());
            if (0.0..1.0).contains(&share)
                && is_on(spiral.frame(&start, share).pose())
                && self.window.next_gap(piece..piece + 1).is_none()
                && !is_stroke_of_its_own
            {
                let rest = Spiral::ramp(
                    spiral.curvature(share),
                    spiral.curvature(1.0),
                    spiral.length * (1.0 - share),
                );
                self.add_merge(Motion { start: at, end, spiral: rest }, piece + 1, true);
                return true;
            }
        }
        false
    }

    /// Joins the line by the shortest gentle spiral, which no cost of the map pulls aside.
    fn merge(&mut self) -> bool {
        let window = &self.window;
        let farthest = window.knot_after(self.knot, TUNING.longest_merge * self.size());
        let farthest = window.next_gap(self.knot..farthest).map_or(farthest, |gap| gap.start);
        let grow = |&count: &usize| Some((count as f64 * TUNING.merge_growth) as usize + 1);
        let knots = std::iter::successors(Some(0), grow).map(|count| self.knot + count);
        let mut knots = knots.take_while(|&knot| knot < farthest).chain([farthest]);
        let found = knots.find_map(|knot| Some((self.spiral_to(knot)?, knot)));
        if let Some((motion, knot)) = found {
            self.add_merge(motion, knot, false);
        }
        found.is_some()
    }

    fn spiral_to(&self, knot: usize) -> Option<Motion> {
        let map = self.map();
        let window = &self.window;
        let at = self.assembly.end();
        let end = window.frame(knot);
        let (piece, share) = if knot == self.knot { (knot, 0.0) } else { (knot - 1, 1.0) };
        let line = Some(window.pieces.get(piece)?.motion).filter(|motion| !motion.is_turn())?;
        let start = self.start_at_end();
        let is_moving = start.gear == Some(line.gear());
        let steering = start.curvature(&map.vehicle).filter(|_| is_moving);
        let on_line = window.onward(self.knot).and_then(|onward| onward.steering);
        let ends = [steering.or(on_line), Some(line.spiral.curvature(share))];
        let lock = TUNING.merge_lock * map.vehicle.max_curvature();
        let spiral = Spiral::solve(at.relative(end.pose()), line.gear(), ends, lock)?;

        let motion = Motion { start: at, end, spiral };
        let is_gentle =
            spiral.sharpness() <= TUNING.merge_sharpness * map.vehicle.steering.max_sharpness();
        let is_free = || {
            window.is_motion_free(&Motion::sample(
                &[motion],
                map.pose_spacing(self.context.parameters),
            ))
        };
        let keeps_lanes = || map.one_way_for_motions().is_none_or(|rule| rule.allows(&[motion]));
        let is_long_enough = motion.length() >= map.pose_spacing(self.context.parameters);
        (is_gentle && is_long_enough && is_free() && keeps_lanes()).then_some(motion)
    }

    fn add_merge(&mut self, motion: Motion, knot: usize, is_on_line: bool) {
        let limits = (self.knot.min(knot - usize::from(is_on_line))..knot)
            .map(|own| self.window.place(own).speed_limit);
        let speed_limit = limits.fold(f64::INFINITY, f64::min);
        let end = self.window.place(knot);
        self.assembly.add(motion, [RoutePlace { speed_limit, is_on_line, ..end }, end]);
        self.knot = knot;
        self.is_on_line = true;
    }

    /// Joins at the knot itself, or just after what blocks it.
    fn join_from_afar(&mut self) -> Result<(), Box<Plan>> {
        let window = &self.window;
        let has_room =
            |&knot: &usize| window.next_gap(knot..window.knot_after(knot, self.size())).is_none();
        let farthest =
            window.knot_at(window.station(self.knot) + TUNING.skipped_beginning * self.size());
        let may_skip =
            self.rules.width > 0.0 || window.first_obstructed(self.knot..farthest).is_none();
        let with_room = (self.knot..=farthest).find(has_room).filter(|_| may_skip);
        let knot = with_room.unwrap_or(self.knot);
        match self.patch_from_afar(knot) {
            Ok(patch) => self.add_patch(patch),
            // Whatever stands there may leave.
            Err(plan) if plan.status == Status::GoalBlocked => {}
            Err(mut plan) => {
                let Pose { x, y, .. } = self.map().vehicle.base_pose(self.window.pose(knot));
                if matches!(plan.status, Status::NoPath | Status::Timeout | Status::GoalOutsideMap)
                {
                    plan.message =
                        format!("the route cannot be joined at {x:.2}, {y:.2}: {}", plan.message);
                }
                return Err(plan);
            }
        }
        Ok(())
    }
}
