//! The legs to the via poses, and the choice of their free headings for the whole route.
//!
//! The choice is a shortest path through a graph that has one layer for each via pose. A node is a
//! heading and a gear. An edge is the cheapest Reeds-Shepp curve, or where the way is long or bent,
//! the two curves that meet that way at its ends.

use std::f64::consts::PI;

use super::tuning::TUNING;
use super::via_choices::{Choices, Leg, direction};
use super::via_selection::Waypoint;
use crate::cost::CostModel;
use crate::geometry::spiral::Spiral;
use crate::geometry::{Curve, Frame, Gear, Point, Pose, Segment, Word, for_each_word};
use crate::map::Map;
use crate::planners::{Arrival, Capabilities, Failure, ObstacleHeuristic, Query, ends};

/// The legs to the via poses. `query` is from the start of the first to the goal after the last.
pub(super) fn legs(
    map: &Map,
    planner: &Capabilities,
    waypoints: &[&Waypoint],
    query: &Query,
) -> Result<Vec<Leg>, Failure> {
    let mut legs = Vec::new();
    for Waypoint { number, goal, .. } in waypoints {
        let arrivals = ends::arrivals(map, goal).map_err(|failure| Failure {
            message: format!("via pose {number}: {}", failure.message),
            ..failure
        })?;
        legs.push(Leg::to(goal.clone(), arrivals));
    }
    let has_choice = |it: &&Waypoint| {
        it.goal.has_any_heading() || it.goal.either_direction || it.on_bands.is_some()
    };
    if !waypoints.iter().any(has_choice) {
        return Ok(legs);
    }

    let choices = Choices { map, query, waypoints, legs: &legs };
    let choices: Vec<Vec<Leg>> = (0..legs.len()).map(|index| choices.at(index)).collect();
    let layer = |(choices, waypoint): (&Vec<Leg>, &&Waypoint)| {
        let poses = choices.iter().map(|leg| leg.arrivals[0].pose);
        poses
            .map(|pose| Arrival { pose, cost: TUNING.via_miss * waypoint.goal.miss(pose).distance })
            .collect()
    };
    let mut layers: Vec<Vec<Arrival>> = choices.iter().zip(waypoints).map(layer).collect();
    layers.push(query.best_arrivals().copied().collect());
    let [wide, tight] = TUNING.via_radii.map(|share| LayeredGraph::new(map, planner, query, share));
    let mut nodes = wide.cheapest_route(&layers)?;
    if !wide.is_plain(&layers, &nodes) {
        let tighter = tight.cheapest_route(&layers)?;
        if tight.is_plain(&layers, &tighter) {
            nodes = tighter;
        }
    }
    let chosen = choices
        .iter()
        .zip(nodes)
        .map(|(layer, node)| Leg { onward: Some(node.gear), ..layer[node.pose].clone() });
    Ok(chosen.collect())
}

/// The cheapest free curve without a cusp or a loop for one leg, such as the choice has reckoned with.
pub(super) fn plain_curve(map: &Map, planner: &Capabilities, query: &Query) -> Option<Curve> {
    let ends = [query.start, query.arrivals[0].pose];
    let with_radius =
        |share: f64| LayeredGraph::new(map, planner, query, share).plain_word(ends, query.onward);
    let word = TUNING.via_radii.into_iter().find_map(with_radius)?;
    Some(Curve::new(query.start, word.segments().iter().copied()))
}

struct LayeredGraph<'a> {
    map: &'a Map,
    cost_model: CostModel,
    planner: &'a Capabilities,
    query: &'a Query<'a>,
    /// Of the curves, in metres.
    radius: f64,
}

/// One way of passing a via pose.
#[derive(Clone, Copy)]
struct Node {
    /// The index of its pose in its layer.
    pose: usize,
    gear: Gear,
    /// Of the cheapest route from the start.
    cost: f64,
    /// The index of that route's node in the layer before.
    parent: usize,
}

/// The cost of an edge between two poses, for each gear before it and each gear after it.
#[derive(Clone, Copy)]
struct EdgeCosts([[f64; 2]; 2]);

impl EdgeCosts {
    fn from_fn(cost: impl Fn(Gear, Gear) -> f64) -> Self {
        Self(Gear::BOTH.map(|before| Gear::BOTH.map(|after| cost(before, after))))
    }

    fn between(&self, before: Gear, after: Gear) -> f64 {
        let index = |gear: Gear| usize::from(gear != Gear::BOTH[0]);
        self.0[index(before)][index(after)]
    }
}

