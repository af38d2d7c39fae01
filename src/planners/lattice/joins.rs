//! Spirals that tie a start or a goal, wherever it lies, to the states around it.
//!
//! A goal is joined by leaving it, and driving that backwards.

use std::f64::consts::FRAC_PI_2;

use super::control_set::{Node, backwards, nearest_heading, point};
use super::drive::{Drive, outline};
use super::generate::LOCK;
use super::graph::{End, State};
use super::terrain::{Gauge, Terrain};
use super::way::{Run, Way};
use crate::geometry::spiral::Spiral;
use crate::geometry::{Frame, Gear, Pose, wrap_angle};
use crate::planners::{Failure, Query};

/// The farthest that a spiral reaches, in turning radii.
const REACH: f64 = 2.0;
/// Nodes are thinned out to this many in a turning radius, once they are farther away than as many.
const DENSITY: f64 = 12.0;
/// With fewer joins than this, an end is hemmed in: more are sought from a short drive away.
const ENOUGH: usize = 6;
/// The most such drives in a row.
const MOST_STROKES: usize = 3;

/// A free drive between an end of the path and a state.
pub(super) struct Join {
    pub state: State,
    pub cost: f64,
    /// None where the end lies on the state.
    pub run: Option<Run>,
}

/// A pose from which spirals set out: an end of the path, or a short drive away from it.
#[derive(Clone)]
struct Launch {
    /// In the lattice's frame.
    end: Frame,
    /// What ending there costs.
    cost: f64,
    lead: Vec<Spiral>,
    at: Frame,
}

pub(super) struct Joiner<'a, 'b> {
    terrain: &'a mut Terrain<'b>,
    query: &'a Query<'a>,
    end: End,
    gauge: Gauge,
    /// Offsets from the nearest node, the shortest first.
    around: Vec<Node>,
    joins: Vec<Join>,
}

impl<'a, 'b> Joiner<'a, 'b> {
    pub fn new(terrain: &'a mut Terrain<'b>, query: &'a Query<'a>, end: End) -> Self {
        let pose = if end == End::Start { query.start } else { query.arrivals[0].pose };
        let gauge = Gauge::fitting(terrain.map, &[Frame::new(pose)]);
        let around = around(terrain.cost_model.radius / terrain.graph.set.spacing);
        Self { terrain, query, end, gauge, around, joins: Vec::new() }
    }

    /// The cheapest first.
    pub fn joins(mut self) -> Result<Vec<Join>, Failure> {
        let ends: Vec<(Pose, f64)> = match self.end {
            End::Start => vec![(self.query.start, 0.0)],
            End::Goal => self.query.arrivals.iter().map(|goal| (goal.pose, goal.cost)).collect(),
        };
        let mut launches = Vec::new();
        for &(pose, cost) in &ends {
            if cost > ends[0].1 && self.joins.len() >= ENOUGH {
                break;
            }
            let end = Frame::new(self.terrain.anchor.relative(pose));
            launches.push(Launch { end, cost, lead: Vec::new(), at: end });
            self.stand(&launches[launches.len() - 1]);
            self.fan_out(&launches[launches.len() - 1])?;
        }
        launches.truncate(2);
        for _ in 0..MOST_STROKES {
            if self.joins.len() >= ENOUGH {
                break;
            }
            launches = launches.iter().flat_map(|launch| self.strokes(launch)).collect();
            launches.iter().try_for_each(|launch| self.fan_out(launch))?;
        }
        self.joins.sort_by(|a, b| a.state.cmp(&b.state).then(a.cost.total_cmp(&b.cost)));
        self.joins.dedup_by_key(|join| join.state);
        self.joins.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        Ok(self.joins)
    }

    /// The gears in which the vehicle may leave this end.
    fn gears(&self) -> impl Iterator<Item = Gear> + use<> {
        let (end, reverses) = (self.end, self.terrain.cost_model.reverse.is_finite());
        let gears = [Gear::Forward, Gear::Reverse].into_iter();
        gears.filter(move |&gear| reverses || driven(end, gear) == Gear::Forward)
    }

    /// The curvature with which a drive in `gear` must begin. At a standstill any will do.
    fn steering(&self, launch: &Launch, gear: Gear) -> Option<f64> {
        match launch.lead.last() {
            Some(last) => (last.gear() == gear).then(|| last.curvature(1.0)),
            None if self.end == End::Start => steering(self.query, gear),
            None => None,
        }
    }

