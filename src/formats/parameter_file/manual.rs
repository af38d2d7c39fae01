//! Holds config/planner.yaml and the table in docs/parameters.md to the declarations.
//!
//! `CUSP_REWRITE=1 cargo test --lib manual` writes them anew.

use std::fmt::Write;

use crate::params::{Parameters, Value};

const TABLE_HEAD: &str = "| name | default | range | meaning |\n|---|---|---|---|\n";

fn literal(value: &Value) -> String {
    if let Value::Text(text) = value { format!("{text:?}") } else { value.to_string() }
}

fn path(file: &str) -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(file)
}

#[track_caller]
fn check(file: &str, expected: &str) {
    if std::env::var_os("CUSP_REWRITE").is_some() {
        std::fs::write(path(file), expected).unwrap();
    }
    let actual = std::fs::read_to_string(path(file)).unwrap();
    assert!(actual == expected, "{file} is out of date: CUSP_REWRITE=1 cargo test --lib manual");
}

#[test]
fn the_table_lists_every_parameter_as_it_is_declared() {
    let page = std::fs::read_to_string(path("docs/parameters.md")).unwrap();
    let mut expected = page.split_once(TABLE_HEAD).unwrap().0.to_owned() + TABLE_HEAD;
    for entry in Parameters::default().describe() {
        let bound = |value: &f64| (value * 1e4).round() / 1e4;
        let range =
            entry.range.map(|range| format!("{} to {}", bound(range.start()), bound(range.end())));
        let value = literal(&entry.value);
        let range = range.unwrap_or_default();
        writeln!(expected, "| `{}` | `{value}` | {range} | {} |", entry.name, entry.help).unwrap();
    }
    check("docs/parameters.md", &expected);
}

#[test]
fn the_parameter_file_has_every_default_with_its_description() {
    let head = "# Every parameter at its default. Most users change only `vehicle` and `limits`.\n";
    let file = super::to_yaml(&Parameters::default(), |entry| Some(entry.help.to_owned()));
    check("config/planner.yaml", &(head.to_owned() + &file));
}
