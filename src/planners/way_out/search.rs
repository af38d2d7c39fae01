//! The search for a way out: best first over short arcs. Its [`Problem`] says which steps are valid, which
//! node is best, and where the way ends.

use super::WayOut;
use super::goal::Goal;
use super::node::{Contact, Node};
use super::open::{Open, Order};
use super::tuning::TUNING;
use super::validity::Validity;
use crate::cost::CostModel;
use crate::geometry::{Curve, Frame, Gear, Pose, Segment, Stroke};
use crate::map::{Allowance, Map};
use crate::planners::{Failure, Query};

/// The index of the start's node.
const ROOT: usize = 0;

pub(super) struct Problem<'a> {
    pub start: Pose,
    /// The gear that the vehicle is in at the start.
    pub gear: Option<Gear>,
    /// The stroke that it is on there.
    pub stroke: Stroke,
    /// The gears that the way may use.
    pub gears: &'a [Gear],
    /// The metres of a motion primitive.
    pub step: f64,
    pub validity: Validity<'a>,
    pub order: Order,
    pub goal: Goal,
}

/// `None` where there is no way out, or where the search has checked its most edges without finding one.
pub(super) fn search(
    map: &Map,
    query: &Query,
    problem: &Problem,
) -> Result<Option<WayOut>, Failure> {
    let start = Frame::new(problem.start);
    let root = Node {
        frame: start,
        parent: None,
        segment: CostModel::engaged(problem.gear),
        stroke: problem.stroke,
        halvings: 0,
        steps: 0,
        cost: 0.0,
        contact: problem.validity.contact_at_start(&start),
    };
    let open = Open::new(map, &problem.order, &problem.validity, &problem.goal, start);
    let mut search = Search { map, query, problem, nodes: vec![root], open };
    Ok(search.run()?.map(|last| search.way_to(last)))
}

struct Search<'a> {
    map: &'a Map,
    query: &'a Query<'a>,
    problem: &'a Problem<'a>,
    nodes: Vec<Node>,
    open: Open<'a>,
}

