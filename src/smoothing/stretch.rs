//! Smoothing one stretch: descend, check, reweight harder where it fails, and keep the raw curve there.

use super::contacts::NearestObstacles;
use super::descent::{Bounds, descend};
use super::pieces::{Piece, sample};
use super::spline::Spline;
use super::terms::{BoundaryCondition, OBSTACLE_RANGE, Terms, any_within};
use crate::geometry::{Curve, Frame, Segment};
use crate::map::Map;
use crate::params::Parameters;
use crate::planners::Cancel;

/// How often the contacts are gathered anew before the first check, at most.
const ROUNDS: usize = 6;
/// How often the penalties are raised where the check fails.
const REPAIRS: usize = 3;
/// How far the path may move with one set of contacts, in widths of the vehicle.
const REACH: f64 = 0.8;
/// How often what is left beside a raw part is tried again.
const SPLITS: u32 = 3;
/// Holds the time of one round, and so of a cancellation, within bounds.
const MOST_SPANS: f64 = 2000.0;

/// A part of a path between cusps.
pub(crate) struct Stretch<'a> {
    pub curve: &'a Curve,
    /// The curvature that it continues from, if it does not begin at a standstill.
    pub steering: Option<f64>,
    /// The most metres between poses.
    pub spacing: f64,
    pub cancel: &'a Cancel,
}

pub(crate) struct Smoothed {
    /// Evenly spaced, within the curvature limit and free.
    pub frames: Vec<Frame>,
    /// The metres that keep the raw curve.
    pub unsmoothed_length: f64,
}

/// `None` if all of the stretch keeps its raw curve.
pub(crate) fn smooth(map: &Map, parameters: &Parameters, stretch: &Stretch) -> Option<Smoothed> {
    let (low, high) = map.shape.footprint.bounds();
    let span_length = (0.55 * map.vehicle.min_turning_radius).min(0.8 * (high.x - low.x));
    let smoother =
        Smoother { map, parameters, stretch, obstacles: NearestObstacles::new(map), span_length };
    let mut pieces = Vec::new();
    if let Some(frames) = smoother.add(stretch.curve, [stretch.steering, None], SPLITS, &mut pieces)
    {
        return Some(Smoothed { frames, unsmoothed_length: 0.0 });
    }
    let raw = || pieces.iter().filter(|piece| matches!(piece, Piece::Raw(_)));
    if raw().count() == pieces.len() {
        return None;
    }
    let frames =
        map.sample_free(stretch.spacing, None, |spacing| sample(&pieces, stretch.curve, spacing))?;
    Some(Smoothed { frames, unsmoothed_length: raw().map(Piece::length).sum() })
}

struct Smoother<'a> {
    map: &'a Map,
    parameters: &'a Parameters,
    stretch: &'a Stretch<'a>,
    obstacles: NearestObstacles<'a>,
    span_length: f64,
}

