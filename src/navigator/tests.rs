//! The navigator as its drivers meet it: events in, outputs out.

use std::f64::consts::PI;
use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;
use crate::control::{CheckedTrajectory, ControllerReport, ControllerStatus, MovingObstacle};
use crate::drive::PlannedPath;
use crate::geometry::{Gear, Point, Pose};
use crate::planners::NO_FILES;
use crate::testing::{assert_near, parameters, scene};
use crate::vehicle::Odometry;

const START: Pose = Pose::new(5.0, 12.0, 0.0);
const GOAL: Pose = Pose::new(45.0, 12.0, 0.0);
/// Straight between the start and the goal.
const BOX: [f64; 4] = [24.0, 11.0, 26.0, 13.0];
const WALL: [f64; 4] = [24.0, 0.0, 26.0, 24.0];

fn map(boxes: &[[f64; 4]]) -> Event {
    Event::Map(Arc::new(scene([52.0, 24.0], 0.2, boxes)))
}

fn at(pose: Pose, speed: f64) -> Event {
    Event::Odometry(Odometry { turning: None, pose, speed, steering: None })
}

const FOLLOWING: ControllerReport = ControllerReport {
    status: ControllerStatus::Following,
    trajectory_time: 0.0,
    has_subscribers: true,
    commanded_speed: 0.0,
    braking_curvature: 0.0,
    side_slip: 0.0,
    braking_delay: 0.0,
};

/// A driver that runs a job only when it is told to, and keeps the last of each output.
struct Rig {
    navigator: Navigator,
    worker: Worker,
    time: f64,
    job: Option<Box<Job>>,
    planned: Option<Arc<PlannedPath>>,
    trajectory: Arc<CheckedTrajectory>,
    report: Option<Report>,
}

impl Rig {
    fn new(settings: &[&str]) -> Self {
        Self {
            navigator: Navigator::new(parameters(settings)),
            worker: Worker::new(parameters(settings), NO_FILES),
            time: 0.0,
            job: None,
            planned: None,
            trajectory: Arc::new(CheckedTrajectory::emergency_stop(0.0)),
            report: None,
        }
    }

    /// With a path from the start to the goal.
    fn planned(settings: &[&str], boxes: &[[f64; 4]]) -> Self {
        let mut rig = Self::new(settings);
        rig.send(map(boxes));
        rig.send(at(START, 0.0));
        assert_eq!(rig.answer(Event::Goal(GOAL)), "new path trajectory ok");
        rig
    }

    /// The outputs of an event, a word for each.
    fn send(&mut self, event: Event) -> String {
        self.time += 0.01;
        let outputs = self.navigator.handle(self.time, event);
        let words = outputs.into_iter().map(|output| match output {
            Output::Job(job) => {
                assert!(self.job.replace(job).is_none(), "two jobs at a time");
                "job"
            }
            Output::Path(planned) => {
                self.planned = planned;
                if self.planned.is_some() { "path" } else { "empty" }
            }
            Output::Trajectory(trajectory) => {
                self.trajectory = trajectory;
                if self.trajectory.points.is_empty() { "halt" } else { "trajectory" }
            }
            Output::Status(report) => self.report.insert(report).state.name(),
            Output::Searched(search) => search.verdict.name(),
        });
        words.collect::<Vec<_>>().join(" ")
    }

    fn finish_job(&mut self) -> String {
        let outcome = self.worker.run(self.job.take().expect("a job"));
        self.send(Event::Planned(outcome))
    }

    /// The outputs of the search that an event starts.
    fn answer(&mut self, event: Event) -> String {
        self.send(event);
        self.finish_job()
    }

    fn poses(&self) -> Vec<Pose> {
        self.planned.as_ref().expect("a path").path.poses().to_vec()
    }

    fn last_x(&self) -> f64 {
        self.trajectory.points.last().unwrap().pose.x
    }

    /// Whether the path passes the box on its left.
    fn goes_left(&self) -> bool {
        self.poses().iter().find(|pose| pose.x >= 25.0).unwrap().y > 12.0
    }

