//! Sensors' messages on their way to the navigator: placed, refused, late and silent.

use super::tests::{header, link};
use super::*;
use crate::geometry::{Point, Pose};
use crate::messages::{self as msg, LaserScan, PointCloud2};
use crate::navigator::{InlineNavigator, Output, Report, State};
use crate::planners::{NO_FILES, Status};
use crate::testing::{parameters, scene};

const START: Pose = Pose::new(4.0, 10.0, 0.0);
const OK: State = State::Planned(Status::Ok);

/// The inputs and a navigator, for a vehicle that stands in the frame `odom`.
struct Rig {
    inputs: Inputs,
    navigator: InlineNavigator,
    now: f64,
    report: Option<Report>,
    problems: Vec<String>,
}

impl Rig {
    fn without_map(settings: &[&str]) -> Self {
        let parameters = parameters(settings);
        let mut rig = Self {
            inputs: Inputs::new(&parameters),
            navigator: InlineNavigator::new(parameters, NO_FILES),
            now: 100.0,
            report: None,
            problems: Vec::new(),
        };
        rig.send(Input::StaticTransforms(link(
            "base_link",
            "laser",
            0.0,
            Pose::new(3.6, 0.05, 0.0),
        )));
        rig.pass(0.1);
        let goal = Pose::new(16.0, 10.0, 0.0).into();
        rig.send(Input::Goal(msg::PoseStamped { header: header("odom", 0.0), pose: goal }));
        rig
    }

    fn new(settings: &[&str]) -> Self {
        let mut rig = Self::without_map(settings);
        rig.send_map("odom");
        rig
    }

    fn send_map(&mut self, frame: &str) {
        let map = scene([40.0, 20.0], 0.1, &[]);
        self.send(Input::Map(msg::OccupancyGrid::new(header(frame, 0.0), &map)));
    }

    fn send(&mut self, input: Input) {
        let accepted = self.inputs.accept(self.now, input);
        self.navigate(accepted);
    }

    fn navigate(&mut self, accepted: Accepted) {
        self.problems.extend(accepted.problems.iter().map(ToString::to_string));
        for event in accepted.events {
            for output in self.navigator.handle(self.now, event) {
                if let Output::Status(report) = output {
                    self.report = Some(report);
                }
            }
        }
    }

    /// Lets time pass, with the vehicle's transform at 10 Hz.
    fn pass(&mut self, seconds: f64) {
        for _ in 0..(10.0 * seconds).round() as u32 {
            self.now += 0.1;
            self.send(Input::Transforms(link("odom", "base_link", self.now, START)));
            let accepted = self.inputs.tick(self.now);
            self.navigate(accepted);
        }
    }

    /// Half a turn, with one hit straight ahead.
    fn scan(&self, range: f32) -> LaserScan {
        let mut ranges = vec![f32::INFINITY; 361];
        ranges[180] = range;
        LaserScan {
            header: header("laser", self.now),
            angle_min: -90f32.to_radians(),
            angle_increment: 0.5f32.to_radians(),
            range_max: 30.0,
            ranges,
            ..LaserScan::default()
        }
    }

    fn send_on(&mut self, topic: &str, message: SensorMessage) {
        self.send(Input::Sensor { topic: topic.into(), message });
    }

    fn send_scan(&mut self, topic: &str, range: f32) {
        self.send_on(topic, SensorMessage::Scan(self.scan(range)));
    }

    #[track_caller]
    fn expect(&self, state: State, words: &str) {
        let report = self.report.as_ref().unwrap();
        assert!(report.state == state && report.message.contains(words), "{report:?}");
    }

    #[track_caller]
    fn expect_marks(&self, expected: &[[f64; 2]]) {
        let marks: Vec<Point> = self.inputs.grid().unwrap().mark_centres().collect();
        let is_marked =
            |&at: &[f64; 2]| marks.iter().any(|it| (it - Point::from(at)).norm() < 1e-6);
        assert!(marks.len() == expected.len() && expected.iter().all(is_marked), "{marks:?}");
    }
}

#[test]
fn a_scan_blocks_the_goal_until_another_clears_it() {
    let mut rig = Rig::new(&[]);
    rig.expect(OK, "");
    rig.send_scan("scan", 9.05);
    rig.expect_marks(&[[16.65, 10.05]]);
    rig.expect(State::Planned(Status::GoalBlocked), "a sensor has marked at 16.65, 10.05");
    rig.pass(0.1);
    rig.send_scan("scan", f32::INFINITY);
    rig.expect(OK, "");
}

