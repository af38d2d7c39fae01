//! Decides what each file is, and converts them all into one set of parameters.

use std::path::PathBuf;

use super::comments::Comments;
use super::conversion::Conversion;
use super::source::Source;
use super::{autoware, nav2, own, slips, urdf};
use crate::formats::parameter_file::{NODE, keep_namespace, sections};
use crate::formats::urdf::Model;
use crate::formats::{Document, FileError, text};

/// A later file overrides an earlier one, and a URDF comes last. `namespace` chooses among the
/// vehicles of one file.
pub(crate) fn convert(files: &[PathBuf], namespace: Option<&str>) -> Result<Conversion, FileError> {
    let mut yamls = Vec::new();
    let mut urdfs = Vec::new();
    for file in files {
        match text::read(file, Document::MAX_YAML_MIB)? {
            text if Model::is_xml(&text) => urdfs.push((file, text)),
            text => yamls.push((Document::parse_yaml(file, &text)?, text)),
        }
    }
    let mut source = Source::default();
    let mut conversion = Conversion::default();
    for (document, text) in &yamls {
        let root = document.root();
        source.add_comments(root.file(), Comments::of(text));
        conversion.keep_notes_of(text, !urdfs.is_empty());
        let mut sections = sections(&root)?;
        for section in sections.iter_mut().filter(|section| autoware::recognises(section)) {
            section.node = autoware::NODE.into();
        }
        let all_nodes = sections.iter().filter(|section| section.name() != autoware::NODE);
        source.name_nodes(all_nodes.map(|section| section.name()));
        sections.retain(|section| {
            [autoware::NODE, NODE].contains(&section.name()) || nav2::is_read(section)
        });
        sections.iter_mut().for_each(nav2::leave_own_namespace);
        keep_namespace(&mut sections, namespace).map_err(|problem| root.error(problem))?;
        if !sections.iter().any(|section| {
            section.name() == autoware::NODE
                || nav2::recognises(section)
                || own::recognises(section)
        }) {
            return Err(root.error(
                "has nothing to import; give a Nav2 file with `planner_server`, `global_costmap` or \
                 `controller_server`, a URDF, Autoware's vehicle_info or freespace_planner file, or Cusp's own",
            ));
        }
        for section in &sections {
            if own::recognises(section) {
                source.add(NODE, section);
            }
            match section.name() {
                NODE => {}
                autoware::NODE => source.add(autoware::NODE, section),
                _ => nav2::add(&mut source, section),
            }
        }
    }
    if nav2::NODES.iter().any(|node| source.has(node)) {
        nav2::convert(&source, &mut conversion)?;
    }
    if source.has(autoware::NODE) {
        autoware::convert(&source, &mut conversion)?;
    }
    own::apply_nodes_values(source.node(NODE), &mut conversion)?;
    slips::point_out(source.node(NODE), &mut conversion);
    conversion.reads_urdf = true;
    for (file, text) in urdfs {
        urdf::convert(file, &text, &mut conversion)?;
    }
    conversion.left = source.left_over(&[nav2::PLANNER, nav2::COSTMAP, autoware::NODE, NODE]);
    Ok(conversion)
}
