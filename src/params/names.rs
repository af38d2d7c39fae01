//! Reading and setting parameters by their dotted names.

use super::declare::{Declaration, Range};
use super::value::ValueError;
use super::{ParameterError, Parameters, Value};

/// One parameter, as users are told about it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Description {
    pub name: String,
    pub help: &'static str,
    pub range: Range,
    pub value: Value,
}

impl Parameters {
    /// A parameter's value, as text that [`Parameters::set`] takes.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// assert_eq!(Parameters::default().get("planner").as_deref(), Some("hybrid_astar"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn get(&self, name: &str) -> Option<String> {
        self.describe()
            .into_iter()
            .find(|entry| entry.name == name)
            .map(|entry| entry.value.to_string())
    }

    /// Each value is valid on its own, so the order in which they are set never matters.
    pub(crate) fn set_value(&mut self, name: &str, value: &Value) -> Result<(), ParameterError> {
        let mut changed = self.clone();
        let mut outcome = None;
        changed.visit(&mut |declaration, setting| {
            if declaration.name == name {
                let Declaration { range, is_angle, .. } = declaration;
                let misplaces_degrees =
                    range.is_some() && !is_angle && value.to_string().trim().ends_with("deg");
                outcome = Some(match misplaces_degrees {
                    true => Err(ValueError::NotAngle),
                    false => setting.set(value).and_then(|()| within(&setting.get(), range)),
                });
            }
        });
        let unknown =
            || ParameterError::Unknown { name: name.into(), nearest: self.nearest_name(name) };
        outcome.ok_or_else(unknown)?.map_err(|reason| ParameterError::Invalid {
            name: name.into(),
            value: value.to_string(),
            reason: reason.to_string(),
        })?;
        *self = changed;
        Ok(())
    }

    /// Every parameter with its current value, in the order of declaration.
    pub(crate) fn describe(&self) -> Vec<Description> {
        let mut all = Vec::new();
        self.clone().visit(&mut |Declaration { name, help, range, .. }, setting| {
            all.push(Description { name: name.into(), help, range, value: setting.get() });
        });
        all
    }

    fn nearest_name(&self, name: &str) -> String {
        let leaf = |name: &str| name.rsplit('.').next().unwrap_or_default().to_owned();
        let name: String = name.chars().take(200).collect();
        let likeness = |real: &str| {
            strsim::normalized_damerau_levenshtein(&name, real)
                + strsim::jaro_winkler(&leaf(&name), &leaf(real))
        };
        let names = self.describe().into_iter().map(|entry| entry.name);
        names.max_by(|a, b| likeness(a).total_cmp(&likeness(b))).unwrap_or_default()
    }
}

fn within(value: &Value, range: Range) -> Result<(), ValueError> {
    match (super::parse_number(&value.to_string()), range) {
        (Some(number), Some(range)) if !range.contains(&number) => {
            Err(ValueError::OutOfRange(*range.start(), *range.end()))
        }
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_default_can_be_set_again_from_its_text() {
        let mut parameters = Parameters::default();
        for entry in Parameters::default().describe() {
            parameters.set(&entry.name, &entry.value.to_string()).unwrap();
        }
        assert_eq!(parameters, Parameters::default());
    }

    #[test]
    fn refusals_name_the_cause_and_change_nothing() {
        for (name, value, expected) in [
            ("vehicle.widht", "2", "the nearest is `vehicle.width`"),
            ("wheelbase", "2", "the nearest is `vehicle.wheelbase`"),
            ("vehicle.width", "-2", "it must be from 0.02 to"),
            ("vehicle.width", "nan", "finite number"),
            ("vehicle.width", "90deg", "takes no `deg`"),
            ("vehicle.footprint", "[[0, 0], [90deg, 0], [0, 1]]", "list corners"),
            ("planner", "smac", "one of hybrid_astar, lattice, rrt"),
            ("allow_reverse", "maybe", "true or false"),
            ("map.occupied_threshold", "6.5", "whole number"),
            ("vehicle.footprint", "[[0, 0], [1, 1], [1, 0], [0, 1]]", "edges cross"),
            ("vehicle.footprint", "[1, 2, 3]", "list corners"),
        ] {
            let mut parameters = Parameters::default();
            let message = parameters.set(name, value).unwrap_err().to_string();
            assert!(message.contains(expected), "{message}");
            assert_eq!(parameters, Parameters::default());
        }
    }
}
