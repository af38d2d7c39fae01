//! Remembers the cells that have lately changed, and tells which of them may be a person.

use rustc_hash::FxHashMap;

use super::grid_reader::{Cell, GridReader};
use super::things::{Part, Sighting, Things};
use crate::geometry::Point;

/// Metres by which a mapped wall flickers. It counts as at least one cell.
const FLICKER: f64 = 0.05;
/// The most cells that it counts as.
const MAX_FLICKER_CELLS: f64 = 3.0;
/// Seconds for which a cell that has come and gone shows that something moves there.
const MOTION_MEMORY: f64 = 1.0;
/// Seconds for which a thing is still known after it has settled, so that more of it is no news.
const THING_MEMORY: f64 = 30.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// The cell has become blocked, away from anything that stands. Only such a cell may be a person.
    Appeared,
    /// The cell had appeared, and is part of something that has stood for long enough.
    Settled,
    /// The cell has become blocked on the edge of something that stands.
    Fringe,
    /// The cell has become free after it had stood. If it comes back it is no news.
    Vanished,
    /// The cell has become free again soon after it appeared.
    Passed,
}

#[derive(Debug, Clone, Copy)]
struct Change {
    /// The cell's centre, in the map frame.
    point: Point,
    time: f64,
    kind: Kind,
    /// The cell is part of something that is too large for a person, and has not been seen to move.
    is_of_large_thing: bool,
}

impl Change {
    fn new(point: Point, time: f64, kind: Kind) -> Self {
        Self { point, time, kind, is_of_large_thing: false }
    }
}

/// The part of the map that is watched for changes.
#[derive(Clone, Copy)]
pub(super) struct Surroundings {
    /// The middle of the vehicle's body.
    pub centre: Point,
    pub range: f64,
}

/// Changes are kept by their place in the map frame, since each grid may have other cells.
#[derive(Debug, Default)]
pub(super) struct Changes {
    changes: Vec<Change>,
}

impl Changes {
    /// The centres of the cells of one kind.
    pub fn points(&self, kind: Kind) -> impl Iterator<Item = Point> {
        self.changes.iter().filter(move |change| change.kind == kind).map(|change| change.point)
    }

    /// Takes the differences between two grids, and says whether any cell has become blocked away from
    /// what stands.
    pub fn compare(
        &mut self,
        now: f64,
        old: &GridReader,
        new: &GridReader,
        surroundings: Surroundings,
        appearance_time: f64,
    ) -> bool {
        let changes = self.changes.iter().map(|change| (new.cell(change.point), *change)).collect();
        let mut comparison = Comparison { now, old, new, appearance_time, changes };
        let mut newly_blocked = Vec::new();
        for cell in new.differences(old, surroundings.centre, surroundings.range) {
            // A cell that was unknown has been discovered, and has not appeared.
            match (old.is_blocked_at(new.centre(cell)), new.is_blocked(cell)) {
                (Some(false), Some(true)) => newly_blocked.push(cell),
                (Some(true), Some(false) | None) => comparison.note_freed(cell),
                _ => {}
            }
        }
        // All are judged before any is noted, so that their order does not matter.
        let kinds: Vec<Kind> = newly_blocked.iter().map(|&cell| comparison.kind_of(cell)).collect();
        for (&cell, &kind) in newly_blocked.iter().zip(&kinds) {
            comparison.note_blocked(cell, kind);
        }

        self.changes = comparison.changes.into_values().collect();
        self.changes.retain(|it| it.kind != Kind::Passed || now - it.time < MOTION_MEMORY);
        self.judge_by_things(now, surroundings.centre, new.grid.resolution);
        kinds.contains(&Kind::Appeared)
    }