    /// Moves the vehicle along its trajectory while `go_on` holds. Nothing may come of that.
    fn drive(&mut self, with_speed: bool, go_on: impl Fn(Pose) -> bool) {
        let trajectory = self.trajectory.clone();
        let (_, points) = trajectory.points.split_last().unwrap();
        for point in points.iter().take_while(|point| go_on(point.pose)) {
            self.time -= 0.01;
            assert_eq!(self.send(at(point.pose, if with_speed { point.speed } else { 0.0 })), "");
        }
    }
}

#[test]
fn a_load_that_no_longer_fits_the_path_stops_the_vehicle_at_once() {
    let mut rig = Rig::planned(&[], &[[24.0, 0.0, 26.0, 10.6], [24.0, 13.4, 26.0, 24.0]]);
    let load = parameters(&["vehicle.width=3.2"]);
    rig.send(Event::Footprint(Some(crate::vehicle::Vehicle::new(&load).body)));
    while rig.job.is_some() {
        rig.finish_job();
    }
    assert!(rig.planned.is_none() && rig.trajectory.points.is_empty());
    assert!(rig.answer(Event::Footprint(None)).ends_with("path trajectory ok"));
}

#[test]
fn a_speed_limit_slows_the_trajectory_that_is_being_driven() {
    let mut rig = Rig::planned(&[], &[]);
    rig.send(Event::Map(Arc::new(scene([52.0, 24.0], 0.2, &[]).with_speed_limit(0.7))));
    while rig.job.is_some() {
        rig.finish_job();
    }
    let top = rig.trajectory.points.iter().map(|point| point.speed).fold(0.0, f64::max);
    assert!((top - 0.7).abs() < 1e-9, "{top}");
}

#[test]
fn each_missing_input_is_named_in_turn() {
    let mut rig = Rig::new(&[]);
    assert_eq!(rig.send(Event::Tick), "waiting_for_map");
    assert_eq!(rig.send(Event::Tick), "");
    assert_eq!(rig.send(map(&[])), "waiting_for_pose");
    let missing =
        Event::Fault(WatchedInput::Pose, Some(Report::new(State::WaitingForTransform, "no odom")));
    assert_eq!(rig.send(missing), "waiting_for_transform");
    assert_eq!(rig.send(Event::InitialPose(START)), "waiting_for_goal");
    rig.time += 100.0;
    assert_eq!(rig.send(Event::Goal(GOAL)), "planning job");
    assert_eq!(rig.finish_job(), "new path trajectory ok");
    assert_near(rig.poses()[0], START, 1e-9);
}

#[test]
fn a_goal_that_cannot_be_transformed_ends_the_old_one() {
    let mut rig = Rig::planned(&[], &[]);
    let missing = Event::UnplacedGoal("no frame".into());
    assert_eq!(rig.send(missing), "empty halt waiting_for_transform");
    assert_eq!(rig.send(map(&[])), "");
}

#[test]
fn stale_odometry_withdraws_the_path_until_it_returns() {
    let mut rig = Rig::planned(&[], &[]);
    rig.time += 2.0;
    assert_eq!(rig.send(Event::Tick), "empty halt stale_odometry");
    assert_eq!(rig.answer(at(START, 0.0)), "new path trajectory ok");
}

#[test]
fn the_goal_survives_a_clock_that_jumps_back() {
    let mut rig = Rig::planned(&["replanning.period=5"], &[]);
    rig.time = -50.0;
    assert_eq!(rig.send(Event::ClockJumpedBack), "empty halt waiting_for_pose");
    assert_eq!(rig.answer(at(START, 0.0)), "new path trajectory ok");
}

#[test]
fn a_new_goal_cancels_the_running_search() {
    let mut rig = Rig::planned(&[], &[]);
    rig.send(Event::Goal(Pose::new(40.0, 5.0, 0.0)));
    let cancel = rig.job.as_ref().unwrap().request.budget.cancel.clone();
    let last = Pose::new(40.0, 19.0, 0.0);
    rig.send(Event::Goal(last));
    assert!(cancel.is_canceled());
    assert_eq!(rig.finish_job(), "discarded job");
    assert_eq!(rig.finish_job(), "new path trajectory ok");
    assert_near(*rig.poses().last().unwrap(), last, 1e-6);
}

