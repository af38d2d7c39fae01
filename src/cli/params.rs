//! `cusp params`: converting other planners' parameter files, and showing ours.

use std::path::{Path, PathBuf};

use super::{CommandResult, Outcome, PlanningOptions, report};
use crate::formats::import::{self, Target};
use crate::formats::{parameter_file, write_file};
use crate::params::Parameters;

#[derive(Debug, clap::Subcommand)]
pub(super) enum Command {
    /// Convert Nav2's or Autoware's parameter files, and a URDF, into a parameter file of Cusp's
    Import {
        /// A Nav2 file, Autoware's vehicle_info and freespace_planner files, a URDF, or a file of Cusp's; the later wins
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
        /// Write the result here instead of printing it
        #[arg(long, value_name = "FILE")]
        out: Option<PathBuf>,
        /// The vehicle to read from a file that holds several
        #[arg(long, value_name = "NAME")]
        namespace: Option<String>,
        /// Write the blocks of Cusp's two plugins, to be put in Nav2's parameter file
        #[arg(long)]
        plugins: bool,
    },
    /// Print every parameter with its value and meaning, as a parameter file
    Show(PlanningOptions),
}

pub(super) fn run(command: Command) -> CommandResult {
    match command {
        Command::Import { files, out, namespace, plugins } => {
            let target = if plugins { Target::Plugins } else { Target::Nodes };
            import(&files, out.as_deref(), namespace.as_deref(), target)
        }
        Command::Show(options) => {
            let parameters = options.parameters(Parameters::default())?;
            let text = parameter_file::to_yaml(&parameters, |entry| Some(entry.help.into()));
            report::print(text.trim_end())?;
            Ok(Outcome::Done)
        }
    }
}

fn import(
    files: &[PathBuf],
    out: Option<&Path>,
    namespace: Option<&str>,
    target: Target,
) -> CommandResult {
    let conversion = import::convert(files, namespace)?;
    let text = conversion.to_file(target).to_string();
    match out {
        Some(out) => write_file(out, text.as_bytes())?,
        None => report::print(text.trim_end())?,
    }
    for doubt in conversion.to_check(target) {
        tracing::warn!("{doubt}");
    }
    for names in conversion.not_carried_over() {
        tracing::warn!("not carried over from {names}");
    }
    Ok(Outcome::Done)
}