/// Poses near both ends of the way round the obstacles, driving along it in the preferred gear.
struct WayEnds {
    entry: Pose,
    exit: Pose,
}

impl<'a> LayeredGraph<'a> {
    /// The curves have a radius of so many turning radii.
    fn new(map: &'a Map, planner: &'a Capabilities, query: &'a Query<'a>, radii: f64) -> Self {
        let cost_model = CostModel::new(query.parameters);
        Self { map, radius: radii * cost_model.length_scale, cost_model, planner, query }
    }

    /// Whether the route through these nodes has no cusp and no loop, wherever its legs are plain curves at all.
    fn is_plain(&self, layers: &[Vec<Arrival>], nodes: &[Node]) -> bool {
        let poses = layers.iter().zip(nodes).map(|(layer, node)| layer[node.pose].pose);
        let poses: Vec<Pose> = [self.query.start].into_iter().chain(poses).collect();
        let is_plain = |(ends, node): (&[Pose], &Node)| {
            let words = self.words(ends[0], ends[1]);
            words.iter().all(|it| !it.is_free)
                || self.plain_word([ends[0], ends[1]], Some(node.gear)).is_some()
        };
        nodes.windows(2).all(|pair| pair[0].gear == pair[1].gear)
            && poses.windows(2).zip(nodes).all(is_plain)
    }

    /// The cheapest free word without a loop that is all in one gear.
    fn plain_word(&self, [from, to]: [Pose; 2], gear: Option<Gear>) -> Option<Word> {
        let is_plain = |it: &PricedWord| {
            let segments = it.word.segments();
            let gear = gear.or(segments.first().map(|first| first.gear()));
            let turn = |segment: &Segment| (segment.curvature * segment.length).abs();
            it.is_free && segments.iter().all(|it| Some(it.gear()) == gear && turn(it) < PI)
        };
        self.words(from, to).into_iter().find(is_plain).map(|it| it.word)
    }

    /// One node for each layer, by dynamic programming.
    fn cheapest_route(&self, layers: &[Vec<Arrival>]) -> Result<Vec<Node>, Failure> {
        let start_gear = CostModel::engaged(self.query.gear);
        let start_nodes = Gear::BOTH.map(|gear| {
            let cost = self.cost_model.joint(start_gear, CostModel::engaged(Some(gear)));
            Node { pose: 0, gear, cost, parent: 0 }
        });
        let mut reached: Vec<Vec<Node>> = Vec::new();
        let mut poses_before = vec![self.query.start];
        for layer in layers {
            let poses: Vec<Pose> = layer.iter().map(|arrival| arrival.pose).collect();
            let nodes_before = reached.last().map_or(&start_nodes[..], Vec::as_slice);
            let edges = self.edges(&poses_before, &poses)?;
            let mut nodes = Vec::new();
            for (pose, arrival) in layer.iter().enumerate() {
                for gear in Gear::BOTH {
                    let through = nodes_before.iter().enumerate().map(|(parent, before)| {
                        let edge: &EdgeCosts = &edges[before.pose][pose];
                        let cost = before.cost + edge.between(before.gear, gear) + arrival.cost;
                        Node { pose, gear, cost, parent }
                    });
                    nodes.extend(cheapest(through));
                }
            }
            reached.push(nodes);
            poses_before = poses;
        }

        let goes_on = |node: &Node| self.query.onward.is_none_or(|gear| gear == node.gear);
        let last_nodes = reached.pop().unwrap_or_default();
        let mut route = Vec::from_iter(cheapest(last_nodes.into_iter().filter(goes_on)));
        while let (Some(nodes), Some(after)) = (reached.pop(), route.last()) {
            route.push(nodes[after.parent]);
        }
        route.reverse();
        Ok(route)
    }

    /// From each pose of one layer to each pose of the next.
    fn edges(&self, from: &[Pose], to: &[Pose]) -> Result<Vec<Vec<EdgeCosts>>, Failure> {
        let curves_from = |start: Pose| -> Vec<EdgeCosts> {
            to.iter().map(|&end| self.curve(start, end)).collect()
        };
        let mut rows = Vec::new();
        let Some(way) = self.way_ends(from[0].position(), to[0].position()) else {
            for &pose in from {
                self.query.go_on()?;
                rows.push(curves_from(pose));
            }
            return Ok(rows);
        };
        let from_way = curves_from(way.exit);
        for &pose in from {
            self.query.go_on()?;
            let onto_way = self.curve(pose, way.entry);
            let gear = self.cost_model.preferred_gear;
            let joined = from_way.iter().map(|from_way| {
                EdgeCosts::from_fn(|before, after| {
                    onto_way.between(before, gear) + from_way.between(gear, after)
                })
            });
            rows.push(joined.collect());
        }
        Ok(rows)
    }

