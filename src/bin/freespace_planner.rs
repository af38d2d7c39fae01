//! The `freespace_planner` executable.

fn main() -> std::process::ExitCode {
    cusp_planner::ros::freespace_planner()
}
