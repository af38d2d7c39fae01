//! Routes in files: CSV, GeoJSON and GPX.

mod columns;
mod datum;
mod geojson;
mod gpx;
mod load;
mod table;
#[cfg(test)]
mod tests;
mod write;

pub use load::{RouteFileError, load_route};
pub(crate) use load::{is_route_file, read};
pub(crate) use write::as_csv;
