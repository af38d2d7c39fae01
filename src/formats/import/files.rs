//! Decides what each file is, and converts them all into one set of parameters.

use std::path::PathBuf;

use super::conversion::Conversion;
use super::source::Source;
use super::{autoware, nav2};
use crate::formats::parameter_file::{keep_namespace, sections};
use crate::formats::{Document, FileError};

/// A later file overrides an earlier one. `namespace` chooses among the vehicles of one file.
pub(crate) fn convert(files: &[PathBuf], namespace: Option<&str>) -> Result<Conversion, FileError> {
    let documents: Vec<Document> =
        files.iter().map(|file| Document::read_yaml(file)).collect::<Result<_, _>>()?;
    let mut source = Source::default();
    for root in documents.iter().map(Document::root) {
        let mut sections = sections(&root)?;
        sections.iter_mut().for_each(nav2::leave_own_namespace);
        for section in sections.iter_mut().filter(|section| autoware::recognises(section)) {
            section.node = autoware::NODE.into();
        }
        keep_namespace(&mut sections, namespace).map_err(|problem| root.error(problem))?;
        let is_known = |name| name == autoware::NODE || nav2::NODES.contains(&name);
        if !sections.iter().any(|section| is_known(section.name())) {
            return Err(root.error(
                "has nothing to import; give a Nav2 file with `planner_server` or \
                 `global_costmap`, or Autoware's vehicle_info or freespace_planner file",
            ));
        }
        sections.into_iter().for_each(|section| source.add(section));
    }
    let mut conversion = Conversion::default();
    if nav2::NODES.iter().any(|node| source.has(node)) {
        nav2::convert(&source, &mut conversion)?;
    }
    if source.has(autoware::NODE) {
        autoware::convert(&source, &mut conversion)?;
    }
    conversion.check_vehicle_is_given();
    conversion.left = source.left_over(&[nav2::PLANNER, nav2::COSTMAP, autoware::NODE]);
    Ok(conversion)
}
