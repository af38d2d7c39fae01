//! Each example of the release's documentation, as it was released. Together they
//! use every public item.

#[test]
fn control_command_1() {
use cusp_planner::*;
let mut controller = Controller::new(&Parameters::default());
controller.set_path(0.0, &[Pose::new(0.0, 0.0, 0.0), Pose::new(9.0, 0.0, 0.0)]).unwrap();
controller.set_odometry(0.0, Pose::default(), 0.0);
let command: DriveCommand = controller.step(0.0).unwrap();
assert!(command.speed > 0.0 && command.steering_angle == 0.0);
}

#[test]
fn control_controller_1() -> Result<(), cusp_planner::ReferenceError> {
use cusp_planner::{Controller, ControllerStatus, Parameters, Pose};

let mut controller = Controller::new(&Parameters::default());
let path: Vec<Pose> = (0..=50).map(|i| Pose::new(0.1 * f64::from(i), 0.0, 0.0)).collect();
controller.set_path(0.0, &path)?;

let (mut time, mut x, mut speed) = (0.0, 0.0, 0.0);
while controller.status() != ControllerStatus::Finished {
    controller.set_odometry(time, Pose::new(x, 0.0, 0.0), speed);
    speed = controller.step(time).map_or(0.0, |command| command.speed);
    (time, x) = (time + 0.02, x + 0.02 * speed);
}
assert!((x - 5.0).abs() < 0.01);
Ok::<(), cusp_planner::ReferenceError>(())
}

#[test]
fn control_reference_1() {
use cusp_planner::*;
let mut controller = Controller::new(&Parameters::default());
let refused = controller.set_path(0.0, &[Pose::default(), Pose::new(f64::NAN, 0.0, 0.0)]);
assert_eq!(refused, Err(ReferenceError::NotFinite(1)));
}

#[test]
fn control_status_1() {
use cusp_planner::*;
let mut controller = Controller::new(&Parameters::default());
controller.set_path(0.0, &[Pose::new(0.0, 0.0, 0.0), Pose::new(9.0, 0.0, 0.0)]).unwrap();
controller.step(0.0);
assert_eq!(controller.status(), ControllerStatus::OdometrySilent);
assert_eq!(controller.status().name(), "odometry_silent");
}

#[test]
fn control_status_2() {
use cusp_planner::*;
let mut controller = Controller::new(&Parameters::default());
controller.set_path(0.0, &[Pose::new(0.0, 0.0, 0.0), Pose::new(9.0, 0.0, 0.0)]).unwrap();
controller.set_odometry(0.0, Pose::new(0.0, 0.25, 0.0), 0.0);
controller.step(0.0);
assert_eq!(controller.tracking_error().unwrap().lateral, 0.25);
}

#[test]
fn control_status_3() {
use cusp_planner::*;
let mut controller = Controller::new(&Parameters::default());
let before_driving: ActuatorEstimate = controller.actuators();
assert_eq!((before_driving.steering_offset, before_driving.steering_gain), (0.0, 1.0));
}

#[test]
fn control_trajectory_1() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
let trajectory = planner.trajectory(plan.path().unwrap(), 0.0).unwrap();
let end: &TrajectoryPoint = trajectory.points.last().unwrap();
assert!(end.speed == 0.0 && end.time > 25.0 / 3.0);
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn control_trajectory_2() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
let trajectory = planner.trajectory(plan.path().unwrap(), 0.0).unwrap();
assert!(trajectory.points.iter().all(|point| point.speed <= 3.0));
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn formats_map_file_load_1() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let error: MapFileError = load_map("missing.yaml").unwrap_err();
assert!(error.to_string().contains("missing.yaml"));
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn formats_map_file_load_2() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let grid = load_map(concat!(env!("CARGO_MANIFEST_DIR"), "/config/maps/car_park.yaml"))?;
assert!(grid.resolution() > 0.0);
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn geometry_curve_1() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
assert_eq!(plan.path().unwrap().points()[0].gear, Gear::Forward);
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn geometry_pose_1() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let parked = Pose { x: 12.0, y: 3.5, yaw: 90f64.to_radians() };
assert_ne!(parked, Pose::default());
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn geometry_pose_2() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
assert_eq!(Pose::new(1.0, 2.0, 0.5).yaw, 0.5);
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn lib_1() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::{Grid, Parameters, PathPlanner, Pose, Request};

