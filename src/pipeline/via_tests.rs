//! Via poses, with both searches.

use std::f64::consts::PI;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::Request;
use super::site_tests::{between, ground, path, planners, reversed};
use crate::geometry::{Path, Point, Pose};
use crate::route::shapes::{drive, recorded};
use crate::testing::{scene, seeds};

/// Half the spacing of the poses on [`ground`].
const HALF_STEP: f64 = 0.101;

fn passes_in_turn(path: &Path, waypoints: &[[f64; 2]], tolerance: f64) -> bool {
    let mut rest = &path.poses[..];
    waypoints.iter().all(|&at| {
        let passes = |pose: &Pose| (pose.position() - Point::from(at)).norm() <= tolerance;
        rest.iter().position(passes).inspect(|&index| rest = &rest[index..]).is_some()
    })
}

#[test]
fn waypoints_without_a_heading_are_passed_without_a_loop_or_a_cusp() {
    let waypoints = [[16.0, 8.0], [28.0, 14.0], [40.0, 16.0], [40.0, 28.0], [24.0, 28.0]];
    let direct = between([4.0, 8.0, 0.0], [10.0, 28.0, PI]);
    let askew = direct.clone().with_via(waypoints.map(|[x, y]| Pose::new(x, y, 2.5)));
    for (request, settings, tolerance) in [
        (direct.with_via_positions(waypoints), &[][..], 0.0),
        (askew, &["goal.via_heading=any", "goal.via_tolerance=1"], 1.0),
    ] {
        for mut planner in planners(&ground(&[]), &[], settings) {
            let path = path(&mut planner, &request);
            let passed = |at| {
                path.poses
                    .iter()
                    .position(|pose| {
                        (pose.position() - Point::from(at)).norm() < tolerance + HALF_STEP
                    })
                    .unwrap()
            };
            assert!(waypoints.map(passed).is_sorted());
            assert!(path.cusps().is_empty() && path.length() < 88.0, "{}", path.length());
        }
    }
}

#[test]
fn a_waypoint_in_a_winding_corridor_is_passed_the_way_the_corridor_leads() {
    // In the middle aisle that is against the straight line from the start to the goal.
    let aisles = scene([70.0, 21.0], 0.2, &[[0.0, 5.0, 54.0, 8.0], [16.0, 13.0, 70.0, 16.0]]);
    let request = between([24.0, 2.5, 0.0], [46.0, 18.5, 0.0]).with_via_positions([[35.0, 10.5]]);
    let [mut planner, _] = planners(&aisles, &[], &["vehicle.min_turning_radius=3.5"]);
    assert_eq!(reversed(&path(&mut planner, &request)), 0.0);
}

#[test]
fn random_waypoints_two_radii_apart_are_passed_without_a_loop_or_a_cusp() {
    let mut planners = planners(&scene([200.0, 200.0], 0.5, &[]), &[], &[]);
    let mut faults = Vec::new();
    for seed in seeds(0..12) {
        let mut random = Pcg64::seed_from_u64(seed);
        let start = Pose::new(100.0, 100.0, random.random_range(-3.0..3.0));
        let mut at = start.advance(0.0, random.random_range(10.0..18.0));
        let mut waypoints = Vec::new();
        for _ in 0..4 {
            waypoints.push([at.x, at.y]);
            at.yaw += random.random_range(-1.57..1.57);
            at = at.advance(0.0, random.random_range(10.0..18.0));
        }
        for planner in &mut planners {
            let path =
                path(planner, &Request::new(start, at).with_via_positions(waypoints.clone()));
            if !path.cusps().is_empty() || path.length() > 95.0 {
                faults.push((
                    seed,
                    planner.parameters().planner,
                    path.cusps().len(),
                    path.length(),
                ));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:?}");
}

#[test]
fn a_noisy_track_is_passed_within_its_tolerance_without_a_loop_or_a_cusp() {
    let mut planners = planners(&scene([200.0, 200.0], 0.5, &[]), &[], &["goal.via_tolerance=1"]);
    let mut faults = Vec::new();
    for seed in seeds(0..12) {
        let mut random = Pcg64::seed_from_u64(seed);
        let start = Pose::new(100.0, 100.0, random.random_range(-3.0..3.0));
        let road = drive(&mut random, start, if seed % 2 == 0 { 7.0 } else { 15.0 }, 0);
        let poses = road.sample(random.random_range(0.5..3.0)).poses;
        let fixes = recorded(&mut random, &poses[1..poses.len() - 1], 0.22);
        let waypoints: Vec<[f64; 2]> = fixes.iter().map(|fix| [fix.x, fix.y]).collect();
        for planner in &mut planners {
            let path = path(
                planner,
                &Request::new(start, road.end()).with_via_positions(waypoints.clone()),
            );
            assert!(passes_in_turn(&path, &waypoints, 1.0 + 1e-9), "{seed}");
            if !path.cusps().is_empty() || path.length() > 1.05 * road.length() {
                faults.push((
                    seed,
                    planner.parameters().planner,
                    path.cusps().len(),
                    path.length() / road.length(),
                ));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:?}");
}

#[test]
fn a_waypoint_on_a_post_is_passed_beside_it() {
    for (y, goal) in [(10.0, [45.0, 10.0, 0.0]), (22.0, [45.0, 8.0, -0.5])] {
        let post = [24.6, y - 0.4, 25.4, y + 0.4];
        for mut planner in planners(&ground(&[post]), &[], &["goal.via_tolerance=3"]) {
            let free = between([5.0, 10.0, 0.0], goal).with_via_positions([[25.0, y]]);
            let headed = between([5.0, 10.0, 0.0], goal).with_via([Pose::new(25.0, y, 0.0)]);
            for request in [free, headed] {
                let path = path(&mut planner, &request);
                assert!(passes_in_turn(&path, &[[25.0, y]], 3.0) && path.cusps().is_empty());
                assert!(path.length() < 54.0, "{}", path.length());
            }
        }
    }
}

#[test]
fn waypoints_to_and_fro_on_one_line_are_passed_in_their_order() {
    let waypoints = [[35.0, 18.0], [15.0, 18.0], [25.0, 18.0]];
    for mut planner in planners(&ground(&[]), &[], &["goal.via_tolerance=1"]) {
        let request = between([5.0, 18.0, 0.0], [44.0, 18.0, 0.0]).with_via_positions(waypoints);
        assert!(passes_in_turn(&path(&mut planner, &request), &waypoints, 1.0));
    }
}

#[test]
fn the_lattice_keeps_straight_between_two_ends_beside_a_wall() {
    let [_, mut lattice] = planners(&scene([100.0, 60.0], 0.2, &[]), &[], &[]);
    let path = path(&mut lattice, &between([20.0, 1.6, 0.0], [80.0, 1.6, 0.0]));
    assert!(path.poses.iter().all(|pose| pose.y < 1.7));
}
