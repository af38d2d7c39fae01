//! The result of an import: the values, where each came from, and what the user must check.

use std::fmt::{self, Display};

use super::source::Scope;
use crate::formats::parameter_file::{refusal, to_block, to_yaml};
use crate::formats::text::excerpt;
use crate::formats::{Field, FileError};
use crate::params::{ParameterError, Parameters};

/// Displayed, it is a parameter file whose comments hold the rest.
#[derive(Debug, Default)]
pub(crate) struct Conversion {
    pub(super) parameters: Parameters,
    origins: Vec<Origin>,
    doubts: Vec<String>,
    /// The footprint and the margin are those of a costmap of Nav2's.
    pub(super) has_costmaps_shape: bool,
    /// What was not carried over: names under headings.
    pub(super) left: Vec<(String, Vec<String>)>,
}

#[derive(Debug)]
struct Origin {
    name: &'static str,
    text: String,
    is_guess: bool,
}

/// One of our parameters, the key that it follows from, how, and the same in words.
pub(super) type Rule<'r> = (&'static str, &'static str, &'r dyn Fn(f64) -> f64, &'static str);

impl Conversion {
    /// Each value that had to be guessed, and anything else to check.
    pub fn to_check(&self) -> Vec<String> {
        let guesses = self.origins.iter().filter(|origin| origin.is_guess).map(|origin| {
            let value = self.parameters.get(origin.name).unwrap_or_default();
            format!("`{}` is guessed as {}: {}", origin.name, excerpt(&value), origin.text)
        });
        guesses.chain(self.doubts.iter().cloned()).collect()
    }

    /// One line for each node of which something was not carried over.
    pub fn not_carried_over(&self) -> impl Iterator<Item = String> {
        self.left.iter().map(|(heading, names)| format!("{heading}: {}", names.join(", ")))
    }

    /// Applies each rule whose key is given. A result outside our range becomes the nearest within.
    pub(super) fn apply(&mut self, scope: Scope, rules: &[Rule]) -> Result<(), FileError> {
        for &(name, key, convert, words) in rules {
            if let Some(number) = scope.number(key)? {
                self.number(name, convert(number), &format!("{key}{words}"));
            }
        }
        Ok(())
    }

    pub(super) fn number(&mut self, name: &'static str, number: f64, origin: &str) {
        let entry = self.parameters.describe().into_iter().find(|entry| entry.name == name);
        let range = entry.and_then(|entry| entry.range).unwrap_or(f64::MIN..=f64::MAX);
        let allowed = rounded(number).clamp(*range.start(), *range.end());
        if allowed == rounded(number) {
            self.set(name, allowed, origin);
        } else {
            self.guess(name, allowed, format!("{origin} is {number:.3}, outside Cusp's range"));
        }
    }

    /// A size of the vehicle is never adjusted: one that Cusp cannot take is refused.
    pub(super) fn exact(
        &mut self,
        name: &'static str,
        value: impl Display,
        from: &Field,
        origin: &str,
    ) -> Result<(), FileError> {
        self.try_set(name, value, origin).map_err(|error| refusal(from, error))
    }

    pub(super) fn try_set(
        &mut self,
        name: &'static str,
        value: impl Display,
        origin: &str,
    ) -> Result<(), ParameterError> {
        self.parameters.set(name, &value.to_string())?;
        self.record(name, origin.into(), false);
        Ok(())
    }

    pub(super) fn set(&mut self, name: &'static str, value: impl Display, origin: &str) {
        if let Err(error) = self.try_set(name, value, origin) {
            self.doubt(format!("{origin} is not carried over: {error}"));
        }
    }

    pub(super) fn guess(&mut self, name: &'static str, value: impl Display, why: impl Display) {
        match self.parameters.set(name, &value.to_string()) {
            Ok(()) => self.record(name, why.to_string(), true),
            Err(error) => self.doubt(format!("{why}, but {error}")),
        }
    }

