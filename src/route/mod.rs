//! Routes: from the points that a user gives to a line that the vehicle can drive. Nothing here knows a map.
//!
//! `reference_line.rs` has the steps in their order, and is the place to begin reading.

// Each module uses only those above it.
mod along;
mod matching;
mod point;

// From points to a line.
mod turns;

mod noise;

mod track;

mod speeds;
mod strokes;

mod nodes;

mod corners;
mod regulator;

mod fit;

mod reference_line;

mod definition;

#[cfg(test)]
pub(crate) mod shapes;
#[cfg(test)]
mod tests;

pub(crate) use along::{AlongRoute, Detour, RouteEnding, RoutePlace, RouteSpan};
pub(crate) use corners::sharp_places;
pub use definition::Route;
pub(crate) use definition::RouteRules;
pub(crate) use matching::matching;
pub use point::{RouteError, RoutePoint};
pub(crate) use reference_line::{LineRules, Piece, ReferenceLine};
pub(crate) use track::has_headings;
pub(crate) use turns::turn_motions;
