//! A cloud as its sensor sees it: the nearest return in each direction.

use nalgebra::Vector3;

use super::cloud::Cloud;
use super::marks::{Marks, Update};
use super::view::{Heights, RANGE_NOISE, Sight, View};
use super::window::Window;
use crate::geometry::{Point, Pose};
use crate::messages::Placement;

/// Pixels all round, each 0.45 to 0.9 degrees wide: a few of a lidar's steps, so that few stay empty.
const COLUMNS: usize = 512;
/// Pixels from straight down to straight up, as high as they are wide. That parts a lidar's rings.
const ROWS: usize = 256;

#[derive(Debug, Clone, Copy)]
struct Pixel {
    /// Horizontal metres to the nearest return. 0 for one on the vehicle's own body.
    range: f32,
    /// That return's, as [`elevation`] gives it.
    elevation: f32,
}

const EMPTY: Pixel = Pixel { range: f32::INFINITY, elevation: 0.0 };

/// Horizontal metres along one column of pixels.
#[derive(Debug, Clone, Copy)]
struct Column {
    nearest_obstacle: f64,
    farthest_return: f64,
}

/// Its axes are the base frame's. A cloud does not state its field of view, so that is learnt: it is the
/// pixels that have ever had a return, from the least range that any return has had.
pub(super) struct RangeImage {
    /// Column by column.
    pixels: Vec<Pixel>,
    columns: Vec<Column>,
    /// The sensor's place in the base frame, if the cloud tells it.
    sensor: Option<Vector3<f64>>,
    max_range: f64,
    /// Of all clouds so far: in each pixel, and in any.
    least_ranges: Vec<f32>,
    least_range: f64,
}

impl RangeImage {
    pub fn new() -> Self {
        Self {
            pixels: vec![EMPTY; COLUMNS * ROWS],
            columns: Vec::new(),
            sensor: None,
            max_range: 0.0,
            least_ranges: vec![f32::INFINITY; COLUMNS * ROWS],
            least_range: f64::INFINITY,
        }
    }

    /// Takes a cloud whose frame lies at `mount` in the base frame, and marks its obstacles.
    pub fn mark(
        &mut self,
        cloud: &Cloud,
        mount: &Placement,
        is_sensor_frame: bool,
        update: &Update,
        marks: &mut Marks,
    ) {
        let rules = update.rules;
        let heights = rules.obstacle_heights();
        self.pixels.fill(EMPTY);
        self.columns =
            vec![Column { nearest_obstacle: f64::INFINITY, farthest_return: 0.0 }; COLUMNS];
        self.sensor = is_sensor_frame.then_some(mount.translation.vector);
        self.max_range = rules.settings.obstacle_max_range;
        let origin = self.origin();
        let rotation = mount.rotation.to_rotation_matrix().into_inner();
        cloud.for_each(|point| {
            let point = rotation * point + mount.translation.vector;
            let ray = point - origin;
            let range = (ray.x * ray.x + ray.y * ray.y).sqrt();
            let column = column_of(ray.x, ray.y);
            let elevation = elevation(ray.z, range);
            let index = column * ROWS + row_of(elevation);
            let hit = Point::new(point.x, point.y);
            if rules.is_own_body(hit) {
                self.pixels[index] = Pixel { range: 0.0, elevation };
                return;
            }
            let column = &mut self.columns[column];
            let mut length = range;
            if heights.contains(&point.z) && range <= self.max_range {
                column.nearest_obstacle = column.nearest_obstacle.min(range);
                length = marks.hit(update, hit, Some(Heights::at(point.z))).ray_length(range);
            }
            if point.z <= *heights.end() {
                column.farthest_return = column.farthest_return.max(range);
            }
            if (length as f32) < self.pixels[index].range {
                self.pixels[index] = Pixel { range: length as f32, elevation };
            }
            self.least_ranges[index] = self.least_ranges[index].min(range as f32);
            self.least_range = self.least_range.min(range);
        });
    }

    fn origin(&self) -> Vector3<f64> {
        self.sensor.unwrap_or_default()
    }

