//! `cusp sim`: a simulated vehicle drives through a scenario.

use std::collections::BTreeMap;
use std::error::Error;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::options::{SiteOptions, check_control_set, warn_of_idle_speed_mask};
use super::replay::{Recorder, Table};
use super::report::{self, counted};
use super::{CommandResult, Outcome, PlanningOptions, logging, parse_pose};
use crate::formats::scenario::{self, Scenario, ScenarioGoal};
use crate::formats::{Document, FileError, route_file};
use crate::geometry::Pose;
use crate::navigator::DriveGoal;
use crate::params::Parameters;
use crate::render::Page;
use crate::render::drive_plot::DrivePlot;
use crate::render::markers::MAX_TREE_EDGES;
use crate::sim::{Ending, Record, Simulation, Summary};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// The world, the start and the goal
    #[arg(value_name = "SCENARIO.yaml")]
    scenario: PathBuf,
    /// The start, in place of the scenario's
    #[arg(long, value_name = "X,Y,YAW", value_parser = parse_pose, allow_hyphen_values = true)]
    start: Option<Pose>,
    /// The goal, in place of the scenario's; several are driven to in turn
    #[arg(long, value_name = "X,Y,YAW", value_parser = parse_pose, allow_hyphen_values = true)]
    goal: Vec<Pose>,
    /// A route to follow, in place of the goal: CSV, GeoJSON or GPX. The route.* parameters have its rules
    #[arg(long, value_name = "FILE", conflicts_with_all = ["goal", "via"])]
    route: Option<PathBuf>,
    /// The seed of the scenario's spreads and noise, in place of its own
    #[arg(long, value_name = "N")]
    seed: Option<u32>,
    /// Drive N times, each with the next seed, and print only how each drive ended
    #[arg(long, value_name = "N", conflicts_with_all = ["out", "plot"], value_parser = clap::value_parser!(u32).range(1..))]
    seeds: Option<u32>,
    /// How the vehicle differs from its parameters, over the scenario's `plant`: 'delay: 0.1, dead_band: 0.05'
    #[arg(long, value_name = "KEY: VALUE, ...")]
    plant: Option<String>,
    /// Print a line of JSON for each plan, and a last one for the drive
    #[arg(long)]
    json: bool,
    /// Write the inputs, paths, trajectories and markers as a bag
    #[arg(long, value_name = "FILE.mcap")]
    out: Option<PathBuf>,
    /// Draw the drive into a .png or .svg file, animate it in a .gif, or write an .html page of it
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    site: SiteOptions,
    #[command(flatten)]
    planning: PlanningOptions,
}

pub(super) fn run(args: Args) -> CommandResult {
    let mut base = Parameters::default();
    args.planning.apply_files(&mut base)?;
    let mut scenario = scenario::read(&args.scenario, base)?;
    args.planning.apply_flags(&mut scenario.parameters)?;
    check_control_set(&scenario.parameters)?;
    scenario.seed = args.seed.unwrap_or(scenario.seed);
    if let Some(keys) = &args.plant {
        let document = Document::parse_yaml(Path::new("--plant"), &format!("{{{keys}}}"))?;
        scenario.plant = scenario::plant(&document.root(), scenario.plant)?;
    }
    if let Some(start) = args.start {
        scenario.start = start;
        scenario.start_spread = [0.0; 3];
    }
    if !args.goal.is_empty() {
        scenario.goals = args.goal.iter().map(|&pose| pose.into()).collect();
        scenario.goals[0].via = args.site.via()?;
    }
    if let Some(file) = &args.route {
        let route = route_file::read(file, &scenario.parameters)?;
        scenario.goals = vec![ScenarioGoal::along(route, DriveGoal::default())];
    }
    for route in scenario.all_goals().filter_map(|goal| goal.job.as_ref()?.goal.route.as_ref()) {
        route.line(&scenario.parameters)?;
    }
    scenario.masks = args.site.masks(scenario.masks)?;
    warn_of_idle_speed_mask(&scenario.masks, &scenario.parameters);
    if scenario.all_goals().next().is_none() {
        let problem = "it has no goal; add `goal: [x, y, yaw]`, or give --goal X,Y,YAW";
        return Err(FileError::new(&args.scenario, problem).into());
    }
    let has_arrived = match args.seeds {
        Some(count) => drive_many(scenario, count, args.json)?,
        None => drive(&scenario, &args)?,
    };
    Ok(if has_arrived { Outcome::Done } else { Outcome::NoPath })
}

