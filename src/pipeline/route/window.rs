//! The part of a route's line that one plan looks at, and what is wrong with it on the map.

use std::ops::Range;

use super::tuning::TUNING;
use crate::cost::Boundary;
use crate::geometry::{Frame, Motion, Point, Pose};
use crate::map::{Body, LoadSteps, Map, Obstruction, ObstructionLayer};
use crate::params::Parameters;
use crate::route::{Detour, Piece, ReferenceLine, Route, RoutePlace, RouteRules};

/// Why the vehicle cannot drive a piece as it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Fault {
    Sharp,
    Blocked,
    WrongWay,
}

/// A *knot* is where a piece begins, and has that piece's index. The last knot is the window's end.
pub(super) struct Window<'a> {
    map: &'a Map,
    /// In the grid's own frame. Never empty.
    pub pieces: Vec<Piece>,
    /// For each piece.
    faults: Vec<Option<Fault>>,
    /// What must be free.
    body: Body,
    /// Whether the drive ends where the window does.
    pub is_to_end: bool,
}

/// The body that a line is tested with.
fn tested_body(map: &Map, has_reserve: bool) -> Body {
    let width = map.vehicle.width();
    let for_reserve =
        if has_reserve { TUNING.least_margin * width - map.vehicle.margin } else { 0.0 };
    map.shape.padded(for_reserve.max(TUNING.padding * width))
}

/// Whether all that a vehicle's detour goes round has gone.
pub(crate) fn is_detour_needless(map: &Map, detour: &Detour) -> bool {
    let body = tested_body(map, true);
    detour.blocked.iter().all(|&pose| map.is_pose_free(&body, &map.frame(pose)))
}

/// The station from which an obstacle blocks a route, within the horizon from the first of these stations.
/// `None` for one that the vehicle is beside already.
pub(crate) fn first_obstacle(
    map: &Map,
    parameters: &Parameters,
    route: &Route,
    stations: Range<f64>,
) -> Option<f64> {
    let line = route.line(parameters).ok()?;
    let ahead = stations.start..stations.start + RouteRules::horizon(parameters);
    let window = Window::new(map, &line, ahead, stations.end, true);
    let piece = window.first_obstructed(0..window.end()).filter(|&piece| piece > 0)?;
    let layer = window.obstruction(piece)?.layer;
    matches!(
        layer,
        ObstructionLayer::Occupied | ObstructionLayer::Sensor | ObstructionLayer::Inscribed
    )
    .then(|| window.station(piece))
}

impl<'a> Window<'a> {
    /// `end` is the station at which the drive ends.
    pub fn new(
        map: &'a Map,
        line: &ReferenceLine,
        stations: Range<f64>,
        end: f64,
        has_reserve: bool,
    ) -> Self {
        let in_grid = |piece: Piece| {
            let [start, end] =
                [piece.motion.start, piece.motion.end].map(|at| map.frame(at.pose()));
            Piece { motion: Motion { start, end, ..piece.motion }, ..piece }
        };
        let last = stations.end.min(end);
        let is_within = |piece: &Piece| piece.station + 0.5 * piece.motion.length() < last;
        let mut all = line.pieces_from(stations.start.min(last));
        let pieces = all.next().into_iter().chain(all.take_while(is_within));
        let pieces: Vec<Piece> = pieces.map(in_grid).collect();
        let faults = pieces.iter().map(|piece| piece.is_sharp.then_some(Fault::Sharp)).collect();
        let body = tested_body(map, has_reserve);
        let mut window = Self { map, pieces, faults, body, is_to_end: stations.end >= end };
        let frames = window.frames(0..window.end());
        let mut first = 0;
        for run in window.pieces.chunk_by(|a, b| a.is_sharp == b.is_sharp) {
            if !run[0].is_sharp {
                for step in map.blocked_steps(&window.body, &frames[first..=first + run.len()]) {
                    window.faults[first + step] = Some(Fault::Blocked);
                }
            }
            first += run.len();
        }
        window.find_wrong_ways();
        window
    }

    fn find_wrong_ways(&mut self) {
        let Some(rule) = self.map.one_way_for_motions() else { return };
        let mut setback = Default::default();
        for (piece, fault) in self.pieces.iter().zip(&mut self.faults) {
            match rule.follow_all(setback, &[piece.motion]) {
                Some(after) => setback = after,
                None => *fault = fault.or(Some(Fault::WrongWay)),
            }
        }
    }

    /// Lets the vehicle drive blocked pieces without its reserve, if they are all free then.
    pub fn clear_if_only_tight(&mut self, pieces: Range<usize>) -> bool {
        let body = tested_body(self.map, false);
        let frames = self.frames(pieces.clone());
        let is_only_tight =
            self.faults[pieces.clone()].iter().flatten().all(|&it| it == Fault::Blocked)
                && self.map.blocked_steps(&body, &frames).next().is_none();
        if is_only_tight {
            self.faults[pieces].fill(None);
        }
        is_only_tight
    }

    /// The last knot.
    pub fn end(&self) -> usize {
        self.pieces.len()
    }

    pub fn frame(&self, knot: usize) -> Frame {
        match self.pieces.get(knot) {
            Some(piece) => piece.motion.start,
            None => self.pieces[knot - 1].motion.end,
        }
    }

