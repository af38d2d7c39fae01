//! The paper's control set (section 4.2): outward ring by ring, keeping each path that does not
//! decompose into two shorter ones. The work is done with a spacing of 1.

use std::f64::consts::FRAC_PI_2;
use std::time::Instant;

use rustc_hash::{FxHashMap, FxHashSet};

use super::control_set::{ControlSet, MotionPrimitive, Node, Posture, point, uneven_headings};
use super::symmetry::Symmetry;
use super::tuning::TUNING;
use crate::geometry::spiral::Spiral;
use crate::geometry::{Frame, Gear, Point, Pose, wrap_angle};
use crate::map::Shape;
use crate::params::Parameters;
use crate::vehicle::Vehicle;

/// The fewest and the most nodes in a turning radius that a user may ask for.
const DENSITY: [f64; 2] = [2.0, 16.0];

/// Paths are compared at this many steps.
const STEPS: usize = 8;

/// What a generated control set follows from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Design {
    pub radius: f64,
    pub spacing: f64,
    pub curvatures: usize,
    /// In spacings.
    pub equivalence: f64,
    pub reverses: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub(crate) enum DesignError {
    #[error(
        "a lattice.spacing of {spacing} m does not suit a turning radius of {radius} m; \
         it must be from {least:.4} to {most:.4} m"
    )]
    Spacing { spacing: f64, radius: f64, least: f64, most: f64 },
    #[error(
        "cells of {cell} m are too large for a turning radius of {radius} m; the limit is {most:.4} m"
    )]
    Cells { cell: f64, radius: f64, most: f64 },
}

impl Design {
    pub fn new(parameters: &Parameters) -> Result<Self, DesignError> {
        let lattice = &parameters.lattice;
        let vehicle = Vehicle::new(parameters);
        let radius = vehicle.length_scale();
        let width = Shape::new(&vehicle).scale;
        // The turning radius sets the scale, unless the vehicle is so narrow that it would miss gaps.
        let usual = (TUNING.spacing * width)
            .clamp(radius / TUNING.density.end, radius / TUNING.density.start);
        let widest = (TUNING.widest_spacing * width).max(radius / TUNING.narrow_density);
        let design = Self {
            radius,
            spacing: usual.min(widest),
            curvatures: lattice.curvatures as usize | 1,
            equivalence: lattice.equivalence,
            reverses: parameters.allow_reverse,
        };
        if lattice.spacing == 0.0 { Ok(design) } else { design.with_spacing(lattice.spacing) }
    }

    pub fn with_spacing(self, spacing: f64) -> Result<Self, DesignError> {
        let [most, least] = DENSITY.map(|nodes| self.radius / nodes);
        if (least * 0.999..=most * 1.001).contains(&spacing) {
            return Ok(Self { spacing, ..self });
        }
        Err(DesignError::Spacing { spacing, radius: self.radius, least, most })
    }

    /// With the nearest spacing that is a whole number of cells.
    pub fn on_cells(self, cell: f64) -> Result<Self, DesignError> {
        let cells = self.spacing / cell;
        let spacings = [cells.round(), cells.floor(), cells.ceil()].map(|cells| cells * cell);
        spacings.into_iter().find_map(|spacing| self.with_spacing(spacing).ok()).ok_or_else(|| {
            let radius = self.radius;
            let most = self.radius / DENSITY[0];
            DesignError::Cells { cell, radius, most }
        })
    }

    /// A finer design, if there is one: closer nodes get through gaps, more curvatures round tight corners.
    pub fn refined(self) -> Option<Self> {
        let closer = self.with_spacing(self.spacing / 2.0).unwrap_or(self);
        Some(Self { curvatures: self.curvatures.max(3), ..closer }).filter(|finer| *finer != self)
    }

    pub fn generate(&self) -> ControlSet {
        let began = Instant::now();
        let mut generator = Generator::new(self);
        while generator.advance() {}
        let tried = generator.known.len();
        let solved = generator.paths.len();
        let time = began.elapsed();
        tracing::debug!(
            "the control set took {time:.1?}: {tried} spirals were sought, {solved} found"
        );
        generator.finish()
    }
}

