//! What the drives of tests/autoware do not show.

use super::costmap::CostmapMemory;
use super::messages::LaneletRoute;
use super::parking::Parking;
use super::settings::{self, NodeRules};
use super::stroke::Waypoint;
use crate::formats::control_set;
use crate::geometry::Pose;
use crate::inputs::Input;
use crate::messages::{Header, OccupancyGrid, Odometry, Time};
use crate::navigator::Worker;
use crate::params::Parameters;
use crate::ros::process::NodeResult;
use crate::testing::scene;

fn read(rules: &[&str]) -> NodeResult<(Parameters, NodeRules)> {
    let mut words = Vec::new();
    for name in ["vehicle_info", "freespace_planner"] {
        words.push("--params-file".into());
        words.push(format!("{}/tests/autoware/{name}.param.yaml", env!("CARGO_MANIFEST_DIR")));
    }
    words.extend(rules.iter().flat_map(|rule| ["-p".to_owned(), (*rule).to_owned()]));
    let (settings, rules) = settings::read("/parking/freespace_planner", words.into_iter())?;
    Ok((settings.parameters, rules))
}

#[test]
fn autowares_values_come_first_and_cusps_on_top() {
    let (parameters, rules) = read(&[]).unwrap();
    assert_eq!(parameters.vehicle.min_turning_radius, 7.644);
    assert_eq!(parameters.vehicle.margin, 0.2);
    assert_eq!(parameters.goal.position_tolerance, 0.0);
    assert_eq!(parameters.replanning.arrival_distance, 0.25);
    assert_eq!(parameters.path.min_stroke, 0.6);
    assert_eq!(parameters.time_limit, 5.0);
    assert_eq!(rules.along_tolerance, 0.5);

    let given = [
        "vehicle.margin:=0.3",
        "vehicle_shape_margin_m:=1.0",
        "time_limit:=20.0",
        "update_rate:=20.0",
    ];
    let (parameters, rules) = read(&given).unwrap();
    assert_eq!(parameters.vehicle.margin, 0.3);
    assert_eq!(parameters.time_limit, 20.0);
    assert_eq!(rules.period, 0.05);
}

#[test]
fn steering_is_held_back_where_autowares_ratio_holds_none() {
    let reserve = |rule| read(&[rule]).unwrap().0.controller.steering_reserve;
    assert_eq!(reserve("max_turning_ratio:=0.7"), 0.0);
    assert!(reserve("max_turning_ratio:=1.0") > 0.0);
}

#[test]
fn bad_settings_are_refused_by_name() {
    for name in [
        "update_rate",
        "max_turning_ratio",
        "path.min_stroke",
        "wheel_base",
        "vehicle_shape_margin_m",
    ] {
        let error = read(&[&format!("{name}:=-1.0")]).unwrap_err().to_string();
        assert!(error.contains(name), "{error}");
    }
    for (rule, words) in [
        ("max_turning_ration:=0.6", "`max_turning_ratio`"),
        ("planner:=rrt", "`path.min_stroke`"),
        ("vehicle.steering:=differential", "on the spot"),
    ] {
        let error = read(&[rule]).unwrap_err().to_string();
        assert!(error.contains(words) && !error.contains("the file"), "{error}");
    }
    let error = settings::read("/freespace_planner", std::iter::empty()).unwrap_err();
    assert!(error.to_string().contains("vehicle_info"));
}

/// A costmap of 10 by 10 cells of a metre, in which each cell holds the x of its column.
fn costmap_from(x: i8) -> OccupancyGrid {
    let mut grid =
        OccupancyGrid::new(Header::new(Time::default(), "map"), &scene([10.0, 10.0], 1.0, &[]));
    grid.info.origin.position.x = x.into();
    grid.data = (0..100).map(|index| x + index % 10).collect();
    grid
}

#[test]
fn the_cells_round_the_path_are_kept_and_no_others() {
    let mut memory = CostmapMemory::default();
    memory.extend(costmap_from(0));
    memory.keep_round(&[Pose::new(3.0, 5.0, 0.0)], 2.0);
    memory.extend(costmap_from(4));
    let extended = memory.extend(costmap_from(8));
    assert_eq!((extended.info.origin.position.x, extended.info.width), (1.0, 17));
    assert_eq!(extended.data[17..34], Vec::from_iter(1..18));

    memory.keep_nothing();
    assert_eq!(memory.extend(costmap_from(9)), costmap_from(9));
}