    /// `None` where the way is short and straight.
    fn way_ends(&self, from: Point, to: Point) -> Option<WayEnds> {
        let mut heuristic = ObstacleHeuristic::new(self.map, &self.cost_model, vec![to], from);
        let way = heuristic.cell_path(self.map, from);
        let cell = self.map.node_grid().spacing;
        let length = way.len() as f64 * cell;
        let turned = TUNING.turned * self.cost_model.length_scale;
        let is_short = length < 2.0 * turned;
        let is_straight = length < TUNING.bent * (to - from).norm() + 2.0 * cell;
        if way.len() < 3 || is_short && is_straight {
            return None;
        }
        let last = way.len() - 1;
        let reach = ((turned / cell) as usize).clamp(1, last / 2);
        let facing = if self.cost_model.preferred_gear == Gear::Forward { 0.0 } else { PI };
        let pose_at = |index: usize| {
            let along = way[(index + reach).min(last)] - way[index - reach];
            Pose::new(way[index].x, way[index].y, direction(along) + facing)
        };
        Some(WayEnds { entry: pose_at(reach), exit: pose_at(last - reach) })
    }

    /// The cheapest few between two poses.
    fn words(&self, from: Pose, to: Pose) -> Vec<PricedWord> {
        let model = &self.cost_model;
        let mut words = Vec::new();
        for_each_word(to.relative_to(from), self.radius, |word| {
            let cost = model.segments(Default::default(), word.segments().iter().copied());
            words.push(PricedWord { word: *word, cost, is_free: true });
        });
        words.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        words.truncate(TUNING.tested_curves);
        for priced in &mut words {
            priced.is_free = self.is_free(from, &priced.word);
        }
        words
    }

    fn curve(&self, from: Pose, to: Pose) -> EdgeCosts {
        let blocked_cost = TUNING.blocked_cost * self.cost_model.length_scale;
        let mut words = self.words(from, to);
        for priced in words.iter_mut().filter(|priced| !priced.is_free) {
            priced.cost += blocked_cost;
        }
        // Between near poses, a planner that has no single spiral needs the smoother, or else a cusp or a loop.
        let needs_spiral =
            self.planner.has_continuous_curvature && !self.query.parameters.smoother.enabled;
        let detour_cost =
            if needs_spiral && !self.has_spiral(from, to) { blocked_cost } else { 0.0 };
        EdgeCosts::from_fn(|before, after| {
            let costs = words.iter().map(|it| it.cost + self.joints(before, &it.word, after));
            costs.fold(f64::INFINITY, f64::min) + detour_cost
        })
    }

    /// What it costs to get into a word from one gear, and out of it into another.
    fn joints(&self, before: Gear, word: &Word, after: Gear) -> f64 {
        let model = &self.cost_model;
        let entry = CostModel::engaged(Some(before));
        let exit = CostModel::engaged(Some(after));
        match (word.segments().first(), word.segments().last()) {
            (Some(&first), Some(&last)) => model.joint(entry, first) + model.joint(last, exit),
            _ => model.joint(entry, exit),
        }
    }

    fn has_spiral(&self, from: Pose, to: Pose) -> bool {
        let straight_wheels = [Some(0.0); 2];
        let max_curvature = self.map.vehicle.max_curvature();
        Spiral::solve(
            to.relative_to(from),
            self.cost_model.preferred_gear,
            straight_wheels,
            max_curvature,
        )
        .is_some()
    }

    fn is_free(&self, from: Pose, word: &Word) -> bool {
        let map = self.map;
        let motions = word.motions(Frame::new(from));
        let mut arcs = motions.iter().zip(word.segments());
        arcs.all(|(motion, &arc)| map.is_segment_free(&map.shape.exact, &motion.start, arc))
            && map.one_way_for_search().is_none_or(|rule| rule.allows(&motions))
    }
}

struct PricedWord {
    word: Word,
    cost: f64,
    is_free: bool,
}

/// The first of the cheapest nodes.
fn cheapest(nodes: impl Iterator<Item = Node>) -> Option<Node> {
    nodes.min_by(|a, b| a.cost.total_cmp(&b.cost))
}
