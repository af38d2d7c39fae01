//! RViz markers.
