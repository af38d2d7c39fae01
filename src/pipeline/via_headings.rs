//! The legs to the via poses, and the choice of their free headings for the whole route.
//!
//! The choice is a shortest path through a graph that has one layer for each via pose. A node is a
//! heading and a gear. An edge is the cheapest Reeds-Shepp curve, or where the way is long or bent,
//! the two curves that meet that way at its ends.

use std::f64::consts::TAU;

use super::tuning::TUNING;
use super::via::Via;
use crate::cost::CostModel;
use crate::geometry::spiral::Spiral;
use crate::geometry::{Frame, Gear, Point, Pose, Word, for_each_word};
use crate::map::{Goal, Map};
use crate::planners::{Arrival, Capabilities, Failure, ObstacleHeuristic, Query, ends};

/// Where one leg ends, in the grid's own frame.
#[derive(Clone)]
pub(super) struct Leg {
    pub goal: Goal,
    pub arrivals: Vec<Arrival>,
    /// The gear in which the next leg should begin.
    pub onward: Option<Gear>,
}

/// The legs to the via poses. `query` is from the start of the first to the goal after the last.
pub(super) fn legs(
    map: &Map,
    planner: &Capabilities,
    via: &[Via],
    query: &Query,
) -> Result<Vec<Leg>, Failure> {
    let mut legs = Vec::new();
    for (index, via) in via.iter().enumerate() {
        let goal = Via { pose: map.origin.relative(via.pose), ..*via }.goal(query.parameters);
        let arrivals = ends::arrivals(map, &goal).map_err(|failure| Failure {
            message: format!("via pose {}: {}", index + 1, failure.message),
            ..failure
        })?;
        legs.push(Leg { goal, arrivals, onward: None });
    }
    let has_free_heading = |leg: &Leg| leg.goal.has_any_heading() || leg.goal.either_direction;
    if !legs.iter().any(has_free_heading) {
        return Ok(legs);
    }

    let graph = LayeredGraph { map, cost_model: CostModel::new(query.parameters), planner, query };
    let choices: Vec<Vec<Leg>> = (0..legs.len()).map(|index| graph.choices(&legs, index)).collect();
    let best_pose = |leg: &Leg| leg.arrivals[0].pose;
    let mut layers: Vec<Vec<Pose>> =
        choices.iter().map(|layer| layer.iter().map(best_pose).collect()).collect();
    layers.push(query.best_arrivals().map(|arrival| arrival.pose).collect());
    let nodes = graph.cheapest_route(&layers)?;
    let chosen = choices
        .iter()
        .zip(nodes)
        .map(|(layer, node)| Leg { onward: Some(node.gear), ..layer[node.pose].clone() });
    Ok(chosen.collect())
}

struct LayeredGraph<'a> {
    map: &'a Map,
    cost_model: CostModel,
    planner: &'a Capabilities,
    query: &'a Query<'a>,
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

/// Poses near both ends of the way round the obstacles, heading along it.
struct WayEnds {
    entry: Pose,
    exit: Pose,
}

