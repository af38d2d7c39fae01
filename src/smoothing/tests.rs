use proptest::prelude::*;

use super::band::BandedMatrix;
use super::contacts::NearestObstacles;
use super::objective::Sum;
use super::spline::{Basis, Spline};
use super::stretch::{Smoothed, Stretch, smooth};
use super::terms::{BoundaryCondition, Terms};
use crate::geometry::{Curve, Frame, Path, Point, Pose, Segment};
use crate::map::{Goal, Map};
use crate::planners::Cancel;
use crate::testing::{parameters, scene, seeded};

fn map_of(boxes: &[[f64; 4]]) -> Map {
    Map::new(scene([80.0, 40.0], 0.05, boxes).into(), &parameters(&[]))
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
fn smoothed(map: &Map, curve: &Curve, steering: Option<f64>) -> (Path, f64) {
    let stretch = Stretch { curve, steering, spacing: 0.1, cancel: &Cancel::default() };
    let Smoothed { frames, unsmoothed_length } = smooth(map, &parameters(&[]), &stretch).unwrap();
    let path = Path::new(frames.iter().map(Frame::pose).collect());
    map.check(path.clone(), curve.start, &Goal::exactly(curve.end()), None).unwrap();
    (path, unsmoothed_length)
}

fn steering_changes(path: &Path) -> Vec<f64> {
    let curvatures: Vec<f64> = path.steps().map(|step| step.curvature).collect();
    curvatures.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect()
}

#[test]
fn every_gradient_equals_its_finite_differences() {
    let mut grid = scene([40.0; 2], 0.1, &[[0.0, 0.0, 40.0, 17.2], [18.0, 22.3, 19.0, 24.0]]);
    grid.cells
        .indexed_iter_mut()
        .for_each(|((y, x), cell)| *cell = (*cell).max(((x + 2 * y) % 60) as i8));
    let parameters = parameters(&[]);
    let map = Map::new(grid.into(), &parameters);
    for raw in [weave(Pose::new(8.1, 20.03, 0.01), 1.0), weave(Pose::new(28.1, 20.03, 0.01), -1.0)]
    {
        let mut spline = Spline::along(&raw, 10);
        let boundary = |pose| BoundaryCondition { frame: Frame::new(pose), steering: Some(0.1) };
        let terms = Terms {
            map: &map,
            parameters: &parameters,
            boundaries: [boundary(raw.start), boundary(raw.end())],
            span_length: 1.9,
            contacts: NearestObstacles::new(&map).gather(&spline, 1.9, 4.0),
            obstacle_factors: vec![2.0; 11],
            curvature_factors: vec![2.0; 11],
        };
        // Away from where the contacts were gathered, and partly beyond the curvature limit.
        for (index, point) in spline.points.iter_mut().enumerate() {
            *point += Point::new((index as f64).sin(), (2.0 * index as f64).cos()) * 0.05;
        }
        for (name, term) in [
            ("voronoi", Terms::voronoi as fn(&_, &Spline, &mut Sum)),
            ("obstacle", Terms::obstacle),
            ("curvature", Terms::curvature),
            ("smoothness", Terms::smoothness),
            ("cells", Terms::cells),
            ("ends", Terms::ends),
        ] {
            let moved = |index: usize, by: f64| {
                let (mut spline, mut sum) = (spline.clone(), Sum::default());
                spline.points[index / 2][index % 2] += by;
                sum.reset(spline.points.len(), 0.0);
                term(&terms, &spline, &mut sum);
                sum
            };
            let gradient = moved(0, 0.0).gradient;
            let size = gradient.iter().map(Point::amax).fold(0.0, f64::max);
            assert!(size > 1e-3, "{name} does not act");
            for index in 0..2 * gradient.len() {
                let expected = (moved(index, 1e-6).value - moved(index, -1e-6).value) / 2e-6;
                let actual = gradient[index / 2][index % 2];
                assert!(
                    (actual - expected).abs() < 1e-5 * size,
                    "{name} {index}: {actual} {expected}"
                );
            }
        }
    }
}

#[test]
fn no_other_curve_through_the_vertices_bends_less() {
    let spline = Spline::along(&weave(Pose::default(), 1.0), 8);
    let bending = |bump: &dyn Fn(f64) -> Point| {
        let at = |t: f64| spline.basis(t).blend(&spline.points).0 + bump(t);
        let points: Vec<Point> = (0..=800).map(|step| at(f64::from(step) / 100.0)).collect();
        points.windows(3).map(|p| (p[0] + p[2] - p[1] * 2.0).norm_squared()).sum::<f64>()
    };
    let least = bending(&|_| Point::zeros());
    for size in [Point::x(), -Point::x(), Point::y(), -Point::y()].map(|axis| axis * 0.002) {
        // Both keep the vertices and the end tangents; the second turns the tangents between.
        let wave = |t: f64| (t * std::f64::consts::PI).sin();
        assert!(bending(&|t| size * wave(t).powi(2)) > least);
        assert!(bending(&|t| size * wave(t) * wave(t / 8.0)) > least);
    }
}

#[test]
fn a_weave_becomes_straight_in_either_gear() {
    for sign in [1.0, -1.0] {
        let raw = weave(Pose::new(40.0, 20.0, 0.3), sign);
        let (path, unsmoothed) = smoothed(&map_of(&[]), &raw, None);
        assert_eq!(unsmoothed, 0.0);
        assert!(steering_changes(&path).iter().sum::<f64>() < 0.01);
    }
}

#[test]
fn the_body_moves_away_from_a_wall() {
    let raw = curve(Pose::new(5.0, 11.2, 0.0), &[(0.0, 60.0)]);
    let (path, _) = smoothed(&map_of(&[[20.0, 0.0, 50.0, 10.0]]), &raw, None);
    let beside = path.poses.iter().filter(|pose| (20.0..50.0).contains(&pose.x));
    assert!(beside.map(|pose| pose.y).fold(f64::MAX, f64::min) > 12.0);
}

#[test]
fn it_goes_on_from_the_steering_before_it_without_a_jump() {
    for sign in [1.0, -1.0] {
        let raw = curve(Pose::new(40.0, 20.0, 0.0), &[(0.0, 20.0 * sign)]);
        let (path, _) = smoothed(&map_of(&[]), &raw, Some(0.1));
        assert!((path.steps().next().unwrap().curvature - 0.1).abs() < 0.005);
        assert!(steering_changes(&path).iter().all(|&change| change < 0.005));
    }
}

#[test]
fn only_the_part_that_cannot_be_smoothed_keeps_its_raw_curve() {
    // A bend at full lock, in a channel that is the very sweep of the body.
    let segments = [(0.1, 3.0), (-0.1, 6.0), (0.1, 3.0), (0.0, 25.0), (0.2, 7.0), (0.0, 4.0)];
    let raw = curve(Pose::new(5.0, 10.0, 0.0), &segments);
    let mut grid = scene([60.0, 30.0], 0.02, &[[35.0, 0.0, 60.0, 30.0]]);
    for frame in raw.sample_frames(0.02).into_iter().filter(|frame| frame.origin.x > 30.0) {
        for (along, across) in (-101..=361)
            .flat_map(|x| [(x, -91), (x, 91)])
            .chain((-91..=91).flat_map(|y| [(-101, y), (361, y), (360, y)]))
        {
            let cell = frame.point(Point::new(f64::from(along), f64::from(across)) * 0.01) / 0.02;
            let (x, y) = (cell.x as usize, cell.y as usize);
            grid.cells.slice_mut(ndarray::s![y - 1..=y + 1, x - 1..=x + 1]).fill(0);
        }
    }
    let (path, unsmoothed) = smoothed(&Map::new(grid.into(), &parameters(&[])), &raw, None);
    assert!((1.0..22.0).contains(&unsmoothed), "{unsmoothed}");
    assert!(steering_changes(&path)[..200].iter().all(|&change| change < 0.005));
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn the_band_solves_its_system(
        vectors in prop::collection::vec(prop::array::uniform8(-1.0..1.0f64), 6),
        right in prop::collection::vec((-1.0..1.0f64, -1.0..1.0f64), 9),
    ) {
        let points = |v: &[f64; 8]| -> [Point; 4] { std::array::from_fn(|k| Point::new(v[2 * k], v[2 * k + 1])) };
        let right: Vec<Point> = right.into_iter().map(|(x, y)| Point::new(x, y)).collect();
        let mut band = BandedMatrix::default();
        band.reset(9, 0.1);
        vectors.iter().enumerate().for_each(|(first, vector)| band.add(first, &points(vector), 2.0));
        let solution = band.solve(&right);
        let mut product: Vec<Point> = solution.iter().map(|x| x * 0.1).collect();
        for (first, vector) in vectors.iter().map(points).enumerate() {
            let dot: f64 = vector.iter().zip(&solution[first..]).map(|(v, x)| v.dot(x)).sum();
            product[first..].iter_mut().zip(vector).for_each(|(sum, v)| *sum += v * 2.0 * dot);
        }
        prop_assert!(product.iter().zip(&right).all(|(a, b)| (a - b).norm() < 1e-9));
    }

    #[test]
    fn a_spline_ends_as_its_curve_does(
        arcs in prop::collection::vec((-0.2..0.2f64, 0.3..6.0f64), 1..6),
        sign in prop::sample::select(vec![1.0, -1.0]),
    ) {
        let arcs: Vec<_> = arcs.into_iter().map(|(curvature, length)| (curvature, sign * length)).collect();
        let raw = curve(Pose::new(1.0, 2.0, 3.0), &arcs);
        let spline = Spline::along(&raw, 12);
        crate::testing::assert_near(spline.frame(&Basis::new(0, 0.0)).pose(), raw.start, 1e-9);
        crate::testing::assert_near(spline.frame(&Basis::new(11, 1.0)).pose(), raw.end(), 1e-9);
    }
}
