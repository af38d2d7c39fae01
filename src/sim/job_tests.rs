//! Whole drives with what a fleet manager does to them: jobs, pauses, cancels and corrected goals.

use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::simulation::Record;
use super::tests::{road, scenario, shipped};
use super::{Ending, Simulation, Simulator};
use crate::formats::parameter_file;
use crate::formats::scenario::Scenario;
use crate::geometry::{Gear, Polygon, Pose};
use crate::navigator::{DriveGoal, Event, JobProgress, Output, Report};
use crate::params::planning::FinalGear;
use crate::pipeline::{RequestedGoal, Via};

const GOAL: Pose = Pose::new(70.0, 10.0, 0.0);
/// The default of `replanning.rest_speed`. A slower vehicle is told to stand at once.
const REST_SPEED: f64 = 0.02;

/// A simulation without goals of its own, and what has been seen of it.
struct Run {
    simulation: Simulation,
    /// Whether the last path that was published has poses.
    has_path: bool,
    /// In m/s², of the real vehicle.
    hardest_braking: f64,
    gears: Vec<Gear>,
    /// Each status of the job's progress that differed from the one before.
    statuses: Vec<&'static str>,
}

impl Run {
    fn new(scenario: &Scenario) -> Self {
        let simulation = Simulation::new(&Scenario { goals: Vec::new(), ..scenario.clone() });
        let mut run = Self {
            simulation,
            has_path: false,
            hardest_braking: 0.0,
            gears: Vec::new(),
            statuses: Vec::new(),
        };
        run.step();
        run
    }

    /// On 80 m of road.
    fn on_road(keys: &str) -> Self {
        Self::new(&scenario(&format!(
            "map: {{size: [80, 20], resolution: 0.1}}\nstart: [4, 10, 0]\n{keys}"
        )))
    }

    fn give(&mut self, event: Event) {
        let records = self.simulation.give(event);
        self.note(&records);
    }

    fn drive(&mut self, job: DriveGoal) {
        self.give(Event::Drive(Box::new(job)));
    }

    fn note(&mut self, records: &[Record]) {
        for record in records {
            if let Record::Output(Output::Path(path)) = record {
                self.has_path = path.is_some();
            }
        }
        let status = self.status();
        if self.statuses.last() != Some(&status) {
            self.statuses.push(status);
        }
    }

    fn step(&mut self) {
        let before = self.speed();
        let records = self.simulation.step();
        self.note(&records);
        assert_eq!(self.simulation.simulator.collision(), None);
        let speed = self.speed();
        if before.abs() > REST_SPEED {
            let braking = (before.abs() - speed.abs()) / Simulator::STEP;
            self.hardest_braking = self.hardest_braking.max(braking);
        }
        if speed != 0.0 && self.gears.last() != Some(&Gear::of(speed)) {
            self.gears.push(Gear::of(speed));
        }
    }

    fn wait(&mut self, seconds: f64) {
        for _ in 0..(seconds / Simulator::STEP).round() as u32 {
            self.step();
        }
    }

    #[track_caller]
    fn until(&mut self, is_over: impl Fn(&Self) -> bool) {
        let began = self.time();
        while !is_over(self) {
            assert!(self.time() < began + 200.0, "{:?} at {:?}", self.statuses, self.pose());
            self.step();
        }
    }

    #[track_caller]
    fn until_status(&mut self, status: &str) {
        self.until(|run| run.status() == status);
    }

    fn time(&self) -> f64 {
        self.simulation.simulator.time()
    }

    fn pose(&self) -> Pose {
        self.simulation.simulator.pose()
    }

    fn speed(&self) -> f64 {
        self.simulation.simulator.state().speed
    }

    fn status(&self) -> &'static str {
        self.simulation.navigator.navigator.job_status().name()
    }

    fn progress(&self) -> JobProgress {
        self.simulation.navigator.navigator.progress()
    }
}

fn job(goal: Pose, via: &[Pose]) -> DriveGoal {
    let via = via.iter().copied().map(Via::from).collect();
    DriveGoal { id: "job".into(), ..DriveGoal::new(goal, via) }
}