    fn nearest(&self, at: &Frame) -> Node {
        // Beyond this many nodes no spiral reaches the end, and the query has no path.
        let node = |metres: f64| (metres / self.terrain.graph.set.spacing).round().clamp(-1e9, 1e9);
        [node(at.origin.x) as i32, node(at.origin.y) as i32]
    }

    /// Joins an end that lies on a state.
    fn stand(&mut self, launch: &Launch) {
        let (graph, node) = (self.terrain.graph, self.nearest(&launch.at));
        let heading = nearest_heading(&graph.set.headings, launch.at.yaw);
        let steering = self.query.steering.filter(|_| self.end == End::Start).unwrap_or(0.0);
        for gear in self.gears() {
            let state = State { node, mode: graph.straight(heading, driven(self.end, gear)) };
            let frame = graph.frame(state);
            let miss =
                (frame.origin - launch.at.origin).norm() + (frame.axis - launch.at.axis).norm();
            if miss < 1e-7 && steering.abs() * self.terrain.cost_model.radius < 0.01 {
                self.joins.push(Join { state, cost: launch.cost + self.change(gear), run: None });
            }
        }
    }

    fn change(&self, gear: Gear) -> f64 {
        let changes = self.end == End::Start && self.query.gear == Some(gear.opposite());
        if changes { self.terrain.cost_model.gear_change } else { 0.0 }
    }

    /// Joins the nearest state of each heading that a free spiral reaches, in each gear.
    fn fan_out(&mut self, launch: &Launch) -> Result<(), Failure> {
        let (graph, [x, y]) = (self.terrain.graph, self.nearest(&launch.at));
        let (radius, spacing) = (self.terrain.cost_model.radius, graph.set.spacing);
        for gear in self.gears() {
            self.query.go_on()?;
            let ends = [self.steering(launch, gear), Some(0.0)];
            let turns = graph.set.headings.iter().map(|yaw| wrap_angle(yaw - launch.at.yaw));
            let mut wanted: Vec<(usize, f64)> =
                turns.enumerate().filter(|(_, turn)| turn.abs() < 1.1 * FRAC_PI_2).collect();
            for index in 0..self.around.len() {
                let node = [x + self.around[index][0], y + self.around[index][1]];
                let local = launch.at.local(point(node) * spacing);
                // Inside the circles of full lock, or so near that the stretch would be too short to drive.
                if local.x * gear.sign() < 0.05 * spacing
                    || local.norm_squared() < 2.0 * radius * local.y.abs()
                {
                    continue;
                }
                let bearing = (local.y / local.x).atan();
                wanted.retain(|&(heading, turn)| {
                    let state =
                        State { node, mode: graph.straight(heading, driven(self.end, gear)) };
                    let is_direct = (bearing - turn / 2.0).abs() < 0.15 + 0.25 * turn.abs();
                    let solve = || {
                        Spiral::solve(Pose::new(local.x, local.y, turn), gear, ends, LOCK / radius)
                    };
                    !(is_direct && solve().is_some_and(|spiral| self.offer(launch, spiral, state)))
                });
            }
        }
        Ok(())
    }

    /// Keeps a launch's spiral to `state` if it is free.
    fn offer(&mut self, launch: &Launch, spiral: Spiral, state: State) -> bool {
        let arrived = self.terrain.graph.frame(state);
        if !self.terrain.is_pose_free(state) || !self.is_free(&launch.at, spiral) {
            return false;
        }
        let away = [&launch.lead[..], &[spiral]].concat();
        let change = self.change(away[0].gear());
        let run = match self.end {
            End::Start => self.run([launch.end, arrived], away),
            End::Goal => self.run([arrived, launch.end], backwards(&away)),
        };
        self.joins.push(Join { state, cost: launch.cost + change + run.cost, run: Some(run) });
        true
    }

    /// Prices free pieces between two frames of the lattice.
    fn run(&mut self, ends: [Frame; 2], pieces: Vec<Spiral>) -> Run {
        let (cost_model, shape) = (self.terrain.cost_model, &self.terrain.map.shape);
        let drive = Drive::new(ends[0], pieces, cost_model, shape, 0.1 * shape.scale);
        let cost = drive.cost + self.terrain.toll([0, 0], &drive);
        let [start, end] = ends.map(|end| self.terrain.placed([0, 0], &end));
        Run { start, end, pieces: drive.pieces, cost }
    }

