//! The list of commands, and their exit statuses.

use std::error::Error;
use std::io;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use super::{bench, lattice, logging, params, plan, replay, report, route, sim};
use crate::formats::guard_inputs;

/// How a command ended that had good input.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Outcome {
    /// Exit status 0.
    Done,
    /// Exit status 1: there is no path, or the vehicle did not arrive.
    NoPath,
}

/// An error is bad input: it is printed, and the exit status is 2.
pub(super) type CommandResult = Result<Outcome, Box<dyn Error>>;

/// Plans paths that a car-like vehicle can really drive.
#[derive(Parser)]
#[command(name = "cusp", version, after_help = "Exit status: 0 done, 1 no path, 2 bad input.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Log more; twice for everything
    #[arg(short, long, global = true, action = clap::ArgAction::Count, display_order = 900)]
    verbose: u8,
    /// Log errors only
    #[arg(short, long, global = true, conflicts_with = "verbose", display_order = 901)]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Plan one path on a map, or in a scenario
    Plan(plan::Args),
    /// Plan every case of a suite, and print a JSON line for each
    Bench(bench::Args),
    /// Plan on the maps, poses and goals of a ROS 2 bag
    Replay(replay::Args),
    /// Drive a simulated vehicle through a scenario
    Sim(sim::Args),
    /// Write the route that was driven in a ROS 2 bag as CSV, or convert a route's file
    Route(route::Args),
    /// Work with the state lattice's control sets
    Lattice(lattice::Args),
    /// Import or show parameters
    #[command(subcommand)]
    Params(params::Command),
    /// Print the script that completes these commands in a shell
    Completions { shell: clap_complete::Shell },
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let Cli { verbose, quiet, .. } = Cli::parse();
    logging::start(verbose, quiet);
    // Again, now that the values' warnings can be logged.
    let cli = Cli::parse();
    let outcome = guard_inputs(|| match cli.command {
        Command::Plan(args) => plan::run(args),
        Command::Bench(args) => bench::run(args),
        Command::Replay(args) => replay::run(args),
        Command::Sim(args) => sim::run(args),
        Command::Route(args) => route::run(args),
        Command::Lattice(args) => lattice::run(args),
        Command::Params(command) => params::run(command),
        Command::Completions { shell } => print_completions(shell),
    });
    match outcome {
        Ok(Outcome::Done) => ExitCode::SUCCESS,
        Ok(Outcome::NoPath) => ExitCode::from(1),
        // The reader has seen enough, as with `| head`.
        Err(error) if is_broken_pipe(&*error) => ExitCode::SUCCESS,
        Err(error) => {
            tracing::error!("{error}");
            ExitCode::from(2)
        }
    }
}

fn is_broken_pipe(error: &(dyn Error + 'static)) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|e| e.kind() == io::ErrorKind::BrokenPipe)
}

fn print_completions(shell: clap_complete::Shell) -> CommandResult {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "cusp", &mut script);
    report::print(String::from_utf8_lossy(&script).trim_end())?;
    Ok(Outcome::Done)
}
