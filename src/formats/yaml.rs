//! The only code that knows the YAML library.

use super::tree::Tree;

/// The error says what is wrong, and on which line.
pub(super) fn parse(text: &str) -> Result<Tree, String> {
    Tree::build(serde_yaml::Deserializer::from_str(text)).map_err(|error| error.to_string())
}
