//! Puts the node together, and runs its loop.

use std::process::ExitCode;
use std::time::{Duration, Instant};

use tokio::sync::mpsc::unbounded_channel;
use tokio::time::{MissedTickBehavior, interval};

use super::NAME;
use super::driver::Driver;
use super::topics::{Message, subscribe};
use crate::ros::link::Link;
use crate::ros::parameters;
use crate::ros::process::{self, NodeResult, Signals};

/// How often a simulated clock is looked at, since it may run faster than the wall's.
const SIMULATED_TICK: Duration = Duration::from_millis(1);
/// The longest that the node brakes after a signal: `ros2 launch` waits 5 s before the next.
const BRAKING_TIME: Duration = Duration::from_millis(4500);
const USAGE: &str = "\
usage: controller_node [--ros-args [--params-file FILE] [-p NAME:=VALUE] [-r FROM:=TO]...]

Follows `cusp_planner/trajectory`, or a nav_msgs/Path on `path`, by `odom` and /tf, and publishes
`cmd_vel` and `ackermann_cmd`. Give it the planner's parameters. /diagnostics says why it stops.
docs/controller.md describes how to bring up a vehicle.";

/// The `controller_node` executable.
pub fn controller_node() -> ExitCode {
    process::run(NAME, USAGE, run)
}

async fn run([]: [String; 0], mut link: Link, mut signals: Signals) -> NodeResult {
    let settings =
        parameters::read_with_planners(&link.node.fully_qualified_name()?, std::env::args())?;
    let vehicle = &settings.parameters.vehicle;
    let period = 1.0 / settings.parameters.controller.frequency;
    tracing::info!(
        "controlling a vehicle with a wheelbase of {:.2} m and {}",
        vehicle.wheelbase,
        crate::vehicle::Vehicle::describe_steering(&settings.parameters)
    );
    if !settings.has_size {
        tracing::warn!(
            "none of the vehicle's sizes was given; give this node the planner's parameters"
        );
    }
    let (mut ticks, least) = if settings.use_sim_time {
        (interval(SIMULATED_TICK), 0.95 * period)
    } else {
        (interval(Duration::from_secs_f64(period)), 0.25 * period)
    };
    ticks.set_missed_tick_behavior(MissedTickBehavior::Skip);
    let clock = link.clock(settings.use_sim_time)?;
    let driver = Driver::new(&mut link, &settings.parameters, clock.clone())?;
    let (inbox, mut messages) = unbounded_channel();
    subscribe(&mut link, &inbox)?;
    parameters::serve(&mut link, settings, clock, move |parameters| {
        drop(inbox.send(Message::Parameters(Box::new(parameters))));
    })?;

    let spinner = link.spin();
    // The block owns the driver, so that even after a panic it says its last before the link closes.
    async {
        let mut driver = driver;
        let mut signalled = None;
        while !spinner.has_died() {
            tokio::select! {
                () = signals.received() => {
                    signalled.get_or_insert_with(Instant::now);
                    driver.end();
                }
                Some(message) = messages.recv() => driver.take(message),
                _ = ticks.tick() => {
                    // After a stall, what has come meanwhile is no silence.
                    std::iter::from_fn(|| messages.try_recv().ok()).for_each(|it| driver.take(it));
                    driver.tick(least);
                    if driver.has_ended() || signalled.is_some_and(|at| at.elapsed() > BRAKING_TIME) {
                        return Ok(());
                    }
                }
            }
        }
        Err("the thread that receives messages has died".into())
    }
    .await
}