#[test]
fn maps_that_come_during_a_search_neither_cancel_it_nor_queue_up() {
    let mut rig = Rig::new(&[]);
    for event in [at(START, 0.0), Event::Goal(GOAL), map(&[]), map(&[]), map(&[]), map(&[])] {
        rig.send(event);
    }
    assert_eq!(rig.finish_job(), "new path trajectory ok job");
    assert_eq!(rig.finish_job(), "kept path trajectory ok");
}

#[test]
fn a_plan_that_a_newer_map_blocks_is_never_published() {
    let mut rig = Rig::new(&[]);
    for event in [at(START, 0.0), Event::Goal(GOAL), map(&[]), map(&[BOX])] {
        rig.send(event);
    }
    assert_eq!(rig.finish_job(), "discarded job");
    assert_eq!(rig.finish_job(), "new path trajectory ok");
}

#[test]
fn a_path_that_is_blocked_far_ahead_is_swapped_without_a_stop() {
    for moves in [false, true] {
        let mut rig = Rig::planned(&[], &[]);
        rig.drive(true, |pose| moves && pose.x < 10.0);
        assert_eq!(rig.send(map(&[[36.0, 12.0, 36.2, 12.2]])), "trajectory planning job");
        assert!((31.5..=36.0 - 3.6 - 0.5).contains(&rig.last_x()), "{}", rig.last_x());
        assert_eq!(rig.finish_job(), "new path trajectory ok job");
    }
}

#[test]
fn a_repair_is_followed_by_one_search_for_a_better_route() {
    let road = |boxes: &[[f64; 4]]| Event::Map(Arc::new(scene([160.0, 24.0], 0.2, boxes)));
    let mut rig = Rig::new(&[]);
    rig.send(road(&[]));
    rig.send(at(START, 0.0));
    rig.answer(Event::Goal(Pose::new(150.0, 12.0, 0.0)));
    rig.drive(true, |pose| pose.x < 15.0);
    rig.send(road(&[[80.0, 11.5, 81.0, 12.5]]));
    assert_eq!(rig.finish_job(), "new path trajectory ok job");
    assert!(rig.poses().iter().all(|pose| pose.x > 50.0 || (pose.y - 12.0).abs() < 1e-3));
    assert!(rig.finish_job().starts_with("kept") && rig.job.is_none());
}

#[test]
fn a_blocked_path_is_withdrawn_when_the_search_fails_or_time_runs_short() {
    let mut rig = Rig::planned(&[], &[]);
    assert_eq!(rig.send(map(&[WALL])), "trajectory planning job");
    assert_eq!(rig.finish_job(), "failed empty halt no_path");
    assert_eq!(rig.answer(map(&[BOX])), "new path trajectory ok");

    let mut rig = Rig::planned(&[], &[]);
    rig.send(map(&[WALL]));
    // The bumper, the stop distance, half a second at 3 m/s and 3 m to brake.
    let last_moment = 24.0 - 3.6 - 0.5 - 1.5 - 3.0;
    rig.drive(true, |pose| pose.x < last_moment - 0.4);
    assert_eq!(rig.send(at(Pose::new(last_moment, 12.0, 0.0), 3.0)), "empty trajectory blocked");
    assert!(rig.trajectory.points.iter().all(|point| point.acceleration > -1.7));
    assert!(rig.last_x() <= 24.0 - 3.6 - 0.5);
}

#[test]
fn a_cell_that_flickers_changes_no_path() {
    let mut rig = Rig::planned(&[], &[]);
    let path = rig.poses();
    rig.send(map(&[WALL]));
    assert_eq!(rig.send(map(&[])), "trajectory ok");
    assert!((rig.last_x() - GOAL.x).abs() < 1e-6);
    assert_eq!(rig.finish_job(), "discarded job");
    assert_eq!(rig.finish_job(), "kept path trajectory ok");
    assert_eq!(rig.poses(), path);
}

