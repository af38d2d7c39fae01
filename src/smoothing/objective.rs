//! What the smoother minimises: the cost model's time and steering, the paper's four terms, and the cells.
//!
//! The vehicle's limits and the end pose are constraints, held by an augmented Lagrangian. Every term
//! is in the cost model's unit. The terms of eight pieces are worked out at once, in single precision.

use nalgebra::Vector3;

use super::limits::{HARD, LIMITS, Stiffness, add_excesses, usages};
use super::map_terms::MapTerms;
use super::penalty::{Penalty, Quadratic};
use super::pieces::{BENDING_VARIABLES, Columns, Pieces};
use super::preconditioner::Term;
use super::settings::Settings;
use super::spline::{CURVATURES, LENGTH, SPEEDS, Spline};
use super::surroundings::Surroundings;
use super::tuning::TUNING;
use crate::cost::{Boundary, CostModel};
use crate::geometry::{Frame, Gear, StrokeRule, wrap_angle};
use crate::map::Map;
use crate::params::planning::Smoother as Weights;
use crate::simd::*;
use crate::vehicle::Swing;

/// The multipliers and the weights of eight pieces. All are zero in a lane beyond the last piece.
#[derive(Debug, Clone, Default)]
struct Multipliers {
    /// By how much each limit is tightened.
    shifts: [Lanes; LIMITS],
    /// What the piece cost at first, which scales its penalties.
    scale: Lanes,
    /// 1 where the second knot is the spline's own. That of the last piece is given.
    is_inner: Lanes,
    /// The weight on contact, which is raised where the check has failed.
    contact: Lanes,
    /// The share of the shortest stroke that falls to the piece.
    shortest: Lanes,
    /// 1 on a piece of no length where the wheels turn while the vehicle stands.
    stands: Lanes,
    /// 1 on a piece of no length that the vehicle rolls over, so that its wheels must not jump.
    rolls: Lanes,
}

pub(super) struct Objective<'a> {
    map: &'a Map,
    cost_model: &'a CostModel,
    weights: &'a Weights,
    end: Frame,
    /// The multipliers of the end pose: by how much it is moved to make up for the miss.
    end_shift: Vector3<f64>,
    end_weight: f64,
    multipliers: Vec<Multipliers>,
    /// The factor on the penalties on the hard limits. It is raised after a failed check.
    hardness: f64,
    /// In metres.
    least_gap: f64,
    /// Of the spline that was looked at last.
    columns: Columns,
    pub surroundings: Surroundings<'a>,
}

impl<'a> Objective<'a> {
    pub fn new(
        map: &'a Map,
        cost_model: &'a CostModel,
        weights: &'a Weights,
        spline: &Spline,
        [before, after]: [Boundary; 2],
        rule: StrokeRule,
        settings: Settings,
    ) -> Self {
        let strokes = spline.lengths.chunk_by(|a, b| a * b > 0.0);
        let is_manoeuvre = strokes.clone().count() > 3;
        let lengthens = is_manoeuvre && settings.lengthens_strokes;
        let least = TUNING.shortest_stroke * map.vehicle.wheelbase();
        // The first and the last are pieces of no length.
        let last_stroke = strokes.clone().count() - 2;
        let shortest = strokes.enumerate().flat_map(|(index, stroke)| {
            let length = stroke.iter().sum::<f64>().abs();
            let shortest = if lengthens { least } else { least.min(TUNING.kept_length * length) };
            let before = if index == 1 { rule.before.metres() } else { 0.0 };
            let after = if index == last_stroke { rule.after.metres() } else { 0.0 };
            let owed = (rule.least(Gear::of(stroke[0])) - before - after).max(0.0);
            let shortest = shortest.max(TUNING.stroke_aim * owed);
            std::iter::repeat_n(shortest / stroke.len() as f64, stroke.len())
        });

        let last = spline.lengths.len() - 1;
        let per_square_width = map.shape.scale.powi(-2);
        let mut multipliers = vec![Multipliers::default(); spline.lengths.len().div_ceil(LANES)];
        let mut end_weight = 0.0;
        for (piece, shortest) in shortest.enumerate() {
            let length = spline.lengths[piece].abs();
            let speeds = spline.knots[piece].speed + spline.knots[piece + 1].speed;
            let time = cost_model.per_second * 2.0 * length / speeds.max(1e-9);
            let scale = if length == 0.0 { cost_model.length_scale } else { time };
            let is_any_steering = (piece == 0 && before.steering.is_none())
                || (piece == last && after.steering.is_none());
            let only_steers = length == 0.0 && !is_any_steering;

            let own = &mut multipliers[piece / LANES];
            let lane = piece % LANES;
            own.scale[lane] = scale as f32;
            own.is_inner[lane] = f32::from(piece < last);
            own.contact[lane] = (TUNING.contact * scale * per_square_width) as f32;
            own.shortest[lane] = shortest as f32;
            own.stands[lane] = f32::from(only_steers && speeds == 0.0);
            own.rolls[lane] = f32::from(only_steers && speeds > 0.0);
            if piece + 1 == last {
                end_weight = TUNING.end * scale * per_square_width;
            }
        }
        Self {
            map,
            cost_model,
            weights,
            end: *spline.end(),
            end_shift: Vector3::zeros(),
            end_weight,
            multipliers,
            hardness: weights.curvature_weight * settings.hardness,
            least_gap: settings.least_gap * map.shape.scale,
            columns: Columns::default(),
            surroundings: Surroundings::new(map, spline, settings),
        }
    }

