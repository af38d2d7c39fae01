//! The gradient against finite differences, and what a smoothed path must be like.

use std::time::{Duration, Instant};

use nalgebra::Vector3;
use proptest::prelude::*;

use super::contacts::{NearestObstacles, Place};
use super::objective::Objective;
use super::preconditioner::Preconditioned;
use super::settings::Settings;
use super::smoother::Smoothed;
use super::spline::Spline;
use super::{Boundary, Candidate, Effort, Smoother};
use crate::cost::{CostModel, Timing};
use crate::geometry::{Curve, Frame, Gear, Motion, Path, Point, Pose, Segment};
use crate::map::{Goal, Grid, Map, StartRule};
use crate::planners::CancelToken;
use crate::testing::{parameters, scene, seeded};

fn map_of(boxes: &[[f64; 4]]) -> Map {
    Map::new(scene([120.0, 80.0], 0.1, boxes).into(), &parameters(&[]))
}

fn curve(start: Pose, segments: &[(f64, f64)]) -> Curve {
    Curve::new(start, segments.iter().map(|&(curvature, length)| Segment::new(curvature, length)))
}

/// Weaves about a straight line, as a search's arcs do.
fn weave(start: Pose, sign: f64) -> Curve {
    let arcs = [(0.18, 2.0), (-0.18, 4.0), (0.18, 4.0), (-0.18, 4.0), (0.18, 2.0), (0.0, 3.0)];
    curve(start, &arcs.map(|(curvature, length)| (curvature, sign * length)))
}

/// Smooths a curve, and holds the result to the exact check.
#[track_caller]
fn smoothed(map: &Map, curve: &Curve, before: Boundary) -> (Path, Smoothed) {
    let candidate = Candidate {
        motions: curve.motions(),
        end_cost: 0.0,
        boundaries: [before, Boundary::default()],
    };
    let (_, smoothed) = Smoother::new(
        map,
        parameters(&[]),
        &CancelToken::default(),
        Instant::now() + Duration::from_secs(600),
    )
    .smooth(&[candidate])
    .unwrap();
    let mut path = Path::default();
    for stroke in smoothed.motions.chunk_by(|a, b| a.gear() == b.gear()) {
        let frames = map.sample_free(0.1, None, |spacing| Motion::sample(stroke, spacing)).unwrap();
        path.append(&Path::new(frames.iter().map(Frame::pose).collect()));
    }
    map.check(path.clone(), &StartRule::at(curve.start), &Goal::exactly(curve.end())).unwrap();
    (path, smoothed)
}

fn turning(path: &Path) -> f64 {
    path.steps().map(|step| step.curvature.abs() * step.length).sum()
}

/// The steepest change of curvature within a gear, as a share of the limit.
fn sharpness(map: &Map, path: &Path) -> f64 {
    let steps = path.segments();
    let pairs = steps.windows(2).filter(|pair| pair[0].gear() == pair[1].gear());
    let rates = pairs.map(|pair| ((pair[1].curvature - pair[0].curvature) / pair[0].length).abs());
    rates.fold(0.0, f64::max) / map.vehicle.steering.max_sharpness()
}

/// Frees the cells that the default car sweeps on a curve, with `slack` metres more.
fn carve(grid: &mut Grid, curve: &Curve, slack: f64) {
    let frames: Vec<Frame> = curve.sample(slack).poses.into_iter().map(Frame::new).collect();
    let (cell, slack) = (grid.resolution, slack + 0.71 * grid.resolution);
    for frame in frames {
        let centre = frame.point(Point::new(1.3, 0.0));
        let around = |at: f64| ((at - 3.0) / cell) as usize..((at + 3.0) / cell) as usize;
        for (x, y) in around(centre.x).flat_map(|x| around(centre.y).map(move |y| (x, y))) {
            let local = frame.local(Point::new(x as f64 + 0.5, y as f64 + 0.5) * cell);
            if (local.x - 1.3).abs() < 2.3 + slack && local.y.abs() < 0.9 + slack {
                grid.cells[(y, x)] = 0;
            }
        }
    }
}

