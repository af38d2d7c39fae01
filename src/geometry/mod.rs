//! Poses, shapes, curves and paths. Nothing here knows a map or a vehicle.

mod curve;
mod footprint;
mod motion;
mod movement;
mod path;
mod polygon;
mod pose;
mod reeds_shepp;
pub(crate) mod spiral;
mod stroke;
mod turn_words;

pub use curve::Gear;
pub(crate) use curve::{Curve, Segment};
pub(crate) use footprint::{Convex, Footprint, FootprintError};
pub(crate) use motion::Motion;
pub(crate) use movement::{Movement, ON_THE_SPOT, TURN_SPACING};
pub(crate) use path::{Path, Step, is_on_the_spot};
pub use polygon::{Polygon, PolygonError};
pub use pose::Pose;
pub(crate) use pose::{Frame, Point, wrap_angle};
pub(crate) use reeds_shepp::{Word, WordVisitor, for_each_word, visit_words};
pub(crate) use stroke::{Stroke, StrokeRule};
pub(crate) use turn_words::for_each_turn_word;
