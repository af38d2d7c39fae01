//! The `sim_node` executable.

fn main() -> std::process::ExitCode {
    cusp_planner::ros::sim_node()
}
