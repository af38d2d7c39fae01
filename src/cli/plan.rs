//! `cusp plan`: one path on one map, or in a scenario.

use std::path::PathBuf;

use super::options::SiteOptions;
use super::plan_problem::{Problem, ProblemOptions};
use super::{CommandResult, Outcome, PlanningOptions, report};
use crate::navigator::Event;
use crate::pipeline::PathPlanner;
use crate::planners::Status;
use crate::render::site::{goal_lines, obstruction_lines, place_lines};
use crate::render::{Bounds, Page, PictureFile, plan_plot};
use crate::vehicle::Vehicle;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    problem: ProblemOptions,
    /// Plan as for a vehicle with odometry, leaving its controller spare steering and room
    #[arg(long)]
    reserve: bool,
    /// Print one line of JSON, with every pose, in place of the summary
    #[arg(long)]
    json: bool,
    /// Draw the map, the search and the path into a .png, .svg or .html file
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    site: SiteOptions,
    #[command(flatten)]
    planning: PlanningOptions,
}

pub(super) fn run(args: Args) -> CommandResult {
    let Problem { parameters, grid, request } = args.problem.read(&args.site, &args.planning)?;
    let vehicle = Vehicle::new(&parameters);
    let page = args.plot.as_deref().map_or(Ok(None), |file| Page::create(file, &parameters))?;
    let plot = match &args.plot {
        Some(file) if page.is_none() => Some(PictureFile::create(file)?),
        _ => None,
    };
    let mut planner = PathPlanner::try_new(parameters)?;
    planner.set_map(grid);
    let mut request = request.with_way_out().with_explanation();
    if args.reserve {
        request = request.with_reserve();
    }
    if args.plot.is_some() {
        request = request.with_raw_path().with_search_tree(plan_plot::TREE_EDGES);
    }
    let plan = planner.answer(&request);
    let name = args.problem.map.file_name().unwrap_or_default().display();
    let title = format!("{name} · {}", report::plan_summary(&plan));
    if let Some((mut page, map)) = page.zip(planner.map()) {
        let given = [
            Event::Map(map.grid.clone()),
            Event::InitialPose(request.start.pose),
            Event::Via(request.via.clone()),
            Event::Goal(plan_plot::goal_pose(planner.parameters(), &plan, &request)),
        ];
        if request.goal.route.is_some() {
            page.note_places(goal_lines(planner.parameters(), &[], &request.goal));
        }
        let left = request.start.load.as_ref().map(|load| &load.region);
        page.note_places(place_lines(planner.parameters(), &request.goal, left));
        if let Some(obstruction) = plan.obstruction() {
            page.note_places(obstruction_lines(obstruction, 0.25 * vehicle.width()));
        }
        given.iter().for_each(|event| page.note_input(0.0, event));
        page.note_plan(&plan, plan.path().and_then(|path| planner.trajectory(path, 0.0)).as_ref());
        page.save(&title)?;
    }
    if let Some((file, map)) = plot.zip(planner.map()) {
        let mut picture = plan_plot::draw(map, planner.parameters(), &plan, &request);
        picture.whole_title(&title);
        file.save(&picture)?;
    }
    if let (Status::StartOutsideMap | Status::GoalOutsideMap, Some(map)) =
        (plan.status, planner.map())
    {
        let Bounds { low, high } = Bounds::of_grid(&map.grid);
        tracing::warn!(
            "the map spans x {:.2} to {:.2} m, y {:.2} to {:.2} m",
            low.x,
            high.x,
            low.y,
            high.y
        );
    }
    if args.json {
        report::print(report::plan_json("plan", &plan, planner.parameters()))?;
    } else {
        report::print(report::plan_summary(&plan))?;
    }
    let is_solved = plan.path().is_some() && plan.status != Status::RouteBlocked;
    Ok(if is_solved { Outcome::Done } else { Outcome::NoPath })
}
