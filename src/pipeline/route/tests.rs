//! Paths along routes. Each is measured on its poses alone.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::super::{PathPlanner, Plan, Request};
use crate::geometry::{Path, Point, Pose};
use crate::map::Grid;
use crate::params::Parameters;
use crate::params::site::{Lane, SpeedLimit};
use crate::planners::Status;
use crate::route::shapes::{drive, offset, polyline, positions, recorded, rows, vehicles};
use crate::route::{Route, RoutePoint};
use crate::testing::{parameters, scene, seeds};

const START: Pose = Pose::new(10.0, 20.0, 0.0);

fn field(boxes: &[[f64; 4]]) -> Grid {
    scene([100.0, 60.0], 0.2, boxes)
}

fn row() -> Route {
    polyline(&[[10.0, 20.0], [90.0, 20.0]])
}

fn follow(grid: Grid, parameters: Parameters, start: Pose, route: &Route) -> Plan {
    let mut planner = PathPlanner::new(parameters);
    planner.set_map(grid);
    planner.solve(&Request::along_route(start, route.clone()))
}

#[track_caller]
fn path(plan: &Plan, status: Status) -> &Path {
    assert_eq!(plan.status, status, "{}", plan.message);
    plan.path().unwrap().path()
}

fn end(path: &Path) -> Pose {
    path.poses[path.poses.len() - 1]
}

#[test]
fn no_wall_and_no_planner_pulls_a_path_off_a_free_row() {
    for (mut vehicle, planner) in
        vehicles().zip(["hybrid_astar", "lattice", "rrt"].into_iter().cycle())
    {
        vehicle.set("planner", planner).unwrap();
        let wall = [0.0, 20.6 + 0.5 * vehicle.vehicle.width, 100.0, 30.0];
        let plan = follow(field(&[wall]), vehicle, START, &row());
        let path = path(&plan, Status::Ok);
        assert!(path.poses.iter().all(|pose| (pose.y - 20.0).abs() < 1e-6), "{planner}");
        assert!((path.length() - 80.0).abs() < 1e-3);
    }
}

#[test]
fn an_obstacle_is_passed_within_the_width_and_the_row_is_rejoined_soon() {
    for vehicle in vehicles() {
        let (width, radius) = (vehicle.vehicle.width, vehicle.vehicle.min_turning_radius);
        let plan = follow(field(&[[50.0, 19.8, 50.4, 20.2]]), vehicle, START, &row());
        let path = path(&plan, Status::Ok);
        assert!(path.cusps().is_empty() && plan.unsmoothed_length == 0.0, "{width}");
        for pose in &path.poses {
            let most = if (pose.x - 50.0).abs() < 4.0 * radius + 1.0 { 3.0 * width } else { 0.01 };
            assert!((pose.y - 20.0).abs() <= most, "{width}: {pose:?}");
        }
    }
}

#[test]
fn a_vehicle_waits_where_the_way_round_is_beyond_its_width() {
    let wall = [50.0, 12.0, 51.0, 28.0];
    for (setting, cause) in
        [("route.width=0", "route.width is 0"), ("route.width=5", "no way round")]
    {
        let plan = follow(field(&[wall]), parameters(&[setting]), START, &row());
        let path = path(&plan, Status::RouteBlocked);
        assert!((40.0..46.4).contains(&end(path).x) && (end(path).y - 20.0).abs() < 1e-6);
        assert!(plan.message.contains(cause) && plan.obstruction().is_some(), "{}", plan.message);
    }
    path(&follow(field(&[wall]), parameters(&["route.width=12"]), START, &row()), Status::Ok);
}

#[test]
fn a_vehicle_a_hair_short_of_where_it_waits_or_of_a_cusp_gets_a_path() {
    let there_and_back = polyline(&[[10.0, 20.0], [40.0, 20.0], [15.0, 20.0]]);
    for (route, boxes) in [(row(), &[[50.0, 19.0, 51.0, 21.0]][..]), (there_and_back, &[])] {
        let mut planner = PathPlanner::new(parameters(&["route.width=0"]));
        planner.set_map(field(boxes));
        let whole = planner.solve(&Request::along_route(START, route.clone()));
        let poses = whole.path().unwrap().poses();
        let farthest = poses.iter().map(|pose| pose.x).fold(0.0, f64::max);
        for short in [1e-5, 1e-4, 3e-4, 2e-3, 0.02, -1e-4, -0.02] {
            let start = Pose::new(farthest - short, 20.00009, 0.0);
            let plan = planner.solve(
                &Request::along_route(start, route.clone()).with_route_station(start.x - 10.01),
            );
            assert_eq!(plan.status, whole.status, "{short}: {}", plan.message);
        }
    }
}