#[test]
fn no_cells_are_kept_for_a_grid_that_does_not_line_up() {
    let changes: [fn(&mut OccupancyGrid); 5] = [
        |grid| grid.info.origin.position.x += 0.5,
        |grid| grid.info.origin.position.y = 1e9,
        |grid| grid.info.resolution = 0.5,
        |grid| grid.header.frame_id = "odom".into(),
        |grid| grid.data.truncate(7),
    ];
    for change in changes {
        let mut memory = CostmapMemory::default();
        memory.extend(costmap_from(0));
        memory.keep_round(&[Pose::new(3.0, 5.0, 0.0)], 2.0);
        let mut next = costmap_from(4);
        change(&mut next);
        assert_eq!(memory.extend(next.clone()), next);
    }
}

/// The state machine on open ground, with a vehicle that is put where the test wants it.
struct Rig {
    parking: Parking,
    worker: Worker,
    now: f64,
    /// What blocks the costmap.
    boxes: Vec<[f64; 4]>,
}

const GOAL: Pose = Pose::new(30.0, 20.0, 0.0);

fn costmap(boxes: &[[f64; 4]]) -> OccupancyGrid {
    OccupancyGrid::new(Header::new(Time::default(), "map"), &scene([60.0, 40.0], 0.5, boxes))
}

impl Rig {
    fn new() -> Self {
        let (parameters, rules) = read(&[]).unwrap();
        let mut parking = Parking::new(&parameters, rules);
        let header = Header::new(Time::default(), "map");
        parking.accept(Input::Map(costmap(&[])));
        parking.set_active(true);
        parking.set_route(LaneletRoute {
            header,
            start_pose: Default::default(),
            goal_pose: GOAL.into(),
        });
        Self {
            parking,
            worker: Worker::new(parameters, control_set::load),
            now: 1.0,
            boxes: Vec::new(),
        }
    }

    fn tick(&mut self, pose: Pose, speed: f64) -> Vec<Waypoint> {
        self.now += 0.1;
        self.parking.set_time(self.now);
        let header = Header::new(Time::from_seconds(self.now), "map");
        let mut odometry =
            Odometry { header, child_frame_id: "base_link".into(), ..Odometry::default() };
        odometry.pose.pose = pose.into();
        odometry.twist.twist.linear.x = speed;
        self.parking.accept(Input::Odometry(odometry));
        self.parking.tick();
        let waypoints = self.parking.waypoints().unwrap();
        // Each costmap brings a search, and that a trajectory between two ticks.
        self.parking.accept(Input::Map(costmap(&self.boxes)));
        while let Some(job) = self.parking.pending.job.take() {
            self.parking.conclude(self.worker.run(job));
        }
        waypoints
    }

    /// Drives each stroke exactly, but ends each last one at this offset. Gives how often it has ended so.
    fn park(&mut self, offset: Pose) -> usize {
        let mut pose = GOAL.advance(0.0, -8.0);
        let mut tries = 0;
        while !self.parking.is_completed() && self.now < 300.0 {
            let stroke = self.tick(pose, 0.0);
            if stroke[0].speed == 0.0 || stroke[stroke.len() - 1].pose.distance(pose) < 0.5 {
                continue;
            }
            let is_last = self.parking.path.as_ref().unwrap().path.poses().last()
                == stroke.last().map(|end| &end.pose);
            for waypoint in &stroke {
                pose = waypoint.pose;
                if is_last && pose.distance(GOAL) < 0.6 {
                    pose = GOAL.compose(offset);
                    tries += 1;
                    break;
                }
                self.tick(pose, 0.3_f64.copysign(stroke[0].speed));
            }
        }
        tries
    }
}

#[test]
fn an_error_along_within_autowares_range_is_not_parked_again() {
    let mut rig = Rig::new();
    assert_eq!(rig.park(Pose::new(-0.4, 0.0, 0.0)), 1);
    assert!(rig.parking.is_completed());
}

