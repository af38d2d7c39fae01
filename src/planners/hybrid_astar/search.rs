//! The bidirectional search: the trees take turns until an analytic expansion connects them, and
//! nothing cheaper is in sight.

use super::analytic::{self, Connection, Endpoints};
use super::candidates::Found;
use super::meeting::MeetingCells;
use super::node::Node;
use super::pause::{Pause, Progress};
use super::problem::Problem;
use super::tree::{FIRST_ROOT, Growth, Popped, Tree};
use super::tuning::TUNING;
use crate::geometry::{Curve, Frame, Segment, StrokeRule};
use crate::planners::heuristics::Heuristics;
use crate::planners::search::{End, ExpansionLimit, check_resources};
use crate::planners::{Failure, SearchReport, Status};

/// The search looks at the clock and at its memory once in this many turns.
const TURNS_BETWEEN_CHECKS: u64 = 32;

/// The memory of a search, kept for the next. The trees are indexed by [`End`].
#[derive(Default)]
pub(super) struct Buffers {
    trees: [Tree; 2],
    meeting_cells: MeetingCells,
}

pub(super) struct Search<'a> {
    pub problem: &'a Problem<'a>,
    pub heuristics: Heuristics<'a>,
    trees: &'a mut [Tree; 2],
    meeting_cells: &'a mut MeetingCells,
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
    pub limit: ExpansionLimit,
    progress: Progress,
}

impl<'a> Search<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        heuristics: Heuristics<'a>,
        buffers: &'a mut Buffers,
        finest_level: u8,
        limit: ExpansionLimit,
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
            limit,
            progress: Progress::new(0),
        };
        search.start_from_roots(finest_level);
        search
    }

    /// Leaves each tree with its roots alone, to be refined down to `finest_level`, and tries a curve between them.
    pub fn start_from_roots(&mut self, finest_level: u8) {
        for end in End::BOTH {
            self.trees[end as usize].reset(end, finest_level);
        }
        self.meeting_cells.clear();
        self.progress = Progress::new(self.expansions());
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
        self.run_until(Pause::Never)?.ok_or_else(no_path)
    }

    /// The main loop. It gives `Ok(None)` if it has no path when the pause falls due, and can then be resumed.
    pub fn run_until(&mut self, pause: Pause) -> Result<Option<Found>, Failure> {
        for turn in 0u64.. {
            if turn % TURNS_BETWEEN_CHECKS == 0
                && let Err(failure) = check_resources(self.problem.query, self.bytes())
            {
                return self.best_so_far(failure).map(Some);
            }
            if self.limit.is_reached() {
                break;
            }
            if self.best.is_none() && self.progress.calls_for(pause, self.expansions()) {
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
                Popped::Exhausted if self.best.is_none() => {
                    let farthest = self.tree(end).foremost().frame.pose();
                    return Err(Failure { farthest: Some(farthest), ..no_path() });
                }
                Popped::Exhausted => break,
            };
            self.limit.count_expansion();
            let least_gain = self.problem.resolution.straight as f32;
            self.progress.note(end, self.node(end, node).to_go.cost, least_gain, self.expansions());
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

    /// The trees take turns. In a confined search, the one with less room gets nearly all.
    fn whose_turn(&self, turn: u64) -> End {
        if !self.goal_tree_grows {
            return End::Start;
        }
        if self.is_confined() && turn % TUNING.confined_turns > 1 {
            let has_less_room =
                self.meeting_cells.count(End::Goal) < self.meeting_cells.count(End::Start);
            return if has_less_room { End::Goal } else { End::Start };
        }
        if turn % 2 == 1 { End::Goal } else { End::Start }
    }

    /// Whether the search has long been held up by an end that is boxed in. The other tree, and curves to that
    /// end, are then of little use.
    fn is_confined(&self) -> bool {
        self.expansions() > TUNING.confined_expansions && self.trees.iter().any(|it| it.is_boxed_in)
    }

    pub fn has_path(&self) -> bool {
        self.best.is_some()
    }

    pub fn tree(&self, end: End) -> &Tree {
        &self.trees[end as usize]
    }

    /// Adds free motions in a row to a tree, and tries curves from the last `tried` of their ends.
    pub fn graft(&mut self, end: End, mut index: u32, motions: &[Segment], tried: usize) {
        for (count, &motion) in motions.iter().enumerate() {
            let (tree, mut growth) = self.growing(end, self.bound);
            let Some(child) = tree.graft(&mut growth, index, motion) else { return };
            index = child;
            if count + tried >= motions.len() {
                self.countdowns[end as usize] = 0.0;
                self.try_analytic_expansions(end, index);
            }
        }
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
        let node = self.trees[end as usize].node(index);
        if let Some(other) = self.meeting_cells.meet(&self.problem.resolution, end, index, node) {
            self.connect(end, index, other);
        }
    }

    /// From a node of the start's tree near a goal region, tries single arcs that end anywhere in the region.
    fn stop_within_goal(&mut self, index: u32) {
        let problem = self.problem;
        let goal = problem.query.goal;
        let reach = goal.position_tolerance + TUNING.near * problem.resolution.length_scale;
        if !goal.is_region() || self.distance_to_far_end(End::Start, index) >= reach {
            return;
        }
        let node = self.node(End::Start, index);
        let bound = self.bound - f64::from(node.cost);
        let before = problem.boundary(End::Start, node);
        let strokes =
            StrokeRule { before: problem.stroke(End::Start, node), ..problem.query.strokes };
        if let Some(connection) =
            analytic::stop_within_goal(problem, &node.frame, before, strokes, bound)
        {
            self.offer(index, connection, None);
        }
    }

    /// Counts a node towards its tree's next curve to the far end, and says whether that is due. As in
    /// the paper, such curves are tried rarely from afar, and from every node close by.
    fn is_far_end_due(&mut self, end: End, index: u32) -> bool {
        let round_obstacles = f64::from(self.node(end, index).to_go.cost);
        let to_go = round_obstacles.max(self.distance_to_far_end(end, index));
        let unit = self.problem.resolution.length_scale.max(self.problem.map.shape.scale);
        let mut rate = TUNING.analytic_rate;
        if self.is_confined() {
            let held_up = self.expansions() - TUNING.confined_expansions;
            rate /= 1.0 + held_up as f64 / TUNING.confined_halving;
        }
        let countdown = &mut self.countdowns[end as usize];
        *countdown -= rate / (1.0 + to_go / unit);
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
            strokes: StrokeRule {
                before: self.problem.stroke(End::Start, from),
                after: self.problem.stroke(End::Goal, to).backwards(),
                ..self.problem.query.strokes
            },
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
        let curve =
            Curve::new(self.node(End::Start, FIRST_ROOT).frame.pose(), segments).with_whole_turns();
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

fn no_path() -> Failure {
    Failure::new(Status::NoPath, "the vehicle cannot manoeuvre from the start to the goal")
}
