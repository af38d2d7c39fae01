//! `cusp lattice`: writing, checking and drawing control sets.

use std::io::Write;
use std::path::PathBuf;

use super::options::FlagError;
use super::{CommandResult, Outcome, PlanningOptions, report};
use crate::formats::{FileError, OutputFile, control_set};
use crate::geometry::Gear;
use crate::params::{Parameters, parse_number};
use crate::planners::lattice::{ControlSet, Design};
use crate::render::{self, PictureFile};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    /// Generate the vehicle's control set, in Nav2's lattice JSON
    Generate {
        /// Write the set here, in place of stdout
        #[arg(long, value_name = "FILE.json")]
        out: Option<PathBuf>,
        /// The cell size of the Nav2 costmap that will use the set; nodes are put on its cells
        #[arg(long, value_name = "METRES", value_parser = parse_resolution)]
        resolution: Option<f64>,
        #[command(flatten)]
        common: Common,
    },
    /// Load a control set, and list the motions that the vehicle cannot drive
    Check {
        /// Nav2's lattice JSON or SBPL's .mprim
        file: PathBuf,
        #[command(flatten)]
        common: Common,
    },
}

#[derive(Debug, clap::Args)]
struct Common {
    /// Draw the set into a .png or .svg file
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    planning: PlanningOptions,
}

pub(super) fn run(args: Args) -> CommandResult {
    let (Action::Generate { common, .. } | Action::Check { common, .. }) = &args.action;
    // Nav2's states have no curvature, so a set has none unless the user asks for them.
    let mut defaults = Parameters::default();
    defaults.lattice.curvatures = 1;
    let parameters = common.planning.parameters(defaults)?;
    let plot = common.plot.as_deref().map(PictureFile::create).transpose()?;
    let set = match &args.action {
        Action::Generate { out, resolution, .. } => generate(&parameters, out, *resolution)?,
        Action::Check { file, .. } => {
            let fitted = control_set::read_fitted(file, &parameters)?;
            for (name, reason) in &fitted.dropped {
                report::print(format!("dropped: {name} {reason}"))?;
            }
            report::print(summary(&fitted.set))?;
            fitted.set
        }
    };
    if let Some(file) = plot {
        let mut picture = render::control_set::draw(&set);
        picture.title(summary(&set));
        file.save(&picture)?;
    }
    Ok(Outcome::Done)
}

fn generate(
    parameters: &Parameters,
    out: &Option<PathBuf>,
    resolution: Option<f64>,
) -> Result<ControlSet, Box<dyn std::error::Error>> {
    let file = out.as_deref().map(OutputFile::create).transpose()?;
    let mut design = Design::new(parameters)?;
    if let Some(cell) = resolution {
        design = design.on_cells(cell)?;
    }
    let set = design.generate();
    let text = control_set::write(&set, design.radius, resolution.unwrap_or(set.spacing))?;
    match file.zip(out.as_deref()) {
        Some((mut file, path)) => {
            file.write_all(text.as_bytes()).map_err(|error| FileError::unwritable(path, &error))?;
            file.commit()?;
            report::print(format!("{}: {}", path.display(), summary(&set)))?;
        }
        None => report::print(text.trim_end())?,
    }
    Ok(set)
}

fn summary(set: &ControlSet) -> String {
    let forward = set.primitives.iter().filter(|motion| motion.gear() == Gear::Forward).count();
    format!(
        "{forward} motions forward and {} in reverse, {} headings, {}, nodes {:.3} m apart",
        set.primitives.len() - forward,
        set.headings.len(),
        report::counted(set.curvatures.len() as u64, "curvature"),
        set.spacing
    )
}

fn parse_resolution(text: &str) -> Result<f64, FlagError> {
    let metres = parse_number(text).filter(|metres| (0.001..=100.0).contains(metres));
    metres.ok_or(FlagError::Resolution)
}
