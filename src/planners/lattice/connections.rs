//! Spirals that connect a start or a goal, wherever it lies, to the states around it.
//!
//! A goal is connected by leaving it, and driving that backwards.

use std::f64::consts::PI;

use super::control_set::{Node, backwards, nearest_heading, point};
use super::graph::State;
use super::path::{LatticePath, PathEdge};
use super::problem::{PaddedBody, Problem};
use super::sampled::{SampledMotion, outline};
use super::tuning::TUNING;
use crate::cost::CostModel;
use crate::geometry::spiral::Spiral;
use crate::geometry::{Frame, Gear, Motion, Pose, Segment, Stroke, for_each_turn_word, wrap_angle};
use crate::map::Setback;
use crate::planners::search::End;
use crate::planners::{Arrival, Failure, Query, ends};
use crate::vehicle::Vehicle;

/// A free motion between an end of the path and a state.
pub(super) struct Connection {
    pub state: State,
    pub cost: f64,
    pub setback: Setback,
    /// The stroke that leads to the state, seen from the end.
    pub stroke: Stroke,
    /// None where the end lies on the state.
    pub edge: Option<PathEdge>,
}

/// A pose from which spirals set out: an end of the path, or a short motion away from it.
#[derive(Clone)]
struct Origin {
    /// In the lattice's frame.
    end: Frame,
    /// What ending there costs.
    cost: f64,
    lead: Vec<Spiral>,
    at: Frame,
}

pub(super) struct Connector<'a, 'b> {
    problem: &'a mut Problem<'b>,
    query: &'a Query<'a>,
    end: End,
    padded: PaddedBody,
    /// Offsets from the nearest node, the shortest first.
    around: Vec<Node>,
    connections: Vec<Connection>,
}

impl<'a, 'b> Connector<'a, 'b> {
    pub fn new(problem: &'a mut Problem<'b>, query: &'a Query<'a>, end: End) -> Self {
        let padded = PaddedBody::fitting(problem.map, &[Frame::new(end.pose(query))]);
        let around = around(problem.cost_model.length_scale / problem.graph.set.spacing);
        Self { problem, query, end, padded, around, connections: Vec::new() }
    }

    /// The cheapest first. With `turns`, the vehicle may also turn in many strokes before it reaches a state.
    pub fn connections(mut self, turns: bool) -> Result<Vec<Connection>, Failure> {
        let ends: Vec<(Pose, f64)> = match self.end {
            End::Start => vec![(self.query.start, 0.0)],
            End::Goal => self.query.arrivals.iter().map(|goal| (goal.pose, goal.cost)).collect(),
        };
        let mut origins = Vec::new();
        for &(pose, cost) in &ends {
            if cost > ends[0].1 && self.connections.len() >= TUNING.enough_connections {
                break;
            }
            let end = Frame::new(self.problem.anchor.relative(pose));
            origins.push(Origin { end, cost, lead: Vec::new(), at: end });
            self.stand(&origins[origins.len() - 1]);
            self.fan_out(&origins[origins.len() - 1])?;
        }
        origins.truncate(2);
        if self.problem.cost_model.turns.is_some() {
            for origin in origins.clone() {
                for angle in TUNING.end_turns {
                    if let Some(turned) = self.turned(&origin, angle) {
                        self.fan_out(&turned)?;
                    }
                }
            }
        }
        if turns {
            for origin in &origins {
                self.turn_in_strokes(origin)?;
            }
        }
        for _ in 0..TUNING.strokes {
            if self.connections.len() >= TUNING.enough_connections {
                break;
            }
            origins = origins.iter().flat_map(|origin| self.strokes(origin)).collect();
            origins.iter().try_for_each(|origin| self.fan_out(origin))?;
        }
        self.connections.sort_by(|a, b| a.state.cmp(&b.state).then(a.cost.total_cmp(&b.cost)));
        self.connections.dedup_by_key(|connection| connection.state);
        self.connections.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        Ok(self.connections)
    }

    /// The gears in which the vehicle may leave this end.
    fn gears(&self) -> impl Iterator<Item = Gear> + use<> {
        let end = self.end;
        let driven = self.problem.map.vehicle.gears();
        Gear::BOTH.into_iter().filter(move |&gear| driven.contains(&end.driven_gear(gear)))
    }

    /// The curvature with which a motion in `gear` must begin. At a standstill any will do.
    fn steering(&self, origin: &Origin, gear: Gear) -> Option<f64> {
        match origin.lead.last() {
            Some(last) => (last.movement().gear() == Some(gear)).then(|| last.curvature(1.0)),
            None if self.end == End::Start => steering(self.query, gear),
            None => final_steering(self.query),
        }
    }

