//! What the smoother minimises: the paper's four terms, the cells' costs, and the boundaries to the ends.
//!
//! Every term is in metres of driving, like the search's costs. The gradients are derived afresh,
//! since those printed in the paper have errors.

use super::contacts::Contact;
use super::objective::{Penalty, Sum};
use super::spline::{Basis, Spline, knot_curvature, left, middle_curvature};
use crate::geometry::{Frame, Point};
use crate::map::Map;
use crate::params::Parameters;

/// The cost of a metre at the reference curvature.
const BENDING: f64 = 0.9;
/// The cost of a metre of steering to the reference curvature within one reference radius.
const STEERING: f64 = 1.5;
/// Holds the vertices evenly spaced.
const EVENNESS: f64 = 4.0;
const CURVATURE: f64 = 0.1;
/// The curvature term acts on these shares of the limit. The rest is for the curve between vertices.
const CURVATURE_BAND: (f64, f64) = (0.7, 0.99);
const OBSTACLE: f64 = 1.3;
/// In widths of the vehicle.
pub(super) const OBSTACLE_RANGE: f64 = 1.7;
const VORONOI: f64 = 3.0;
/// For each of four samples in a span. More than the search pays, or bending would cut across them.
const CELLS: f64 = 1.5;
/// So stiff that the ends give way by nanometres.
const END_POSE: f64 = 1e10;
const END_CURVATURE: f64 = 300.0;

/// Where a spline has to begin or end.
#[derive(Debug, Clone, Copy)]
pub(super) struct BoundaryCondition {
    pub frame: Frame,
    /// Positive with the wheels to the left, if the path goes on in the same gear.
    pub steering: Option<f64>,
}

