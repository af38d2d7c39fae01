//! The only code that knows the YAML library.

use super::tree::Tree;

/// The library refuses more as well, but only after a scan that is quadratic in the depth.
const MAX_DEPTH: usize = 128;
/// The library holds several hundred bytes for each value before it hands over the first.
const MAX_VALUES: usize = 250_000;

#[derive(Debug, thiserror::Error)]
pub(super) enum YamlError {
    #[error("it is over the limit of {MAX_VALUES} values; is it the right file?")]
    TooManyValues,
    #[error("brackets are nested more than {MAX_DEPTH} deep at line {0}")]
    TooDeep(usize),
    #[error("it holds several documents; remove the `---` between them")]
    SeveralDocuments,
    /// What is wrong, and on which line.
    #[error("{0}")]
    Syntax(String),
}

pub(super) fn parse(text: &str) -> Result<Tree, YamlError> {
    // Text copied from a web page has no-break spaces.
    let text = without_directives(text).replace('\u{a0}', " ");
    if count_marks(&text) > MAX_VALUES {
        return Err(YamlError::TooManyValues);
    }
    if let Some(line) = first_too_deep(&text) {
        return Err(YamlError::TooDeep(line));
    }
    let syntax = |error| YamlError::Syntax(explain(&error, &text));
    let mut trees = serde_yaml::Deserializer::from_str(&text).map(Tree::build);
    let tree = trees.next().unwrap_or(Ok(Tree::Empty)).map_err(syntax)?;
    for further in trees {
        if further.map_err(syntax)? != Tree::Empty {
            return Err(YamlError::SeveralDocuments);
        }
    }
    Ok(tree)
}

/// Directives become comments. None is needed, and OpenCV's `%YAML:1.0` is not even valid.
fn without_directives(text: &str) -> String {
    let text = text.replace("\n%", "\n#");
    text.strip_prefix('%').map(|rest| format!("#{rest}")).unwrap_or(text)
}

/// The marks that can begin a value.
fn count_marks(text: &str) -> usize {
    let is_mark = |pair: &&[u8]| match pair {
        [b'-', next] => next.is_ascii_whitespace(),
        _ => b",:?[{".contains(&pair[0]),
    };
    text.as_bytes().windows(2).filter(is_mark).count()
}

/// The line on which brackets go too deep. Those in comments and quotes do not count.
fn first_too_deep(text: &str) -> Option<usize> {
    let mut depth = 0_usize;
    for (index, line) in text.lines().enumerate() {
        let mut quote = None;
        let mut previous = ' ';
        for letter in line.chars() {
            match (quote, letter) {
                (Some(open), _) if letter == open && previous != '\\' => quote = None,
                (Some(_), _) => {}
                (None, '"' | '\'') if " \t[{,:".contains(previous) => quote = Some(letter),
                (None, '#') if previous.is_whitespace() => break,
                (None, '[' | '{') if depth == MAX_DEPTH => return Some(index + 1),
                (None, '[' | '{') => depth += 1,
                (None, ']' | '}') => depth = depth.saturating_sub(1),
                _ => {}
            }
            previous = letter;
        }
    }
    None
}

/// Adds the cure for the slips that people make by hand.
fn explain(error: &serde_yaml::Error, text: &str) -> String {
    let message = error.to_string();
    let line = error.location().and_then(|at| text.lines().nth(at.line().saturating_sub(1)));
    let line = line.unwrap_or_default();
    let cure = if line.trim_start_matches(' ').starts_with('\t') {
        "; indent with spaces, not tabs"
    } else if text.contains("```") {
        "; remove the lines of ```"
    } else if line.contains('\\') && line.contains('"') {
        "; put a path with backslashes in single quotes"
    } else if message.contains("mapping values") || message.contains("expected ':'") {
        "; check the indentation, and that a space follows each colon"
    } else {
        ""
    };
    format!("{message}{cure}")
}