fn drive(scenario: &Scenario, args: &Args) -> Result<bool, Box<dyn Error>> {
    let name = args.scenario.file_name().unwrap_or_default().to_string_lossy();
    let mut page =
        args.plot.as_deref().map_or(Ok(None), |file| Page::create(file, &scenario.parameters))?;
    let out = args.out.as_deref();
    let plot = args.plot.as_deref().filter(|_| page.is_none());
    let mut plot = plot.map(|file| DrivePlot::create(file, scenario, &name)).transpose()?;
    let mut recorder = out.map(|file| Recorder::create(file, &scenario.parameters)).transpose()?;
    let progress = logging::progress(scenario.duration as u64);
    let mut table = Table::new(&scenario.parameters, 0.0, args.json, progress.clone());
    let mut simulation = Simulation::new(scenario);
    if recorder.is_some() || page.is_some() || plot.as_ref().is_some_and(DrivePlot::shows_tree) {
        simulation.navigator.tree_edges = MAX_TREE_EDGES;
    }
    let summary = loop {
        let records = simulation.step();
        let now = simulation.simulator.time();
        progress.set_position(now as u64);
        for record in &records {
            if let Record::Output(output) = record {
                table.note(now, output)?;
            }
            page.iter_mut().for_each(|page| match record {
                Record::Input(event) => page.note_input(now, event),
                Record::Output(output) => page.note(now, output),
            });
            recorder.iter_mut().try_for_each(|recorder| match record {
                Record::Input(event) => recorder.record_input(now, event),
                Record::Output(output) => recorder.record(now, output),
            })?;
        }
        plot.iter_mut().try_for_each(|plot| plot.note(&simulation, &records))?;
        if let Some(summary) = simulation.summary() {
            break summary;
        }
    };
    progress.finish_and_clear();
    recorder.map(Recorder::finish).transpose()?;
    let title = format!("{:.0} s · {}", summary.time, summary.ending.name());
    plot.map(|plot| plot.finish(&simulation, &title)).transpose()?;
    page.map(|page| page.save(&format!("{name} · {title}"))).transpose()?;
    table.finish()?;
    report::print(if args.json { json_line(&summary, scenario.seed) } else { words(&summary) })?;
    Ok(summary.ending == Ending::Arrived)
}

fn drive_many(mut scenario: Scenario, count: u32, json: bool) -> Result<bool, Box<dyn Error>> {
    let progress = logging::progress(count.into());
    let mut endings = BTreeMap::new();
    for _ in 0..count {
        let summary = Simulation::run(&scenario);
        let seed = scenario.seed;
        let line = if json {
            json_line(&summary, seed)
        } else {
            format!("seed {seed}: {}", words(&summary))
        };
        progress.suspend(|| report::print(line))?;
        progress.inc(1);
        *endings.entry(summary.ending.name()).or_insert(0) += 1;
        scenario.seed = seed.wrapping_add(1);
    }
    progress.finish_and_clear();
    if !json {
        let totals: Vec<_> =
            endings.iter().map(|(name, count)| format!("{count} {name}")).collect();
        report::print(format!("{}: {}", counted(count.into(), "drive"), totals.join(", ")))?;
    }
    Ok(endings.get(Ending::Arrived.name()) == Some(&count))
}

fn json_line(Summary { ending, message, time, tally }: &Summary, seed: u32) -> String {
    let line = json!({
        "id": "drive",
        "status": ending.name(),
        "message": message,
        "seed": seed,
        "time": time,
        "length": tally.length,
        "cusps": tally.cusps,
        "plans": tally.searches,
        "new_paths": tally.new_paths,
        "blocked": tally.blocked,
        "clearance": tally.clearance,
        "position_error": tally.position_error,
        "heading_error": tally.heading_error,
        "tracking_error": tally.tracking_error,
        "trajectory_time": tally.trajectory_time,
    });
    line.to_string()
}

fn words(Summary { ending, message, time, tally }: &Summary) -> String {
    let name = ending.name();
    let cusps = counted(tally.cusps, "cusp");
    let drive = format!("{name} after {time:.1} s, {:.1} m and {cusps}", tally.length);
    match ending {
        Ending::Arrived => format!(
            "{drive}: {:.3} m and {:.2} degrees from the goal, least clearance {:.2} m",
            tally.position_error,
            tally.heading_error.to_degrees(),
            tally.clearance
        ),
        _ => format!("{drive}: {message}"),
    }
}
