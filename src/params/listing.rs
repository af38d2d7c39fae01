//! The list of all parameters, for a program that shows or stores them.

use std::fmt;
use std::ops::RangeInclusive;

use super::{Parameters, Value};

/// One entry of [`Parameters::list`].
///
/// ```
/// # use cusp_planner::*;
/// let all: Vec<ParameterInfo> = Parameters::default().list();
/// let width = all.iter().find(|info| info.name == "vehicle.width").unwrap();
/// assert_eq!(width.range, Some(0.02..=50.0));
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ParameterInfo {
    /// The name that [`Parameters::set`] takes, such as `vehicle.width`.
    pub name: &'static str,
    /// What it means, with its unit.
    pub description: &'static str,
    /// The value that it has now.
    pub value: ParameterValue,
    /// The value that it has unless it is set.
    pub default: ParameterValue,
    /// The numbers that it may be, where they are limited.
    pub range: Option<RangeInclusive<f64>>,
    /// The words that it may be. Empty unless it is a choice.
    pub choices: &'static [&'static str],
    /// Whether it is an angle or an angle's rate, in radians. As text it may then end in `deg`.
    pub is_angle: bool,
}

/// A parameter's value. It prints as text that [`Parameters::set`] takes.
///
/// ```
/// # use cusp_planner::*;
/// let mut parameters = Parameters::default();
/// parameters.set("vehicle.width", &ParameterValue::Number(2.0).to_string())?;
/// assert_eq!(parameters.vehicle_width(), 2.0);
/// # Ok::<(), ParameterError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum ParameterValue {
    /// A switch.
    Bool(bool),
    /// A whole number.
    Integer(i64),
    /// A real number.
    Number(f64),
    /// A choice, a name, or a list such as a footprint's corners.
    Text(String),
}

impl ParameterValue {
    fn of(value: Value) -> Self {
        match value {
            Value::Bool(value) => Self::Bool(value),
            Value::Integer(value) => Self::Integer(value),
            Value::Number(value) => Self::Number(value),
            other => Self::Text(other.to_string()),
        }
    }
}

impl fmt::Display for ParameterValue {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Bool(value) => value.fmt(out),
            Self::Integer(value) => value.fmt(out),
            Self::Number(value) => value.fmt(out),
            Self::Text(value) => value.fmt(out),
        }
    }
}

impl Parameters {
    /// Every parameter, in the order of docs/parameters.md.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let mut parameters = Parameters::default();
    /// parameters.set_vehicle_margin(0.1)?;
    /// let changed = parameters.list().into_iter().filter(|info| info.value != info.default);
    /// let lines: Vec<_> = changed.map(|info| format!("{}={}", info.name, info.value)).collect();
    /// assert_eq!(lines, ["vehicle.margin=0.1"]);
    /// # Ok::<(), ParameterError>(())
    /// ```
    pub fn list(&self) -> Vec<ParameterInfo> {
        let defaults = Self::default().describe();
        let mut all = Vec::new();
        self.clone().visit(&mut |declaration, setting| {
            all.push(ParameterInfo {
                name: declaration.name,
                description: declaration.help,
                value: ParameterValue::of(setting.get()),
                default: ParameterValue::of(defaults[all.len()].value.clone()),
                range: declaration.range,
                choices: setting.choices(),
                is_angle: declaration.is_angle,
            });
        });
        all
    }
}
