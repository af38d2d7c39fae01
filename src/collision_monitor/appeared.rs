//! The cells that were seen free and have just become blocked. Each may be a person.

use rustc_hash::{FxHashMap, FxHashSet};

use super::grid_reader::{Cell, GridReader};
use super::stop::EmergencyStop;
use super::things::{Part, Things};
use crate::geometry::{Frame, Point, Pose};
use crate::map::Grid;
use crate::params::Parameters;
use crate::vehicle::{Dynamics, Vehicle};

/// Metres, and at least one cell, by which a mapped wall flickers.
const FLICKER: f64 = 0.05;
/// The most cells for that.
const MAX_FLICKER_CELLS: f64 = 3.0;
/// Maps that are more seconds apart than this come only when something changes.
const MAX_PERIOD: f64 = 1.0;
/// The next of those is expected no sooner than this.
const MIN_PERIOD: f64 = 0.1;
/// The most seconds that are taken for the period at first, and the factor by which each map may raise it.
const FIRST_PERIOD: f64 = 0.25;
const PERIOD_GROWTH: f64 = 1.3;
/// Seconds for which a cell that has come and gone shows that something moves there.
const MOTION_MEMORY: f64 = 1.0;
/// Seconds for which a thing is still known after it has settled, so that more of it is no news.
const THING_MEMORY: f64 = 30.0;
/// The least seconds for which a cell counts as having appeared.
const LEAST_LIFE: f64 = 0.4;
/// The moments of a stop that are tested.
const MOMENTS: u32 = 5;
/// Appeared cells are gathered in squares of this share of the vehicle's width.
const SQUARE: f64 = 0.05;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// Blocked now, away from anything that stands.
    Appeared,
    /// The same, of something that has stood for long enough.
    Settled,
    /// Blocked now, and on the edge of something that stands.
    Fringe,
    /// Free now, after it had stood. If it comes back it is no news.
    Vanished,
    /// Free again soon after it appeared.
    Passed,
}

#[derive(Debug, Clone, Copy)]
struct Change {
    /// The cell's centre, in the map frame.
    point: Point,
    time: f64,
    /// It is part of something that is too large for a person, and has not been seen to move.
    is_of_large_thing: bool,
    kind: Kind,
}

#[derive(Debug, Default)]
pub(super) struct AppearedCells {
    changes: Vec<Change>,
    /// The outline of what has appeared: discs of `radius` round these points cover it.
    points: Vec<Point>,
    radius: f64,
    /// The side of the squares that the points stand for.
    square: f64,
    /// Whether a square holds several cells.
    is_gathered: bool,
    /// When the last map came, and the last in which a cell appeared.
    compared: Option<f64>,
    appeared: Option<f64>,
    /// The seconds between such maps.
    period: f64,
}