    /// The value. `terms` gets its part on each piece.
    pub fn evaluate(&mut self, spline: &Spline, terms: &mut Vec<Term>) -> f64 {
        vectorised!(simd => self.evaluate_with(simd, spline, terms))
    }

    #[inline(always)]
    pub fn evaluate_with<S: Simd>(
        &mut self,
        simd: S,
        spline: &Spline,
        terms: &mut Vec<Term>,
    ) -> f64 {
        self.columns.fill(spline);
        terms.resize(LANES * self.multipliers.len(), Term::default());
        let dynamics = &self.cost_model.dynamics;
        let stiffnesses = [TUNING.hard * self.hardness, TUNING.soft].map(Stiffness::new);
        let map_terms = MapTerms::new(self.map, self.cost_model, self.weights, self.least_gap);
        let length_scale = self.cost_model.length_scale;
        let mut value = 0.0;
        for (batch, terms) in terms.as_chunks_mut().0.iter_mut().enumerate() {
            let multipliers = &self.multipliers[batch];
            let pieces = self.columns.pieces(simd, LANES * batch);
            let swing = dynamics.vehicle.steering.swing(pieces.curvatures);
            let scale = f32x8::load_array(simd, multipliers.scale);
            let mut sum = Quadratic::zero(simd);

            self.add_standstills(&swing, multipliers, &mut sum);
            self.add_driving(&pieces, &mut sum);
            let usages =
                usages(dynamics, &pieces, &swing, f32x8::load_array(simd, multipliers.shortest));
            let limited = scale * f32x8::load_array(simd, multipliers.is_inner);
            add_excesses(&mut sum, &usages, &multipliers.shifts, limited, stiffnesses);
            let contact = f32x8::load_array(simd, multipliers.contact);
            map_terms.add(&self.surroundings, spline, batch, &pieces, contact, &mut sum);

            sum.hessian[LENGTH][LENGTH] += TUNING.length_damping as f32 * scale;
            sum.hessian[CURVATURES[1]][CURVATURES[1]] +=
                (TUNING.damping * length_scale * length_scale) as f32 * scale;
            sum.hessian[SPEEDS[1]][SPEEDS[1]] += TUNING.damping as f32 * scale;
            value += sum.value.to_array().into_iter().map(f64::from).sum::<f64>();
            store_terms(&sum, &pieces, terms);
        }

        let miss = self.miss(spline) + self.end_shift;
        let last = &mut terms[spline.lengths.len() - 1];
        for (variable, lever) in [1.0, 1.0, self.map.shape.exact.reach].into_iter().enumerate() {
            let weight = self.end_weight * lever * lever;
            value += weight * miss[variable] * miss[variable];
            last.gradient[variable] += (2.0 * weight * miss[variable]) as f32;
            last.hessian[variable][variable] += (2.0 * weight) as f32;
        }
        value
    }

    /// By how much the spline ends beside its end pose: x, y and yaw.
    pub fn miss(&self, spline: &Spline) -> Vector3<f64> {
        (spline.end().origin - self.end.origin).push(wrap_angle(spline.end().yaw - self.end.yaw))
    }

    /// Tightens each constraint by as much as it is broken. Returns the greatest usage of a hard limit.
    pub fn update_multipliers(&mut self, spline: &Spline) -> f64 {
        self.columns.fill(spline);
        self.end_shift += self.miss(spline);
        vectorised!(simd => self.tighten_limits(simd)).into()
    }

    #[inline(always)]
    fn tighten_limits<S: Simd>(&mut self, simd: S) -> f32 {
        let dynamics = &self.cost_model.dynamics;
        let mut most = f32x8::splat(simd, 0.0);
        for (batch, multipliers) in self.multipliers.iter_mut().enumerate() {
            let pieces = self.columns.pieces(simd, LANES * batch);
            let swing = dynamics.vehicle.steering.swing(pieces.curvatures);
            let usages =
                usages(dynamics, &pieces, &swing, f32x8::load_array(simd, multipliers.shortest));
            for (limit, shift) in multipliers.shifts.iter_mut().enumerate() {
                let share = usages[limit].share * f32x8::load_array(simd, multipliers.is_inner);
                *shift =
                    (f32x8::load_array(simd, *shift) + share - 1.0).max(0.0).min(0.5).to_array();
                if limit < HARD {
                    most = most.max(share);
                }
            }
        }
        most.reduce_max()
    }

