//! A control set as a graph with costs. A change of gear is an edge of its own.

use std::f64::consts::TAU;

use super::control_set::{ControlSet, Node, Posture, point};
use super::sampled::SampledMotion;
use super::swath::Raster;
use super::tuning::TUNING;
use crate::cost::CostModel;
use crate::geometry::{Frame, Gear, Pose, Segment};
use crate::map::Shape;
use crate::planners::search::End;

/// A posture and a gear, as one index.
pub(super) type Mode = u16;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct State {
    pub node: Node,
    pub mode: Mode,
}

pub(super) struct Edge {
    pub from: Mode,
    pub to: Mode,
    pub offset: Node,
    /// Without obstacles.
    pub cost: f64,
    /// None for a change of gear.
    pub motion: Option<SampledMotion>,
}

impl Edge {
    /// Where this edge leads from `node`, for a search that grows from `end`.
    #[inline]
    pub fn beyond(&self, [x, y]: Node, end: End) -> State {
        let [dx, dy] = self.offset;
        match end {
            End::Start => State { node: [x + dx, y + dy], mode: self.to },
            End::Goal => State { node: [x - dx, y - dy], mode: self.from },
        }
    }
}

pub(super) struct Graph {
    pub set: ControlSet,
    pub edges: Vec<Edge>,
    pub raster: Raster,
    /// For each mode, the edges that leave it and those that enter it.
    links: Vec<[Vec<u32>; 2]>,
    /// Each heading's frame at the origin.
    axes: Vec<Frame>,
}

impl Graph {
    pub fn new(set: ControlSet, cost_model: &CostModel, shape: &Shape) -> Self {
        let mut graph = Self {
            edges: Vec::new(),
            raster: Raster::new(set.spacing, shape),
            links: vec![Default::default(); 2 * set.headings.len() * set.curvatures.len()],
            axes: set.headings.iter().map(|&yaw| Frame::new(Pose::new(0.0, 0.0, yaw))).collect(),
            set,
        };
        let reverses = cost_model.reverse.is_finite();
        let primitives = graph.set.primitives.iter();
        let motions =
            primitives.filter(|motion| reverses || motion.gear() == Gear::Forward).map(|motion| {
                let start = graph.set.origin(motion);
                let pieces = motion.pieces.clone();
                let sampled = SampledMotion::new(
                    start,
                    pieces,
                    cost_model,
                    shape,
                    TUNING.strays[0] * shape.scale,
                );
                let [from, to] = [motion.from, motion.to].map(|end| graph.mode(end, motion.gear()));
                Edge { from, to, offset: motion.offset, cost: sampled.cost, motion: Some(sampled) }
            });
        // The wheels go over to the other side while the vehicle stands, as in a three-point turn.
        let changing_modes = if reverses { graph.modes() as Mode } else { 0 };
        let changes = (0..changing_modes).map(|from| {
            let Posture { heading, curvature } = graph.posture(from);
            let opposite =
                Posture { heading, curvature: graph.set.curvatures.len() - 1 - curvature };
            let to = graph.mode(opposite, Self::gear(from).opposite());
            let held = graph.set.curvatures[curvature];
            let cost = cost_model.joint(Segment::new(held, 1.0), Segment::new(-held, -1.0));
            Edge { from, to, offset: [0, 0], cost, motion: None }
        });
        graph.edges = motions.chain(changes).chain(graph.turns(cost_model, shape)).collect();
        for (index, edge) in graph.edges.iter().enumerate() {
            graph.links[usize::from(edge.from)][End::Start as usize].push(index as u32);
            graph.links[usize::from(edge.to)][End::Goal as usize].push(index as u32);
        }
        graph
    }

    /// The turns on the spot, which every set has for a vehicle that makes them. Each stop costs, so a wider
    /// turn is one edge, and no chain of the turns by one heading that a file lists.
    fn turns(&self, cost_model: &CostModel, shape: &Shape) -> Vec<Edge> {
        let Some(costs) = cost_model.turns else { return Vec::new() };
        let headings = &self.set.headings;
        let gears = cost_model.dynamics.vehicle.gears();
        let mut edges = Vec::new();
        for (from, &yaw) in headings.iter().enumerate() {
            for sense in [1.0, -1.0] {
                let angle_to = |to: usize| (sense * (headings[to] - yaw)).rem_euclid(TAU);
                let others = || (0..headings.len()).filter(move |&to| to != from);
                let nearest = |wanted: f64| {
                    others().min_by(|&a, &b| {
                        (angle_to(a) - wanted).abs().total_cmp(&(angle_to(b) - wanted).abs())
                    })
                };
                let mut targets: Vec<usize> =
                    TUNING.turn_angles.into_iter().filter_map(nearest).collect();
                targets.dedup();
                for to in targets {
                    let turn = Segment::turn_on_the_spot(sense * angle_to(to));
                    for (&before, &after) in
                        gears.iter().flat_map(|one| gears.iter().map(move |other| (one, other)))
                    {
                        let stray = TUNING.strays[0] * shape.scale;
                        edges.push(Edge {
                            from: self.straight(from, before),
                            to: self.straight(to, after),
                            offset: [0, 0],
                            cost: costs.both_joints() + cost_model.segment(turn),
                            motion: Some(SampledMotion::new(
                                self.axes[from],
                                vec![turn.into()],
                                cost_model,
                                shape,
                                stray,
                            )),
                        });
                    }
                }
            }
        }
        edges
    }

    pub fn modes(&self) -> usize {
        self.links.len()
    }

    pub fn mode(&self, posture: Posture, gear: Gear) -> Mode {
        (2 * (posture.heading * self.set.curvatures.len() + posture.curvature)) as Mode
            + gear as Mode
    }

    /// The mode of a heading with straight wheels.
    pub fn straight(&self, heading: usize, gear: Gear) -> Mode {
        self.mode(Posture { heading, curvature: self.set.curvatures.len() / 2 }, gear)
    }

    #[inline]
    pub fn posture(&self, mode: Mode) -> Posture {
        let index = mode / 2;
        let curvatures = self.set.curvatures.len() as Mode;
        Posture { heading: (index / curvatures).into(), curvature: (index % curvatures).into() }
    }

    #[inline]
    pub fn gear(mode: Mode) -> Gear {
        if mode & 1 == 0 { Gear::Forward } else { Gear::Reverse }
    }

    /// The indices of the edges along which a search from `end` goes on from a mode.
    #[inline]
    pub fn links(&self, mode: Mode, end: End) -> &[u32] {
        &self.links[usize::from(mode)][end as usize]
    }

    /// In the lattice's own frame.
    #[inline]
    pub fn frame(&self, state: State) -> Frame {
        let origin = point(state.node) * self.set.spacing;
        Frame { origin, ..self.axes[self.posture(state.mode).heading] }
    }
}
