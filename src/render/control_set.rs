//! Pictures of a control set.