#[test]
fn a_path_that_a_client_asked_for_is_watched_like_any_other() {
    let answer = Rig::planned(&[], &[]).planned;
    let answered = || {
        let mut rig = Rig::new(&[]);
        rig.send(map(&[]));
        rig.send(at(START, 0.0));
        assert_eq!(rig.send(Event::Answered(answer.clone())), "path");
        rig
    };
    let mut rig = answered();
    assert_eq!(rig.send(map(&[[24.0, 0.0, 26.0, 2.0]])), "");
    assert_eq!(rig.send(map(&[BOX])), "empty blocked");
    assert_eq!(rig.send(Event::Answered(answer.clone())), "empty blocked");

    let mut rig = answered();
    for x in 6..30 {
        rig.send(at(Pose::new(x.into(), 12.0, 0.0), 3.0));
    }
    assert_eq!(rig.send(map(&[BOX])), "", "the box is behind the vehicle");
    rig.time += 2.0;
    assert_eq!(rig.send(Event::Tick), "empty stale_odometry");

    assert_eq!(Rig::planned(&[], &[]).send(Event::Answered(None)), "");
}

#[test]
fn a_way_out_is_allowed_no_more_on_a_later_map() {
    let (wall, margin) = ([0.0, 0.0, 52.0, 11.0], ["vehicle.margin=0.3"]);
    let mut rig = Rig::new(&margin);
    rig.send(map(&[wall]));
    rig.send(at(START, 0.0));
    assert_eq!(rig.answer(Event::Goal(Pose::new(45.0, 16.0, 0.0))), "new path trajectory ok");
    assert_eq!(rig.answer(map(&[wall])), "kept path trajectory ok");
    // Within the margin of a pose that comes long after the way out.
    let beside = rig.poses().last().unwrap().compose(Pose::new(3.8, 0.0, 0.0));
    let post = [beside.x, beside.y, beside.x + 0.2, beside.y + 0.2];
    assert_eq!(rig.send(map(&[wall, post])), "trajectory planning job");
}

#[test]
fn a_moving_vehicle_brakes_short_of_what_blocks_its_path() {
    let mut rig = Rig::planned(&[], &[]);
    rig.drive(true, |pose| pose.x < 18.0);
    assert_eq!(rig.send(map(&[WALL])), "empty trajectory blocked job");
    assert_eq!(rig.trajectory.points[0].speed, 3.0);
    assert!((19.0..=24.0 - 3.6 - 0.5 + 1e-6).contains(&rig.last_x()), "{}", rig.last_x());
    assert_eq!(rig.send(map(&[[22.0, 0.0, 23.0, 24.0]])), "empty halt");
}

#[test]
fn a_new_path_keeps_the_committed_stretch_and_the_gear() {
    let mut rig = Rig::planned(&[], &[]);
    rig.drive(true, |pose| pose.x < 15.0);
    assert_eq!(rig.answer(Event::Goal(Pose::new(8.0, 12.0, 0.0))), "new path trajectory ok");
    let points = &rig.trajectory.points;
    assert_eq!(points[0].speed, 3.0);
    // Half a second at 3 m/s, and 3 m to brake.
    let kept: Vec<_> = points.iter().take_while(|p| p.pose.x < points[0].pose.x + 4.3).collect();
    assert!(kept.len() < points.len());
    assert!(kept.iter().all(|point| point.speed > 0.0 && (point.pose.y - 12.0).abs() < 1e-3));
    assert!(points.iter().all(|point| point.acceleration.abs() <= 1.5 + 1e-9));
}

#[test]
fn a_slow_search_holds_the_vehicle_within_its_committed_stretch() {
    let mut rig = Rig::planned(&[], &[]);
    rig.drive(true, |pose| pose.x < 15.0);
    assert_eq!(rig.send(Event::Goal(Pose::new(40.0, 5.0, 0.0))), "planning job");
    rig.time += 0.3;
    assert_eq!(rig.send(Event::Tick), "trajectory");
    assert!((rig.last_x() - 19.5).abs() < 0.25);
}