pub(super) fn with_vehicle(mut scenario: Scenario, name: &str) -> Scenario {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("config/vehicles");
    let file = folder.join(name).with_extension("yaml");
    parameter_file::apply_file(&file, None, &mut scenario.parameters).unwrap();
    scenario
}

#[test]
fn each_vehicle_pauses_at_any_moment_within_its_braking_and_resumes_on_the_same_path() {
    let yard = scenario("map: {size: [40, 30], resolution: 0.1}\nstart: [15, 15, 0]");
    let mut random = Pcg64::seed_from_u64(0);
    for name in ["car", "f1tenth", "golf_cart", "tug"] {
        let scenario = with_vehicle(yard.clone(), name);
        let radius = scenario.parameters.vehicle.min_turning_radius;
        let mut goal = job(Pose::new(15.0 + radius, 15.0 + 1.5 * radius, -1.5), &[]);
        goal.goal.final_gear = Some(FinalGear::Reverse);
        let mut undisturbed = Run::new(&scenario);
        undisturbed.drive(goal.clone());
        undisturbed.until_status("arrived");

        for _ in 0..8 {
            let mut run = Run::new(&scenario);
            run.drive(goal.clone());
            let moment = random.random_range(0.0..0.95) * undisturbed.time();
            run.wait(moment);
            let speed = run.speed().abs();
            let from = run.pose();
            run.give(Event::Pause);
            assert!(!run.has_path && run.status() == "paused", "{name} at {moment}");
            run.wait(5.0);
            let stop = run.pose();
            let braking = scenario.parameters.limits.braking;
            let most = 0.6 * speed + speed * speed / (2.0 * braking) + 0.03;
            assert!(from.distance(stop) <= most, "{name} at {moment}: {from:?} to {stop:?}");
            run.wait(15.0);
            assert_eq!((run.pose(), run.status()), (stop, "paused"), "{name} at {moment}");

            run.give(Event::Resume);
            run.until_status("arrived");
            let bound = undisturbed.hardest_braking.max(braking) * 1.02;
            assert!(run.hardest_braking <= bound, "{name} at {moment}: {}", run.hardest_braking);
            assert_eq!(run.gears, undisturbed.gears, "{name} at {moment}");
            assert!(run.progress().miss.unwrap().distance < 0.02, "{name} at {moment}");
        }
    }
}

#[test]
fn the_rrt_has_not_arrived_while_it_sticks_out_of_its_slot() {
    let mut run = Run::on_road("parameters: {planner: rrt}");
    let slot = Polygon::new([[1.0, 9.2], [11.0, 9.2], [11.0, 14.0], [1.0, 14.0]]).unwrap();
    let goal = RequestedGoal::in_slots(vec![slot]);
    let region = goal.resolve(&Default::default());
    assert!(!region.contains(run.pose()) && region.is_reached(run.pose(), &Default::default()));
    run.drive(DriveGoal { goal, ..DriveGoal::default() });
    run.until_status("arrived");
    assert!(region.contains(run.pose()), "{:?}", run.pose());
}

#[test]
fn a_paused_job_keeps_its_place_among_the_via_poses() {
    let mut run = Run::on_road("");
    run.drive(job(GOAL, &[Pose::new(20.0, 13.0, 0.0), Pose::new(50.0, 7.0, 0.0)]));
    run.until(|run| run.pose().x > 25.0);
    run.give(Event::Pause);
    run.wait(10.0);
    // Somebody drives it aside by hand, so the path is lost.
    run.simulation.simulator.place(Pose::new(30.0, 16.0, 0.0));
    run.wait(10.0);
    assert_eq!((run.progress().next_via, run.speed(), run.status()), (1, 0.0, "paused"));
    run.give(Event::Resume);
    run.until(|run| run.progress().next_via == 2);
    assert!(run.pose().distance(Pose::new(50.0, 7.0, 0.0)) < 0.2);
    run.until_status("arrived");
    assert_eq!(run.gears, [Gear::Forward]);
}

