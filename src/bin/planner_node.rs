//! The `planner_node` executable.

fn main() -> std::process::ExitCode {
    cusp_planner::ros::planner_node()
}