#[test]
fn a_vehicle_that_moves_before_it_has_a_path_keeps_its_direction() {
    let mut rig = Rig::new(&[]);
    rig.send(map(&[]));
    rig.send(at(Pose::new(12.0, 12.0, 0.0), -1.5));
    assert_eq!(rig.answer(Event::Goal(GOAL)), "new path trajectory ok");
    assert_eq!(rig.trajectory.points[0].speed, -1.5);
    assert!(rig.poses().iter().any(|pose| pose.x <= 12.0 - 1.5 + 1e-6));
}

#[test]
fn noise_on_a_standing_vehicle_moves_the_start_but_never_the_side() {
    let mut rig = Rig::planned(&[], &[BOX]);
    let (left, mut random) = (rig.goes_left(), Pcg64::seed_from_u64(4));
    for _ in 0..50 {
        let [x, y, yaw] = [0.02, 0.02, 0.005]
            .map(|sigma: f64| sigma * random.sample::<f64, _>(rand_distr::StandardNormal));
        let pose = START.compose(Pose::new(x, y, yaw));
        assert_eq!(rig.send(at(pose, 0.0)), "");
        assert_eq!(rig.answer(map(&[BOX])), "kept path trajectory ok");
        assert_near(rig.poses()[0], pose, 1e-9);
        assert_eq!(rig.goes_left(), left);
    }
}

#[test]
fn noise_never_trades_a_turn_at_full_lock_for_a_loop() {
    let mut rig = Rig::new(&["allow_reverse=false"]);
    let start = Pose::new(25.0, 12.0, 0.0);
    rig.send(map(&[]));
    rig.send(at(start, 0.0));
    rig.answer(Event::Goal(start.advance(0.2, 5.0)));
    let turn = rig.poses();
    assert!(rig.planned.as_ref().unwrap().path.path().length() < 5.01);
    rig.send(at(Pose::new(25.0, 12.02, 0.0), 0.0));
    assert_eq!(rig.answer(map(&[])), "kept ok");
    assert_eq!(rig.poses(), turn);
}

#[test]
fn the_rrt_cycles_at_10_hz_and_its_path_is_checked_against_each_map_at_once() {
    let mut rig = Rig::planned(&["planner=rrt"], &[]);
    assert_eq!(rig.send(Event::Tick), "");
    rig.time += 0.1;
    assert_eq!(rig.send(Event::Tick), "job");
    assert_eq!(rig.send(map(&[[9.0, 0.0, 10.0, 24.0]])), "empty halt blocked");
    assert!(rig.finish_job().starts_with("discarded") && rig.planned.is_none());
}

#[test]
fn a_valid_path_gives_way_only_to_one_that_is_better_by_the_margin() {
    let detour = [24.0, 0.0, 26.0, 19.0];
    for (margin, expected) in [("0.02", "new"), ("0.9", "kept")] {
        let mut rig = Rig::planned(&[&format!("replanning.switch_margin={margin}")], &[detour]);
        assert_eq!(rig.answer(map(&[])), format!("{expected} path trajectory ok"));
    }
}

#[test]
fn progress_is_tracked_through_cusps_and_crossings_to_the_goal() {
    let shuffle = (Pose::new(6.0, 13.5, 0.0), "allow_reverse=true");
    let crossing = (Pose::new(12.0, 6.0, -PI / 2.0), "allow_reverse=false");
    for ((goal, setting), with_speed) in [(shuffle, true), (shuffle, false), (crossing, true)] {
        let mut rig = Rig::new(&[setting]);
        rig.send(map(&[]));
        rig.send(at(Pose::new(8.0, 12.0, 0.0), 0.0));
        rig.answer(Event::Goal(goal));
        let path = rig.planned.as_ref().unwrap().path.path().clone();
        assert!(!path.cusps().is_empty() || path.length() > 25.0);
        rig.drive(with_speed, |_| true);
        let tracked = rig.navigator.drive.tracked.as_ref().unwrap();
        assert!(tracked.reference.length() - tracked.place.station < 0.21);
        assert_eq!(rig.send(at(goal, 0.0)), "empty halt arrived");
        assert_eq!(rig.send(map(&[BOX])), "");
    }
}

