//! The comments that an earlier import wrote, which a YAML parser drops.

use std::collections::BTreeMap;

use crate::formats::text::one_line;

pub(super) const HEADER: &str =
    "# Made by `cusp params import`. Every other parameter keeps its default.";
pub(super) const TO_CHECK: &str = "To check";
pub(super) const NOT_CARRIED_OVER: &str = "Not carried over";
/// How the comment on a guess begins.
pub(super) const GUESSED: &str = "GUESSED: ";

/// The comments on a file's values, by the section's node and the value's dotted name.
#[derive(Debug, Default)]
pub(super) struct Comments(BTreeMap<(String, String), String>);

/// A key, and how far its line is indented.
struct Level<'t> {
    indent: usize,
    key: &'t str,
}

impl Comments {
    /// All of them in an import's result. In another file only the marks of guesses count, which
    /// come along when a plugin's block is pasted into Nav2's file.
    pub fn of(text: &str) -> Self {
        // Deeper keys, and longer names, are refused when the file is parsed.
        const MAX_PATH: usize = 600;
        let is_imported = is_imported(text);
        let mut comments = Self::default();
        let mut path: Vec<Level> = Vec::new();
        for line in text.lines().filter(|line| !line.trim_start().starts_with('#')) {
            let Some((key, rest)) = line.split_once(':') else { continue };
            let indent = key.len() - key.trim_start().len();
            while path.last().is_some_and(|level| level.indent >= indent) {
                path.pop();
            }
            path.push(Level { indent, key: key.trim().trim_matches(['"', '\'', '/']) });
            if let Some(comment) = comment_after_value(rest)
                && (is_imported || comment.starts_with(GUESSED))
                && path.iter().map(|level| level.key.len() + 1).sum::<usize>() <= MAX_PATH
                && let Some(place) = node_and_name(&path)
            {
                comments.0.insert(place, one_line(comment));
            }
        }
        comments
    }

    pub fn on(&self, node: &str, name: &str) -> Option<&str> {
        self.0.get(&(node.to_owned(), name.to_owned())).map(String::as_str)
    }
}

fn is_imported(text: &str) -> bool {
    text.starts_with(HEADER)
}

fn node_and_name(path: &[Level]) -> Option<(String, String)> {
    let keys: Vec<&str> = path.iter().map(|level| level.key).collect();
    let marker = keys.iter().position(|&key| key == "ros__parameters")?;
    Some((format!("/{}", keys[..marker].join("/")), keys[marker + 1..].join(".")))
}

/// A `#` within a quoted value begins no comment.
fn comment_after_value(rest: &str) -> Option<&str> {
    let mut is_quoted = false;
    let mut previous = ' ';
    let mut letters = rest.char_indices();
    while let Some((index, letter)) = letters.next() {
        match letter {
            '\\' if is_quoted => drop(letters.next()),
            '"' => is_quoted = !is_quoted,
            '#' if !is_quoted && previous == ' ' => {
                return Some(rest[index + 1..].trim()).filter(|comment| !comment.is_empty());
            }
            _ => {}
        }
        previous = letter;
    }
    None
}

/// The items of a list at the top of an import's result.
pub(super) fn listed(text: &str, heading: &str) -> Vec<String> {
    let mut items: Vec<String> = Vec::new();
    if !is_imported(text) {
        return items;
    }
    let heading = format!("# {heading}:");
    for line in text.lines().skip_while(|line| *line != heading).skip(1) {
        if let Some(first) = line.strip_prefix("# -") {
            items.push(one_line(first.trim()));
        } else if let Some((item, more)) = items.last_mut().zip(line.strip_prefix("#   ")) {
            item.push(' ');
            item.push_str(&one_line(more));
        } else {
            break;
        }
    }
    items
}
