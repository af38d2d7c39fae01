//! The values of a YAML or JSON file, built under a limit on their size.

use std::cell::Cell;
use std::fmt;

use rustc_hash::FxHashSet;
use serde::de::{self, DeserializeSeed, Deserializer, VariantAccess};

use super::text::excerpt;

/// Every scalar is text, so that `1`, `1.0` and `"1"` are read alike.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Tree {
    Empty,
    Scalar(String),
    List(Vec<Tree>),
    Table(Vec<(String, Tree)>),
}

impl Tree {
    /// With every alias expanded, so that a small file cannot ask for gigabytes.
    const MAX_MIB: usize = 64;

    pub fn build<'de, D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        Builder(&Cell::new(Self::MAX_MIB << 20)).deserialize(source)
    }
}

/// Writes YAML's flow style, without quotes.
impl fmt::Display for Tree {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Empty => Ok(()),
            Self::Scalar(text) => out.write_str(text),
            Self::List(items) => {
                let items: Vec<String> = items.iter().map(Self::to_string).collect();
                write!(out, "[{}]", items.join(", "))
            }
            Self::Table(entries) => {
                let entries: Vec<String> =
                    entries.iter().map(|(key, value)| format!("{key}: {value}")).collect();
                write!(out, "{{{}}}", entries.join(", "))
            }
        }
    }
}

/// Holds the bytes that the tree may still take.
#[derive(Clone, Copy)]
struct Builder<'a>(&'a Cell<usize>);

impl Builder<'_> {
    fn spend<E: de::Error>(self, bytes: usize) -> Result<(), E> {
        let left = self.0.get().checked_sub(bytes).ok_or_else(|| {
            E::custom(format!(
                "its values and aliases expand past the limit of {} MiB",
                Tree::MAX_MIB
            ))
        })?;
        self.0.set(left);
        Ok(())
    }

    fn scalar<E: de::Error>(self, value: impl fmt::Display) -> Result<Tree, E> {
        let text = value.to_string();
        self.spend(text.len())?;
        Ok(Tree::Scalar(text))
    }
}

impl<'de> DeserializeSeed<'de> for Builder<'_> {
    type Value = Tree;

    fn deserialize<D: Deserializer<'de>>(self, source: D) -> Result<Tree, D::Error> {
        self.spend(2 * size_of::<Tree>())?;
        source.deserialize_any(self)
    }
}

macro_rules! scalars {
    ($($method:ident: $type:ty),+) => {
        $(fn $method<E: de::Error>(self, value: $type) -> Result<Tree, E> {
            self.scalar(value)
        })+
    };
}

impl<'de> de::Visitor<'de> for Builder<'_> {
    type Value = Tree;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("text, a number, a list or a table")
    }

    scalars!(visit_bool: bool, visit_str: &str, visit_i64: i64, visit_u64: u64);
    scalars!(visit_i128: i128, visit_u128: u128);

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Tree, E> {
        self.scalar(format_args!("{value:?}"))
    }

    fn visit_unit<E>(self) -> Result<Tree, E> {
        Ok(Tree::Empty)
    }

    fn visit_none<E>(self) -> Result<Tree, E> {
        Ok(Tree::Empty)
    }

    /// A value with a YAML tag, such as Python's `!tuple`. The tag is ignored.
    fn visit_enum<A: de::EnumAccess<'de>>(self, tagged: A) -> Result<Tree, A::Error> {
        tagged.variant::<de::IgnoredAny>()?.1.newtype_variant_seed(self)
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, mut source: A) -> Result<Tree, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = source.next_element_seed(self)? {
            items.push(item);
        }
        Ok(Tree::List(items))
    }

    fn visit_map<A: de::MapAccess<'de>>(self, mut source: A) -> Result<Tree, A::Error> {
        let mut entries = Vec::new();
        let mut merged = Vec::new();
        while let Some((key, value)) = source.next_entry_seed(self, self)? {
            match (key.to_string().trim(), value) {
                ("<<", Tree::List(tables)) => merged.extend(tables),
                ("<<", table) => merged.push(table),
                (key, value) => entries.push((key.to_owned(), value)),
            }
        }
        if merged.is_empty() {
            return Ok(Tree::Table(entries));
        }
        // YAML's merge key: a table's own entries win, then those of the earlier merged tables.
        let mut keys: FxHashSet<String> = entries.iter().map(|(key, _)| key.clone()).collect();
        for table in merged {
            let Tree::Table(inherited) = table else {
                let shown = excerpt(&table.to_string());
                return Err(de::Error::custom(format!("`<<` takes a table, not `{shown}`")));
            };
            entries.extend(inherited.into_iter().filter(|(key, _)| keys.insert(key.clone())));
        }
        Ok(Tree::Table(entries))
    }
}
