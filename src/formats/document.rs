//! YAML and JSON files as fields that know their own name, so that each refusal can give it.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use super::text::{self, excerpt, is_slip};
use super::tree::Tree;
use super::{FileError, yaml};
use crate::geometry::Pose;
use crate::params::{doubt_of_yaw, parse_angle, parse_number};

/// A parsed YAML or JSON file.
#[derive(Debug)]
pub(crate) struct Document {
    path: PathBuf,
    tree: Tree,
}

impl Document {
    pub const MAX_YAML_MIB: u64 = 4;
    const MAX_JSON_MIB: u64 = 16;

    pub fn read_yaml(path: &Path) -> Result<Self, FileError> {
        Self::parse_yaml(path, &text::read(path, Self::MAX_YAML_MIB)?)
    }

    /// For YAML that is already in memory. Errors name `path`, and paths are relative to it.
    pub fn parse_yaml(path: &Path, text: &str) -> Result<Self, FileError> {
        let refuse =
            |problem| FileError::new(path, format!("it cannot be read as YAML: {problem}"));
        Ok(Self { path: path.into(), tree: yaml::parse(text).map_err(refuse)? })
    }

    pub fn read_json(path: &Path) -> Result<Self, FileError> {
        Self::parse_json(path, &text::read(path, Self::MAX_JSON_MIB)?)
    }

    /// For JSON that is already in memory. Errors name `path`.
    pub fn parse_json(path: &Path, text: &str) -> Result<Self, FileError> {
        let mut source = serde_json::Deserializer::from_str(text);
        let tree = Tree::build(&mut source)
            .and_then(|tree| source.end().map(|()| tree))
            .map_err(|error| FileError::new(path, format!("it cannot be read as JSON: {error}")))?;
        Ok(Self { path: path.into(), tree })
    }

    pub fn root(&self) -> Field<'_> {
        Field { file: &self.path, name: String::new(), tree: &self.tree }
    }
}

/// One value of a [`Document`]. Numbers may be quoted, and `1` and `true` stand for each other.
#[derive(Debug, Clone)]
pub(crate) struct Field<'a> {
    file: &'a Path,
    /// Such as `cases[3].start`; empty for the root.
    name: String,
    tree: &'a Tree,
}

impl<'a> Field<'a> {
    /// A refusal that names the file and this field. `problem` goes on from the name: "is empty".
    pub fn error(&self, problem: impl Display) -> FileError {
        match self.name.as_str() {
            // The value of a command line's `-p` is read as a file of that name.
            "" if self.file.to_string_lossy().starts_with("-p ") => {
                FileError::new(self.file, format!("it {problem}"))
            }
            "" => FileError::new(self.file, format!("the file {problem}")),
            name => FileError::new(self.file, format!("`{name}` {problem}")),
        }
    }

    /// A refusal that quotes the value and says what it must be: "a number above 0".
    pub fn must_be(&self, expected: impl Display) -> FileError {
        match self.tree {
            Tree::Empty => self.error(format!("is empty; it must be {expected}")),
            _ => self.error(format!("is `{}`; it must be {expected}", excerpt(&self.flow_text()))),
        }
    }

