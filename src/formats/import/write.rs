//! An import as a parameter file, whose comments say where each value came from and what to check.

use std::fmt::{self, Display};

use super::comments::{GUESSED, HEADER, NOT_CARRIED_OVER, TO_CHECK};
use super::conversion::Conversion;
use super::own::{self, Block, Given};
use super::smac::RADIUS;
use crate::formats::parameter_file::{quoted, to_block, to_yaml};

/// What reads the result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Target {
    Nodes,
    Plugins,
}

/// One of the two plugins.
struct Plugin<'a> {
    server: &'a str,
    usual_id: &'a str,
    class: &'a str,
    /// What the files gave it, and the other plugin.
    own: &'a Block,
    other: &'a Block,
}

impl Conversion {
    pub fn to_file(&self, target: Target) -> impl Display {
        fmt::from_fn(move |out| {
            writeln!(out, "{HEADER}")?;
            write_list(out, TO_CHECK, self.to_check(target))?;
            write_list(out, NOT_CARRIED_OVER, self.never_carried_over())?;
            match target {
                Target::Nodes => {
                    out.write_str(&to_yaml(&self.parameters, |entry| self.origin_of(&entry.name)))
                }
                Target::Plugins => self.write_plugins(out),
            }
        })
    }

    fn write_plugins(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let own::Plugins { planner, controller } = &self.plugins;
        let plugin = Plugin {
            server: "planner",
            usual_id: "GridBased",
            class: own::PLANNER,
            own: planner,
            other: controller,
        };
        self.write_plugin(out, &plugin, |name| !controller.has(name) || own::is_shared(name))?;
        if let Some(topic) = &self.odom_topic {
            writeln!(out, "      odom_topic: {}  # for the vehicle's speed", quoted(topic))?;
        }
        let plugin = Plugin {
            server: "controller",
            usual_id: "FollowPath",
            class: own::CONTROLLER,
            own: controller,
            other: planner,
        };
        self.write_plugin(out, &plugin, own::is_shared)
    }

    /// What the files gave the plugin stays as it is. Of the rest it gets the names that it `reads`.
    fn write_plugin(
        &self,
        out: &mut fmt::Formatter,
        Plugin { server, usual_id, class, own, other }: &Plugin,
        reads: impl Fn(&str) -> bool,
    ) -> fmt::Result {
        let shared = other.values.iter().filter(|given| own::is_shared(&given.name));
        let kept: Vec<&Given> =
            shared.chain(&own.values).filter(|given| !self.is_from_urdf(&given.name)).collect();
        let mut parameters = self.parameters.clone();
        for given in &kept {
            // It was valid when it was read.
            parameters.set(&given.name, &given.value).unwrap_or_default();
        }
        let block = to_block(&parameters, 6, |entry| {
            let name = entry.name.as_str();
            if let Some(given) = kept.iter().rfind(|given| given.name == name) {
                return Some(given.comment.clone());
            }
            let is_written = reads(name) && !self.is_nav2s(name);
            let origin = if is_written { self.origin_of(name) } else { None };
            match origin {
                None if name == RADIUS => Some(own::PLACEHOLDER.into()),
                origin => origin,
            }
        });
        let id = own.id.as_deref().unwrap_or(usual_id);
        let is_plain = id.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
        let id = if is_plain { id.to_owned() } else { quoted(id) };
        writeln!(out, "{server}_server:\n  ros__parameters:")?;
        writeln!(out, "    {server}_plugins: [{id}]\n    {id}:")?;
        write!(out, "      plugin: {class}\n{block}")
    }

    /// Whether a plugin gets it from Nav2: the frames, and the costmap with its padded footprint.
    fn is_nav2s(&self, name: &str) -> bool {
        let is_shape = ["vehicle.footprint", "vehicle.margin"].contains(&name);
        name.starts_with("node.") || name == "map.kind" || is_shape && self.has_costmaps_shape
    }

    fn is_from_urdf(&self, name: &str) -> bool {
        self.origin(name).is_some_and(|origin| origin.is_from_urdf)
    }

    fn origin_of(&self, name: &str) -> Option<String> {
        let origin = self.origin(name)?;
        Some(format!("{}{}", if origin.is_guess { GUESSED } else { "" }, origin.text))
    }
}

fn write_list(out: &mut fmt::Formatter, heading: &str, items: Vec<String>) -> fmt::Result {
    const WIDTH: usize = 100;
    if !items.is_empty() {
        writeln!(out, "#\n# {heading}:")?;
    }
    for item in items {
        let mut line = String::from("# -");
        for word in item.split_whitespace() {
            if line.len() + word.len() >= WIDTH {
                writeln!(out, "{line}")?;
                line = "#  ".into();
            }
            line = format!("{line} {word}");
        }
        writeln!(out, "{line}")?;
    }
    Ok(())
}
