//! Drives in which the planner's inputs fail at random. The controller keeps its own odometry and
//! is never told of a fault, so every stop is the navigator's.
//!
//! `CUSP_SEEDS=0..10000 cargo test --release --lib fault_injection -- --nocapture` runs more.

mod topic;
mod walker;

use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::Simulator;
use crate::formats::Document;
use crate::formats::scenario::{self, Scenario};
use crate::geometry::Pose;
use crate::inputs::{Accepted, Input, Inputs};
use crate::messages::{self as msg, Header, Time};
use crate::navigator::{Event, InlineNavigator, Navigator, Output, State};
use crate::params::Parameters;
use crate::planners::NO_FILES;
use crate::testing::{parameters, seeds};
use topic::{FAULTS_END, Topic};
use walker::Walker;

/// The default of each timeout, and the map's here.
const TIMEOUT: f64 = 2.0;
/// Steps between ticks, as in the node. A timeout is noticed by then.
const TICK_STEPS: u64 = 3;
const BEGAN: f64 = 1000.0;
/// Where `odom` lies in `map`.
const ODOM: Pose = Pose::new(3.0, -2.0, 0.4);

#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error("it collided at {0:.2} s")]
    Collided(f64),
    #[error("it touched the walker at {0:.2} s")]
    TouchedWalker(f64),
    #[error("the path stood at {0:.2} s on an input that was too old")]
    PathStood(f64),
    #[error("at {0:.2} s it had gone {1:.2} m further than it takes to brake")]
    Overran(f64, f64),
    #[error("it never arrived, and the status is {0:?}")]
    Stranded(Option<State>),
}

/// What a drive showed.
#[derive(Debug, Default)]
struct Stops {
    /// How often an input grew too old while the vehicle moved.
    count: u32,
    /// The most metres that it then took to stop.
    longest: f64,
}

/// A road with two boxes, of which one appears early enough to be braked for on the oldest map.
fn scenario(random: &mut Pcg64, parameters: &Parameters) -> Scenario {
    let mut within = |low: f64, high: f64| random.random_range(low..high);
    let [first, second] = [within(14.0, 18.0), within(29.0, 33.0)].map(|x| {
        let y = within(4.0, 10.0);
        format!("[{x}, {y}, {}, {}]", x + 2.0, y + 2.0)
    });
    let text = format!(
        "map: {{size: [52, 16], resolution: 0.25}}\nstart: [3, 8, 0]\nstart_spread: [0.5, 3, 0.2]\n\
         goal: [45, {}, 0]\nseed: {}\nnoise: {{position: 0.005, heading: 0.001}}\n\
         obstacles: [{{box: {first}}}, {{box: {second}, appears_within: 17}}]",
        within(4.0, 12.0),
        within(0.0, 1e9) as u32,
    );
    let document = Document::parse_yaml(Path::new("faults.yaml"), &text).unwrap();
    scenario::parse(&document.root(), parameters.clone()).unwrap()
}

fn header(stamp: f64, frame: &str) -> Header {
    Header::new(Time::from_seconds(stamp), frame)
}

/// The odometry, the localiser, the tracker and the mapper.
fn publish(topics: &mut [Topic; 4], simulator: &mut Simulator, walker: &Walker, step: u64) {
    let now = BEGAN + step as f64 * Simulator::STEP;
    for event in simulator.advance(now) {
        let Event::Odometry(mut odometry) = event else { continue };
        topics[0].publish(now, |stamp, error| {
            odometry.pose = odometry.pose.compose(error).relative_to(ODOM);
            let event = Event::Odometry(odometry);
            let vehicle = &simulator.world.map.vehicle;
            Input::from_event(&event, header(stamp, "odom"), vehicle, "base_link").unwrap()
        });
    }
    if step.is_multiple_of(5) {
        topics[1].publish(now, |stamp, error| {
            let transform = msg::Pose::from(ODOM.compose(error)).into();
            let header = header(stamp, "map");
            let child_frame_id = "odom".into();
            let transforms = vec![msg::TransformStamped { header, child_frame_id, transform }];
            Input::Transforms(msg::TfMessage { transforms })
        });
        topics[2].publish(now, |stamp, _| {
            let obstacles = vec![walker.message()];
            Input::Obstacles(msg::MovingObstacles { header: header(stamp, "map"), obstacles })
        });
    }
    if step.is_multiple_of(20) {
        topics[3].publish(now, |stamp, _| {
            Input::Map(msg::OccupancyGrid::new(header(stamp, "map"), simulator.known_map()))
        });
    }
}

