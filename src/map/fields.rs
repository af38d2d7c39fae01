//! A grid with its lazily computed fields, for one vehicle.

use std::sync::{Arc, Mutex, PoisonError};

use super::blocked::BlockedCells;
use super::distance::{DistanceField, NODES, NodeGrid, RANGE};
use super::load_window::LoadWindows;
use super::passages::{Inscribed, PassageTile, Passages};
use super::tiles::Tiles;
use super::voronoi::VoronoiField;
use super::{Envelope, EnvelopeMap, Grid, Shape, Site, speckle};
use crate::geometry::{Frame, Point, Pose};
use crate::params::Parameters;
use crate::params::planning::MapKind;
use crate::vehicle::Vehicle;

/// A costmap's value for "the centre may not be here".
pub(super) const INSCRIBED: i8 = 99;
/// Another envelope shares the distance field unless that has its nodes over this many times as far
/// apart as its own would be. On a coarser field the obstacle heuristic misses more dead ends.
const COARSEST_SHARED_FIELD: f64 = 1.25;
/// In length scales: the least radius that the spacing of a path's poses is chosen for.
const SPACED_CURVE: f64 = 0.6;

/// Methods that take a [`Pose`] work in the map frame. Those that take a [`Frame`] or a [`Point`]
/// work in the grid's own frame, where numbers are small and the axes follow the cells.
pub(crate) struct Map {
    pub grid: Arc<Grid>,
    pub vehicle: Vehicle,
    pub shape: Arc<Shape>,
    /// The grid's own frame, in the map frame.
    pub origin: Frame,
    /// An overlap thinner than this is rounding.
    pub skin: f64,
    pub(super) blocked: BlockedCells,
    pub(super) inscribed: Option<BlockedCells>,
    /// The blocked cells without the keep-out zones, where there are any.
    pub(super) unmasked: Option<BlockedCells>,
    /// The lanes and the speed limits, where there are any.
    pub site: Option<Arc<Site>>,
    pub(super) parameters: Arc<Parameters>,
    pub(super) distances: DistanceField,
    pub(super) voronoi: VoronoiField,
    /// The cost of the cell at each node, in 255ths.
    node_costs: Tiles<[[u8; NODES]; NODES]>,
    passages: Passages,
    /// Those of each wider margin that has been asked for. A new grid renews them with the others.
    wider_passages: Mutex<Vec<WiderPassages>>,
    pub(super) load_windows: LoadWindows,
}

struct WiderPassages {
    margin: f64,
    passages: Passages,
}

/// The metres between the nodes of the fields, for a body on a grid.
fn node_spacing(grid: &Grid, shape: &Shape) -> f64 {
    // Between cells much larger than the vehicle, more nodes would show nothing new.
    (0.6 * shape.scale).max(0.25 * grid.resolution)
}

impl Map {
    /// A costmap's value for "the body may not be here".
    pub const LETHAL: i8 = 100;

    /// Cheap: the fields are computed tile by tile on first use.
    pub fn new(grid: Arc<Grid>, parameters: &Parameters) -> Self {
        Self::with_shape(grid, Arc::new(Shape::new(&Vehicle::new(parameters))), parameters)
    }

    pub fn with_shape(grid: Arc<Grid>, shape: Arc<Shape>, parameters: &Parameters) -> Self {
        let spacing = node_spacing(&grid, &shape);
        Self::build(grid, shape, Arc::new(parameters.clone()), spacing)
    }

    /// The same map with a node grid `factor` times finer, whose passages miss fewer dead ends.
    pub fn refined(&self, factor: f64) -> Self {
        let spacing = self.node_grid().spacing / factor;
        Self::build(self.grid.clone(), self.shape.clone(), self.parameters.clone(), spacing)
    }

