//! Whole plans and drives.