    /// In the map frame.
    pub fn pose(&self, knot: usize) -> Pose {
        self.map.origin.compose(self.frame(knot).pose())
    }

    /// Those of the knots at both ends of each of some pieces.
    pub fn frames(&self, pieces: Range<usize>) -> Vec<Frame> {
        (pieces.start..=pieces.end).map(|knot| self.frame(knot)).collect()
    }

    /// Where the base frame is on the same knots.
    pub fn base_points(&self, pieces: Range<usize>) -> Vec<Point> {
        let base = Point::x() * self.map.vehicle.base_offset;
        self.frames(pieces).iter().map(|at| at.point(base)).collect()
    }

    pub fn station(&self, knot: usize) -> f64 {
        self.pieces.get(knot).map_or_else(|| self.pieces[knot - 1].end_station(), |it| it.station)
    }

    pub fn place(&self, knot: usize) -> RoutePlace {
        let speed_limit = self.pieces[knot.min(self.end() - 1)].speed_limit;
        RoutePlace { station: self.station(knot), speed_limit, is_on_line: true }
    }

    /// The last knot at or before a station, or else the first.
    pub fn knot_at(&self, station: f64) -> usize {
        if station >= self.station(self.end()) {
            return self.end();
        }
        self.pieces.partition_point(|piece| piece.station <= station).saturating_sub(1)
    }

    /// How the line goes on from a knot. `None` at its end.
    pub fn onward(&self, knot: usize) -> Option<Boundary> {
        self.pieces.get(knot).map(|piece| Boundary::on(&piece.motion, 0.0))
    }

    /// The knot so many metres after one, or a cusp or the end before that.
    pub fn knot_after(&self, knot: usize, metres: f64) -> usize {
        let last = self.knot_at(self.station(knot) + metres).max(knot);
        (knot + 1..last).find(|&own| self.is_cusp(own)).unwrap_or(last)
    }

    /// The same before it.
    pub fn knot_before(&self, knot: usize, metres: f64) -> usize {
        let first = self.knot_at(self.station(knot) - metres).min(knot);
        (first + 1..knot).rfind(|&own| self.is_cusp(own)).unwrap_or(first)
    }

    /// Whether the vehicle stops there: to change gear, or before or after a turn on the spot.
    pub fn is_cusp(&self, knot: usize) -> bool {
        (1..self.end()).contains(&knot)
            && self.pieces[knot - 1].motion.movement() != self.pieces[knot].motion.movement()
    }

    /// The knot at which the turn on the spot ends that goes on from this one. Without a turn, the same.
    pub fn after_turn(&self, knot: usize) -> usize {
        knot + self.pieces[knot..].iter().take_while(|piece| piece.motion.is_turn()).count()
    }

    /// The first run of faulty pieces that begins among these.
    pub fn next_gap(&self, pieces: Range<usize>) -> Option<Range<usize>> {
        let first = pieces.into_iter().find(|&piece| self.faults[piece].is_some())?;
        Some(first..first + self.faults[first..].iter().take_while(|it| it.is_some()).count())
    }

    /// The run of faulty pieces that holds this one.
    pub fn gap_at(&self, piece: usize) -> Range<usize> {
        let before = self.faults[..piece].iter().rev().take_while(|it| it.is_some()).count();
        piece - before..self.next_gap(piece..piece + 1).map_or(piece, |gap| gap.end)
    }

    /// The first of some pieces that something other than its own shape keeps the vehicle from.
    pub fn first_obstructed(&self, mut pieces: Range<usize>) -> Option<usize> {
        pieces.find(|&piece| matches!(self.faults[piece], Some(Fault::Blocked | Fault::WrongWay)))
    }

    /// What obstructs a piece.
    pub fn obstruction(&self, piece: usize) -> Option<Obstruction> {
        if self.faults[piece] == Some(Fault::WrongWay) {
            return Some(self.map.one_way_at(&self.frame(piece + 1)));
        }
        let next = self.knot_after(piece, self.map.vehicle.width()).max(piece + 1);
        self.map.blocker_along(&self.frames(piece..next), &LoadSteps::default())
    }

    /// What a path goes round that leaves out these pieces, if that may clear.
    pub fn detour(&self, pieces: Range<usize>) -> Option<Detour> {
        let is_blocked = |&knot: &usize| {
            self.faults[knot] == Some(Fault::Blocked)
                && !self.map.is_pose_free(&self.body, &self.frame(knot))
        };
        let knots: Vec<usize> = pieces.filter(is_blocked).collect();
        let station = self.station(*knots.last()?);
        Some(Detour { blocked: knots.iter().map(|&knot| self.pose(knot)).collect(), station })
    }

    /// Whether poses of the map frame come so near an obstacle that others between them may touch it. They may
    /// begin so.
    pub fn grazes(&self, poses: &[Pose]) -> bool {
        let frames: Vec<Frame> = poses.iter().map(|&pose| self.map.frame(pose)).collect();
        let body = self.map.shape.padded(TUNING.patch_padding * self.map.vehicle.width());
        let mut steps = self.map.blocked_steps(&body, &frames).enumerate();
        steps.any(|(count, step)| step > count)
    }

    pub fn is_motion_free(&self, frames: &[Frame]) -> bool {
        self.map.blocked_steps(&self.body, frames).next().is_none()
    }
}
