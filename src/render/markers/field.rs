//! The Voronoi field as a grid.

use crate::geometry::{Frame, Point};
use crate::map::Map;
use crate::messages::{Header, MapMetaData, OccupancyGrid};

/// A larger map's field is sampled in coarser cells.
const MAX_SIDE: usize = 1000;

/// The field over the whole map, from 0 midway between obstacles to 100 on them.
pub(crate) fn voronoi_field(header: &Header, map: &Map) -> OccupancyGrid {
    let grid = &map.grid;
    let stride = grid.width().max(grid.height()).div_ceil(MAX_SIDE);
    let (width, height) = (grid.width().div_ceil(stride), grid.height().div_ceil(stride));
    let frame = Frame::new(grid.origin);
    let middle = |index: usize, count: usize| (index * stride + stride / 2).min(count - 1);
    let value = |index: usize| {
        let (column, row) =
            (middle(index % width, grid.width()), middle(index / width, grid.height()));
        if map.is_blocked(column, row) {
            return 100;
        }
        let centre = Point::new(column as f64 + 0.5, row as f64 + 0.5) * grid.resolution;
        // RViz's costmap colours give 99 and 100 a meaning of their own.
        (98.0 * map.voronoi_at(frame.point(centre))).round() as i8
    };
    let info = MapMetaData {
        map_load_time: header.stamp,
        resolution: (grid.resolution * stride as f64) as f32,
        width: width as u32,
        height: height as u32,
        origin: grid.origin.into(),
    };
    OccupancyGrid { header: header.clone(), info, data: (0..width * height).map(value).collect() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{parameters, scene};

    #[test]
    fn a_long_map_is_sampled_in_coarser_cells() {
        let grid = scene([250.0, 3.0], 0.1, &[[30.0, 0.0, 33.0, 3.0]]);
        let field = voronoi_field(&Header::default(), &Map::new(grid.into(), &parameters(&[])));
        assert_eq!((field.info.width, field.info.height, field.info.resolution), (834, 10, 0.3));
        let blocked: Vec<usize> = (0..834).filter(|&x| field.data[5 * 834 + x] == 100).collect();
        assert_eq!(blocked, (100..110).collect::<Vec<_>>());
    }
}
