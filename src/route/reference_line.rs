//! The line that a vehicle drives for a route, as long as nothing is in the way.

use super::corners::Corners;
use super::fit::{Fit, Knot, RunEnd};
use super::nodes::{Kind, Node, Sampling};
use super::point::RoutePoint;
use super::speeds::level_ramps;
use super::strokes::{Splitter, Stroke};
use super::track::{Fix, Track};
use super::turns::{TaughtTurn, on_axle, turn_motions};
use crate::geometry::{Frame, Gear, Motion, Pose, Segment, wrap_angle};
use crate::vehicle::Steering;

/// The metres between nodes, in wheelbases or turning radii, whichever are less.
const SPACING: f64 = 0.1;
/// Bounds the memory, to some 400 MB while the line is made. It is 270 km for a car.
const MOST_NODES: f64 = 1e6;
/// Radians that a route without noise may turn beyond the lock in one place, and be left to the fit.
const SLACK: f64 = 0.06;
/// The share of a lap by which a recording may run on over its beginning.
const OVERLAP: f64 = 0.25;
/// In length scales: a speed that holds for so long is meant. Points further apart make no ramp.
const STEADY: f64 = 0.2;
/// In lengths of smoothing: how far a lap is continued on both sides, so that its ends get the same fit.
const LAP_MARGIN: f64 = 30.0;
/// In turning radii: what the corners need on top.
const LAP_MARGIN_RADII: f64 = 10.0;
/// In nodes' spacings and radians: a lap whose ends are further apart is not joined as it is.
const SEAM: f64 = 5e-4;

/// The metres that a piece counts for at least, so that each piece of a turn on the spot has its own stations.
const LEAST_STATIONS: f64 = 1e-6;
/// Radians by which the heading before a route's last turn may differ from the line's. More is no recording.
const TAUGHT_HEADING: f64 = 0.5;

/// All that a line depends on, beside its route's points.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct LineRules {
    pub steering: Steering,
    pub vehicle_width: f64,
    pub base_offset: f64,
    pub allow_reverse: bool,
    pub preferred_gear: Gear,
    pub tolerance: f64,
    /// Metres by which a rounded corner may leave the route.
    pub width: f64,
    /// The route is to be driven in laps.
    pub must_close: bool,
    /// It is a lap if its ends meet.
    pub may_close: bool,
}

/// Why a vehicle cannot follow a route on any map.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub(crate) enum LineError {
    #[error("the route is no more than a standstill; are its coordinates in metres?")]
    TooShort,
    #[error("the route is {:.0} km long, and the limit for this vehicle is {:.0} km; are its coordinates in metres?", .length / 1e3, .limit / 1e3)]
    TooLong { length: f64, limit: f64 },
    #[error(
        "the route is not closed, since it ends {0:.2} m from its beginning; repeat its first point at its end, or set `route.laps` to 1"
    )]
    NotClosed(f64),
    #[error("the route is driven in reverse from {:.2}, {:.2}, but `allow_reverse` is not set", .0[0], .0[1])]
    Reverses([f64; 2]),
}

/// A short part of a line, for the rear axle.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Piece {
    pub motion: Motion,
    /// At its beginning.
    pub station: f64,
    pub speed_limit: f64,
    /// The vehicle cannot steer along it. Its motion then only tells its ends and its length.
    pub is_sharp: bool,
}

impl Piece {
    pub fn end_station(&self) -> f64 {
        self.station + self.motion.length().max(LEAST_STATIONS)
    }
}

/// In the map frame.
#[derive(Debug)]
pub(crate) struct ReferenceLine {
    /// Never empty. Each begins where the last has ended.
    pub pieces: Vec<Piece>,
    /// Whether the first piece also begins where the last ends.
    pub is_closed: bool,
}

