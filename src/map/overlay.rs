//! Patches and masks laid over a grid.
