//! The `cusp` executable.

fn main() {}