let mut parameters = Parameters::default();
parameters.set("vehicle.margin", "0.1")?;
let mut planner = PathPlanner::new(parameters);
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);

let plan = planner.solve(&Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 12.0, 0.0)));
let path = plan.path().ok_or(plan.message())?;
for point in planner.trajectory(path, 0.0).ok_or("it cannot stop in time")?.points {
    println!("{:.2} s: {:.2} m/s at {:.3} rad", point.time, point.speed, point.steering);
}
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn library_map_1() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let grid = Grid::new(3, 2, 0.5, Pose::new(1.0, 0.0, 0.0), vec![0, 0, 0, 0, 100, -1])?;
assert_eq!(grid.size(), [3, 2]);
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn library_map_2() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let grid = Grid::new(3, 2, 0.5, Pose::new(1.0, 0.0, 0.0), vec![0, 0, 0, 0, 100, -1])?;
assert_eq!(grid.resolution(), 0.5);
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn library_map_3() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let grid = Grid::new(3, 2, 0.5, Pose::new(1.0, 0.0, 0.0), vec![0, 0, 0, 0, 100, -1])?;
assert_eq!(grid.origin().x, 1.0);
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn library_map_4() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let grid = Grid::new(3, 2, 0.5, Pose::new(1.0, 0.0, 0.0), vec![0, 0, 0, 0, 100, -1])?;
assert_eq!([grid.get([1, 1]), grid.get([3, 0])], [Some(100), None]);
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn library_map_5() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mask = Grid::new(1, 1, 2.0, Pose::new(10.0, 4.0, 0.0), vec![100])?;
let grid = Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?;
assert_eq!(grid.with_keep_out(&mask, 65).get([55, 25]), Some(100));
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn library_map_6() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
let grid = Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?;
let half_speed = Grid::new(1, 1, 40.0, Pose::default(), vec![50])?;
planner.set_map(grid.with_speed_mask(half_speed));
let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
let trajectory = planner.trajectory(plan.path().unwrap(), 0.0).unwrap();
assert!(trajectory.points.iter().all(|point| point.speed <= 1.5));
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn library_map_7() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
let grid = Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?;
planner.set_map(grid.with_speed_limit(1.0));
let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
let trajectory = planner.trajectory(plan.path().unwrap(), 0.0).unwrap();
assert!(trajectory.points.last().unwrap().time > 25.0);
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn library_map_8() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let (start, goal) = (Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
planner.patch_map([100, 0], [2, 100], &[100; 200])?;
assert_eq!(planner.plan(start, goal).status(), Status::NoPath);
planner.patch_map([100, 0], [2, 50], &[0; 100])?;
assert_eq!(planner.plan(start, goal).status(), Status::Ok);
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn library_parameters_1() -> Result<(), cusp_planner::ParameterError> {
let mut parameters = cusp_planner::Parameters::default();
parameters.set("goal.heading_tolerance", "5deg")?;
assert!(parameters.set("vehicle.width", "-1").is_err());
Ok::<(), cusp_planner::ParameterError>(())
}

#[test]
fn library_path_1() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
let path = plan.path().unwrap();
let end: PathPoint = *path.points().last().unwrap();
assert_eq!((end.pose.x, end.gear), (30.0, Gear::Forward));
assert!(end.curvature.abs() < 0.01 && (end.distance - 25.0).abs() < 0.1);
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn library_path_2() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
let path = plan.path().unwrap();
assert_eq!(path.points().len(), path.poses().len());
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn library_path_3() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
let path = plan.path().unwrap();
assert!((path.length() - 25.0).abs() < 0.1);
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn library_path_4() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
let path = plan.path().unwrap();
assert!(path.cusps().is_empty());
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn library_path_5() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
let path = plan.path().unwrap();
let trajectory = planner.trajectory(path, 2.0).unwrap();
assert_eq!((trajectory.points[0].speed, trajectory.points.last().unwrap().speed), (2.0, 0.0));
assert!(planner.trajectory(path, -1.0).is_none());
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn library_path_6() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let straight: Vec<Pose> = (5..30).map(|x| Pose::new(x.into(), 5.0, 0.0)).collect();
assert!(planner.check_path(&straight).is_ok());
planner.patch_map([100, 25], [1, 1], &[100])?;
assert_eq!(planner.check_path(&straight), Err(PathFault::Collides(11)));
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn library_path_7() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
let path = plan.path().unwrap();
planner.patch_map([50, 25], [1, 1], &[100])?;
assert!(planner.check_remainder(path, 0).is_err());
assert!(planner.check_remainder(path, path.poses().len() / 2).is_ok());
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn library_planner_1() {
use cusp_planner::{Parameters, PathPlanner, Pose, Status};

let mut planner = PathPlanner::new(Parameters::default());
let plan = planner.plan(Pose::default(), Pose::new(9.0, 0.0, 0.0));
assert_eq!((plan.status(), plan.message()), (Status::Failed, "there is no map yet"));
}

#[test]
fn library_planner_2() -> Result<(), cusp_planner::GridError> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 12.0, 0.0));
assert_eq!(planner.solve(&request).status(), Status::Ok);
assert_eq!(planner.solve(&request.with_position_tolerance(-1.0)).status(), Status::Failed);
Ok::<(), GridError>(())
}

