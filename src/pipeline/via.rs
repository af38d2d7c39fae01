//! Via poses, and the choice of their free headings for the whole route.
//!
//! It is a shortest path through the layers of headings and gears at each via pose. An edge is the
//! cheapest Reeds-Shepp curve, or where the way is long or bent, the two that meet that way at its ends.

use std::f64::consts::{PI, TAU};

use super::tuning::TUNING;
use crate::cost::CostModel;
use crate::geometry::spiral::Spiral;
use crate::geometry::{Frame, Gear, Point, Pose, Word, for_each_word};
use crate::map::{Goal, Map};
use crate::params::Parameters;
use crate::params::planning::{HeadingMode, PlannerKind};
use crate::planners::{Arrival, Failure, ObstacleHeuristic, Query, ends};
use crate::vehicle::Vehicle;

/// A pose of the rear axle to pass on the way. Without a heading, it is a position of the base frame.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Via {
    pub pose: Pose,
    pub has_heading: bool,
}

impl From<Pose> for Via {
    fn from(pose: Pose) -> Self {
        Self { pose, has_heading: true }
    }
}

impl Via {
    /// From one whose pose is the base frame's.
    pub fn at_axle(self, vehicle: &Vehicle) -> Self {
        Self {
            pose: if self.has_heading { vehicle.axle_pose(self.pose) } else { self.pose },
            ..self
        }
    }

    /// The inverse of [`Via::at_axle`].
    pub fn at_base(self, vehicle: &Vehicle) -> Self {
        Self {
            pose: if self.has_heading { vehicle.base_pose(self.pose) } else { self.pose },
            ..self
        }
    }

    /// The poses that count as passing it.
    pub fn goal(self, parameters: &Parameters) -> Goal {
        let (rules, base_offset) = (&parameters.goal, parameters.vehicle.base_offset);
        let mode = if self.has_heading { rules.via_heading } else { HeadingMode::Any };
        if mode == HeadingMode::AsGiven && rules.via_tolerance == 0.0 {
            return Goal::exactly(self.pose);
        }
        Goal {
            base_offset,
            position_tolerance: rules.via_tolerance,
            heading_tolerance: if mode == HeadingMode::Any { PI } else { 0.0 },
            either_direction: mode == HeadingMode::EitherDirection,
            ..Goal::exactly(
                self.pose.advance(0.0, if self.has_heading { base_offset } else { 0.0 }),
            )
        }
    }
}

/// Where one leg ends, in the grid's own frame.
#[derive(Clone)]
pub(super) struct Leg {
    pub goal: Goal,
    pub arrivals: Vec<Arrival>,
    /// The gear in which the next leg should begin.
    pub onward: Option<Gear>,
}

/// The legs to the via poses. `query` is from the start of the first to the goal after the last.
pub(super) fn legs(map: &Map, via: &[Via], query: &Query) -> Result<Vec<Leg>, Failure> {
    let mut legs = Vec::new();
    for (index, via) in via.iter().enumerate() {
        let goal = Via { pose: map.origin.relative(via.pose), ..*via }.goal(query.parameters);
        let arrivals = ends::arrivals(map, &goal).map_err(|failure| {
            Failure::new(failure.status, format!("via pose {}: {}", index + 1, failure.message))
        })?;
        legs.push(Leg { goal, arrivals, onward: None });
    }
    if legs.iter().all(|leg| !leg.goal.has_any_heading() && !leg.goal.either_direction) {
        return Ok(legs);
    }
    let uses_spirals = query.parameters.planner == PlannerKind::Lattice;
    let graph = LayeredGraph { map, cost_model: CostModel::new(query.parameters), uses_spirals };
    let layers: Vec<Vec<Leg>> =
        (0..legs.len()).map(|index| graph.choices(&legs, index, query)).collect();
    let poses = layers.iter().map(|layer| layer.iter().map(|leg| leg.arrivals[0].pose).collect());
    let ends = query.best_arrivals().map(|arrival| arrival.pose).collect();
    let chosen = graph.cheapest(query, poses.chain([ends]).collect())?;
    let leg = |(layer, (index, gear)): (Vec<Leg>, (usize, Gear))| Leg {
        onward: Some(gear),
        ..layer[index].clone()
    };
    Ok(layers.into_iter().zip(chosen).map(leg).collect())
}

