//! Sets the parameters that a file gives the planner.

use std::path::Path;

use super::section::{Section, flatten, keep_namespace, sections};
use crate::formats::text::{excerpt, is_slip};
use crate::formats::{Document, Field, FileError};
use crate::params::{ParameterError, Parameters};

pub(crate) const NODE: &str = "cusp_planner";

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
    if root.entries()?.is_empty() {
        return Err(root.error("is empty; `cusp params show` prints one to begin with"));
    } else if sections.is_empty() {
        return apply_table(&root, parameters);
    }
    let names = Names::of(parameters);
    let is_empty = sections.iter().all(|section| section.values.is_empty());
    keep_ours(&mut sections, &names);
    keep_namespace(&mut sections, namespace).map_err(|problem| root.error(problem))?;
    let is_ours = |section: &Section| {
        !section.is_shared() || section.values.iter().any(|(name, _)| names.resemble(name))
    };
    if !is_empty && !sections.iter().any(is_ours) {
        return Err(root.error(format!(
            "sets none of Cusp's parameters under `{NODE}` or `/**`; `cusp params import` converts \
             Nav2's and Autoware's files"
        )));
    }
    // As in ROS, a later section overrides an earlier one.
    sections.iter().try_for_each(|ours| apply_values(&ours.values, ours.is_shared(), parameters))
}

/// A `shared` section may hold other nodes' parameters: only a near miss is an error there.
pub(crate) fn apply_values(
    values: &[(String, Field)],
    shared: bool,
    parameters: &mut Parameters,
) -> Result<(), FileError> {
    let names = Names::of(parameters);
    let mut foreign = Vec::new();
    for (name, field) in values.iter().filter(|(name, _)| !belongs_to_ros(name)) {
        let value = value_of(name, field)?;
        // A group with all its lines commented out is empty.
        let is_empty_group = value.is_empty() && names.has_group(name);
        if shared && !names.resemble(name) {
            foreign.push((name, field));
        } else if !is_empty_group {
            parameters.set(name, &value).map_err(|error| refusal(field, error))?;
        }
    }
    warn_of_foreign(&foreign);
    Ok(())
}

/// The text that a field sets the parameter of this name to.
pub(crate) fn value_of(name: &str, field: &Field) -> Result<String, FileError> {
    let value = field.flow_text();
    if name != "site.lanes" || value.trim().is_empty() {
        return Ok(value);
    }
    // From the file that names it, and such that another node finds it too.
    let path = field.path()?;
    Ok(std::path::absolute(&path).unwrap_or(path).display().to_string())
}

/// Names the file and the field of a value that the parameters refused.
pub(crate) fn refusal(field: &Field, error: ParameterError) -> FileError {
    match error {
        ParameterError::Invalid { value, reason, .. } if value.is_empty() => {
            field.error(format!("is empty; {reason}"))
        }
        ParameterError::Invalid { value, reason, .. } => {
            field.error(format!("cannot be `{}`: {reason}", excerpt(&value)))
        }
        ParameterError::Unknown { nearest, .. } => {
            field.error(format!("is not a parameter; the nearest is `{nearest}`"))
        }
    }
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

fn warn_of_foreign(foreign: &[(&String, &Field)]) {
    const NAMED: usize = 5;
    for (name, field) in foreign.iter().take(NAMED) {
        if let Err(error) = Parameters::default().set(name, "") {
            tracing::warn!("{}; it is left to other nodes", refusal(field, error));
        }
    }
    if let Some((_, field)) = foreign.get(NAMED) {
        let file = field.file().display();
        let more = foreign.len() - NAMED;
        tracing::warn!("{file}: {more} more are left to other nodes");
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