#[test]
fn what_lies_behind_the_vehicle_blocks_nothing() {
    let mut rig = Rig::planned(&[], &[]);
    rig.drive(true, |pose| pose.x < 30.0);
    assert_eq!(rig.answer(map(&[WALL])), "kept path trajectory ok");
    assert!(rig.poses()[0].x > 29.5);
    assert_eq!(Gear::of(rig.trajectory.points[0].speed), Gear::Forward);
}

#[test]
fn a_vehicle_that_stops_just_short_has_arrived_once_it_stays_there() {
    let mut rig = Rig::planned(&["replanning.odometry_timeout=0"], &[]);
    rig.drive(true, |pose| pose.x < 44.7);
    assert_eq!(rig.send(at(Pose::new(44.85, 12.0, 0.0), 0.0)), "");
    rig.time += 3.0;
    assert_eq!(rig.send(Event::Tick), "empty halt arrived");
}

#[test]
fn a_vehicle_that_moves_off_after_slowly_turning_its_wheels_has_not_arrived() {
    let mut rig = Rig::planned(&[], &[]);
    rig.drive(true, |pose| pose.x < 44.7);
    let trajectory_time = rig.trajectory.start_time;
    let mut stand = |status, seconds: f64| {
        let (end, mut outputs) = (rig.time + seconds, String::new());
        while rig.time < end {
            outputs += &rig.send(Event::Controller(ControllerReport {
                status,
                trajectory_time,
                ..FOLLOWING
            }));
            outputs += &rig.send(at(Pose::new(44.85, 12.0, 0.0), 0.0));
        }
        outputs
    };
    assert_eq!(stand(ControllerStatus::Steering, 5.0), "");
    assert_eq!(stand(ControllerStatus::Following, 0.5), "");
    // One that then cannot move is near enough.
    assert!(stand(ControllerStatus::Following, 1.0).ends_with("arrived"));
}

#[test]
fn a_last_turn_in_which_the_vehicle_would_slip_off_its_goal_is_planned_anew() {
    for (side_slip, replans) in [(0.0, false), (0.8, true)] {
        let mut rig = Rig::new(&[]);
        rig.send(map(&[]));
        rig.send(at(Pose::new(8.0, 12.0, 0.0), 0.0));
        rig.answer(Event::Goal(Pose::new(8.0, 12.0, 1.0)));
        let path = rig.planned.as_ref().unwrap().path.path().clone();
        let cusp = path.poses[*path.cusps().last().unwrap()];
        assert!(cusp.yaw < 0.85, "the last stroke must turn: {cusp:?}");
        rig.drive(true, |pose| pose.distance(cusp) > 1e-6);
        let trajectory_time = rig.trajectory.start_time;
        rig.send(Event::Controller(ControllerReport { side_slip, trajectory_time, ..FOLLOWING }));
        rig.send(at(cusp, 0.0));
        assert_eq!(rig.job.is_some(), replans, "{side_slip}");
    }
}

#[test]
fn leaving_the_path_replans() {
    let mut rig = Rig::planned(&[], &[]);
    let aside = Pose::new(8.0, 13.0, 0.0);
    assert_eq!(rig.send(at(aside, 0.0)), "empty halt planning job");
    rig.finish_job();
    assert_near(rig.poses()[0], aside, 1e-9);
}

#[test]
fn a_goal_that_a_rolling_map_loses_is_planned_for_again() {
    let mut rig = Rig::planned(&[], &[]);
    let small = Event::Map(Arc::new(scene([30.0, 24.0], 0.5, &[])));
    assert_eq!(rig.answer(small), "failed empty halt goal_outside_map");
    assert_eq!(rig.answer(map(&[])), "new path trajectory ok");
}

#[test]
fn a_vehicle_within_its_margin_is_led_out_and_a_buried_one_waits_to_be_moved() {
    let mut rig = Rig::planned(&["vehicle.margin=0.3"], &[[2.0, 8.0, 3.8, 16.0]]);
    assert!(rig.report.as_ref().unwrap().leads_out);
    assert_eq!(rig.answer(map(&[[2.0, 8.0, 6.0, 16.0]])), "failed empty halt start_blocked");
    rig.time += 1.0;
    assert_eq!(rig.answer(at(Pose::new(9.0, 12.0, 0.0), 0.0)), "new path trajectory ok");
    assert!(!rig.report.unwrap().leads_out);
}

