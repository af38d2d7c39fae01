//! Scenarios as users write them, rightly and wrongly.

use std::f64::consts::FRAC_PI_2;
use std::path::Path;

use super::*;
use crate::formats::{Document, FileError};
use crate::geometry::{Point, Pose};
use crate::params::Parameters;

const LEAST: &str = "map: {size: [20, 10]}\nstart: [2, 5, 0]\n";

fn scenario(text: &str) -> Result<Scenario, FileError> {
    parse(&Document::parse_yaml(Path::new("s.yaml"), text)?.root(), Parameters::default())
}

#[test]
fn a_plant_is_read_and_a_wrong_one_is_refused() {
    let plant = |keys: &str| scenario(&format!("{LEAST}plant: {{{keys}}}")).map(|read| read.plant);
    let all = "delay: 0.1, steering_offset: -0.02, steering_lag: 0, speed_lag: 0.3, \
        wheelbase_error: 0.05, odometry_error: -0.01, dead_band: 0.04, centres_wheels: true, \
        steering_rate: 0.3, steering_gain: -1, side_slip: 0.1, speed_gain: 1.4, slope: 0.3, \
        rolls_back: true, holds: [{begins: 2, lasts: 5}, {begins: 9}]";
    let expected = PlantErrors {
        delay: 0.1,
        steering_offset: -0.02,
        steering_lag: Some(0.0),
        speed_lag: 0.3,
        wheelbase_error: 0.05,
        odometry_error: -0.01,
        dead_band: 0.04,
        centres_wheels: true,
        steering_rate: Some(0.3),
        steering_gain: -1.0,
        side_slip: 0.1,
        speed_gain: 1.4,
        slope: 0.3,
        rolls_back: true,
        holds: vec![Hold { begins: 2.0, lasts: 5.0 }, Hold { begins: 9.0, lasts: f64::INFINITY }],
    };
    assert_eq!((plant(all), plant("")), (Ok(expected), Ok(PlantErrors::default())));
    for (keys, named) in [
        ("delay: -1", "plant.delay"),
        ("holds: [{begin: 1}]", "begins"),
        ("dead_bnad: 0.1", "dead_band"),
    ] {
        assert!(plant(keys).unwrap_err().to_string().contains(named), "{keys}");
    }
}

/// Users keep such files, so this text must stay readable as it is.
#[test]
fn every_key_of_version_1_is_read() {
    let read = scenario(
        "version: 1
map: {size: [20, 10], resolution: 0.5}
start: [2, 5, 90deg]
start_spread: [1, 0.5, 0]
goals: [[15, 5, 0], ['3', 5.0, 0]]
parameters: {vehicle: {margin: 0.2}, limits.forward_speed: 5}
laps: 3
seed: 7
duration: 30
latency: 0.1
steering_reserve: 0.2
noise: {position: 0.02, heading: 0.01}
range_finder: {range: 8, rate: 2, knows_map: false}
obstacles:
  - {box: [10, 2, 8, 3], turn: 90deg, spread: [1, 2], appears: 3, appears_within: 9, lasts: 4}
  - {disc: [5, 5, 1], velocity: [0, -1]}
restricted: [{polygon: [[0, 0], [3, 0], [0, 3]]}]
lane: [[0, 5], [10, 5], [10, 5], [10, 9]]",
    )
    .unwrap();
    assert_eq!((read.map.width(), read.map.height(), read.seed), (40, 20, 7));
    assert_eq!((read.start.yaw, read.start_spread), (FRAC_PI_2, [1.0, 0.5, 0.0]));
    assert_eq!(read.goals, [Pose::new(15.0, 5.0, 0.0), Pose::new(3.0, 5.0, 0.0)].map(Into::into));
    let parameters = &read.parameters;
    assert_eq!((parameters.vehicle.margin, parameters.limits.forward_speed), (0.2, 5.0));
    assert!(parameters.map.allow_unknown);
    assert_eq!((read.laps, read.duration, read.latency), (3, 30.0, 0.1));
    assert_eq!(read.steering_reserve, 0.2);
    assert_eq!((read.noise.position, read.noise.heading), (0.02, 0.01));
    assert_eq!(read.range_finder.map(|finder| (finder.range, finder.rate)), Some((8.0, 2.0)));
    let [wall, walker] = &read.obstacles[..] else { panic!("two obstacles") };
    assert_eq!((wall.area.pose, wall.spread), (Pose::new(9.0, 2.5, FRAC_PI_2), [1.0, 2.0]));
    assert_eq!((wall.appears, wall.appears_within, wall.lasts), (3.0, 9.0, 4.0));
    assert_eq!((wall.velocity, walker.velocity), (None, Some(Point::new(0.0, -1.0))));
    assert_eq!(read.restricted[0].pose, Pose::new(1.0, 1.0, 0.0));
    let headings: Vec<f64> = read.lane.unwrap().poses.iter().map(|pose| pose.yaw).collect();
    assert_eq!(headings, [0.0, FRAC_PI_2, FRAC_PI_2]);
}

