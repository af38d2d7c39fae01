//! The `controller_node` executable.

fn main() -> std::process::ExitCode {
    cusp_planner::ros::controller_node()
}
