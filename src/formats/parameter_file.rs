//! ROS 2 parameter files: a section for each node, with nested or dotted names.

use std::path::Path;

use super::text::excerpt;
use super::{Document, Field, FileError};
use crate::params::{ParameterError, Parameters};

const NODE: &str = "cusp_planner";
const MARKER: &str = "ros__parameters";

/// The parameters that a file gives one node, or all nodes that match a wildcard.
pub(crate) struct Section<'a> {
    /// With its namespace and a leading slash.
    pub node: String,
    /// By their dotted names, in the file's order.
    pub values: Vec<(String, Field<'a>)>,
}

impl Section<'_> {
    /// The node's name without its namespace.
    pub fn name(&self) -> &str {
        self.node.rsplit('/').next().unwrap_or_default()
    }

    fn is_shared(&self) -> bool {
        matches!(self.name(), "*" | "**")
    }

    /// The namespace that the section is confined to, unless it is the root or has a wildcard.
    fn namespace(&self) -> Option<&str> {
        let (namespace, _) = self.node.rsplit_once('/')?;
        (!namespace.is_empty() && !namespace.contains('*')).then(|| namespace.trim_matches('/'))
    }
}

/// Every `ros__parameters` section below `root`, in the file's order.
pub(crate) fn sections<'a>(root: &Field<'a>) -> Result<Vec<Section<'a>>, FileError> {
    fn collect<'a>(
        at: &Field<'a>,
        node: &str,
        all: &mut Vec<Section<'a>>,
    ) -> Result<(), FileError> {
        for (key, field) in at.entries()? {
            if key == MARKER {
                all.push(Section { node: node.into(), values: flatten(&field)? });
            } else if field.is_table() {
                collect(&field, &join(node, '/', key.trim_matches('/'), &field)?, all)?;
            }
        }
        Ok(())
    }
    let mut all = Vec::new();
    collect(root, "", &mut all)?;
    Ok(all)
}

fn flatten<'a>(table: &Field<'a>) -> Result<Vec<(String, Field<'a>)>, FileError> {
    let mut values = Vec::new();
    for (key, field) in table.entries()? {
        if !field.is_table() {
            values.push((key.to_owned(), field));
            continue;
        }
        for (name, value) in flatten(&field)? {
            values.push((join(key, '.', &name, &value)?, value));
        }
    }
    Ok(values)
}

/// Names are bounded, or one long key above many values would be copied for each of them.
fn join(head: &str, separator: char, tail: &str, field: &Field) -> Result<String, FileError> {
    const MAX_NAME: usize = 255;
    if head.len() + tail.len() >= MAX_NAME {
        return Err(field.error(format!("has a name of over {MAX_NAME} characters; shorten it")));
    }
    Ok(format!("{head}{separator}{tail}"))
}

/// Sets the parameters of a table with nested or dotted names, such as a scenario's.
pub(crate) fn apply_table(table: &Field, parameters: &mut Parameters) -> Result<(), FileError> {
    apply_values(&flatten(table)?, false, parameters)
}

/// Sets what the file gives the planner's node. `namespace` chooses among several vehicles.
pub(crate) fn apply_file(
    path: &Path,
    namespace: Option<&str>,
    parameters: &mut Parameters,
) -> Result<(), FileError> {
    let document = Document::read_yaml(path)?;
    let root = document.root();
    let mut sections = sections(&root)?;
    if sections.is_empty() {
        return apply_table(&root, parameters);
    }
    keep_ours(&mut sections, parameters);
    keep_namespace(&mut sections, namespace).map_err(|problem| root.error(problem))?;
    if sections.is_empty() {
        return Err(root.error(format!(
            "has no section for `{NODE}` or `/**`; `cusp params import` converts a Nav2 file"
        )));
    }
    // As in ROS, a later section overrides an earlier one.
    sections.iter().try_for_each(|ours| apply_values(&ours.values, ours.is_shared(), parameters))
}

/// Where no section has the node's name, it was renamed: its sections set the vehicle's size.
fn keep_ours(sections: &mut Vec<Section>, parameters: &Parameters) {
    let is_renamed = !sections.iter().any(|section| section.name() == NODE);
    let known = parameters.describe();
    let is_ours = |name: &str| name.contains('.') && known.iter().any(|entry| entry.name == name);
    sections.retain(|section| {
        section.is_shared()
            || section.name() == NODE
            || is_renamed && section.values.iter().any(|(name, _)| is_ours(name))
    });
}

fn keep_namespace(sections: &mut Vec<Section>, wanted: Option<&str>) -> Result<(), String> {
    let mut found: Vec<&str> = sections.iter().filter_map(Section::namespace).collect();
    found.sort_unstable();
    found.dedup();
    let listed = excerpt(&found.join(", "));
    match wanted.map(|namespace| namespace.trim_matches('/')) {
        None if found.len() > 1 => {
            Err(format!("is for several namespaces ({listed}); choose one with --namespace"))
        }
        None => Ok(()),
        Some(wanted) if !wanted.is_empty() && !found.is_empty() && !found.contains(&wanted) => {
            Err(format!("has no section for the namespace `{wanted}`, only for {listed}"))
        }
        Some(wanted) => {
            sections.retain(|section| section.namespace().is_none_or(|own| own == wanted));
            Ok(())
        }
    }
}

/// A `shared` section may hold other nodes' parameters: only a near miss is an error there.
fn apply_values(
    values: &[(String, Field)],
    shared: bool,
    parameters: &mut Parameters,
) -> Result<(), FileError> {
    for (name, field) in values.iter().filter(|(name, _)| !belongs_to_ros(name)) {
        match parameters.set(name, &field.flow_text()) {
            Ok(()) => {}
            Err(ParameterError::Unknown { nearest, .. }) if shared && !is_near(name, &nearest) => {
                let file = field.file().display();
                tracing::warn!("{file}: `{}` is not Cusp's, and is ignored", excerpt(name));
            }
            Err(ParameterError::Invalid { reason, .. }) => {
                let value = excerpt(&field.flow_text());
                return Err(field.error(format!("cannot be `{value}`: {reason}")));
            }
            Err(error) => return Err(FileError::new(field.file(), error)),
        }
    }
    Ok(())
}

fn belongs_to_ros(name: &str) -> bool {
    matches!(name, "use_sim_time" | "start_type_description_service")
        || name.starts_with("qos_overrides.")
}

fn is_near(name: &str, real: &str) -> bool {
    let group = |name: &str| name.split_once('.').map(|(group, _)| group.to_owned());
    strsim::damerau_levenshtein(name, real) <= 2
        || group(name).is_some_and(|g| Some(g) == group(real))
}
