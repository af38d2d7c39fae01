//! Routes and vehicles that the tests share.

use rand::RngExt;
use rand_pcg::Pcg64;

use super::{Route, RoutePoint};
use crate::geometry::{Curve, Point, Pose, Segment};
use crate::params::Parameters;
use crate::testing::parameters;

/// Wheelbase, width, both overhangs, turning radius and margin: the shipped vehicles, and a tractor.
const VEHICLES: [[f64; 6]; 5] = [
    [2.7, 1.8, 0.9, 1.0, 5.0, 0.1],
    [0.33, 0.31, 0.13, 0.12, 0.75, 0.03],
    [1.65, 1.2, 0.3, 0.45, 2.9, 0.1],
    [1.2, 1.0, 0.35, 0.45, 1.2, 0.1],
    [2.8, 3.0, 1.0, 2.5, 5.5, 0.2],
];

pub fn vehicles() -> impl Iterator<Item = Parameters> {
    VEHICLES.into_iter().map(|sizes| {
        let names = [
            "wheelbase",
            "width",
            "front_overhang",
            "rear_overhang",
            "min_turning_radius",
            "margin",
        ];
        let mut own = parameters(&[]);
        for (name, metres) in names.iter().zip(sizes) {
            own.set(&format!("vehicle.{name}"), &metres.to_string()).unwrap();
        }
        own
    })
}

pub fn polyline(corners: &[[f64; 2]]) -> Route {
    Route::new(corners.iter().map(|&[x, y]| RoutePoint::new(x, y))).unwrap()
}

/// Rows along x from `[x, y]`, to and fro.
pub fn rows([x, y]: [f64; 2], length: f64, gap: f64, count: u32) -> Route {
    let row = |index: u32| {
        let ends = if index.is_multiple_of(2) { [x, x + length] } else { [x + length, x] };
        ends.map(|x| [x, y + gap * f64::from(index)])
    };
    polyline(&(0..count).flat_map(row).collect::<Vec<_>>())
}

/// What a driver does: bends within 70% of the lock, and so many reversals.
pub fn drive(random: &mut Pcg64, start: Pose, radius: f64, cusps: usize) -> Curve {
    let mut segments = Vec::new();
    for stroke in 0..=cusps {
        let (sign, count) = if stroke % 2 == 0 { (1.0, 3) } else { (-1.0, 1) };
        let mut curvature = 0.0;
        for _ in 0..count {
            let next = random.random_range(-0.7..0.7) / radius;
            let ramp = (1..=10).map(|step| curvature + (next - curvature) * f64::from(step) / 10.0);
            segments.extend(ramp.map(|own| Segment::new(own, sign * 0.06 * radius)));
            segments.push(Segment::new(next, sign * radius * random.random_range(0.3..1.2)));
            curvature = next;
        }
    }
    Curve::new(start, segments)
}

/// The poses of a curve as a logger has them at 20 Hz, with their speeds. The vehicle gathers speed and brakes
/// gently, and stands for so many samples at each stop.
pub fn logged(curve: &Curve, standing: usize) -> Vec<(Pose, f64)> {
    const ACCELERATION: f64 = 0.7;
    let mut samples = vec![(curve.start, 0.0); standing];
    for stroke in curve.strokes() {
        let sign = stroke.segments[0].gear().sign();
        let mut driven = 0.0;
        while driven < stroke.length() {
            let speed =
                (2.0 * ACCELERATION * driven.min(stroke.length() - driven)).sqrt().clamp(0.03, 2.0);
            samples.push((stroke.slice(0.0, driven).end(), sign * speed));
            driven += speed / 20.0;
        }
        samples.extend(vec![(stroke.end(), 0.0); standing]);
    }
    samples
}

/// With so much noise in each coordinate, and no headings.
pub fn recorded(random: &mut Pcg64, poses: &[Pose], noise: f64) -> Vec<RoutePoint> {
    // The sum of twelve uniform numbers is all but normal.
    let mut error = || noise * (0..12).map(|_| random.random_range(-0.5..0.5)).sum::<f64>();
    poses.iter().map(|pose| RoutePoint::new(pose.x + error(), pose.y + error())).collect()
}

/// From a point to the chords between others.
pub fn offset(point: Point, line: &[Point]) -> f64 {
    let to_chord = |ends: &[Point]| {
        let along = ends[1] - ends[0];
        let share =
            ((point - ends[0]).dot(&along) / along.norm_squared().max(1e-18)).clamp(0.0, 1.0);
        (ends[0] + along * share - point).norm()
    };
    line.windows(2).map(to_chord).fold(f64::INFINITY, f64::min)
}

pub fn positions(route: &Route) -> Vec<Point> {
    route.points().iter().map(|point| point.position()).collect()
}
