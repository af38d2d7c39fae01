//! Pictures and markers.

mod animation;
mod border;
mod chart;
pub(crate) mod control_set;
pub(crate) mod drive_plot;
mod font;
mod map_layer;
pub(crate) mod markers;
mod obstruction;
mod page;
mod picture;
mod picture_file;
pub(crate) mod plan_plot;
mod raster;
pub(crate) mod sample;
mod shape;
pub(crate) mod site;
pub(crate) mod style;
mod svg;
mod vehicle_layer;
mod view;

pub(crate) use chart::Chart;
pub(crate) use page::Page;
pub(crate) use picture::Picture;
pub(crate) use picture_file::PictureFile;
pub(crate) use style::{Colour, Style};
pub(crate) use view::{Bounds, View};