    pub(super) fn doubt(&mut self, doubt: impl Into<String>) {
        self.doubts.push(doubt.into());
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.origins.iter().any(|origin| origin.name == name)
    }

    /// Whether a file gives it, and it is no guess.
    pub(super) fn is_given(&self, name: &str) -> bool {
        self.origins.iter().any(|origin| origin.name == name && !origin.is_guess)
    }

    pub(super) fn check_vehicle_is_given(&mut self) {
        if !self.has("limits.forward_speed") {
            let speed = self.parameters.limits.forward_speed;
            self.doubt(format!(
                "NO TOP SPEED was found, so trajectories go up to Cusp's default of {speed} m/s; set \
                 `limits.forward_speed` and `limits.reverse_speed` before the vehicle drives"
            ));
        }
        let missing = [
            ("size", self.has("vehicle.footprint") || self.has("vehicle.width")),
            ("turning radius", self.has("vehicle.min_turning_radius")),
        ];
        for (what, _) in missing.into_iter().filter(|(_, is_given)| !is_given) {
            self.doubt(format!(
                "no file gives the vehicle's {what}, so it is that of Cusp's default car; import \
                 the file that has it too, or set it under `vehicle`"
            ));
        }
    }

    fn record(&mut self, name: &'static str, text: String, is_guess: bool) {
        self.has_costmaps_shape &= name != "vehicle.footprint";
        self.origins.retain(|origin| origin.name != name);
        self.origins.push(Origin { name, text, is_guess });
    }
}

/// To a millionth, so that 1.2 - 1 is written as 0.2.
pub(super) fn rounded(number: f64) -> f64 {
    (number * 1e6).round() / 1e6 + 0.0
}

impl Conversion {
    /// The blocks of the two plugins, for Nav2's parameter file.
    pub fn as_plugins(&self) -> impl Display {
        // The server, the usual id, the class, and how the names begin that it reads.
        let plugins = [
            ("planner", "GridBased", "Planner", &[""][..]),
            ("controller", "FollowPath", "Controller", &["vehicle.", "limits."]),
        ];
        fmt::from_fn(move |out| {
            self.write_heading(out)?;
            for (server, id, class, groups) in plugins {
                let block = to_block(&self.parameters, 6, |entry| {
                    let is_read = groups.iter().any(|group| entry.name.starts_with(group));
                    match self
                        .origin_of(&entry.name)
                        .filter(|_| is_read && !self.is_nav2s(&entry.name))
                    {
                        None if entry.name == "vehicle.min_turning_radius" => {
                            Some("GUESSED: that of the default car; the plugin needs yours".into())
                        }
                        origin => origin,
                    }
                });
                writeln!(out, "{server}_server:\n  ros__parameters:")?;
                writeln!(out, "    {server}_plugins: [{id}]\n    {id}:")?;
                write!(out, "      plugin: cusp_planner::{class}\n{block}")?;
            }
            Ok(())
        })
    }

    /// Whether a plugin gets it from Nav2: the frames, and the costmap with its padded footprint.
    fn is_nav2s(&self, name: &str) -> bool {
        let is_shape = ["vehicle.footprint", "vehicle.margin"].contains(&name);
        name.starts_with("node.") || name == "map.kind" || is_shape && self.has_costmaps_shape
    }

    fn origin_of(&self, name: &str) -> Option<String> {
        let origin = self.origins.iter().find(|origin| origin.name == name)?;
        Some(format!("{}{}", if origin.is_guess { "GUESSED: " } else { "" }, origin.text))
    }

    fn write_heading(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "# Made by `cusp params import`. Every other parameter keeps its default.")?;
        write_list(out, "To check", self.to_check())?;
        write_list(out, "Not carried over", self.not_carried_over().collect())
    }
}

impl Display for Conversion {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.write_heading(out)?;
        out.write_str(&to_yaml(&self.parameters, |entry| self.origin_of(&entry.name)))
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