#[test]
fn nothing_but_resume_moves_a_paused_vehicle() {
    for planner in ["hybrid_astar", "lattice", "rrt"] {
        let passer_by = "obstacles: [{disc: [50, 10, 1], appears: 9, lasts: 4}]";
        let mut run = Run::on_road(&format!("parameters: {{planner: {planner}}}\n{passer_by}"));
        run.drive(job(GOAL, &[]));
        run.wait(4.0);
        run.give(Event::Pause);
        run.wait(4.0);
        let stop = run.pose();
        run.wait(8.0);
        run.give(Event::Goal(Pose::new(40.0, 14.0, 0.0)));
        run.wait(3.0);
        run.give(Event::Cancel(Report::canceled()));
        run.give(Event::Goal(Pose::new(40.0, 6.0, 0.0)));
        run.wait(12.0);
        assert_eq!((run.pose(), run.status(), run.has_path), (stop, "paused", false), "{planner}");
        run.give(Event::Resume);
        run.until_status("arrived");
        assert!(run.pose().distance(Pose::new(40.0, 6.0, 0.0)) < 0.1, "{planner}");
    }
}

#[test]
fn a_canceled_job_stops_on_its_path_and_ends_at_rest() {
    for planner in ["hybrid_astar", "lattice", "rrt"] {
        let mut run = Run::on_road(&format!("parameters: {{planner: {planner}}}"));
        run.drive(job(GOAL, &[]));
        run.until(|run| run.speed() > 2.0);
        let from = run.pose();
        run.give(Event::Cancel(Report::canceled()));
        assert!(!run.has_path && !run.simulation.navigator.navigator.has_job_ended());
        run.until(|run| {
            assert!(run.speed() < 2.25, "{planner}");
            run.simulation.navigator.navigator.has_job_ended()
        });
        assert!(
            run.speed() <= REST_SPEED && run.hardest_braking <= 1.51,
            "{planner}: {}",
            run.hardest_braking
        );
        run.wait(10.0);
        assert!(from.distance(run.pose()) < 2.5 && run.status() == "canceled", "{planner}");
    }
}

#[test]
fn a_job_has_its_own_speed_limit_gear_and_straights_and_the_next_goal_has_none() {
    let mut run = Run::on_road("");
    let mut slow = job(Pose::new(20.0, 14.0, 3.1), &[]);
    slow.speed_limit = Some(0.8);
    slow.departure_distance = Some(3.0);
    slow.goal.approach_distance = Some(2.0);
    slow.goal.final_gear = Some(FinalGear::Reverse);
    run.drive(slow);
    run.until(|run| {
        assert!(run.speed().abs() <= 0.81);
        let is_departing =
            run.gears.len() == 1 && run.pose().distance(Pose::new(4.0, 10.0, 0.0)) < 2.9;
        assert!(!is_departing || run.pose().yaw.abs() < 0.005);
        run.status() == "arrived"
    });
    assert_eq!(run.gears.last(), Some(&Gear::Reverse));
    run.give(Event::Goal(GOAL));
    run.until(|run| run.speed().abs() > 1.4);
}

#[test]
fn the_rrt_refuses_a_speed_limit_by_name() {
    let mut run = Run::on_road("parameters: {planner: rrt}");
    run.drive(DriveGoal { speed_limit: Some(1.0), ..job(GOAL, &[]) });
    run.wait(3.0);
    assert_eq!((run.speed(), run.status()), (0.0, "failed"));
    assert!(run.progress().message.contains("speed limit"));
}

