//! Finding the corners that are too sharp for the vehicle, and rounding them with Dubins curves
//! or turning there on the spot.

use std::ops::RangeInclusive;

use super::matching::matching;
use super::nodes::{Kind, Node};
use super::turns::{TaughtTurn, turning_point};
use crate::geometry::{Curve, Point, Pose, Word, for_each_word, wrap_angle};
use crate::vehicle::Steering;

/// In turning radii: the circles that are tried. The first leaves the controller lock in reserve.
const RADII: [f64; 2] = [1.2, 1.02];
/// Each try begins this many times as far from the corner as the last.
const REACH_GROWTH: f64 = 1.04;
/// Radians by which a rounding may turn more than the corner does. More would swing out first.
const ADDED_TURN: f64 = 0.02;
/// The most corners that one curve takes the place of.
const MOST_JOINED: usize = 4;
/// A corner that turns less than this many radians more than the vehicle can is left to the fit, if no
/// curve rounds it. Half a turn then swings out by a tenth of its radius.
const SLIGHT_EXCESS: f64 = 0.3;
/// In turning radii: sharp corners that are this near together are one manoeuvre, as at a headland.
const SAME_MANOEUVRE: f64 = 2.5;

/// Poses between which a path turns more than the vehicle can.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct SharpPlace {
    pub poses: RangeInclusive<usize>,
    /// By how many radians.
    pub excess: f64,
}

/// The places whose excess is over `slack` radians, in order and apart. Each is a greatest sum of the
/// steps' excesses to one side, as in Kadane's algorithm.
pub(crate) fn sharp_places(poses: &[Pose], radius: f64, slack: f64) -> Vec<SharpPlace> {
    let mut places = Vec::new();
    for side in [1.0, -1.0] {
        let mut first = 0;
        let mut sum = 0.0;
        let mut best: Option<SharpPlace> = None;
        for (step, pair) in poses.windows(2).enumerate() {
            sum +=
                side * wrap_angle(pair[1].yaw - pair[0].yaw) - pair[0].distance(pair[1]) / radius;
            let most = best.as_ref().map_or(slack, |best| best.excess);
            if sum > most {
                best = Some(SharpPlace { poses: first..=step + 1, excess: sum });
            } else if sum <= 0.0 || best.is_some() && sum < most - slack {
                places.extend(best.take());
                first = step + 1;
                sum = 0.0;
            }
        }
        places.extend(best);
    }
    places.sort_by_key(|place| *place.poses.start());
    places.dedup_by(|next, kept| {
        let overlaps = next.poses.start() <= kept.poses.end();
        if overlaps {
            kept.poses = *kept.poses.start()..=*next.poses.end().max(kept.poses.end());
            kept.excess = kept.excess.max(next.excess);
        }
        overlaps
    });
    places
}

/// What becomes of one or more corners.
struct Treatment {
    /// The nodes that the corners have.
    corners: RangeInclusive<usize>,
    /// Those that a curve replaces, if one was found.
    rounding: Option<Rounding>,
}

struct Rounding {
    nodes: RangeInclusive<usize>,
    /// The nodes that take their place, without the last, which stays.
    replacement: Vec<Node>,
}

impl Treatment {
    fn last_node(&self) -> usize {
        *self.rounding.as_ref().map_or(&self.corners, |rounding| &rounding.nodes).end()
    }
}

pub(super) struct Corners<'a> {
    pub nodes: &'a [Node],
    pub steering: Steering,
    /// Metres by which a rounding may leave the nodes.
    pub width: f64,
    /// The metres between two nodes, at most.
    pub spacing: f64,
    /// Radians of excess that are no corner.
    pub slack: f64,
    pub taught_turns: &'a [TaughtTurn],
}

