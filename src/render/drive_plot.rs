//! The picture of a simulated drive: at its end, or as it goes.

use std::collections::{BTreeMap, VecDeque};
use std::path::Path;
use std::sync::Arc;

use super::animation::Animation;
use super::site::{goal_lines, place_lines};
use super::style::{BLOCKED, FAINT_INK, FORWARD, INK, PAPER, REVERSE, UNKNOWN};
use super::{Bounds, Colour, Picture, PictureFile, Style, View};
use crate::formats::FileError;
use crate::formats::scenario::Scenario;
use crate::geometry::{self, Frame, Point, Pose, TURN_SPACING, wrap_angle};
use crate::map::Grid;
use crate::navigator::{DriveGoal, Event, Output, Search, Verdict};
use crate::sim::{Record, Simulation, Simulator};
use crate::vehicle::Vehicle;

const STILL_SIDE: u32 = 1200;
const FRAME_SIDE: u32 = 660;
/// The simulator's steps between frames, and the hundredths of a second that each is shown:
/// five times as fast as life.
const FRAME_STEPS: u64 = 15;
const FRAME_DELAY: u16 = 6;
const LAST_DELAY: u16 = 200;
/// Older paths than the last so many are left out.
const MAX_EARLIER: usize = 200;
/// In radii of its tightest curve: a vehicle that turns more tightly is drawn as turning on the spot.
const TURNING_RADIUS: f64 = 0.5;
const TRAIL_STEPS: u64 = 50;
const MAX_TRAILS: usize = 2000;

const TRAFFIC: Colour = Colour::hex(0xd97706);
const NO_STOPPING: Colour = Colour::hex(0xdc2626);
/// That of a cell which a sensor has marked.
pub(super) const MARK: Colour = Colour::hex(0x0d9488);
const MOVER: Style = Style::area(TRAFFIC.faded(0.5)).outlined(TRAFFIC, 1.5);
const TRAIL: Style = Style::area(TRAFFIC.faded(0.12)).outlined(TRAFFIC.faded(0.6), 1.0);
const RESTRICTED: Style = Style::area(NO_STOPPING.faded(0.12));
const LANE: Style = Style::line(FAINT_INK, 1.5).dashed();
const EARLIER: Style = Style::line(FAINT_INK.faded(0.6), 1.0);
const DRIVEN: Style = Style::line(INK, 1.5);

impl Picture {
    /// The cells of this size that sensors have marked, by their centres.
    pub fn marks(&mut self, centres: impl IntoIterator<Item = Point>, size: f64, label: &str) {
        /// Pixels across, at the least, so that a mark shows on a large map.
        const LEAST_SIZE: f64 = 3.0;
        let pixels = (size * self.view().pixels_per_metre).max(LEAST_SIZE);
        // A very short stroke is a dot, and thousands of them are one shape.
        let step = Point::new(0.2 / self.view().pixels_per_metre, 0.0);
        let strokes: Vec<_> = centres.into_iter().map(|at| [at - step, at + step]).collect();
        if !strokes.is_empty() {
            self.lines(strokes, Style::line(MARK, pixels as f32));
            self.key(label, Style::area(MARK));
        }
    }
}

enum Target {
    Still(PictureFile),
    Moving(Box<Animation>),
}

/// Watches a simulation step by step.
pub(crate) struct DrivePlot {
    target: Target,
    scenario: Scenario,
    name: String,
    view: View,
    /// The grid that was drawn last, and its picture.
    backdrop: Option<(Arc<Grid>, Picture)>,
    /// The rear axle's poses, a few pixels apart, and at each stop.
    track: Vec<Pose>,
    /// Each body that it had, with the index in `track` from which on.
    bodies: Vec<(usize, Vehicle)>,
    /// The paths that the vehicle was given.
    paths: VecDeque<Vec<Point>>,
    /// The search with the largest tree.
    widest: Option<Arc<Search>>,
    /// The outlines of the moving obstacles, once a second.
    trails: Vec<Vec<Point>>,
    /// With a laser, the planner's last map.
    marked_map: Option<Arc<Grid>>,
    /// For a still picture, the centre of each cell that was ever marked, by its whole millimetres.
    marks: BTreeMap<[i64; 2], Point>,
    steps: u64,
}

impl DrivePlot {
    /// A `.gif` is an animation; a `.png` or `.svg` shows the whole drive at once.
    pub fn create(path: &Path, scenario: &Scenario, name: &str) -> Result<Self, FileError> {
        let ending = path.extension().unwrap_or_default().to_ascii_lowercase();
        let (target, side) = match ending.to_str() {
            Some("png" | "svg") => (Target::Still(PictureFile::create(path)?), STILL_SIDE),
            Some("gif") => (
                Target::Moving(Animation::create(path, &[TRAFFIC, NO_STOPPING, MARK])?.into()),
                FRAME_SIDE,
            ),
            _ => {
                return Err(FileError::new(
                    path,
                    "a plot's name must end in .png, .svg or .gif, or in .html",
                ));
            }
        };
        Ok(Self {
            target,
            scenario: scenario.clone(),
            name: name.into(),
            view: View::new(Bounds::of_grid(&scenario.map), side),
            backdrop: None,
            track: Vec::new(),
            bodies: Vec::new(),
            paths: VecDeque::new(),
            widest: None,
            trails: Vec::new(),
            marked_map: None,
            marks: BTreeMap::new(),
            steps: 0,
        })
    }

