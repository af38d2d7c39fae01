//! Maps as Nav2's map_server stores them: a YAML file and an image.

mod decoder;
mod load;
mod metadata;
mod pixels;
#[cfg(test)]
mod tests;

pub use load::{MapFileError, load_map};
