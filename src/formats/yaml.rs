//! The only code that knows the YAML library.

use super::tree::Tree;

/// The library refuses more as well, but only after a scan that is quadratic in the depth.
const MAX_DEPTH: usize = 128;

/// The error says what is wrong, and on which line.
pub(super) fn parse(text: &str) -> Result<Tree, String> {
    let text = without_directives(text);
    if let Some(line) = first_too_deep(&text) {
        return Err(format!("brackets are nested more than {MAX_DEPTH} deep at line {line}"));
    }
    let mut trees = serde_yaml::Deserializer::from_str(&text).map(Tree::build);
    let tree = trees.next().unwrap_or(Ok(Tree::Empty)).map_err(|error| explain(&error, &text))?;
    for further in trees {
        if further.map_err(|error| explain(&error, &text))? != Tree::Empty {
            return Err("it holds several documents; remove the `---` between them".into());
        }
    }
    Ok(tree)
}

/// Directives become comments. None is needed, and OpenCV's `%YAML:1.0` is not even valid.
fn without_directives(text: &str) -> String {
    let text = text.replace("\n%", "\n#");
    text.strip_prefix('%').map(|rest| format!("#{rest}")).unwrap_or(text)
}

/// The line on which brackets go too deep. Those in comments and quotes do not count.
fn first_too_deep(text: &str) -> Option<usize> {
    let mut depth = 0_usize;
    for (index, line) in text.lines().enumerate() {
        let (mut quote, mut previous) = (None, ' ');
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
    } else if line.contains('\\') && line.contains('"') {
        "; put a path with backslashes in single quotes"
    } else if message.contains("mapping values") || message.contains("expected ':'") {
        "; check the indentation, and that a space follows each colon"
    } else {
        ""
    };
    format!("{message}{cure}")
}