    /// Whether the picture shows a search's tree. One grown through unseen walls would mislead.
    pub fn shows_tree(&self) -> bool {
        let knows_map = self.scenario.range_finder.is_none_or(|finder| finder.knows_map);
        self.is_still() && knows_map && self.scenario.laser.is_none()
    }

    fn is_still(&self) -> bool {
        matches!(self.target, Target::Still(_))
    }

    pub fn note(&mut self, simulation: &Simulation, records: &[Record]) -> Result<(), FileError> {
        let pose = simulation.simulator.pose();
        let speed = simulation.simulator.state().speed;
        let vehicle = &simulation.simulator.world.map.vehicle;
        let gap = if speed == 0.0 { 1e-3 } else { 3.0 / self.view.pixels_per_metre };
        self.extend_track(vehicle, pose, gap);
        if self.bodies.last().is_none_or(|(_, last)| last.body != vehicle.body) {
            self.bodies.push((self.track.len() - 1, vehicle.clone()));
        }
        records.iter().for_each(|record| self.note_search(record));
        records.iter().for_each(|record| self.note_marks(record));
        self.steps += 1;
        if self.is_still() && self.steps % TRAIL_STEPS == 1 {
            let now = simulation.simulator.time();
            let moving = &simulation.simulator.world.moving;
            let outlines = moving.iter().map(|obstacle| obstacle.outline_at(now));
            let shown =
                outlines.filter(|outline| outline.iter().any(|&c| self.view.bounds.contains(c)));
            self.trails.extend(shown.take(MAX_TRAILS - self.trails.len()));
        }
        if self.is_still() || self.steps % FRAME_STEPS != 1 {
            return Ok(());
        }
        let status = simulation.report.as_ref().map_or("", |report| report.state.name());
        let title = format!("{:.0} s · {status}", simulation.simulator.time());
        let frame = self.frame(simulation, &title);
        match &mut self.target {
            Target::Moving(animation) => animation.add(&frame, FRAME_DELAY),
            Target::Still(_) => Ok(()),
        }
    }

    pub fn finish(mut self, simulation: &Simulation, title: &str) -> Result<(), FileError> {
        let picture = if self.is_still() {
            self.whole_drive(simulation, title)
        } else {
            self.frame(simulation, title)
        };
        match self.target {
            Target::Still(file) => file.save(&picture),
            Target::Moving(mut animation) => {
                animation.add(&picture, LAST_DELAY).and_then(|()| animation.finish())
            }
        }
    }

    /// Adds a pose that is `gap` metres from the last, or that has turned on the spot since that.
    fn extend_track(&mut self, vehicle: &Vehicle, pose: Pose, gap: f64) {
        let Some(&last) = self.track.last() else { return self.track.push(pose) };
        let metres = last.distance(pose);
        let radians = wrap_angle(pose.yaw - last.yaw).abs();
        let turns = vehicle.turns_on_the_spot()
            && metres < TURNING_RADIUS * vehicle.min_turning_radius() * radians;
        if turns && radians >= TURN_SPACING {
            self.track.push(Pose { yaw: pose.yaw, ..last });
        } else if !turns && metres > gap {
            self.track.push(pose);
        }
    }

    fn note_search(&mut self, record: &Record) {
        let Record::Output(Output::Searched(search)) = record else { return };
        if search.verdict != Verdict::New {
            return;
        }
        if self.widest.as_ref().is_none_or(|w| w.plan.tree.len() < search.plan.tree.len()) {
            self.widest = Some(search.clone());
        }
        if self.paths.len() == MAX_EARLIER {
            self.paths.pop_front();
        }
        let poses = search.plan.path().into_iter().flat_map(|path| path.poses());
        self.paths.push_back(poses.map(|pose| pose.position()).collect());
    }

    fn note_marks(&mut self, record: &Record) {
        let Record::Input(Event::Map(grid)) = record else { return };
        if self.scenario.laser.is_none() {
            return;
        }
        self.marked_map = Some(grid.clone());
        if self.is_still() {
            let key = |centre: Point| [centre.x, centre.y].map(|at| (1e3 * at).round() as i64);
            self.marks.extend(grid.mark_centres().map(|centre| (key(centre), centre)));
        }
    }

    /// The map as the planner has it.
    fn known_map(&self, simulator: &Simulator) -> Arc<Grid> {
        self.marked_map.as_ref().unwrap_or(simulator.known_map()).clone()
    }

