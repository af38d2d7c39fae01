//! Cusp's own values in a file that is imported. They win over all that is converted or guessed.

use super::conversion::{Conversion, rounded};
use super::source::Scope;
use crate::formats::FileError;
use crate::formats::parameter_file::{NODE, Section, refusal, value_of};
use crate::params::{Parameters, parse_number};

pub(super) const PLANNER: &str = "cusp_planner::Planner";
pub(super) const CONTROLLER: &str = "cusp_planner::Controller";
pub(super) const AS_GIVEN: &str = "as given";
const MARGIN: &str = "vehicle.margin";

/// What a file gives one of the plugins. It is empty where that plugin is not Cusp's.
#[derive(Debug, Default)]
pub(super) struct Block {
    pub id: Option<String>,
    /// Names with values that are valid.
    pub values: Vec<(String, String)>,
    pub odom_topic: Option<String>,
}

#[derive(Debug, Default)]
pub(super) struct Plugins {
    pub planner: Block,
    pub controller: Block,
}

impl Block {
    pub fn get(&self, name: &str) -> Option<&str> {
        self.values.iter().find(|(own, _)| own == name).map(|(_, value)| value.as_str())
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

fn read_values(scope: Scope) -> Result<Vec<(String, String)>, FileError> {
    let (mut trial, mut values) = (Parameters::default(), Vec::new());
    for entry in Parameters::default().describe() {
        let Some(field) = scope.take(&entry.name) else { continue };
        let value = value_of(&entry.name, field)?;
        trial.set(&entry.name, &value).map_err(|error| refusal(field, error))?;
        let value = trial.get(&entry.name).unwrap_or(value);
        values.push((entry.name, value));
    }
    Ok(values)
}

/// Makes one vehicle of the two plugins' blocks. Where they differ, the limits are the controller's.
pub(super) fn apply_blocks(out: &mut Conversion) {
    let plugins = std::mem::take(&mut out.plugins);
    let Plugins { planner, controller } = &plugins;
    let padding = if out.has_costmaps_shape { out.parameters.vehicle.margin } else { 0.0 };
    for (name, value) in &planner.values {
        out.set(name, value, AS_GIVEN);
    }
    for (name, value) in &controller.values {
        let is_controllers = name.starts_with("limits.") || name.starts_with("controller.");
        match planner.get(name) {
            Some(planners) if is_shared(name) && planners != value => out.doubt(format!(
                "`{name}` is {planners} for the planner, but {value} for the controller"
            )),
            _ => {}
        }
        // The controller's map is the local costmap, which has rules of its own.
        if is_controllers || !planner.has(name) && !name.starts_with("map.") {
            out.set(name, value, AS_GIVEN);
        }
    }
    // A plugin gets the costmap's footprint with its padding, and a node gets it without.
    let margin = planner.get(MARGIN).or(controller.get(MARGIN)).and_then(parse_number);
    if let Some(margin) = margin.filter(|_| out.has_costmaps_shape && padding > 0.0) {
        out.set(MARGIN, rounded(margin + padding), "as given, and the footprint's padding");
    }
    out.plugins = plugins;
}

/// Takes what a file gives Cusp's nodes.
pub(super) fn apply_nodes_values(node: Scope, out: &mut Conversion) -> Result<(), FileError> {
    for (name, value) in read_values(node)? {
        out.has_costmaps_shape &= name != MARGIN;
        out.set(&name, value, AS_GIVEN);
    }
    Ok(())
}