impl ReferenceLine {
    pub fn new(points: &[RoutePoint], rules: &LineRules) -> Result<Self, LineError> {
        let steering = rules.steering;
        if let Some(points) = on_axle(points, steering, rules.base_offset) {
            return Self::new(&points, &LineRules { base_offset: 0.0, ..*rules });
        }
        let taught_turns = &TaughtTurn::all(points, steering, rules.base_offset);
        let spacing = node_spacing(steering);
        let base_offset = rules.base_offset;
        let Outline { track, strokes, is_closed } = Outline::new(points, rules)?;
        let sampling = Sampling {
            spacing,
            noise: track.noise,
            point_spacing: track.spacing,
            length_scale: steering.length_scale(),
            base_offset,
            has_headings: track.has_headings,
        };
        let fit = Fit {
            steering,
            vehicle_width: rules.vehicle_width,
            tolerance: rules.tolerance,
            noise: track.noise,
            point_spacing: track.spacing,
            node_spacing: spacing,
        };
        let margin = LAP_MARGIN * fit.smoothing()
            + LAP_MARGIN_RADII * steering.min_turning_radius()
            + base_offset.abs() * LAP_MARGIN;
        let (nodes, lap) = nodes(&strokes, &sampling, is_closed.then_some(margin));
        let heading_noise = track.noise / (sampling.heading_reach() as f64 * spacing);
        let slack = SLACK + 3.0 * heading_noise;
        let nodes =
            Corners { nodes: &nodes, steering, width: rules.width, spacing, slack, taught_turns }
                .rounded();
        let knots = knots(&nodes, &fit);

        let [first, last] = [0.0, lap].map(|rank| nodes.partition_point(|node| node.rank < rank));
        let mut line =
            Self { pieces: pieces(&nodes[first..=last], &knots[first..=last]), is_closed };
        if line.pieces.is_empty() {
            return Err(LineError::TooShort);
        }
        if is_closed {
            line.join_ends(spacing);
        } else if let Some(turn) = taught_turns.last().filter(|turn| turn.ends_route) {
            line.end_with(turn);
        }
        Ok(line)
    }

    pub fn length(&self) -> f64 {
        self.pieces[self.pieces.len() - 1].end_station()
    }

    /// The pieces from the one at a station on. Those of a lap never end, and their stations go on rising.
    pub fn pieces_from(&self, station: f64) -> impl Iterator<Item = Piece> {
        let length = self.length();
        let station = station.max(0.0);
        let first_lap = if self.is_closed { (station / length).floor() } else { 0.0 };
        let within = station - first_lap * length;
        let first = self.pieces.partition_point(|piece| piece.station <= within).saturating_sub(1);
        let count = self.pieces.len();
        let end = if self.is_closed { usize::MAX } else { count };
        (first..end).map(move |index| {
            let piece = self.pieces[index % count];
            let lap = first_lap + (index / count) as f64;
            Piece { station: piece.station + lap * length, ..piece }
        })
    }

    /// The station that is nearest to a pose, where a radian of heading counts as `lever` metres. Of
    /// passes that are as near within `slack` metres, the first.
    pub fn nearest(&self, pose: Pose, lever: f64, slack: f64) -> f64 {
        let separation = |piece: &Piece| {
            let at = piece.motion.start.pose();
            at.distance(pose) + lever * wrap_angle(at.yaw - pose.yaw).abs()
        };
        let least = self.pieces.iter().map(separation).fold(f64::INFINITY, f64::min);
        let onward = self.pieces.iter().skip_while(|piece| separation(piece) > least + slack);
        let pass = onward.take_while(|piece| separation(piece) <= least + slack);
        pass.min_by(|a, b| separation(a).total_cmp(&separation(b)))
            .map_or(0.0, |piece| piece.station)
    }

    fn end_with(&mut self, turn: &TaughtTurn) {
        let last = self.pieces[self.pieces.len() - 1];
        if wrap_angle(turn.from.yaw - last.motion.end.yaw).abs() <= TAUGHT_HEADING {
            for motion in turn_motions(last.motion.end, turn.to.yaw, turn.angle) {
                self.pieces.push(Piece { motion, station: self.length(), is_sharp: false, ..last });
            }
        }
    }