pub(super) struct Terms<'a> {
    pub map: &'a Map,
    pub parameters: &'a Parameters,
    pub boundaries: [BoundaryCondition; 2],
    pub span_length: f64,
    pub contacts: Vec<Contact>,
    /// Factors for each vertex and the span after it, changed where the check has failed.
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

    /// Shifts the weights after a failed check, given which spans were too sharp and which blocked.
    pub fn reweight(&mut self, sharp: &[bool], blocked: &[bool]) {
        const FACTOR: f64 = 5.0;
        for knot in 0..=sharp.len() {
            if any_within(sharp, knot, 1) {
                self.curvature_factors[knot] *= FACTOR;
            }
            if any_within(blocked, knot, 1) {
                self.obstacle_factors[knot] *= FACTOR;
            } else if any_within(sharp, knot, 3) {
                // It is the reach for more clearance that bends a path so far.
                self.obstacle_factors[knot] /= FACTOR;
            }
        }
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

    /// At each vertex, and half-way to the next.
    pub fn curvature(&self, spline: &Spline, sum: &mut Sum) {
        for (first, points) in spline.points.windows(3).enumerate() {
            self.limit(first, knot_curvature(points), sum);
        }
        for (first, points) in spline.points.windows(4).enumerate() {
            self.limit(first, middle_curvature(points), sum);
        }
    }

    #[inline]
    fn limit<const N: usize>(
        &self,
        first: usize,
        (curvature, by): (f64, [Point; N]),
        sum: &mut Sum,
    ) {
        let (from, to) = CURVATURE_BAND;
        let (radius, weight) =
            (self.map.vehicle.min_turning_radius, self.parameters.smoother.curvature_weight);
        let weight = CURVATURE * weight * self.span_length * self.curvature_factors[first];
        if let Some(penalty) =
            Penalty::barrier(to - curvature.abs() * radius, to - from, 0.02, weight)
        {
            sum.add(first, &by.map(|by| by * -radius.copysign(curvature)), penalty);
        }
    }

    /// On the gap between the body's outline and the obstacles.
    pub fn obstacle(&self, spline: &Spline, sum: &mut Sum) {
        let weight = OBSTACLE * self.parameters.smoother.obstacle_weight * self.span_length;
        for contact in &self.contacts {
            let ((gap, by), span) = (contact.gap(spline), contact.basis.span);
            let weight = weight * contact.share * self.obstacle_factors[span];
            if let Some(penalty) =
                Penalty::barrier(gap, OBSTACLE_RANGE * self.map.shape.scale, 0.05, weight)
            {
                sum.add(span, &by, penalty);
            }
        }
    }

    /// Under the middle of the body.
    pub fn voronoi(&self, spline: &Spline, sum: &mut Sum) {
        let weight = VORONOI * self.parameters.smoother.voronoi_weight * self.span_length;
        let lead = 0.5 * (self.map.shape.disc_centre.x + self.map.shape.nose.x);
        for span in (0..spline.spans()).filter(|_| weight > 0.0) {
            add_field(spline, Basis::new(span, 0.5), lead, weight, sum, |at| self.map.voronoi(at));
        }
    }

    /// Keeps both ends of the body off the costly cells that the search went round.
    pub fn cells(&self, spline: &Spline, sum: &mut Sum) {
        let (shape, weight) =
            (&self.map.shape, CELLS * self.parameters.cost.cell * self.span_length);
        let reach = shape.exact.reach + self.span_length;
        for (span, near) in spline.points[1..=spline.spans()].iter().enumerate() {
            if weight > 0.0
                && self.map.has_cell_costs(near.add_scalar(-reach), near.add_scalar(reach))
            {
                for (u, lead) in [0.25, 0.75]
                    .into_iter()
                    .flat_map(|u| [(u, shape.disc_centre.x), (u, shape.nose.x)])
                {
                    add_field(spline, Basis::new(span, u), lead, weight, sum, |at| {
                        self.map.blended_cell_cost(at)
                    });
                }
            }
        }
    }

    pub fn ends(&self, spline: &Spline, sum: &mut Sum) {
        let (step, radius) = (self.span_length, self.reference_radius());
        for (boundary, first) in self.boundaries.iter().zip([0, spline.spans()]) {
            let points = &spline.points[first..];
            let mut hold = |weights: [f64; 3], direction: Point| {
                let offsets = (0..3).map(|k| (points[k] - boundary.frame.origin) * weights[k]);
                let error = offsets.sum::<Point>().dot(&direction);
                let by = weights.map(|weight| direction * weight);
                sum.add(first, &by, Penalty::square(error, END_POSE / step));
            };
            hold([1.0 / 6.0, 4.0 / 6.0, 1.0 / 6.0], Point::x());
            hold([1.0 / 6.0, 4.0 / 6.0, 1.0 / 6.0], Point::y());
            hold([-0.5, 0.0, 0.5], left(boundary.frame.axis));
            if let Some(steering) = boundary.steering {
                let most = 0.97 * self.map.vehicle.max_curvature();
                let (curvature, by) = knot_curvature(points);
                let error = curvature - steering.clamp(-most, most) * spline.gear.sign();
                sum.add(first, &by, Penalty::square(error, END_CURVATURE * radius.powi(3)));
            }
        }
    }

    fn reference_radius(&self) -> f64 {
        self.map.vehicle.min_turning_radius.max(self.map.shape.scale)
    }
}

/// Whether any flag at most `reach` places from `index` is set.
pub(super) fn any_within(flags: &[bool], index: usize, reach: usize) -> bool {
    flags[index.saturating_sub(reach)..flags.len().min(index + reach + 1)].contains(&true)
}

/// Adds a field's value at the point `lead` metres ahead of the rear axle.
#[inline]
fn add_field(
    spline: &Spline,
    basis: Basis,
    lead: f64,
    weight: f64,
    sum: &mut Sum,
    field: impl Fn(Point) -> (f64, Point),
) {
    let (origin, velocity) = basis.blend(&spline.points);
    let (inverse_speed, lead) = (1.0 / velocity.norm(), lead * spline.gear.sign());
    let tangent = velocity * inverse_speed;
    let (value, slope) = field(origin + tangent * lead);
    if value > 0.0 {
        let by_velocity = left(tangent) * (tangent.perp(&slope) * lead * inverse_speed);
        let by: [Point; 4] = std::array::from_fn(|index| {
            slope * basis.position[index] + by_velocity * basis.velocity[index]
        });
        // As if the field were the square of a distance.
        let stiffness = weight * 0.5 / value.max(0.01);
        sum.add(basis.span, &by, Penalty { value: weight * value, slope: weight, stiffness });
    }
}
