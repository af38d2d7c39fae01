//! One plan from rest to the goal.

use super::margins::Margins;
use super::model::Model;
use super::search::Search;
use super::stem::Stem;
use super::stride::Stride;
use super::terrain::Terrain;
use crate::geometry::{Frame, Path};
use crate::map::{Goal, Map};
use crate::params::Parameters;
use crate::planners::{Failure, Planner, Query, Report, Route, Status};
use crate::vehicle::VehicleState;

/// In widths of the vehicle: enough that few branches fail the exact check once evenly spaced.
const PADDING: f64 = 0.005;

pub(crate) fn planner(_: &Parameters) -> Result<Box<dyn Planner>, String> {
    Ok(Box::new(Single))
}

/// It keeps nothing, so that a plan depends on its seed alone.
struct Single;

impl Planner for Single {
    fn search(&mut self, map: &Map, query: &Query, report: &mut Report) -> Result<Route, Failure> {
        if Goal::exactly(query.arrivals[0].pose).contains(query.start) {
            return Ok(Route::Path(Path::new(vec![query.start])));
        }
        let model = Model::new(query.parameters);
        let stem = Stem::new(Stride::first(VehicleState::at_rest(query.start), query.gear));
        let mut search = Search::new(&model, *stem.root());
        search.guide.aim(map, &model, query)?;
        let ends = [query.start, query.arrivals[0].pose].map(Frame::new);
        let terrain = Terrain {
            map,
            model: &model,
            margins: &Margins::new(map, PADDING * map.shape.scale, &ends),
            forecast: None,
            restricted: None,
            lane: None,
            spacing: map.pose_spacing(query.parameters),
        };
        search.plant(&terrain, *stem.root());
        search.try_the_obvious(&terrain);
        let (choice, ended) = loop {
            let ended = grow(&mut search, &terrain, query, &mut report.expansions);
            let choice = search.choose(&terrain, &stem).filter(|choice| choice.reaches_goal);
            if choice.is_some() || ended.is_err() {
                break (choice, ended);
            }
        };
        let chosen = choice.as_ref().map_or(&[][..], |choice| &choice.strides);
        report
            .tree
            .extend(search.tree.edges(chosen, query.tree_edges.saturating_sub(report.tree.len())));
        match (choice, ended) {
            (_, Err(failure)) if failure.status == Status::Canceled => Err(failure),
            (Some(choice), _) => Ok(Route::Path(choice.path)),
            (None, ended) => Err(ended.err().unwrap_or_else(|| out_of_samples(&model))),
        }
    }

    fn forget_map(&mut self) {}
}

/// Samples until a branch to the goal has been refined, or fails when the budget is spent.
fn grow(
    search: &mut Search,
    terrain: &Terrain,
    query: &Query,
    samples: &mut u64,
) -> Result<(), Failure> {
    let settings = &terrain.model.settings;
    let mut refined = 0;
    while !search.tree.is_solved() || refined < settings.refine_samples {
        if settings.max_samples > 0 && *samples >= u64::from(settings.max_samples) {
            return Err(out_of_samples(terrain.model));
        }
        query.go_on()?;
        refined += u32::from(search.tree.is_solved());
        search.grow(terrain);
        *samples += 1;
    }
    Ok(())
}

fn out_of_samples(model: &Model) -> Failure {
    let most = model.settings.max_samples;
    Failure::new(Status::Timeout, format!("no path was found within the rrt.max_samples of {most}"))
}