#[test]
fn each_refusal_names_the_field() {
    for (text, expected) in [
        ("version: 2\nwind: 3", "`version` is `2`; it must be 1"),
        ("image: map.pgm", "the file is a map"),
        ("gaol: [1, 2, 3]", "`gaol` is not a known key; the nearest is `goal`"),
        ("goal: [1, 2]", "`goal` is `[1, 2]`; it must be 3 numbers"),
        ("goal: [1e300, 2, 0]", "it must be within 1e11 m"),
        ("goal: {pose: [1, 2, 3], final_gear: back}", "final_gear"),
        ("goal: {pose: [1, 2, 3], speed_limit: 0}", "speed_limit"),
        ("goal: {slots: [[[0, 0], [1, 1]]]}", "is no polygon"),
        ("goal: {pose: [1, 2, 3], slots: [[[0, 0], [5, 0], [0, 5]]]}", "is given beside `slots`"),
        ("commands: [{time: 1, command: stop}]", "drive, pause, resume or cancel"),
        ("commands: [{command: pause}]", "time"),
        ("commands: [{time: 1, command: drive}]", "goal"),
        ("goal: [1, 2, 3]\ngoals: [[1, 2, 3]]", "`goal` is given beside `goals`"),
        ("seed: 1.5", "`seed` is `1.5`; it must be a whole number"),
        ("latency: -1", "`latency` is `-1`; it must be a number from 0 to 60"),
        ("start_spread: [1, -1, 0]", "`start_spread` is `[1, -1, 0]`"),
        ("parameters: {vehicle.widht: 2}", "the nearest is `vehicle.width`"),
        ("obstacles: [{appears: 1}]", "`obstacles[0]` needs exactly one of"),
        ("obstacles: [{box: [1, 1, 1, 5]}]", "`obstacles[0].box` is no shape"),
        ("obstacles: [{disc: [1, 1, -2]}]", "`obstacles[0].disc` is no shape"),
        ("obstacles: [{disc: [1, 1, 1e308]}]", "it must be within 1e11 m"),
        ("obstacles: [{polygon: []}]", "`obstacles[0].polygon` is no shape"),
        ("obstacles: [{disc: [1, 1, 1], velocity: [1e6, 0]}]", "`obstacles[0]` cannot move"),
        ("laser: {}\nrange_finder: {}", "`laser` is given beside `range_finder`"),
        ("laser: {field_of_view: 270}", "`laser.field_of_view` is `270`"),
        ("laser: {beems: 9}", "the nearest is `beams`"),
        ("lane: [[1, 1], [1, 1]]", "two different points"),
    ] {
        let error = scenario(&format!("{LEAST}{text}")).unwrap_err().to_string();
        assert!(error.starts_with("s.yaml: ") && error.contains(expected), "{error}");
    }
    for (map, expected) in [
        ("{size: [1e9, 1e9]}", "the limit is"),
        ("{size: [-3, 4]}", "`map.size` is refused: the map has no cells"),
        ("nowhere.yaml", "`map` is refused: nowhere.yaml: there is no such file"),
    ] {
        let error = scenario(&format!("map: {map}\nstart: [0, 0, 0]")).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}