fn drive(
    seed: u64,
    parameters: &Parameters,
    planner: &mut InlineNavigator,
) -> Result<Stops, Failure> {
    let random = &mut Pcg64::seed_from_u64(seed);
    let scenario = scenario(random, parameters);
    let mut walker = Walker::new(random);
    let mut topics = [0; 4].map(|_| Topic::new(random, BEGAN));
    let mut simulator = Simulator::new(&scenario, BEGAN);
    let mut inputs = Inputs::new(parameters);
    planner.restart(Navigator::new(parameters.clone()));
    planner.latency = random.random_range(0.0..0.15);
    let goal = msg::PoseStamped { header: header(0.0, "map"), pose: scenario.goals[0].pose.into() };
    inputs.accept(BEGAN, Input::Goal(goal));

    let mut state = None;
    let mut has_path = false;
    let mut stops = Stops::default();
    // Where the vehicle was when an input grew too old, and the metres that it may go from there.
    let mut braking: Option<(Pose, f64)> = None;
    for step in 0..((FAULTS_END + 70.0) / Simulator::STEP) as u64 {
        publish(&mut topics, &mut simulator, &walker, step);
        let now = simulator.time();
        let vehicle = *simulator.state();
        let mut batches: Vec<Accepted> = Vec::new();
        for topic in &mut topics {
            batches.extend(
                std::iter::from_fn(|| topic.receive(now)).map(|input| inputs.accept(now, input)),
            );
        }
        batches.extend(step.is_multiple_of(TICK_STEPS).then(|| inputs.tick(now)));
        for event in batches.into_iter().flat_map(|accepted| accepted.events) {
            for output in planner.handle(now, event) {
                match output {
                    Output::Trajectory(trajectory) => simulator.follow(&trajectory),
                    Output::Path(path) => has_path = path.is_some(),
                    Output::Status(report) => state = Some(report.state),
                    Output::Job(_) | Output::Searched(_) => {}
                }
            }
        }

        let time = now - BEGAN;
        let pose = vehicle.frame.pose();
        if simulator.collision().is_some() {
            return Err(Failure::Collided(time));
        } else if walker.step(&simulator.world.map.vehicle.body, &vehicle.frame, Simulator::STEP)
            <= 0.0
        {
            return Err(Failure::TouchedWalker(time));
        } else if state == Some(State::Arrived) && pose.distance(scenario.goals[0].pose) < 0.3 {
            return Ok(stops);
        }
        let oldest = topics.iter().filter_map(|topic| topic.newest).fold(now, f64::min);
        if now - oldest <= TIMEOUT + TICK_STEPS as f64 * Simulator::STEP {
            braking = None;
            continue;
        } else if has_path {
            return Err(Failure::PathStood(time));
        }
        let (from, allowed) = *braking.get_or_insert_with(|| {
            stops.count += u32::from(vehicle.speed.abs() > 0.1);
            // A few centimetres for a vehicle that was just moving off.
            (pose, vehicle.speed.powi(2) / (2.0 * parameters.limits.braking) + 0.05)
        });
        stops.longest = stops.longest.max(from.distance(pose));
        if from.distance(pose) > allowed {
            return Err(Failure::Overran(time, from.distance(pose) - allowed));
        }
    }
    Err(Failure::Stranded(state))
}

#[test]
fn the_vehicle_stops_in_time_and_goes_on_whatever_its_inputs_do() {
    let seeds = seeds(0..60);
    let parameters =
        parameters(&["vehicle.margin=0.25", "replanning.map_timeout=2", "replanning.period=3"]);
    let mut planner = InlineNavigator::new(parameters.clone(), NO_FILES);
    let mut failures = Vec::new();
    let mut all = Stops::default();
    for seed in seeds.clone() {
        match drive(seed, &parameters, &mut planner) {
            Ok(stops) => {
                all = Stops {
                    count: all.count + stops.count,
                    longest: all.longest.max(stops.longest),
                }
            }
            Err(failure) => failures.push(format!("seed {seed}: {failure}")),
        }
    }
    println!(
        "{seeds:?}: {} failed, {} stops from speed, the longest {:.2} m",
        failures.len(),
        all.count,
        all.longest
    );
    assert!(failures.is_empty(), "{failures:#?}");
    assert!(4 * u64::from(all.count) >= seeds.end - seeds.start, "the faults are too mild");
}