    fn nearest(&self, at: &Frame) -> Node {
        // Beyond this many nodes no spiral reaches the end, and the query has no path.
        let node = |metres: f64| (metres / self.problem.graph.set.spacing).round().clamp(-1e9, 1e9);
        [node(at.origin.x) as i32, node(at.origin.y) as i32]
    }

    /// Connects an end that lies on a state.
    fn stand(&mut self, origin: &Origin) {
        let graph = self.problem.graph;
        let node = self.nearest(&origin.at);
        let heading = nearest_heading(&graph.set.headings, origin.at.yaw);
        for gear in self.gears() {
            let steering = self.steering(origin, gear).unwrap_or(0.0);
            let state = State { node, mode: graph.straight(heading, self.end.driven_gear(gear)) };
            let frame = graph.frame(state);
            let miss =
                (frame.origin - origin.at.origin).norm() + (frame.axis - origin.at.axis).norm();
            if miss < 1e-7 && steering.abs() * self.problem.cost_model.length_scale < 0.01 {
                self.connections.push(Connection {
                    state,
                    cost: origin.cost + self.departure(gear, 0.0),
                    setback: self.end.setback(self.query),
                    stroke: self.end.stroke(self.query),
                    edge: None,
                });
            }
        }
    }

    /// What it costs to leave this end so: from the vehicle's gear and steering, or into the gear that follows.
    fn departure(&self, gear: Gear, curvature: f64) -> f64 {
        self.problem
            .cost_model
            .joint_from(self.end.boundary(self.query), Segment::new(curvature, gear.sign()))
    }

    /// Connects the nearest state of each heading that a free spiral reaches, in each gear.
    fn fan_out(&mut self, origin: &Origin) -> Result<(), Failure> {
        let graph = self.problem.graph;
        let [x, y] = self.nearest(&origin.at);
        let radius = self.problem.cost_model.min_turning_radius;
        let spacing = graph.set.spacing;
        for gear in self.gears() {
            self.query.go_on()?;
            let ends = [self.steering(origin, gear), Some(0.0)];
            let turns = graph.set.headings.iter().map(|yaw| wrap_angle(yaw - origin.at.yaw));
            let mut wanted: Vec<(usize, f64)> =
                turns.enumerate().filter(|(_, turn)| turn.abs() < TUNING.connection_turn).collect();
            for index in 0..self.around.len() {
                let node = [x + self.around[index][0], y + self.around[index][1]];
                let local = origin.at.local(point(node) * spacing);
                // Inside the circles of full lock, or so near that the stretch would be too short to drive.
                if local.x * gear.sign() < 0.05 * spacing
                    || local.norm_squared() < 2.0 * radius * local.y.abs()
                {
                    continue;
                }

                wanted.retain(|&(heading, turn)| {
                    let state =
                        State { node, mode: graph.straight(heading, self.end.driven_gear(gear)) };

                    let target = Pose::new(local.x, local.y, turn);
                    let spiral = Spiral::solve(target, gear, ends, TUNING.lock / radius);
                    !spiral.is_some_and(|spiral| self.offer(origin, spiral, state))
                });
            }
        }
        Ok(())
    }

    /// Keeps an origin's spiral to `state` if it is free.
    fn offer(&mut self, origin: &Origin, spiral: Spiral, state: State) -> bool {
        let arrived = self.problem.graph.frame(state);
        if !self.problem.is_pose_free(state) || !self.is_free(&origin.at, spiral) {
            return false;
        }
        let away = [&origin.lead[..], &[spiral]].concat();
        let Some(stroke) =
            self.end.strokes(self.query).follow_all(self.end.stroke(self.query), &away)
        else {
            return false;
        };
        let change = self.departure(away[0].gear(), away[0].curvature(0.0));
        let edge = match self.end {
            End::Start => self.edge([origin.end, arrived], away),
            End::Goal => self.edge([arrived, origin.end], backwards(&away)),
        };
        let Some(setback) =
            self.problem.follow(self.end, self.end.setback(self.query), edge.start, &edge.pieces)
        else {
            return false;
        };
        self.connections.push(Connection {
            state,
            setback,
            stroke,
            cost: origin.cost + change + edge.cost,
            edge: Some(edge),
        });
        true
    }