    fn is_free(&mut self, from: &Frame, spiral: Spiral) -> bool {
        let frames = outline(*from, &[spiral], &self.terrain.map.shape, self.gauge.stray);
        self.terrain.is_free([0, 0], &frames, Some(&self.gauge))
    }

    /// The launches one drive farther on: straight or at full lock, for as long as there is room.
    fn strokes(&mut self, launch: &Launch) -> Vec<Launch> {
        let (radius, body) = (self.terrain.cost_model.radius, self.terrain.map.shape.exact.reach);
        let mut launches = Vec::new();
        for gear in self.gears() {
            for lock in [0.0, LOCK / radius, -LOCK / radius] {
                let longest = if lock == 0.0 { body.max(0.5 * radius) } else { 0.5 * radius };
                let first = self.steering(launch, gear).unwrap_or(lock);
                let strokes = [1.0, 0.7, 0.5, 0.35, 0.2, 0.1]
                    .map(|share| Spiral::ramp(first, lock, share * longest * gear.sign()));
                if let Some(stroke) = strokes.into_iter().find(|&one| self.is_free(&launch.at, one))
                {
                    let at = stroke.frames(launch.at, 8).last().unwrap_or(launch.at);
                    let lead = [&launch.lead[..], &[stroke]].concat();
                    launches.push(Launch { lead, at, ..*launch });
                }
            }
        }
        launches
    }
}

/// The cheapest single spiral from the start to the goal.
pub(super) fn direct(terrain: &mut Terrain, query: &Query) -> Option<Way> {
    let mut joiner = Joiner::new(terrain, query, End::Start);
    let (map, cost_model) = (joiner.terrain.map, joiner.terrain.cost_model);
    let start = Frame::new(joiner.terrain.anchor.relative(query.start));
    joiner.gauge = Gauge::fitting(map, &[query.start, query.arrivals[0].pose].map(Frame::new));
    let best = query.arrivals.iter().take_while(|goal| goal.cost <= query.arrivals[0].cost);
    let mut found = Vec::new();
    for goal in best {
        for gear in joiner.gears() {
            let (target, ends) =
                (goal.pose.relative_to(query.start), [steering(query, gear), None]);
            let spiral = Spiral::solve(target, gear, ends, 1.000_001 / cost_model.radius);
            if let Some(spiral) = spiral.filter(|&spiral| joiner.is_free(&start, spiral)) {
                let run = joiner.run([start, Frame::new(start.compose(target))], vec![spiral]);
                found.push(Way {
                    cost: goal.cost + joiner.change(gear) + run.cost,
                    runs: vec![run],
                });
            }
        }
    }
    found.into_iter().min_by(|a, b| a.cost.total_cmp(&b.cost))
}

/// The curvature that a vehicle has at the start, if it is moving in `gear`.
fn steering(query: &Query, gear: Gear) -> Option<f64> {
    let lock = 0.999 * LOCK / query.parameters.vehicle.min_turning_radius;
    query.steering.filter(|_| query.gear != Some(gear.opposite())).map(|at| at.clamp(-lock, lock))
}

/// The gear in which a drive that leaves `end` in `gear` is really driven.
fn driven(end: End, gear: Gear) -> Gear {
    if end == End::Start { gear } else { gear.opposite() }
}

/// The offsets within reach, for a turning radius of so many nodes.
fn around(radius: f64) -> Vec<Node> {
    let (reach, stride) = ((REACH * radius).max(4.0), (radius / DENSITY).ceil() as i32);
    let square = |side: i32, stride: i32| {
        (-side..=side).flat_map(move |y| (-side..=side).map(move |x| [x * stride, y * stride]))
    };
    let near = square(reach.min(DENSITY) as i32, 1).filter(|&at| point(at).norm() <= DENSITY);
    let far = square(reach as i32 / stride, stride).filter(|&at| point(at).norm() > DENSITY);
    let mut around: Vec<Node> = near.chain(far).filter(|&at| point(at).norm() <= reach).collect();
    around.sort_by_key(|&[x, y]| i64::from(x).pow(2) + i64::from(y).pow(2));
    around
}
