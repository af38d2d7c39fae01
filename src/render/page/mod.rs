//! A plan or a drive as one HTML page that needs no network, to look through or to send along.

mod map_image;
mod recording;

pub(crate) use recording::Page;
