//! Sets the parameters that a file gives the planner.

use std::path::Path;

use super::section::{Section, flatten, is_slip, keep_namespace, sections};
use crate::formats::text::excerpt;
use crate::formats::{Document, Field, FileError};
use crate::params::{ParameterError, Parameters};

const NODE: &str = "cusp_planner";

/// Sets the parameters of a table with nested or dotted names, such as a scenario's.
pub(crate) fn apply_table(table: &Field, parameters: &mut Parameters) -> Result<(), FileError> {
    let names = Names::of(parameters);
    flatten(table)?.iter().try_for_each(|(name, field)| set(name, field, &names, parameters))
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
    let names = Names::of(parameters);
    let is_empty = sections.iter().all(|section| section.values.is_empty());
    keep_ours(&mut sections, &names);
    keep_namespace(&mut sections, namespace).map_err(|problem| root.error(problem))?;
    let (mut is_ours, mut foreign) = (is_empty, Vec::new());
    // As in ROS, a later section overrides an earlier one.
    for section in &sections {
        is_ours |= !section.is_shared();
        for (name, field) in section.values.iter().filter(|(name, _)| !belongs_to_ros(name)) {
            if section.is_shared() && !names.resemble(name) {
                foreign.push(name.as_str());
            } else {
                is_ours = true;
                set(name, field, &names, parameters)?;
            }
        }
    }
    if !is_ours {
        return Err(root.error(format!(
            "sets none of Cusp's parameters under `{NODE}` or `/**`; `cusp params import` converts \
             Nav2's and Autoware's files"
        )));
    }
    warn_of_foreign(path, &foreign, parameters);
    Ok(())
}

/// Names the file and the field of a value that the parameters refused.
pub(crate) fn refusal(field: &Field, error: ParameterError) -> FileError {
    match error {
        ParameterError::Invalid { value, reason, .. } => {
            field.error(format!("cannot be `{}`: {reason}", excerpt(&value)))
        }
        ParameterError::Unknown { nearest, .. } => {
            field.error(format!("is not a parameter; the nearest is `{nearest}`"))
        }
    }
}

fn set(
    name: &str,
    field: &Field,
    names: &Names,
    parameters: &mut Parameters,
) -> Result<(), FileError> {
    let value = field.flow_text();
    // A group with all its lines commented out is empty.
    if belongs_to_ros(name) || value.is_empty() && names.has_group(name) {
        return Ok(());
    }
    parameters.set(name, &value).map_err(|error| refusal(field, error))
}

/// Where no section has the node's name, it was renamed: its sections set our dotted names.
fn keep_ours(sections: &mut Vec<Section>, names: &Names) {
    let is_renamed = !sections.iter().any(|section| section.name() == NODE);
    let is_ours = |name: &String| name.contains('.') && names.0.contains(name);
    sections.retain(|section| {
        section.is_shared()
            || section.name() == NODE
            || is_renamed && section.values.iter().any(|(name, _)| is_ours(name))
    });
}

fn warn_of_foreign(path: &Path, foreign: &[&str], parameters: &Parameters) {
    const NAMED: usize = 5;
    let path = path.display();
    for name in foreign.iter().take(NAMED) {
        if let Err(ParameterError::Unknown { nearest, .. }) = parameters.clone().set(name, "") {
            let name = excerpt(name);
            tracing::warn!(
                "{path}: `{name}` is not Cusp's and is ignored; the nearest is `{nearest}`"
            );
        }
    }
    if foreign.len() > NAMED {
        tracing::warn!("{path}: {} more are not Cusp's and are ignored", foreign.len() - NAMED);
    }
}

fn belongs_to_ros(name: &str) -> bool {
    matches!(name, "use_sim_time" | "start_type_description_service")
        || name.starts_with("qos_overrides.")
}

/// The names of all our parameters.
struct Names(Vec<String>);

impl Names {
    fn of(parameters: &Parameters) -> Self {
        Self(parameters.describe().into_iter().map(|entry| entry.name).collect())
    }

    fn has_group(&self, group: &str) -> bool {
        self.0.iter().any(|name| name.strip_prefix(group).is_some_and(|rest| rest.starts_with('.')))
    }

    /// Whether a name in a section that all nodes share was meant for us.
    fn resemble(&self, name: &str) -> bool {
        name.split_once('.').is_some_and(|(group, _)| self.has_group(group))
            || self.0.iter().any(|real| is_slip(name, real))
    }
}