impl AppearedCells {
    /// Takes the differences between two grids within a range of a point.
    pub fn compare(
        &mut self,
        now: f64,
        [old, new]: [&Grid; 2],
        parameters: &Parameters,
        (centre, range): (Point, f64),
    ) {
        let [old, new] = [old, new].map(|grid| GridReader::new(grid, parameters));
        let mut changes: FxHashMap<Cell, Change> =
            self.changes.iter().map(|change| (new.cell(change.point), *change)).collect();
        let mut blocked_now = Vec::new();
        for cell in new.differences(&old, centre, range) {
            let point = new.centre(cell);
            let (was, is) = (old.is_blocked(old.cell(point)), new.is_blocked(cell));
            if (was, is) == (Some(false), Some(true)) {
                blocked_now.push(cell);
            } else if was == Some(true) && is != Some(true) {
                let kind = match changes.remove(&cell).map(|change| change.kind) {
                    Some(Kind::Appeared | Kind::Settled) => Kind::Passed,
                    Some(Kind::Fringe) => continue,
                    _ => Kind::Vanished,
                };
                changes.insert(cell, Change { point, time: now, is_of_large_thing: false, kind });
            }
        }

        let flicker = (FLICKER / new.grid.resolution).round().clamp(1.0, MAX_FLICKER_CELLS) as i64;
        let appearance_time = parameters.replanning.appearance_time;
        let stands = |cell: Cell| match changes.get(&cell) {
            Some(change) if change.kind == Kind::Fringe => now - change.time >= appearance_time,
            Some(change) => change.kind == Kind::Vanished || change.kind == Kind::Settled,
            None => old.is_blocked(old.cell(new.centre(cell))) == Some(true),
        };
        let news = blocked_now.into_iter().map(|(column, row)| {
            let around = -flicker..=flicker;
            let is_fringe =
                around.clone().any(|x| around.clone().any(|y| stands((column + x, row + y))));
            ((column, row), if is_fringe { Kind::Fringe } else { Kind::Appeared })
        });
        let news: Vec<_> = news.collect();
        self.note_map(now, news.iter().any(|(_, kind)| *kind == Kind::Appeared));
        for (cell, kind) in news {
            if changes.remove(&cell).is_none_or(|before| before.kind != Kind::Vanished) {
                let point = new.centre(cell);
                changes.insert(cell, Change { point, time: now, is_of_large_thing: false, kind });
            }
        }
        changes
            .retain(|_, change| change.kind != Kind::Passed || now - change.time < MOTION_MEMORY);
        self.changes = changes.into_values().collect();
        self.group(now, centre, new.grid.resolution);

        let (low, high) = Vehicle::new(parameters).body.bounds();
        self.square = new.grid.resolution.max(SQUARE * (high.y - low.y));
        // Half a cell's diagonal, and a square's where that holds several cells.
        let gathered = if self.square > new.grid.resolution { self.square } else { 0.0 };
        self.radius = std::f64::consts::FRAC_1_SQRT_2 * (new.grid.resolution + gathered);
        self.is_gathered = gathered > 0.0;
        self.expire(now, appearance_time);
        self.outline();
    }

    /// More of a thing that stands comes into view as the vehicle at `centre` passes it. That lies
    /// beyond what was seen of it before, whereas the new cells of a thing that comes on are its nearest.
    fn group(&mut self, now: f64, centre: Point, resolution: f64) {
        let parts = self.changes.iter().filter_map(|change| {
            let part = match change.kind {
                Kind::Appeared if change.time == now => Part::New,
                // It joins what stands to more of it.
                Kind::Fringe => Part::New,
                Kind::Appeared | Kind::Settled => Part::Known((change.point - centre).norm()),
                Kind::Passed => Part::Left,
                Kind::Vanished => return None,
            };
            Some((change.point, part))
        });
        let things = Things::of(parts, resolution);
        for change in self.changes.iter_mut().filter(|change| change.kind == Kind::Appeared) {
            let Some(thing) = things.standing_at(change.point) else {
                change.is_of_large_thing = false;
                continue;
            };
            change.is_of_large_thing = thing.is_large();
            if change.time == now && (change.point - centre).norm() >= thing.nearest {
                change.kind = Kind::Settled;
            }
        }
    }

    /// Forgets what has stood for `appearance_time`. A part of a large thing
    /// counts only until the next maps would have shown it to move on.
    pub fn expire(&mut self, now: f64, appearance_time: f64) {
        let least_life = (2.0 * self.period).max(LEAST_LIFE);
        let mut has_changed = false;
        for change in self.changes.iter_mut().filter(|change| change.kind == Kind::Appeared) {
            let life = if change.is_of_large_thing {
                least_life.min(appearance_time)
            } else {
                appearance_time
            };
            if now - change.time >= life {
                (change.kind, has_changed) = (Kind::Settled, true);
            }
        }
        let memory = |kind| match kind {
            Kind::Settled | Kind::Fringe => appearance_time + THING_MEMORY,
            _ => appearance_time,
        };
        self.changes.retain(|change| {
            change.kind == Kind::Appeared || now - change.time < memory(change.kind)
        });
        if has_changed {
            self.outline();
        }
    }

    /// A window that is only moved is no new look, so the maps in which cells appear count too.
    fn note_map(&mut self, now: f64, has_news: bool) {
        let since = |last: Option<f64>| last.map(|then| now - then).filter(|&it| it <= MAX_PERIOD);
        let between_maps = since(self.compared.replace(now));
        if has_news {
            let between_news = since(self.appeared.replace(now));
            let interval = between_news.or(between_maps).unwrap_or(0.0).max(MIN_PERIOD);
            // Not every look finds something new, so one long interval says little.
            let is_known = between_news.is_some();
            self.period = if is_known {
                interval.min(PERIOD_GROWTH * self.period)
            } else {
                interval.min(FIRST_PERIOD)
            };
        }
    }