    /// Whether the sensor has shown that it can see a range in a pixel. A sensor's least range is the same
    /// in every direction, but seen from elsewhere, its blind spot has any shape.
    fn has_seen(&self, index: usize, range: f64) -> bool {
        let in_pixel = f64::from(self.least_ranges[index]);
        let least = if self.sensor.is_some() { self.least_range } else { in_pixel };
        in_pixel.is_finite() && least <= range + RANGE_NOISE
    }

    /// Of a ray in a pixel, which ends at `end`, for a mark at `range`.
    fn judge(&self, column: usize, row: usize, end: f64, range: f64) -> Sight {
        if end < range - RANGE_NOISE {
            return Sight::Blind;
        }
        // A ray that grazes a wall passes the marks on it, while its neighbour ends on that wall.
        let passes = |column: usize| {
            f64::from(self.pixels[column % COLUMNS * ROWS + row].range) > range + RANGE_NOISE
        };
        let all_pass = passes(column) && passes(column + 1) && passes(column + COLUMNS - 1);
        if all_pass { Sight::Free } else { Sight::InView }
    }
}

impl View for RangeImage {
    /// The lowest ray through the mark decides, since most things stand on the ground.
    fn sight(&self, point: Point, heights: Option<Heights>) -> Sight {
        let Some(heights) = heights.map(Heights::to_clear) else { return Sight::Blind };
        let origin = self.origin();
        let ray = point - origin.xy();
        let range = ray.norm();
        let column = column_of(ray.x, ray.y);
        let lowest = elevation(heights.low - origin.z, range);
        let highest = elevation(heights.high - origin.z, range);
        let mut is_in_view = false;
        for row in row_of(lowest)..=row_of(highest) {
            let index = column * ROWS + row;
            let pixel = self.pixels[index];
            let has_ray = pixel.range.is_finite();
            if has_ray && (lowest..=highest).contains(&pixel.elevation) {
                let sight = self.judge(column, row, pixel.range.into(), range);
                if self.sensor.is_some() || sight == Sight::Blind {
                    return sight;
                }
            }
            // A ray that misses the mark's heights shows that the pixel looks past the mark.
            if !has_ray || self.sensor.is_none() {
                is_in_view |= self.has_seen(index, range);
            }
        }
        if is_in_view { Sight::InView } else { Sight::Blind }
    }

    fn reveal(&self, window: &mut Window, base: Pose) {
        let origin = self.origin().xy();
        let mut outline = Vec::with_capacity(2 * COLUMNS);
        for (index, column) in self.columns.iter().enumerate() {
            let free = column.nearest_obstacle.min(column.farthest_return).min(self.max_range);
            outline.push(origin + direction_of(index) * free);
            outline.push(origin + direction_of(index + 1) * free);
        }
        window.free_polygon(base, &outline);
    }
}

/// The column of a horizontal direction. It counts along a diamond and not a circle, which needs no `atan2`.
#[inline]
fn column_of(x: f64, y: f64) -> usize {
    let along = x / (x.abs() + y.abs());
    let quarters = if y >= 0.0 { 1.0 - along } else { 3.0 + along };
    ((quarters * (COLUMNS / 4) as f64) as u32 as usize).min(COLUMNS - 1)
}

/// The unit vector at which a column begins.
fn direction_of(column: usize) -> Point {
    let quarters = column as f64 / (COLUMNS / 4) as f64;
    let (x, side) = if quarters < 2.0 { (1.0 - quarters, 1.0) } else { (quarters - 3.0, -1.0) };
    Point::new(x, side * (1.0 - x.abs())).normalize()
}

/// Grows with the angle above the horizon, from -1 to 1.
#[inline]
fn elevation(rise: f64, range: f64) -> f32 {
    (rise / (rise.abs() + range)) as f32
}

#[inline]
fn row_of(elevation: f32) -> usize {
    (((elevation + 1.0) * (ROWS / 2) as f32) as u32 as usize).min(ROWS - 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_column_lies_between_its_direction_and_the_next() {
        for column in 0..COLUMNS {
            let middle = direction_of(column) + direction_of(column + 1);
            assert_eq!(column_of(middle.x, middle.y), column);
        }
    }
}
