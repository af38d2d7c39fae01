//! The closed set, at every level of resolution at once.
//!
//! A state counts at the coarsest level at which it is new. So a fine search that gets out into
//! unvisited space is a coarse search again.

use std::f64::consts::TAU;

use rustc_hash::FxHashMap;

use super::resolution::{FINEST_LEVEL, HEADINGS};
use crate::geometry::{Frame, Gear};
use crate::map::floor;

/// The low bits of a [`Key`]'s indices, which place a state within its level-0 cell. Each level adds one.
const DETAIL_BITS: u32 = FINEST_LEVEL as u32;
/// The set is many small tables, since growing one large one would hold up a cancellation.
const SHARDS: usize = 16;

/// The low bits of a key's x, y and heading. The highest is level 1's, and the lowest the finest level's.
type Detail = [u8; 3];

/// A state's cell at the finest level.
#[derive(Debug, Clone, Copy)]
pub(super) struct Key {
    x: u32,
    y: u32,
    heading: u32,
    gear: Gear,
    /// Its stroke is still too short to end. Such a state must not close the cell for one that may change gear.
    is_short: bool,
}

impl Key {
    /// `root` is in the middle of a level-0 cell, so that moves left and right of it count alike.
    #[inline]
    pub fn new(at: &Frame, gear: Gear, root: &Frame, cells_per_metre: f64) -> Self {
        let finest_per_cell = f64::from(1 << DETAIL_BITS);
        // Just over half a cell, so that the root is on no border between cells of a finer level.
        let index = |cells: f64| floor((cells + 0.51) * finest_per_cell) as u32;
        let position = root.local(at.origin) * cells_per_metre;
        let turns = (at.yaw - root.yaw) * (1.0 / TAU) + 1.0;
        let heading = index(turns * f64::from(HEADINGS)) % (HEADINGS << DETAIL_BITS);
        Self { x: index(position.x), y: index(position.y), heading, gear, is_short: false }
    }

    #[inline]
    pub fn with_short_stroke(self, is_short: bool) -> Self {
        Self { is_short, ..self }
    }

    /// The state's cell at a level, packed: 22 bits each for x and y, 15 for the heading, 1 for a short stroke,
    /// 3 for the level and 1 for the gear.
    #[inline]
    fn cell(self, level: u8) -> u64 {
        let coarse = |index: u32| u64::from(index >> (FINEST_LEVEL - level) & 0x3f_ffff);
        coarse(self.x) << 42
            | coarse(self.y) << 20
            | coarse(self.heading) << 5
            | u64::from(self.is_short) << 4
            | u64::from(level) << 1
            | self.gear as u64
    }

    #[inline]
    fn detail(self) -> Detail {
        [self.x, self.y, self.heading].map(|index| (index % (1 << DETAIL_BITS)) as u8)
    }

    /// All states of a level-0 cell are in one shard.
    #[inline]
    fn shard(self) -> usize {
        ((self.x ^ self.y) >> DETAIL_BITS) as usize % SHARDS
    }
}

/// The coarsest level at which two states of one level-0 cell lie in different cells. It is one beyond the
/// finest level if they never do.
#[inline]
fn level_that_parts(a: Detail, b: Detail) -> u8 {
    let differing = (a[0] ^ b[0]) | (a[1] ^ b[1]) | (a[2] ^ b[2]);
    let unused_bits = u8::BITS - DETAIL_BITS;
    let shared_levels = differing.leading_zeros() - unused_bits;
    shared_levels as u8 + 1
}

struct ClosedCell {
    /// Where in it the state lies that closed it.
    detail: Detail,
    /// At level 0: how many states of any level lie in it.
    states: u16,
}

/// What the closed set says of a state that is new.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Novelty {
    /// The coarsest level at which no closed state shares its cell.
    pub level: u8,
    /// How many closed states share its cell of level 0.
    pub crowd: u16,
}

#[derive(Default)]
pub(super) struct Closed {
    shards: [FxHashMap<u64, ClosedCell>; SHARDS],
}

impl Closed {
    pub fn clear(&mut self) {
        for shard in &mut self.shards {
            shard.clear();
            shard.shrink_to(512);
        }
    }

    /// `None` for a state that is not new at any level up to `finest`.
    #[inline]
    pub fn novelty(&self, key: Key, finest: u8) -> Option<Novelty> {
        let shard = &self.shards[key.shard()];
        let mut novelty = Novelty { level: 0, crowd: 0 };
        while novelty.level <= finest {
            let Some(other) = shard.get(&key.cell(novelty.level)) else { return Some(novelty) };
            // The state that closed this cell also closes the finer cells that it lies in.
            novelty.level = level_that_parts(key.detail(), other.detail);
            novelty.crowd = novelty.crowd.max(other.states);
        }
        None
    }

    #[inline]
    pub fn close(&mut self, key: Key, level: u8) {
        let shard = &mut self.shards[key.shard()];
        shard.insert(key.cell(level), ClosedCell { detail: key.detail(), states: 1 });
        if level > 0
            && let Some(coarse) = shard.get_mut(&key.cell(0))
        {
            coarse.states = coarse.states.saturating_add(1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Pose;

    #[test]
    fn a_state_is_new_at_the_first_level_that_tells_it_from_the_closed_ones() {
        let root = Frame::new(Pose::default());
        let key =
            |x: f64| Key::new(&Frame::new(Pose::new(x - 0.5, 0.0, 0.0)), Gear::Forward, &root, 1.0);
        let mut closed = Closed::default();
        closed.close(key(0.0), 0);
        let levels = [1.0, 0.5, 0.25, 0.125, 0.03, 0.01]
            .map(|x| closed.novelty(key(x), 5).map(|it| it.level));
        assert_eq!(levels, [Some(0), Some(1), Some(2), Some(3), Some(5), None]);
        assert_eq!(closed.novelty(key(0.25), 1), None);
        closed.close(key(0.5), 1);
        assert_eq!(closed.novelty(key(0.75), 5), Some(Novelty { level: 2, crowd: 2 }));
    }
}
