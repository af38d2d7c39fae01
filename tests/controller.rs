//! The controller through the library's public interface.

use cusp_planner::{Controller, ControllerStatus, Grid, Parameters, PathPlanner, Pose};

#[test]
fn a_planned_turn_is_driven_to_its_goal_and_no_step_allocates() {
    let (parameters, goal) = (Parameters::default(), Pose::new(16.0, 15.0, std::f64::consts::PI));
    let mut planner = PathPlanner::new(parameters.clone());
    planner.set_map(Grid::new(150, 150, 0.2, Pose::default(), vec![0; 150 * 150]).unwrap());
    let mut pose = Pose::new(14.0, 14.0, 0.0);
    let plan = planner.plan(pose, goal);
    let mut controller = Controller::new(&parameters);
    let trajectory = planner.trajectory(plan.path().unwrap(), 0.0).unwrap();
    controller.set_trajectory(0.0, &trajectory).unwrap();

    let (mut speed, mut wheels, mut has_reversed) = (0.0, 0.0, false);
    // Long enough for the history of commands to wrap, and for the controller to fall silent.
    let counted = allocation_counter::measure(|| {
        for now in (0..3000).map(|step| 0.02 * f64::from(step)) {
            controller.keep_alive(now);
            controller.set_odometry(now, pose, speed);
            let command = controller.step(now).unwrap_or_default();
            speed = command.linear_velocity;
            wheels += 0.2 * (command.steering_angle - wheels);
            let turn = 0.02 * speed * f64::tan(wheels) / 2.7;
            let (sin, cos) = (pose.yaw + 0.5 * turn).sin_cos();
            pose = Pose::new(
                pose.x + 0.02 * speed * cos,
                pose.y + 0.02 * speed * sin,
                pose.yaw + turn,
            );
            has_reversed |= speed < -0.5;
        }
    });
    assert_eq!((controller.status(), counted.count_total), (ControllerStatus::Finished, 0));
    assert!(has_reversed && (pose.x - goal.x).hypot(pose.y - goal.y) < 0.05, "{pose:?}");
}

#[test]
fn a_clock_that_ticks_seldom_changes_no_acceleration() {
    // Asked five times for each tick of a slow clock, and of a coarse one.
    for tick in [0.02, 0.1] {
        let mut controller = Controller::new(&Parameters::default());
        let path: Vec<Pose> = (0..=300).map(|i| Pose::new(0.1 * f64::from(i), 0.0, 0.0)).collect();
        controller.set_path(0.0, &path).unwrap();
        let (mut now, mut x, mut speed) = (0.0, 0.0, 0.0);
        while now < 2.0 {
            controller.set_odometry(now, Pose::new(x, 0.0, 0.0), speed);
            for _ in 0..5 {
                speed = controller.step(now).unwrap().speed;
            }
            (now, x) = (now + tick, x + tick * speed);
        }
        // The default acceleration is 1 m/s².
        assert!((1.2..=2.0).contains(&speed), "{tick}: {speed}");
    }
}

struct Drive {
    end: f64,
    /// After the first step.
    fastest_command: f64,
    status: ControllerStatus,
}

/// Drives from x = 5 m towards x = 60 m. `measure` gets the step and the true time and speed, and gives those that are read.
fn drive_straight(measure: impl Fn(u32, f64, f64) -> Option<(f64, f64)>) -> Drive {
    let mut controller = Controller::new(&Parameters::default());
    let poses: Vec<Pose> = (5..=60).map(|x| Pose::new(x.into(), 0.0, 0.0)).collect();
    controller.set_path(0.0, &poses).unwrap();
    let mut x = 5.0;
    let mut speed = 0.0;
    let mut fastest_command: f64 = 0.0;
    for step in 0..2500 {
        let now = 0.02 * f64::from(step);
        if let Some((time, measured)) = measure(step, now, speed) {
            controller.set_odometry(time, Pose::new(x, 0.0, 0.0), measured);
        }
        let command = controller.step(now).unwrap_or_default();
        if step > 0 {
            fastest_command = fastest_command.max(command.speed);
        }
        speed += (command.speed - speed).clamp(-0.08, 0.04);
        x += 0.02 * speed;
    }
    Drive { end: x, fastest_command, status: controller.status() }
}

#[test]
fn a_stamp_from_the_future_does_not_blind_the_controller() {
    let once = drive_straight(|step, now, speed| {
        Some((if step == 400 { now + 1000.0 } else { now }, speed))
    });
    assert!((once.end - 60.0).abs() < 0.3, "{}", once.end);
    let other_clock =
        drive_straight(|step, now, speed| (step < 400).then_some((now + 1.8e9, speed)));
    assert_eq!((other_clock.end, other_clock.status), (5.0, ControllerStatus::OdometrySilent));
}

#[test]
fn a_wrong_first_speed_is_not_kept() {
    let drive =
        drive_straight(|step, now, speed| Some((now, if step == 0 { 20.0 } else { speed })));
    assert!(drive.fastest_command <= 3.0 + 1e-9, "{}", drive.fastest_command);
}
