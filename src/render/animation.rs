//! Pictures of a simulated drive.
