//! Whole drives into slots and loads, with the controller and a vehicle that is measured with noise.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;
use crate::control::Controller;
use crate::geometry::{Footprint, Polygon, Pose};
use crate::map::Map;
use crate::params::Parameters;
use crate::pipeline::RequestedGoal;
use crate::planners::NO_FILES;
use crate::testing::{assert_near, parameters, scene};
use crate::vehicle::{Odometry, VehicleState};

const STEP: f64 = 0.02;
const FORKLIFT: [&str; 11] = [
    "vehicle.wheelbase=1.6",
    "vehicle.min_turning_radius=1.6",
    "vehicle.margin=0.1",
    "vehicle.footprint=[[-1.2,-0.6],[0.45,-0.6],[0.45,-0.35],[1.65,-0.35],[1.65,0.35],[0.45,0.35],[0.45,0.6],[-1.2,0.6]]",
    "limits.forward_speed=1.5",
    "limits.reverse_speed=1",
    "limits.acceleration=0.5",
    "limits.braking=0.8",
    "limits.steering_rate=1",
    "replanning.arrival_distance=0.05",
    "replanning.arrival_heading=0.04",
];
const START: Pose = Pose::new(4.0, 5.0, 0.0);
const PALLET: [f64; 4] = [16.6, 7.6, 17.8, 8.4];
const WALL: [f64; 4] = [18.1, 0.0, 19.0, 16.0];
/// The forks are 1.05 m deep in the pallet.
const AT_PALLET: Pose = Pose::new(16.0, 8.0, 0.0);
const AWAY: Pose = Pose::new(6.0, 12.0, FRAC_PI_2);

fn polygon([x0, y0, x1, y1]: [f64; 4]) -> Polygon {
    Polygon::new([[x0, y0], [x0, y1], [x1, y1], [x1, y0]]).unwrap()
}

fn to_pallet() -> RequestedGoal {
    RequestedGoal { load: Some(polygon(PALLET)), ..RequestedGoal::new(AT_PALLET) }
}

struct Rig {
    navigator: InlineNavigator,
    controller: Controller,
    parameters: Parameters,
    vehicle: VehicleState,
    random: Pcg64,
    steps: u32,
    /// What the maps show, five times a second.
    boxes: Vec<[f64; 4]>,
    /// Those but the pallet, for the body without its margin.
    solid: Map,
    /// The pallet alone, for the same.
    pallet: Map,
    /// Whether a strip of the pallet is missing from every other map, as a laser sees it.
    flickers: bool,
    state: State,
    emergency_stops: u32,
}

impl Rig {
    fn new(settings: &[&str], boxes: &[[f64; 4]], goal: RequestedGoal) -> Self {
        let parameters = parameters(settings);
        let mut controller = Controller::new(&parameters);
        controller.set_steers_at_rest(true);
        let mut navigator = InlineNavigator::new(parameters.clone(), NO_FILES);
        navigator.latency = 0.1;
        let mut rig = Self {
            navigator,
            controller,
            vehicle: VehicleState::at_rest(START),
            random: Pcg64::seed_from_u64(1),
            steps: 0,
            boxes: Vec::new(),
            solid: bare_map(&parameters, &[]),
            pallet: bare_map(&parameters, &[PALLET]),
            flickers: false,
            state: State::Planning,
            emergency_stops: 0,
            parameters,
        };
        rig.show(boxes);
        // There is no map yet, so no search has begun for the bare pose.
        rig.send(Event::Goal(goal.pose));
        rig.navigator.navigator.drive.goal = Some(goal);
        rig
    }

    fn show(&mut self, boxes: &[[f64; 4]]) {
        let solid: Vec<[f64; 4]> = boxes.iter().copied().filter(|&it| it != PALLET).collect();
        self.solid = bare_map(&self.parameters, &solid);
        self.boxes = boxes.to_vec();
    }

    fn pose(&self) -> Pose {
        self.vehicle.frame.pose()
    }