#[test]
fn the_progress_foretells_the_rest_of_the_drive() {
    let mut run = Run::on_road("");
    run.drive(job(GOAL, &[Pose::new(30.0, 14.0, 0.0)]));
    let mut forecasts = Vec::new();
    while run.status() != "arrived" {
        let progress = run.progress();
        let left = progress.left.unwrap();
        assert!((left.metres - (GOAL.x - run.pose().x)).abs() < 1.0);
        assert_eq!(progress.next_via, usize::from(run.pose().x > 30.0));
        forecasts.push(run.time() + left.seconds);
        run.wait(0.5);
    }
    // The controller takes its last metres more gently than the trajectory does.
    assert!(
        forecasts.iter().all(|&end| (run.time() - end).abs() < 3.0),
        "{forecasts:?} {}",
        run.time()
    );
    assert_eq!(run.statuses, ["waiting_for_goal", "ok", "arrived"]);
}

#[test]
fn giving_way_has_a_status_of_its_own() {
    let crossing = shipped("crossing");
    let mut run = Run::new(&crossing);
    run.give(Event::Goal(crossing.goals[0].pose));
    run.until_status("giving_way");
    assert_eq!(run.simulation.report.as_ref().unwrap().state.name(), "ok");
    run.until_status("arrived");
}

#[test]
fn the_vehicle_drives_up_to_a_goal_or_via_pose_that_has_become_blocked_and_waits() {
    for planner in ["hybrid_astar", "lattice"] {
        for (via, blocked_x) in [(&[][..], 71.0), (&[Pose::new(50.0, 10.0, 0.0)], 51.0)] {
            let obstacle =
                format!("obstacles: [{{disc: [{blocked_x}, 10, 0.6], appears: 2, lasts: 60}}]");
            let mut run = Run::on_road(&format!("parameters: {{planner: {planner}}}\n{obstacle}"));
            run.drive(job(GOAL, via));
            run.wait(10.0);
            run.give(Event::Pause);
            run.wait(5.0);
            run.give(Event::Resume);
            run.wait(40.0);
            let nose = run.pose().x + 3.6;
            assert!((0.3..2.5).contains(&(blocked_x - 0.6 - nose)), "{planner}: {nose}");
            assert_eq!((run.speed(), run.status()), (0.0, "waiting_for_goal_to_clear"));
            run.until_status("arrived");
            let expected = ["waiting_for_goal_to_clear", "paused", "waiting_for_goal_to_clear"];
            assert!(run.statuses.windows(3).any(|three| three == expected), "{:?}", run.statuses);
            assert!(!run.statuses.contains(&"stalled"), "{:?}", run.statuses);
        }
    }
}

#[test]
fn a_goal_that_is_blocked_from_the_start_is_refused_and_not_awaited() {
    let mut run = Run::on_road("obstacles: [{disc: [71, 10, 0.6]}]");
    run.drive(job(GOAL, &[]));
    run.wait(2.0);
    assert_eq!(run.status(), "goal_blocked");
}

#[test]
fn a_camera_that_corrects_the_goal_bends_the_path_and_never_restarts_the_approach() {
    let mut random = Pcg64::seed_from_u64(1);
    for trial in 0..12 {
        let gear = [FinalGear::Forward, FinalGear::Reverse][trial % 2];
        let latency = [0.0, 0.3, 0.1][trial % 3];
        let dock = Pose::new(30.0, 13.0, if gear == FinalGear::Forward { 0.2 } else { 3.0 });
        let mut within = |most: f64| random.random_range(-most..most);
        let error = Pose::new(within(0.25), within(0.25), within(0.03));
        let mut docking = job(dock.compose(error), &[Pose::new(12.0, 10.0, 0.0)]);
        docking.goal.approach_distance = Some(4.0);
        docking.goal.final_gear = Some(gear);
        let mut run = Run::on_road(&format!("latency: {latency}"));
        run.drive(docking.clone());
        run.until(|run| {
            run.pose().distance(dock) < 10.0 && run.speed() * gear.gear().unwrap().sign() > 0.1
        });
        let gears = run.gears.clone();

        // The camera's error falls with the distance, and it goes on after the arrival.
        let mut seconds_there = 0.0;
        while seconds_there < 3.0 {
            let share = (run.pose().distance(dock) / 10.0).min(1.0).powi(2);
            let bias = Pose::new(share * error.x, share * error.y, share * error.yaw);
            docking.goal.pose =
                dock.compose(bias).compose(Pose::new(within(0.01), within(0.01), within(0.002)));
            run.drive(docking.clone());
            run.wait(0.1);
            seconds_there += if run.status() == "arrived" { 0.1 } else { 0.0 };
            assert!(run.time() < 90.0, "{trial}: {:?}", run.statuses);
        }
        let miss = run.pose().relative_to(dock);
        assert_eq!(run.gears, gears, "{trial}: {:?}", run.statuses);
        assert!(miss.position().norm() < 0.07 && miss.yaw.abs() < 0.02, "{trial}: {miss:?}");
    }
}

