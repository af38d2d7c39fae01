//! The `sim_node` executable.

fn main() {}
