//! The conjugate-gradient smoother.

use crate::geometry::{Curve, Frame};
use crate::map::Map;
use crate::params::Parameters;
use crate::planners::Cancel;

pub(crate) struct Stretch<'a> {
    pub curve: &'a Curve,
    pub steering: Option<f64>,
    pub spacing: f64,
    pub cancel: &'a Cancel,
}

pub(crate) struct Smoothed {
    pub frames: Vec<Frame>,
    pub unsmoothed_length: f64,
}

pub(crate) fn smooth(_: &Map, _: &Parameters, _: &Stretch) -> Option<Smoothed> {
    None
}
