//! Cubic curvature spirals.