    /// Settles the new cells that are only more of a standing thing, which comes into view as the
    /// vehicle at `centre` passes it. Such cells lie beyond what was seen of the thing before, whereas
    /// the new cells of a thing that comes on are its nearest.
    fn judge_by_things(&mut self, now: f64, centre: Point, resolution: f64) {
        let parts = self.changes.iter().filter_map(|change| {
            let sighting = match change.kind {
                Kind::Appeared if change.time == now => Sighting::New,
                // A fringe only joins what stands to more of it.
                Kind::Fringe => Sighting::New,
                Kind::Appeared | Kind::Settled => {
                    Sighting::Known { distance: (change.point - centre).norm() }
                }
                Kind::Passed => Sighting::Left,
                Kind::Vanished => return None,
            };
            Some(Part { point: change.point, sighting })
        });
        let things = Things::of(parts, resolution);
        for change in self.changes.iter_mut().filter(|change| change.kind == Kind::Appeared) {
            let thing = things.standing_at(change.point);
            change.is_of_large_thing = thing.is_some_and(|thing| thing.is_large());
            let distance = (change.point - centre).norm();
            let nearest_known = thing.and_then(|thing| thing.nearest);
            if change.time == now && nearest_known.is_some_and(|nearest| distance >= nearest) {
                change.kind = Kind::Settled;
            }
        }
    }

    /// Settles the cells that have stood for `appearance_time`, or for `large_thing_time` if they are
    /// part of a large thing, and says whether there were any. Forgets the changes that are old.
    pub fn expire(&mut self, now: f64, appearance_time: f64, large_thing_time: f64) -> bool {
        let mut has_settled_any = false;
        for change in self.changes.iter_mut().filter(|change| change.kind == Kind::Appeared) {
            let life = if change.is_of_large_thing { large_thing_time } else { appearance_time };
            if now - change.time >= life {
                change.kind = Kind::Settled;
                has_settled_any = true;
            }
        }
        self.changes.retain(|change| match change.kind {
            Kind::Appeared => true,
            Kind::Settled | Kind::Fringe => now - change.time < appearance_time + THING_MEMORY,
            Kind::Vanished | Kind::Passed => now - change.time < appearance_time,
        });
        has_settled_any
    }
}

/// The changes by their cell in the new grid, while two grids are compared.
struct Comparison<'a> {
    now: f64,
    old: &'a GridReader<'a>,
    new: &'a GridReader<'a>,
    appearance_time: f64,
    changes: FxHashMap<Cell, Change>,
}

impl Comparison<'_> {
    fn note_freed(&mut self, cell: Cell) {
        let kind = match self.changes.remove(&cell).map(|change| change.kind) {
            Some(Kind::Appeared | Kind::Settled) => Kind::Passed,
            // The edge of something has flickered, and is as it was before.
            Some(Kind::Fringe) => return,
            _ => Kind::Vanished,
        };
        self.changes.insert(cell, Change::new(self.new.centre(cell), self.now, kind));
    }

    fn note_blocked(&mut self, cell: Cell, kind: Kind) {
        let before = self.changes.remove(&cell);
        let has_come_back = before.is_some_and(|before| before.kind == Kind::Vanished);
        if !has_come_back {
            self.changes.insert(cell, Change::new(self.new.centre(cell), self.now, kind));
        }
    }

    /// Of a cell that has just become blocked.
    fn kind_of(&self, cell: Cell) -> Kind {
        let flicker = (FLICKER / self.new.grid.resolution).round().clamp(1.0, MAX_FLICKER_CELLS);
        let is_fringe = cell.around(flicker as i64).any(|near| self.stands(near));
        if is_fringe { Kind::Fringe } else { Kind::Appeared }
    }

    /// Whether a cell is, or lately was, part of something that does not move.
    fn stands(&self, cell: Cell) -> bool {
        let Some(change) = self.changes.get(&cell) else {
            return self.old.is_blocked_at(self.new.centre(cell)) == Some(true);
        };
        match change.kind {
            Kind::Vanished | Kind::Settled => true,
            Kind::Fringe => self.now - change.time >= self.appearance_time,
            Kind::Appeared | Kind::Passed => false,
        }
    }
}
