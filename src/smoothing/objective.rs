//! What the smoother minimises: the cost model's time and steering, the paper's four terms, and the cells.
//!
//! The vehicle's limits and the end pose are constraints, held by an augmented Lagrangian. Every term
//! is in the cost model's unit.

use nalgebra::Vector3;

use super::limits::{HARD, LIMITS, add_excesses, swing, usages};
use super::penalty::{Penalty, Quadratic};
use super::settings::Settings;
use super::spline::{CURVATURES, LENGTH, SPEEDS, Spline, by_variables, left};
use super::surroundings::{Station, Surroundings};
use super::tuning::TUNING;
use crate::cost::{Boundary, CostModel};
use crate::geometry::{Frame, Gear, Point, wrap_angle};
use crate::map::Map;
use crate::params::planning::Smoother as Weights;
use crate::vehicle::Swing;

#[derive(Debug, Clone, Copy)]
struct Multipliers {
    /// By how much each limit is tightened.
    shifts: [f64; LIMITS],
    /// What the piece cost at first, which scales its penalties.
    scale: f64,
    /// Raised where the check has failed.
    obstacle_factor: f64,
    /// The share of the shortest stroke that falls to the piece.
    shortest: f64,
}

/// The penalty on exceeding a limit.
#[derive(Clone, Copy)]
struct Stiffness {
    weight: f64,
    /// The share of the limit by which a step feels the penalty early.
    band: f64,
}

impl Stiffness {
    fn new(weight: f64) -> Self {
        Self { weight, band: TUNING.anticipation / weight.sqrt() }
    }
}

pub(super) struct Objective<'a> {
    map: &'a Map,
    cost_model: &'a CostModel,
    weights: &'a Weights,
    boundaries: [Boundary; 2],
    end: Frame,
    /// The multipliers of the end pose: by how much it is moved to make up for the miss.
    end_shift: Vector3<f64>,
    multipliers: Vec<Multipliers>,
    /// The factor on the penalties on the hard limits. It is raised after a failed check.
    hardness: f64,
    pub surroundings: Surroundings,
}

impl<'a> Objective<'a> {
    pub fn new(
        map: &'a Map,
        cost_model: &'a CostModel,
        weights: &'a Weights,
        spline: &Spline,
        boundaries: [Boundary; 2],
        settings: Settings,
    ) -> Self {
        let strokes = spline.lengths.chunk_by(|a, b| a * b > 0.0);
        let is_manoeuvre = strokes.clone().count() > 3;
        let lengthens = is_manoeuvre && settings.lengthens_strokes;
        let least = TUNING.shortest_stroke * map.vehicle.wheelbase();
        let shortest = strokes.flat_map(|stroke| {
            let length = stroke.iter().sum::<f64>().abs();
            let shortest = if lengthens { least } else { least.min(TUNING.kept_length * length) };
            std::iter::repeat_n(shortest / stroke.len() as f64, stroke.len())
        });
        let multipliers = spline.knots.windows(2).zip(&spline.lengths).zip(shortest).map(
            |((knots, length), shortest)| {
                let seconds = 2.0 * length.abs() / (knots[0].speed + knots[1].speed).max(1e-9);
                let scale = if *length == 0.0 {
                    cost_model.length_scale
                } else {
                    cost_model.per_second * seconds
                };
                Multipliers { shifts: [0.0; LIMITS], scale, obstacle_factor: 1.0, shortest }
            },
        );
        Self {
            map,
            cost_model,
            weights,
            boundaries,
            end: *spline.end(),
            end_shift: Vector3::zeros(),
            multipliers: multipliers.collect(),
            hardness: weights.curvature_weight * settings.hardness,
            surroundings: Surroundings::default(),
        }
    }

