//! `--params-file` and `-p`. r2r's own reading skips sections under a namespace or a partial
//! wildcard without a word, which would leave the node planning for the default vehicle.

use std::path::Path;

use crate::formats::parameter_file::{NODE, Section, apply_values, sections};
use crate::formats::{Document, Field};
use crate::params::{ParameterError, Parameters};
use crate::ros::process::NodeResult;

pub(super) const USE_SIM_TIME: &str = "use_sim_time";
/// The parameters under `vehicle.` without which the node plans for the default car.
const SIZES: [&str; 6] =
    ["wheelbase", "front_overhang", "rear_overhang", "width", "min_turning_radius", "footprint"];

/// All that a node is configured with.
#[derive(Debug, Clone, Default)]
pub(in crate::ros) struct Settings {
    pub parameters: Parameters,
    pub use_sim_time: bool,
    /// Whether any of [`SIZES`] was given.
    pub has_size: bool,
    /// What is addressed to the planner holds for this node too.
    pub shares_planners: bool,
    /// What this node asks of its parameters beyond their ranges.
    pub own_check: Option<Check>,
}

type Check = fn(&Parameters) -> Result<(), ParameterError>;

/// The settings of the node with the full name `node`. Later arguments override earlier ones.
pub(in crate::ros) fn read_arguments(
    node: &str,
    arguments: impl Iterator<Item = String>,
) -> NodeResult<Settings> {
    let mut settings = Settings::default();
    settings.apply(node, arguments)?;
    settings.parameters.check_vehicle()?;
    Ok(settings)
}

/// The same for a node that must know the planner's vehicle, and so reads the planner's values too.
pub(in crate::ros) fn read_with_planners(
    node: &str,
    arguments: impl Iterator<Item = String>,
) -> NodeResult<Settings> {
    let mut settings = Settings { shares_planners: true, ..Settings::default() };
    settings.apply(node, arguments)?;
    settings.parameters.check_vehicle()?;
    Ok(settings)
}

/// The planner's usual name, in the namespace of `node`.
fn planner_beside(node: &str) -> String {
    format!("{}/{NODE}", node.rsplit_once('/').unwrap_or_default().0)
}

impl Settings {
    pub fn apply(&mut self, node: &str, arguments: impl Iterator<Item = String>) -> NodeResult {
        let arguments = Arguments::read(node, self.shares_planners, arguments)?;
        arguments.values()?.iter().try_for_each(|values| self.set(values))
    }

    /// Fails for values that do not go together, or that this node cannot work with.
    pub fn check(&self, parameters: &Parameters) -> Result<(), ParameterError> {
        parameters.check_vehicle()?;
        self.own_check.map_or(Ok(()), |check| check(parameters))
    }

    pub fn set(&mut self, Values { named, is_shared }: &Values) -> NodeResult {
        apply_values(named, *is_shared, &mut self.parameters)?;
        // A copy of config/planner.yaml names every size, and has given none until it is edited.
        let defaults = Parameters::default();
        let is_template =
            named.len() >= defaults.describe().len() && self.parameters.vehicle == defaults.vehicle;
        self.has_size |= !is_template && named.iter().any(|(name, _)| is_size(name));
        if let Some((_, field)) = named.iter().find(|(name, _)| name == USE_SIM_TIME) {
            self.use_sim_time = field.flag()?;
        }
        Ok(())
    }
}

/// The parameter files of a command line, and those of its `-p` that address one node.
pub(in crate::ros) struct Arguments {
    node: String,
    shares_planners: bool,
    given: Vec<Given>,
}

enum Given {
    File(Document),
    Rule { name: String, value: Document, is_shared: bool },
}

/// What one section of a file, or one `-p`, gives a node.
pub(in crate::ros) struct Values<'a> {
    pub named: Vec<(String, Field<'a>)>,
    /// Whether they may be meant for other nodes too.
    pub is_shared: bool,
}

impl Arguments {
    /// See [`Settings::shares_planners`].
    pub fn read(
        node: &str,
        shares_planners: bool,
        mut words: impl Iterator<Item = String>,
    ) -> NodeResult<Self> {
        let mut arguments = Self { node: node.into(), shares_planners, given: Vec::new() };
        while let Some(flag) = words.next() {
            let mut value = || words.next().unwrap_or_default();
            let given = match flag.as_str() {
                "--params-file" => Some(Given::File(Document::read_yaml(Path::new(&value()))?)),
                "-p" | "--param" => arguments.rule(&value())?,
                _ => None,
            };
            arguments.given.extend(given);
        }
        Ok(arguments)
    }

