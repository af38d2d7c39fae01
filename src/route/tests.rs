//! The line that is made of a route's points.

use std::f64::consts::TAU;

use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::reference_line::LineError;
use super::shapes::{drive, logged, offset, polyline, positions, recorded, rows, vehicles};
use super::*;
use crate::geometry::{Curve, Gear, Point, Pose, Segment};
use crate::testing::{parameters, seeded};

fn cusps(line: &ReferenceLine) -> usize {
    line.pieces.windows(2).filter(|it| it[0].motion.gear() != it[1].motion.gear()).count()
}

fn farthest(line: &ReferenceLine, from: &[Point]) -> f64 {
    line.pieces.iter().map(|piece| offset(piece.motion.end.origin, from)).fold(0.0, f64::max)
}

fn is_drivable(line: &ReferenceLine) -> bool {
    line.pieces.iter().all(|piece| !piece.is_sharp)
}

fn points(poses: &[Pose]) -> Vec<Point> {
    poses.iter().map(|pose| pose.position()).collect()
}

#[test]
fn the_line_of_a_drive_keeps_within_five_centimetres_and_has_its_reversals() {
    for (index, vehicle) in vehicles().enumerate() {
        let radius = vehicle.vehicle.min_turning_radius;
        for seed in 0..24 {
            let mut random = Pcg64::seed_from_u64(seed);
            let reversals = 2 * (seed as usize % 2);
            let spacing = radius * random.random_range(0.005..0.15);
            let poses = drive(&mut random, Pose::new(5e5, 5e6, 1.0), radius, reversals)
                .sample(spacing)
                .poses;
            let with_headings = poses.iter().map(|&pose| pose.into()).collect();
            let given =
                if seed % 3 == 0 { with_headings } else { recorded(&mut random, &poses, 0.0) };
            let line = Route::new(given).unwrap().line(&vehicle).unwrap();
            let miss = farthest(&line, &points(&poses));
            assert!(is_drivable(&line) && miss <= 0.05, "vehicle {index}, seed {seed}: {miss}");
            assert_eq!(cusps(&line), reversals, "vehicle {index}, seed {seed}");
        }
    }
}

#[test]
fn noise_and_standstills_make_no_cusp_and_no_corner() {
    for (index, vehicle) in vehicles().enumerate() {
        let radius = vehicle.vehicle.min_turning_radius;
        for seed in 0..40 {
            let mut random = Pcg64::seed_from_u64(seed);
            let spacing = radius * random.random_range(0.005..0.15);
            let noise = vehicle.vehicle.width * 10f64.powf(random.random_range(-3.0..-1.0));
            let truth = drive(&mut random, Pose::default(), radius, 0).sample(spacing).poses;
            let mut poses = truth.clone();
            for at in [truth.len() - 1, truth.len() / 2, 0] {
                let stood = random.random_range(0..60);
                poses.splice(at..at, vec![truth[at]; stood]);
            }
            let line =
                Route::new(recorded(&mut random, &poses, noise)).unwrap().line(&vehicle).unwrap();
            let miss = farthest(&line, &points(&truth));
            let what =
                format!("vehicle {index}, seed {seed}: {miss} m with {noise} m every {spacing} m");
            assert!(is_drivable(&line) && cusps(&line) == 0, "{what}");
            assert!(miss <= 0.05 + 4.0 * noise, "{what}");
        }
    }
}

