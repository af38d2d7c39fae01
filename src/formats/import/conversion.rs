//! The result of an import: the values, where each came from, and what the user must check.

use std::fmt::Display;
use std::ops::RangeInclusive;

use super::comments::GUESSED;
use super::own::{Given, Plugins};
use super::source::Scope;
use crate::formats::parameter_file::refusal;
use crate::formats::{Field, FileError};
use crate::params::{ParameterError, Parameters};

#[derive(Debug, Default)]
pub(crate) struct Conversion {
    pub(super) parameters: Parameters,
    pub(super) origins: Vec<Origin>,
    pub(super) doubts: Vec<String>,
    pub(super) plugins: Plugins,
    /// Unless it is `odom`.
    pub(super) odom_topic: Option<String>,
    /// The turning radius of Nav2's controller, in metres.
    pub(super) controllers_radius: Option<f64>,
    /// That of Nav2's `controller_server`, in Hz.
    pub(super) controller_frequency: Option<f64>,
    /// What is set from now on comes from a URDF.
    pub(super) reads_urdf: bool,
    /// The footprint and the margin are those of a costmap of Nav2's.
    pub(super) has_costmaps_shape: bool,
    /// What was not carried over: names under headings.
    pub(super) left: Vec<(String, Vec<String>)>,
    /// What the imports that wrote these files did not carry over.
    pub(super) left_earlier: Vec<String>,
}

#[derive(Debug)]
pub(super) struct Origin {
    pub name: String,
    pub text: String,
    pub is_guess: bool,
    pub is_from_urdf: bool,
}

/// One of our parameters, the key that it follows from, how, and the same in words.
pub(super) type Rule<'r> = (&'static str, &'static str, &'r dyn Fn(f64) -> f64, &'static str);

impl Conversion {
    /// Applies each rule whose key is given. A result outside our range becomes the nearest within.
    pub(super) fn apply(&mut self, scope: Scope, rules: &[Rule]) -> Result<(), FileError> {
        for &(name, key, convert, words) in rules {
            if let Some(number) = scope.number(key)? {
                self.number(name, convert(number), &format!("{key}{words}"));
            }
        }
        Ok(())
    }

    pub(super) fn range_of(&self, name: &str) -> Option<RangeInclusive<f64>> {
        self.parameters.describe().into_iter().find(|entry| entry.name == name)?.range
    }

    pub(super) fn number(&mut self, name: &str, number: f64, origin: &str) {
        let range = self.range_of(name).unwrap_or(f64::MIN..=f64::MAX);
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
        name: &str,
        value: impl Display,
        from: &Field,
        origin: &str,
    ) -> Result<(), FileError> {
        self.try_set(name, value, origin).map_err(|error| refusal(from, error))
    }

    pub(super) fn try_set(
        &mut self,
        name: &str,
        value: impl Display,
        origin: &str,
    ) -> Result<(), ParameterError> {
        self.parameters.set(name, &value.to_string())?;
        self.record(name, origin.into(), false);
        Ok(())
    }

    pub(super) fn set(&mut self, name: &str, value: impl Display, origin: &str) {
        if let Err(error) = self.try_set(name, value, origin) {
            self.doubt(format!("{origin} is not carried over: {error}"));
        }
    }

    pub(super) fn guess(&mut self, name: &str, value: impl Display, why: impl Display) {
        match self.parameters.set(name, &value.to_string()) {
            Ok(()) => self.record(name, why.to_string(), true),
            Err(error) => self.doubt(format!("{why}, but {error}")),
        }
    }

    /// One of Cusp's own values keeps its comment, so that a guess stays a guess.
    pub(super) fn keep(&mut self, given: &Given) {
        match given.comment.strip_prefix(GUESSED) {
            Some(why) => self.guess(&given.name, &given.value, why),
            None => self.set(&given.name, &given.value, &given.comment),
        }
    }

    pub(super) fn doubt(&mut self, doubt: impl Into<String>) {
        self.doubts.push(doubt.into());
    }

    pub(super) fn origin(&self, name: &str) -> Option<&Origin> {
        self.origins.iter().find(|origin| origin.name == name)
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.origin(name).is_some()
    }

    /// Whether a file gives it, and it is no guess.
    pub(super) fn is_given(&self, name: &str) -> bool {
        self.origin(name).is_some_and(|origin| !origin.is_guess)
    }

    fn record(&mut self, name: &str, text: String, is_guess: bool) {
        self.has_costmaps_shape &= name != "vehicle.footprint";
        self.origins.retain(|origin| origin.name != name);
        self.origins.push(Origin {
            name: name.into(),
            text,
            is_guess,
            is_from_urdf: self.reads_urdf,
        });
    }
}

/// To a millionth, so that 1.2 - 1 is written as 0.2.
pub(super) fn rounded(number: f64) -> f64 {
    (number * 1e6).round() / 1e6 + 0.0
}
