//! Cusp's own values in a file that is imported. They win over all that is converted or guessed.

use super::conversion::{Conversion, rounded};
use super::source::Scope;
use crate::formats::FileError;
use crate::formats::parameter_file::{NODE, Section, refusal, value_of};
use crate::params::{Parameters, parse_number};

pub(super) const PLANNER: &str = "cusp_planner::Planner";
pub(super) const CONTROLLER: &str = "cusp_planner::Controller";
const AS_GIVEN: &str = "as given";
/// The comment on the turning radius that a plugin's block gets where no file gives one.
pub(super) const PLACEHOLDER: &str = "GUESSED: that of the default car; the plugin needs yours";
const MARGIN: &str = "vehicle.margin";

/// A valid value of one of Cusp's parameters.
#[derive(Debug)]
pub(super) struct Given {
    pub name: String,
    pub value: String,
    /// Where an earlier import said that it came from, or else "as given".
    pub comment: String,
}

/// What a file gives one of the plugins under Cusp's own names.
#[derive(Debug, Default)]
pub(super) struct Block {
    pub id: Option<String>,
    pub values: Vec<Given>,
    pub odom_topic: Option<String>,
}

#[derive(Debug, Default)]
pub(super) struct Plugins {
    pub planner: Block,
    pub controller: Block,
}

impl Block {
    pub fn get(&self, name: &str) -> Option<&str> {
        self.values.iter().find(|given| given.name == name).map(|given| given.value.as_str())
    }

    pub fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }
}

/// Whether both plugins need it.
pub(super) fn is_shared(name: &str) -> bool {
    ["vehicle.", "limits.", "site."].iter().any(|group| name.starts_with(group))
}

/// Whether a section is for Cusp's nodes.
pub(super) fn recognises(section: &Section) -> bool {
    let all = Parameters::default().describe();
    let is_ours = |name: &String| all.iter().any(|entry| entry.name == *name);
    section.name() == NODE
        || section.is_shared() && section.values.iter().any(|(name, _)| is_ours(name))
}

pub(super) fn read_block(plugin: Scope) -> Result<Block, FileError> {
    plugin.take("plugin");
    Ok(Block {
        id: Some(plugin.id().to_owned()).filter(|id| !id.is_empty()),
        values: read_values(plugin)?,
        odom_topic: plugin.take("odom_topic").map(|topic| topic.flow_text()),
    })
}

pub(super) fn read_values(scope: Scope) -> Result<Vec<Given>, FileError> {
    let mut trial = Parameters::default();
    let mut values = Vec::new();
    for entry in Parameters::default().describe() {
        let Some(field) = scope.take(&entry.name) else { continue };
        let value = value_of(&entry.name, field)?;
        trial.set(&entry.name, &value).map_err(|error| refusal(field, error))?;
        let value = trial.get(&entry.name).unwrap_or(value);
        let comment = scope.comment(&entry.name).unwrap_or(AS_GIVEN).to_owned();
        let is_placeholder = comment == PLACEHOLDER && value == entry.value.to_string();
        if !is_placeholder {
            values.push(Given { name: entry.name, value, comment });
        }
    }
    Ok(values)
}

/// Makes one vehicle of the two plugins' blocks. Where they differ, the limits are the controller's.
pub(super) fn apply_blocks(out: &mut Conversion) {
    let plugins = std::mem::take(&mut out.plugins);
    let Plugins { planner, controller } = &plugins;
    let padding = if out.has_costmaps_shape { out.parameters.vehicle.margin } else { 0.0 };
    for given in &planner.values {
        out.keep(given);
    }
    for given in &controller.values {
        let Given { name, value, .. } = given;
        let is_controllers = name.starts_with("limits.") || name.starts_with("controller.");
        match planner.get(name) {
            Some(planners) if is_shared(name) && planners != value => out.doubt(format!(
                "`{name}` is {planners} for the planner, but {value} for the controller"
            )),
            _ => {}
        }
        // The controller's map is the local costmap, which has rules of its own.
        if is_controllers || !planner.has(name) && !name.starts_with("map.") {
            out.keep(given);
        }
    }
    // A plugin gets the costmap's footprint with its padding, and a node gets it without.
    let margin = planner.get(MARGIN).or(controller.get(MARGIN)).and_then(parse_number);
    if let Some(margin) = margin
        && out.has_costmaps_shape
        && padding > 0.0
    {
        out.set(MARGIN, rounded(margin + padding), "as given, and the footprint's padding");
    }
    out.plugins = plugins;
}

/// Takes what a file gives Cusp's nodes.
pub(super) fn apply_nodes_values(node: Scope, out: &mut Conversion) -> Result<(), FileError> {
    for given in read_values(node)? {
        out.has_costmaps_shape &= given.name != MARGIN;
        out.keep(&given);
    }
    Ok(())
}
