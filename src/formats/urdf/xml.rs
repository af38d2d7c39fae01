//! The XML of a URDF or a COLLADA file, read so that each refusal names its line.

use std::path::Path;

use roxmltree::{Document, Node, ParsingOptions};

use crate::formats::FileError;
use crate::formats::text::excerpt;

/// A large robot has some thousands.
const MAX_NODES: u32 = 250_000;
/// The XML parser recurses, and a URDF needs six levels.
pub(super) const MAX_DEPTH: usize = 128;

pub(super) fn parse<'x>(path: &Path, text: &'x str) -> Result<Document<'x>, FileError> {
    if nesting(text) > MAX_DEPTH {
        let problem = format!("its elements are nested more than {MAX_DEPTH} deep");
        return Err(FileError::new(path, problem));
    }
    let options = ParsingOptions { nodes_limit: MAX_NODES, ..ParsingOptions::default() };
    Document::parse_with_options(text.trim_start(), options)
        .map_err(|error| FileError::new(path, format!("it cannot be read as XML: {error}")))
}

/// No less than the depth of the deepest element.
fn nesting(text: &str) -> usize {
    let depths = text.split('<').skip(1).scan(0usize, |depth, rest| {
        let tag = rest.split_once('>').map_or(rest, |(tag, _)| tag);
        // A quote that is still open hides the tag's end.
        let is_empty =
            tag.ends_with('/') && ['"', '\''].iter().all(|q| tag.matches(*q).count() % 2 == 0);
        match tag.chars().next() {
            Some('/') => *depth = depth.saturating_sub(1),
            Some('!' | '?') => {}
            _ => *depth += usize::from(!is_empty),
        }
        Some(*depth)
    });
    depths.max().unwrap_or(0)
}

pub(super) fn children<'a, 'x>(
    node: Node<'a, 'x>,
    name: &'static str,
) -> impl Iterator<Item = Node<'a, 'x>> {
    node.children().filter(move |child| child.has_tag_name(name))
}

/// Reads elements, and names the file and the line of one that is wrong.
pub(super) struct Reader<'p>(pub &'p Path);

impl Reader<'_> {
    pub fn error(&self, node: Node, problem: &str) -> FileError {
        let line = node.document().text_pos_at(node.range().start).row;
        FileError::new(
            self.0,
            format!("<{}> at line {line} {problem}", excerpt(node.tag_name().name())),
        )
    }

    pub fn text<'a>(&self, node: Node<'a, '_>, key: &str) -> Result<&'a str, FileError> {
        node.attribute(key).ok_or_else(|| self.error(node, &format!("lacks `{key}`; add it")))
    }

    pub fn link_of<'a>(
        &self,
        joint: Node<'a, '_>,
        end: &'static str,
    ) -> Result<&'a str, FileError> {
        let missing = || self.error(joint, &format!("lacks its <{end}>; add it"));
        self.text(children(joint, end).next().ok_or_else(missing)?, "link")
    }

    /// `None` where the element or the attribute is absent.
    pub fn numbers<const N: usize>(
        &self,
        node: Option<Node>,
        key: &str,
    ) -> Result<Option<[f64; N]>, FileError> {
        let Some((node, text)) = node.and_then(|node| Some((node, node.attribute(key)?))) else {
            return Ok(None);
        };
        let number = |word: &str| word.parse().ok().filter(|number: &f64| number.is_finite());
        let numbers = text.split_whitespace().map(number).collect::<Option<Vec<f64>>>();
        numbers.and_then(|numbers| numbers.try_into().ok()).map(Some).ok_or_else(|| {
            let cure = if text.contains('$') {
                "expand it first: xacro FILE > vehicle.urdf".into()
            } else {
                format!("it must be finite numbers, {N} in all")
            };
            self.error(node, &format!("has {key}=\"{}\"; {cure}", excerpt(text)))
        })
    }

    pub fn size<const N: usize>(&self, node: Node, key: &str) -> Result<[f64; N], FileError> {
        self.text(node, key)?;
        Ok(self.numbers(Some(node), key)?.unwrap_or([0.0; N]))
    }
}