    fn join_ends(&mut self, spacing: f64) {
        let first = self.pieces[0].motion.start;
        let Some(last) = self.pieces.last_mut() else { return };
        let miss = first.relative(last.motion.end.pose());
        last.is_sharp |= miss.position().norm() > SEAM * spacing || miss.yaw.abs() > 0.1 * SEAM;
        last.motion.end = first;
    }
}

/// The first steps towards a line. They take little time, and find all that is wrong with a route.
pub(super) struct Outline {
    track: Track,
    strokes: Vec<Stroke>,
    is_closed: bool,
}

impl Outline {
    pub fn new(points: &[RoutePoint], rules: &LineRules) -> Result<Self, LineError> {
        let steering = rules.steering;
        let mut track = Track::new(points, steering, rules.tolerance);
        let is_closed = close(&mut track, rules)?;
        if is_closed && rules.must_close {
            level_ramps(&mut track.fixes, STEADY * steering.length_scale());
        }
        check_length(&track.fixes, node_spacing(steering))?;
        let LineRules { base_offset, allow_reverse, preferred_gear, .. } = *rules;
        let strokes =
            Splitter { track: &track, steering, base_offset, allow_reverse, preferred_gear }
                .strokes();
        if let Some(stroke) = strokes.iter().find(|it| it.gear == Gear::Reverse && !allow_reverse) {
            return Err(LineError::Reverses(stroke.fixes[0].position.into()));
        }
        Ok(Self { track, strokes, is_closed })
    }
}

fn node_spacing(steering: Steering) -> f64 {
    SPACING * steering.wheelbase().min(steering.min_turning_radius())
}

/// Makes a lap of the track if it is one, so that its last fix is its first.
fn close(track: &mut Track, rules: &LineRules) -> Result<bool, LineError> {
    let fixes = &mut track.fixes;
    if !rules.must_close && !rules.may_close || fixes.len() < 2 {
        return Ok(false);
    }
    let first = fixes[0];
    let mut chords: Vec<f64> = fixes.windows(2).map(|pair| pair[0].distance(&pair[1])).collect();
    let length: f64 = chords.iter().sum();
    // A recording mostly runs on a little over its beginning.
    let mut behind = 0.0;
    let near_end = chords.iter().rev().take_while(|&&chord| {
        behind += chord;
        behind <= OVERLAP * length
    });
    let near_end = chords.len() - near_end.count()..fixes.len();
    let distance = |&index: &usize| fixes[index].distance(&first);
    let nearest = near_end.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0);

    chords.sort_by(f64::total_cmp);
    let usual_chord = chords[chords.len() / 2];
    let near = if usual_chord < rules.steering.length_scale() { 2.0 * usual_chord } else { 0.0 };
    let meets =
        distance(&nearest) <= rules.tolerance.max(near) && length > 8.0 * distance(&nearest);
    let gap = distance(&(fixes.len() - 1));
    // Whoever lists the corners of a lap often leaves the last side out.
    let lacks_last_side =
        rules.must_close && fixes.len() > 2 && gap <= 1.5 * chords[chords.len() - 1];
    if meets {
        // The ends may lie side by side, and then need some way to come together.
        let aside = distance(&nearest);
        fixes.truncate(nearest + 1);
        while fixes.len() > 2 && fixes[fixes.len() - 1].distance(&first) <= aside {
            fixes.pop();
        }
    } else if !lacks_last_side {
        return if rules.must_close { Err(LineError::NotClosed(gap)) } else { Ok(false) };
    }
    fixes.push(first);
    Ok(true)
}

