//! Puts the node together, and runs its loop.

use std::process::ExitCode;
use std::time::Duration;

use tokio::time::{MissedTickBehavior, interval};

use super::driver::Driver;
use super::inbox::{Inbox, Message};
use super::job_interfaces;
use super::lifecycle::{self, Activity};
use super::subscriptions::{subscribe, subscribe_to_sensors};
use crate::formats::parameter_file::NODE;
use crate::params::Parameters;
use crate::ros::link::Link;
use crate::ros::parameters::{self, Served};
use crate::ros::process::{self, NodeResult, Signals};
use crate::vehicle::Vehicle;

const TICK: Duration = Duration::from_millis(50);
const USAGE: &str = "\
usage: planner_node [--ros-args [--params-file FILE] [-p NAME:=VALUE] [-r FROM:=TO]...]

Plans from `odom` to `goal_pose` on `map`, and publishes `plan` and `~/trajectory`.
`~/status` says what it waits for. docs/ros.md describes all topics and services.";

/// The `planner_node` executable.
pub fn planner_node() -> ExitCode {
    process::run(NODE, USAGE, run)
}

async fn run([]: [String; 0], mut link: Link, mut signals: Signals) -> NodeResult {
    let settings =
        parameters::read_arguments(&link.node.fully_qualified_name()?, std::env::args())?;
    let parameters = settings.parameters.clone();
    introduce(&parameters);
    let clock = link.clock(settings.use_sim_time)?;
    let (inbox, mut messages) = Inbox::new();
    let driver = Driver::new(&mut link, &inbox, &parameters, clock.clone())?;
    let changes = inbox.clone();
    let served = parameters::serve(&mut link, settings, clock.clone(), move |parameters| {
        changes.send(Message::Parameters(Box::new(parameters)));
    })?;
    subscribe(&mut link, &inbox, parameters.node.map_durability)?;
    subscribe_to_sensors(&mut link, &inbox, &parameters.sensors)?;
    let activity = Activity::new(!parameters.node.lifecycle);
    job_interfaces::serve(&mut link, &inbox, activity.clone(), clock.clone())?;
    #[cfg(nav2)]
    crate::ros::nav2::serve(&mut link, &inbox, &parameters.node, &activity, &clock)?;
    if parameters.node.lifecycle {
        lifecycle::serve(&mut link, &inbox, activity, clock, &parameters.node.managed_costmap)?;
    }

    let spinner = link.spin();
    let mut ticks = interval(TICK);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let mut batch = Vec::new();
    // The block owns the driver, so that even after a panic it says its last before the link closes.
    async {
        let mut driver = driver;
        let mut unchecked = Some(served);
        while !spinner.has_died() {
            tokio::select! {
                () = signals.received() => return Ok(()),
                _ = ticks.tick() => driver.tick(),
                _ = messages.recv_many(&mut batch, usize::MAX) => driver.take(&mut batch)?,
            }
            // Not at the start: the simulator sets the sizes later, before it sends its map.
            unchecked.take_if(|_| driver.has_map()).inspect(warn_of_default_car);
        }
        Err("the thread that receives messages has died".into())
    }
    .await
}

/// A parameter file that did not apply shows here, as the wrong vehicle.
pub(in crate::ros) fn name_vehicle(parameters: &Parameters) {
    let vehicle = Vehicle::new(parameters);
    tracing::info!(
        "planning with {} for a vehicle of {:.2} m by {:.2} m with {}",
        parameters.planner.name(),
        vehicle.length(),
        vehicle.width(),
        Vehicle::describe_steering(parameters)
    );
}

fn warn_of_default_car(served: &Served) {
    if !served.has_size() {
        tracing::warn!(
            "none of the vehicle's sizes was given, so that is the default car; put yours in a copy \
             of config/vehicles/car.yaml, and give it as params_file"
        );
    }
}

fn introduce(parameters: &Parameters) {
    name_vehicle(parameters);
    let node = &parameters.node;
    if !cfg!(nav2) && (node.lifecycle || node.clear_costmap_service || node.navigate_actions) {
        tracing::warn!(
            "built without nav2_msgs and bond, so Nav2 cannot use this node; install them, and run \
             `colcon build --cmake-force-configure` again"
        );
    }
}
