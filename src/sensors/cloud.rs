//! A point cloud whose layout has been checked.

use nalgebra::Vector3;

use super::error::ReadingError;
use crate::messages::{PointCloud2, PointField};

/// Metres from which a coordinate is no measurement. NaN and the infinities fail this too.
const FARTHEST: f64 = 1e11;

#[derive(Debug, Default)]
pub(crate) struct Cloud {
    data: Vec<u8>,
    /// `None` for a cloud without points, which need not have fields.
    layout: Option<Layout>,
}

#[derive(Debug)]
struct Layout {
    x: Coordinate,
    y: Coordinate,
    z: Coordinate,
    point_step: usize,
    row_step: usize,
    width: usize,
}

/// Where a coordinate lies among a point's bytes, and how it is written.
#[derive(Debug, Clone, Copy)]
struct Coordinate {
    offset: usize,
    is_double: bool,
    is_bigendian: bool,
}

impl Cloud {
    pub fn new(message: PointCloud2) -> Result<Self, ReadingError> {
        let PointCloud2 { height, width, point_step, row_step, .. } = message;
        let actual = message.data.len();
        if (height == 0 || width == 0) && actual == 0 {
            return Ok(Self::default());
        }
        let x = Coordinate::find(&message, "x")?;
        let y = Coordinate::find(&message, "y")?;
        let z = Coordinate::find(&message, "z")?;
        let row_size = u64::from(width) * u64::from(point_step);
        // Publishers of unordered clouds often leave the row_step unset, and it is not needed there.
        let is_one_row = height == 1 && row_size == actual as u64;
        let expected = u64::from(height) * u64::from(row_step);
        if !is_one_row && u64::from(row_step) < row_size {
            return Err(ReadingError::RowStep { row_step, width, point_step });
        }
        if !is_one_row && expected != actual as u64 {
            return Err(ReadingError::DataSize { actual, expected });
        }
        let layout = Layout {
            x,
            y,
            z,
            point_step: point_step as usize,
            row_step: if is_one_row { actual } else { row_step as usize },
            width: width as usize,
        };
        // A filter may leave no points, but only a sensor that is blind sends nothing but invalid ones.
        if layout.valid_points(&message.data).next().is_none() {
            return Err(ReadingError::NoValidPoint);
        }
        Ok(Self { data: message.data, layout: Some(layout) })
    }

    /// Visits each valid point.
    #[inline]
    pub(super) fn for_each(&self, visit: impl FnMut(Vector3<f64>)) {
        if let Some(layout) = &self.layout {
            layout.valid_points(&self.data).for_each(visit);
        }
    }
}

impl Layout {
    /// Some drivers write an invalid point as zeros, and not as NaN.
    #[inline]
    fn valid_points(&self, data: &[u8]) -> impl Iterator<Item = Vector3<f64>> {
        let rows = data.chunks_exact(self.row_step);
        let points = rows.flat_map(|row| row.chunks_exact(self.point_step).take(self.width));
        points.filter_map(|bytes| {
            let point = Vector3::new(self.x.read(bytes), self.y.read(bytes), self.z.read(bytes));
            let size = point.x.abs() + point.y.abs() + point.z.abs();
            (size > 0.0 && size < FARTHEST).then_some(point)
        })
    }
}

impl Coordinate {
    fn find(message: &PointCloud2, name: &'static str) -> Result<Self, ReadingError> {
        let field = message.fields.iter().find(|field| field.name == name);
        let &PointField { offset, datatype, .. } = field.ok_or(ReadingError::NoField(name))?;
        let size = match datatype {
            PointField::FLOAT32 => 4,
            PointField::FLOAT64 => 8,
            _ => return Err(ReadingError::Datatype(name, datatype)),
        };
        if u64::from(offset) + size > u64::from(message.point_step) {
            return Err(ReadingError::Offset { name, offset, point_step: message.point_step });
        }
        Ok(Self {
            offset: offset as usize,
            is_double: size == 8,
            is_bigendian: message.is_bigendian,
        })
    }

    #[inline]
    fn read(self, point: &[u8]) -> f64 {
        let bytes = &point[self.offset..];
        let value = match (self.is_double, self.is_bigendian) {
            (false, false) => bytes.first_chunk().map(|&it| f32::from_le_bytes(it).into()),
            (false, true) => bytes.first_chunk().map(|&it| f32::from_be_bytes(it).into()),
            (true, false) => bytes.first_chunk().map(|&it| f64::from_le_bytes(it)),
            (true, true) => bytes.first_chunk().map(|&it| f64::from_be_bytes(it)),
        };
        value.unwrap_or(f64::NAN)
    }
}