#[test]
fn a_blocked_row_is_not_left_for_the_next() {
    // The way into the second row is free, and within the width.
    let wall = [50.0, 0.0, 51.0, 60.0];
    let plan = follow(field(&[wall]), parameters(&[]), START, &rows([10.0, 20.0], 70.0, 3.0, 2));
    assert!(
        path(&plan, Status::RouteBlocked).poses.iter().all(|pose| (pose.y - 20.0).abs() < 0.01)
    );
}

#[test]
fn a_headland_without_room_is_taken_in_strokes_and_each_row_is_driven() {
    let route = rows([10.0, 20.0], 70.0, 3.0, 3);
    let plan = follow(field(&[[85.0, 0.0, 100.0, 60.0]]), parameters(&[]), START, &route);
    let path = path(&plan, Status::Ok);
    assert!((2..=8).contains(&path.cusps().len()), "{:?}", path.cusps());
    let driven: Vec<Point> = path.poses.iter().map(|pose| pose.position()).collect();
    for (x, y) in (20..=70).flat_map(|x| [20.0, 23.0, 26.0].map(|y| (f64::from(x), y))) {
        assert!(offset(Point::new(x, y), &driven) < 0.05, "{x}, {y}");
    }
}

#[test]
fn a_route_is_joined_at_its_beginning_or_at_the_nearest_place() {
    let start = Pose::new(55.0, 40.0, -1.0);
    let passes_beginning = |setting| {
        let plan = follow(field(&[]), parameters(&[setting]), start, &row());
        assert!(end(path(&plan, Status::Ok)).distance(Pose::new(90.0, 20.0, 0.0)) < 1e-3);
        path(&plan, Status::Ok).poses.iter().any(|pose| pose.distance(START) < 0.2)
    };
    assert!(passes_beginning("route.join=beginning") && !passes_beginning("route.join=nearest"));
}

#[test]
fn laps_of_an_eight_are_driven_whole_and_without_a_stop() {
    let on_eight = |step: u32| {
        let turn = std::f64::consts::TAU * f64::from(step) / 300.0;
        RoutePoint::new(50.0 + 30.0 * turn.sin(), 30.0 + 15.0 * (2.0 * turn).sin())
    };
    let eight = Route::new((0..=300).map(on_eight)).unwrap();
    let on_crossing = field(&[[49.6, 36.0, 50.4, 37.0]]);
    let start = Pose::new(50.0, 30.0, std::f64::consts::FRAC_PI_4);
    let plan = follow(on_crossing, parameters(&["route.laps=3"]), start, &eight);
    let path = path(&plan, Status::Ok);
    assert!(
        (path.length() - 3.0 * 182.9).abs() < 1.0 && path.cusps().is_empty(),
        "{}",
        path.length()
    );
    assert!(plan.drive_time.unwrap() < path.length() / 3.0 + 5.0);
}

#[test]
fn the_routes_speeds_are_limits() {
    let points = [(10.0, 9.0), (40.0, 0.5), (60.0, 9.0), (90.0, 9.0)];
    let route =
        Route::new(points.map(|(x, speed)| RoutePoint::new(x, 20.0).with_speed(speed))).unwrap();
    let seconds = follow(field(&[]), parameters(&[]), START, &route).drive_time.unwrap();
    assert!((62.0..66.0).contains(&seconds), "{seconds}");
}

#[test]
fn a_route_against_a_one_way_lane_is_blocked_by_that_lane() {
    let mut site = parameters(&["route.width=0"]);
    let lane = Lane {
        from: Point::new(70.0, 20.0),
        to: Point::new(40.0, 20.0),
        is_one_way: true,
        limit: SpeedLimit::NONE,
    };
    site.site.lanes.lanes = [lane].into();
    let plan = follow(field(&[]), site, START, &row());
    assert!(end(path(&plan, Status::RouteBlocked)).x < 40.0 && plan.message.contains("one-way"));
}

#[test]
fn the_base_frame_and_not_the_axle_follows_the_route() {
    let poses =
        drive(&mut Pcg64::seed_from_u64(3), Pose::new(40.0, 30.0, 0.0), 5.0, 0).sample(0.3).poses;
    let bases: Vec<Pose> = poses.iter().map(|pose| pose.advance(0.0, 1.4)).collect();
    let route = polyline(&bases.iter().map(|pose| [pose.x, pose.y]).collect::<Vec<_>>());
    let plan = follow(field(&[]), parameters(&["vehicle.base_offset=1.4"]), poses[0], &route);
    for pose in &path(&plan, Status::Ok).poses {
        assert!(offset(pose.advance(0.0, 1.4).position(), &positions(&route)) < 0.05, "{pose:?}");
    }
}