#[test]
fn each_sensor_that_falls_silent_is_named_until_it_is_back() {
    let mut rig = Rig::new(&[]);
    rig.pass(3.0);
    rig.expect(OK, "");
    rig.send_scan("rear_scan", f32::INFINITY);
    for _ in 0..3 {
        rig.expect(OK, "");
        rig.pass(0.4);
        rig.send_scan("scan", f32::INFINITY);
    }
    rig.expect(State::StaleSensor, "`rear_scan` is over 1 s old");
    assert!(rig.navigator.navigator.path_ahead().is_none());
    rig.send_scan("rear_scan", f32::INFINITY);
    rig.pass(0.1);
    rig.expect(OK, "");
}

#[test]
fn a_sensor_that_lags_repeats_itself_or_is_blind_goes_stale() {
    let changes: [fn(&mut LaserScan); 3] = [
        |scan| scan.header.stamp.sec -= 2,
        |scan| scan.header.stamp = msg::Time::from_seconds(100.1),
        |scan| scan.ranges.fill(f32::NAN),
    ];
    for change in changes {
        let mut rig = Rig::new(&[]);
        for _ in 0..15 {
            let mut scan = rig.scan(f32::INFINITY);
            change(&mut scan);
            rig.send_on("scan", SensorMessage::Scan(scan));
            rig.pass(0.1);
        }
        rig.expect(State::StaleSensor, "replanning.sensor_timeout");
    }
}

#[test]
fn a_blind_cloud_or_local_map_goes_stale_and_the_status_says_why() {
    let mut unknown = scene([4.0, 4.0], 0.1, &[]);
    unknown.cells.fill(-1);
    for (topic, cause) in [("points", "NaN"), ("local_map", "unknown")] {
        let mut rig = Rig::new(&[]);
        for _ in 0..15 {
            let header = header("base_link", rig.now);
            let message = match topic {
                "points" => SensorMessage::Points(msg::PointCloud2::new(header, &[[f32::NAN; 3]])),
                _ => SensorMessage::LocalMap(msg::OccupancyGrid::new(header, &unknown)),
            };
            rig.send_on(topic, message);
            rig.pass(0.1);
        }
        rig.expect(State::StaleSensor, cause);
    }
}

#[test]
fn after_the_clock_jumps_back_a_sensor_must_be_heard_again() {
    let mut rig = Rig::new(&[]);
    rig.send_scan("scan", 14.05);
    rig.now -= 50.0;
    rig.pass(0.2);
    rig.expect(State::StaleSensor, "`scan`");
    rig.send_scan("scan", f32::NAN);
    rig.pass(0.1);
    rig.expect(OK, "");
    rig.expect_marks(&[[21.65, 10.05]]);
}

#[test]
fn a_required_sensor_is_waited_for() {
    let mut rig = Rig::new(&["sensors.required_topics=[scan, rear_scan]"]);
    rig.expect(State::StaleSensor, "`scan`");
    rig.send_scan("scan", f32::INFINITY);
    rig.expect(State::StaleSensor, "`rear_scan`");
    rig.send_scan("rear_scan", f32::INFINITY);
    rig.expect(OK, "");
}

#[test]
fn sensors_can_be_switched_off() {
    let mut rig = Rig::new(&["sensors.enabled=false"]);
    rig.send_scan("scan", 9.05);
    rig.pass(3.0);
    rig.expect(OK, "");
    rig.expect_marks(&[]);
}

#[test]
fn a_scan_that_no_transform_places_stops_the_vehicle_until_one_does() {
    let mut rig = Rig::new(&[]);
    let scan = LaserScan { header: header("mast", rig.now), ..rig.scan(14.05) };
    rig.send_on("scan", SensorMessage::Scan(scan));
    rig.expect(State::WaitingForTransform, "the scan cannot be placed on the map");
    rig.send(Input::StaticTransforms(link("laser", "mast", 0.0, Pose::default())));
    rig.expect(OK, "");
    rig.expect_marks(&[[21.65, 10.05]]);
}

#[test]
fn a_scan_waits_a_moment_for_the_pose_at_its_stamp() {
    let mut rig = Rig::new(&[]);
    let began = rig.now;
    rig.now += 0.02;
    rig.send_scan("scan", 14.05);
    rig.expect_marks(&[]);
    rig.now += 0.02;
    rig.send(Input::Transforms(link("odom", "base_link", began + 0.04, Pose::new(4.2, 10.0, 0.0))));
    rig.expect_marks(&[[21.75, 10.05]]);

    rig.now += 0.02;
    rig.send_scan("scan", f32::INFINITY);
    rig.expect_marks(&[[21.75, 10.05]]);
    rig.now += 0.11;
    let accepted = rig.inputs.tick(rig.now);
    rig.navigate(accepted);
    rig.expect_marks(&[]);
}

