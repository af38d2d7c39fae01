//! What can be wrong with a scan, a point cloud or a local map.

/// Why a sensor's message was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub(crate) enum ReadingError {
    #[error(
        "its {beams} beams from an angle_min of {first} with an angle_increment of {increment} make no scan; both are in radians"
    )]
    Angles { beams: usize, first: f32, increment: f32 },
    #[error("its range_min is {0} and its range_max is {1}; they must ascend from 0")]
    RangeLimits(f32, f32),
    #[error("none of its ranges is valid; by REP 117, a beam without a return is +Inf")]
    NoValidRange,
    #[error("all of its points are NaN, infinite or zero, as those of a blind sensor are")]
    NoValidPoint,
    #[error("all of its cells are unknown, as those of a blind sensor are")]
    NoKnownCell,
    #[error("it has no field `{0}`")]
    NoField(&'static str),
    #[error("its field `{0}` has the datatype {1}, and must be FLOAT32 (7) or FLOAT64 (8)")]
    Datatype(&'static str, u8),
    #[error("its field `{name}` at offset {offset} does not fit its point_step of {point_step}")]
    Offset { name: &'static str, offset: u32, point_step: u32 },
    #[error("its row_step of {row_step} is less than {width} points of {point_step} bytes")]
    RowStep { row_step: u32, width: u32, point_step: u32 },
    #[error("its data has {actual} bytes, but its height and row_step make {expected}")]
    DataSize { actual: usize, expected: u64 },
    #[error("sensors.min_obstacle_height is not below sensors.max_obstacle_height")]
    Heights,
}

impl ReadingError {
    /// Whether the message is well-formed, so that there is a sensor, and it sees nothing.
    pub fn is_of_blind_sensor(&self) -> bool {
        matches!(self, Self::NoValidRange | Self::NoValidPoint | Self::NoKnownCell | Self::Heights)
    }
}