    pub fn file(&self) -> &'a Path {
        self.file
    }

    pub fn is_table(&self) -> bool {
        matches!(self.tree, Tree::Table(_))
    }

    /// The entries of a table, in the file's order. An empty value is an empty table.
    pub fn entries(&self) -> Result<Vec<(&'a str, Field<'a>)>, FileError> {
        let entry = |(key, tree): &'a (String, Tree)| (key.as_str(), self.child(key, tree));
        Ok(self.table()?.iter().map(entry).collect())
    }

    /// The value of a key, unless it is absent or empty. A key with two values is refused.
    pub fn optional(&self, key: &str) -> Result<Option<Field<'a>>, FileError> {
        let mut values = self.table()?.iter().filter(|entry| entry.0 == key).map(|entry| &entry.1);
        let Some(tree) = values.next() else { return Ok(None) };
        let field = self.child(key, tree);
        if values.any(|other| other != tree) {
            return Err(field.error("is given twice, with different values; keep one"));
        }
        Ok((*tree != Tree::Empty).then_some(field))
    }

    /// The value of a key. `example` is a value that the refusal suggests.
    pub fn required(&self, key: &str, example: &str) -> Result<Field<'a>, FileError> {
        let missing = || {
            let mut keys = self.table().unwrap_or_default().iter().map(|entry| entry.0.as_str());
            let cure = match keys.find(|&own| key.len() > 4 && own != key && is_slip(own, key)) {
                Some(own) => format!("is `{}` a slip for it?", excerpt(own)),
                None => format!("add it, as in `{key}: {example}`"),
            };
            self.child(key, self.tree).error(format!("is missing; {cure}"))
        };
        self.optional(key)?.ok_or_else(missing)
    }

    /// Refuses any other key, and names the nearest of `keys`.
    pub fn allow_only(&self, keys: &[&str]) -> Result<(), FileError> {
        let Some((key, tree)) = self.table()?.iter().find(|entry| !keys.contains(&&*entry.0))
        else {
            return Ok(());
        };
        let shown = excerpt(key);
        let likeness = |real: &str| strsim::jaro_winkler(&shown, real);
        let nearest = keys.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        let nearest = nearest.copied().unwrap_or_default();
        Err(self.child(key, tree).error(format!("is not a known key; the nearest is `{nearest}`")))
    }

    /// The items of a list. An empty value is an empty list.
    pub fn items(&self) -> Result<Vec<Field<'a>>, FileError> {
        let item = |(index, tree)| Field {
            file: self.file,
            name: format!("{}[{index}]", self.name),
            tree,
        };
        match self.tree {
            Tree::List(items) => Ok(items.iter().enumerate().map(item).collect()),
            Tree::Empty => Ok(Vec::new()),
            _ => Err(self.must_be("a list")),
        }
    }

    pub fn text(&self) -> Result<&'a str, FileError> {
        match self.tree {
            Tree::Scalar(text) => Ok(text),
            _ => Err(self.must_be("a single value")),
        }
    }

    /// Any value as one line, such as `[1, 2]`.
    pub fn flow_text(&self) -> String {
        self.tree.to_string()
    }

    /// A finite number.
    pub fn number(&self) -> Result<f64, FileError> {
        let number = self.text().ok().and_then(parse_number);
        number.ok_or_else(|| self.must_be("a finite number, such as 1.5"))
    }

    /// In radians, to which `90deg` is converted.
    pub fn angle(&self) -> Result<f64, FileError> {
        let angle = self.text().ok().and_then(parse_angle);
        angle.ok_or_else(|| self.must_be("an angle, such as 1.57 or 90deg"))
    }

    /// A list of exactly `N` numbers. `form` names them, as in `[x, y]`; a `yaw` is an angle.
    pub fn numbers<const N: usize>(&self, form: &str) -> Result<[f64; N], FileError> {
        let items = self.items().ok().filter(|items| items.len() == N);
        let items = items.ok_or_else(|| self.must_be(format!("{N} numbers, {form}")))?;
        let mut numbers = [0.0; N];
        for ((number, item), name) in numbers.iter_mut().zip(items).zip(form.split(',')) {
            *number = if name.contains("yaw") { item.angle()? } else { item.number()? };
        }
        Ok(numbers)
    }

    pub fn pose(&self) -> Result<Pose, FileError> {
        let [x, y, yaw] = self.numbers("[x, y, yaw]")?;
        if let Some(doubt) = doubt_of_yaw(&self.items()?[2].flow_text()) {
            tracing::warn!("{}", self.error(format!("has {doubt}")));
        }
        Ok(Pose::new(x, y, yaw))
    }

    pub fn flag(&self) -> Result<bool, FileError> {
        match self.flow_text().trim().to_lowercase().as_str() {
            "true" | "yes" | "on" | "1" | "1.0" => Ok(true),
            "false" | "no" | "off" | "0" | "0.0" => Ok(false),
            _ => Err(self.must_be("true or false (1 or 0)")),
        }
    }

    /// A path, which is relative to the folder of the file that gives it.
    pub fn path(&self) -> Result<PathBuf, FileError> {
        match self.text()?.trim() {
            "" => Err(self.error("is empty; it must be the path of a file")),
            path => Ok(self.file.parent().unwrap_or(Path::new("")).join(path)),
        }
    }

    fn table(&self) -> Result<&'a [(String, Tree)], FileError> {
        match self.tree {
            Tree::Table(entries) => Ok(entries),
            Tree::Empty => Ok(&[]),
            _ => Err(self.must_be("a table of `key: value`")),
        }
    }

    fn child(&self, key: &str, tree: &'a Tree) -> Field<'a> {
        let dot = if self.name.is_empty() { "" } else { "." };
        Field { file: self.file, name: format!("{}{dot}{}", self.name, excerpt(key)), tree }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::scratch::{Scratch, assert_refused};

    #[test]
    fn documents_past_a_limit_are_refused() {
        let double = |level| format!("a{}: &a{0} [*a{level}, *a{level}]\n", level + 1);
        let aliases = format!("a0: &a0 x\n{}", (0..60).map(double).collect::<String>());
        let copies = format!("a: &a {}\nb: [{}]", "x".repeat(1 << 20), "*a, ".repeat(100));
        let scratch = Scratch::new();
        for (text, words) in [
            (aliases, "limit"),
            (copies, "limit of 64 MiB"),
            ("#".repeat((4 << 20) + 1), "limit of 4 MiB"),
            ("[".repeat(200_000), "128 deep"),
            ("? ".repeat(2_000_000), "limit of 250000 values"),
            ("[']', ".repeat(50_000), "128 deep"),
            ("- ".repeat(200), "limit"),
            ("&a [*a]".into(), "limit"),
            ("a: 1\n---\na: 2".into(), "several documents"),
            ("a: 1\0\0".into(), "not a text file"),
        ] {
            assert_refused(Document::read_yaml(&scratch.write("big", text)), &["big", words]);
        }
        assert_refused(Document::read_json(&scratch.write("j", "[".repeat(200))), &["limit"]);
    }

    #[test]
    fn a_refusal_is_one_short_line_whatever_the_file_holds() {
        for key in [r#""\0\e\L\uffff""#.into(), "k".repeat(1000)] {
            let error = Document::parse_yaml(Path::new("a\nb"), &format!("{key}: [<<: ]"));
            let message = error.unwrap_err().to_string();
            assert!(message.len() < 700 && !message.contains(char::is_control), "{message:?}");
            assert!(message.contains("`<<` takes a table"), "{message}");
        }
    }

    #[test]
    fn brackets_in_comments_and_quotes_are_not_nesting() {
        let text = "- '[' # {\n- \"\\\"[\"\n- [it's]\n".repeat(200);
        let document = Document::parse_yaml(Path::new(""), &text).unwrap();
        assert_eq!(document.root().items().unwrap().len(), 600);
    }
}