    /// Seconds from one sight of what moves to the next.
    pub fn period(&self) -> f64 {
        self.period
    }

    /// Seconds for which the cells may have moved unseen.
    pub fn age(&self, now: f64) -> f64 {
        self.appeared.map_or(0.0, |then| (now - then).clamp(0.0, self.period))
    }

    /// Whether no cell can reach the body during a stop, if all set out `unseen` seconds before it.
    pub fn is_clear(
        &self,
        dynamics: &Dynamics,
        parameters: &Parameters,
        stop: &EmergencyStop,
        unseen: f64,
    ) -> bool {
        if self.points.is_empty() {
            return true;
        }
        let walked = |seconds: f64| parameters.replanning.walking_speed * (unseen + seconds);
        let (start, duration) = (Frame::new(stop.from), stop.duration());
        let body = Bounds::of(dynamics);
        let range = body.reach() + stop.driven(duration) + walked(duration) + self.radius;
        let mut near =
            self.points.iter().filter(|&point| (point - start.origin).norm() < range).peekable();
        if near.peek().is_none() {
            return true;
        }
        // The last first: it is the likeliest to fail.
        (1..=MOMENTS).rev().all(|moment| {
            let seconds = duration * f64::from(moment) / f64::from(MOMENTS);
            let (axle, least) = (stop.frame_after(&start, stop.driven(seconds)), walked(seconds));
            near.clone().all(|&point| body.distance(&axle, point) - self.radius > least)
        })
    }

    pub fn is_near(&self, dynamics: &Dynamics, pose: Pose, range: f64) -> bool {
        let (body, axle) = (Bounds::of(dynamics), Frame::new(pose));
        self.points.iter().any(|&point| body.distance(&axle, point) - self.radius < range)
    }

    pub fn has_moved_near(&self, dynamics: &Dynamics, pose: Pose, range: f64) -> bool {
        let (body, axle) = (Bounds::of(dynamics), Frame::new(pose));
        let mut passed = self.changes.iter().filter(|change| change.kind == Kind::Passed);
        passed.any(|change| body.distance(&axle, change.point) < range)
    }

    /// Finds the squares on the edge of what has appeared. Those inside it are never the nearest.
    fn outline(&mut self) {
        let is_gathered = self.is_gathered;
        let appeared = self.changes.iter().filter(|change| change.kind == Kind::Appeared);
        let square_of = |point: Point| {
            // Not `floor`, whose integers are too small for UTM coordinates.
            let at = (point / self.square).map(f64::floor);
            (
                (at.x as i64, at.y as i64),
                if is_gathered { at.add_scalar(0.5) * self.square } else { point },
            )
        };
        let mut squares: Vec<(Cell, Point)> =
            appeared.map(|change| square_of(change.point)).collect();
        if is_gathered {
            squares.sort_unstable_by_key(|(square, _)| *square);
            squares.dedup_by_key(|(square, _)| *square);
        }
        let filled: FxHashSet<Cell> = squares.iter().map(|(square, _)| *square).collect();
        let is_edge = |&(x, y): &Cell| {
            [(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)].iter().any(|at| !filled.contains(at))
        };
        let edge = squares.into_iter().filter(|(square, _)| is_edge(square));
        self.points = edge.map(|(_, point)| point).collect();
    }
}

/// The bounding box of the body.
struct Bounds {
    low: Point,
    high: Point,
}

impl Bounds {
    fn of(dynamics: &Dynamics) -> Self {
        let (low, high) = dynamics.vehicle.body.bounds();
        Self { low, high }
    }

    fn reach(&self) -> f64 {
        self.low.abs().sup(&self.high.abs()).norm()
    }

    fn distance(&self, axle: &Frame, point: Point) -> f64 {
        let local = axle.local(point);
        (self.low - local).sup(&(local - self.high)).sup(&Point::zeros()).norm()
    }
}
