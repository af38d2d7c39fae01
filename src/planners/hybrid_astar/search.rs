//! The bidirectional search: the trees take turns until an analytic expansion connects them, and
//! nothing cheaper is in sight.

use std::f64::consts::{PI, TAU};

use rustc_hash::FxHashMap;

use super::analytic::{self, Connection, Endpoints};
use super::candidates::Found;
use super::node::Node;
use super::problem::Problem;
use super::resolution::NEAR_OBSTACLE_LEVEL;
use super::tree::{FIRST_ROOT, Growth, Popped, Tree};
use super::tuning::TUNING;
use crate::geometry::{Curve, Frame, Gear};
use crate::map::floor;
use crate::planners::heuristics::Heuristics;
use crate::planners::search::{End, ExpansionLimit, check_resources};
use crate::planners::{Failure, SearchReport, Status};

/// The search looks at the clock and at its memory once in this many turns.
const TURNS_BETWEEN_CHECKS: u64 = 32;
/// The heading bins of a [`MeetingCell`].
const MEETING_HEADINGS: u8 = 12;

/// The memory of a search, kept for the next. Both arrays are indexed by [`End`].
#[derive(Default)]
pub(super) struct Buffers {
    trees: [Tree; 2],
    meeting_cells: [FxHashMap<MeetingCell, u32>; 2],
}

pub(super) struct Search<'a> {
    pub problem: &'a Problem<'a>,
    pub heuristics: Heuristics<'a>,
    trees: &'a mut [Tree; 2],
    /// For each tree, the first node that it has had in each cell.
    meeting_cells: &'a mut [FxHashMap<MeetingCell, u32>; 2],
    /// For each tree, what is left of the wait for its next analytic expansion to the far end.
    countdowns: [f64; 2],
    /// Whether the goal's tree still has its turns.
    goal_tree_grows: bool,
    best: Option<Found>,
    /// The paths that were the best before it.
    pub superseded: Vec<Found>,
    /// The cost of `best`, or else the query's cost to beat. Nothing costlier is of use.
    bound: f64,
    /// Whether `best` is a detour or crosses costly ground. A much cheaper path may then exist, which
    /// the weighted estimates would give up on too soon.
    doubts_best: bool,
    limit: ExpansionLimit,
}

