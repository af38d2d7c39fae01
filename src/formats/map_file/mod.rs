//! Maps as Nav2's map_server stores them: a YAML file and an image.

mod load;
mod metadata;
mod pixels;

pub use load::{MapFileError, load_map};