    /// In the order of the command line.
    pub fn values(&self) -> NodeResult<Vec<Values<'_>>> {
        let mut all = Vec::new();
        for given in &self.given {
            match given {
                Given::File(document) => all.extend(self.values_in(document)?),
                Given::Rule { name, value, is_shared } => {
                    all.push(Values {
                        named: vec![(name.clone(), value.root())],
                        is_shared: *is_shared,
                    });
                }
            }
        }
        Ok(all)
    }

    fn values_in<'a>(&self, file: &'a Document) -> NodeResult<Vec<Values<'a>>> {
        let node = &self.node;
        let mut sections = sections(&file.root())?;
        let is_named = |section: &Section| addresses(&section.node, node) && !section.is_shared();
        // A renamed node takes the sections of its usual name, unless it has its own.
        let has_own = sections.iter().any(is_named);
        let planner = planner_beside(node);
        let takes_planners = self.shares_planners || !has_own;
        sections.retain(|section| {
            has_own && addresses(&section.node, node)
                || takes_planners && addresses(&section.node, &planner)
        });
        if sections.is_empty() {
            let path = file.root().file().display();
            tracing::warn!("{path} has no section for {node} or /**, and is ignored");
        }
        let values = |section: Section<'a>| Values {
            is_shared: section.name() != NODE,
            named: section.values,
        };
        Ok(sections.into_iter().map(values).collect())
    }

    /// `NAME:=VALUE` or `NODE:NAME:=VALUE`, where the value is YAML. `None` if it is for another node.
    fn rule(&self, rule: &str) -> NodeResult<Option<Given>> {
        let (name, value) = rule.split_once(":=").unwrap_or_default();
        let (target, name) = name.split_once(':').unwrap_or(("**", name));
        let is_for = |node: &str| addresses(&format!("/{target}"), node);
        if !(is_for(&self.node) || self.shares_planners && is_for(&planner_beside(&self.node))) {
            return Ok(None);
        }
        // Launch files give some values to all their nodes. A size without its group was meant for us.
        let is_shared = target.ends_with('*') && !SIZES.contains(&name);
        let source = format!("-p {name}");
        let value = match Document::parse_yaml(Path::new(&source), value) {
            // What rcl has taken for text need not be YAML.
            Err(_) if is_shared => Document::parse_yaml(Path::new(&source), &format!("{value:?}"))?,
            parsed => parsed?,
        };
        Ok(Some(Given::Rule { name: name.into(), value, is_shared }))
    }
}

pub(super) fn is_size(name: &str) -> bool {
    name.strip_prefix("vehicle.").is_some_and(|size| SIZES.contains(&size))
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

    fn with_rule(rule: &str) -> NodeResult<Settings> {
        read_arguments("/cusp_planner", ["-p", rule].into_iter().map(String::from))
    }

    #[test]
    fn a_value_for_all_nodes_is_refused_only_if_it_resembles_one_of_ours() {
        for rule in ["autostart:=true", "bond.timeout:=4.0", "other:vehicle.widht:=1", "a:=b: c: d"]
        {
            assert_eq!(with_rule(rule).unwrap().parameters, Parameters::default(), "{rule}");
        }
        for rule in
            ["vehicle.widht:=1", "time_limt:=1", "wheelbase:=2", "cusp_planner:autostart:=true"]
        {
            assert!(with_rule(rule).unwrap_err().to_string().contains("nearest"), "{rule}");
        }
    }

    #[test]
    fn a_size_is_given_by_naming_it_but_not_by_the_unedited_template() {
        assert!(with_rule("vehicle.width:=1.8").unwrap().has_size);
        assert!(!with_rule("vehicle.margin:=0.2").unwrap().has_size);
        for (file, has_size) in [("planner.yaml", false), ("vehicles/car.yaml", true)] {
            let path = format!("{}/config/{file}", env!("CARGO_MANIFEST_DIR"));
            let settings =
                read_arguments("/cusp_planner", ["--params-file".into(), path].into_iter());
            assert_eq!(settings.unwrap().has_size, has_size, "{file}");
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
