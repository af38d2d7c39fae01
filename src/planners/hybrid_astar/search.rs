//! The bidirectional search: the trees take turns until an analytic expansion connects them, and
//! nothing cheaper is in sight.

use std::f64::consts::{PI, TAU};

use rustc_hash::FxHashMap;

use super::analytic::{self, Connection};
use super::candidates::Found;
use super::node::ROOT;
use super::problem::Problem;
use super::resolution::{LEVELS, NEAR_OBSTACLE_LEVEL};
use super::tree::{Growth, Tree, Turn};
use super::tuning::TUNING;
use crate::geometry::{Curve, Frame, Gear};
use crate::map::floor;
use crate::planners::heuristics::Heuristics;
use crate::planners::search::{Budget, End};
use crate::planners::{Failure, ObstacleHeuristic, SearchReport, Status};

/// A node's place, heading and gear, coarsely: where the other tree may meet it.
type MeetingCell = (i64, i64, u8, Gear);
const MEETING_HEADINGS: u8 = 12;

/// The memory of a search, kept for the next.
#[derive(Default)]
pub(super) struct Buffers {
    trees: [Tree; 2],
    meeting_cells: [FxHashMap<MeetingCell, u32>; 2],
}

pub(super) struct Search<'a> {
    problem: &'a Problem<'a>,
    pub heuristics: Heuristics<'a>,
    trees: &'a mut [Tree; 2],
    meeting_cells: &'a mut [FxHashMap<MeetingCell, u32>; 2],
    /// Nodes to go until each tree's next curve to the far end.
    countdowns: [f64; 2],
    best: Option<Found>,
    /// The paths that were the best before it.
    pub superseded: Vec<Found>,
    /// The cost of `best`, or the cost to beat.
    bound: f64,
    /// Where the goal is a region, running out of places around some of its poses proves nothing.
    goal_tree_grows: bool,
    /// Whether `best` is a detour or crosses costly ground, so that no weighted estimate ends the search.
    has_detour: bool,
    pub budget: Budget,
}

