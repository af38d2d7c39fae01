//! Putting a path along a route together, with the place on the route of each part, and checking it.

use super::super::request::Request;
use crate::cost::Boundary;
use crate::geometry::spiral::Spiral;
use crate::geometry::{Frame, Motion, Path, Pose};
use crate::map::{Allowance, CheckedPath, Goal, Map, PathFault, StartRule};
use crate::params::Parameters;
use crate::route::{Detour, RoutePlace};

/// The shares of the usual spacing with which the poses are tried. Other poses sweep a little
/// differently from those with which a patch has passed its check.
const SPACINGS: [f64; 7] = [1.0, 0.95, 0.9, 0.75, 0.6, 0.35, 0.15];

/// Motions are in the grid's own frame.
pub(super) struct Assembly<'a> {
    map: &'a Map,
    start: Frame,
    motions: Vec<Motion>,
    /// Where each motion begins, and last where the path ends.
    places: Vec<RoutePlace>,
    pub allowance: Option<Allowance>,
    pub detours: Vec<Detour>,
    pub unsmoothed_length: f64,
}

impl<'a> Assembly<'a> {
    pub fn new(map: &'a Map, start: Pose, place: RoutePlace) -> Self {
        Self {
            map,
            start: map.frame(start),
            motions: Vec::new(),
            places: vec![place],
            allowance: None,
            detours: Vec::new(),
            unsmoothed_length: 0.0,
        }
    }

    pub fn end(&self) -> Frame {
        self.motions.last().map_or(self.start, |motion| motion.end)
    }

    pub fn last_place(&self) -> RoutePlace {
        self.places[self.motions.len()]
    }

    pub fn ends_in_turn(&self) -> bool {
        self.motions.last().is_some_and(Motion::is_turn)
    }

    /// How the vehicle drives at the end, if there is any motion.
    pub fn boundary(&self) -> Option<Boundary> {
        self.motions.last().map(|last| Boundary::on(last, 1.0))
    }

    /// A radian of a turn on the spot counts as a metre.
    pub fn length(&self) -> f64 {
        self.motions.iter().map(Motion::stations).sum()
    }

    /// `places` are those at both ends of the motion. No station is ever less than the one before.
    pub fn add(&mut self, motion: Motion, [from, to]: [RoutePlace; 2]) {
        let station = self.last_place().station;
        self.places[self.motions.len()] = RoutePlace { station, ..from };
        self.places.push(RoutePlace { station: to.station.max(station), ..to });
        self.motions.push(motion);
    }

    /// Takes back the progress beyond a station, for a vehicle that is to return there.
    pub fn fall_back_to(&mut self, station: f64) {
        self.places[self.motions.len()] = RoutePlace::beside(station);
    }

    /// Adds poses of the map frame, with a place for each.
    pub fn add_poses(&mut self, poses: &[Pose], places: &[RoutePlace]) {
        let path = Path::new(poses.iter().map(|&pose| self.map.origin.relative(pose)).collect());
        for (motion, ends) in eased(&path.motions()).into_iter().zip(places.windows(2)) {
            self.add(motion, [ends[0], ends[1]]);
        }
    }

    /// Leaves only the start of a path that is shorter than so many metres, too short to be steered along.
    pub fn clear_if_shorter(&mut self, metres: f64) {
        if self.length() < metres && !self.motions.iter().any(Motion::is_turn) {
            self.places = vec![self.last_place()];
            self.motions.clear();
        }
    }

    /// The checked path, and the place of each of its poses.
    pub fn finish(
        &self,
        request: &Request,
        parameters: &Parameters,
    ) -> Result<(CheckedPath, Vec<RoutePlace>), PathFault> {
        let start = StartRule { allowance: self.allowance, ..request.start_rule(parameters) };
        let goal = Goal::exactly(self.map.origin.compose(self.end().pose()));
        let usual = self.map.pose_spacing(parameters);
        let check = |frames: &dyn Fn(&[Motion], f64) -> Vec<Frame>| {
            let (path, places) = self.sample(start.pose, frames);
            Ok((self.map.check(path, &start, &goal)?, places))
        };
        check(&|stroke, _| Motion::sample(stroke, usual)).or_else(|_: PathFault| {
            check(&|stroke, driven| self.free_frames(stroke, driven, usual))
        })
    }