#[test]
fn the_gradient_equals_its_finite_differences() {
    /// With a small step, single precision shows. With a large one, the fields' kinks do.
    const STEPS: [f64; 3] = [3e-4, 1e-3, 3e-3];
    let mut grid = scene([40.0; 2], 0.1, &[[0.0, 0.0, 40.0, 17.2], [18.0, 22.3, 19.0, 24.0]]);
    grid.cells
        .indexed_iter_mut()
        .for_each(|((y, x), cell)| *cell = (*cell).max(((x + 2 * y) % 60) as i8));
    let parameters = parameters(&["cost.reverse=3"]);
    let (map, cost_model) = (Map::new(grid.into(), &parameters), CostModel::new(&parameters));
    let raw = curve(
        Pose::new(8.1, 19.03, 0.01),
        &[(0.1, 3.0), (-0.08, 6.0), (0.02, 7.0), (-0.15, -3.0), (0.1, -2.0)],
    );
    let rolling = Boundary { gear: Some(Gear::Forward), steering: Some(0.09) };
    let boundaries = [rolling, Boundary { gear: None, steering: Some(0.0) }];
    let knots = Spline::along(&map, &cost_model, &raw.motions(), boundaries, 2.0);
    let mut objective = Objective::new(
        &map,
        &cost_model,
        &parameters.smoother,
        &knots,
        boundaries,
        Default::default(),
        Settings::USUAL,
    );
    let (count, mut spline) = (knots.lengths.len(), knots.clone());
    let no_gains = vec![Default::default(); count];
    // Faster than any limit allows, so that each has a part.
    spline.roll_out(&knots, &vec![Vector3::new(0.0, 0.2, 0.0); count], 1.0, &no_gains, 1.0);
    objective.update_multipliers(&spline);
    objective.surroundings.gather(&NearestObstacles::new(&map), &spline, 1.0);
    let stations = objective.surroundings.batches.iter().flat_map(|batch| &batch.stations);
    assert!(stations.flat_map(|it| it.with_contacts).map(u8::count_ones).sum::<u32>() > 10);

    let (mut terms, mut newton) = (Vec::new(), Preconditioned::default());
    let value = objective.evaluate(&spline, &mut terms);
    assert_eq!(objective.evaluate_with(crate::simd::baseline(), &spline, &mut Vec::new()), value);
    newton.update(&terms, &vec![0.0; count]);
    // The last knot is given.
    for (piece, control) in
        (0..count - 1).flat_map(|piece| [0, 1, 2].map(|control| (piece, control)))
    {
        let mut moved = |by: f64| {
            let (mut direction, mut trial) = (vec![Vector3::zeros(); count], spline.clone());
            direction[piece][control] = by;
            trial.roll_out(&spline, &direction, 1.0, &newton.gains, 1.0);
            objective.evaluate(&trial, &mut terms)
        };
        let actual = newton.gradient[piece][control];
        let differences = STEPS.map(|step| (moved(step) - moved(-step)) / (2.0 * step));
        assert!(
            differences.iter().any(|it| (actual - it).abs() < 0.01 * it.abs() + 0.05),
            "{piece} {control}: {actual}, not {differences:?}"
        );
    }
}

#[test]
fn a_weave_becomes_straight_in_either_gear() {
    for sign in [1.0, -1.0] {
        let (path, _) =
            smoothed(&map_of(&[]), &weave(Pose::new(40.0, 20.0, 0.3), sign), Boundary::default());
        assert!(turning(&path) < 0.03, "{}", turning(&path));
    }
}

#[test]
fn the_body_moves_away_from_a_wall() {
    let raw = curve(Pose::new(5.0, 11.2, 0.0), &[(0.0, 60.0)]);
    let (path, _) = smoothed(&map_of(&[[20.0, 0.0, 50.0, 10.0]]), &raw, Boundary::default());
    let beside = path.poses.iter().filter(|pose| (20.0..50.0).contains(&pose.x));
    assert!(beside.map(|pose| pose.y).fold(f64::MAX, f64::min) > 12.0);
}

