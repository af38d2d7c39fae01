//! What the smoother minimises: the paper's four terms, the cells' costs, and the ties to the ends.
//!
//! Every term is in metres of driving, like the search's costs. The gradients are derived afresh,
//! since those printed in the paper have errors.

use super::contacts::Contact;
use super::objective::{Penalty, Sum};
use super::spline::{Basis, Spline, knot_curvature, left};
use crate::geometry::{Frame, Point};
use crate::map::Map;
use crate::params::Parameters;

/// The cost of a metre at the reference curvature.
const BENDING: f64 = 0.3;
/// The cost of a metre of steering to the reference curvature within one reference radius.
const STEERING: f64 = 0.5;
/// Holds the vertices evenly spaced.
const EVENNESS: f64 = 4.0;
const CURVATURE: f64 = 0.1;
/// The curvature term acts on these shares of the limit. The rest is for the curve between vertices.
const CURVATURE_BAND: (f64, f64) = (0.7, 0.99);
const OBSTACLE: f64 = 1.0;
/// In widths of the vehicle.
pub(super) const OBSTACLE_RANGE: f64 = 1.7;
const VORONOI: f64 = 3.0;
/// So stiff that the ends give way by nanometres.
const END_POSE: f64 = 1e10;
const END_CURVATURE: f64 = 300.0;

/// Where a spline has to begin or end.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tie {
    pub frame: Frame,
    /// Positive with the wheels to the left, if the path goes on in the same gear.
    pub steering: Option<f64>,
}

pub(super) struct Terms<'a> {
    pub map: &'a Map,
    pub parameters: &'a Parameters,
    pub ties: [Tie; 2],
    pub span_length: f64,
    pub contacts: Vec<Contact>,
    /// Factors for each vertex and the span after it, raised where the check has failed.
    pub obstacle_factors: Vec<f64>,
    pub curvature_factors: Vec<f64>,
}