#[test]
fn a_correction_that_no_bend_can_make_is_planned_for() {
    let mut run = Run::on_road("");
    run.give(Event::Goal(Pose::new(20.0, 10.0, 0.0)));
    run.until(|run| run.pose().x > 19.0);
    let corrected = Pose::new(20.0, 10.5, 0.0);
    run.give(Event::Goal(corrected));
    run.until_status("arrived");
    assert!(run.pose().distance(corrected) < 0.05);
}

#[test]
fn the_forklift_fetches_the_pallet_that_its_laser_sees_and_parks_in_the_nearer_bay() {
    for planner in ["hybrid_astar", "lattice"] {
        let mut pallet = shipped("pallet");
        pallet.parameters.set("planner", planner).unwrap();
        let mut simulation = Simulation::new(&pallet);
        let mut deepest = f64::MIN;
        let summary = loop {
            simulation.step();
            deepest = deepest.max(simulation.simulator.pose().x);
            if (10.0..12.0).contains(&simulation.simulator.time()) {
                assert_eq!(simulation.simulator.state().speed, 0.0);
            }
            if let Some(summary) = simulation.summary() {
                break summary;
            }
        };
        assert_eq!(summary.ending, Ending::Arrived, "{planner}: {summary:?}");
        assert!(
            (deepest - 21.95).abs() < 0.02 && summary.tally.position_error < 0.05,
            "{summary:?}"
        );
        assert_eq!(simulation.navigator.navigator.progress().slot, Some(1));
    }
}

#[test]
fn a_load_is_solid_for_a_body_that_is_not_lined_up_with_it() {
    let collision_at = |pose: Pose| {
        let mut simulator = Simulator::new(&shipped("pallet"), 0.0);
        simulator.place(pose);
        simulator.collision()
    };
    assert_eq!(collision_at(Pose::new(21.95, 9.0, 0.0)), None);
    assert!(collision_at(Pose::new(21.95, 9.3, 0.0)).is_some());
    assert!(collision_at(Pose::new(21.95, 9.0, 0.15)).is_some());
}

#[test]
fn a_scenario_ends_as_canceled_unless_a_later_command_gives_a_goal() {
    let ending = |later: &str| {
        let commands = format!("commands: [{later} {{time: 3, command: cancel}}]");
        Simulation::run(&road(&format!("goal: [30, 6, 0]\n{commands}"))).ending
    };
    assert_eq!(ending("").name(), "canceled");
    assert_eq!(ending("{time: 20, command: drive, goal: [20, 6, 0]},"), Ending::Arrived);
}

#[test]
fn a_vehicle_that_is_at_its_goal_already_does_not_move_but_one_beside_it_does() {
    let goal = Pose::new(14.0, 12.0, 0.0);
    let mut run =
        Run::on_road("noise: {position: 0.004}\nplant: {delay: 0.1, steering_offset: 1deg}");
    for (at, is_driven_to) in [(Pose::new(4.0, 10.0, 0.0), false), (goal, true), (goal, false)] {
        let before = run.pose();
        run.drive(job(at, &[]));
        run.until_status("arrived");
        run.wait(10.0);
        assert_eq!(run.pose() != before, is_driven_to, "{at:?}");
    }
    run.drive(job(Pose::new(14.2, 12.0, 0.0), &[]));
    run.until_status("arrived");
    assert!((run.pose().x - 14.2).abs() < 0.03);
}

