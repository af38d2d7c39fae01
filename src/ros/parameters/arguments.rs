//! `--params-file` and `-p`. r2r's own reading skips sections under a namespace or a partial
//! wildcard without a word, which would leave the node planning for the default vehicle.

use std::path::Path;

use crate::formats::Document;
use crate::formats::parameter_file::{NODE, Section, apply_values, sections};
use crate::params::Parameters;
use crate::ros::process::NodeResult;

pub(super) const USE_SIM_TIME: &str = "use_sim_time";

/// All that a node is configured with.
#[derive(Debug, Clone, Default)]
pub(in crate::ros) struct Settings {
    pub parameters: Parameters,
    pub use_sim_time: bool,
}

/// The settings of the node with the full name `node`. Later arguments override earlier ones.
pub(in crate::ros) fn read_arguments(
    node: &str,
    arguments: impl Iterator<Item = String>,
) -> NodeResult<Settings> {
    let mut settings = Settings::default();
    settings.apply(node, arguments)?;
    Ok(settings)
}

impl Settings {
    pub fn apply(&mut self, node: &str, mut arguments: impl Iterator<Item = String>) -> NodeResult {
        while let Some(flag) = arguments.next() {
            let mut value = || arguments.next().unwrap_or_default();
            match flag.as_str() {
                "--params-file" => self.apply_file(node, Path::new(&value()))?,
                "-p" | "--param" => self.apply_rule(node, &value())?,
                _ => {}
            }
        }
        Ok(())
    }

    fn apply_file(&mut self, node: &str, path: &Path) -> NodeResult {
        let document = Document::read_yaml(path)?;
        let sections = sections(&document.root())?;
        let is_named = |section: &Section| addresses(&section.node, node) && !section.is_shared();
        // A renamed node takes the sections of its usual name, unless it has its own.
        let namespace = node.rsplit_once('/').unwrap_or_default().0;
        let name =
            if sections.iter().any(is_named) { node.into() } else { format!("{namespace}/{NODE}") };
        let ours = || sections.iter().filter(|section| addresses(&section.node, &name));
        if ours().next().is_none() {
            tracing::warn!("{} has no section for {node} or /**, and is ignored", path.display());
        }
        for section in ours() {
            apply_values(&section.values, section.name() != NODE, &mut self.parameters)?;
            if let Some((_, field)) = section.values.iter().find(|value| value.0 == USE_SIM_TIME) {
                self.use_sim_time = field.flag()?;
            }
        }
        Ok(())
    }

    /// `NAME:=VALUE` or `NODE:NAME:=VALUE`, where the value is YAML.
    fn apply_rule(&mut self, node: &str, rule: &str) -> NodeResult {
        let (name, value) = rule.split_once(":=").unwrap_or_default();
        let (target, name) = name.split_once(':').unwrap_or(("**", name));
        if !addresses(&format!("/{target}"), node) {
            return Ok(());
        }
        let document = Document::parse_yaml(Path::new(&format!("-p {name}")), value)?;
        if name == USE_SIM_TIME {
            self.use_sim_time = document.root().flag()?;
        }
        Ok(apply_values(&[(name.into(), document.root())], false, &mut self.parameters)?)
    }
}

/// ROS's wildcards; besides, a name without a namespace holds in every namespace.
fn addresses(pattern: &str, node: &str) -> bool {
    fn matches(pattern: &[&str], name: &[&str]) -> bool {
        match (pattern, name) {
            ([], []) => true,
            (["**", rest @ ..], _) => (0..=name.len()).any(|skip| matches(rest, &name[skip..])),
            ([head, rest @ ..], [first, others @ ..]) => {
                (*head == "*" || head == first) && matches(rest, others)
            }
            _ => false,
        }
    }
    let [mut pattern, name] =
        [pattern, node].map(|text| text.split('/').filter(|t| !t.is_empty()).collect::<Vec<_>>());
    pattern.dedup_by(|a, b| *a == "**" && *b == "**");
    matches(&pattern, &name) || pattern.len() == 1 && pattern.last() == name.last()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sections_address_nodes_by_name_namespace_and_wildcard() {
        for pattern in ["/**", "/**/cusp", "/*/*/cusp", "/site/**", "/site/car/cusp", "/cusp"] {
            assert!(addresses(pattern, "/site/car/cusp"), "{pattern}");
        }
        for pattern in ["/*", "/*/cusp", "/site/van/cusp", "/car/cusp", "/**/other", ""] {
            assert!(!addresses(pattern, "/site/car/cusp"), "{pattern}");
        }
    }

    #[test]
    fn each_vehicle_reads_its_own_section_and_later_arguments_win() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let yaml = "/**: {ros__parameters: {use_sim_time: true, time_limit: 2}}\n\
            car: {cusp_planner: {ros__parameters: {vehicle: {width: 1.5}}}}\n\
            /van/cusp_planner: {ros__parameters: {vehicle.width: 2.5}}";
        std::fs::write(&file, yaml).unwrap();
        let path = file.path().to_str().unwrap();
        let arguments =
            ["--params-file", path, "-p", "time_limit:=3", "-p", "other:planner:='rrt'"];
        for (node, width) in [("/car/cusp_planner", 1.5), ("/van/planner_server", 2.5), ("/x", 1.8)]
        {
            let settings = read_arguments(node, arguments.into_iter().map(String::from)).unwrap();
            let Parameters { vehicle, time_limit, planner, .. } = settings.parameters;
            assert_eq!((vehicle.width, time_limit, planner.name()), (width, 3.0, "hybrid_astar"));
            assert!(settings.use_sim_time);
        }
    }
}