/// A feasible path from the origin.
#[derive(Clone, Copy)]
struct Path {
    spiral: Spiral,
    points: [Point; STEPS + 1],
}

impl Path {
    fn at(&self, share: f64) -> Point {
        let step = ((share * STEPS as f64) as usize).min(STEPS - 1);
        self.points[step].lerp(&self.points[step + 1], share * STEPS as f64 - step as f64)
    }
}

/// A generation in progress, which can be put down between any two nodes.
pub(super) struct Generator {
    design: Design,
    limit: f64,
    set: ControlSet,
    /// Each heading's frame at the origin.
    starts: Vec<Frame>,
    /// The paths tried so far, as indices into `paths`.
    known: FxHashMap<(Posture, Node, Posture), Option<u32>>,
    paths: Vec<Path>,
    /// The Manhattan distance being worked on, and the nodes of it that are done.
    ring: i32,
    done: i32,
    last_fruitful_ring: i32,
}

impl Generator {
    pub fn new(design: &Design) -> Self {
        let limit = TUNING.lock * design.spacing / design.radius;
        let side = (design.curvatures / 2) as i32;
        let curvature =
            |index| TUNING.node_lock * limit * f64::from(index) / f64::from(side.max(1));
        let set = ControlSet {
            spacing: 1.0,
            headings: uneven_headings(),
            curvatures: (-side..=side).map(curvature).collect(),
            primitives: Vec::new(),
        };
        let starts = set.headings.iter().map(|&yaw| Frame::new(Pose::new(0.0, 0.0, yaw))).collect();
        let (known, paths) = Default::default();
        Self {
            design: *design,
            limit,
            set,
            starts,
            known,
            paths,
            ring: 1,
            done: 0,
            last_fruitful_ring: 0,
        }
    }

    /// Works on the next node. False once the set is complete.
    pub fn advance(&mut self) -> bool {
        // The near rings are empty for want of any feasible turn, and a line's nodes are three apart.
        let widest = (2.2 / self.limit) as i32;
        if self.ring > widest.max(self.last_fruitful_ring + 3).min(2 * widest + 3) {
            return false;
        }
        let side = self.done / self.ring;
        let along = self.done % self.ring;
        let node = (0..side).fold([self.ring - along, along], |[x, y], _| [-y, x]);
        let curvatures = self.set.curvatures.len();
        let postures = |headings: usize| {
            (0..headings * curvatures)
                .map(move |i| Posture { heading: i / curvatures, curvature: i % curvatures })
        };
        // The other headings are images of the first three.
        for from in postures(3) {
            for to in postures(16) {
                if let Some(path) = self.path(from, node, to)
                    && !self.decomposes(from, node, to, &path)
                {
                    let pieces = vec![path.spiral];
                    self.set.primitives.push(MotionPrimitive { from, to, offset: node, pieces });
                    self.last_fruitful_ring = self.ring;
                }
            }
        }
        self.done += 1;
        if self.done == 4 * self.ring {
            (self.ring, self.done) = (self.ring + 1, 0);
        }
        true
    }

    /// The set in metres, with every image of each motion.
    pub fn finish(&self) -> ControlSet {
        let unit = &self.set;
        let spacing = self.design.spacing;
        let images = Symmetry::all()
            .flat_map(|symmetry| unit.primitives.iter().map(move |one| symmetry.motion(unit, one)));
        let mut seen = FxHashSet::default();
        let mut motions: Vec<MotionPrimitive> =
            images.filter(|motion| seen.insert((motion.from, motion.offset, motion.to))).collect();
        motions.iter_mut().for_each(|motion| motion.pieces[0] = motion.pieces[0].scaled(spacing));
        motions.sort_by_key(|motion| (motion.from, motion.to, motion.offset));
        let curvatures = unit.curvatures.iter().map(|curvature| curvature / spacing).collect();
        let mut set = ControlSet {
            spacing,
            headings: unit.headings.clone(),
            curvatures,
            primitives: motions,
        };
        if self.design.reverses {
            set.add_reversals();
        }
        set
    }

