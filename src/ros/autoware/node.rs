//! Puts the node together, and runs its loop.

use std::process::ExitCode;
use std::time::{Duration, Instant};

use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio::time::{MissedTickBehavior, interval};

use super::messages::{LaneletRoute, Scenario};
use super::outputs::Outputs;
use super::parking::Parking;
use super::settings;
use crate::formats::bag::{Named, cdr};
use crate::inputs::{ClockWatch, Role};
use crate::navigator::{Job, Outcome};
use crate::params::Parameters;
use crate::ros::background::Background;
use crate::ros::link::{Clock, LATCHED, Link, reliable};
use crate::ros::parameters;
use crate::ros::planner::name_vehicle;
use crate::ros::process::{self, NodeResult, Signals};

/// How often the node looks at its clock, which may be a simulation's.
const POLL: Duration = Duration::from_millis(2);

const USAGE: &str = "\
usage: freespace_planner --ros-args --params-file VEHICLE_INFO --params-file FREESPACE_PLANNER
                                    [--params-file FILE] [-p NAME:=VALUE] [-r FROM:=TO]...

Stands in for Autoware's freespace planner, with its topics and its two parameter files.
/diagnostics says what it waits for. docs/autoware.md describes it, and its launch file.";

/// The `freespace_planner` executable.
pub fn freespace_planner() -> ExitCode {
    process::run("freespace_planner", USAGE, run)
}

/// All that the other threads tell the driver. Messages of topics come as CDR.
enum Message {
    Route(Vec<u8>),
    Scenario(Vec<u8>),
    Input(Role, Vec<u8>),
    Parameters(Box<Parameters>),
    Planned(Box<Outcome>),
    Died,
}

#[derive(Clone)]
struct Inbox(UnboundedSender<Message>);

impl Inbox {
    fn send(&self, message: Message) {
        // This fails only while the node shuts down.
        let _ = self.0.send(message);
    }
}

async fn run([]: [String; 0], mut link: Link, mut signals: Signals) -> NodeResult {
    let (settings, rules) = settings::read(&link.node.fully_qualified_name()?, std::env::args())?;
    name_vehicle(&settings.parameters);
    let clock = link.clock(settings.use_sim_time)?;
    let (sender, mut messages) = unbounded_channel();
    let inbox = Inbox(sender);
    subscribe(&mut link, &inbox).map_err(|error| {
        format!("{error}; if Autoware's messages were missing when Cusp was built, source Autoware and build it again")
    })?;
    let [answers, death, changes] = [(); 3].map(|()| inbox.clone());
    let driver = Driver {
        parking: Parking::new(&settings.parameters, rules),
        outputs: Outputs::new(&mut link)?,
        searches: Background::start(
            &settings.parameters,
            move |worker, job| answers.send(Message::Planned(worker.run(job))),
            move || death.send(Message::Died),
        ),
        clock: clock.clone(),
        period: rules.period,
        next_tick: 0.0,
        costmap_time: None,
        clock_watch: ClockWatch::default(),
        started: Instant::now(),
    };
    parameters::serve(&mut link, settings, clock, move |parameters| {
        changes.send(Message::Parameters(Box::new(parameters)));
    })?;

    let spinner = link.spin();
    let mut polls = interval(POLL);
    polls.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let mut batch = Vec::new();
    // The block owns the driver, so that even after a panic it orders a stop before the link closes.
    async {
        let mut driver = driver;
        while !spinner.has_died() {
            tokio::select! {
                () = signals.received() => return Ok(()),
                                _ = polls.tick() => {
                    driver.watch_clock();
                    driver.tick_if_due();
                }
                _ = messages.recv_many(&mut batch, usize::MAX) => driver.take(&mut batch)?,
            }
            driver.act();
        }
        Err("the thread that receives messages has died".into())
    }
    .await
}