    /// The same grid for a vehicle with other limits, whose body with its margin is `shape`. The two
    /// maps share the blocked cells and the fields, so no tile is computed twice.
    pub fn with_envelope(&self, envelope: &Envelope, shape: Arc<Shape>) -> EnvelopeMap<'_> {
        let parameters = envelope.applied_to(&self.parameters);
        let mut map = Self {
            grid: self.grid.clone(),
            vehicle: Vehicle::new(&parameters),
            origin: self.origin,
            skin: self.skin,
            blocked: self.blocked.clone(),
            inscribed: if envelope.avoids_inscribed_cells { self.inscribed.clone() } else { None },
            unmasked: self.unmasked.clone(),
            site: self.site.clone(),
            parameters: Arc::new(parameters),
            distances: self.distances.clone(),
            voronoi: self.voronoi.clone(),
            node_costs: self.node_costs.clone(),
            passages: self.passages_for(envelope, &shape),
            wider_passages: Mutex::default(),
            load_windows: LoadWindows::default(),
            shape,
        };
        let spacing = node_spacing(&self.grid, &map.shape);
        if self.node_grid().spacing > COARSEST_SHARED_FIELD * spacing {
            let node_grid = NodeGrid::new(self.extent(), spacing);
            map.distances = DistanceField::new(node_grid);
            map.voronoi = VoronoiField::new(&node_grid);
            map.node_costs = node_grid.tiles();
            map.passages = Passages::new(&node_grid, map.shape.disc_radius);
        }
        EnvelopeMap::new(map)
    }

    /// The passages on this map's node grid. Those of the few reserves are kept; those of a way out,
    /// whose margin is never the same twice, are not.
    fn passages_for(&self, envelope: &Envelope, shape: &Shape) -> Passages {
        let fresh = || Passages::new(self.node_grid(), shape.disc_radius);
        let has_same_cells = envelope.avoids_inscribed_cells == self.inscribed.is_some();
        if !has_same_cells || envelope.margin < self.vehicle.margin {
            return fresh();
        }
        if envelope.margin == self.vehicle.margin {
            return self.passages.clone();
        }
        let mut kept = self.wider_passages.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(wider) = kept.iter().find(|wider| wider.margin == envelope.margin) {
            return wider.passages.clone();
        }
        let passages = fresh();
        kept.push(WiderPassages { margin: envelope.margin, passages: passages.clone() });
        passages
    }

    fn build(
        grid: Arc<Grid>,
        shape: Arc<Shape>,
        parameters: Arc<Parameters>,
        spacing: f64,
    ) -> Self {
        let reading = &parameters.map;
        let costmap = reading.kind == MapKind::Costmap;
        let threshold = if costmap { Self::LETHAL } else { reading.occupied_threshold as i8 };
        let extent = Point::new(grid.width() as f64, grid.height() as f64) * grid.resolution;
        let node_grid = NodeGrid::new(extent, spacing);
        let blocked = BlockedCells::new(grid.clone(), threshold, reading.allow_unknown)
            .without_speckle(reading.unknown_speckle);
        Self {
            origin: Frame::new(grid.origin),
            skin: 1e-7 + 4.0 * f64::EPSILON * (grid.origin.position().amax() + extent.max()),
            unmasked: grid.unmasked.clone().map(|unmasked| blocked.read_alike(unmasked)),
            blocked,
            inscribed: costmap.then(|| BlockedCells::new(grid.clone(), INSCRIBED, true)),
            distances: DistanceField::new(node_grid),
            voronoi: VoronoiField::new(&node_grid),
            node_costs: node_grid.tiles(),
            passages: Passages::new(&node_grid, shape.disc_radius),
            wider_passages: Mutex::default(),
            load_windows: LoadWindows::default(),
            site: Site::new(&grid, &parameters).map(Arc::new),
            vehicle: Vehicle::new(&parameters),
            grid,
            shape,
            parameters,
        }
    }

    /// The limits that it is made for.
    pub fn envelope(&self) -> Envelope {
        Envelope::of(&self.parameters)
    }

    /// Takes a new grid of any size, and keeps the tiles that it leaves unchanged.
    pub fn update(&mut self, grid: Arc<Grid>) {
        if Arc::ptr_eq(&grid, &self.grid) {
            return;
        }
        let geometry = |grid: &Grid| (grid.cells.dim(), grid.resolution, grid.origin);
        if geometry(&grid) != geometry(&self.grid) {
            *self = Self::with_shape(grid, self.shape.clone(), &self.parameters);
            return;
        }
        if !grid.speed.is_same(&self.grid.speed) {
            self.site = Site::new(&grid, &self.parameters).map(Arc::new);
        }
        let wider_passages = self.wider_passages.get_mut().unwrap_or_else(PoisonError::into_inner);
        for changed in self.blocked.update(grid.clone()) {
            self.distances.forget(changed);
            self.voronoi.forget(&self.distances.node_grid, changed);
            self.distances.node_grid.forget(&mut self.node_costs, changed, 0.0);
            self.passages.forget(&self.distances.node_grid, changed);
            for wider in wider_passages.iter_mut() {
                wider.passages.forget(&self.distances.node_grid, changed);
            }
        }
        if let Some(inscribed) = &mut self.inscribed {
            inscribed.update(grid.clone());
        }
        self.unmasked = grid.unmasked.clone().map(|unmasked| self.blocked.read_alike(unmasked));
        self.load_windows = LoadWindows::default();
        self.grid = grid;
    }

    /// A pose of the map frame in the grid's own frame.
    #[inline]
    pub fn frame(&self, pose: Pose) -> Frame {
        Frame::new(self.origin.relative(pose))
    }

    /// The grid's sides, in metres.
    pub fn extent(&self) -> Point {
        Point::new(self.grid.width() as f64, self.grid.height() as f64) * self.grid.resolution
    }

    /// The grid's first corner and the one opposite, in the map frame.
    pub fn bounds(&self) -> [Point; 2] {
        [self.origin.origin, self.origin.point(self.extent())]
    }

    /// Whether a point lies on the grid.
    pub fn covers(&self, point: Point) -> bool {
        let within = |metres: f64, cells: usize| {
            (0.0..=cells as f64 * self.grid.resolution).contains(&metres)
        };
        within(point.x, self.grid.width()) && within(point.y, self.grid.height())
    }

    /// Whether the body with its margin overlaps no blocked cell.
    pub fn is_free(&self, pose: Pose) -> bool {
        pose.is_finite() && self.is_pose_free(&self.shape.exact, &self.frame(pose))
    }

    /// Whether a cell blocks the body.
    pub fn is_blocked(&self, column: usize, row: usize) -> bool {
        self.blocked.contains(column as i64, row as i64)
    }

    pub fn node_grid(&self) -> &NodeGrid {
        &self.distances.node_grid
    }

    /// The distance beyond which the fields know of no obstacle.
    pub fn range(&self) -> f64 {
        f64::from(RANGE) * self.node_grid().spacing
    }

    /// A close lower bound on the distance to the nearest blocked cell, up to the range.
    #[inline]
    pub fn distance(&self, point: Point) -> f64 {
        self.distances.at_least(&self.blocked, [point])
    }

    /// The lesser of that at two points.
    #[inline]
    pub fn least_distance(&self, points: [Point; 2]) -> f64 {
        self.distances.at_least(&self.blocked, points)
    }

    /// The nearest point of any blocked cell, if one is nearer than `range`.
    pub fn nearest_obstacle(&self, point: Point, range: f64) -> Option<Point> {
        self.blocked.nearest(point, range)
    }

    /// The value of the cell at `point` as a share of the blocking value; 0 if blocked or unknown.
    #[inline]
    pub fn cell_cost(&self, point: Point) -> f64 {
        self.blocked.cell_cost(point)
    }

    /// The Voronoi field, 0 to 1, and its gradient.
    #[inline]
    pub fn voronoi(&self, point: Point) -> (f64, Point) {
        let Some(place) = self.node_grid().locate(point) else { return (1.0, Point::zeros()) };
        let values = place.corners(self.voronoi.tile(&self.blocked, &self.distances, place.tile));
        self.node_grid().blend(&place, values.map(f64::from))
    }

    /// The Voronoi field at a point of the map frame.
    pub fn voronoi_at(&self, point: Point) -> f64 {
        self.voronoi(self.origin.local(point)).0
    }

    /// [`Map::cell_cost`] blended between the nodes, and its gradient.
    #[inline]
    pub fn blended_cell_cost(&self, point: Point) -> (f64, Point) {
        let grid = self.node_grid();
        let Some(place) = grid.locate(point) else { return (0.0, Point::zeros()) };
        let costs = self.node_costs.get(place.tile.0, place.tile.1, || {
            Box::new(self.blocked.cell_costs(grid.point(place.tile, 0.0, 0.0), grid.spacing))
        });
        grid.blend(&place, place.corners(costs).map(|cost| f64::from(cost) * (1.0 / 255.0)))
    }

    /// A field blended between the nodes, so that it has a gradient.
    pub fn blended(&self, point: Point, field: impl Fn(Point) -> f64) -> (f64, Point) {
        let Some(place) = self.node_grid().locate(point) else { return (0.0, Point::zeros()) };
        let node = |(x, y): (usize, usize)| {
            self.node_grid().point(place.tile, (place.x + x) as f32, (place.y + y) as f32)
        };
        self.node_grid().blend(&place, [(0, 0), (1, 0), (0, 1), (1, 1)].map(|at| field(node(at))))
    }

    /// Whether single unknown cells block the ground round a pose, which `map.unknown_speckle` would free.
    pub fn has_speckle_near(&self, pose: Pose) -> bool {
        let reading = &self.parameters.map;
        let at = self.frame(pose).origin / self.grid.resolution;
        let cells = (3.0 * self.shape.exact.reach / self.grid.resolution) as usize;
        !reading.allow_unknown
            && reading.unknown_speckle == 0.0
            && speckle::is_near(&self.grid, [at.x as usize, at.y as usize], cells)
    }

    /// Whether any cell near a box has a cost.
    pub fn has_cell_costs(&self, low: Point, high: Point) -> bool {
        self.blocked.has_cell_costs(low, high)
    }

    pub fn passages(&self, tile: (usize, usize)) -> &PassageTile {
        let inscribed = self.inscribed.as_ref().and_then(|cells| {
            let offset = (self.shape.disc_centre - Point::x() * self.vehicle.base_offset).norm();
            // Only within the range does a change of the grid renew a tile.
            (offset < self.range()).then_some(Inscribed { cells, offset })
        });
        self.passages.tile(&self.blocked, &self.distances, inscribed, tile)
    }

    /// The most metres between the poses of a path: about one cell, as Nav2's controllers expect.
    pub fn pose_spacing(&self, parameters: &Parameters) -> f64 {
        // A vehicle that turns on the spot seldom drives its tightest curve, and would get poses closer than the cells.
        let radius =
            self.vehicle.min_turning_radius().max(SPACED_CURVE * self.vehicle.length_scale());
        let scale = self.shape.scale;
        if parameters.path.spacing > 0.0 {
            return parameters.path.spacing.clamp(0.002, (radius / 4.0).max(0.002));
        }
        self.grid.resolution.max(scale / 40.0).min(scale / 6.0).min(radius / 8.0).max(0.002)
    }
}