#[test]
fn library_planner_3() -> Result<(), cusp_planner::GridError> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
assert!(!planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0)).leads_out());
Ok::<(), GridError>(())
}

#[test]
fn library_request_1() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
let plan = planner.solve(&request.with_via([Pose::new(18.0, 12.0, 0.0)]));
assert!(plan.path().unwrap().poses().iter().any(|pose| pose.y > 11.9));
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn library_request_2() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(33.0, 5.0, 0.0));
let plan = planner.solve(&request.with_via_positions([[14.0, 7.0], [22.0, 7.0]]));
assert!(plan.path().unwrap().length() < 29.0);
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn library_request_3() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
// The map ends at x = 40 m, and the bumper is 3.6 m ahead of the pose.
let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(36.6, 5.0, 0.0));
assert_eq!(planner.solve(&request).status(), Status::GoalBlocked);
assert_eq!(planner.solve(&request.with_position_tolerance(0.5)).status(), Status::Ok);
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn library_request_4() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
// At this heading a corner of the body would be off the map.
let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 1.5, -0.2));
assert_eq!(planner.solve(&request).status(), Status::GoalBlocked);
assert_eq!(planner.solve(&request.with_heading_tolerance(0.2)).status(), Status::Ok);
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn library_request_5() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, std::f64::consts::PI));
let plan = planner.solve(&request.with_heading_mode(HeadingMode::EitherDirection));
let end = *plan.path().unwrap().poses().last().unwrap();
assert!(end.yaw.abs() < 1e-6);
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn library_request_6() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let request = Request::new(Pose::new(20.0, 10.0, 0.0), Pose::new(12.0, 10.0, 0.0));
let plan = planner.solve(&request.with_gear(Gear::Reverse));
assert_eq!(plan.path().unwrap().points()[0].gear, Gear::Reverse);
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn library_request_7() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let request = Request::new(Pose::new(5.0, 10.0, 0.0), Pose::new(30.0, 10.0, 0.0));
let plan = planner.solve(&request.with_gear(Gear::Forward).with_steering_angle(0.3));
assert!(plan.path().unwrap().points()[0].curvature > 0.1);
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn library_request_8() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let mut parameters = Parameters::default();
parameters.set("vehicle.margin", "0.2")?;
planner.set_parameters(parameters);
// 0.1 m from the edge of the map.
let request = Request::new(Pose::new(5.0, 1.0, 0.0), Pose::new(30.0, 9.0, 0.0));
assert_eq!(planner.solve(&request).status(), Status::StartBlocked);
assert!(planner.solve(&request.with_way_out()).leads_out());
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn library_request_9() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
let token = CancelToken::default();
let request = request.with_cancel_token(token.clone());
std::thread::spawn(move || token.cancel()).join().unwrap();
assert_eq!(planner.solve(&request).status(), Status::Canceled);
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn map_check_1() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
let path: &CheckedPath = plan.path().unwrap();
assert_eq!(planner.check_path(path.poses()).as_ref(), Ok(path));
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn map_check_2() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
assert_eq!(plan.path().unwrap().poses()[0], Pose::new(5.0, 5.0, 0.0));
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn map_check_3() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let sideways = [Pose::new(9.0, 5.0, 0.0), Pose::new(9.0, 6.0, 0.0)];
assert_eq!(planner.check_path(&sideways), Err(PathFault::Slips(0)));
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn map_grid_1() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
assert_eq!(Grid::new(2, 2, 0.1, Pose::default(), vec![0; 3]), Err(GridError::SizeMismatch(2, 2, 3)));
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn map_grid_2() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn map_grid_3() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let grid = Grid::new(2, 2, 0.1, Pose::default(), vec![0, 0, 100, -1])?;
assert_eq!(grid.get([0, 1]), Some(100));
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn map_overlay_1() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
assert_eq!(planner.patch_map([0, 0], [2, 2], &[0; 3]), Err(PatchError::SizeMismatch(2, 2, 3)));
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn params_error_1() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let error = Parameters::default().set("vehicle.widht", "2").unwrap_err();
assert!(matches!(error, ParameterError::Unknown { nearest, .. } if nearest == "vehicle.width"));
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn params_names_1() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
assert_eq!(Parameters::default().get("planner").as_deref(), Some("hybrid_astar"));
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn params_planning_1() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 2.0));
assert!(planner.solve(&request.with_heading_mode(HeadingMode::Any)).path().unwrap().length() < 26.0);
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn params_root_1() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut parameters = Parameters::default();
parameters.set("vehicle.wheelbase", "1.6")?;
let planner = PathPlanner::new(parameters);
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn pipeline_plan_1() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
match plan.path() {
    Some(path) => println!("{:.1} m", path.length()),
    None => panic!("{}: {}", plan.status(), plan.message()),
}
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn pipeline_plan_2() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
assert_eq!(plan.status(), Status::Ok);
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn pipeline_plan_3() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
assert!(!plan.message().is_empty());
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn pipeline_plan_4() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
assert!(plan.expansions() < 100, "the way is open");
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn pipeline_plan_5() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
assert_eq!(plan.path().unwrap().poses().last(), Some(&Pose::new(30.0, 5.0, 0.0)));
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn pipeline_planner_1() -> Result<(), cusp_planner::GridError> {
use cusp_planner::{Grid, Parameters, PathPlanner, Pose, Status};

let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(300, 200, 0.1, Pose::default(), vec![0; 300 * 200])?);
let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(22.0, 12.0, 0.0));
assert_eq!(plan.status(), Status::Ok);
Ok::<(), cusp_planner::GridError>(())
}