    /// The value. `terms` gets its part on each piece.
    pub fn evaluate(&self, spline: &Spline, terms: &mut Vec<Quadratic<8>>) -> f64 {
        terms.clear();
        terms.resize(spline.lengths.len(), Quadratic::zero());
        let length_scale = self.cost_model.length_scale;
        let hard = Stiffness::new(TUNING.hard * self.hardness);
        let soft = Stiffness::new(TUNING.soft);
        for (piece, (sum, multipliers)) in terms.iter_mut().zip(&self.multipliers).enumerate() {
            if spline.lengths[piece] == 0.0 {
                self.standstill(spline, piece, sum);
            } else {
                self.driving(spline, piece, sum);
            }
            let usages = usages(&self.cost_model.dynamics, spline, piece, multipliers.shortest);
            let excess = |limit: usize| {
                let Stiffness { weight, band } = if limit < HARD { hard } else { soft };
                Penalty::excess(
                    usages[limit].share - 1.0 + multipliers.shifts[limit],
                    0.5 * weight * multipliers.scale,
                    band,
                )
            };
            add_excesses(sum, &usages, std::array::from_fn(excess));
            for station in &self.surroundings.stations[piece] {
                self.station(spline, piece, station, sum);
            }

            sum.hessian[(LENGTH, LENGTH)] += TUNING.length_damping * multipliers.scale;
            sum.hessian[(CURVATURES[1], CURVATURES[1])] +=
                TUNING.damping * length_scale * length_scale * multipliers.scale;
            sum.hessian[(SPEEDS[1], SPEEDS[1])] += TUNING.damping * multipliers.scale;
        }
        let miss = self.miss(spline) + self.end_shift;
        let last = terms.len() - 1;
        let weight = TUNING.end * self.multipliers[last - 1].scale / self.map.shape.scale.powi(2);
        for (variable, lever) in [1.0, 1.0, self.map.shape.exact.reach].into_iter().enumerate() {
            terms[last]
                .add([(variable, 1.0)], Penalty::square(miss[variable], weight * lever * lever));
        }
        terms.iter().map(|term| term.value).sum()
    }

    /// By how much the spline ends beside its end pose: x, y and yaw.
    pub fn miss(&self, spline: &Spline) -> Vector3<f64> {
        (spline.end().origin - self.end.origin).push(wrap_angle(spline.end().yaw - self.end.yaw))
    }

    /// Tightens each constraint by as much as it is broken. Returns the greatest usage of a hard limit.
    pub fn update_multipliers(&mut self, spline: &Spline) -> f64 {
        let mut most: f64 = 0.0;
        for (piece, multipliers) in self.multipliers.iter_mut().enumerate() {
            let usages = usages(&self.cost_model.dynamics, spline, piece, multipliers.shortest);
            for (shift, usage) in multipliers.shifts.iter_mut().zip(usages) {
                *shift = (*shift + usage.share - 1.0).clamp(0.0, 0.5);
            }
            most = usages[..HARD].iter().fold(most, |most, usage| most.max(usage.share));
        }
        self.end_shift += self.miss(spline);
        most
    }

    /// After a failed check: weighs the hard limits more, and the obstacles round the pieces that are blocked.
    pub fn reweight(&mut self, blocked: &[usize]) {
        self.hardness *= TUNING.repair_factor;
        for (piece, multipliers) in self.multipliers.iter_mut().enumerate() {
            multipliers.shifts[..HARD].iter_mut().for_each(|shift| *shift /= TUNING.repair_factor);
            if blocked.iter().any(|other| other.abs_diff(piece) <= 1) {
                multipliers.obstacle_factor *= TUNING.repair_factor;
            }
        }
    }

    /// Turning the wheels at a cusp or an end. Where the vehicle does not stop, they must not jump.
    fn standstill(&self, spline: &Spline, piece: usize, sum: &mut Quadratic<8>) {
        let is_last = piece + 1 == spline.lengths.len();
        let [before, after] = self.boundaries;
        if (piece == 0 && before.steering.is_none()) || (is_last && after.steering.is_none()) {
            return;
        }
        let Swing { angle: swing, derivatives: by } =
            swing(self.map.vehicle.steering, spline, piece);
        let knots = &spline.knots[piece..piece + 2];
        let per_radian = self.cost_model.per_second / self.cost_model.dynamics.limits.steering_rate;
        let is_rolling = knots[0].speed + knots[1].speed > 0.0;
        let penalty = if is_rolling {
            Penalty::square(swing, TUNING.end * self.hardness * per_radian)
        } else {
            let rounding = TUNING.rounding * self.cost_model.dynamics.max_steering;
            Penalty::absolute(swing, rounding, per_radian)
        };
        // The outermost knots are given.
        sum.add(
            [(CURVATURES[0], by[0]), (CURVATURES[1], if is_last { 0.0 } else { by[1] })],
            penalty,
        );
    }