    /// Those of a stroke that begins after so many metres, with the first spacing that is free.
    fn free_frames(&self, stroke: &[Motion], driven: f64, usual: f64) -> Vec<Frame> {
        let allowance = self.allowance.and_then(|allowance| allowance.after(driven));
        let is_free = |frames: &Vec<Frame>| {
            self.map.check_motion(frames).is_ok()
                && self.map.first_blocked_frame(frames, allowance).is_none()
        };
        // A stroke that lies within one patch has passed with these.
        let own: Vec<Frame> =
            [stroke[0].start].into_iter().chain(stroke.iter().map(|it| it.end)).collect();
        let resampled = SPACINGS.into_iter().map(|share| Motion::sample(stroke, share * usual));
        // Where none is free, the check names the fault.
        resampled.chain([own]).find(is_free).unwrap_or_else(|| Motion::sample(stroke, usual))
    }

    /// `frames_of` samples a stroke that begins after so many metres.
    fn sample(
        &self,
        start: Pose,
        frames_of: &dyn Fn(&[Motion], f64) -> Vec<Frame>,
    ) -> (Path, Vec<RoutePlace>) {
        let mut poses = vec![start];
        let mut places = vec![self.places[0]];
        let mut first = 0;
        let mut before = 0.0;
        for stroke in Motion::strokes(&self.motions) {
            let mut frames = frames_of(stroke, before);
            if stroke[0].is_turn() {
                // A vehicle that counts as on the line may stand a hair beside it, and turns where it stands.
                let origin = self.map.frame(poses[poses.len() - 1]).origin;
                frames.iter_mut().for_each(|frame| frame.origin = origin);
            }
            poses.extend(frames[1..].iter().map(|frame| self.map.origin.compose(frame.pose())));
            let step = stroke.iter().map(Motion::length).sum::<f64>() / (frames.len() - 1) as f64;
            let mut motion = 0;
            let mut passed = 0.0;
            for index in 1..frames.len() {
                let driven = step * index as f64;
                while motion + 1 < stroke.len() && passed + stroke[motion].length() < driven {
                    passed += stroke[motion].length();
                    motion += 1;
                }
                let [from, to] = [0, 1].map(|end| self.places[first + motion + end]);
                let share = ((driven - passed) / stroke[motion].length()).min(1.0);
                places.push(RoutePlace {
                    station: from.station + share * (to.station - from.station),
                    ..from
                });
            }
            first += stroke.len();
            before += stroke.iter().map(Motion::stations).sum::<f64>();
        }
        (Path::new(poses), places)
    }
}

/// Clothoids in place of the arcs between poses, with the same turns. Poses that are sampled from the arcs
/// themselves would have their steering change in jumps. No curvature goes beyond its neighbours'.
fn eased(arcs: &[Motion]) -> Vec<Motion> {
    let ease = |(index, arc): (usize, &Motion)| {
        let own = arc.spiral.curvature(0.0);
        let rise_to = |other: Option<&Motion>| {
            let in_gear = other.filter(|other| other.movement() == arc.movement());
            in_gear.map_or(0.0, |other| other.spiral.curvature(0.0) - own)
        };
        let before = -rise_to(arcs[..index].last());
        let after = rise_to(arcs.get(index + 1));
        let change =
            if before * after > 0.0 { before.abs().min(after.abs()).copysign(after) } else { 0.0 };
        Motion {
            spiral: Spiral::ramp(own - 0.5 * change, own + 0.5 * change, arc.spiral.length),
            ..*arc
        }
    };
    arcs.iter().enumerate().map(ease).collect()
}