    /// One moment, with the path ahead.
    fn frame(&mut self, simulation: &Simulation, title: &str) -> Picture {
        let simulator = &simulation.simulator;
        let mut picture = self.scene(simulation, title);
        let vehicle = &simulator.world.map.vehicle;
        // Every frame has the same legend, whatever it shows.
        picture.key("forward", Style::line(FORWARD, 3.0));
        picture.key("reverse", Style::line(REVERSE, 3.0));
        picture.key("driven", DRIVEN);
        simulation.goal.iter().for_each(|&goal| picture.goal(vehicle, goal));
        picture.line(self.track.iter().map(|pose| pose.position()), DRIVEN);
        let mut frame = picture.clone();
        if let Some(ahead) = simulation.navigator.navigator.path_ahead() {
            frame.path(&geometry::Path::new(ahead.to_vec()));
        }
        frame.vehicle(vehicle, simulator.pose(), INK);
        frame.with_keys_of(picture)
    }

    fn whole_drive(&mut self, simulation: &Simulation, title: &str) -> Picture {
        let simulator = &simulation.simulator;
        let mut picture = self.scene(simulation, title);
        let vehicle = &simulator.world.map.vehicle;
        let track = geometry::Path::new(self.track.clone());
        self.widest.iter().filter(|_| self.shows_tree()).for_each(|w| picture.tree(&w.plan.tree));
        std::mem::take(&mut self.trails)
            .into_iter()
            .for_each(|outline| picture.polygon(outline, TRAIL));
        picture.lines(std::mem::take(&mut self.paths), EARLIER);
        picture.key("planned", EARLIER);
        for (index, (from, vehicle)) in self.bodies.iter().enumerate() {
            let to = self.bodies.get(index + 1).map_or(self.track.len(), |next| next.0 + 1);
            picture.footprints(vehicle, &geometry::Path::new(self.track[*from..to].to_vec()));
        }
        self.bodies.first().into_iter().for_each(|(_, first)| picture.start(first, self.track[0]));
        simulation.goal.iter().for_each(|&goal| picture.goal(vehicle, goal));
        picture.polygon(vehicle.body.outline_at(simulator.pose()), DRIVEN);
        picture.path(&track);
        picture
    }

    /// The map as the planner has it, and all else that is not the vehicle's.
    fn scene(&mut self, simulation: &Simulation, title: &str) -> Picture {
        let simulator = &simulation.simulator;
        let known = self.known_map(simulator);
        let drawn = self.backdrop.take().filter(|(grid, _)| Arc::ptr_eq(grid, &known));
        let drawn = drawn.unwrap_or_else(|| (known.clone(), self.ground(simulator)));
        let mut picture = self.backdrop.insert(drawn).1.clone();
        picture.title(format!("{} · {title}", self.name));
        for obstacle in &simulator.world.moving {
            picture.polygon(obstacle.outline_at(simulator.time()), MOVER);
        }
        if simulator.world.has_traffic() {
            picture.key("moving obstacle", MOVER);
        }
        picture
    }

    fn ground(&self, simulator: &Simulator) -> Picture {
        let mut picture = Picture::new(self.view);
        let Scenario { parameters, masks, .. } = &self.scenario;
        let known = self.known_map(simulator);
        picture.grid(&masks.over(&known, parameters.map.occupied_threshold as i8), parameters);
        let vehicle = &simulator.world.map.vehicle;
        for goal in self.scenario.all_goals() {
            let DriveGoal { goal, via, .. } = goal.at_axle(vehicle);
            picture.rules(goal_lines(parameters, &via, &goal));
            picture.rules(place_lines(parameters, &goal, None));
        }
        if self.scenario.range_finder.is_some() || self.scenario.laser.is_some() {
            let truth = &simulator.world.map;
            let known_frame = Frame::new(known.origin);
            picture.shade(|point| {
                let seen = cell_at(&known, &known_frame, point).map(|cell| known.cells[cell]);
                let is_solid = cell_at(&truth.grid, &truth.origin, point)
                    .is_some_and(|[row, column]| truth.is_blocked(column, row));
                let is_unseen = is_solid && seen.is_none_or(|seen| seen <= 0);
                if is_unseen { BLOCKED.faded(0.25) } else { PAPER.faded(0.0) }
            });
            picture.key("unseen obstacle", Style::area(UNKNOWN.towards(BLOCKED, 0.25)));
        }
        if self.scenario.laser.is_some() {
            let label = if self.is_still() { "marked at some time" } else { "marked by a sensor" };
            let centres = self.marks.values().copied().chain(known.mark_centres());
            picture.marks(centres, known.resolution, label);
            // Every frame has the same legend, with marks or without.
            picture.key(label, Style::area(MARK));
        }
        for area in &self.scenario.restricted {
            picture.polygon(area.shape.outline_at(area.pose), RESTRICTED);
            picture.key("no stopping", RESTRICTED);
        }
        if let Some(lane) = &self.scenario.lane {
            picture.line(lane.poses.iter().map(|pose| pose.position()), LANE);
            picture.key("lane", LANE);
        }
        picture
    }
}

/// The row and the column at a point of the map frame, in a grid whose own frame is `origin`.
fn cell_at(grid: &Grid, origin: &Frame, point: Point) -> Option<[usize; 2]> {
    let at = origin.local(point) / grid.resolution;
    let cell = [at.y as usize, at.x as usize];
    (at.min() >= 0.0 && grid.cells.get(cell).is_some()).then_some(cell)
}