    /// The paper's `FindInLattice`, for direct paths only: their end lies about where an arc's would.
    fn path(&mut self, from: Posture, node: Node, to: Posture) -> Option<Path> {
        let Self { set, starts, known, paths, limit, .. } = self;
        let yaw = set.headings[from.heading];
        let end = point(node);
        let turn = wrap_angle(set.headings[to.heading] - yaw);
        if turn.abs() > TUNING.widest_turn {
            return None;
        }
        let start = starts[from.heading];
        let local = start.local(end);
        let middle = 0.5 * turn;
        if (local.y.atan2(local.x) - middle).abs()
            > (0.5 * middle.abs()).max(TUNING.widest_lane_change)
        {
            return None;
        }
        let index = known.entry((from, node, to)).or_insert_with(|| {
            let ends = [from, to].map(|end| Some(set.curvatures[end.curvature]));
            let target = Pose::new(local.x, local.y, turn);
            let spiral = Spiral::solve(target, Gear::Forward, ends, *limit)?;
            let mut points = [Point::zeros(); STEPS + 1];
            points[1..]
                .iter_mut()
                .zip(spiral.frames(start, STEPS))
                .for_each(|(p, f)| *p = f.origin);
            paths.push(Path { spiral, points });
            Some(paths.len() as u32 - 1)
        });
        index.map(|index| paths[index as usize])
    }

    /// Whether two shorter paths through a node near `path` are equivalent to it.
    fn decomposes(&mut self, from: Posture, node: Node, to: Posture, path: &Path) -> bool {
        let samples = (2.0 * path.spiral.length).ceil() as i32;
        let ring = |[x, y]: Node| x.abs() + y.abs();
        let mut tried = Vec::new();
        // From the middle outward, where a decomposition is likeliest.
        for index in 0..samples {
            let sample = samples / 2 + if index % 2 == 0 { index / 2 } else { -1 - index / 2 };
            let share = (f64::from(sample) + 0.5) / f64::from(samples);
            let at = path.at(share);
            let yaw = self.set.headings[from.heading] + path.spiral.turn(share);
            let x = at.x.floor() as i32;
            let y = at.y.floor() as i32;
            let after =
                self.set.headings.partition_point(|&h| h <= yaw.rem_euclid(4.0 * FRAC_PI_2));
            for via in [[x, y], [x + 1, y], [x, y + 1], [x + 1, y + 1]] {
                let rest = [node[0] - via[0], node[1] - via[1]];
                if ring(via).max(ring(rest)) >= ring(node) {
                    continue;
                }
                for heading in [(after + 15) % 16, after % 16] {
                    if tried.iter().rev().take(16).any(|&other| other == (via, heading)) {
                        continue;
                    }
                    tried.push((via, heading));
                    for curvature in 0..self.set.curvatures.len() {
                        let middle = Posture { heading, curvature };
                        if let Some(first) = self.path(from, via, middle)
                            && let Some(second) = self.path(middle, rest, to)
                            && self.equivalent(path, &first, point(via), &second)
                        {
                            return true;
                        }
                    }
                }
            }
        }
        false
    }

    /// The paper's formula 1, between points that are equally far along their paths.
    fn equivalent(&self, whole: &Path, first: &Path, via: Point, second: &Path) -> bool {
        let split = first.spiral.length / (first.spiral.length + second.spiral.length);
        let near = |at: Point, share: f64| (at - whole.at(share)).norm() < self.design.equivalence;
        (1..=STEPS).all(|step| {
            let share = step as f64 / STEPS as f64;
            near(first.points[step], share * split)
                && near(via + second.points[step], split + share * (1.0 - split))
        })
    }
}
