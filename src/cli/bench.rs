//! `cusp bench`: every case of a suite, from a cold start.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use rustc_hash::FxHashMap;

use super::{CommandResult, Outcome, PlanningOptions, logging, report};
use crate::formats::suite::{self, Case};
use crate::formats::{FileError, load_map};
use crate::map::Grid;
use crate::params::Parameters;
use crate::pipeline::{PathPlanner, Plan, Request};
use crate::vehicle::Vehicle;

/// More vehicles than this are built again when their turn comes, to bound the memory.
const MAX_PLANNERS: usize = 8;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// The vehicle and the cases
    #[arg(value_name = "SUITE.json")]
    suite: PathBuf,
    /// Run only this case; may be given several times
    #[arg(long = "case", value_name = "ID")]
    cases: Vec<String>,
    /// Run each case N times, each from a cold start, and report the fastest
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    repeat: u32,
    /// Plan as for a vehicle with odometry, leaving its controller spare steering and room
    #[arg(long)]
    reserve: bool,
    #[command(flatten)]
    planning: PlanningOptions,
}

pub(super) fn run(args: Args) -> CommandResult {
    let mut base = Parameters::default();
    args.planning.apply_files(&mut base)?;
    let mut cases = choose(suite::read(&args.suite, &base)?, &args)?;
    for case in &mut cases {
        // Refused now, not after the cases before it have run.
        case.map.metadata().map_err(|error| FileError::unreadable(&case.map, &error))?;
        args.planning.apply_flags(&mut case.parameters)?;
    }
    let last_use: FxHashMap<&Path, usize> =
        cases.iter().enumerate().map(|(index, case)| (case.map.as_path(), index)).collect();
    let mut grids: FxHashMap<&Path, Arc<Grid>> = FxHashMap::default();
    let mut planners = Vec::new();
    let progress = logging::progress(cases.len() as u64);
    for (index, case) in cases.iter().enumerate() {
        progress.set_message(case.id.clone());
        let grid = match grids.remove(case.map.as_path()) {
            Some(grid) => grid,
            None => Arc::new(progress.suspend(|| load_map(&case.map))?),
        };
        let planner = planner_for(&mut planners, &case.parameters);
        planner.ready()?;
        let request = request_for(case, &args);
        let runs = (0..args.repeat).map(|_| plan_cold(planner, &grid, &request));
        if let Some(plan) = runs.min_by_key(|plan| plan.map_time + plan.plan_time) {
            let line = report::plan_json(&case.id, &plan, &case.parameters);
            progress.suspend(|| report::print(line))?;
        }
        if last_use[case.map.as_path()] > index {
            grids.insert(&case.map, grid);
        }
        progress.inc(1);
    }
    Ok(Outcome::Done)
}

fn choose(mut cases: Vec<Case>, args: &Args) -> Result<Vec<Case>, FileError> {
    if let Some(id) = args.cases.iter().find(|&id| cases.iter().all(|case| case.id != *id)) {
        return Err(FileError::new(&args.suite, format!("no case has the id `{id}`")));
    }
    cases.retain(|case| args.cases.is_empty() || args.cases.contains(&case.id));
    Ok(cases)
}

fn planner_for<'a>(built: &'a mut Vec<PathPlanner>, wanted: &Parameters) -> &'a mut PathPlanner {
    let index = built.iter().position(|planner| planner.parameters() == wanted);
    let index = index.unwrap_or_else(|| {
        built.truncate(MAX_PLANNERS - 1);
        built.push(PathPlanner::new(wanted.clone()));
        built.len() - 1
    });
    &mut built[index]
}

fn request_for(case: &Case, args: &Args) -> Request {
    let vehicle = Vehicle::new(&case.parameters);
    let request = Request::new(vehicle.axle_pose(case.start), vehicle.axle_pose(case.goal));
    if args.reserve { request.with_reserve() } else { request }
}

/// Timed from outside, so that the cycle holds all that a caller waits for.
fn plan_cold(planner: &mut PathPlanner, grid: &Arc<Grid>, request: &Request) -> Plan {
    let began = Instant::now();
    planner.set_map(Arc::clone(grid));
    let map_time = began.elapsed();
    let plan = planner.answer(request);
    let plan_time = began.elapsed() - map_time;
    planner.clear_map();
    Plan { map_time, plan_time, ..plan }
}