impl LayeredGraph<'_> {
    /// A via pose with each heading at which the body is free. Never empty.
    fn choices(&self, legs: &[Leg], index: usize) -> Vec<Leg> {
        let free = &legs[index].goal;
        let mut choices = Vec::new();
        for yaw in self.headings(legs, index) {
            let pose = free.pose.compose(Pose::new(0.0, 0.0, yaw - free.pose.yaw));
            let goal =
                Goal { pose, heading_tolerance: 0.0, either_direction: false, ..free.clone() };
            if let Ok(arrivals) = ends::arrivals(self.map, &goal) {
                choices.push(Leg { goal, arrivals, onward: None });
            }
        }
        if choices.is_empty() { vec![legs[index].clone()] } else { choices }
    }

    /// The headings that are worth trying at a via pose.
    fn headings(&self, legs: &[Leg], index: usize) -> Vec<f64> {
        let Leg { goal, arrivals, .. } = &legs[index];
        if !goal.has_any_heading() {
            return goal.flips().iter().map(|flip| goal.pose.yaw + flip).collect();
        }
        let before = legs[..index].last().map_or(self.query.start, |leg| leg.goal.pose);
        let after = legs.get(index + 1).map_or(self.query.goal.pose, |leg| leg.goal.pose);
        let arriving = direction(goal.pose.position() - before.position());
        let leaving = direction(after.position() - goal.pose.position());
        let middle = (arriving.sin() + leaving.sin()).atan2(arriving.cos() + leaving.cos());
        let turn = |step: u32| TAU * f64::from(step) / f64::from(TUNING.via_headings);
        let mut headings: Vec<f64> =
            (0..TUNING.via_headings).map(|step| middle + turn(step)).collect();
        if index == 0 {
            // With this heading one arc leads there from the start, however near that is.
            headings.push(2.0 * arriving - self.query.start.yaw);
        }
        headings.push(arrivals[0].pose.yaw);
        headings
    }

    /// One node for each layer, by dynamic programming.
    fn cheapest_route(&self, layers: &[Vec<Pose>]) -> Result<Vec<Node>, Failure> {
        let start_gear = CostModel::engaged(self.query.gear);
        let start_nodes = Gear::BOTH.map(|gear| {
            let cost = self.cost_model.joint(start_gear, CostModel::engaged(Some(gear)));
            Node { pose: 0, gear, cost, parent: 0 }
        });
        let mut reached: Vec<Vec<Node>> = Vec::new();
        let mut poses_before = &[self.query.start][..];
        for poses in layers {
            let nodes_before = reached.last().map_or(&start_nodes[..], Vec::as_slice);
            let edges = self.edges(poses_before, poses)?;
            let mut nodes = Vec::new();
            for (pose, _) in poses.iter().enumerate() {
                for gear in Gear::BOTH {
                    let through = nodes_before.iter().enumerate().map(|(parent, before)| {
                        let edge: &EdgeCosts = &edges[before.pose][pose];
                        let cost = before.cost + edge.between(before.gear, gear);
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
            // The way itself is driven forward.
            let joined = from_way.iter().map(|from_way| {
                EdgeCosts::from_fn(|before, after| {
                    onto_way.between(before, Gear::Forward) + from_way.between(Gear::Forward, after)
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
        let pose_at = |index: usize| {
            let along = way[(index + reach).min(last)] - way[index - reach];
            Pose::new(way[index].x, way[index].y, direction(along))
        };
        Some(WayEnds { entry: pose_at(reach), exit: pose_at(last - reach) })
    }

    fn curve(&self, from: Pose, to: Pose) -> EdgeCosts {
        let model = &self.cost_model;
        let blocked_cost = TUNING.blocked_cost * model.length_scale;
        let mut words = Vec::new();
        for_each_word(to.relative_to(from), TUNING.via_radius * model.min_turning_radius, |word| {
            let cost = model.segments(Default::default(), word.segments().iter().copied());
            words.push(PricedWord { word: *word, cost });
        });
        words.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        words.truncate(TUNING.tested_curves);
        for priced in &mut words {
            if !self.is_free(from, &priced.word) {
                priced.cost += blocked_cost;
            }
        }
        // Between near poses, a planner that has no single spiral needs a cusp or a loop.
        let needs_detour = self.planner.has_continuous_curvature && !self.has_spiral(from, to);
        let detour_cost = if needs_detour { blocked_cost } else { 0.0 };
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
        Spiral::solve(to.relative_to(from), Gear::Forward, straight_wheels, max_curvature).is_some()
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
}

/// The first of the cheapest nodes.
fn cheapest(nodes: impl Iterator<Item = Node>) -> Option<Node> {
    nodes.min_by(|a, b| a.cost.total_cmp(&b.cost))
}

fn direction(along: Point) -> f64 {
    along.y.atan2(along.x)
}
