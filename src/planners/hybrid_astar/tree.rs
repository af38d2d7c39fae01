//! One search tree: from the start forward in time, or from the goal backward.

use super::closed::{Closed, Key};
use super::open::{Entry, Open, Task};
use super::resolution::{HEMMED_LEVEL, LEVELS};
use super::world::{Guides, World};
use crate::geometry::{Frame, Gear, Segment};

pub(super) const ROOT: u32 = u32::MAX;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(super) enum End {
    #[default]
    Start,
    Goal,
}

impl End {
    pub fn other(self) -> Self {
        if self == Self::Start { Self::Goal } else { Self::Start }
    }

    /// Converts between a segment as the tree grows along it and as the vehicle drives it.
    #[inline]
    pub fn driven(self, segment: Segment) -> Segment {
        if self == Self::Start { segment } else { segment.backwards() }
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Node {
    pub frame: Frame,
    /// As the tree grew along it. For a root, only the gear counts.
    pub segment: Segment,
    pub parent: u32,
    pub cost: f32,
    /// The obstacle heuristic.
    pub around_obstacles: f32,
    /// A distance that the body surely keeps from obstacles, or less than 0.
    pub room: f32,
    /// The level at which it was new.
    pub level: u8,
}

#[derive(Default)]
pub(super) struct Tree {
    pub end: End,
    pub nodes: Vec<Node>,
    open: Open,
    closed: Closed,
}

/// What one turn of a tree came to.
pub(super) enum Turn {
    Grew { node: u32, priority: f64 },
    Exhausted,
}

impl Tree {
    /// Keeps the memory of a usual search for the next one.
    pub fn reset(&mut self, end: End) {
        self.end = end;
        self.nodes.clear();
        self.nodes.shrink_to(1 << 14);
        self.open.clear();
        self.closed.clear();
    }

    pub fn bytes(&self) -> usize {
        self.nodes.len() * (size_of::<Node>() + 32) + self.open.len() * size_of::<Entry>()
    }

    pub fn add_root(
        &mut self,
        world: &World,
        guides: &mut Guides,
        frame: Frame,
        segment: Segment,
        cost: f64,
    ) -> u32 {
        let around_obstacles =
            guides.around_obstacles(world, self.end, &frame, f64::from(f32::MAX)) as f32;
        let room = world.map.room(&world.body, &frame) as f32;
        self.nodes.push(Node {
            frame,
            segment,
            parent: ROOT,
            cost: cost as f32,
            around_obstacles,
            room,
            level: 0,
        });
        let index = self.nodes.len() as u32 - 1;
        for gear in [Gear::Forward, Gear::Reverse] {
            self.closed.close(self.key(world, &frame, gear), 0);
            self.put_off(world, index, gear, 0);
        }
        index
    }

    /// Works through the open list until it has made a node. Nothing dearer than `bound` is kept.
    pub fn grow(&mut self, world: &World, guides: &mut Guides, bound: f64) -> Option<Turn> {
        // Coming back now and then without a node lets the search look at the clock.
        for _ in 0..64 {
            let Some((queue, entry)) = self.open.pop() else { return Some(Turn::Exhausted) };
            match entry.task {
                Task::Expand(gear) => {
                    self.expand(world, guides, entry.node, gear, entry.level, bound)
                }
                Task::Drive { .. } => {
                    if let Some(index) = self.drive(world, guides, queue, entry, bound) {
                        let node = self.nodes[index as usize];
                        self.expand(world, guides, index, node.segment.gear(), node.level, bound);
                        self.put_off(world, index, node.segment.gear().opposite(), node.level);
                        return Some(Turn::Grew {
                            node: index,
                            priority: f64::from(entry.priority),
                        });
                    }
                }
            }
        }
        None
    }

    /// The segments from the root to a node, as the tree grew along them, and the root.
    pub fn branch(&self, mut index: u32) -> (Frame, Vec<Segment>) {
        let mut segments = Vec::new();
        while self.nodes[index as usize].parent != ROOT {
            segments.push(self.nodes[index as usize].segment);
            index = self.nodes[index as usize].parent;
        }
        segments.reverse();
        (self.nodes[index as usize].frame, segments)
    }

    #[inline]
    fn key(&self, world: &World, frame: &Frame, gear: Gear) -> Key {
        Key::new(frame, gear, &self.nodes[0].frame, world.cells_per_metre)
    }

    fn drive(
        &mut self,
        world: &World,
        guides: &mut Guides,
        queue: u8,
        entry: Entry,
        bound: f64,
    ) -> Option<u32> {
        let Task::Drive { curvature, length, cost, around_obstacles } = entry.task else {
            return None;
        };
        let (parent, segment) =
            (&self.nodes[entry.node as usize], Segment::new(curvature.into(), length.into()));
        let frame = parent.frame.advance(segment.curvature, segment.length);
        let key = self.key(world, &frame, segment.gear());
        let level = self.closed.novelty(key, entry.level)?;
        if level > queue {
            self.open.push(level, entry);
            return None;
        }
        let room = world.map.room(&world.body, &frame);
        let Some(tightness) =
            world.tightness(&parent.frame, &frame, segment, f64::from(parent.room) + room)
        else {
            if entry.level > 0 && segment.length.abs() > 0.99 * world.resolution.arc {
                self.stop_short(world, guides, entry, segment, bound);
            }
            return None;
        };
        self.closed.close(key, level);
        let cost = cost + tightness as f32;
        self.nodes.push(Node {
            frame,
            segment,
            parent: entry.node,
            cost,
            around_obstacles,
            room: room as f32,
            level,
        });
        Some(self.nodes.len() as u32 - 1)
    }

    /// Offers a blocked motion again, as far as it can be driven: the strokes of tight parking.
    fn stop_short(
        &mut self,
        world: &World,
        guides: &mut Guides,
        entry: Entry,
        blocked: Segment,
        bound: f64,
    ) {
        let from = self.nodes[entry.node as usize].frame;
        let share = world.map.free_share(&world.body, &from, blocked, u32::from(entry.level) + 2);
        // At coarse levels there is room to stop well clear of the obstacle.
        let share = share * (1.0 - 0.4 / f64::from(1 << entry.level));
        if share > 0.0 {
            let length = (blocked.length * share)
                .clamp(-0.98 * world.resolution.arc, 0.98 * world.resolution.arc);
            self.offer(
                world,
                guides,
                entry.node,
                Segment::new(blocked.curvature, length),
                entry.level,
                bound,
            );
        }
    }

    fn expand(
        &mut self,
        world: &World,
        guides: &mut Guides,
        index: u32,
        gear: Gear,
        level: u8,
        bound: f64,
    ) {
        let (size, node) = (&world.resolution, self.nodes[index as usize]);
        if level > HEMMED_LEVEL && !world.is_boxed_in(&node.frame) {
            return;
        }
        let lock = 1.0 / if level == 0 { size.relaxed_radius } else { size.tightest_radius };
        let mut offer = |curvature: f64, length: f64| {
            self.offer(
                world,
                guides,
                index,
                Segment::new(curvature, length * gear.sign()),
                level,
                bound,
            );
        };
        offer(lock, size.arc);
        offer(-lock, size.arc);
        let room = f64::from(node.room);
        if level == 0 {
            // In the open, stride out, and steer gently as well.
            let stride = size.straight * if room > size.straight { 2.5 } else { 1.0 };
            offer(0.0, stride);
            if room > size.straight {
                offer(0.5 * lock * size.arc / stride, stride);
                offer(-0.5 * lock * size.arc / stride, stride);
            }
        } else {
            let share = 1.0 / f64::from(1 << level);
            offer(0.0, size.straight);
            offer(0.0, size.straight * share);
            offer(lock, size.arc * share);
            offer(-lock, size.arc * share);
        }
        if room < size.straight && usize::from(level) + 1 < LEVELS {
            self.put_off(world, index, gear, level + 1);
        }
    }

    /// Queues the expansion of a node in a gear.
    #[inline]
    fn put_off(&mut self, world: &World, index: u32, gear: Gear, level: u8) {
        let (node, leaving) = (&self.nodes[index as usize], Segment::new(0.0, gear.sign()));
        if world.pricing.segment(self.end.driven(leaving)).is_finite() {
            let change = if node.segment.length * leaving.length < 0.0 {
                world.pricing.gear_change
            } else {
                0.0
            };
            let ahead =
                world.turning(self.end, &node.frame, gear).max(node.around_obstacles.into());
            let reluctance = f64::from(level - node.level) * 0.5 * world.resolution.straight;
            let priority =
                (f64::from(node.cost) + change + world.weight * ahead + reluctance) as f32;
            self.open.push(level, Entry { priority, node: index, level, task: Task::Expand(gear) });
        }
    }

    /// Prices a motion and queues it. Whether it collides is left until its turn.
    #[inline]
    fn offer(
        &mut self,
        world: &World,
        guides: &mut Guides,
        index: u32,
        segment: Segment,
        level: u8,
        bound: f64,
    ) {
        let parent = &self.nodes[index as usize];
        let frame = parent.frame.advance(segment.curvature, segment.length);
        let Some(queue) = self.closed.novelty(self.key(world, &frame, segment.gear()), level)
        else {
            return;
        };
        let (pricing, length) = (world.pricing, segment.length.abs());
        let limit =
            f64::from(parent.around_obstacles) + 2.0 * length + 2.0 * world.map.lattice().spacing;
        let around_obstacles = guides.around_obstacles(world, self.end, &frame, limit);
        let cost = f64::from(parent.cost)
            + pricing.joint(parent.segment, segment)
            + pricing.segment(self.end.driven(segment))
            + length * pricing.place(world.map, &frame);
        let turning = world.turning(self.end, &frame, segment.gear());
        if cost + turning.max(world.at_least(around_obstacles)) < bound {
            let task = Task::Drive {
                curvature: segment.curvature as f32,
                length: segment.length as f32,
                cost: cost as f32,
                around_obstacles: around_obstacles as f32,
            };
            let priority = (cost + world.weight * turning.max(around_obstacles)) as f32;
            self.open.push(queue, Entry { priority, node: index, level, task });
        }
    }
}