impl<'a> Search<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        heuristics: Heuristics<'a>,
        buffers: &'a mut Buffers,
    ) -> Self {
        let (Buffers { trees, meeting_cells }, query) = (buffers, problem.query);
        let mut search = Self {
            problem,
            heuristics,
            trees,
            meeting_cells,
            countdowns: [0.0; 2],
            best: None,
            superseded: Vec::new(),
            bound: query.cost_to_beat,
            goal_tree_grows: true,
            has_detour: false,
            budget: Budget::new(
                query
                    .cost_to_beat
                    .is_finite()
                    .then_some(query.effort.unwrap_or(1) * TUNING.challenge_expansions),
            ),
        };
        search.begin(NEAR_OBSTACLE_LEVEL);
        search
    }

    /// Leaves each tree with its roots alone. It may be refined down to `finest_level`.
    fn begin(&mut self, finest_level: u8) {
        let Self { problem, heuristics, trees, meeting_cells, .. } = self;
        let query = problem.query;
        for (index, end) in End::BOTH.into_iter().enumerate() {
            trees[index].reset(end, finest_level);
            meeting_cells[index].clear();
            meeting_cells[index].shrink_to(1 << 12);
        }
        let mut growth = Growth { problem, heuristics, bound: query.cost_to_beat };
        trees[0].add_root(&mut growth, Frame::new(query.start), 0.0);
        for arrival in query.arrivals {
            trees[1].add_root(&mut growth, Frame::new(arrival.pose), arrival.cost);
        }
        self.expand_to_far_end(End::Start, 0);
    }

    /// After a tree has soon run out of states: searches again at all levels, for a while. A vehicle
    /// that cannot shunt may have to enter a tight bend within centimetres.
    pub fn retry_finer(&mut self) -> Result<Option<Found>, Failure> {
        let is_spent = self.budget.expansions >= TUNING.retry_expansions;
        if is_spent || self.bound.is_finite() || self.problem.map.vehicle.allow_reverse {
            return Ok(None);
        }
        self.begin(LEVELS as u8 - 1);
        self.run_until(TUNING.retry_expansions)
    }

    pub fn run(&mut self) -> Result<Found, Failure> {
        self.run_until(u64::MAX)?.ok_or_else(no_path)
    }

    /// Searches until there is an answer, or else `Ok(None)` once there are `pause_at` expansions.
    pub fn run_until(&mut self, pause_at: u64) -> Result<Option<Found>, Failure> {
        for turn in 0u64.. {
            if turn % 32 == 0
                && let Err(failure) =
                    Budget::check(self.problem.query, self.trees.iter().map(Tree::bytes).sum())
            {
                let best = self.best.take().filter(|_| failure.status == Status::Timeout);
                return best.map(Some).ok_or(failure);
            }
            if self.budget.is_spent() {
                break;
            }
            if self.best.is_none() && self.budget.expansions >= pause_at {
                return Ok(None);
            }
            let end = if turn % 2 == 1 && self.goal_tree_grows { End::Goal } else { End::Start };
            let mut growth = Growth {
                problem: self.problem,
                heuristics: &mut self.heuristics,
                bound: self.bound,
            };
            match self.trees[end as usize].grow(&mut growth) {
                None => {}
                Some(Turn::Exhausted)
                    if end == End::Goal && self.problem.query.goal.is_region() =>
                {
                    self.goal_tree_grows = false
                }
                Some(Turn::Exhausted) => break,
                Some(Turn::Grew { estimate, .. })
                    if self.best.is_some() && !self.has_detour && estimate >= self.bound =>
                {
                    break;
                }
                Some(Turn::Grew { node, .. }) => {
                    self.budget.expansions += 1;
                    self.expand_to_far_end(end, node);
                    self.expand_to_other_tree(end, node);
                }
            }
        }
        self.best.take().map(Some).ok_or_else(no_path)
    }

    /// The obstacle heuristic at the start.
    pub fn estimate(&self) -> f64 {
        self.trees[0].nodes[0].to_go.cost.into()
    }

    /// Takes another search's path as the one to beat, for as long as the time that could be saved is worth.
    /// `around` is that search's [`Search::estimate`].
    pub fn adopt(&mut self, found: Found, around: f64) {
        self.bound = found.cost;
        let saving = (around - self.estimate()) / self.problem.cost_model.per_second;
        self.budget.allow((TUNING.gap_expansions * saving) as u64);
        self.has_detour = true;
        self.best = Some(found);
    }

    /// An obstacle heuristic without the narrow passage at which the start's tree has stalled, if there is
    /// such a passage and a path round it.
    pub fn heuristic_round_stall(&mut self) -> Result<Option<ObstacleHeuristic>, Failure> {
        let (map, query, shape) = (self.problem.map, self.problem.query, &self.problem.map.shape);

        let foremost = self.trees[0].foremost();
        let start = self.heuristics.start_disc();
        let Some(to_goal) = self.heuristics.obstacle() else {
            return Ok(None);
        };
        let ahead = to_goal.cell_path(map, foremost.frame.point(shape.disc_centre)).into_iter();
        let narrows = ahead
            .take(3 + (self.problem.body.reach / map.node_grid().spacing) as usize)
            .min_by(|a, b| map.distance(*a).total_cmp(&map.distance(*b)));

        narrows.map_or(Ok(None), |narrows| to_goal.excluding(map, query, start, narrows))
    }

    pub fn report(&self, report: &mut SearchReport) {
        let edges = self.trees.each_ref().map(|tree| {
            tree.nodes.iter().filter(|node| node.parent != ROOT).map(|node| {
                let from = tree.nodes[node.parent as usize].frame.origin;
                (from, node.frame.origin, tree.end.driven(node.segment).gear())
            })
        });
        report.add_search(self.problem.query, self.budget.expansions, edges);
    }

    /// A curve to the other tree's root: rarely from afar, and from every node close by.
    fn expand_to_far_end(&mut self, end: End, index: u32) {
        let (problem, node) = (self.problem, self.trees[end as usize].nodes[index as usize]);
        let (radius, is_root) = (problem.resolution.tightest_radius, node.parent == ROOT);
        let roots = if end == End::Start { problem.query.arrivals.len() } else { 1 };
        let distance =
            (self.trees[end.other() as usize].nodes[0].frame.origin - node.frame.origin).norm();
        if end == End::Start
            && problem.query.goal.is_region()
            && distance < problem.query.goal.position_tolerance + TUNING.near * radius
        {
            let connection =
                analytic::stop_within_goal(problem, &node, self.bound - f64::from(node.cost));
            self.offer(index, connection, None);
        }
        let around = f64::from(node.to_go.cost).max(distance);
        self.countdowns[end as usize] -=
            TUNING.analytic_rate / (1.0 + around / radius.max(problem.map.shape.scale));
        if is_root {
            (0..roots).for_each(|root| self.connect(end, index, root as u32));
        } else if self.countdowns[end as usize] <= 0.0 {
            // The best pose of the goal has every other turn.
            self.connect(end, index, index / 2 % roots as u32 * (index % 2));
        } else {
            return;
        }
        self.countdowns[end as usize] = 1.0;
    }

    /// A short curve to a node of the other tree that lies ahead in the same gear.
    fn expand_to_other_tree(&mut self, end: End, index: u32) {
        let node = self.trees[end as usize].nodes[index as usize];
        let size = TUNING.meeting_cell
            * self.problem.resolution.arc.max(0.5 * self.problem.resolution.straight);
        let cell = |at: &Frame| {
            let heading =
                ((at.yaw + PI) / TAU * f64::from(MEETING_HEADINGS) + 0.5) as u8 % MEETING_HEADINGS;
            (
                floor(at.origin.x / size),
                floor(at.origin.y / size),
                heading,
                end.driven(node.segment).gear(),
            )
        };
        self.meeting_cells[end as usize].entry(cell(&node.frame)).or_insert(index);
        let ahead =
            node.frame.advance(0.0, (TUNING.meeting_distance * size).copysign(node.segment.length));
        if let Some(&other) = self.meeting_cells[end.other() as usize].get(&cell(&ahead)) {
            self.connect(end, index, other);
        }
    }

    fn connect(&mut self, end: End, own: u32, other: u32) {
        let (from, to) = if end == End::Start { (own, other) } else { (other, own) };
        let (tail, head) = (&self.trees[0].nodes[from as usize], &self.trees[1].nodes[to as usize]);
        let bound = self.bound - f64::from(tail.cost + head.cost);
        let (tail, head) = ((&tail.frame, tail.segment), (&head.frame, head.segment.backwards()));
        let connection = analytic::connect(self.problem, tail, head, bound);
        self.offer(from, connection, Some(to));
    }

    /// Takes the path through a curve as the best so far, if its poses can be published.
    fn offer(&mut self, from: u32, connection: Option<Connection>, to: Option<u32>) {
        let Some(connection) = connection else { return };
        let (start, mut segments) = self.trees[0].branch(from);
        let mut cost = f64::from(self.trees[0].nodes[from as usize].cost) + connection.cost;
        segments.extend(connection.word.segments());
        if let Some(to) = to {
            segments
                .extend(self.trees[1].branch(to).1.iter().rev().map(|segment| segment.backwards()));
            cost += f64::from(self.trees[1].nodes[to as usize].cost);
        }
        let curve = Curve::new(start.pose(), segments);
        if self.problem.can_publish(&curve) {
            let saving = self.heuristics.cheaper_ground(self.problem.cost_model, &curve.motions());
            self.superseded.extend(self.best.replace(Found { curve, cost }));
            self.bound = cost;
            self.has_detour = saving.is_some();
            self.budget.note_path();
            if let Some(saving) = saving {
                let seconds = saving / self.problem.cost_model.per_second;
                self.budget.extend((TUNING.ground_expansions * seconds) as u64);
            }
        }
    }
}

fn no_path() -> Failure {
    Failure::new(Status::NoPath, "the vehicle cannot manoeuvre from the start to the goal")
}
