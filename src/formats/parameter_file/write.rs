//! Writes parameters as a file that the node and the command line both read.

use crate::params::{Description, Parameters, Value};

/// Holds each parameter for which `comment` has something to say.
pub(crate) fn to_yaml(
    parameters: &Parameters,
    comment: impl Fn(&Description) -> Option<String>,
) -> String {
    let (mut lines, mut current_group) = (String::new(), "");
    for entry in &parameters.describe() {
        let Some(comment) = comment(entry) else { continue };
        let (group, key) = entry.name.split_once('.').unwrap_or(("", &entry.name));
        if !group.is_empty() && group != current_group {
            lines += &format!("    {group}:\n");
        }
        current_group = group;
        let indent = if group.is_empty() { "    " } else { "      " };
        let value = match &entry.value {
            Value::Text(text) => quoted(text),
            value => value.to_string(),
        };
        lines += &format!("{indent}{key}: {value}  # {comment}\n");
    }
    format!("/**:\n  ros__parameters:{}\n{lines}", if lines.is_empty() { " {}" } else { "" })
}

fn quoted(text: &str) -> String {
    let escape = |letter: char| match letter {
        '"' | '\\' => format!("\\{letter}"),
        ' '..='~' => letter.into(),
        _ if letter.is_alphanumeric() => letter.into(),
        _ => format!("\\U{:08x}", u32::from(letter)),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}
