//! A module uses only those above it in lib.rs, and each heavy library stays in its own module.

use std::fs;
use std::path::{Path, PathBuf};

/// A library, and the folders or files under src/ that may use it.
const OWNERS: [(&str, &[&str]); 10] = [
    ("clap", &["cli"]),
    ("numpy", &["python"]),
    ("pyo3", &["python"]),
    ("r2r", &["ros"]),
    ("tokio", &["ros"]),
    ("serde_yaml", &["formats/yaml.rs"]),
    ("rusqlite", &["formats/bag"]),
    ("mcap", &["formats/bag"]),
    ("tiny_skia", &["render"]),
    ("std::fs", &["formats", "cli", "ros"]),
];
/// Modules that are above another and still unknown to it.
const STRANGERS: [(&str, &str); 10] = [
    ("params", "vehicle"),
    ("control", "map"),
    ("control", "cost"),
    ("map", "cost"),
    ("ros", "cli"),
    ("ffi", "cli"),
    ("ffi", "ros"),
    ("python", "cli"),
    ("python", "ros"),
    ("python", "ffi"),
];
/// Folders whose mod.rs declares its modules in the order of their dependencies.
const ORDERED_FOLDERS: [&str; 10] = [
    "route",
    "control",
    "collision_monitor",
    "follower",
    "pipeline",
    "drive",
    "repeated",
    "navigator",
    "sensors",
    "python",
];

fn source_root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

/// The modules that a file declares, in its order.
fn declared(file: &Path) -> Vec<String> {
    let text = fs::read_to_string(file).unwrap();
    let names = text.lines().filter_map(|line| line.split_once("mod ")?.1.strip_suffix(';'));
    names.map(str::to_owned).collect()
}

/// Each file that is no test, with its code: no comments, and no tests at its end.
fn sources(folder: &Path) -> Vec<(PathBuf, String)> {
    let mut all = Vec::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let parent = fs::read_to_string(folder.join("mod.rs"))
            .or_else(|_| fs::read_to_string(folder.with_extension("rs")))
            .unwrap_or_default();
        let lines: Vec<&str> = parent.lines().collect();
        let is_test = lines.windows(2).any(|pair| {
            let is_for_tests =
                ["#[cfg(test)]", "#[cfg(all(test,"].iter().any(|it| pair[0].starts_with(it));
            is_for_tests && pair[1].ends_with(&format!("mod {name};"))
        });
        if path.is_dir() && !is_test {
            all.extend(sources(&path));
        } else if path.extension().is_some_and(|ending| ending == "rs") && !is_test {
            let text = fs::read_to_string(&path).unwrap();
            let lines = text.lines().take_while(|line| !line.ends_with("mod tests {"));
            let code: Vec<&str> =
                lines.filter(|line| !line.trim_start().starts_with("//")).collect();
            all.push((path, code.join("\n")));
        }
    }
    all
}

/// Each use of one of `order` by a file under an earlier one. `prefix` is the path that leads to them.
fn upward_uses(folder: &Path, order: &[String], prefix: &str) -> Vec<String> {
    let mut faults = Vec::new();
    for (rank, module) in order.iter().enumerate().filter(|(_, name)| folder.join(name).is_dir()) {
        let is_stranger = |other: &&String| STRANGERS.contains(&(module, other));
        for (path, code) in sources(&folder.join(module)) {
            let forbidden = order[rank + 1..].iter().chain(order.iter().filter(is_stranger));
            let used = forbidden.filter(|other| code.contains(&format!("{prefix}{other}::")));
            faults.extend(used.map(|other| format!("{} uses {other}", path.display())));
        }
    }
    faults
}

/// What the code of a file takes from the module `depth` levels above it: the word after that many `super::`.
fn taken_from_ancestor(code: &str, depth: usize) -> Vec<&str> {
    let mut words = Vec::new();
    let mut rest = code;
    while let Some(start) = rest.find("super::") {
        let path = &rest[start..];
        rest = path.trim_start_matches("super::");
        let levels = (path.len() - rest.len()) / "super::".len();
        if levels == depth {
            let end = rest.find([':', ';', '(', ',', ' ']).unwrap_or(rest.len());
            words.push(&rest[..end]);
        }
    }
    words
}

/// Each import by which a file of a folder under src/ reaches anything else of that folder than a
/// module that comes before its own in `order`. A re-export of the folder's mod.rs is no module.
fn sibling_faults(name: &str, order: &[String]) -> Vec<String> {
    let folder = source_root().join(name);
    let own_path = format!("crate::{}::", name.replace('/', "::"));
    let mut faults = Vec::new();
    for (path, code) in sources(&folder) {
        let file = path.strip_prefix(&folder).unwrap().with_extension("");
        let modules: Vec<_> = file.iter().filter(|part| *part != "mod").collect();
        let Some(&module) = modules.first() else { continue };
        let rank = order.iter().position(|other| module == other.as_str()).unwrap();
        for word in taken_from_ancestor(&code, modules.len()) {
            if !order[..rank].iter().any(|above| above == word) {
                faults.push(format!("{} uses super::{word}", path.display()));
            }
        }
        if code.contains(&own_path) {
            faults.push(format!("{} uses {own_path}", path.display()));
        }
    }
    faults
}

#[test]
fn each_file_of_an_ordered_folder_uses_only_the_siblings_above_it() {
    for name in ORDERED_FOLDERS {
        let mut order = declared(&source_root().join(name).join("mod.rs"));
        assert_eq!(sibling_faults(name, &order), [""; 0]);

        // The same check must fail for the opposite order.
        order.reverse();
        assert!(!sibling_faults(name, &order).is_empty(), "{name}");
    }
}

#[test]
fn a_re_export_is_not_taken_for_a_sibling() {
    let code = "use super::history::Sent; use super::{Tracker, lateral}; use super::*;
                use super::super::profile::Knot; pub(super) fn f() { super::low_pass(x) }";
    assert_eq!(taken_from_ancestor(code, 1), ["history", "{Tracker", "*", "low_pass"]);
    assert_eq!(taken_from_ancestor(code, 2), ["profile"]);
}

#[test]
fn each_module_uses_only_those_above_it() {
    let root = source_root();
    let order = declared(&root.join("lib.rs"));
    assert_eq!(upward_uses(&root, &order, "crate::"), [""; 0]);
    let planners = declared(&root.join("planners/mod.rs"));
    assert_eq!(upward_uses(&root.join("planners"), &planners, "crate::planners::"), [""; 0]);

    // The same check must fail for the opposite order.
    let reversed: Vec<String> = order.into_iter().rev().collect();
    assert!(upward_uses(&root, &reversed, "crate::").len() > 100);
}

#[test]
fn no_import_hides_its_module() {
    for (path, code) in sources(&source_root()) {
        let after_crate = code.split("crate::").skip(1).filter_map(|rest| rest.chars().next());
        assert!(after_crate.clone().all(char::is_lowercase), "{}: name the module", path.display());
    }
}

#[test]
fn each_heavy_library_stays_with_its_owner() {
    let root = source_root();
    let sources = sources(&root);
    for (library, owners) in OWNERS {
        let users: Vec<_> =
            sources.iter().filter(|(_, code)| code.contains(&format!("{library}::"))).collect();
        assert!(!users.is_empty(), "nothing uses {library}");
        for (path, _) in users {
            let is_owner = owners.iter().any(|owner| path.starts_with(root.join(owner)));
            assert!(is_owner, "{} uses {library}", path.display());
        }
    }
}