fn subscribe(link: &mut Link, inbox: &Inbox) -> r2r::Result<()> {
    let routes = inbox.clone();
    link.subscribe("~/input/route", LaneletRoute::TYPE, LATCHED, move |bytes| {
        routes.send(Message::Route(bytes));
    })?;
    let scenarios = inbox.clone();
    link.subscribe("~/input/scenario", Scenario::TYPE, reliable(1), move |bytes| {
        scenarios.send(Message::Scenario(bytes));
    })?;
    for (topic, role, qos) in [
        ("~/input/occupancy_grid", Role::Map, reliable(1)),
        ("~/input/odometry", Role::Odometry, reliable(100)),
        ("/tf", Role::Transforms, reliable(100)),
        ("/tf_static", Role::StaticTransforms, reliable(100).transient_local()),
    ] {
        let inbox = inbox.clone();
        link.subscribe(topic, role.types()[0], qos, move |bytes| {
            inbox.send(Message::Input(role, bytes))
        })?;
    }
    Ok(())
}

struct Driver {
    parking: Parking,
    outputs: Outputs,
    searches: Background<Box<Job>>,
    clock_watch: ClockWatch,
    started: Instant,
    clock: Clock,
    /// In seconds on that clock, as the next two.
    period: f64,
    next_tick: f64,
    costmap_time: Option<f64>,
}

impl Driver {
    fn take(&mut self, batch: &mut Vec<Message>) -> NodeResult {
        let now = self.clock.now().seconds();
        self.parking.set_time(now);
        // A node that has fallen behind catches up with the newest costmap.
        let is_costmap = |message: &Message| matches!(message, Message::Input(Role::Map, _));
        let newest = batch.iter().rposition(is_costmap).unwrap_or(0);
        batch.extract_if(..newest, |message| is_costmap(message)).for_each(drop);
        for message in batch.drain(..) {
            if is_costmap(&message) {
                self.costmap_time = Some(now);
            }
            let parking = &mut self.parking;
            let taken = match message {
                Message::Route(bytes) => cdr::decode(&bytes).map(|route| parking.set_route(route)),
                Message::Scenario(bytes) => cdr::decode(&bytes)
                    .map(|scenario: Scenario| parking.set_active(scenario.is_parking())),
                Message::Input(role, bytes) => {
                    role.decode(role.types()[0], &bytes).map(|input| parking.accept(input))
                }
                Message::Parameters(parameters) => {
                    parking.set_parameters(parameters);
                    continue;
                }
                Message::Planned(outcome) => {
                    parking.conclude(outcome);
                    continue;
                }
                Message::Died => return Err("the planning thread has died".into()),
            };
            if let Err(error) = taken {
                self.outputs.reporter.note_refusal(format!("a message is refused: {error}"));
            }
        }
        Ok(())
    }

    fn watch_clock(&mut self) {
        let Some(heard) = self.clock.messages_heard() else { return };
        let timeout = self.parking.parameters().replanning.clock_timeout;
        if let Some(change) =
            self.clock_watch.check(heard, self.started.elapsed().as_secs_f64(), timeout)
        {
            self.parking.navigate(change);
        }
    }

    fn tick_if_due(&mut self) {
        /// Seconds by which a stamp may be early for rounding.
        const ROUNDING: f64 = 1e-6;
        let began = Instant::now();
        let stamp = self.clock.now();
        let now = stamp.seconds();
        let wait = self.next_tick - now;
        // A wait of over a period means that the clock has jumped back.
        if wait > ROUNDING && wait <= self.period + ROUNDING {
            return;
        }
        self.next_tick = if wait.abs() < self.period { self.next_tick } else { now } + self.period;
        self.parking.set_time(now);
        self.parking.tick();
        self.parking.pending.must_stop = false;
        self.outputs.publish_drive(stamp, &mut self.parking);
        self.act();
        self.outputs.publish_processing_time(stamp, began);
    }

    /// Does what the last messages or the last tick have called for.
    fn act(&mut self) {
        let stamp = self.clock.now();
        let pending = std::mem::take(&mut self.parking.pending);
        if pending.must_stop {
            self.outputs.publish_drive(stamp, &mut self.parking);
        }
        if let Some(job) = pending.job {
            self.searches.give(job);
        }
        pending
            .problems
            .into_iter()
            .for_each(|problem| self.outputs.reporter.note_refusal(problem));
        let costmap_age = self.costmap_time.map(|time| stamp.seconds() - time);
        self.outputs.diagnose(stamp, &self.parking, costmap_age);
    }
}

/// However the node ends, the follower is not left with a trajectory that no one checks.
impl Drop for Driver {
    fn drop(&mut self) {
        self.parking.shut_down();
        self.outputs.publish_drive(self.clock.now(), &mut self.parking);
    }
}
