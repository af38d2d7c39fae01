//! Whole drives along routes.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::job_tests::with_vehicle;
use super::tests::{scenario, shipped};
use super::{Ending, Simulation, Simulator, Summary};
use crate::formats::scenario::Scenario;
use crate::geometry::Pose;
use crate::navigator::Event;
use crate::planners::Status;
use crate::route::shapes::{drive, offset, positions};
use crate::testing::seeds;
use crate::vehicle::Vehicle;

const VEHICLES: [&str; 4] = ["car", "f1tenth", "golf_cart", "tug"];
const ROW: &str = "map: {size: [100, 40], resolution: 0.1}\nstart: [5, 20, 0]\nduration: 100\n";

/// One step of the real vehicle.
struct Moment {
    pose: Pose,
    speed: f64,
    /// What the navigator reports.
    station: f64,
    status: &'static str,
}

fn driven(scenario: &Scenario) -> (Summary, Vec<Moment>) {
    let mut simulation = Simulation::new(scenario);
    let mut moments: Vec<Moment> = Vec::new();
    loop {
        simulation.step();
        let navigator = &simulation.navigator.navigator;
        let station = navigator.progress().on_route.map(|progress| progress.place.station);
        moments.push(Moment {
            pose: simulation.simulator.pose(),
            speed: simulation.simulator.state().speed,
            station: station.or(moments.last().map(|last| last.station)).unwrap_or(0.0),
            status: navigator.job_status().name(),
        });
        if let Some(summary) = simulation.summary() {
            return (summary, moments);
        }
    }
}

#[track_caller]
fn arrived(scenario: &Scenario) -> (Summary, Vec<Moment>) {
    let (summary, moments) = driven(scenario);
    assert_eq!(summary.ending, Ending::Arrived, "{summary:?}");
    assert!(moments.windows(2).all(|pair| pair[1].station >= pair[0].station - 0.05));
    (summary, moments)
}

#[test]
fn the_shipped_routes_are_driven_to_their_ends() {
    for name in ["shuttle", "rows"] {
        for seed in 0..3 {
            arrived(&Scenario { seed, ..shipped(name) });
        }
    }
}

#[test]
fn each_vehicle_drives_its_laps_without_slowing_between_them() {
    for (name, interface) in
        VEHICLES.into_iter().zip(["ackermann_cmd", "cmd_vel"].into_iter().cycle())
    {
        let lap = scenario(&format!(
            "map: {{size: [70, 50], resolution: 0.1}}\nstart: [35, 10, 0]\nparameters: {{controller.interface: {interface}}}
goal: {{route: {{points: [[35, 10], [60, 10], [60, 40], [10, 40], [10, 10], [35, 10]], laps: 3}}}}"
        ));
        let lap = with_vehicle(lap, name);
        let (summary, moments) = arrived(&lap);
        assert!((445.0..481.0).contains(&summary.tally.length), "{name}: {summary:?}");
        let is_between =
            |it: &&Moment| (50.0..400.0).contains(&it.station) && (28.0..42.0).contains(&it.pose.x);
        for Moment { pose, speed, .. } in moments.iter().filter(is_between) {
            let offset = (pose.y - 10.0).abs().min((pose.y - 40.0).abs());
            assert!(
                *speed > 0.98 * lap.parameters.limits.forward_speed && offset < 0.02,
                "{name}: {speed} at {pose:?}"
            );
        }
    }
}

#[test]
fn a_vehicle_without_width_waits_for_an_obstacle_and_goes_on_when_that_has_left() {
    let keys = "goal: {route: {points: [[5, 20], [90, 20]], width: 0}}\nobstacles: [{box: [50, 19, 51, 21], appears: 5, lasts: 40}]";
    let (summary, moments) = arrived(&scenario(&format!("{ROW}{keys}")));
    assert!(summary.time > 45.0 && moments.iter().all(|it| (it.pose.y - 20.0).abs() < 0.01));
    assert!(
        moments
            .iter()
            .any(|it| it.status == "route_blocked" && it.speed == 0.0 && it.pose.x > 44.0)
    );

    let for_good = scenario(&format!("{ROW}{}", keys.replace(", lasts: 40", "")));
    assert_eq!(driven(&for_good).0.ending, Ending::Stuck(Status::RouteBlocked));
}

#[test]
fn an_obstacle_that_leaves_in_time_is_not_driven_round() {
    let keys = "goal: {route: [[5, 20], [90, 20]]}\nobstacles: [{box: [60, 19, 61, 21], lasts: 5}]";
    let (_, moments) = arrived(&scenario(&format!("{ROW}{keys}")));
    assert!(moments.iter().all(|it| (it.pose.y - 20.0).abs() < 0.01));
}

#[test]
fn a_route_is_driven_through_a_rolling_window_and_a_pause() {
    let keys =
        "goal: {route: [[5, 20], [90, 20]]}\nwindow: 30\nobstacles: [{box: [60, 19, 61, 21]}]
commands: [{time: 8, command: pause}, {time: 15, command: resume}]";
    let (summary, _) = arrived(&scenario(&format!("{ROW}{keys}")));
    assert!(summary.tally.cusps == 0 && summary.time < 50.0, "{summary:?}");
}