#[test]
fn a_noisy_log_keeps_its_reversals_and_its_pace_whichever_columns_it_has() {
    let mut faults = Vec::new();
    for seed in 0..240 {
        let mut random = Pcg64::seed_from_u64(seed);
        let curve = drive(&mut random, Pose::default(), 5.0, 2);
        let log = logged(&curve, [0, 40, 200][seed as usize % 3]);
        let noise = [0.003, 0.01, 0.02, 0.03][random.random_range(0..4)];
        let poses: Vec<Pose> = log.iter().map(|sample| sample.0).collect();
        let mut points = recorded(&mut random, &poses, noise);
        for (point, (pose, speed)) in points.iter_mut().zip(log) {
            point.yaw = (seed & 4 > 0).then_some(pose.yaw + random.random_range(-0.01..0.01));
            point.speed = (seed & 8 > 0).then_some(speed + random.random_range(-0.02..0.02));
        }
        let line = Route::new(points).unwrap().line(&parameters(&[])).unwrap();
        let strokes = line.pieces.chunk_by(|a, b| a.motion.gear() == b.motion.gear());
        let lengths: Vec<f64> =
            strokes.map(|stroke| stroke.iter().map(|it| it.motion.spiral.length).sum()).collect();
        let driven =
            curve.strokes().into_iter().map(|it| it.length() * it.segments[0].gear().sign());
        let is_as_driven = lengths.len() == 3
            && driven.zip(&lengths).all(|(own, other)| (own - other).abs() < 0.5);
        let slowest =
            line.pieces.iter().map(|piece| piece.speed_limit).fold(f64::INFINITY, f64::min);
        if !is_as_driven || !is_drivable(&line) || slowest < 0.15 {
            faults.push(format!(
                "seed {seed}, {noise} m: {lengths:.1?}, {}, {slowest:.2} m/s",
                is_drivable(&line)
            ));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn a_standstill_between_sparse_fixes_is_no_limit_and_a_slow_zone_is_one() {
    for seed in 0..20 {
        let mut random = Pcg64::seed_from_u64(seed);
        let mut xs: Vec<f64> = (0..100).map(|step| 0.4 * f64::from(step)).collect();
        xs.splice(50..50, [20.0; 100]);
        let poses: Vec<Pose> = xs.iter().map(|&x| Pose::new(x, 0.0, 0.0)).collect();
        let mut points = recorded(&mut random, &poses, 0.02);
        for (point, x) in points.iter_mut().zip(xs) {
            let meant = if x == 20.0 {
                0.0
            } else if (30.0..31.0).contains(&x) {
                0.3
            } else {
                2.0
            };
            point.speed = Some(meant + random.random_range(-0.02..0.02));
        }
        let line = Route::new(points).unwrap().line(&parameters(&[])).unwrap();
        let slow = line.pieces.iter().filter(|piece| piece.speed_limit < 1.9);
        let places: Vec<f64> = slow.map(|piece| piece.motion.start.origin.x).collect();
        assert!(
            !places.is_empty() && places.iter().all(|x| (29.5..31.5).contains(x)),
            "{seed}: {places:?}"
        );
    }
}

#[test]
fn a_fix_that_jumps_back_along_the_track_is_no_reversal() {
    let mut points: Vec<RoutePoint> =
        (0..300).map(|step| RoutePoint::new(0.1 * f64::from(step), 0.0)).collect();
    points[150].x -= 3.0;
    let line = Route::new(points).unwrap().line(&parameters(&[])).unwrap();
    assert!(cusps(&line) == 0 && (line.length() - 29.9).abs() < 0.01);
}

#[test]
fn a_corner_is_rounded_within_the_width_and_its_sides_stay_straight() {
    let route = polyline(&[[0.0, 0.0], [40.0, 0.0], [40.0, 40.0]]);
    let line = route.line(&parameters(&[])).unwrap();
    assert!(is_drivable(&line) && (1.4..2.0).contains(&farthest(&line, &positions(&route))));
    let ends = line.pieces.iter().map(|piece| piece.motion.end.origin);
    assert!(ends.filter(|at| at.x < 30.0).all(|at| at.y.abs() < 0.01));
    assert!(!is_drivable(
        &route.line(&parameters(&["route.width=0.5", "route.tolerance=0.5"])).unwrap()
    ));
}

#[test]
fn rows_are_driven_in_one_gear_however_near_together_they_are() {
    for gap in [0.3, 1.0, 3.0, 8.0] {
        let line = rows([0.0, 0.0], 50.0, gap, 4).line(&parameters(&[])).unwrap();
        assert!(line.pieces.iter().all(|piece| piece.motion.gear() == Gear::Forward), "{gap}");
        assert!(!is_drivable(&line) && line.length() > 199.0, "{gap}");
    }
}

#[test]
fn a_route_without_headings_is_driven_in_the_preferred_gear() {
    let route = polyline(&[[0.0, 0.0], [40.0, 0.0]]);
    let line = route.line(&parameters(&["cost.preferred_gear=reverse"])).unwrap();
    assert!(line.pieces.iter().all(|piece| piece.motion.gear() == Gear::Reverse));
}

#[test]
fn a_lap_closes_smoothly_whether_its_recording_stops_short_or_runs_on() {
    for turns in [0.995, 1.0, 1.1] {
        let on_circle = |step: u32| {
            let (sin, cos) = (TAU * turns * f64::from(step) / 200.0).sin_cos();
            RoutePoint::new(20.0 * cos, 20.0 * sin)
        };
        let line = Route::new((0..=200).map(on_circle))
            .unwrap()
            .line(&parameters(&["route.laps=2"]))
            .unwrap();
        assert!(line.is_closed && is_drivable(&line), "{turns}");
        assert!((line.length() - 20.0 * TAU).abs() < 0.1, "{turns}: {}", line.length());
    }
}

#[test]
fn a_lap_that_was_recorded_from_rest_to_rest_is_not_slow_at_its_seam() {
    let circle = Curve::new(Pose::default(), [Segment::new(0.1, 10.0 * TAU)]);
    let log = logged(&circle, 20)
        .into_iter()
        .map(|(pose, speed)| RoutePoint::from(pose).with_speed(speed));
    let line = Route::new(log).unwrap().line(&parameters(&["route.laps=2"])).unwrap();
    assert!(line.pieces.iter().all(|piece| (1.8..=2.0).contains(&piece.speed_limit)));
}

#[test]
fn what_no_map_would_mend_is_refused_with_its_cause() {
    let open = polyline(&[[0.0, 0.0], [20.0, 0.0], [40.0, 0.0], [60.0, 0.0]]);
    assert_eq!(open.line(&parameters(&["route.laps=2"])).unwrap_err(), LineError::NotClosed(60.0));
    let backwards =
        Route::new([0.0, 9.0].map(|x| RoutePoint::new(x, 0.0).with_speed(-1.0))).unwrap();
    assert!(matches!(
        backwards.line(&parameters(&["allow_reverse=false"])),
        Err(LineError::Reverses(_))
    ));
    let far = polyline(&[[0.0, 0.0], [1e9, 0.0]]);
    assert!(matches!(far.line(&parameters(&[])), Err(LineError::TooLong { .. })));
    assert_eq!(
        Route::new([RoutePoint::default(), RoutePoint::new(f64::NAN, 0.0)]),
        Err(RouteError::NotFinite(1))
    );
}

#[test]
fn a_path_that_skips_a_row_has_no_matching() {
    let dense = |route: &Route| -> Vec<Point> {
        let chords = positions(route);
        let parts = chords
            .windows(2)
            .flat_map(|it| (0..50).map(|step| it[0].lerp(&it[1], f64::from(step) / 49.0)));
        parts.collect()
    };
    let both = dense(&rows([0.0, 0.0], 40.0, 3.0, 2));
    assert!(matching(&both, &both, 0.1).is_some_and(|indices| indices.is_sorted()));
    assert_eq!(matching(&dense(&rows([0.0, 0.0], 10.0, 3.0, 2)), &both, 5.0), None);
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn any_points_make_a_connected_line_within_the_lock_or_are_refused(
        steps in prop::collection::vec((-4.0..1.6f64, -3.2..3.2f64, prop::option::of(-3.2..3.2f64), prop::option::of(-2.0..2.0f64)), 2..40),
        rule in prop::sample::select(&["route.laps=1", "route.laps=0", "route.join=nearest", "route.tolerance=0", "vehicle.base_offset=1.3"]),
    ) {
        let mut at = Point::zeros();
        let point = |(exponent, direction, yaw, speed): (f64, f64, _, _)| {
            at += Point::new(direction.cos(), direction.sin()) * 10f64.powf(exponent);
            RoutePoint { x: at.x, y: at.y, yaw, speed }
        };
        let Ok(line) = Route::new(steps.into_iter().map(point)).unwrap().line(&parameters(&[rule])) else { return Ok(()) };
        prop_assert!(line.length().is_finite());
        for pair in line.pieces.windows(2) {
            prop_assert!((pair[0].motion.end.origin - pair[1].motion.start.origin).norm() < 1e-9);
            prop_assert!(pair[0].is_sharp || pair[0].motion.spiral.peak() <= 0.2);
        }
    }
}