    /// Time, steering and the paper's smoothness term.
    #[inline]
    fn driving(&self, spline: &Spline, piece: usize, sum: &mut Quadratic<8>) {
        let cost_model = self.cost_model;
        let from = &spline.knots[piece];
        let to = &spline.knots[piece + 1];
        let length = spline.lengths[piece].abs();
        let pace = 1.0 / (from.speed + to.speed);
        let time = cost_model.per_second * 2.0 * length * pace;
        let by = [(SPEEDS[0], -from.speed * pace), (SPEEDS[1], -to.speed * pace), (LENGTH, 1.0)];
        sum.add(by, Penalty { value: time, slope: time, stiffness: time });

        let length_scale = cost_model.length_scale;
        let weight = self.weights.smoothness_weight;
        let along = length * cost_model.surcharge(Gear::of(spline.lengths[piece]));
        for (knot, variable) in [from, to].into_iter().zip(CURVATURES) {
            let curvature = knot.curvature * length_scale;
            let steering =
                Penalty::absolute(curvature, TUNING.rounding, 0.5 * cost_model.steering * length);
            let bending = Penalty::square(curvature, 0.5 * weight * TUNING.bending * length);
            sum.add([(variable, length_scale)], steering);
            sum.add([(variable, length_scale)], bending);
            sum.gradient[LENGTH] += steering.value + bending.value;
        }
        let change = (to.curvature - from.curvature) * length_scale;
        let by = [(CURVATURES[0], -length_scale), (CURVATURES[1], length_scale)];
        sum.add(
            by,
            Penalty::absolute(change, TUNING.rounding, cost_model.steering_change * length_scale),
        );
        let evenness =
            Penalty::square(change, weight * TUNING.bending * length_scale * length_scale / length);
        sum.add([by[0], by[1], (LENGTH, -0.5 * change)], evenness);

        sum.value += along;
        sum.gradient[LENGTH] += along;
    }

    /// The paper's obstacle and Voronoi terms, and the cost of the cells and the site's rules.
    #[inline]
    fn station(&self, spline: &Spline, piece: usize, station: &Station, sum: &mut Quadratic<8>) {
        let Self { map, cost_model, .. } = *self;
        let shape = &map.shape;
        if station.contacts.is_empty() && !station.has_cell_costs && map.site.is_none() {
            return;
        }
        let at = if station.share == 1.0 {
            spline.knots[piece + 1].frame
        } else {
            spline.frame(piece, station.share)
        };
        let length = spline.lengths[piece].abs() * station.weight;
        let mut here = Quadratic::<3>::zero();
        let weight = TUNING.obstacle * self.weights.obstacle_weight * length;
        let least_gap = TUNING.least_gap * shape.scale;
        let hardness = TUNING.contact * self.multipliers[piece].obstacle_factor;
        let range = self.surroundings.ranges[piece];
        // Unlike the other terms, the penalty on contact does not grow with the piece's length.
        let mut hard_part = 0.0;
        for contact in &self.surroundings.contacts[station.contacts.clone()] {
            let (gap, by) = contact.gap(&at);
            let by = [(0, by[0]), (1, by[1]), (2, by[2])];
            if let Some(penalty) = Penalty::barrier(gap, range, weight) {
                here.add(by, penalty);
            }
            if gap < least_gap {
                let penalty = Penalty::square(
                    gap - least_gap,
                    hardness * self.multipliers[piece].scale * station.weight / shape.scale.powi(2),
                );
                hard_part += penalty.value;
                here.add(by, penalty);
            }
        }
        // Like the obstacle term, the Voronoi term fades out towards the range.
        let weight =
            self.weights.voronoi_weight * length * (2.0 * (1.0 - station.gap / range)).min(1.0);
        if weight > 0.0 && !station.contacts.is_empty() {
            add_field(&at, (shape.disc_centre + shape.nose) / 2.0, weight, &mut here, |at| {
                map.voronoi(at)
            });
        }
        if station.has_cell_costs {
            let weight = 0.5 * TUNING.cells * cost_model.cell * length;
            for disc in [shape.disc_centre, shape.nose] {
                add_field(&at, disc, weight, &mut here, |at| {
                    map.blended(at, |node| map.cell_cost(node))
                });
            }
        }
        if let Some(site) = &map.site {
            add_field(&at, site.base(), length, &mut here, |at| site.off_lane(at));
            add_field(&at, site.base(), length, &mut here, |at| {
                map.blended(at, |node| site.delay(node))
            });
        }
        if here.value > 0.0 {
            let jacobian = spline.jacobian(piece, station.share, &at);
            sum.value += here.value;
            sum.gradient += by_variables(&jacobian, &here.gradient.transpose()).transpose();
            sum.gradient[LENGTH] += here.value - hard_part;
            sum.hessian +=
                by_variables(&jacobian, &by_variables(&jacobian, &here.hessian).transpose());
        }
    }
}

/// Adds a field's value at a point of the body.
#[inline]
fn add_field(
    at: &Frame,
    on_body: Point,
    weight: f64,
    sum: &mut Quadratic<3>,
    field: impl Fn(Point) -> (f64, Point),
) {
    let lever = at.rotate(on_body);
    let (value, slope) = field(at.origin + lever);
    // As if the field were the square of a distance.
    let stiffness = weight * 0.5 / value.max(0.01);
    let by = [(0, slope.x), (1, slope.y), (2, left(lever).dot(&slope))];
    sum.add(by, Penalty { value: weight * value, slope: weight, stiffness });
}