#[test]
fn a_panic_is_a_failed_plan_that_takes_the_old_path_with_it() {
    let mut rig = Rig::planned(&[], &[]);
    assert_eq!(rig.send(map(&[])), "job");
    rig.job = None;
    let outcome = rig.worker.guard(|_| panic!("a fault in a planner"));
    assert_eq!(rig.send(Event::Planned(outcome)), "failed empty halt failed");
    assert_eq!(rig.answer(map(&[])), "new path trajectory ok");
}

#[test]
fn a_wider_vehicle_loses_a_path_that_no_longer_fits() {
    let mut rig = Rig::planned(&[], &[[24.0, 0.0, 26.0, 10.6], [24.0, 13.4, 26.0, 24.0]]);
    let wide = Event::Parameters(Box::new(parameters(&["vehicle.width=3.5"])));
    assert_eq!(rig.send(wide), "trajectory planning job");
    assert_eq!(rig.finish_job(), "failed empty halt no_path");
}

#[test]
fn a_moving_obstacle_stops_the_trajectory_until_it_has_passed() {
    let mut rig =
        Rig::planned(&["replanning.odometry_timeout=0", "replanning.obstacle_timeout=0"], &[]);
    let (place, velocity) = (Pose::new(20.0, 2.0, 0.0), Point::new(0.0, 2.0));
    let walker = MovingObstacle::new(&[], 0.5, place, velocity, 0.0).unwrap();
    assert_eq!(rig.send(Event::Obstacles(vec![walker])), "trajectory ok");
    assert!(rig.last_x() < 20.0 - 3.6 - 0.5);
    assert_eq!(rig.send(Event::Tick), "");
    rig.time += 6.0;
    assert_eq!(rig.send(Event::Tick), "trajectory ok");
    assert!((rig.last_x() - GOAL.x).abs() < 1e-6);
}

#[test]
fn each_planner_leads_a_vehicle_out_of_a_zone_that_a_new_mask_puts_it_in() {
    let open = Arc::new(scene([52.0, 24.0], 0.2, &[]));
    let zone =
        crate::map::overlay::masked(&open, &scene([52.0, 24.0], 0.2, &[[0.0, 0.0, 7.0, 24.0]]), 65);
    for planner in ["planner=hybrid_astar", "planner=lattice", "planner=rrt"] {
        let mut rig = Rig::planned(&[planner], &[]);
        assert_eq!(rig.send(Event::Map(zone.clone().into())), "empty halt blocked job");
        assert_eq!(rig.finish_job(), "new path trajectory ok", "{planner}");
        assert!(rig.report.as_ref().unwrap().leads_out);
        assert!(
            rig.poses()
                .iter()
                .take_while(|pose| pose.x < 8.0)
                .all(|pose| (pose.y - 12.0).abs() < 0.5)
        );
    }
}

#[test]
fn rolling_out_after_an_emergency_stop_is_no_progress() {
    let speed = 0.015;
    for (status, is_stalled) in
        [(ControllerStatus::Following, false), (ControllerStatus::EmptyTrajectory, true)]
    {
        let mut rig = Rig::planned(&[], &[]);
        while rig.time < 10.0 {
            let trajectory_time = rig.trajectory.start_time;
            rig.send(Event::Controller(ControllerReport { status, trajectory_time, ..FOLLOWING }));
            rig.send(at(Pose { x: START.x + speed * rig.time, ..START }, speed));
            if rig.job.is_some() {
                rig.finish_job();
            }
        }
        assert_eq!(rig.report.unwrap().state == State::Stalled, is_stalled, "{status:?}");
    }
}

