//! Whole plans and drives.

mod drives;
mod plans;
mod ride;