impl<'a> Search<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        heuristics: Heuristics<'a>,
        buffers: &'a mut Buffers,
    ) -> Self {
        let mut search = Self {
            problem,
            heuristics,
            trees: &mut buffers.trees,
            meeting_cells: &mut buffers.meeting_cells,
            countdowns: [0.0; 2],
            goal_tree_grows: true,
            best: None,
            superseded: Vec::new(),
            bound: problem.query.cost_to_beat,
            doubts_best: false,
            limit: ExpansionLimit::for_query(problem.query, TUNING.challenge_expansions),
        };
        search.start_from_roots(NEAR_OBSTACLE_LEVEL);
        search
    }

    /// Leaves each tree with its roots alone, to be refined down to `finest_level`, and tries a curve between them.
    pub fn start_from_roots(&mut self, finest_level: u8) {
        for end in End::BOTH {
            self.trees[end as usize].reset(end, finest_level);
            self.meeting_cells[end as usize].clear();
            self.meeting_cells[end as usize].shrink_to(1 << 12);
        }
        let query = self.problem.query;
        let (tree, mut growth) = self.growing(End::Start, query.cost_to_beat);
        tree.add_root(&mut growth, Frame::new(query.start), 0.0);
        let (tree, mut growth) = self.growing(End::Goal, query.cost_to_beat);
        for arrival in query.arrivals {
            tree.add_root(&mut growth, Frame::new(arrival.pose), arrival.cost);
        }

        self.stop_within_goal(FIRST_ROOT);
        for arrival in 0..query.arrivals.len() as u32 {
            self.connect(End::Start, FIRST_ROOT, arrival);
        }
        self.countdowns[End::Start as usize] = 1.0;
    }

    /// Searches until there is an answer.
    pub fn run(&mut self) -> Result<Found, Failure> {
        self.run_until(None)?.ok_or_else(no_path)
    }

    /// The main loop. It gives `Ok(None)` if it has no path after `pause` expansions in all, and can then be resumed.
    pub fn run_until(&mut self, pause: Option<u64>) -> Result<Option<Found>, Failure> {
        for turn in 0u64.. {
            if turn % TURNS_BETWEEN_CHECKS == 0
                && let Err(failure) = check_resources(self.problem.query, self.bytes())
            {
                return self.best_so_far(failure).map(Some);
            }
            if self.limit.is_reached() {
                break;
            }
            if self.best.is_none() && pause.is_some_and(|pause| self.expansions() >= pause) {
                return Ok(None);
            }

            let end = self.whose_turn(turn);
            let bound = self.bound;
            let node = match self.pop(end, bound) {
                Popped::Node { estimate, .. } if self.cannot_improve(estimate) => break,
                Popped::Node { index, .. } => index,
                Popped::NothingYet => continue,
                // The goal's tree grows from a few poses of a goal region. Others may still be reached.
                Popped::Exhausted if end == End::Goal && self.problem.query.goal.is_region() => {
                    self.goal_tree_grows = false;
                    continue;
                }
                Popped::Exhausted => break,
            };
            self.limit.count_expansion();
            self.try_analytic_expansions(end, node);
            self.expand(end, node, bound);
        }
        self.best.take().map(Some).ok_or_else(no_path)
    }

    pub fn expansions(&self) -> u64 {
        self.limit.expansions()
    }

    /// The obstacle heuristic at the start.
    pub fn estimate(&self) -> f64 {
        self.node(End::Start, FIRST_ROOT).to_go.cost.into()
    }

    /// The pose in the start's tree that has come farthest along the obstacle heuristic's path.
    pub fn foremost(&self) -> Frame {
        self.trees[End::Start as usize].foremost().frame
    }

    /// Takes another search's path as the one to beat. The more time the direct way could save, the
    /// longer this search goes on. `detour_estimate` is the other search's [`Search::estimate`].
    pub fn adopt_detour(&mut self, detour: Found, detour_estimate: f64) {
        let seconds = (detour_estimate - self.estimate()) / self.problem.cost_model.per_second;
        self.limit.allow_at_most((TUNING.gap_expansions * seconds) as u64);
        self.bound = detour.cost;
        self.doubts_best = true;
        self.best = Some(detour);
    }

    pub fn report(&self, report: &mut SearchReport) {
        let edges = self.trees.each_ref().map(Tree::edges);
        report.add_search(self.problem.query, self.expansions(), edges);
    }

    fn whose_turn(&self, turn: u64) -> End {
        if turn % 2 == 1 && self.goal_tree_grows { End::Goal } else { End::Start }
    }

    fn pop(&mut self, end: End, bound: f64) -> Popped {
        let (tree, mut growth) = self.growing(end, bound);
        tree.pop(&mut growth)
    }

    fn expand(&mut self, end: End, index: u32, bound: f64) {
        let (tree, mut growth) = self.growing(end, bound);
        tree.expand(&mut growth, index);
    }

    /// Whether the search may end with its best path, because the most promising node promises no less.
    fn cannot_improve(&self, estimate: Option<f64>) -> bool {
        self.best.is_some()
            && !self.doubts_best
            && estimate.is_some_and(|estimate| estimate >= self.bound)
    }

    /// The answer of a search that was cut short. A path will do after a timeout, but not after a cancellation.
    fn best_so_far(&mut self, failure: Failure) -> Result<Found, Failure> {
        match self.best.take() {
            Some(best) if failure.status == Status::Timeout => Ok(best),
            _ => Err(failure),
        }
    }

    fn try_analytic_expansions(&mut self, end: End, index: u32) {
        if end == End::Start {
            self.stop_within_goal(index);
        }
        if self.is_far_end_due(end, index) {
            self.connect(end, index, self.root_to_aim_at(end, index));
        }
        if let Some(other) = self.meet_other_tree(end, index) {
            self.connect(end, index, other);
        }
    }

    /// From a node of the start's tree near a goal region, tries single arcs that end anywhere in the region.
    fn stop_within_goal(&mut self, index: u32) {
        let problem = self.problem;
        let goal = &problem.query.goal;
        let reach = goal.position_tolerance + TUNING.near * problem.resolution.length_scale;
        if !goal.is_region() || self.distance_to_far_end(End::Start, index) >= reach {
            return;
        }
        let node = self.node(End::Start, index);
        let bound = self.bound - f64::from(node.cost);
        let before = problem.boundary(End::Start, node);
        if let Some(connection) = analytic::stop_within_goal(problem, &node.frame, before, bound) {
            self.offer(index, connection, None);
        }
    }

    /// Counts a node towards its tree's next curve to the far end, and says whether that is due. As in
    /// the paper, such curves are tried rarely from afar, and from every node close by.
    fn is_far_end_due(&mut self, end: End, index: u32) -> bool {
        let round_obstacles = f64::from(self.node(end, index).to_go.cost);
        let to_go = round_obstacles.max(self.distance_to_far_end(end, index));
        let unit = self.problem.resolution.length_scale.max(self.problem.map.shape.scale);
        let countdown = &mut self.countdowns[end as usize];
        *countdown -= TUNING.analytic_rate / (1.0 + to_go / unit);
        let is_due = *countdown <= 0.0;
        if is_due {
            *countdown = 1.0;
        }
        is_due
    }

    /// The root of the other tree for a node's curve. The goal's tree has a root for each arrival, the
    /// best first. Nodes with an even index aim at the best, and the others at each arrival in turn.
    fn root_to_aim_at(&self, end: End, index: u32) -> u32 {
        if end == End::Goal || index.is_multiple_of(2) {
            return FIRST_ROOT;
        }
        let arrivals = self.problem.query.arrivals.len() as u32;
        (index / 2) % arrivals
    }

    /// Notes where a node lies, and looks for a node of the other tree a little ahead of it in the same gear.
    fn meet_other_tree(&mut self, end: End, index: u32) -> Option<u32> {
        let resolution = &self.problem.resolution;
        let side = TUNING.meeting_cell * resolution.arc.max(0.5 * resolution.straight);
        let node = self.node(end, index);
        let gear = end.driven(node.segment).gear();
        let distance = (TUNING.meeting_distance * side).copysign(node.segment.length);
        let here = MeetingCell::new(&node.frame, gear, side);
        let ahead = MeetingCell::new(&node.frame.advance(0.0, distance), gear, side);

        self.meeting_cells[end as usize].entry(here).or_insert(index);
        self.meeting_cells[end.other() as usize].get(&ahead).copied()
    }

    /// Tries a curve between the node `own` of the tree from `end`, and the node `other` of the other tree.
    fn connect(&mut self, end: End, own: u32, other: u32) {
        let (from_index, to_index) = match end {
            End::Start => (own, other),
            End::Goal => (other, own),
        };
        let from = self.node(End::Start, from_index);
        let to = self.node(End::Goal, to_index);
        let endpoints = Endpoints {
            before: self.problem.boundary(End::Start, from),
            from: &from.frame,
            to: &to.frame,
            onward: to.segment.backwards(),
        };
        let bound = self.bound - f64::from(from.cost + to.cost);
        if let Some(connection) = analytic::connect(self.problem, &endpoints, bound) {
            self.offer(from_index, connection, Some(to_index));
        }
    }

    /// Takes the path through a connection as the best so far, if its poses can be published. The connection
    /// leads from a node of the start's tree to one of the goal's tree, or else ends in the goal region.
    fn offer(&mut self, from: u32, connection: Connection, to: Option<u32>) {
        let mut segments = self.trees[End::Start as usize].branch(from);
        segments.extend(connection.word.segments());
        let mut cost = f64::from(self.node(End::Start, from).cost) + connection.cost;
        if let Some(to) = to {
            let from_goal = self.trees[End::Goal as usize].branch(to);
            segments.extend(from_goal.iter().rev().map(|segment| segment.backwards()));
            cost += f64::from(self.node(End::Goal, to).cost);
        }
        let curve = Curve::new(self.node(End::Start, FIRST_ROOT).frame.pose(), segments);
        if self.problem.can_publish(&curve) {
            self.set_best(Found { curve, cost });
        }
    }

    fn set_best(&mut self, found: Found) {
        let cost_model = self.problem.cost_model;
        let saving = self.heuristics.cheaper_ground(cost_model, &found.curve.motions());
        self.limit.note_path();
        if let Some(saving) = saving {
            let seconds = saving / cost_model.per_second;
            self.limit.allow_at_least((TUNING.ground_expansions * seconds) as u64);
        }
        self.doubts_best = saving.is_some();
        self.bound = found.cost;
        self.superseded.extend(self.best.replace(found));
    }

    fn node(&self, end: End, index: u32) -> &Node {
        self.trees[end as usize].node(index)
    }

    /// The straight distance from a node to the first root of the other tree.
    fn distance_to_far_end(&self, end: End, index: u32) -> f64 {
        let far_end = self.node(end.other(), FIRST_ROOT);
        (far_end.frame.origin - self.node(end, index).frame.origin).norm()
    }

    /// A tree, and what it needs in order to grow.
    fn growing(&mut self, end: End, bound: f64) -> (&mut Tree, Growth<'_, 'a>) {
        let growth = Growth { problem: self.problem, heuristics: &mut self.heuristics, bound };
        (&mut self.trees[end as usize], growth)
    }

    fn bytes(&self) -> usize {
        self.trees.iter().map(Tree::bytes).sum()
    }
}

/// A node's place, heading and gear, coarsely. The two trees find each other's nodes by these cells.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct MeetingCell {
    x: i64,
    y: i64,
    heading: u8,
    /// As the vehicle drives, whichever way the tree grew.
    gear: Gear,
}

impl MeetingCell {
    /// `side` is the cell's, in metres.
    fn new(at: &Frame, gear: Gear, side: f64) -> Self {
        let nearest_bin = ((at.yaw + PI) / TAU * f64::from(MEETING_HEADINGS) + 0.5) as u8;
        Self {
            x: floor(at.origin.x / side),
            y: floor(at.origin.y / side),
            heading: nearest_bin % MEETING_HEADINGS,
            gear,
        }
    }
}

fn no_path() -> Failure {
    Failure::new(Status::NoPath, "the vehicle cannot manoeuvre from the start to the goal")
}