#[test]
fn a_vehicle_that_keeps_missing_is_content_after_three_tries() {
    let mut rig = Rig::new();
    assert_eq!(rig.park(Pose::new(0.0, 0.35, 0.0)), 3);
    assert!(rig.parking.is_completed() && rig.parking.report().message.contains("3 tries"));
}

#[test]
fn a_vehicle_that_ends_far_off_has_never_parked() {
    let mut rig = Rig::new();
    assert!(rig.park(Pose::new(0.0, 0.7, 0.0)) > 3);
    assert!(!rig.parking.is_completed());
}

#[test]
fn a_node_that_ends_orders_a_stop() {
    let mut rig = Rig::new();
    let start = GOAL.advance(0.0, -8.0);
    rig.tick(start, 0.0);
    rig.tick(start.advance(0.0, 0.1), 0.5);
    assert!(rig.tick(start.advance(0.0, 0.15), 0.5).iter().any(|waypoint| waypoint.speed > 0.0));
    rig.parking.shut_down();
    let last = rig.parking.waypoints().unwrap();
    assert!(last.len() >= 3 && last.iter().all(|waypoint| waypoint.speed == 0.0));
}

#[test]
fn the_speed_at_the_vehicle_does_not_hold_its_acceleration_back() {
    let mut rig = Rig::new();
    let start = GOAL.advance(0.0, -20.0);
    rig.tick(start, 0.0);
    rig.tick(start.advance(0.0, 0.1), 0.4);
    let stroke = rig.tick(start.advance(0.0, 0.15), 0.4);
    assert!(stroke[..20].iter().all(|waypoint| waypoint.speed > 1.3), "{stroke:?}");
}

#[test]
fn a_vehicle_that_stands_within_the_ranges_has_parked_and_stays() {
    let mut rig = Rig::new();
    let pose = GOAL.compose(Pose::new(-0.07, 0.05, 0.02));
    for _ in 0..2 {
        for _ in 0..5 {
            assert!(rig.tick(pose, 0.0).iter().all(|waypoint| waypoint.speed == 0.0));
            assert!(rig.parking.is_completed());
        }
        rig.parking.set_active(false);
        rig.parking.set_active(true);
    }
}

#[test]
fn noise_on_the_speed_is_no_further_try() {
    let mut rig = Rig::new();
    let beside = |metres: f64| GOAL.compose(Pose::new(metres - 8.0, 0.35 * metres / 8.0, 0.0));
    rig.tick(beside(0.0), 0.0);
    for step in 0..80 {
        rig.tick(beside(0.1 * f64::from(step)), 0.5);
    }
    for step in 0..20 {
        rig.tick(beside(7.9), 0.02 * f64::from(step % 2));
    }
    assert!(!rig.parking.is_completed());
}

#[test]
fn a_flickering_cell_does_not_keep_moving_the_end_for_a_vehicle_that_stands() {
    let mut rig = Rig::new();
    let start = GOAL.advance(0.0, -25.0);
    let mut ends = Vec::new();
    for step in 0..60 {
        rig.boxes = if step / 4 % 2 == 1 { vec![[20.0, 19.5, 21.0, 20.5]] } else { Vec::new() };
        ends.extend(rig.tick(start, 0.0).last().map(|last| last.pose));
    }
    assert!(
        ends[30..].iter().all(|end| end.distance(ends[30]) < 0.3 && end.distance(start) > 1.5),
        "{ends:?}"
    );
    rig.boxes.clear();
    let moving = rig.tick(start.advance(0.0, 0.05), 0.2);
    assert!(moving[moving.len() - 1].pose.distance(start) > 5.0);
}

#[test]
fn transforms_do_not_stand_in_for_silent_odometry() {
    let mut rig = Rig::new();
    let start = GOAL.advance(0.0, -20.0);
    rig.tick(start, 0.0);
    rig.tick(start, 0.0);
    for _ in 0..30 {
        rig.now += 0.1;
        rig.parking.set_time(rig.now);
        let header = Header::new(Time::from_seconds(rig.now), "map");
        let mut odometry =
            Odometry { header, child_frame_id: "base_link".into(), ..Odometry::default() };
        odometry.pose.pose = start.into();
        rig.parking.accept(Input::Transforms(odometry.transform()));
        rig.parking.tick();
    }
    assert_eq!(rig.parking.report().state.name(), "stale_odometry");
}
