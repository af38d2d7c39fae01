//! The lattice planner that the parameters ask for.

use std::path::Path;

use super::adopt::Adopted;
use super::generate::Design;
use super::planner::LatticePlanner;
use crate::params::Parameters;
use crate::planners::Planner;

/// A warning names this many dropped motions.
const NAMED: usize = 3;

pub(crate) fn planner(parameters: &Parameters) -> Result<Box<dyn Planner>, String> {
    Ok(Box::new(build(parameters)?))
}

pub(super) fn build(parameters: &Parameters) -> Result<LatticePlanner, String> {
    let file = parameters.lattice.file.trim();
    if file.is_empty() {
        let design = Design::new(parameters)?;
        let finer = design.refined().filter(|_| parameters.lattice.refine);
        return Ok(LatticePlanner::new(parameters, design.generate(), finer));
    }
    let Adopted { set, dropped } = load(Path::new(file), parameters)?;
    if !dropped.is_empty() {
        let named = dropped.iter().take(NAMED).map(|(name, reason)| format!("{name} {reason}; "));
        tracing::warn!(
            "{file}: the vehicle cannot drive {} of its motions, which are dropped: {}`cusp lattice check` lists them all",
            dropped.len(),
            named.collect::<String>()
        );
    }
    Ok(LatticePlanner::new(parameters, set, None))
}

/// A file's control set, as far as the vehicle can drive it.
pub(crate) fn load(file: &Path, parameters: &Parameters) -> Result<Adopted, String> {
    // The one use of a module further down: the parameters name a file, wherever they come from.
    let listing = crate::formats::control_set::read(file).map_err(|error| error.to_string())?;
    let adopted = listing.adopt(parameters.vehicle.min_turning_radius, parameters.allow_reverse);
    adopted.map_err(|problem| format!("{}: {problem}", file.display()))
}