#[test]
fn an_aisle_between_full_and_empty_bays_is_driven_straight() {
    for (width, period) in [(4.2, 4), (5.0, 8), (6.5, 12)] {
        let bay = |index: u32| {
            let (x, y) = (
                2.0 + 2.7 * f64::from(index),
                if index % period < period / 2 { 5.4 } else { 10.0 + width },
            );
            [x, y, x + 1.9, y + 4.6]
        };
        let raw = curve(Pose::new(3.0, 10.0 + width / 2.0, 0.0), &[(0.0, 105.0)]);
        let (path, _) =
            smoothed(&map_of(&(0..42).map(bay).collect::<Vec<_>>()), &raw, Boundary::default());
        assert!(turning(&path) < 0.1, "{width}: {}", turning(&path));
    }
}

#[test]
fn it_goes_on_from_the_steering_before_it_without_a_jump() {
    for gear in [Gear::Forward, Gear::Reverse] {
        let (map, raw) =
            (map_of(&[]), curve(Pose::new(40.0, 20.0, 0.0), &[(0.0, 20.0 * gear.sign())]));
        let (path, _) = smoothed(&map, &raw, Boundary { gear: Some(gear), steering: Some(0.1) });
        assert!((path.segments()[0].curvature - 0.1).abs() < 0.01);
        assert!(sharpness(&map, &path) < 1.05);
    }
}

#[test]
fn a_needless_stroke_is_dropped() {
    let raw = curve(Pose::new(40.0, 20.0, 0.0), &[(0.0, 10.0), (-0.2, -0.5), (0.1, 10.0)]);
    assert!(smoothed(&map_of(&[]), &raw, Boundary::default()).0.cusps().is_empty());
}

#[test]
fn a_tunnel_with_centimetres_to_spare_is_smoothed_with_its_cusp() {
    let raw = curve(
        Pose::new(8.0, 12.0, 0.4),
        &[(0.0, 5.0), (-0.15, 6.0), (0.0, 4.0), (0.15, -6.0), (0.0, -3.0)],
    );
    let mut grid = scene([35.0, 30.0], 0.1, &[[0.0, 0.0, 35.0, 30.0]]);
    carve(&mut grid, &raw, 0.05);
    let map = Map::new(grid.into(), &parameters(&[]));
    let (path, smoothed) = smoothed(&map, &raw, Boundary::default());
    assert!(smoothed.unsmoothed_length == 0.0 && sharpness(&map, &path) < 1.05);
}

#[test]
fn a_part_that_cannot_be_smoothed_does_not_keep_the_rest_raw() {
    // The channel leaves the last stroke no room to ease from lock to lock.
    let arcs = [(0.1, 3.0), (-0.1, 6.0), (0.1, 3.0), (0.0, 25.0), (0.2, -5.0), (-0.2, -5.0)];
    let raw = curve(Pose::new(5.0, 10.0, 0.0), &arcs);
    let mut grid = scene([50.0, 25.0], 0.04, &[[28.0, 0.0, 50.0, 25.0]]);
    carve(&mut grid, &raw.slice(15.0, 47.0), 0.02);
    let map = Map::new(grid.into(), &parameters(&[]));
    let (path, smoothed) = smoothed(&map, &raw, Boundary::default());
    assert!(smoothed.unsmoothed_length < 10.1 && sharpness(&map, &path) > 1.05);
    assert!(sharpness(&map, &Path::new(path.poses[..200].to_vec())) < 1.05);
}

