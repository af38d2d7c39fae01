//! Puts the node together, and runs its loop.

use std::collections::VecDeque;
use std::path::Path;
use std::pin::pin;
use std::process::ExitCode;
use std::time::Duration;

use futures::future::{FusedFuture, FutureExt};
use r2r::QosProfile;
use serde::de::DeserializeOwned;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tokio::time::{MissedTickBehavior, interval};

use super::commands::Commands;
use super::goals::GoalQueue;
use super::handover::hand_over;
use super::sensors::{FRAME, Sensors};
use crate::formats::bag::{Named, cdr};
use crate::formats::parameter_file::NODE;
use crate::formats::scenario::{self, Command, Scenario, TimedCommand};
use crate::geometry::Pose;
use crate::inputs::frame_name;
use crate::messages::{
    PlannerStatus, PoseError, PoseWithCovarianceStamped, Trajectory, placement, planar,
};
use crate::params::controller::Interface;
use crate::ros::controller;
use crate::ros::link::{LATCHED, Link, reliable};
use crate::ros::parameters::{Settings, read_arguments};
use crate::ros::process::{self, NodeResult, Signals};
use crate::sim::Simulator;

/// Seconds for which the first goal waits until controller_node has the vehicle, if one is to drive.
const CONTROLLER_WAIT: f64 = 5.0;
const USAGE: &str = "\
usage: sim_node SCENARIO.yaml [--ros-args [--params-file FILE] [-p NAME:=VALUE] [-r FROM:=TO]...]

Simulates the scenario's vehicle for planner_node: gives it the scenario's parameters and goals,
publishes `map`, `odom` and a laser's `scan`, and obeys `cmd_vel` or `ackermann_cmd`. Unless
controller.interface names one of them, it drives the planner's trajectories by itself until the first
such command. docs/ros.md describes all topics.";

/// The `sim_node` executable.
pub fn sim_node() -> ExitCode {
    process::run("cusp_sim", USAGE, run)
}

async fn run([file]: [String; 1], mut link: Link, mut signals: Signals) -> NodeResult {
    let scenario = read_scenario(Path::new(&file), &link.node.fully_qualified_name()?)?;
    let clock = link.clock(false)?;
    let mut sensors = Sensors::new(&mut link, &scenario)?;
    let mut trajectories =
        receive::<Trajectory>(&mut link, &format!("{NODE}/trajectory"), LATCHED)?;
    let mut statuses = receive::<PlannerStatus>(&mut link, &format!("{NODE}/status"), LATCHED)?;
    let mut placements = receive(&mut link, "initialpose", reliable(5))?;
    let mut commands = Commands::new(&mut link, &scenario.parameters.controller)?;
    let mut to_planner = pin!(hand_over(&mut link, NODE, &scenario.parameters)?.fuse());
    let mut to_controller =
        pin!(hand_over(&mut link, controller::NAME, &scenario.parameters)?.fuse());
    let spinner = link.spin();

    // The scenario's clock starts when someone drives, or its obstacles would pass unseen.
    tracing::info!("waiting for the node `{NODE}`, or for a command");
    let first_command = loop {
        tokio::select! {
            () = signals.received() => return Ok(()),
            outcome = &mut to_controller => outcome?,
            outcome = &mut to_planner => break outcome.map(|()| None)?,
            input = commands.next() => break input,
        }
    };
    tracing::info!("simulating {file}");
    let mut simulator = Simulator::new(&scenario, clock.now().seconds());
    sensors.begin(&simulator, &scenario);
    first_command.into_iter().for_each(|input| simulator.command(input));
    let follows_trajectories = scenario.parameters.controller.interface == Interface::Auto;
    let began = simulator.time();
    let mut goals = GoalQueue::new(&scenario.goals);
    let mut script = VecDeque::from(scenario.commands.clone());
    let mut ticks = interval(Duration::from_secs_f64(Simulator::STEP));
    ticks.set_missed_tick_behavior(MissedTickBehavior::Skip);
    while !spinner.has_died() {
        tokio::select! {
            () = signals.received() => return Ok(()),
            outcome = &mut to_controller => outcome?,
            outcome = &mut to_planner => outcome?,
            Some(input) = commands.next() => simulator.command(input),
            Some(status) = statuses.recv() => goals.hear(&status),
            Some(message) = trajectories.recv() => {
                if follows_trajectories {
                    simulator.follow(&message.at_axle(&sensors.vehicle));
                }
            }
            Some(message) = placements.recv() => match place(&message) {
                Ok(pose) => simulator.place(sensors.vehicle.axle_pose(pose)),
                Err(reason) => tracing::warn!("the initial pose is refused: it {reason}"),
            },
            _ = ticks.tick() => {
                let now = clock.now();
                let was_whole = simulator.collision().is_none();
                sensors.advance(&mut simulator, now);
                let expects_controller = !follows_trajectories
                    && !to_controller.is_terminated()
                    && now.seconds() - began < CONTROLLER_WAIT;
                if to_planner.is_terminated() && !expects_controller {
                    let is_due = |next: &mut TimedCommand| began + next.time <= now.seconds();
                    while let Some(due) = script.pop_front_if(is_due) {
                        match due.command {
                            Command::Drive(goal) => goals.replace(*goal),
                            other => sensors.send_command(&other, now),
                        }
                    }
                    goals.due(now).inspect(|(goal, stamp)| {
                        goal.footprint.iter().for_each(|load| simulator.set_footprint(load.clone()));
                        sensors.advance(&mut simulator, now);
                        sensors.send_goal(goal, *stamp);
                    });
                }
                if was_whole && simulator.collision().is_some() {
                    tracing::error!("the vehicle has collided; set it down with `initialpose`");
                }
            }
        }
    }
    Err("the thread that receives messages has died".into())
}

/// As in `cusp sim`, the scenario overrides parameter files, and `-p` overrides the scenario.
fn read_scenario(file: &Path, node: &str) -> NodeResult<Scenario> {
    let base = read_arguments(node, std::env::args())?;
    if base.use_sim_time {
        return Err("sim_node runs on the wall clock; do not set use_sim_time".into());
    }
    let mut scenario = scenario::read(file, base.parameters)?;
    let mut settings = Settings { parameters: scenario.parameters, ..Settings::default() };
    settings.apply(node, std::env::args().filter(|argument| argument != "--params-file"))?;
    scenario.parameters = settings.parameters;
    Ok(scenario)
}

fn receive<T: Named + DeserializeOwned + Send + 'static>(
    link: &mut Link,
    topic: &str,
    qos: QosProfile,
) -> r2r::Result<UnboundedReceiver<T>> {
    let (sender, receiver) = unbounded_channel();
    link.subscribe(topic, T::TYPE, qos, move |bytes| match cdr::decode(&bytes) {
        Ok(message) => drop(sender.send(message)),
        Err(error) => tracing::warn!("a {} is refused: {error}", T::TYPE),
    })?;
    Ok(receiver)
}

/// Why an initial pose is refused.
#[derive(Debug, thiserror::Error)]
enum PlacementError {
    #[error("must be in the frame '{FRAME}'")]
    Frame,
    #[error(transparent)]
    Pose(#[from] PoseError),
}

fn place(message: &PoseWithCovarianceStamped) -> Result<Pose, PlacementError> {
    if frame_name(&message.header.frame_id) != FRAME {
        return Err(PlacementError::Frame);
    }
    Ok(planar(&placement(message.pose.pose)?))
}