    /// The edge along free pieces between two frames of the lattice.
    fn edge(&mut self, ends: [Frame; 2], pieces: Vec<Spiral>) -> PathEdge {
        let cost_model = self.problem.cost_model;
        let shape = &self.problem.map.shape;
        let motion = SampledMotion::new(ends[0], pieces, cost_model, shape, 0.1 * shape.scale);
        let cost = motion.cost + self.problem.map_cost([0, 0], &motion);
        let [start, end] = ends.map(|end| self.problem.placed([0, 0], &end));
        PathEdge { start, end, pieces: motion.pieces, cost }
    }

    fn is_free(&mut self, from: &Frame, spiral: Spiral) -> bool {
        let frames = outline(*from, &[spiral], &self.problem.map.shape, self.padded.stray);
        self.problem.is_free([0, 0], &frames, Some(&self.padded))
    }

    /// The origin after a turn on the spot, if that is free.
    fn turned(&mut self, origin: &Origin, angle: f64) -> Option<Origin> {
        let turn = Spiral::from(Segment::turn_on_the_spot(angle));
        self.is_free(&origin.at, turn).then(|| Origin {
            lead: [&origin.lead[..], &[turn]].concat(),
            at: turn.frame(&origin.at, 1.0),
            ..*origin
        })
    }

    /// Connects from each cusp of the four turns in many strokes: to either side, and beginning in either gear.
    fn turn_in_strokes(&mut self, from: &Origin) -> Result<(), Failure> {
        let reverses = self.problem.cost_model.reverse.is_finite();
        if !reverses {
            return Ok(());
        }
        for (first, side) in self.gears().flat_map(|gear| [(gear, 1.0), (gear, -1.0)]) {
            let mut origin = from.clone();
            let mut gear = first;
            let mut turned = 0.0;
            while origin.lead.len() < TUNING.turn_strokes
                && turned < PI
                && let Some(next) = self.stroke(&origin, gear, side * gear.sign())
            {
                turned += wrap_angle(next.at.yaw - origin.at.yaw).abs();
                self.fan_out(&next)?;
                (origin, gear) = (next, gear.opposite());
            }
        }
        Ok(())
    }

    /// The origins one stroke farther on.
    fn strokes(&mut self, origin: &Origin) -> Vec<Origin> {
        let strokes = self.gears().flat_map(|gear| [0.0, 1.0, -1.0].map(|side| (gear, side)));
        strokes.filter_map(|(gear, side)| self.stroke(origin, gear, side)).collect()
    }

    /// Straight or at full lock to a `side`, for as long as there is room.
    fn stroke(&mut self, origin: &Origin, gear: Gear, side: f64) -> Option<Origin> {
        let cost_model = self.problem.cost_model;
        let mut longest = TUNING.stroke_length * cost_model.length_scale;
        if side == 0.0 {
            longest = longest.max(self.problem.map.shape.exact.reach);
        }
        let lock = side * TUNING.lock / cost_model.min_turning_radius;
        let so_far = origin.lead.iter().fold(self.end.stroke(self.query), Stroke::then);
        let owed = self.end.strokes(self.query).owed(so_far, gear)?;
        longest = longest.max(owed);
        let first = self.steering(origin, gear).unwrap_or(lock);
        let lengths =
            std::iter::successors(Some(longest), |length| Some(length * TUNING.stroke_ratio));
        let strokes = lengths
            .take_while(|&length| length > TUNING.shortest_stroke * longest && length >= owed);
        let stroke = strokes
            .map(|length| Spiral::ramp(first, lock, length * gear.sign()))
            .find(|&one| self.is_free(&origin.at, one))?;
        Some(Origin {
            lead: [&origin.lead[..], &[stroke]].concat(),
            at: stroke.frame(&origin.at, 1.0),
            ..*origin
        })
    }
}

