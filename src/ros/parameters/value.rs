//! Parameters as rcl_interfaces writes them.

use r2r::rcl_interfaces::msg::{
    FloatingPointRange, IntegerRange, Parameter, ParameterDescriptor, ParameterValue,
};

use super::arguments::is_size;
use crate::params::{Description, Parameters, Value};
use crate::ros::outlet::c_text;

// The constants of rcl_interfaces/ParameterType.
const BOOL: u8 = 1;
const INTEGER: u8 = 2;
const DOUBLE: u8 = 3;
const STRING: u8 = 4;
const INTEGER_ARRAY: u8 = 7;
const DOUBLE_ARRAY: u8 = 8;
const STRING_ARRAY: u8 = 9;

/// `None` for a type that no parameter takes.
pub(super) fn read(value: &ParameterValue) -> Option<Value> {
    Some(match value.type_ {
        BOOL => Value::Bool(value.bool_value),
        INTEGER => Value::Integer(value.integer_value),
        DOUBLE => Value::Number(value.double_value),
        STRING => Value::Text(value.string_value.clone()),
        INTEGER_ARRAY => {
            Value::Numbers(value.integer_array_value.iter().map(|&n| n as f64).collect())
        }
        DOUBLE_ARRAY => Value::Numbers(value.double_array_value.clone()),
        STRING_ARRAY => Value::Texts(value.string_array_value.clone()),
        _ => return None,
    })
}

pub(super) fn write(value: &Value) -> ParameterValue {
    let unset = ParameterValue::default();
    match value.clone() {
        Value::Bool(bool_value) => ParameterValue { type_: BOOL, bool_value, ..unset },
        Value::Integer(integer_value) => ParameterValue { type_: INTEGER, integer_value, ..unset },
        Value::Number(double_value) => ParameterValue { type_: DOUBLE, double_value, ..unset },
        Value::Text(text) => ParameterValue { type_: STRING, string_value: c_text(&text), ..unset },
        Value::Numbers(double_array_value) => {
            ParameterValue { type_: DOUBLE_ARRAY, double_array_value, ..unset }
        }
        Value::Texts(string_array_value) => {
            ParameterValue { type_: STRING_ARRAY, string_array_value, ..unset }
        }
    }
}

pub(super) fn parameter(entry: &Description) -> Parameter {
    Parameter { name: entry.name.clone(), value: write(&entry.value) }
}

/// The vehicle's sizes, so that a node knows them to be meant, and all that differs from the defaults.
pub(in crate::ros) fn sizes_and_changes(parameters: &Parameters) -> Vec<Parameter> {
    let defaults = Parameters::default().describe();
    let is_wanted = |entry: &&Description| is_size(&entry.name) || !defaults.contains(entry);
    parameters.describe().iter().filter(is_wanted).map(parameter).collect()
}

pub(super) fn descriptor(entry: &Description, read_only: bool) -> ParameterDescriptor {
    let mut descriptor = ParameterDescriptor {
        name: entry.name.clone(),
        type_: write(&entry.value).type_,
        description: entry.help.into(),
        read_only,
        ..ParameterDescriptor::default()
    };
    match entry.range.clone().map(|range| range.into_inner()) {
        Some((from, to)) if descriptor.type_ == INTEGER => {
            let range = IntegerRange { from_value: from as i64, to_value: to as i64, step: 0 };
            descriptor.integer_range.push(range);
        }
        Some((from_value, to_value)) => {
            let range = FloatingPointRange { from_value, to_value, step: 0.0 };
            descriptor.floating_point_range.push(range);
        }
        None => {}
    }
    descriptor
}
