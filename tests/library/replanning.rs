//! A vehicle that asks again and again, for each kind of goal.

use cusp_planner::{
    Gear, Grid, Parameters, PathPlanner, Plan, PlanError, Pose, Replanner, Request, Route,
    RoutePoint, Status, VehicleMotion,
};

use super::{GOAL, START, bay, map, patient, planner, row};

/// A vehicle that follows its path a little to the side, and asks again each second.
struct Vehicle {
    planner: PathPlanner,
    replanner: Replanner,
    pose: Pose,
    speed: f64,
    yaw_rate: f64,
    time: f64,
    metres: f64,
}

impl Vehicle {
    fn new(planner: PathPlanner) -> Self {
        let replanner = Replanner::new();
        Self { planner, replanner, pose: START, speed: 0.0, yaw_rate: 0.0, time: 0.0, metres: 0.0 }
    }

    fn ask(&mut self, request: &Request) -> Plan {
        let motion = VehicleMotion::new(self.speed, self.yaw_rate).with_time(self.time);
        self.replanner.replan(&mut self.planner, request, motion)
    }

    /// Asks, and drives the answer for a second.
    #[track_caller]
    fn step(&mut self, request: impl Fn(Pose) -> Request) -> Plan {
        let plan = self.ask(&request(self.pose));
        let path = plan.path().unwrap_or_else(|| panic!("at {:?}: {}", self.pose, plan.message()));
        let trajectory = self.planner.trajectory(path, self.speed);
        let points = trajectory.unwrap_or_else(|| panic!("too fast at {:?}", self.pose)).points;
        let point = points.iter().find(|point| point.time >= 1.0).or(points.last()).unwrap();
        self.metres += (point.pose.x - self.pose.x).hypot(point.pose.y - self.pose.y);
        self.pose = Pose { y: point.pose.y + 0.02, ..point.pose };
        self.speed = point.speed;
        self.yaw_rate = point.yaw_rate;
        self.time += 1.0;
        plan
    }

    /// Drives until it rests at the end of its path, and gives each answer.
    #[track_caller]
    fn drive(&mut self, request: impl Fn(Pose) -> Request) -> Vec<Plan> {
        let mut plans = Vec::new();
        while self.speed != 0.0 || plans.last().is_none_or(|plan| length(plan) > 0.25) {
            assert!(plans.len() < 300, "it has not arrived, and is at {:?}", self.pose);
            plans.push(self.step(&request));
        }
        plans
    }
}

fn length(plan: &Plan) -> f64 {
    plan.path().unwrap().length()
}

#[test]
fn each_answer_on_the_way_to_a_slot_is_the_rest_of_the_first() {
    let mut vehicle = Vehicle::new(planner(patient(), &[[15.0, 14.0, 17.0, 16.0]]));
    let plans = vehicle.drive(|pose| Request::to_slots(pose, [bay(50.0), bay(35.0)]));
    let first = plans[0].path().unwrap().poses();
    assert!(plans.len() > 10);
    for plan in &plans {
        assert!(first.ends_with(plan.path().unwrap().poses()));
        assert_eq!(plan.slot(), Some(1));
    }
}

#[test]
fn other_slots_or_other_rules_are_a_new_goal() {
    let mut vehicle = Vehicle::new(planner(patient(), &[]));
    assert_eq!(vehicle.ask(&Request::to_slots(START, [bay(50.0), bay(45.0)])).slot(), Some(1));
    assert_eq!(vehicle.ask(&Request::to_slots(START, [bay(50.0)])).slot(), Some(0));

    let last_gear = |plan: Plan| plan.path().unwrap().points().last().unwrap().gear;
    let request = Request::new(START, GOAL);
    assert_eq!(last_gear(vehicle.ask(&request)), Gear::Forward);
    let backing_in = request.with_final_gear(Some(Gear::Reverse));
    assert_eq!(last_gear(vehicle.ask(&backing_in)), Gear::Reverse);
}

