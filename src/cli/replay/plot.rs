//! The picture of a replay: the last path on its map, the earlier ones, and the vehicle's track.

use std::path::Path;
use std::sync::Arc;

use crate::formats::FileError;
use crate::geometry::{Point, Pose};
use crate::map::Grid;
use crate::navigator::{Event, Output, Search, Verdict};
use crate::params::Parameters;
use crate::render::sample::Sample;
use crate::render::style::{FAINT_INK, INK};
use crate::render::{Bounds, Picture, PictureFile, Style, View};
use crate::vehicle::Vehicle;

const SIDE: u32 = 1200;
const EARLIER: Style = Style::line(FAINT_INK.faded(0.6), 1.0);
const TRACK: Style = Style::line(INK, 1.5).dashed();

pub(super) struct Plot {
    file: PictureFile,
    track: Sample<Point, 20_000>,
    paths: Sample<Vec<Point>, 200>,
    /// The last search that gave a new path or, until there is one, the last of all.
    shown: Option<Arc<Search>>,
    /// The map of that search: on a later one, its path might seem to cross a wall.
    shown_map: Option<Arc<Grid>>,
    newest_map: Option<Arc<Grid>>,
}

impl Plot {
    pub fn create(path: &Path) -> Result<Self, FileError> {
        Ok(Self {
            file: PictureFile::create(path)?,
            track: Sample::new(),
            paths: Sample::new(),
            shown: None,
            shown_map: None,
            newest_map: None,
        })
    }

    pub fn note_input(&mut self, event: &Event) {
        match event {
            Event::Odometry(odometry) => self.track.add(odometry.pose.position()),
            Event::InitialPose(pose) => self.track.add(pose.position()),
            Event::Map(grid) => self.newest_map = Some(grid.clone()),
            _ => {}
        }
    }

    pub fn note(&mut self, output: &Output) {
        let Output::Searched(search) = output else { return };
        let earlier = self.shown.as_ref().and_then(|shown| shown.plan.path());
        if search.verdict == Verdict::New || earlier.is_none() {
            earlier.into_iter().for_each(|path| {
                self.paths.add(path.poses().iter().map(|pose| pose.position()).collect())
            });
            (self.shown, self.shown_map) = (Some(search.clone()), self.newest_map.clone());
        }
    }

    pub fn save(self, parameters: &Parameters, title: String) -> Result<(), FileError> {
        let Some(grid) = self.shown_map.as_ref().or(self.newest_map.as_ref()) else {
            return Ok(());
        };
        let vehicle = Vehicle::new(parameters);
        let path = self.shown.as_ref().and_then(|shown| shown.plan.path());
        let in_slot =
            path.filter(|path| path.slot().is_some()).and_then(|path| path.poses().last());
        let ends =
            self.shown.iter().flat_map(|shown| [shown.start, *in_slot.unwrap_or(&shown.goal)]);
        let ends: Vec<Pose> = ends.collect();
        let whole = Bounds::of_grid(grid);
        let bodies = ends
            .iter()
            .chain(path.iter().flat_map(|path| path.poses()))
            .flat_map(|&pose| vehicle.body.outline_at(pose));
        let lines = self.track.items.iter().chain(self.paths.items.iter().flatten()).copied();
        // A rolling map leaves the track behind; a stray pose must not shrink all else to a dot.
        let near = whole.grown(5.0 * whole.size().max());
        let mut points: Vec<Point> =
            bodies.chain(lines).filter(|&point| near.contains(point)).collect();
        let bounds = if path.is_some()
            && !points.is_empty()
            && points.iter().all(|&point| whole.contains(point))
        {
            whole.framing(Bounds::around(points), 2.0 * vehicle.body.reach())
        } else {
            points.extend([whole.low, whole.high]);
            Bounds::around(points).grown(vehicle.body.reach())
        };
        let mut picture = Picture::new(View::new(bounds, SIDE));
        picture.title(title);
        picture.grid(grid, parameters);
        picture.marks(grid.mark_centres(), grid.resolution, "marked by a sensor");
        for (label, lines, style) in [
            ("earlier paths", self.paths.items, EARLIER),
            ("driven", vec![self.track.items], TRACK),
        ] {
            if lines.iter().any(|line| line.len() > 1) {
                picture.lines(lines, style);
                picture.key(label, style);
            }
        }
        path.iter().for_each(|path| picture.footprints(&vehicle, path.path()));
        if let [start, goal] = ends[..] {
            picture.start(&vehicle, start);
            picture.goal(&vehicle, goal);
        }
        path.iter().for_each(|path| picture.path(path.path()));
        self.file.save(&picture)
    }
}
