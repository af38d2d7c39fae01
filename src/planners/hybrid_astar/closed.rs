//! The closed set, at every level of resolution at once.
//!
//! A state counts at the coarsest level at which it is new. So a fine search that gets out into
//! unvisited space is a coarse search again.

use std::f64::consts::TAU;

use rustc_hash::FxHashMap;

use super::resolution::{HEADINGS, LEVELS};
use crate::geometry::{Frame, Gear};
use crate::map::floor;

const FINEST: u32 = LEVELS as u32 - 1;
/// Many small tables, since growing one large one would hold up a cancellation.
const SHARDS: usize = 16;

/// A state's cell at the finest level.
#[derive(Debug, Clone, Copy)]
pub(super) struct Key {
    x: u32,
    y: u32,
    heading: u32,
    gear: Gear,
}

impl Key {
    /// `root` is in the middle of a level-0 cell, so that moves left and right of it count alike.
    #[inline]
    pub fn new(at: &Frame, gear: Gear, root: &Frame, cells_per_metre: f64) -> Self {
        let fine = f64::from(1 << FINEST);
        let index = |cells: f64| floor((cells + 0.51) * fine) as u32;
        let position = root.local(at.origin) * cells_per_metre;
        let heading =
            index(((at.yaw - root.yaw) / TAU + 1.0) * f64::from(HEADINGS)) % (HEADINGS << FINEST);
        Self { x: index(position.x), y: index(position.y), heading, gear }
    }

    #[inline]
    fn cell(self, level: u8) -> u64 {
        let coarse = |index: u32| u64::from(index >> (FINEST - u32::from(level)) & 0x3f_ffff);
        coarse(self.x) << 42
            | coarse(self.y) << 20
            | coarse(self.heading) << 5
            | u64::from(level) << 1
            | self.gear as u64
    }

    /// The position within the level-0 cell, with the bits of each level side by side.
    #[inline]
    fn detail(self) -> [u8; 3] {
        [self.x, self.y, self.heading].map(|index| (index % (1 << FINEST)) as u8)
    }

    #[inline]
    fn shard(self) -> usize {
        ((self.x ^ self.y) >> FINEST) as usize % SHARDS
    }
}

#[derive(Default)]
pub(super) struct Closed {
    shards: [FxHashMap<u64, [u8; 3]>; SHARDS],
}

impl Closed {
    pub fn clear(&mut self) {
        for shard in &mut self.shards {
            shard.clear();
            shard.shrink_to(512);
        }
    }

    /// The coarsest level, up to `finest`, at which no closed state shares the key's cell.
    #[inline]
    pub fn novelty(&self, key: Key, finest: u8) -> Option<u8> {
        let (shard, detail, mut level) = (&self.shards[key.shard()], key.detail(), 0);
        while level <= finest {
            let Some(other) = shard.get(&key.cell(level)) else { return Some(level) };
            // The state that closed this cell also closes the finer cells that it lies in.
            let differing =
                (detail[0] ^ other[0]) | (detail[1] ^ other[1]) | (detail[2] ^ other[2]);
            level = (differing.leading_zeros() + FINEST - 7) as u8;
        }
        None
    }

    #[inline]
    pub fn close(&mut self, key: Key, level: u8) {
        self.shards[key.shard()].insert(key.cell(level), key.detail());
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
        let levels = [1.0, 0.5, 0.25, 0.125, 0.03, 0.01].map(|x| closed.novelty(key(x), 5));
        assert_eq!(levels, [Some(0), Some(1), Some(2), Some(3), Some(5), None]);
        assert_eq!(closed.novelty(key(0.25), 1), None);
        closed.close(key(0.5), 1);
        assert_eq!(closed.novelty(key(0.75), 5), Some(2));
    }
}
