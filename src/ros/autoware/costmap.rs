//! Keeps the cells round the path when they roll off the costmap, as a manoeuvre that leads away from its goal makes them.

use crate::geometry::{Frame, Point, Pose};
use crate::messages::{OccupancyGrid, placement, planar};

const UNKNOWN: i8 = -1;
/// In cells: how exactly two grids must line up.
const ALIGNED: f64 = 0.05;

#[derive(Debug, Default)]
pub(super) struct CostmapMemory {
    /// The grid that was given out last.
    last: Option<OccupancyGrid>,
    /// In the map's frame: the path whose surroundings are kept.
    path: Vec<Pose>,
    /// In metres: how far those surroundings reach.
    range: f64,
}

/// The columns and rows from `low` up to `high`, counted from the newest grid's origin.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Window {
    low: [i64; 2],
    high: [i64; 2],
}

impl CostmapMemory {
    pub fn keep_round(&mut self, path: &[Pose], range: f64) {
        self.path = path.to_vec();
        self.range = range;
    }

    pub fn keep_nothing(&mut self) {
        self.path.clear();
    }

    /// The newest grid, widened by the cells that are kept. A malformed one stays as it is.
    pub fn extend(&mut self, newest: OccupancyGrid) -> OccupancyGrid {
        let Some(origin) = origin_of(&newest) else { return newest };
        let extended = self.extended(&newest, &origin).unwrap_or(newest);
        self.last.insert(extended).clone()
    }

    fn extended(&self, newest: &OccupancyGrid, origin: &Frame) -> Option<OccupancyGrid> {
        let last = self.last.as_ref()?;
        let own = Window::of(newest, [0, 0]);
        let earlier = Window::of(last, offset(last, newest, origin)?);
        let resolution = f64::from(newest.info.resolution);
        let kept = self.window_round_path(origin, resolution)?.within(earlier)?;
        let whole = own.around(kept);
        // A grid that lies apart from the last has not rolled there.
        if whole == own || own.within(earlier).is_none() {
            return None;
        }

        let [width, height] = whole.size();
        let mut data = vec![UNKNOWN; width * height];
        whole.copy(&mut data, earlier, &last.data);
        whole.copy(&mut data, own, &newest.data);
        let mut info = newest.info;
        let corner =
            origin.point(Point::new(whole.low[0] as f64, whole.low[1] as f64) * resolution);
        info.origin.position.x = corner.x;
        info.origin.position.y = corner.y;
        info.width = width as u32;
        info.height = height as u32;
        Some(OccupancyGrid { header: newest.header.clone(), info, data })
    }

    fn window_round_path(&self, origin: &Frame, resolution: f64) -> Option<Window> {
        let round = |pose: &Pose| {
            let at = origin.local(pose.position());
            let cells = |metres: f64| {
                [at.x, at.y].map(|side| ((side + metres) / resolution).round() as i64)
            };
            Window { low: cells(-self.range), high: cells(self.range) }
        };
        self.path.iter().map(round).reduce(Window::around)
    }
}

/// `None` for a grid that is malformed.
fn origin_of(grid: &OccupancyGrid) -> Option<Frame> {
    let cells = u64::from(grid.info.width) * u64::from(grid.info.height);
    let is_sound = cells > 0 && grid.data.len() as u64 == cells && grid.info.resolution.is_normal();
    let origin = placement(grid.info.origin).ok()?;
    (is_sound && grid.info.resolution > 0.0).then(|| Frame::new(planar(&origin)))
}

/// The cell of `newest` on which the origin of `last` lies, if their cells line up.
fn offset(last: &OccupancyGrid, newest: &OccupancyGrid, origin: &Frame) -> Option<[i64; 2]> {
    let cells = origin.local(origin_of(last)?.origin) / f64::from(newest.info.resolution);
    let is_same_lattice = last.header.frame_id == newest.header.frame_id
        && last.info.resolution == newest.info.resolution
        && last.info.origin.orientation == newest.info.origin.orientation
        && cells
            .iter()
            .all(|it| (it - it.round()).abs() <= ALIGNED && it.abs() < f64::from(u32::MAX));
    is_same_lattice.then(|| [cells.x.round() as i64, cells.y.round() as i64])
}

impl Window {
    fn of(grid: &OccupancyGrid, low: [i64; 2]) -> Self {
        Self {
            low,
            high: [low[0] + i64::from(grid.info.width), low[1] + i64::from(grid.info.height)],
        }
    }

    fn size(self) -> [usize; 2] {
        [0, 1].map(|side| (self.high[side] - self.low[side]) as usize)
    }

    fn around(self, other: Self) -> Self {
        Self {
            low: [0, 1].map(|side| self.low[side].min(other.low[side])),
            high: [0, 1].map(|side| self.high[side].max(other.high[side])),
        }
    }

    fn within(self, other: Self) -> Option<Self> {
        let low = [0, 1].map(|side| self.low[side].max(other.low[side]));
        let high = [0, 1].map(|side| self.high[side].min(other.high[side]));
        (low[0] < high[0] && low[1] < high[1]).then_some(Self { low, high })
    }

    fn index(self, column: i64, row: i64) -> usize {
        (row - self.low[1]) as usize * self.size()[0] + (column - self.low[0]) as usize
    }

    /// Copies the cells that it shares with the window `from`.
    fn copy(self, cells: &mut [i8], from: Self, source: &[i8]) {
        let Some(shared) = self.within(from) else { return };
        let width = shared.size()[0];
        for row in shared.low[1]..shared.high[1] {
            let source = &source[from.index(shared.low[0], row)..][..width];
            cells[self.index(shared.low[0], row)..][..width].copy_from_slice(source);
        }
    }
}
