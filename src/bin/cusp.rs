//! The `cusp` executable.

fn main() -> std::process::ExitCode {
    cusp_planner::cli::main()
}
