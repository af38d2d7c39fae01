//! Gathers what the page shows, each item with its time, and writes it as JSON into the page.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde_json::{Value, json};

use super::map_image;
use crate::control::Trajectory;
use crate::drive::PlannedPath;
use crate::formats::{FileError, OutputFile, parameter_file};
use crate::geometry::{Point, Pose};
use crate::map::{CheckedPath, Grid};
use crate::navigator::{Event, Output, Verdict};
use crate::params::Parameters;
use crate::pipeline::{Plan, RequestedGoal, Via};
use crate::render::sample::Sample;
use crate::render::site::{Line, Rule, goal_lines, place_lines, site_lines};
use crate::vehicle::Vehicle;

/// Of the last search that has a tree.
const MAX_TREE_EDGES: usize = 20_000;
/// A longer path shows only every so many of its poses.
const MAX_PATH_POSES: usize = 1000;

/// Poses are the rear axle's. The limits keep an hour's drive to some megabytes.
pub(crate) struct Page {
    path: PathBuf,
    file: OutputFile,
    parameters: Parameters,
    maps: Sample<Value, 100>,
    paths: Sample<Value, 300>,
    states: Sample<Value, 20_000>,
    statuses: Sample<Value, 2000>,
    goals: Sample<Value, 1000>,
    obstacles: Sample<Value, 2000>,
    tree: Vec<[f64; 4]>,
    /// For the next goal.
    via: Vec<Via>,
    places: Vec<(Rule, Vec<Line>)>,
    /// What is added to the events' times, which makes a looping bag's ascend, and the last result.
    clock: (f64, f64),
    /// Only a change is kept.
    last_map: Option<Arc<Grid>>,
    last_path: Option<Arc<PlannedPath>>,
    last_status: Option<(&'static str, String)>,
}

impl Page {
    /// `None` unless the name ends in `.html`.
    pub fn create(path: &Path, parameters: &Parameters) -> Result<Option<Self>, FileError> {
        if !path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("html")) {
            return Ok(None);
        }
        Ok(Some(Self {
            path: path.into(),
            file: OutputFile::create(path)?,
            parameters: parameters.clone(),
            maps: Sample::new(),
            paths: Sample::new(),
            states: Sample::new(),
            statuses: Sample::new(),
            goals: Sample::new(),
            obstacles: Sample::new(),
            tree: Vec::new(),
            via: Vec::new(),
            places: Vec::new(),
            clock: (0.0, f64::MIN),
            last_map: None,
            last_path: None,
            last_status: None,
        }))
    }

    /// Further lines to show with the next goal, such as its slots.
    pub fn note_places(&mut self, lines: Vec<(Rule, Vec<Line>)>) {
        self.places.extend(lines);
    }

    pub fn note_input(&mut self, time: f64, event: &Event) {
        let time = self.ascending(time);
        match event {
            Event::Map(grid) if self.last_map.as_ref() != Some(grid) => {
                self.maps.add_with(|| {
                    let (url, size) = map_image::encode(grid, &self.parameters.map);
                    json!([time, pose(grid.origin), size, url])
                });
                self.last_map = Some(grid.clone());
            }
            Event::Odometry(state) => {
                self.note_state(time, state.pose, state.linear_speed(), state.steering)
            }
            Event::InitialPose(start) => self.note_state(time, *start, 0.0, None),
            Event::Via(via) => self.via.clone_from(via),
            Event::Goal(goal) => {
                let mut lines = goal_lines(
                    &self.parameters,
                    &std::mem::take(&mut self.via),
                    &RequestedGoal::new(*goal),
                );
                lines.append(&mut self.places);
                self.goals.add(json!([time, pose(*goal), rules(lines)]));
            }
            Event::Drive(job) => {
                let mut lines = goal_lines(&self.parameters, &job.via, &job.goal);
                lines.extend(place_lines(&self.parameters, &job.goal, None));
                let goal = job.goal.axle(&self.parameters);
                self.goals.add(json!([time, pose(goal), rules(lines)]));
            }
            Event::Obstacles(obstacles) => self.obstacles.add_with(|| {
                let outlines = obstacles.iter().map(|obstacle| points(obstacle.outline_at(time)));
                json!([time, outlines.collect::<Vec<_>>()])
            }),
            _ => {}
        }
    }

    pub fn note(&mut self, time: f64, output: &Output) {
        let time = self.ascending(time);
        match output {
            Output::Path(planned) => self.note_path(time, planned.clone()),
            Output::Status(report) => self.note_status(time, report.state.name(), &report.message),
            Output::Searched(search) if search.verdict != Verdict::Kept => {
                self.note_tree(&search.plan)
            }
            _ => {}
        }
    }

