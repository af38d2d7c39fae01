//! A uniform cubic B-spline: the smoother's vertices, and the interpolation between them.
//!
//! The vertices are the spline's knots. Of all curves through them with the same end tangents, the
//! cubic spline has the least integral of squared second derivative. That is the paper's second
//! stage, solved in closed form, so the first stage can weigh the very curve that is published.

use crate::geometry::{Curve, Frame, Gear, Point};

/// The parameter runs from 0 to the number of spans. Span `i` depends on the points `i` to `i + 3`.
#[derive(Debug, Clone)]
pub(super) struct Spline {
    pub points: Vec<Point>,
    pub gear: Gear,
}

/// The weights of four control points at one value of the parameter.
#[derive(Debug, Clone, Copy)]
pub(super) struct Basis {
    pub span: usize,
    pub position: [f64; 4],
    pub velocity: [f64; 4],
}

impl Basis {
    #[inline]
    pub fn new(span: usize, u: f64) -> Self {
        let (v, sixth) = (1.0 - u, 1.0 / 6.0);
        let inner = |u: f64| 4.0 * sixth + u * u * (0.5 * u - 1.0);
        let slope = |u: f64| u * (1.5 * u - 2.0);
        Self {
            span,
            position: [v * v * v * sixth, inner(u), inner(v), u * u * u * sixth],
            velocity: [-0.5 * v * v, slope(u), -slope(v), 0.5 * u * u],
        }
    }

    /// The position and the velocity.
    #[inline]
    pub fn blend(&self, points: &[Point]) -> (Point, Point) {
        let points = &points[self.span..self.span + 4];
        let sum = |weights: &[f64; 4]| {
            points[0] * weights[0]
                + points[1] * weights[1]
                + points[2] * weights[2]
                + points[3] * weights[3]
        };
        (sum(&self.position), sum(&self.velocity))
    }
}

impl Spline {
    /// A spline close to a curve in one gear, which begins and ends exactly as the curve does.
    pub fn along(curve: &Curve, spans: usize) -> Self {
        let (step, gear) = (curve.length() / spans as f64, curve.segments[0].gear());
        let knots: Vec<Frame> = curve.frames((0..=spans).map(|knot| knot as f64 * step)).collect();
        let mut points = vec![Point::zeros(); spans + 3];
        for (point, around) in points[2..].iter_mut().zip(knots.windows(3)) {
            // The spline passes inside its control polygon, by a sixth of the second difference.
            *point = (around[1].origin * 8.0 - around[0].origin - around[2].origin) / 6.0;
        }
        let ends =
            [(knots[0], [0, 1, 2], 1.0), (knots[spans], [spans + 2, spans + 1, spans], -1.0)];
        for (end, [outer, middle, inner], inward) in ends {
            let along = end.axis.dot(&(points[inner] - end.origin));
            debug_assert!(along * inward * gear.sign() > 0.0);
            points[outer] = points[inner] - end.axis * (2.0 * along);
            points[middle] = (end.origin * 6.0 - points[outer] - points[inner]) / 4.0;
        }
        Self { points, gear }
    }

    pub fn spans(&self) -> usize {
        self.points.len() - 3
    }

    #[inline]
    pub fn basis(&self, parameter: f64) -> Basis {
        let span = (parameter as u32 as usize).min(self.spans() - 1);
        Basis::new(span, parameter - span as f64)
    }

    #[inline]
    pub fn frame(&self, basis: &Basis) -> Frame {
        let (origin, velocity) = basis.blend(&self.points);
        let axis = velocity * (self.gear.sign() / velocity.norm());
        Frame { origin, axis, yaw: axis.y.atan2(axis.x) }
    }

    pub fn measured(self) -> MeasuredSpline {
        let speeds =
            |span| [0.0, 0.5, 1.0].map(|u| Basis::new(span, u).blend(&self.points).1.norm());
        MeasuredSpline { speeds: (0..self.spans()).map(speeds).collect(), spline: self }
    }
}

/// A spline that can be walked by distance.
#[derive(Debug, Clone)]
pub(super) struct MeasuredSpline {
    pub spline: Spline,
    /// At the start, middle and end of each span. A parabola through them stands for the rest.
    speeds: Vec<[f64; 3]>,
}

impl MeasuredSpline {
    pub fn length(&self) -> f64 {
        self.speeds.iter().map(span_length).sum()
    }

    /// The places at ascending distances along the spline.
    pub fn places(&self, distances: impl Iterator<Item = f64>) -> impl Iterator<Item = Basis> {
        let (mut span, mut passed) = (0, 0.0);
        distances.map(move |distance| {
            while span + 1 < self.speeds.len()
                && distance - passed > span_length(&self.speeds[span])
            {
                passed += span_length(&self.speeds[span]);
                span += 1;
            }
            let [a, middle, end] = self.speeds[span];
            let (b, c) = (4.0 * middle - 3.0 * a - end, 2.0 * (a + end) - 4.0 * middle);
            let newton = |u: f64| {
                let reached = u * (a + u * (0.5 * b + u * c * (1.0 / 3.0)));
                u + (distance - passed - reached) / (a + u * (b + u * c))
            };
            Basis::new(span, newton(newton((distance - passed) / middle)))
        })
    }
}

/// Simpson's rule.
#[inline]
fn span_length([start, middle, end]: &[f64; 3]) -> f64 {
    (start + 4.0 * middle + end) * (1.0 / 6.0)
}

/// The curvature at the knot of three control points, and its gradient with respect to them.
#[inline]
pub(super) fn knot_curvature(points: &[Point]) -> (f64, [Point; 3]) {
    curvature(points, [-0.5, 0.0, 0.5], [1.0, -2.0, 1.0])
}

/// The same in the middle of the span of four control points.
#[inline]
pub(super) fn middle_curvature(points: &[Point]) -> (f64, [Point; 4]) {
    curvature(points, [-0.125, -0.625, 0.625, 0.125], [0.5, -0.5, -0.5, 0.5])
}

/// From the points' weights in the first and the second derivative.
#[inline(always)]
fn curvature<const N: usize>(
    points: &[Point],
    first: [f64; N],
    second: [f64; N],
) -> (f64, [Point; N]) {
    let blend =
        |weights: [f64; N]| (0..N).fold(Point::zeros(), |sum, k| sum + points[k] * weights[k]);
    let (velocity, acceleration) = (blend(first), blend(second));
    let inverse_square = 1.0 / velocity.norm_squared();
    let inverse_cube = inverse_square * inverse_square.sqrt();
    let curvature = velocity.perp(&acceleration) * inverse_cube;
    let by_acceleration = left(velocity) * inverse_cube;
    let by_velocity =
        -left(acceleration) * inverse_cube - velocity * (3.0 * curvature * inverse_square);
    (curvature, std::array::from_fn(|k| by_velocity * first[k] + by_acceleration * second[k]))
}

/// A quarter turn to the left.
#[inline]
pub(super) fn left(vector: Point) -> Point {
    Point::new(-vector.y, vector.x)
}
