//! The lattice planner that the parameters ask for.

use super::generate::Design;
use super::planner::LatticePlanner;
use crate::params::Parameters;
use crate::planners::Planner;

pub(crate) fn planner(parameters: &Parameters) -> Result<Box<dyn Planner>, String> {
    Ok(Box::new(build(parameters)?))
}

pub(super) fn build(parameters: &Parameters) -> Result<LatticePlanner, String> {
    let design = Design::new(parameters)?;
    let halved = (1..=parameters.lattice.refinements)
        .map_while(|times| design.with_spacing(design.spacing / f64::from(1 << times)).ok());
    let t = std::time::Instant::now();
    let set = design.generate();
    let t1 = t.elapsed();
    let n = set.motions.len();
    let p = LatticePlanner::new(parameters, set, &halved.collect::<Vec<_>>());
    if std::env::var("LDBG").is_ok() {
        eprintln!("{design:?} motions {n} gen {t1:?} all {:?}", t.elapsed());
    }
    Ok(p)
}
