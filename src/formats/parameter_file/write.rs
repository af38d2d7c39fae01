//! Writes parameters as a file that the node and the command line both read.

use crate::params::{Description, Parameters, Value};

/// Holds each parameter for which `comment` has something to say.
pub(crate) fn to_yaml(
    parameters: &Parameters,
    comment: impl Fn(&Description) -> Option<String>,
) -> String {
    let lines = to_block(parameters, 4, comment);
    format!("/**:\n  ros__parameters:{}\n{lines}", if lines.is_empty() { " {}" } else { "" })
}

/// The same parameters as lines of a mapping, `indent` spaces deep.
pub(crate) fn to_block(
    parameters: &Parameters,
    indent: usize,
    comment: impl Fn(&Description) -> Option<String>,
) -> String {
    let mut lines = String::new();
    let mut current_group = "";
    for entry in &parameters.describe() {
        let Some(comment) = comment(entry) else { continue };
        let (group, key) = entry.name.split_once('.').unwrap_or(("", &entry.name));
        if !group.is_empty() && group != current_group {
            lines += &format!("{:indent$}{group}:\n", "");
        }
        current_group = group;
        let indent = indent + if group.is_empty() { 0 } else { 2 };
        let value = match &entry.value {
            Value::Text(text) => quoted(text),
            value => value.to_string(),
        };
        lines += &format!("{:indent$}{key}: {value}  # {comment}\n", "");
    }
    lines
}

pub(crate) fn quoted(text: &str) -> String {
    let escape = |letter: char| match letter {
        '"' | '\\' => format!("\\{letter}"),
        ' '..='~' => letter.into(),
        _ if letter.is_alphanumeric() => letter.into(),
        _ => format!("\\U{:08x}", u32::from(letter)),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}
