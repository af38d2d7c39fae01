//! Coordinate frames over time.
