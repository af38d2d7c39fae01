//! The values to import, with a record of which of them were used.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::comments::Comments;
use crate::formats::parameter_file::Section;
use crate::formats::text::one_line;
use crate::formats::{Field, FileError};

#[derive(Default)]
pub(super) struct Source<'a> {
    /// By the node's name, and then by the parameter's dotted name.
    values: BTreeMap<String, BTreeMap<String, Entry<'a>>>,
    /// The nodes that the files name, whether or not they are read.
    nodes: BTreeSet<String>,
    comments: BTreeMap<&'a Path, Comments>,
}

struct Entry<'a> {
    field: Field<'a>,
    comment: Option<String>,
    is_used: Cell<bool>,
    /// It stands under a wildcard, so it may be meant for another node.
    is_shared: bool,
}

/// The parameters of one node whose names begin with a prefix, such as a plugin's.
#[derive(Clone, Copy)]
pub(super) struct Scope<'s, 'a> {
    values: Option<&'s BTreeMap<String, Entry<'a>>>,
    prefix: &'s str,
}

impl<'a> Source<'a> {
    /// Call it before the file's sections are added.
    pub fn add_comments(&mut self, file: &'a Path, comments: Comments) {
        self.comments.insert(file, comments);
    }

    pub fn add(&mut self, node: &str, section: &Section<'a>) {
        let is_shared = section.is_shared();
        self.name_nodes(if is_shared { None } else { Some(node) });
        let values = self.values.entry(node.into()).or_default();
        for (name, field) in section.values.iter().cloned() {
            let comments = self.comments.get(field.file());
            let comment = comments.and_then(|it| it.on(&section.node, &name)).map(str::to_owned);
            values.insert(name, Entry { field, comment, is_used: Cell::new(false), is_shared });
        }
    }

    pub fn name_nodes<'n>(&mut self, nodes: impl IntoIterator<Item = &'n str>) {
        self.nodes.extend(nodes.into_iter().map(str::to_owned));
    }

    pub fn has(&self, node: &str) -> bool {
        self.nodes.contains(node)
    }

    pub fn node(&self, node: &str) -> Scope<'_, 'a> {
        Scope { values: self.values.get(node), prefix: "" }
    }

    /// What was not used, as headings with names: each value of the `detailed` nodes, then the rest.
    pub fn left_over(&self, detailed: &[&str]) -> Vec<(String, Vec<String>)> {
        let mut left = Vec::new();
        let mut others = Vec::new();
        let none = BTreeMap::new();
        for node in &self.nodes {
            let values = self.values.get(node).unwrap_or(&none);
            if detailed.contains(&node.as_str()) {
                left.push((node.clone(), unused(values)));
            } else if node.ends_with('*') {
                if self.has_unused_shared_value() {
                    others.push(format!("the rest of {}", one_line(node)));
                }
            } else if !values.values().any(|entry| entry.is_used.get()) {
                others.push(one_line(node));
            } else if !unused(values).is_empty() {
                others.push(format!("the rest of {}", one_line(node)));
            }
        }
        left.push(("other nodes".into(), others));
        left.retain(|(_, names)| !names.is_empty());
        left
    }

    /// Whether a value under a wildcard was used for none of the nodes that it reaches.
    fn has_unused_shared_value(&self) -> bool {
        let is_used = |name: &String| {
            self.values.values().filter_map(|node| node.get(name)).any(|entry| entry.is_used.get())
        };
        self.values.values().flatten().any(|(name, entry)| entry.is_shared && !is_used(name))
    }
}

/// A group of which nothing was used, such as a costmap's layer, is named once.
fn unused(values: &BTreeMap<String, Entry>) -> Vec<String> {
    let used: Vec<&String> =
        values.iter().filter(|(_, entry)| entry.is_used.get()).map(|(name, _)| name).collect();
    let shorten = |name: &String| {
        let mut groups = name.match_indices('.').map(|(dot, _)| &name[..=dot]);
        let untouched = groups.find(|group| !used.iter().any(|name| name.starts_with(group)));
        untouched.map_or_else(|| one_line(name), |group| one_line(group) + "*")
    };
    let mut names: Vec<String> = values
        .iter()
        .filter(|(_, entry)| !entry.is_used.get() && !entry.is_shared)
        .map(|(name, _)| shorten(name))
        .collect();
    names.dedup();
    names
}

impl<'s, 'a> Scope<'s, 'a> {
    /// `prefix` ends in a dot.
    pub fn within(self, prefix: &'s str) -> Self {
        Self { prefix, ..self }
    }

    /// A value that is only consulted, and so is still listed as not carried over.
    pub fn peek(self, key: &str) -> Option<&'s Field<'a>> {
        self.entry(key).map(|entry| &entry.field)
    }

    pub fn take(self, key: &str) -> Option<&'s Field<'a>> {
        self.entry(key)?.is_used.set(true);
        self.peek(key)
    }

    pub fn number(self, key: &str) -> Result<Option<f64>, FileError> {
        self.take(key).map(Field::number).transpose()
    }

    pub fn flag(self, key: &str) -> Result<Option<bool>, FileError> {
        self.take(key).map(Field::flag).transpose()
    }

    /// The comment that an earlier import wrote on a value.
    pub fn comment(self, key: &str) -> Option<&'s str> {
        self.entry(key)?.comment.as_deref()
    }

    /// The plugin's id.
    pub fn id(self) -> &'s str {
        self.prefix.trim_end_matches('.')
    }

    pub fn names(self) -> impl Iterator<Item = &'s str> {
        let names = self.values.into_iter().flat_map(BTreeMap::keys);
        names.filter_map(move |name| name.strip_prefix(self.prefix))
    }

    pub fn is_used(self, key: &str) -> bool {
        self.entry(key).is_some_and(|entry| entry.is_used.get())
    }

    /// The first value whose name ends so, in whichever plugin.
    pub fn peek_ending(self, ending: &str) -> Option<&'s Field<'a>> {
        self.values?.iter().find(|(name, _)| name.ends_with(ending)).map(|(_, entry)| &entry.field)
    }

    fn entry(self, key: &str) -> Option<&'s Entry<'a>> {
        self.values?.get(&format!("{}{key}", self.prefix))
    }
}