#[test]
fn an_obstacle_that_is_longer_than_the_map_or_the_horizon_is_passed() {
    for keys in ["window: 30", "parameters: {route.horizon: 1}"] {
        let (summary, _) = arrived(&scenario(&format!(
            "map: {{size: [200, 30], resolution: 0.2}}\nstart: [5, 15, 0]\ngoal: {{route: [[5, 15], [190, 15]]}}
obstacles: [{{box: [30, 13, 160, 15.5]}}]\nduration: 80\n{keys}"
        )));
        assert!(summary.tally.cusps == 0, "{keys}: {summary:?}");
    }
}

#[test]
fn something_slow_that_only_the_map_shows_is_followed_and_not_passed() {
    let keys = "goal: {route: [[5, 20], [60, 20]]}\nobstacles: [{box: [25, 19, 28, 21], velocity: [0.8, 0], tracked: false}]";
    let (summary, moments) = arrived(&scenario(&format!("{ROW}{keys}")));
    assert!(
        summary.tally.clearance > 0.9 && moments.iter().all(|it| (it.pose.y - 20.0).abs() < 0.2)
    );
}

#[test]
fn a_vehicle_backs_out_of_a_detour_that_closes_and_takes_the_other_side() {
    let keys = "goal: {route: [[5, 20], [90, 20]]}
obstacles: [{box: [35, 18, 60, 20.2]}, {box: [57, 20, 58, 30], appears_within: 16}]";
    let (summary, moments) = driven(&scenario(&format!("{ROW}{keys}")));
    assert_eq!(summary.ending, Ending::Arrived, "{summary:?}");
    assert!(
        moments.iter().any(|it| it.pose.y > 21.0)
            && moments.iter().all(|it| (it.pose.y - 20.0).abs() < 5.4)
    );
}

#[test]
fn a_route_that_keeps_coming_is_driven_once_and_one_that_comes_later_again() {
    let row = scenario(&format!("{ROW}goal: {{route: [[5, 20], [20, 20]]}}"));
    let event = || Event::Drive(Box::new(row.goals[0].job.clone().unwrap()));
    let mut simulation = Simulation::new(&Scenario { goals: Vec::new(), ..row.clone() });
    let mut send_and_wait = |seconds: f64| {
        simulation.give(event());
        (0..(seconds / Simulator::STEP) as u32).for_each(|_| drop(simulation.step()));
        simulation.simulator.pose().x
    };
    let places: Vec<f64> = (0..20).map(|_| send_and_wait(1.0)).collect();
    assert!(places[12..].iter().all(|x| (x - 20.0).abs() < 0.05), "{places:?}");
    send_and_wait(5.0);
    assert!(send_and_wait(5.0) < 19.0);
}

#[test]
fn a_vehicle_that_is_planned_anew_in_the_middle_of_a_narrow_turn_finishes_it() {
    arrived(&scenario(
        "map: {size: [65, 45], resolution: 0.1}\nstart: [20, 20, 0]\nlatency: 0.2
goal: {route: {points: [[20, 20], [45, 20], [45, 23], [20, 23], [20, 26], [45, 26]], width: 4}}
obstacles: [{disc: [47.68, 25.75, 0.3], lasts: 10.25}]
plant: {delay: 0.15, steering_offset: 0.02, speed_lag: 0.3}\nnoise: {position: 0.02, heading: 0.003}
parameters:
  vehicle: {wheelbase: 2.4, width: 2, front_overhang: 1, rear_overhang: 0.8, min_turning_radius: 4.2, margin: 0.15}
  limits: {reverse_speed: 1.2, steering_rate: 0.5}",
    ));
}

#[test]
fn the_routes_speeds_are_never_exceeded() {
    let mut slow = scenario(&format!("{ROW}goal: {{route: [[5, 20], [90, 20]]}}"));
    let points = [(5.0, 9.0), (40.0, 0.8), (60.0, 9.0), (90.0, 9.0)];
    let route = points.map(|(x, speed)| crate::route::RoutePoint::new(x, 20.0).with_speed(speed));
    slow.goals[0].job.as_mut().unwrap().goal.route = Some(crate::route::Route::new(route).unwrap());
    let (_, moments) = arrived(&slow);
    assert!(
        moments.iter().filter(|it| (40.0..60.0).contains(&it.pose.x)).all(|it| it.speed <= 0.81)
    );
    assert!(moments.iter().any(|it| it.pose.x > 65.0 && it.speed > 2.9));
}

/// `CUSP_SEEDS=0..1000 cargo test --release --lib any_drive_along -- --nocapture` runs more.
#[test]
fn any_drive_along_a_route_touches_nothing_and_ends_at_its_end_or_before_what_blocks_it() {
    drive_any_routes(&VEHICLES, seeds(0..24));
}