impl Terms<'_> {
    pub fn evaluate(&self, spline: &Spline, sum: &mut Sum) {
        let radius = self.reference_radius();
        sum.reset(spline.points.len(), 1e-3 * self.span_length / (radius * radius));
        self.smoothness(spline, sum);
        self.curvature(spline, sum);
        self.obstacle(spline, sum);
        self.voronoi(spline, sum);
        self.cells(spline, sum);
        self.ends(spline, sum);
    }

    /// Length, bending, steering, and uneven spacing of the vertices.
    pub fn smoothness(&self, spline: &Spline, sum: &mut Sum) {
        let (step, radius) = (self.span_length, self.reference_radius());
        let weight = self.parameters.smoother.smoothness_weight * step;
        let (per_step, mut before) = ((radius * radius / step).powi(2), None);
        for (knot, points) in spline.points.windows(3).enumerate() {
            let share = if knot == 0 || knot == spline.spans() { 0.5 } else { 1.0 };
            let velocity = (points[2] - points[0]) * 0.5;
            for axis in [Point::x(), Point::y()] {
                let tension = Penalty::square(velocity.dot(&axis), 0.5 * share / step);
                sum.add(knot, &[axis * -0.5, Point::zeros(), axis * 0.5], tension);
            }

            let (behind, ahead) = (points[1] - points[0], points[2] - points[1]);
            let (back, on) = (behind.norm(), ahead.norm());
            let (behind, ahead) = (behind / back, ahead / on);
            let uneven = Penalty::square(on - back, EVENNESS * radius * radius / step.powi(3));
            sum.add(knot, &[behind, -behind - ahead, ahead], uneven);

            let (curvature, by) = knot_curvature(points);
            let bending = BENDING * weight * share * radius * radius;
            sum.add(knot, &by, Penalty::square(curvature, bending));
            if let Some((last, [a, b, c])) = before.replace((curvature, by)) {
                let steering = Penalty::square(curvature - last, STEERING * weight * per_step);
                sum.add(knot - 1, &[-a, by[0] - b, by[1] - c, by[2]], steering);
            }
        }
    }

    pub fn curvature(&self, spline: &Spline, sum: &mut Sum) {
        let limit = self.map.vehicle.max_curvature();
        let (from, to) = (CURVATURE_BAND.0 * limit, CURVATURE_BAND.1 * limit);
        let weight = CURVATURE * self.parameters.smoother.curvature_weight * self.span_length;
        for (knot, points) in spline.points.windows(3).enumerate() {
            let ((curvature, by), weight) =
                (knot_curvature(points), weight * self.curvature_factors[knot]);
            if let Some(penalty) = Penalty::barrier(to - curvature.abs(), to - from, weight) {
                sum.add(knot, &by.map(|by| by * -curvature.signum()), penalty);
            }
        }
    }

    /// On the gap between the body's outline and the obstacles.
    pub fn obstacle(&self, spline: &Spline, sum: &mut Sum) {
        let weight = OBSTACLE * self.parameters.smoother.obstacle_weight * self.span_length;
        for contact in &self.contacts {
            let ((gap, by), span) = (contact.gap(spline), contact.basis.span);
            let weight = weight * contact.share * self.obstacle_factors[span];
            if let Some(penalty) =
                Penalty::barrier(gap, OBSTACLE_RANGE * self.map.shape.scale, weight)
            {
                sum.add(span, &by, penalty);
            }
        }
    }

    pub fn voronoi(&self, spline: &Spline, sum: &mut Sum) {
        let weight = VORONOI * self.parameters.smoother.voronoi_weight;
        self.field(spline, sum, weight, |point| self.map.voronoi(point));
    }

    /// Keeps the path off the costly cells that the search went round.
    pub fn cells(&self, spline: &Spline, sum: &mut Sum) {
        let reach = self.map.lattice().spacing;
        self.field(spline, sum, self.parameters.cost.cell, |point| {
            match self.map.is_graded(point.add_scalar(-reach), point.add_scalar(reach)) {
                true => self.map.blended_grade(point),
                false => (0.0, Point::zeros()),
            }
        });
    }

    pub fn ends(&self, spline: &Spline, sum: &mut Sum) {
        let (step, radius) = (self.span_length, self.reference_radius());
        for (tie, first) in self.ties.iter().zip([0, spline.spans()]) {
            let points = &spline.points[first..];
            let mut hold = |weights: [f64; 3], direction: Point| {
                let offsets = (0..3).map(|k| (points[k] - tie.frame.origin) * weights[k]);
                let error = offsets.sum::<Point>().dot(&direction);
                let by = weights.map(|weight| direction * weight);
                sum.add(first, &by, Penalty::square(error, END_POSE / step));
            };
            hold([1.0 / 6.0, 4.0 / 6.0, 1.0 / 6.0], Point::x());
            hold([1.0 / 6.0, 4.0 / 6.0, 1.0 / 6.0], Point::y());
            hold([-0.5, 0.0, 0.5], left(tie.frame.axis));
            if let Some(steering) = tie.steering {
                let most = 0.97 * self.map.vehicle.max_curvature();
                let (curvature, by) = knot_curvature(points);
                let error = curvature - steering.clamp(-most, most) * spline.gear.sign();
                sum.add(first, &by, Penalty::square(error, END_CURVATURE * radius.powi(3)));
            }
        }
    }

    /// A field's value under the middle of the body, in the middle of each span.
    fn field(
        &self,
        spline: &Spline,
        sum: &mut Sum,
        weight: f64,
        field: impl Fn(Point) -> (f64, Point),
    ) {
        let (shape, weight) = (&self.map.shape, weight * self.span_length);
        let lead = 0.5 * (shape.disc_centre.x + shape.nose.x) * spline.gear.sign();
        for span in (0..spline.spans()).filter(|_| weight > 0.0) {
            let basis = Basis::new(span, 0.5);
            let (origin, velocity) = basis.blend(&spline.points);
            let inverse_speed = 1.0 / velocity.norm();
            let tangent = velocity * inverse_speed;
            let (value, slope) = field(origin + tangent * lead);
            if value > 0.0 {
                let by_velocity = left(tangent) * (tangent.perp(&slope) * lead * inverse_speed);
                let by: [Point; 4] = std::array::from_fn(|index| {
                    slope * basis.position[index] + by_velocity * basis.velocity[index]
                });
                // As if the field were the square of a distance.
                let stiffness = weight * 0.5 / value.max(0.01);
                sum.add(span, &by, Penalty { value: weight * value, slope: weight, stiffness });
            }
        }
    }

    fn reference_radius(&self) -> f64 {
        self.map.vehicle.min_turning_radius.max(self.map.shape.scale)
    }
}