impl Corners<'_> {
    /// The nodes with each corner rounded, or else marked as sharp.
    pub fn rounded(&self) -> Vec<Node> {
        let mut all = Vec::with_capacity(self.nodes.len());
        let mut next = 0;
        for Treatment { corners, rounding } in self.treatments() {
            match rounding {
                Some(rounding) => {
                    all.extend(
                        &self.nodes[next.min(*rounding.nodes.start())..*rounding.nodes.start()],
                    );
                    all.extend(rounding.replacement);
                    next = *rounding.nodes.end();
                }
                None => {
                    all.extend(&self.nodes[next..*corners.start()]);
                    next = *corners.end() + 1;
                    all.extend(
                        self.nodes[corners].iter().map(|&node| Node { kind: Kind::Sharp, ..node }),
                    );
                }
            }
        }
        all.extend(&self.nodes[next..]);
        all
    }

    fn treatments(&self) -> Vec<Treatment> {
        let poses: Vec<Pose> = self.nodes.iter().map(|node| node.pose).collect();
        let places = sharp_places(&poses, self.steering.min_turning_radius(), self.slack);
        let mut treatments: Vec<Treatment> = Vec::new();
        let mut rest = &places[..];
        while let Some(place) = rest.first() {
            let first = *place.poses.start();
            let earlier = treatments.last().filter(|it| self.is_near(*it.corners.end(), first));
            let turn = || self.turn_at(rest, free_from(&treatments)).map(|turn| (turn, 1));
            let taught = self.taught_turn(&place.poses).and_then(|_| turn());
            let alone = taught
                .or_else(|| self.round_some(first, rest, free_from(&treatments)))
                .or_else(turn);
            let joined = || {
                let before = &treatments[..treatments.len().checked_sub(1)?];
                let earlier = earlier.filter(|earlier| earlier.rounding.is_some())?;
                self.round_some(*earlier.corners.start(), rest, free_from(before))
            };
            let mut count = 1;
            if let Some((treatment, taken)) = alone {
                treatments.push(treatment);
                count = taken;
            } else if let Some((treatment, taken)) = joined() {
                treatments.pop();
                treatments.push(treatment);
                count = taken;
            } else if place.excess > SLIGHT_EXCESS + self.slack {
                let first = earlier.map_or(first, |earlier| *earlier.corners.start());
                treatments.pop_if(|earlier| *earlier.corners.start() == first);
                treatments.push(Treatment { corners: first..=*place.poses.end(), rounding: None });
            }
            rest = &rest[count..];
        }
        treatments
    }

    fn is_near(&self, earlier: usize, later: usize) -> bool {
        (later - earlier) as f64 * self.spacing
            <= SAME_MANOEUVRE * self.steering.min_turning_radius()
    }

    /// One curve for the nodes from `first` to the end of as few `places` as will do, and how many those are.
    fn round_some(
        &self,
        first: usize,
        places: &[SharpPlace],
        free_from: usize,
    ) -> Option<(Treatment, usize)> {
        for (index, place) in places.iter().take(MOST_JOINED).enumerate() {
            let is_joined = || {
                self.is_near(*places[index - 1].poses.end(), *place.poses.start())
                    && self.taught_turn(&place.poses).is_none()
            };
            if index > 0 && !is_joined() {
                break;
            }
            let corners = first..=*place.poses.end();
            let free_to =
                places.get(index + 1).map_or(self.nodes.len(), |it| *it.poses.start()) - 1;
            let radii = RADII.map(|share| share * self.steering.min_turning_radius());
            let rounding = radii
                .into_iter()
                .find_map(|radius| self.round(&corners, free_from..=free_to, radius));
            if rounding.is_some() {
                return Some((Treatment { corners, rounding }, index + 1));
            }
        }
        None
    }

    /// The shortest rounding within the `free` nodes and within one stroke.
    fn round(
        &self,
        corners: &RangeInclusive<usize>,
        free: RangeInclusive<usize>,
        radius: f64,
    ) -> Option<Rounding> {
        let gear = self.nodes[*corners.start()].gear;
        let longest = ((self.width + radius).powi(2) - radius * radius).sqrt() + radius;
        let most = (longest / self.spacing) as usize + 1;
        let is_in_gear = |node: &&Node| node.gear == gear;
        let before = self.nodes.get(*free.start()..*corners.start())?.iter().rev();
        let most_before = before.take(most).take_while(is_in_gear).count();
        let onward = self.nodes[*corners.start()..=*free.end()].iter();
        let count = corners.end() - corners.start() + 1;
        let most_after =
            onward.take(count + most).take_while(is_in_gear).count().checked_sub(count)?;

        let grow = |&reach: &usize| Some((reach as f64 * REACH_GROWTH) as usize + 1);
        let reaches = std::iter::successors(Some(0), grow);
        let most = most_before.max(most_after);
        let (nodes, curve) =
            reaches.take_while(|&reach| reach < most).chain([most]).find_map(|reach| {
                let nodes = corners.start() - reach.min(most_before)
                    ..=corners.end() + reach.min(most_after);
                self.curve(&self.nodes[nodes.clone()], radius).map(|curve| (nodes, curve))
            })?;
        self.within_width(Rounding { replacement: self.nodes_on(&curve, nodes.clone()), nodes })
    }

    fn within_width(&self, rounding: Rounding) -> Option<Rounding> {
        let positions =
            |nodes: &[Node]| -> Vec<Point> { nodes.iter().map(|it| it.pose.position()).collect() };
        let replaced = positions(&self.nodes[rounding.nodes.clone()]);
        let mut curve = positions(&rounding.replacement);
        curve.extend(replaced.last());
        // The points of a corner are cut by less than their spacing.
        let is_turn = rounding.replacement.iter().any(|node| matches!(node.kind, Kind::Turn(_)));
        let width = if is_turn { self.width.max(self.spacing) } else { self.width };
        matching(&curve, &replaced, width).map(|_| rounding)
    }

    /// The turn on the spot that the route was taught at these nodes.
    fn taught_turn(&self, corner: &RangeInclusive<usize>) -> Option<&TaughtTurn> {
        let reach = TaughtTurn::reach(self.steering) + self.spacing;
        let nodes = &self.nodes[corner.clone()];
        let is_here =
            |turn: &&TaughtTurn| nodes.iter().any(|node| node.pose.distance(turn.from) <= reach);
        // A route may pass the same place again in another direction.
        let mismatch = |turn: &&TaughtTurn| wrap_angle(turn.from.yaw - nodes[0].pose.yaw).abs();
        self.taught_turns.iter().filter(is_here).min_by(|a, b| mismatch(a).total_cmp(&mismatch(b)))
    }

    /// Straight on to the first of `places`, a turn on the spot, and straight away from there.
    fn turn_at(&self, places: &[SharpPlace], free_from: usize) -> Option<Treatment> {
        if !self.steering.turns_on_the_spot() {
            return None;
        }
        let corners = places[0].poses.clone();
        let free_to = places.get(1).map_or(self.nodes.len(), |it| *it.poses.start()) - 1;
        let nodes =
            corners.start().saturating_sub(1).max(free_from)..=(corners.end() + 1).min(free_to);
        let replaced = self.nodes.get(nodes.clone()).filter(|replaced| replaced.len() > 2)?;
        let [from, to] = [replaced[0], replaced[replaced.len() - 1]];
        let out = |node: &&Node| node.pose.distance(from.pose) + node.pose.distance(to.pose);
        let tip =
            replaced[1..replaced.len() - 1].iter().max_by(|a, b| out(a).total_cmp(&out(b)))?;
        let at = turning_point(
            [from.pose, to.pose],
            [from.gear, to.gear],
            tip.pose.position(),
            self.spacing,
        )?;
        let speed_limit =
            replaced.iter().map(|node| node.speed_limit).fold(f64::INFINITY, f64::min);
        // From an end to the turning point, both included.
        let side = |end: Node| {
            let steps = ((at - end.pose.position()).norm() / self.spacing).round().max(1.0) as u32;
            (0..=steps).map(move |step| {
                let position = end.pose.position().lerp(&at, f64::from(step) / f64::from(steps));
                Node { pose: Pose::new(position.x, position.y, end.pose.yaw), speed_limit, ..end }
            })
        };
        let mut replacement: Vec<Node> = side(from).collect();
        let meant = self.taught_turn(&corners).map_or(0.0, |turn| turn.angle);
        replacement.last_mut()?.kind = Kind::Turn(meant);
        replacement.extend(side(to).skip(1).collect::<Vec<_>>().into_iter().rev());
        let rounding = self.within_width(Rounding { nodes, replacement })?;
        Some(Treatment { corners, rounding: Some(rounding) })
    }

    /// The shortest curve between the ends of some nodes, unless it is longer than they are or turns more.
    fn curve(&self, nodes: &[Node], radius: f64) -> Option<Curve> {
        let first = nodes[0];
        let steps = nodes.windows(2);
        let turn: f64 =
            steps.clone().map(|it| wrap_angle(it[1].pose.yaw - it[0].pose.yaw).abs()).sum();
        let length: f64 = steps.map(|it| it[0].pose.distance(it[1].pose)).sum();
        let mut shortest: Option<Word> = None;
        for_each_word(nodes[nodes.len() - 1].pose.relative_to(first.pose), radius, |word| {
            let segments = word.segments();
            let own_turn: f64 = segments.iter().map(|it| (it.curvature * it.length).abs()).sum();
            let is_better =
                word.length() < shortest.map_or(length + self.spacing, |it| it.length());
            let is_in_gear =
                !segments.is_empty() && segments.iter().all(|it| it.gear() == first.gear);
            if is_better && is_in_gear && own_turn <= turn + ADDED_TURN {
                shortest = Some(*word);
            }
        });
        Some(Curve::new(first.pose, shortest?.segments().iter().copied()))
    }

    /// Without the last, which is a given node again.
    fn nodes_on(&self, curve: &Curve, nodes: RangeInclusive<usize>) -> Vec<Node> {
        let replaced = &self.nodes[nodes];
        let frames = curve.sample_frames(self.spacing);
        let steps = frames.len() - 1;
        let node = |index: usize| {
            let [from, to] = [index, index + 1].map(|end| end * (replaced.len() - 1) / steps);
            let limits = replaced[from..to.max(from + 1)].iter().map(|node| node.speed_limit);
            Node {
                pose: frames[index].pose(),
                speed_limit: limits.fold(f64::INFINITY, f64::min),
                kind: Kind::Rounded,
                ..replaced[from]
            }
        };
        (0..steps).map(node).collect()
    }
}

/// The first node that the next rounding may replace.
fn free_from(treatments: &[Treatment]) -> usize {
    treatments.last().map_or(0, |last| last.last_node() + usize::from(last.rounding.is_none()))
}