    fn time(&self) -> f64 {
        STEP * f64::from(self.steps)
    }

    fn send(&mut self, event: Event) {
        for output in self.navigator.handle(self.time(), event) {
            match output {
                Output::Trajectory(trajectory) => {
                    let is_hard = trajectory.points.is_empty() && self.vehicle.speed.abs() > 0.05;
                    self.emergency_stops += u32::from(is_hard);
                    self.controller.set_trajectory(self.time(), &trajectory).unwrap();
                }
                Output::Status(report) => self.state = report.state,
                _ => {}
            }
        }
    }

    fn step(&mut self) {
        if self.steps.is_multiple_of(10) {
            let mut boxes = self.boxes.clone();
            if self.flickers && self.steps.is_multiple_of(20) {
                boxes.iter_mut().filter(|it| **it == PALLET).for_each(|pallet| pallet[0] += 0.9);
            }
            self.send(Event::Map(Arc::new(scene([30.0, 20.0], 0.05, &boxes))));
        }
        let VehicleState { speed, steering, .. } = self.vehicle;
        let [x, y, yaw] = [0.003, 0.003, 0.001].map(|most| self.random.random_range(-most..most));
        let pose = self.pose().compose(Pose::new(x, y, yaw));
        self.send(Event::Odometry(Odometry {
            turning: None,
            pose,
            speed,
            steering: Some(steering),
        }));
        self.send(Event::Tick);
        self.controller.keep_alive(self.time());
        self.vehicle = self.controller.simulate(self.vehicle, self.time(), STEP);
        self.steps += 1;

        let pose = self.pose();
        assert!(self.solid.is_free(pose), "a cell is hit at {pose:?}");
        if self.boxes.contains(&PALLET) && !self.pallet.is_free(pose) {
            let is_in_line = (pose.y - AT_PALLET.y).abs() < 0.04 && pose.yaw.abs() < 0.03;
            assert!(is_in_line && pose.x < AT_PALLET.x + 0.05, "the pallet is hit at {pose:?}");
        }
    }

    #[track_caller]
    fn drive_until(&mut self, is_done: impl Fn(&Self) -> bool) {
        let end = self.time() + 90.0;
        while !is_done(self) {
            assert!(self.time() < end, "{:?} at {:?}", self.state, self.pose());
            self.step();
        }
    }

    fn wait(&mut self, seconds: f64) {
        let end = self.time() + seconds;
        self.drive_until(|rig| rig.time() >= end);
    }

    #[track_caller]
    fn arrive(&mut self, goal: Pose) {
        self.step();
        self.drive_until(|rig| rig.state == State::Arrived && rig.vehicle.speed == 0.0);
        assert_near(self.pose(), goal, 0.06);
    }
}

fn bare_map(parameters: &Parameters, boxes: &[[f64; 4]]) -> Map {
    let mut bare = parameters.clone();
    bare.vehicle.margin = 0.0;
    Map::new(scene([30.0, 20.0], 0.05, boxes).into(), &bare)
}

#[test]
fn forks_enter_a_pallet_and_leave_it_for_the_next_goal_without_a_hard_stop() {
    for (planner, flickers) in [("hybrid_astar", false), ("hybrid_astar", true), ("lattice", true)]
    {
        let planner = format!("planner={planner}");
        let mut rig =
            Rig::new(&[&FORKLIFT[..], &[&planner]].concat(), &[PALLET, WALL], to_pallet());
        rig.flickers = flickers;
        rig.arrive(AT_PALLET);
        assert!(rig.time() < 30.0, "{planner}: {} s", rig.time());
        rig.wait(2.0);
        rig.send(Event::Goal(AWAY));
        rig.arrive(AWAY);
        assert_eq!(rig.emergency_stops, 0, "{planner}");
    }
}