#[test]
fn a_correction_within_the_pallet_is_driven_on_if_it_is_small_and_else_approached_anew() {
    let pallet = Scenario { commands: Vec::new(), ..shipped("pallet") };
    for (across, gears) in [(0.02, 1), (0.09, 3)] {
        let mut scenario = pallet.clone();
        scenario.parameters.replanning.arrival_distance = 0.08;
        let mut run = Run::new(&scenario);
        // The simulator knows a load by the scenario's goals.
        run.simulation.simulator = Simulator::new(&scenario, 0.0);
        let mut fetch = scenario.goals[0].at_axle(&run.simulation.simulator.world.map.vehicle);
        run.drive(fetch.clone());
        run.until(|run| run.pose().x > 21.2);
        fetch.goal.pose.y += across;
        run.drive(fetch.clone());
        run.until_status("arrived");
        assert_eq!(run.gears.len(), gears, "{across}: {:?}", run.statuses);
        assert!(
            run.pose().distance(fetch.goal.pose) < 0.03 && !run.statuses.contains(&"start_blocked")
        );
    }
}

#[test]
fn a_job_that_is_sent_again_keeps_its_place_also_after_its_arrival_and_with_drifting_via_poses() {
    let mut run = Run::on_road("");
    let sent = |drift: f64, across: f64| {
        let via = [10.0, 16.0].map(|x| Pose::new(x, 10.0 + drift, 0.0));
        job(Pose::new(40.0, 10.0 + across, 0.0), &via)
    };
    for (across, is_over) in [(0.0, "arrived"), (0.4, "ok"), (0.4, "arrived")] {
        let mut farthest = run.pose().x;
        loop {
            run.drive(sent(0.001 * run.time(), across));
            run.wait(0.5);
            farthest = farthest.max(run.pose().x);
            assert!(run.pose().x > farthest - 4.0 && run.time() < 90.0);
            if run.status() == is_over {
                break;
            }
        }
    }
    assert!((run.pose().y - 10.4).abs() < 0.05);
}

#[test]
fn a_correction_of_a_blocked_goal_does_not_end_the_wait() {
    let mut run = Run::on_road("obstacles: [{disc: [71, 10, 0.6], appears: 2, lasts: 60}]");
    run.drive(job(GOAL, &[]));
    for step in 1..10 {
        run.wait(5.0);
        run.drive(job(Pose { y: 10.0 + 0.03 * f64::from(step), ..GOAL }, &[]));
    }
    assert!(run.pose().x > 64.0 && !run.statuses.contains(&"goal_blocked"), "{:?}", run.statuses);
    run.until_status("arrived");
    assert!((run.pose().y - 10.27).abs() < 0.03);
}

#[test]
fn the_hollow_behind_the_seen_sides_of_a_parked_car_is_no_place_to_park() {
    let drive = |field_of_view: u32, start_y: f64, cars: &str| {
        Simulation::run(&scenario(&format!(
            "map: {{size: [45, 24]}}\nstart: [10, {start_y}, 0]\nduration: 120
parameters: {{replanning.period: 2, vehicle: {{wheelbase: 2.4, min_turning_radius: 4, front_overhang: 0.6,
  rear_overhang: 0.6, width: 1.6, margin: 0.15}}}}
laser: {{range: 15, field_of_view: {field_of_view}deg, pose: [3, 0, 0]}}
goal: {{slots: [[[28, 14], [33.5, 14], [33.5, 16.8], [28, 16.8]]]}}\nobstacles: [{cars}]"
        )))
    };
    for field_of_view in [120, 160, 190, 270] {
        for start_y in [11.0, 12.0, 13.0, 15.3] {
            let summary = drive(field_of_view, start_y, "{box: [28.3, 14.2, 32.5, 16.2]}");
            assert!(
                matches!(summary.ending, Ending::Stuck(_)),
                "{field_of_view}, {start_y}: {summary:?}"
            );
        }
    }
    let neighbours = "{box: [28.3, 12.3, 32.5, 14.2]}, {box: [28.3, 16.6, 32.5, 18.4]}";
    assert_eq!(drive(190, 15.3, neighbours).ending, Ending::Arrived);
}