impl Search<'_> {
    /// The index of a node within the goal.
    fn run(&mut self) -> Result<Option<usize>, Failure> {
        if self.is_in_goal(ROOT) {
            return Ok(Some(ROOT));
        }
        let rollout = self.best_rollout()?;
        let bound = self.cost_of(rollout);
        let mut edges_left = self.edge_limit(rollout);
        self.expand(ROOT);
        while edges_left > 0
            && let Some(index) = self.open.pop()
        {
            if self.open.is_closed(&self.nodes[index]) || self.nodes[index].cost >= bound {
                continue;
            }
            self.query.go_on()?;
            edges_left -= 1;
            if self.problem.order.is_lazy() && !self.check_lazily(index) {
                continue;
            }
            if self.is_in_goal(index) {
                return Ok(Some(index));
            }
            if self.open.close(&self.nodes[index]) {
                self.expand(index);
            }
        }
        Ok(rollout)
    }

    fn is_in_goal(&self, index: usize) -> bool {
        let node = &self.nodes[index];
        self.query.strokes.may_stop(node.stroke) && self.problem.goal.contains(self.map, node)
    }

    /// The cost of a way that was found, or infinity for none.
    fn cost_of(&self, last: Option<usize>) -> f64 {
        last.map_or(f64::INFINITY, |last| self.nodes[last].cost)
    }

    /// The most edges to check. A rollout that got out leaves little to gain. But whether the vehicle is
    /// confined is still open if that rollout spent margin, and is worth the whole search.
    fn edge_limit(&self, rollout: Option<usize>) -> usize {
        let Some(last) = rollout else { return TUNING.max_edges };
        if self.problem.goal.tests_confinement() && self.way_to(last).allowance.is_some() {
            TUNING.max_edges
        } else {
            TUNING.max_edges_after_rollout
        }
    }

    fn expand(&mut self, parent: usize) {
        // Turning sweeps a grazed cell more often than it leaves it, so only a margin is left that way.
        if self.map.vehicle.turns_on_the_spot() && self.problem.order.is_lazy() {
            let angle = self.problem.step * self.map.vehicle.max_curvature();
            for sense in [1.0, -1.0] {
                self.push(self.child(parent, Segment::turn_on_the_spot(sense * angle), 0));
            }
        }
        for &gear in self.problem.gears {
            for lock in TUNING.locks {
                let child = self.child(parent, self.primitive(gear, lock), 0);
                if self.problem.order.is_lazy() {
                    self.push(child);
                } else if let Some(checked) = self.checked(child) {
                    self.push(checked);
                }
            }
        }
    }

    fn push(&mut self, node: Node) {
        self.open.push(self.nodes.len(), &node);
        self.nodes.push(node);
    }

    /// One step at a share of full lock.
    fn primitive(&self, gear: Gear, lock: f64) -> Segment {
        Segment::new(lock * self.map.vehicle.max_curvature(), self.problem.step * gear.sign())
    }

    /// The node at the end of a step, which is still to be checked.
    fn child(&self, parent: usize, segment: Segment, halvings: u8) -> Node {
        let from = &self.nodes[parent];
        let stops = from.segment.length != 0.0 && from.segment.movement() != segment.movement();
        let metres = segment.stations() * self.map.vehicle.metres_per_station(segment.movement());
        let joint = if stops {
            TUNING.cusp_cost * self.map.shape.scale
        } else if segment.is_turn() {
            0.0
        } else {
            let change = (segment.curvature - from.segment.curvature).abs();
            TUNING.steering_cost * self.problem.step * (change / self.map.vehicle.max_curvature())
        };
        let manoeuvres_freely =
            self.problem.goal.tests_confinement() && !from.contact.is_in_contact;
        let rate = if manoeuvres_freely { TUNING.free_cost } else { 1.0 };
        Node {
            frame: from.frame.advance(segment.curvature, segment.length),
            parent: Some(parent),
            segment,
            stroke: from.stroke.then(&segment),
            halvings,
            steps: from.steps + 1,
            cost: from.cost + rate * (metres + joint),
            contact: from.contact,
        }
    }

    /// The node with its own contact, if the step into it is valid.
    fn checked(&self, node: Node) -> Option<Node> {
        let parent = &self.nodes[node.parent?];
        self.query.strokes.follow(parent.stroke, &node.segment)?;
        let contact = self.problem.validity.check(node.contact, &parent.frame, &node.frame)?;
        Some(Node { contact, ..node })
    }

    /// The node with a greater share of the clearance spent, and paid for.
    fn spending(&self, node: Node, spent: usize) -> Node {
        let share = TUNING.shares[spent] - TUNING.shares[node.contact.spent];
        let cost = node.cost + TUNING.spending_cost * self.map.shape.exact.reach * share;
        Node { cost, contact: Contact { spent, ..node.contact }, ..node }
    }

    /// Whether the step into a popped node is valid as it is. If not, the same step is queued again with more
    /// margin spent, or else half of it.
    fn check_lazily(&mut self, index: usize) -> bool {
        let node = self.nodes[index];
        if let Some(checked) = self.checked(node) {
            self.nodes[index] = checked;
            return true;
        }
        if let Some(retry) = self.with_more_spent(node).or_else(|| self.halved(node)) {
            self.push(retry);
        }
        false
    }

    /// A blocked node with the least share of the clearance spent that lets it pass.
    fn with_more_spent(&self, node: Node) -> Option<Node> {
        let most = self.problem.validity.most_to_spend();
        let passes = |spent: usize| self.checked(self.spending(node, spent)).is_some();
        if node.contact.spent == most || !passes(most) {
            return None;
        }
        let least = (node.contact.spent + 1..most).find(|&spent| passes(spent)).unwrap_or(most);
        Some(self.spending(node, least))
    }

    /// Half of a blocked step, where that is worth trying. While the straight step is free, a gentler arc
    /// serves better than a shorter one. Short gentle arcs differ too little from the short straight.
    fn halved(&self, node: Node) -> Option<Node> {
        let Segment { curvature, length } = node.segment;
        let lock = curvature.abs() / self.map.vehicle.max_curvature();
        let is_gentle = lock > 0.0 && lock <= 0.5;
        if is_gentle || node.halvings >= TUNING.halvings {
            return None;
        }
        let parent = node.parent?;
        let from = &self.nodes[parent].frame;
        let ahead = from.advance(0.0, self.problem.step.copysign(length));
        let is_straight_blocked = self.problem.validity.is_blocked_without_margin(from, &ahead);
        let half = Segment::new(curvature, 0.5 * length);
        is_straight_blocked.then(|| self.child(parent, half, node.halvings + 1))
    }

    /// The cheapest drive in one gear that steers to one side as sharply as a share of the clearance allows.
    /// That is the best way off a wall, and neither order finds it. A*'s cells are too coarse, and the beam
    /// turns the body parallel to the wall, where it lies least deep and can steer no more.
    fn best_rollout(&mut self) -> Result<Option<usize>, Failure> {
        let mut best = None;
        for spent in 0..=self.problem.validity.most_to_spend() {
            for &gear in self.problem.gears {
                for side in [0.0, 1.0, -1.0] {
                    self.query.go_on()?;
                    best = self.rollout(gear, side, spent, self.cost_of(best)).or(best);
                }
            }
        }
        Ok(best)
    }

    /// The last node of one such drive, if it gets to the goal for less than `bound`. `side` is 1 for
    /// left, -1 for right and 0 for straight on.
    fn rollout(&mut self, gear: Gear, side: f64, spent: usize, bound: f64) -> Option<usize> {
        let mut last = ROOT;
        for _ in 0..TUNING.max_steps {
            let to_side = TUNING.locks.into_iter().filter(|lock| lock * side > 0.0);
            let node = to_side.chain([0.0]).find_map(|lock| {
                let child = self.child(last, self.primitive(gear, lock), 0);
                self.checked(self.spending(child, spent))
            })?;
            last = self.nodes.len();
            self.nodes.push(node);
            if node.cost >= bound {
                return None;
            }
            if self.is_in_goal(last) {
                return Some(last);
            }
        }
        None
    }

    fn way_to(&self, last: usize) -> WayOut {
        let mut branch = Vec::new();
        let mut node = &self.nodes[last];
        while let Some(parent) = node.parent {
            branch.push(node);
            node = &self.nodes[parent];
        }
        branch.reverse();

        let validity = &self.problem.validity;
        let last_in_contact = branch.iter().rposition(|node| node.contact.is_in_contact);
        let allowance = last_in_contact.map(|end| Allowance {
            length: branch[..=end].iter().map(|node| node.segment.stations()).sum(),
            depth: validity.depth_to_allow(&branch[end].contact),
            crosses_keep_out: validity.crosses_keep_out,
        });
        let curve = Curve::new(self.problem.start, branch.iter().map(|node| node.segment))
            .with_whole_turns();
        WayOut { curve, allowance }
    }
}