#[test]
fn on_the_straight_into_a_load_the_vehicle_stops_for_anything_else() {
    // In front of the mast, and just beside the pallet.
    let foot = [16.3, 8.45, 16.5, 8.65];
    let mut rig = Rig::new(&FORKLIFT, &[PALLET, WALL], to_pallet());
    rig.drive_until(|rig| rig.pose().x > 14.8);
    rig.show(&[PALLET, WALL, foot]);
    rig.wait(8.0);
    assert!(rig.vehicle.speed == 0.0 && rig.pose().x < 15.8, "{:?}", rig.pose());
    assert!(!rig.pallet.is_free(rig.pose()), "the forks are in the pallet by then");
    rig.show(&[PALLET, WALL]);
    rig.arrive(AT_PALLET);
}

#[test]
fn a_pallet_that_flickers_does_not_stop_a_vehicle_that_turns_away_beside_it() {
    let settings = [&FORKLIFT[..], &["vehicle.min_turning_radius=0.5"]].concat();
    let mut rig = Rig::new(&settings, &[PALLET, WALL], to_pallet());
    rig.flickers = true;
    rig.arrive(AT_PALLET);
    rig.send(Event::Goal(AWAY));
    rig.arrive(AWAY);
    assert_eq!(rig.emergency_stops, 0);
}

#[test]
fn a_pallet_that_is_lifted_is_backed_out_of_its_own_cells() {
    let mut rig = Rig::new(&FORKLIFT, &[PALLET, WALL], to_pallet());
    rig.arrive(AT_PALLET);
    rig.send(Event::Footprint(Some(Footprint::rectangle(1.2, 1.8, 1.2))));
    rig.send(Event::Goal(AWAY));
    rig.arrive(AWAY);
    assert_eq!(rig.emergency_stops, 0);
}

#[test]
fn a_new_goal_takes_the_forks_out_the_way_they_came() {
    let mut rig = Rig::new(&FORKLIFT, &[PALLET, WALL], to_pallet());
    rig.drive_until(|rig| rig.pose().x > 15.1);
    rig.send(Event::Goal(AWAY));
    rig.arrive(AWAY);
}

#[test]
fn a_path_to_a_load_is_changed_for_an_obstacle_on_the_way() {
    let mut rig = Rig::new(&FORKLIFT, &[PALLET, WALL], to_pallet());
    rig.drive_until(|rig| rig.pose().x > 4.3);
    rig.show(&[PALLET, WALL, [9.8, 6.3, 10.4, 7.3]]);
    rig.arrive(AT_PALLET);
}

#[test]
fn a_slot_that_is_taken_on_the_way_is_given_up_for_the_next() {
    let bays = [[15.0, 13.0, 18.0, 18.6], [21.0, 13.0, 24.0, 18.6]];
    let goal = RequestedGoal::in_slots(bays.map(polygon).into());
    let centred = |x| Pose::new(x, 14.5, FRAC_PI_2);
    let settings = ["vehicle.margin=0.1", "replanning.arrival_distance=0.05"];
    Rig::new(&settings, &[], goal.clone()).arrive(centred(16.5));

    let mut rig = Rig::new(&settings, &[], goal.clone());
    rig.drive_until(|rig| rig.pose().x > 5.0);
    rig.show(&[[15.6, 13.5, 17.4, 18.1]]);
    rig.arrive(centred(22.5));
    assert!(goal.resolve(&rig.parameters).is_reached(rig.pose(), &rig.parameters.replanning));
}

#[test]
fn the_rrt_drives_into_a_slot() {
    let bays = [[24.0, 2.0, 27.0, 7.6], [15.0, 13.0, 18.0, 18.6]];
    let goal = RequestedGoal::in_slots(bays.map(polygon).into());
    let mut rig = Rig::new(&["planner=rrt", "rrt.cycle_samples=60"], &[], goal.clone());
    rig.drive_until(|rig| rig.state == State::Arrived);
    assert!(goal.resolve(&rig.parameters).contains(rig.pose()), "{:?}", rig.pose());
}