fn check_length(fixes: &[Fix], spacing: f64) -> Result<(), LineError> {
    let length: f64 = fixes.windows(2).map(|pair| pair[0].distance(&pair[1])).sum();
    let limit = MOST_NODES * spacing;
    if length < spacing {
        Err(LineError::TooShort)
    } else if length > limit {
        Err(LineError::TooLong { length, limit })
    } else {
        Ok(())
    }
}

/// The nodes with their headings, and the rank at which the route ends. It begins at rank 0. A lap goes
/// on for `lap_margin` metres on both sides.
fn nodes(strokes: &[Stroke], sampling: &Sampling, lap_margin: Option<f64>) -> (Vec<Node>, f64) {
    let mut once: Vec<Node> = strokes.iter().flat_map(|stroke| sampling.nodes(stroke)).collect();
    let mut end_rank = once.len() - 1;
    let mut ranks = 0..once.len() as i64;
    if let Some(metres) = lap_margin {
        if once[0].gear == once[end_rank].gear {
            once.pop();
        }
        end_rank = once.len();
        let margin = (metres / sampling.spacing) as i64;
        ranks = -margin..end_rank as i64 + margin;
    }
    let node =
        |rank: i64| Node { rank: rank as f64, ..once[rank.rem_euclid(once.len() as i64) as usize] };
    let mut nodes: Vec<Node> = ranks.map(node).collect();
    for stroke in nodes.chunk_by_mut(|a, b| a.gear == b.gear) {
        sampling.move_to_axle(stroke);
        sampling.set_headings(stroke);
    }
    sampling.align_cusps(&mut nodes);
    (nodes, end_rank as f64)
}

/// Fits each run of nodes between two sharp corners or turns on the spot.
fn knots(nodes: &[Node], fit: &Fit) -> Vec<Knot> {
    let mut knots: Vec<Knot> = Vec::with_capacity(nodes.len());
    let is_turn = |node: &Node| matches!(node.kind, Kind::Turn(_));
    for run in
        nodes.chunk_by(|a, b| (a.kind == Kind::Sharp) == (b.kind == Kind::Sharp) && !is_turn(a))
    {
        if run[0].kind == Kind::Sharp {
            knots
                .extend(run.iter().map(|node| Knot { frame: Frame::new(node.pose), motion: None }));
        } else {
            let begin = match knots.last() {
                None => RunEnd::Route,
                Some(knot) if is_turn(&nodes[knots.len() - 1]) => RunEnd::Turn(knot.frame.origin),
                Some(_) => RunEnd::Corner,
            };
            let end = match &run[run.len() - 1] {
                _ if knots.len() + run.len() == nodes.len() => RunEnd::Route,
                node if is_turn(node) => RunEnd::Turn(node.pose.position()),
                _ => RunEnd::Corner,
            };
            knots.extend(fit.knots(run, [begin, end]));
        }
    }
    knots
}

fn pieces(nodes: &[Node], knots: &[Knot]) -> Vec<Piece> {
    let mut pieces: Vec<Piece> = Vec::with_capacity(knots.len());
    for (node, pair) in nodes.iter().zip(knots.windows(2)) {
        let [start, end] = [pair[0].frame, pair[1].frame];
        // No length is zero, since that has no gear.
        let chord = node.gear.sign() * (end.origin - start.origin).norm().max(1e-6);
        let straight = Motion { start, end, spiral: Segment::new(0.0, chord).into() };
        let mut add = |motion: Motion, is_sharp: bool| {
            let station = pieces.last().map_or(0.0, Piece::end_station);
            pieces.push(Piece { motion, station, speed_limit: node.speed_limit, is_sharp });
        };
        match (node.kind, pair[0].motion) {
            (Kind::Turn(meant), _) => turn_motions(start, end.yaw, meant)
                .into_iter()
                .for_each(|motion| add(motion, false)),
            (_, Some(motion)) if motion.length() > 0.0 => add(motion, false),
            (_, Some(_)) => {}
            (_, None) => add(straight, true),
        }
    }
    pieces
}