#[test]
fn any_drive_along_a_route_does_so_with_the_other_kinds_of_steering() {
    drive_any_routes(&["differential", "tricycle", "forklift", "four_wheel"], seeds(0..40));
}

fn drive_any_routes(vehicles: &[&str], seeds: std::ops::Range<u64>) {
    let mut faults = Vec::new();
    let mut arrivals = 0;

    for seed in seeds.clone() {
        let name = vehicles[seed as usize % vehicles.len()];
        let text = any_scenario(&mut Pcg64::seed_from_u64(seed), name);
        if seeds.end - seeds.start == 1 {
            println!("{text}");
        }
        let scenario = with_vehicle(scenario(&text), name);
        let (summary, moments) = driven(&scenario);
        let line = positions(scenario.goals[0].job.as_ref().unwrap().goal.route.as_ref().unwrap());
        let on_route = moments.iter().filter(|it| it.station > 0.0);
        let farthest = on_route.map(|it| offset(it.pose.position(), &line)).fold(0.0, f64::max);
        let vehicle = &scenario.parameters.vehicle;
        // The width counts from the line, which has rounded the corners.
        if farthest
            > 3.0 * vehicle.width + 0.5 * Vehicle::new(&scenario.parameters).min_turning_radius()
        {
            println!("seed {seed}: {farthest} m from the route");
            faults.push(seed);
        }
        arrivals += u64::from(summary.ending == Ending::Arrived);
        if summary.ending != Ending::Arrived {
            println!("seed {seed}: {}", summary.message);
        }
        if !matches!(summary.ending, Ending::Arrived | Ending::Stuck(Status::RouteBlocked)) {
            faults.push(seed);
        }
    }
    println!("{seeds:?}: {arrivals} arrived");
    assert!(faults.is_empty(), "{faults:?}");
    assert!(10 * arrivals >= 9 * (seeds.end - seeds.start));
}

/// A drive with a reversal, or rows. Obstacles appear on the way, and the plant is not exact.
fn any_scenario(random: &mut Pcg64, name: &str) -> String {
    let vehicle = with_vehicle(scenario(ROW), name).parameters.vehicle;
    let (width, size) = (vehicle.width, vehicle.min_turning_radius.max(2.0 * vehicle.width));
    let middle = Pose::new(22.0 * size, 22.0 * size, random.random_range(-3.0..3.0));
    let poses = if random.random() {
        let cusps = 2 * random.random_range(0..2);
        drive(random, middle, 1.5 * size, cusps).sample(0.1 * size).poses
    } else {
        let gap = size * random.random_range(0.3..3.0);
        let ends = [[0.0, 0.0], [8.0, 0.0], [8.0, 1.0], [0.0, 1.0], [0.0, 2.0], [8.0, 2.0]];
        ends.map(|[x, y]| middle.compose(Pose::new(x * size, y * gap, 0.0))).into()
    };
    let start = middle.compose(Pose::new(
        -size * random.random_range(0.0..3.0),
        size * random.random_range(-1.0..1.0),
        random.random_range(-1.0..1.0),
    ));
    let is_clear_of_ends = |at: &Pose| {
        [start, poses[0], poses[poses.len() - 1]].iter().all(|end| end.distance(*at) > 2.0 * size)
    };
    let mut obstacles = Vec::new();
    for _ in 0..2 {
        let chord = random.random_range(1..poses.len());
        let at = poses[chord - 1].position().lerp(&poses[chord].position(), random.random());
        let [radius, seen] =
            [width * random.random_range(0.2..0.6), 6.0 + size * random.random_range(1.0..4.0)];
        let lasts = if random.random() {
            String::new()
        } else {
            format!(", lasts: {}", random.random_range(2.0..20.0))
        };
        if is_clear_of_ends(&Pose::new(at.x, at.y, 0.0)) {
            obstacles.push(format!(
                "{{disc: [{}, {}, {radius}], appears_within: {seen}{lasts}}}",
                at.x, at.y
            ));
        }
    }
    let points: Vec<[f64; 2]> = poses.iter().map(|pose| [pose.x, pose.y]).collect();
    let window = if random.random() {
        format!("window: {}\n", size * random.random_range(8.0..16.0))
    } else {
        String::new()
    };
    let error = f64::from(random.random_range(0..3)) / 2.0;
    let interface = ["ackermann_cmd", "cmd_vel"][random.random_range(0..2)];
    let interface = if name == "differential" { "cmd_vel" } else { interface };
    format!(
        "{window}duration: 400\nmap: {{size: [{side}, {side}], resolution: {}}}\nstart: [{}, {}, {}]\ngoal: {{route: {points:?}}}\nobstacles: [{}]
noise: {{position: {}, heading: {}}}\nlatency: 0.05\nplant: {{delay: {}}}\nparameters: {{controller.interface: {interface}}}\n",
        0.15 * width,
        start.x,
        start.y,
        start.yaw,
        obstacles.join(", "),
        error * 0.003 * width,
        error * 0.001,
        error * random.random_range(0.0..0.1),
        side = 44.0 * size,
    )
}