impl Smoother<'_> {
    /// Adds the pieces that stand for `curve`. Returns its checked frames if one spline does.
    fn add(
        &self,
        curve: &Curve,
        steering: [Option<f64>; 2],
        splits: u32,
        pieces: &mut Vec<Piece>,
    ) -> Option<Vec<Frame>> {
        let failed = match self.has_slack(curve).then(|| self.fit(curve, steering)) {
            Some(Ok((piece, frames))) => {
                pieces.push(piece);
                return Some(frames);
            }
            Some(Err(failed)) if splits > 0 && !self.stretch.cancel.is_canceled() => failed,
            _ => {
                pieces.push(Piece::Raw(curve.clone()));
                return None;
            }
        };
        // Beside each failed span, the raw curve is kept for a little more, to leave the next spline room.
        let step = curve.length() / failed.len() as f64;
        let raw: Vec<bool> = (0..failed.len()).map(|span| any_within(&failed, span, 1)).collect();
        let mut passed = 0;
        for spans in raw.chunk_by(|a, b| a == b) {
            let part = curve.slice(passed as f64 * step, (passed + spans.len()) as f64 * step);
            let boundary = |outer: bool, end: usize, inner: Option<&Segment>| {
                if outer { steering[end] } else { inner.map(|segment| segment.curvature) }
            };
            let before = boundary(passed == 0, 0, part.segments.first());
            passed += spans.len();
            let after = boundary(passed == raw.len(), 1, part.segments.last());
            if spans[0] {
                pieces.push(Piece::Raw(part));
            } else {
                self.add(&part, [before, after], splits - 1, pieces);
            }
        }
        None
    }

    /// A curve at full lock throughout is the only one between its ends.
    fn has_slack(&self, curve: &Curve) -> bool {
        let radius = self.map.vehicle.min_turning_radius;
        let slack =
            curve.segments.iter().map(|s| s.length.abs() * (1.0 - s.curvature.abs() * radius));
        slack.sum::<f64>() > 0.01 * self.span_length && curve.length() > 0.1 * self.span_length
    }

    /// A spline that passes the check with its frames, or else which of its spans fail.
    fn fit(
        &self,
        curve: &Curve,
        steering: [Option<f64>; 2],
    ) -> Result<(Piece, Vec<Frame>), Vec<bool>> {
        let spans = (curve.length() / self.span_length).ceil().clamp(4.0, MOST_SPANS) as usize;
        let mut spline = Spline::along(curve, spans);
        let boundary = |pose, steering| BoundaryCondition { frame: Frame::new(pose), steering };
        let mut terms = Terms {
            map: self.map,
            parameters: self.parameters,
            boundaries: [boundary(curve.start, steering[0]), boundary(curve.end(), steering[1])],
            span_length: curve.length() / spans as f64,
            contacts: Vec::new(),
            obstacle_factors: vec![1.0; spans + 1],
            curvature_factors: vec![1.0; spans + 1],
        };
        let mut failed = vec![true; spans];
        for attempt in 0..=REPAIRS {
            self.relax(&mut spline, &mut terms, if attempt == 0 { ROUNDS } else { 2 });
            let measured = spline.clone().measured();
            // A spline that has run away is not worth sampling.
            if self.stretch.cancel.is_canceled()
                || !(0.0..2.0 * curve.length()).contains(&measured.length())
            {
                break;
            }
            let piece = [Piece::Smooth(measured.clone())];
            let frames = sample(&piece, curve, self.stretch.spacing);
            let step = measured.length() / (frames.len() - 1) as f64;
            let spans_of = |steps: &mut dyn Iterator<Item = usize>| {
                let mut marked = vec![false; spans];
                let distances = steps.map(|index| (index as f64 + 0.5) * step);
                measured.places(distances).for_each(|place| marked[place.span] = true);
                marked
            };
            let sharp = spans_of(&mut self.map.motion_faults(&frames).map(|fault| fault.0));
            let blocked = spans_of(&mut self.map.blocked_steps(&self.map.shape.exact, &frames));
            terms.reweight(&sharp, &blocked);
            failed = sharp.iter().zip(blocked).map(|(&sharp, blocked)| sharp || blocked).collect();
            if !failed.contains(&true) {
                let [piece] = piece;
                return Ok((piece, frames));
            }
        }
        Err(failed)
    }

    fn relax(&self, spline: &mut Spline, terms: &mut Terms, rounds: usize) {
        let (scale, length) = (self.map.shape.scale, terms.span_length * spline.spans() as f64);
        let bounds = Bounds { iterations: 5, reach: REACH * scale, negligible: 1e-3 * length };
        for _ in (0..rounds).take_while(|_| !self.stretch.cancel.is_canceled()) {
            let range = OBSTACLE_RANGE * scale + bounds.reach;
            terms.contacts = self.obstacles.gather(spline, terms.span_length, range);
            if descend(spline, bounds, |spline, sum| terms.evaluate(spline, sum))
                < 5.0 * bounds.negligible
            {
                break;
            }
        }
    }
}