/// The cheapest single spiral from the start to the goal, or straights with turns on the spot.
pub(super) fn direct(problem: &mut Problem, query: &Query) -> Option<LatticePath> {
    let mut connector = Connector::new(problem, query, End::Start);
    let map = connector.problem.map;
    let cost_model = connector.problem.cost_model;
    let start = Frame::new(connector.problem.anchor.relative(query.start));
    connector.padded =
        PaddedBody::fitting(map, &[query.start, query.arrivals[0].pose].map(Frame::new));

    let mut found = Vec::new();
    for goal in query.best_arrivals() {
        if cost_model.turns.is_some() {
            found.extend(with_turns(&mut connector, query, &start, goal));
        }
        for gear in connector.gears() {
            let target = goal.pose.relative_to(query.start);
            let ends = [steering(query, gear), final_steering(query)];
            let spiral =
                Spiral::solve(target, gear, ends, 1.000_001 / cost_model.min_turning_radius);
            if let Some(spiral) = spiral.filter(|&spiral| connector.is_free(&start, spiral)) {
                let edge = connector.edge([start, Frame::new(start.compose(target))], vec![spiral]);
                let motions = Motion::chain(edge.start, [spiral]);
                let one_way = connector.problem.one_way;
                if one_way.is_some_and(|rule| !rule.allows_between(query.setbacks, &motions)) {
                    continue;
                }
                let last = Segment::new(spiral.curvature(1.0), gear.sign());
                let arrival = goal.cost + cost_model.joint(last, CostModel::engaged(query.onward));
                found.push(LatticePath {
                    cost: arrival + connector.departure(gear, spiral.curvature(0.0)) + edge.cost,
                    edges: vec![edge],
                });
            }
        }
    }
    let turned = Pose { yaw: query.goal.pose.yaw, ..query.start };
    if cost_model.turns.is_some()
        && query.goal.is_region()
        && !query.goal.has_slots()
        && let Some(cost) = ends::miss_cost(query.goal, turned, cost_model.length_scale)
    {
        found.extend(with_turns(&mut connector, query, &start, &Arrival { pose: turned, cost }));
    }
    found.retain(|path| query.strokes.allows(path.edges.iter().flat_map(|edge| &edge.pieces)));
    found.into_iter().min_by(|a, b| a.cost.total_cmp(&b.cost))
}

/// The free paths to a pose of the goal that hold nothing but straights and turns on the spot. `start` is
/// in the lattice's frame.
fn with_turns(
    connector: &mut Connector,
    query: &Query,
    start: &Frame,
    goal: &Arrival,
) -> Vec<LatticePath> {
    let cost_model = connector.problem.cost_model;
    let target = goal.pose.relative_to(query.start);
    let before = End::Start.boundary(query);
    let mut found = Vec::new();
    for_each_turn_word(target, cost_model.length_scale, |word| {
        let segments = word.segments();
        let is_plain = |segment: &Segment| {
            (segment.is_turn() || segment.curvature == 0.0)
                && segment.stations() > TUNING.least_stroke
        };
        // A vehicle that is in a curve cannot straighten its wheels at once.
        let jumps = segments.first().is_none_or(|first| {
            !first.is_turn()
                && steering(query, first.gear())
                    .is_some_and(|it| it.abs() * cost_model.length_scale > 0.01)
        });
        let motions = word.motions(*start);
        let cost = cost_model.segments_from(before, segments);
        if jumps
            || !cost.is_finite()
            || !segments.iter().all(is_plain)
            || !motions.iter().all(|motion| connector.is_free(&motion.start, motion.spiral))
        {
            return;
        }
        let pieces: Vec<Spiral> = motions.iter().map(|motion| motion.spiral).collect();
        let added = -cost_model.spirals(&pieces);
        let edge = connector.edge([*start, Frame::new(start.compose(target))], pieces);
        let path = LatticePath { cost: goal.cost + cost + edge.cost + added, edges: vec![edge] };
        if connector
            .problem
            .one_way
            .is_none_or(|rule| rule.allows_between(query.setbacks, &path.motions()))
        {
            found.push(path);
        }
    });
    found
}

/// The curvature that a vehicle has at the start, if it is moving in `gear`.
fn steering(query: &Query, gear: Gear) -> Option<f64> {
    let lock = 0.999 * TUNING.lock / Vehicle::new(query.parameters).min_turning_radius();
    let goes_on_in_gear = query.gear == Some(gear);
    if goes_on_in_gear { query.steering.map(|at| at.clamp(-lock, lock)) } else { None }
}

/// Straight wheels suit whatever is driven after the goal.
fn final_steering(query: &Query) -> Option<f64> {
    query.onward.map(|_| 0.0)
}

/// The offsets within reach, for a length scale of so many nodes.
fn around(length_scale: f64) -> Vec<Node> {
    let reach = (TUNING.connection_reach * length_scale).max(4.0);
    let stride = (length_scale / TUNING.connection_density).ceil() as i32;
    let square = |side: i32, stride: i32| {
        (-side..=side).flat_map(move |y| (-side..=side).map(move |x| [x * stride, y * stride]))
    };
    let near = square(reach.min(TUNING.connection_density) as i32, 1)
        .filter(|&at| point(at).norm() <= TUNING.connection_density);
    let far = square(reach as i32 / stride, stride)
        .filter(|&at| point(at).norm() > TUNING.connection_density);
    let mut around: Vec<Node> = near.chain(far).filter(|&at| point(at).norm() <= reach).collect();
    around.sort_by_key(|&[x, y]| i64::from(x).pow(2) + i64::from(y).pow(2));
    around
}