#[test]
fn a_path_that_grazes_a_wall_is_pushed_out_and_one_through_too_narrow_a_gap_is_not() {
    let retracted = |gap: f64| {
        let walls = [[30.0, 0.0, 34.0, 19.2], [30.0, 19.2 + gap, 34.0, 80.0]];
        let map = map_of(&walls);
        // The body's right side is 0.1 m within the lower wall.
        let motions = curve(Pose::new(15.0, 20.0, 0.0), &[(0.0, 35.0)]).motions();
        let candidate = Candidate { motions, end_cost: 0.0, boundaries: Default::default() };
        let deadline = Instant::now() + Duration::from_secs(600);
        let cancel = CancelToken::default();
        let (_, smoothed) = Smoother::new(&map, parameters(&[]), &cancel, deadline)
            .retract(&[candidate], Effort::Utmost)?;
        Some(map.first_blocked_frame(&Motion::sample(&smoothed.motions, 0.1), None))
    };
    assert_eq!(retracted(1.9), Some(None));
    assert_eq!(retracted(1.7), None);
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn in_the_open_any_arcs_become_quicker_to_drive_and_gentle_at_the_wheel(
        arcs in prop::collection::vec((-0.18..0.18f64, prop_oneof![1.5..8.0, -5.0..-1.5]), 2..6),
    ) {
        let (map, raw) = (map_of(&[]), curve(Pose::new(60.0, 40.0, 0.0), &arcs));
        let (path, _) = smoothed(&map, &raw, Boundary::default());
        let dynamics = CostModel::new(&parameters(&[])).dynamics;
        let [before, after] = [&raw.sample(0.1), &path].map(|path| Timing::REST_TO_REST.seconds(&dynamics, &path.segments()));
        prop_assert!(after < 1.001 * before, "{after}, {before}");
        prop_assert!(sharpness(&map, &path) < 1.05);
    }

    #[test]
    fn at_a_cusp_the_contacts_hold_the_nearest_post(
        posts in prop::collection::vec([160..240usize, 160..240usize], 30),
        yaw in -3.0..3.0f64,
        footprint in prop::sample::select(&[
            "[[-1,-0.9],[3,-0.9],[3,0.9],[-1,0.9]]",
            "[[1,0],[0.92,0.38],[0.71,0.71],[0.38,0.92],[0,1],[-0.38,0.92],[-0.71,0.71],[-0.92,0.38],[-1,0],[-0.92,-0.38],[-0.71,-0.71],[-0.38,-0.92],[0,-1],[0.38,-0.92],[0.71,-0.71],[0.92,-0.38]]",
            "[[-1,-0.9],[1,-0.9],[1,-0.2],[3,-0.2],[3,0.2],[1,0.2],[1,0.9],[-1,0.9]]",
        ][..]),
    ) {
        let parameters = parameters(&[&format!("vehicle.footprint={footprint}")]);
        let body = crate::vehicle::Vehicle::new(&parameters).body;
        let at = Frame::new(Pose::new(20.0, 20.0, yaw));
        let gap = |[y, x]: [usize; 2]| {
            let corners = [[0, 0], [0, 1], [1, 0], [1, 1]].map(|[i, j]| Point::new((x + i) as f64, (y + j) as f64) * 0.1);
            corners.map(|corner| body.signed_distance(at.local(corner)).0).into_iter().fold(f64::MAX, f64::min)
        };
        let mut grid = scene([40.0; 2], 0.1, &[]);
        let posts: Vec<[usize; 2]> = posts.into_iter().filter(|&post| gap(post) > 0.05).collect();
        posts.iter().for_each(|&post| grid.cells[post] = 100);
        let map = Map::new(grid.into(), &parameters);

        // A long swing has every cell near the body looked at.
        let mut contacts = Vec::new();
        let place = Place { at, curvature: 1.0, is_cusp: true };
        NearestObstacles::new(&map).add_contacts(&place, 4.0, |_| 100.0, &mut contacts);
        let found = contacts.iter().map(|it| body.signed_distance(at.local(it.obstacle)).0).fold(f64::MAX, f64::min);
        let nearest = posts.into_iter().map(gap).fold(f64::MAX, f64::min);
        prop_assert!(found > nearest - 0.02);
        prop_assert!(nearest > 0.25 || found < nearest + 0.03, "{found}, not {nearest}");
    }
}