#[test]
fn a_malformed_message_is_refused_by_name_and_changes_nothing() {
    type Change<T> = (fn(&mut T), &'static str);
    let clouds: [Change<PointCloud2>; 8] = [
        (|it| it.fields.truncate(2), "it has no field `z`"),
        (|it| it.fields[1].datatype = 3, "its field `y` has the datatype 3"),
        (|it| it.fields[0].offset = u32::MAX, "its field `x` at offset 4294967295 does not fit"),
        (|it| it.point_step = 0, "does not fit its point_step of 0"),
        (|it| it.width = u32::MAX, "its row_step of 24 is less than 4294967295 points"),
        (|it| it.height = 0, "its data has 24 bytes, but its height and row_step make 0"),
        (|it| it.data.truncate(23), "its data has 23 bytes"),
        (|it| it.header.frame_id.clear(), "it names no frame"),
    ];
    let scans: [Change<LaserScan>; 5] = [
        (|it| it.angle_increment = 0.5, "both are in radians"),
        (|it| it.angle_increment = 0.0, "angle_increment of 0"),
        (|it| it.angle_min = f32::NAN, "angle_min of NaN"),
        (|it| it.range_max = 0.0, "its range_max is 0"),
        (|it| it.range_min = f32::NAN, "its range_min is NaN"),
    ];
    let mut rig = Rig::new(&[]);
    let cloud = PointCloud2::new(header("laser", rig.now), &[[9.0, 0.0, 1.0]; 2]);
    let scan = rig.scan(9.0);
    let mut refuse = |message, start: &str, words: &str| {
        let Accepted { events, problems } =
            rig.inputs.accept(rig.now, Input::Sensor { topic: "front".into(), message });
        let problem = problems[0].to_string();
        assert!(problem.starts_with(start) && problem.contains(words), "{problem}");
        assert!(events.is_empty(), "{events:?}");
    };
    for (change, words) in clouds {
        let mut cloud = cloud.clone();
        change(&mut cloud);
        refuse(SensorMessage::Points(cloud), "on `front`, the point cloud is refused: ", words);
    }
    for (change, words) in scans {
        let mut scan = scan.clone();
        change(&mut scan);
        refuse(SensorMessage::Scan(scan), "on `front`, the scan is refused: ", words);
    }
    refuse(SensorMessage::LocalMap(Default::default()), "on `front`, the local map is refused", "");
    rig.pass(3.0);
    rig.expect(OK, "");
}

#[test]
fn a_load_is_a_part_of_the_body() {
    let mut rig = Rig::new(&[]);
    rig.send_scan("scan", 0.55);
    rig.expect_marks(&[[8.15, 10.05]]);
    let corners = [[-1.0, -0.9], [4.5, -0.9], [4.5, 0.9], [-1.0, 0.9]];
    rig.send(Input::Footprint(msg::Polygon { points: corners.map(|[x, y]| [x, y, 0.0]).into() }));
    rig.pass(0.1);
    rig.send_scan("scan", 0.55);
    rig.expect_marks(&[]);
    rig.expect(OK, "");
}

#[test]
fn a_local_map_is_placed_by_its_own_frame() {
    let mut rig = Rig::new(&[]);
    let local = scene([20.0, 4.0], 0.1, &[[18.0, 2.0, 18.1, 2.1]]);
    let message = msg::OccupancyGrid::new(header("base_link", rig.now), &local);
    rig.send_on("local_map", SensorMessage::LocalMap(message.clone()));
    // It is beyond sensors.obstacle_max_range.
    rig.expect_marks(&[]);
    let mut nearer = message;
    nearer.info.origin.position.x = -10.0;
    rig.send_on("local_map", SensorMessage::LocalMap(nearer));
    rig.expect_marks(&[[12.05, 12.05]]);
}

#[test]
fn without_a_map_the_window_is_driven_in_only_if_it_is_asked_for() {
    let mut rig = Rig::without_map(&[]);
    for _ in 0..30 {
        rig.send_scan("scan", f32::INFINITY);
        rig.pass(0.5);
    }
    rig.expect(State::WaitingForMap, "");
    assert!(matches!(&rig.problems[..], [hint] if hint.contains("sensors.rolling_window")));

    let mut rig = Rig::without_map(&["sensors.rolling_window=true", "vehicle.margin=0.2"]);
    rig.send_scan("scan", f32::INFINITY);
    rig.expect(OK, "");
    assert!(rig.inputs.has_window());

    rig.send_scan("scan", 14.05);
    rig.send(Input::StaticTransforms(link("map", "odom", 0.0, Pose::new(1.0, 0.0, 0.0))));
    rig.send_map("map");
    rig.pass(0.1);
    rig.send_scan("scan", 14.05);
    rig.expect(OK, "");
    rig.expect_marks(&[[22.65, 10.05]]);
    assert!(!rig.inputs.has_window());
}
