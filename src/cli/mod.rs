//! The `cusp` command.