    /// After a failed check: weighs the hard limits more, and the obstacles round the pieces that are blocked.
    pub fn reweight(&mut self, blocked: &[usize]) {
        self.surroundings.forget();
        self.hardness *= TUNING.repair_factor;
        let factor = TUNING.repair_factor as f32;
        for (batch, multipliers) in self.multipliers.iter_mut().enumerate() {
            multipliers.shifts[..HARD].as_flattened_mut().iter_mut().for_each(|it| *it /= factor);
            for (lane, weight) in multipliers.contact.iter_mut().enumerate() {
                if blocked.iter().any(|other| other.abs_diff(LANES * batch + lane) <= 1) {
                    *weight *= factor;
                }
            }
        }
    }

    /// Turning the wheels at a cusp or an end. Where the vehicle does not stop, they must not jump.
    #[inline(always)]
    fn add_standstills<S: Simd>(
        &self,
        swing: &Swing<S>,
        multipliers: &Multipliers,
        sum: &mut Quadratic<S, 8>,
    ) {
        let simd = swing.angle.simd;
        let dynamics = &self.cost_model.dynamics;
        let per_radian = self.cost_model.per_second / dynamics.limits.steering_rate;
        let rolling = (TUNING.end * self.hardness * per_radian) as f32;
        let jump =
            Penalty::square(swing.angle, rolling * f32x8::load_array(simd, multipliers.rolls));
        let rounding = (TUNING.rounding * dynamics.max_steering) as f32;
        let standing = per_radian as f32 * f32x8::load_array(simd, multipliers.stands);
        let wait = Penalty::absolute(swing.angle, rounding, standing);
        let by_second = swing.derivatives[1] * f32x8::load_array(simd, multipliers.is_inner);
        sum.add(
            [(CURVATURES[0], swing.derivatives[0]), (CURVATURES[1], by_second)],
            jump.and(wait),
        );
    }

    /// Time, steering and the paper's smoothness term.
    #[inline(always)]
    fn add_driving<S: Simd>(&self, pieces: &Pieces<S>, sum: &mut Quadratic<S, 8>) {
        let cost_model = self.cost_model;
        let Pieces { length, speeds, curvatures, moves, .. } = *pieces;
        let one = f32x8::splat(length.simd, 1.0);
        let pace = only(moves, 1.0 / (speeds[0] + speeds[1]));
        let time = (2.0 * cost_model.per_second) as f32 * length * pace;
        let by = [(SPEEDS[0], -speeds[0] * pace), (SPEEDS[1], -speeds[1] * pace), (LENGTH, one)];
        sum.add(by, Penalty { value: time, slope: time, stiffness: time });

        let length_scale = cost_model.length_scale as f32 * one;
        let rounding = TUNING.rounding as f32;
        let bending = (self.weights.smoothness_weight * TUNING.bending) as f32;
        for end in 0..2 {
            let curvature = curvatures[end] * length_scale;
            let steering = 0.5 * cost_model.steering as f32 * length;
            let penalty = Penalty::absolute(curvature, rounding, steering)
                .and(Penalty::square(curvature, 0.5 * bending * length));
            sum.add([(CURVATURES[end], length_scale)], penalty);
            sum.gradient[LENGTH] += penalty.value;
        }
        let change = (curvatures[1] - curvatures[0]) * length_scale;
        let by = [(CURVATURES[0], -length_scale), (CURVATURES[1], length_scale)];
        let weight = only(moves, cost_model.steering_change as f32 * length_scale);
        sum.add(by, Penalty::absolute(change, rounding, weight));
        let weight = bending * length_scale * length_scale * pieces.per_length;
        sum.add([by[0], by[1], (LENGTH, -0.5 * change)], Penalty::square(change, weight));

        let forward = length * cost_model.surcharge(Gear::Forward) as f32;
        let reverse = length * cost_model.surcharge(Gear::Reverse) as f32;
        let surcharge = pieces.signed_length.simd_lt(0.0).select(reverse, forward);
        sum.value += surcharge;
        sum.gradient[LENGTH] += surcharge;
    }
}

/// Turns the lanes into one term for each piece, as the preconditioner reads them.
#[inline(always)]
fn store_terms<S: Simd>(sum: &Quadratic<S, 8>, pieces: &Pieces<S>, terms: &mut [Term; LANES]) {
    for (term, gradient) in terms.iter_mut().zip(transpose(sum.gradient)) {
        term.gradient = gradient.to_array();
    }
    macro_rules! store_rows {
        ($($row:literal)+) => {$(
            let mut entries = sum.hessian[$row];
            for (column, entry) in entries.iter_mut().enumerate() {
                *entry = sum.second_derivative($row, column);
            }
            for (term, entries) in terms.iter_mut().zip(transpose(entries)) {
                term.hessian[$row] = entries.to_array();
            }
        )+};
    }
    store_rows!(0 1 2 3 4 5 6 7);

    let zero = f32x8::splat(sum.value.simd, 0.0);
    let columns = pieces.jacobian(zero + 1.0, pieces.chord);
    for row in 0..3 {
        let mut entries = [zero; 8];
        entries[row] = zero + 1.0;
        for (variable, column) in BENDING_VARIABLES.into_iter().zip(columns) {
            entries[variable] = column[row];
        }
        for (term, entries) in terms.iter_mut().zip(transpose(entries)) {
            term.jacobian[row] = entries.to_array();
        }
    }
}