/// `CUSP_SEEDS=0..5000 cargo test --release --lib any_route_on_any -- --nocapture` runs more.
#[test]
fn any_route_on_any_map_gives_a_checked_path_within_its_width_or_names_what_blocks_it() {
    let vehicles: Vec<Parameters> = vehicles().collect();
    let mut faults = Vec::new();
    let mut finished = 0;
    let seeds = seeds(0..150);
    for seed in seeds.clone() {
        let mut random = Pcg64::seed_from_u64(seed);
        let mut vehicle = vehicles[seed as usize % vehicles.len()].clone();
        let (width, radius) = (vehicle.vehicle.width, vehicle.vehicle.min_turning_radius);
        let size = radius.max(2.0 * width);
        let middle = Pose::new(15.0 * size, 15.0 * size, random.random_range(-3.0..3.0));
        let route = any_route(&mut random, middle, size);
        let line = positions(&route);
        let beside = |random: &mut Pcg64| {
            let chord = random.random_range(1..line.len());
            let at = line[chord - 1].lerp(&line[chord], random.random());
            let [x, y] = [at.x, at.y].map(|own| own + width * random.random_range(-1.5..0.5));
            [
                x,
                y,
                x + width * random.random_range(0.2..1.5),
                y + width * random.random_range(0.2..1.5),
            ]
        };
        let mut boxes: Vec<[f64; 4]> =
            (0..random.random_range(0..4)).map(|_| beside(&mut random)).collect();
        if seed % 7 == 0 {
            boxes = grazing_posts(&mut random, &line, 0.5 * width + vehicle.vehicle.margin);
        }
        let widths = [-1.0, -1.0, -1.0, 0.0, 1.5 * width, 6.0 * width];
        vehicle.route.width = widths[random.random_range(0..widths.len())];
        vehicle.vehicle.margin *= f64::from(random.random_range(0..2));
        let allowed = route.rules(&vehicle).width_at_corners();
        let start = if random.random() {
            middle
        } else {
            middle.compose(Pose::new(-3.0 * size, size, 1.0))
        };
        let mut request = Request::along_route(start, route);
        if random.random() {
            request = request.with_reserve().with_way_out();
        }

        let mut planner = PathPlanner::new(vehicle);
        planner.set_map(scene([30.0 * size; 2], 0.12 * width, &boxes));
        let plan = planner.solve(&request);
        finished += u64::from(plan.status == Status::Ok);
        let is_fault = match plan.path() {
            Some(path) => {
                let stations = path.route_stations().unwrap();
                let on_route = path
                    .poses()
                    .iter()
                    .zip(&stations)
                    .filter(|&(_, &station)| station > stations[0]);
                let most =
                    on_route.map(|(pose, _)| offset(pose.position(), &line)).fold(0.0, f64::max);
                // The width counts from the line, which has rounded the corners.
                let must_finish = boxes.is_empty() && allowed >= 3.0 * width;
                !stations.is_sorted()
                    || most > allowed + 0.6 * size
                    || must_finish && plan.status != Status::Ok
            }
            None => {
                boxes.is_empty() || !matches!(plan.status, Status::StartBlocked | Status::NoPath)
            }
        };
        if is_fault {
            faults.push(format!("seed {seed}: {:?}, {}", plan.status, plan.message));
        }
    }
    println!("{seeds:?}: {finished} lead to the route's end");
    assert!(faults.is_empty(), "{faults:#?}");
}

/// A ragged wall on the left of a line, about so many metres from it, as a raceline has.
fn grazing_posts(random: &mut Pcg64, line: &[Point], metres: f64) -> Vec<[f64; 4]> {
    let post = |_| {
        let chord = random.random_range(1..line.len());
        let along = (line[chord] - line[chord - 1]).normalize();
        let left = Point::new(-along.y, along.x) * metres * random.random_range(1.1..1.5);
        let at = line[chord - 1].lerp(&line[chord], random.random()) + left;
        [at.x - 0.12 * metres, at.y - 0.12 * metres, at.x + 0.12 * metres, at.y + 0.12 * metres]
    };
    (0..25).map(post).collect()
}

fn any_route(random: &mut Pcg64, start: Pose, size: f64) -> Route {
    if random.random() {
        let cusps = 2 * random.random_range(0..2);
        let poses = drive(random, start, size, cusps).sample(0.05 * size).poses;
        let noise = size * [0.0, 0.002][random.random_range(0..2)];
        return Route::new(recorded(random, &poses, noise)).unwrap();
    }
    let mut at = start;
    let mut corners = vec![[at.x, at.y]];
    for _ in 0..3 {
        at = at.advance(0.0, size * random.random_range(0.5..4.0));
        at.yaw += random.random_range(-2.6..2.6);
        corners.push([at.x, at.y]);
    }
    polyline(&corners)
}
