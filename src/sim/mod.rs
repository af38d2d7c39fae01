//! The simulated vehicle and its range finder.