/// One layer of poses for each via pose, with the costs between one layer and the next.
struct LayeredGraph<'a> {
    map: &'a Map,
    cost_model: CostModel,
    /// The planner's curvature is continuous, and zero at each via pose.
    uses_spirals: bool,
}

/// A cost for each gear before, and each gear after.
type Costs = [[f64; 2]; 2];

impl LayeredGraph<'_> {
    /// The via pose with each heading at which the body is free. Never empty.
    fn choices(&self, legs: &[Leg], index: usize, query: &Query) -> Vec<Leg> {
        let Leg { goal, arrivals, .. } = &legs[index];
        let place = |index: usize| legs.get(index).map(|leg| leg.goal.pose.position());
        let here = goal.pose.position();
        let before = index.checked_sub(1).and_then(place).unwrap_or(query.start.position());
        let after = place(index + 1).unwrap_or(query.goal.pose.position());
        let yaws: Vec<f64> = if goal.has_any_heading() {
            let [arriving, leaving] = [here - before, after - here].map(|way| way.y.atan2(way.x));
            let middle = (arriving.sin() + leaving.sin()).atan2(arriving.cos() + leaving.cos());
            let around = (0..TUNING.via_headings)
                .map(|step| middle + TAU * f64::from(step) / f64::from(TUNING.via_headings));
            // One arc leads there from the start, however near that is.
            let on_arc = (index == 0).then_some(2.0 * arriving - query.start.yaw);
            around.chain(on_arc).chain([arrivals[0].pose.yaw]).collect()
        } else {
            [0.0, PI][..1 + usize::from(goal.either_direction)]
                .iter()
                .map(|flip| goal.pose.yaw + flip)
                .collect()
        };
        let fixed = yaws.into_iter().filter_map(|yaw| {
            let pose = goal.pose.compose(Pose::new(0.0, 0.0, yaw - goal.pose.yaw));
            let goal = Goal { pose, heading_tolerance: 0.0, either_direction: false, ..*goal };
            Some(Leg { arrivals: ends::arrivals(self.map, &goal).ok()?, goal, onward: None })
        });
        let fixed: Vec<Leg> = fixed.collect();
        if fixed.is_empty() { vec![legs[index].clone()] } else { fixed }
    }

    /// For each layer, the index of its pose and the gear in which that is passed.
    fn cheapest(
        &self,
        query: &Query,
        layers: Vec<Vec<Pose>>,
    ) -> Result<Vec<(usize, Gear)>, Failure> {
        let first = Gear::BOTH.map(|gear| {
            self.cost_model.joint(CostModel::engaged(query.gear), CostModel::engaged(Some(gear)))
        });
        let (mut poses, mut costs) = (vec![query.start], first.to_vec());
        // A state is twice a pose's index, plus its gear.
        let mut parents: Vec<Vec<usize>> = Vec::new();
        for layer in layers {
            let edges = self.edges(query, &poses, &layer)?;
            let best = |state: usize| {
                let through =
                    |from: usize| costs[from] + edges[from / 2][state / 2][from % 2][state % 2];
                let parent = (0..costs.len())
                    .min_by(|&a, &b| through(a).total_cmp(&through(b)))
                    .unwrap_or(0);
                (through(parent), parent)
            };
            let (reached, from) = (0..2 * layer.len()).map(best).unzip();
            (poses, costs) = (layer, reached);
            parents.push(from);
        }
        let ends = (0..costs.len())
            .filter(|state| query.onward.is_none_or(|gear| gear == Gear::BOTH[state % 2]));
        let mut state = ends.min_by(|&a, &b| costs[a].total_cmp(&costs[b])).unwrap_or(0);
        let back = parents.iter().rev().map(|from| {
            let own = state;
            state = from[own];
            (own / 2, Gear::BOTH[own % 2])
        });
        let mut chosen: Vec<_> = back.collect();
        chosen.reverse();
        Ok(chosen)
    }

    /// From each pose of one layer to each of the next.
    fn edges(&self, query: &Query, from: &[Pose], to: &[Pose]) -> Result<Vec<Vec<Costs>>, Failure> {
        let way = self.way_ends(from[0].position(), to[0].position());
        let arrivals: Option<Vec<Costs>> =
            way.map(|way| to.iter().map(|&pose| self.curve(way[1], pose)).collect());
        let row = |&pose: &Pose| {
            query.go_on()?;
            let Some((way, arrivals)) = way.zip(arrivals.as_ref()) else {
                return Ok(to.iter().map(|&end| self.curve(pose, end)).collect());
            };
            // The way between is driven forward.
            let leaving = self.curve(pose, way[0]);
            let both =
                |arriving: &Costs| leaving.map(|before| arriving[0].map(|after| before[0] + after));
            Ok(arrivals.iter().map(both).collect())
        };
        from.iter().map(row).collect()
    }

    /// Poses near both ends of the way round the obstacles, unless that is short and straight.
    fn way_ends(&self, from: Point, to: Point) -> Option<[Pose; 2]> {
        let mut heuristic =
            ObstacleHeuristic::new(self.map, &self.cost_model, vec![to], from, None);
        let (way, cell) = (heuristic.cell_path(self.map, from), self.map.node_grid().spacing);
        let (length, turned) =
            (way.len() as f64 * cell, TUNING.turned * self.cost_model.length_scale);
        if way.len() < 3
            || length < 2.0 * turned && length < TUNING.bent * (to - from).norm() + 2.0 * cell
        {
            return None;
        }
        let last = way.len() - 1;
        let reach = ((turned / cell) as usize).clamp(1, last / 2);
        Some([reach, last - reach].map(|index| {
            let along = way[(index + reach).min(last)] - way[index - reach];
            Pose::new(way[index].x, way[index].y, along.y.atan2(along.x))
        }))
    }

    fn curve(&self, from: Pose, to: Pose) -> Costs {
        let (model, mut words) = (&self.cost_model, Vec::new());
        for_each_word(to.relative_to(from), TUNING.via_radius * model.length_scale, |word| {
            words
                .push((model.segments(Default::default(), word.segments().iter().copied()), *word));
        });
        words.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut costs = [[f64::INFINITY; 2]; 2];
        for (cost, word) in words.iter().take(TUNING.tested_curves) {
            let cost = cost
                + if self.is_free(from, word) {
                    0.0
                } else {
                    TUNING.blocked_cost * model.length_scale
                };
            for (before, after) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                let [entry, exit] =
                    [before, after].map(|gear| CostModel::engaged(Some(Gear::BOTH[gear])));
                let ends = word.segments().first().zip(word.segments().last());
                let joints = ends.map_or(model.joint(entry, exit), |(&first, &last)| {
                    model.joint(entry, first) + model.joint(last, exit)
                });
                costs[before][after] = costs[before][after].min(cost + joints);
            }
        }
        if self.uses_spirals {
            // Between near poses, a lattice that has no single spiral needs a cusp or a loop.
            let spiral = Spiral::solve(
                to.relative_to(from),
                Gear::Forward,
                [Some(0.0); 2],
                1.0 / model.length_scale,
            );
            let added = spiral.map_or(TUNING.blocked_cost * model.length_scale, |_| 0.0);
            costs = costs.map(|row| row.map(|cost| cost + added));
        }
        costs
    }

    fn is_free(&self, from: Pose, word: &Word) -> bool {
        let (map, motions) = (self.map, word.motions(Frame::new(from)));
        let mut arcs = motions.iter().zip(word.segments());
        arcs.all(|(motion, &arc)| map.is_segment_free(&map.shape.exact, &motion.start, arc))
            && map.one_way_for_search().is_none_or(|rule| rule.allows(&motions))
    }
}
