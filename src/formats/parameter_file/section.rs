//! Splits a parameter file into its nodes' sections.

use crate::formats::text::{excerpt, is_slip};
use crate::formats::{Field, FileError};

const MARKER: &str = "ros__parameters";
/// A whole Nav2 stack has some hundreds.
const MAX_VALUES: usize = 10_000;

/// The parameters that a file gives one node, or all nodes that match a wildcard.
pub(crate) struct Section<'a> {
    /// With its namespace and a leading slash.
    pub node: String,
    /// By their dotted names, in the file's order.
    pub values: Vec<(String, Field<'a>)>,
}

impl Section<'_> {
    /// The node's name without its namespace.
    pub fn name(&self) -> &str {
        self.node.rsplit('/').next().unwrap_or_default()
    }

    pub fn is_shared(&self) -> bool {
        matches!(self.name(), "*" | "**")
    }

    /// The namespace that the section is confined to, unless it is the root or a wildcard.
    fn namespace(&self) -> Option<&str> {
        let (namespace, _) = self.node.rsplit_once('/')?;
        let fixed = namespace.split('*').next()?.trim_matches('/');
        (!fixed.is_empty()).then_some(fixed)
    }
}

/// Every `ros__parameters` section below `root`, in the file's order.
pub(crate) fn sections<'a>(root: &Field<'a>) -> Result<Vec<Section<'a>>, FileError> {
    let mut all = Vec::new();
    collect(root, "", &mut all)?;
    if all.iter().map(|section| section.values.len() + 1).sum::<usize>() > MAX_VALUES {
        return Err(root.error(format!("has over {MAX_VALUES} parameters; is it the right file?")));
    }
    Ok(all)
}

fn collect<'a>(at: &Field<'a>, node: &str, all: &mut Vec<Section<'a>>) -> Result<(), FileError> {
    for (key, field) in at.entries()? {
        if key == MARKER {
            // Without a node's name above it, it can only be meant for any node.
            let node = if node.is_empty() { "/**" } else { node };
            all.push(Section { node: node.into(), values: flatten(&field)? });
        } else if is_slip(key, MARKER) {
            return Err(field.error(format!("is misspelt; write `{MARKER}`, with two underscores")));
        } else if field.is_table() {
            collect(&field, &join(node, '/', key.trim_matches('/'), &field)?, all)?;
        }
    }
    Ok(())
}

/// The values of nested tables, by their dotted names.
pub(super) fn flatten<'a>(table: &Field<'a>) -> Result<Vec<(String, Field<'a>)>, FileError> {
    let mut values = Vec::new();
    for (key, field) in table.entries()? {
        if !field.is_table() {
            values.push((key.to_owned(), field));
            continue;
        }
        for (name, value) in flatten(&field)? {
            values.push((join(key, '.', &name, &value)?, value));
        }
    }
    Ok(values)
}

/// Names are bounded, or one long key above many values would be copied for each of them.
fn join(head: &str, separator: char, tail: &str, field: &Field) -> Result<String, FileError> {
    const MAX_NAME: usize = 255;
    if head.len() + tail.len() >= MAX_NAME {
        return Err(field.error(format!("has a name of over {MAX_NAME} characters; shorten it")));
    }
    Ok(format!("{head}{separator}{tail}"))
}

/// Each goes on from "the file", and lists the namespaces that it has.
#[derive(Debug, thiserror::Error)]
pub(crate) enum NamespaceError {
    #[error("is for several namespaces ({0}); choose one with --namespace")]
    Several(String),
    #[error("has no section for the namespace `{wanted}`, only for {listed}")]
    Missing { wanted: String, listed: String },
}

/// Drops the sections of other vehicles.
pub(crate) fn keep_namespace(
    sections: &mut Vec<Section>,
    wanted: Option<&str>,
) -> Result<(), NamespaceError> {
    let mut found: Vec<&str> = sections.iter().filter_map(Section::namespace).collect();
    found.sort_unstable();
    found.dedup();
    let listed = excerpt(&found.join(", "));
    match wanted.map(|namespace| namespace.trim_matches('/')) {
        None if found.len() > 1 => Err(NamespaceError::Several(listed)),
        None => Ok(()),
        Some(wanted) if !wanted.is_empty() && !found.is_empty() && !found.contains(&wanted) => {
            Err(NamespaceError::Missing { wanted: wanted.into(), listed })
        }
        Some(wanted) => {
            sections.retain(|section| section.namespace().is_none_or(|own| own == wanted));
            Ok(())
        }
    }
}