    /// One plan, with the drive along it that its trajectory foresees.
    pub fn note_plan(&mut self, plan: &Plan, trajectory: Option<&Trajectory>) {
        self.note_path(0.0, PlannedPath::of(plan).map(Arc::new));
        self.note_status(0.0, plan.status.name(), &plan.message);
        self.note_tree(plan);
        for point in trajectory.iter().flat_map(|trajectory| &trajectory.points) {
            self.note_state(point.time, point.pose, point.speed, Some(point.steering));
        }
    }

    fn ascending(&mut self, time: f64) -> f64 {
        let (offset, last) = self.clock;
        let offset = offset.max(last - time);
        self.clock = (offset, time + offset);
        self.clock.1
    }

    fn note_state(&mut self, time: f64, at: Pose, speed: f64, steering: Option<f64>) {
        self.states
            .add_with(|| json!([rounded(time), pose(at), rounded(speed), steering.map(rounded)]));
    }

    fn note_path(&mut self, time: f64, planned: Option<Arc<PlannedPath>>) {
        let is_known = match (&self.last_path, &planned) {
            (Some(last), Some(new)) => last.path.poses().ends_with(new.path.poses()),
            (last, new) => last.is_none() && new.is_none(),
        };
        if !is_known {
            let raw = planned.as_ref().and_then(|planned| planned.raw_path.as_ref());
            self.paths.add_with(|| {
                json!([time, planned.as_ref().map(|p| poses(&p.path)), raw.map(poses)])
            });
            self.last_path = planned;
        }
    }

    fn note_status(&mut self, time: f64, name: &'static str, message: &str) {
        let status = Some((name, message.to_owned()));
        if status != self.last_status {
            self.statuses.add(json!([time, name, message]));
            self.last_status = status;
        }
    }

    fn note_tree(&mut self, plan: &Plan) {
        if !plan.tree.is_empty() {
            let edges = plan.tree.iter().step_by(plan.tree.len().div_ceil(MAX_TREE_EDGES));
            self.tree = edges.map(|e| [e.from.x, e.from.y, e.to.x, e.to.y].map(rounded)).collect();
        }
    }

    pub fn save(mut self, title: &str) -> Result<(), FileError> {
        let defaults = Parameters::default().describe();
        let data = json!({
            "title": title,
            "version": env!("CARGO_PKG_VERSION"),
            "parameters": parameter_file::to_yaml(&self.parameters, |entry| {
                (!defaults.contains(entry)).then(|| entry.help.into())
            }),
            "outline": points(Vehicle::new(&self.parameters).body.outline),
            "thinned": self.maps.is_thinned() || self.paths.is_thinned() || self.statuses.is_thinned(),
            "maps": self.maps.items,
            "paths": self.paths.items,
            "states": self.states.items,
            "statuses": self.statuses.items,
            "goals": self.goals.items,
            "obstacles": self.obstacles.items,
            "tree": self.tree,
            "site": rules(self.last_map.map(|grid| site_lines(&grid, &self.parameters)).unwrap_or_default()),
        });
        // Without a `<`, no text of the user's can end the element or open a comment in it.
        let data = data.to_string().replace('<', "\\u003c");
        let page = include_str!("page.html").replace("/* viewer */", include_str!("viewer.js"));
        let written = self.file.write_all(page.replacen("/* data */", &data, 1).as_bytes());
        written.map_err(|error| FileError::unwritable(&self.path, &error))?;
        self.file.commit()
    }
}

/// To a tenth of a millimetre or of a milliradian.
fn rounded(number: f64) -> f64 {
    (number * 1e4).round() / 1e4
}

fn pose(pose: Pose) -> [f64; 3] {
    [pose.x, pose.y, pose.yaw].map(rounded)
}

fn points(points: Vec<Point>) -> Vec<[f64; 2]> {
    points.iter().map(|point| [point.x, point.y].map(rounded)).collect()
}

/// Each as its name, its colour and its lines.
fn rules(rules: Vec<(Rule, Vec<Line>)>) -> Vec<Value> {
    let each = rules.into_iter().map(|(rule, lines)| {
        let lines: Vec<_> = lines.into_iter().map(|line| points(line.into())).collect();
        json!([rule.name, format!("#{:06x}", rule.colour), lines])
    });
    each.collect()
}

/// With each cusp and the end.
fn poses(path: &CheckedPath) -> Vec<[f64; 3]> {
    let all = path.poses();
    let cusps = path.cusps();
    let is_shown = |index: &usize| {
        index.is_multiple_of(all.len().div_ceil(MAX_PATH_POSES))
            || index + 1 == all.len()
            || cusps.contains(index)
    };
    (0..all.len()).filter(is_shown).map(|index| pose(all[index])).collect()
}