#[test]
fn a_vehicle_that_stands_on_its_path_is_stalled_with_the_likely_cause() {
    let with = |status| Some(ControllerReport { status, ..FOLLOWING });
    for (controller, cause) in [
        (None, "no controller"),
        (Some(ControllerReport { has_subscribers: false, ..FOLLOWING }), "nobody subscribes"),
        (with(ControllerStatus::Stalled), "held"),
        (with(ControllerStatus::OdometrySilent), "no odometry"),
        (with(ControllerStatus::PlannerSilent), "does not hear the planner"),
        (with(ControllerStatus::SteeringReversed), "wrong way"),
        (with(ControllerStatus::WrongDirection), "against its commands"),
    ] {
        let mut rig = Rig::planned(&[], &[]);
        while rig.time < 10.0 {
            let trajectory_time = rig.trajectory.start_time;
            controller.inspect(|&it| {
                drop(rig.send(Event::Controller(ControllerReport { trajectory_time, ..it })))
            });
            rig.send(at(START, 0.0));
            if rig.job.is_some() {
                rig.finish_job();
            }
        }
        let report = rig.report.clone().unwrap();
        assert!(report.state == State::Stalled && report.message.contains(cause), "{report:?}");
        assert!(rig.answer(Event::Goal(Pose { y: 15.0, ..GOAL })).ends_with("ok"), "{cause}");
    }
}

#[test]
fn a_correction_that_is_shorter_than_the_arrival_distance_stands_until_it_is_driven() {
    let mut rig = Rig::new(&["vehicle.min_turning_radius=1.2", "replanning.arrival_distance=0.5"]);
    rig.send(map(&[]));
    rig.send(at(START, 0.0));
    assert_eq!(rig.answer(Event::Goal(START.advance(1.0 / 1.5, 0.3))), "new path trajectory ok");
    for _ in 0..70 {
        rig.time += 0.09;
        let outputs = rig.send(at(START, 0.0));
        assert!(!outputs.contains("halt") && !outputs.contains("arrived"), "{outputs}");
    }
}

#[test]
fn a_jump_of_the_pose_to_beside_a_via_pose_does_not_pass_it() {
    let mut rig = Rig::new(&[]);
    let via = Pose::new(20.0, 12.0, 0.0);
    for event in [map(&[]), at(START, 0.0), Event::Via(vec![via.into()])] {
        rig.send(event);
    }
    rig.answer(Event::Goal(GOAL));
    rig.drive(true, |pose| pose.x < 19.7);
    rig.send(at(Pose::new(20.4, 13.5, 0.0), 0.0));
    assert_eq!(rig.navigator.destination().unwrap().via, [via.into()]);
}

#[test]
fn the_rrt_reports_no_arrival_of_a_vehicle_that_has_driven_on_during_the_cycle() {
    for has_driven_on in [false, true] {
        let mut rig = Rig::new(&["planner=rrt"]);
        for event in [map(&[]), at(GOAL.advance(0.0, -0.1), 0.0), Event::Goal(GOAL)] {
            rig.send(event);
        }
        if has_driven_on {
            rig.send(at(GOAL.advance(0.2, -0.6), 0.0));
        }
        assert_eq!(rig.finish_job().contains("arrived"), !has_driven_on);
    }
}

#[test]
fn a_fallback_gives_way_to_a_goal_that_clears_though_the_way_there_is_long() {
    let settings =
        ["goal.fallback_tolerance=6", "vehicle.min_turning_radius=2", "allow_reverse=false"];
    let mut rig = Rig::new(&settings);
    // The goal lies just behind a long wall, under a box.
    let wall = [0.0, 13.4, 45.0, 13.8];
    let goal = Pose::new(8.0, 15.6, PI);
    let end = |rig: &Rig| *rig.poses().last().unwrap();
    rig.send(map(&[wall, [0.0, 13.8, 20.0, 24.0]]));
    rig.send(at(Pose::new(12.0, 12.0, PI), 0.0));
    rig.answer(Event::Goal(goal));
    assert!(end(&rig).y < 13.0);
    assert!(rig.report.as_ref().unwrap().message.contains("goal.fallback_tolerance"));
    rig.time += 1.0;
    rig.answer(map(&[wall]));
    assert_near(end(&rig), goal, 1e-9);
}