#[test]
fn a_person_at_the_pallet_is_named_as_a_sensors_mark() {
    let mut pallet = shipped("pallet");
    pallet.obstacles.extend(road("obstacles: [{disc: [22.8, 9, 0.25]}]").obstacles);
    let summary = Simulation::run(&pallet);
    assert!(
        summary.ending.name() == "goal_blocked" && summary.message.contains("sensor"),
        "{summary:?}"
    );
}

#[test]
fn a_noisy_camera_seldom_makes_the_forklift_approach_its_pallet_again() {
    let mut scenario = Scenario { commands: Vec::new(), laser: None, ..shipped("pallet") };
    scenario.parameters.replanning.arrival_distance = 0.08;
    scenario.start = Pose::new(15.0, 8.5, 0.0);
    let mut random = Pcg64::seed_from_u64(2);
    let mut undisturbed = 0;
    for _ in 0..10 {
        let mut run = Run::new(&scenario);
        run.simulation.simulator = Simulator::new(&scenario, 0.0);
        let mut fetch = scenario.goals[0].at_axle(&run.simulation.simulator.world.map.vehicle);
        fetch.via.clear();
        let pallet = fetch.goal.pose;
        while run.status() != "arrived" {
            let mut within = |most: f64| random.random_range(-most..most);
            fetch.goal.pose = pallet.compose(Pose::new(within(0.03), within(0.03), within(0.01)));
            run.drive(fetch.clone());
            run.wait(0.2);
            assert!(run.time() < 90.0);
        }
        assert!(run.pose().distance(pallet) < 0.06);
        undisturbed += usize::from(run.gears == [Gear::Forward]);
    }
    assert!(undisturbed >= 9, "{undisturbed}");
}

#[test]
fn a_correction_does_not_bend_the_straight_departure() {
    let mut run = Run::on_road("");
    let sent = |y| DriveGoal { departure_distance: Some(5.0), ..job(Pose::new(16.0, y, 0.0), &[]) };
    run.drive(sent(10.0));
    run.wait(0.5);
    run.drive(sent(10.4));
    run.until(|run| run.pose().x > 8.8);
    assert!((run.pose().y - 10.0).abs() < 0.002, "{:?}", run.pose());
    run.until_status("arrived");
    assert!((run.pose().y - 10.4).abs() < 0.02);
}

#[test]
fn a_job_with_via_poses_is_driven_again_only_under_another_id() {
    let mut run = Run::on_road("");
    let first = job(Pose::new(24.0, 10.0, 0.0), &[Pose::new(12.0, 10.0, 0.0)]);
    let next = DriveGoal { id: "next".into(), ..first.clone() };
    for (sent, is_driven) in [(first.clone(), true), (first, false), (next, true)] {
        run.drive(sent);
        run.wait(3.0);
        assert_eq!(run.speed() != 0.0, is_driven);
        run.until_status("arrived");
    }
}

#[test]
fn a_stream_of_goals_does_not_starve_a_slow_search() {
    let mut run = Run::on_road("latency: 0.25");
    for step in 0..20 {
        run.drive(job(Pose { y: 10.0 + 0.1 * f64::from(step % 2), ..GOAL }, &[]));
        run.wait(0.1);
    }
    assert!(run.speed() > 1.0, "{:?}", run.statuses);
}

#[test]
fn a_jobs_speed_limit_holds_for_as_long_as_the_vehicle_is_on_its_path() {
    let mut run = Run::on_road("latency: 1.5\nparameters: {replanning.commit_time: 4}");
    run.drive(DriveGoal { speed_limit: Some(0.3), ..job(GOAL, &[]) });
    run.wait(5.0);
    run.give(Event::Goal(Pose::new(60.0, 15.0, 0.0)));
    run.wait(1.4);
    assert!((0.25..0.31).contains(&run.speed()), "{}", run.speed());
    run.until(|run| run.speed() > 2.0);
}
