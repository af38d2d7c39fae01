//! The lanes near a point.

use crate::geometry::{Frame, Point};
use crate::map::{Grid, floor};
use crate::params::Parameters;
use crate::params::site::SpeedLimit;
use crate::vehicle::Vehicle;

/// The default lane, in widths of the vehicle: an aisle in which it can turn into a bay.
const WIDTH: f64 = 4.0;
/// The most buckets along a side of the grid.
const BUCKETS: f64 = 256.0;
/// Lanes that are this many metres or less further away than the nearest are as near.
const AS_NEAR: f64 = 1e-6;

pub(super) struct Edge {
    /// At its beginning, and along it.
    pub frame: Frame,
    pub length: f64,
    pub is_one_way: bool,
    limit: SpeedLimit,
}

impl Edge {
    /// From the edge's nearest point to `point`.
    fn offset(&self, point: Point) -> Point {
        let along = (point - self.frame.origin).dot(&self.frame.axis).clamp(0.0, self.length);
        point - self.frame.origin - self.frame.axis * along
    }
}

pub(super) struct Lanes {
    pub half_width: f64,
    pub has_one_way: bool,
    edges: Vec<Edge>,
    /// Row by row over the grid: the edges that come within a lane's width of each square.
    buckets: Vec<Vec<u32>>,
    columns: i64,
    side: f64,
}

impl Lanes {
    pub fn new(grid: &Grid, parameters: &Parameters) -> Option<Self> {
        let origin = Frame::new(grid.origin);
        let edges = parameters.site.lanes.lanes.iter().map(|lane| {
            let from = origin.local(lane.from);
            let along = origin.local(lane.to) - origin.local(lane.from);
            let frame =
                Frame { origin: from, axis: along.normalize(), yaw: along.y.atan2(along.x) };
            Edge { frame, length: along.norm(), is_one_way: lane.is_one_way, limit: lane.limit }
        });
        let edges: Vec<Edge> = Some(edges.collect()).filter(|all: &Vec<Edge>| !all.is_empty())?;
        let width = Self::width(parameters);
        let extent = Point::new(grid.width() as f64, grid.height() as f64) * grid.resolution;
        let side = width.max(extent.max() / BUCKETS);
        let [columns, rows] = [extent.x, extent.y].map(|metres| floor(metres / side) + 1);
        let mut buckets = vec![Vec::new(); (columns * rows) as usize];
        for (index, edge) in (0..).zip(&edges) {
            let (from, to) = (edge.frame.origin, edge.frame.point(Point::x() * edge.length));
            let (low, high) = (from.inf(&to).add_scalar(-width), from.sup(&to).add_scalar(width));
            let span = |axis: usize, count: i64| {
                ((low[axis] / side) as i64).max(0)..=((high[axis] / side) as i64).min(count - 1)
            };
            for (row, column) in span(1, rows).flat_map(|y| span(0, columns).map(move |x| (y, x))) {
                let centre = Point::new(column as f64 + 0.5, row as f64 + 0.5) * side;
                if edge.offset(centre).norm() <= width + side {
                    buckets[(row * columns + column) as usize].push(index);
                }
            }
        }
        let has_one_way = edges.iter().any(|edge| edge.is_one_way);
        Some(Self { half_width: width / 2.0, has_one_way, edges, buckets, columns, side })
    }

    fn width(parameters: &Parameters) -> f64 {
        let given = parameters.site.lane_width;
        if given > 0.0 { given } else { WIDTH * Vehicle::new(parameters).width() }
    }

    /// All within a lane's width, and some more.
    pub fn near(&self, point: Point) -> impl Iterator<Item = &Edge> + Clone {
        let [column, row] = [point.x, point.y].map(|metres| floor(metres.max(0.0) / self.side));
        let bucket = self.buckets.get((row * self.columns + column.min(self.columns - 1)) as usize);
        bucket.into_iter().flatten().map(|&index| &self.edges[index as usize])
    }

    /// From the nearest centre line, if the point is in a lane.
    fn offset(&self, point: Point) -> Option<Point> {
        let offsets = self.near(point).map(|edge| edge.offset(point));
        let nearest = offsets.min_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared()));
        nearest.filter(|offset| offset.norm() <= self.half_width)
    }

    /// 0 on a centre line and 1 from a lane's side on, with its gradient.
    pub fn squared_offset(&self, point: Point) -> (f64, Point) {
        let scale = self.half_width.powi(-2);
        let within = |offset: Point| (scale * offset.norm_squared(), 2.0 * scale * offset);
        self.offset(point).map_or((1.0, Point::zeros()), within)
    }

    /// That of the nearest lane. Of its two directions, the lower.
    pub fn speed_limit(&self, point: Point) -> SpeedLimit {
        let limited = self.near(point).filter(|edge| edge.limit != SpeedLimit::NONE);
        let nearest = limited.clone().next().and_then(|_| self.offset(point));
        let Some(nearest) = nearest else { return SpeedLimit::NONE };
        let limits = limited.filter(|edge| edge.offset(point).norm() <= nearest.norm() + AS_NEAR);
        limits.fold(SpeedLimit::NONE, |limit, edge| limit.and(edge.limit))
    }
}