#[test]
fn pipeline_planner_2() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let mut parameters = planner.parameters().clone();
parameters.set("planner", "rrt")?;
planner.set_parameters(parameters);
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn pipeline_planner_3() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
assert_eq!(planner.parameters(), &Parameters::default());
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn pipeline_planner_4() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
let shared = std::sync::Arc::new(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
planner.set_map(shared.clone());
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn pipeline_planner_5() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
assert!(planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 12.0, 1.0)).path().is_some());
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn pipeline_request_1() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 12.0, 0.0))
    .with_via([Pose::new(16.0, 5.0, 0.0)])
    .with_position_tolerance(0.1)
    .with_gear(Gear::Forward);
assert_eq!(planner.solve(&request).status(), Status::Ok);
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn pipeline_request_2() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 12.0, 0.0));
assert!(planner.solve(&request).path().is_some());
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn planners_interface_1() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let token = CancelToken::default();
let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0))
    .with_cancel_token(token.clone());
let planning = std::thread::spawn(move || planner.solve(&request));
token.cancel();
assert!(matches!(planning.join().unwrap().status(), Status::Canceled | Status::Ok));
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn planners_interface_2() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let token = CancelToken::default();
token.clone().cancel();
assert!(token.is_canceled());
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn planners_interface_3() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
assert!(!CancelToken::default().is_canceled());
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn planners_status_1() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
let mut planner = PathPlanner::new(Parameters::default());
planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
let off_the_map = Pose::new(99.0, 5.0, 0.0);
assert_eq!(planner.plan(Pose::new(5.0, 5.0, 0.0), off_the_map).status(), Status::GoalOutsideMap);
Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn planners_status_2() -> Result<(), Box<dyn std::error::Error>> {
use cusp_planner::*;
assert_eq!(Status::NoPath.name(), "no_path");
Ok::<(), Box<dyn std::error::Error>>(())
}