#[test]
fn a_long_route_is_extended_without_a_stop_and_an_obstacle_on_it_is_passed() {
    let mut vehicle = Vehicle::new(planner(patient(), &[]));
    vehicle.planner.set_map(map(400.0, &[]));
    let route = row(390.0);
    let request = |pose| Request::along_route(pose, route.clone());
    let first = vehicle.step(request);
    assert!(!first.reaches_goal() && length(&first) < 200.0);
    while vehicle.pose.x < 385.0 {
        if vehicle.time == 50.0 {
            vehicle.planner.set_map(map(400.0, &[[200.0, 14.5, 201.0, 15.5]]));
        }
        let plan = vehicle.step(request);
        assert!(vehicle.planner.check_remainder(plan.result().unwrap(), 0).is_ok());
        assert!(vehicle.speed > 0.5, "it slows down at {:?}", vehicle.pose);
    }
    assert!(vehicle.drive(request).last().unwrap().reaches_goal());
    assert!((vehicle.pose.x - 390.0).abs() < 0.01);
}

#[test]
fn a_vehicle_waits_on_a_blocked_route_and_goes_on_from_there() {
    let mut vehicle = Vehicle::new(planner(patient(), &[[35.0, 0.0, 36.0, 30.0]]));
    let route = row(55.0);
    let request = |pose| Request::along_route(pose, route.clone());
    let mut plans = vehicle.drive(request);
    plans.extend((0..20).map(|_| vehicle.step(request)));
    assert!(plans.iter().all(|plan| plan.status() == Status::RouteBlocked));
    vehicle.planner.set_map(map(60.0, &[]));
    assert!(vehicle.drive(request).iter().all(Plan::reaches_goal));
    assert!((vehicle.metres - 50.0).abs() < 0.5, "{} m", vehicle.metres);
}

#[test]
fn laps_are_counted() {
    let corners = [[5.0, 15.0], [5.0, 5.0], [55.0, 5.0], [55.0, 25.0], [5.0, 25.0], [5.0, 15.0]];
    let lap = Route::new(corners.map(|[x, y]| RoutePoint::new(x, y))).unwrap();
    let metres = [1, 3].map(|laps| {
        let mut vehicle = Vehicle::new(planner(patient(), &[]));
        vehicle.pose.yaw = -std::f64::consts::FRAC_PI_2;
        vehicle.drive(|pose| Request::along_route(pose, lap.clone().with_laps(laps)));
        vehicle.metres
    });
    assert!(metres[0] > 120.0 && (metres[1] / metres[0] - 3.0).abs() < 0.05, "{metres:?}");
}

#[test]
fn bad_numbers_are_refused_and_the_path_is_remembered() {
    let mut vehicle = Vehicle::new(planner(patient(), &[[25.0, 14.0, 27.0, 16.0]]));
    let request = |pose| Request::new(pose, GOAL);
    let first = vehicle.step(request).into_result().unwrap();
    for motion in [
        VehicleMotion::new(f64::NAN, 0.0),
        VehicleMotion::new(0.0, f64::INFINITY),
        VehicleMotion::default().with_time(f64::NAN),
    ] {
        let plan = vehicle.replanner.replan(&mut vehicle.planner, &request(START), motion);
        assert!(matches!(plan.result(), Err(PlanError::InvalidRequest(_))));
    }
    let lost = vehicle.ask(&request(Pose::new(f64::NAN, 0.0, 0.0)));
    assert_eq!(lost.status(), Status::StartOutsideMap);
    assert!(first.poses().ends_with(vehicle.step(request).path().unwrap().poses()));
}

#[test]
fn waypoints_stay_passed_after_the_arrival() {
    let mut planner = PathPlanner::new(Parameters::default());
    planner.set_map(Grid::new(300, 200, 0.2, Pose::default(), vec![0; 300 * 200]).unwrap());
    let goal = Pose::new(50.0, 30.0, 0.0);
    let mut replanner = Replanner::new();
    let mut replan = |pose, speed| {
        let request = Request::new(pose, goal).with_via([Pose::new(15.0, 20.0, 1.5)]);
        replanner
            .replan(&mut planner, &request, VehicleMotion::new(speed, 0.0))
            .into_result()
            .unwrap()
    };
    let first = replan(Pose::new(5.0, 5.0, 0.0), 0.0);
    for &pose in first.poses()[1..first.poses().len() - 3].iter().step_by(5) {
        replan(pose, 2.0);
    }
    for _ in 0..4 {
        assert!(replan(goal, 0.0).length() < 0.5);
    }
}
