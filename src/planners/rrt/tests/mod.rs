//! Whole plans and drives.

mod closed_loop;
mod drives;
mod plans;
