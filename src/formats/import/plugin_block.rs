//! The block of Cusp's planner plugin, where that still holds Smac's parameters.

use std::path::Path;

use super::conversion::Conversion;
use super::own;
use super::smac::{self, RADIUS, Smac};
use super::source::Source;
use crate::formats::parameter_file::Section;
use crate::formats::text::one_line;
use crate::formats::{Document, FileError};

pub(crate) use smac::is_name as is_smac_name;

/// What Smac's names in a plugin's block mean.
#[derive(Debug)]
pub(crate) struct SmacBlock {
    /// Cusp's names, with their values. None of them is in the block itself.
    pub values: Vec<(String, String)>,
    /// One line on what was taken and what has no meaning here. It is empty if nothing is Smac's.
    pub summary: String,
}

impl SmacBlock {
    /// From all the names and values of a block, on a costmap with cells of `resolution` metres.
    pub fn read(given: &[(&str, &str)], resolution: f64) -> Result<Self, FileError> {
        let table = given.iter().map(|&(name, value)| (name.to_owned(), value.into()));
        let text = serde_json::Value::Object(table.collect()).to_string();
        let document = Document::parse_json(Path::new("Smac's parameters"), &text)?;
        let fields = document.root().entries()?.into_iter();
        let values = fields.map(|(name, field)| (name.to_owned(), field)).collect();
        let mut source = Source::default();
        source.add("plugin", &Section { node: "/plugin".into(), values });
        let block = source.node("plugin");
        let mut out = Conversion::default();
        let smac = Smac::behind_own_plugin(block);
        match smac {
            Some(smac) => smac.convert(block, resolution, &mut out)?,
            // A planner's defaults mean nothing to the controller.
            None if given.contains(&("plugin", own::CONTROLLER)) => {
                smac::turning_radius(block, &mut out)?;
            }
            None => smac::convert_own_block(block, &mut out)?,
        }
        if smac == Some(Smac::Hybrid) && !smac::has_radius(block) {
            out.doubt(format!(
                "Smac's default turning radius is too tight for most vehicles and is not taken; set \
                 `minimum_turning_radius` or `{RADIUS}`"
            ));
        }

        let mut values = Vec::new();
        let mut taken = Vec::new();
        for origin in out.origins.iter().filter(|origin| block.peek(&origin.name).is_none()) {
            let value = out.parameters.get(&origin.name).unwrap_or_default();
            taken.push(format!("{} = {value} ({})", origin.name, origin.text));
            values.push((origin.name.clone(), value));
        }
        let unused: Vec<&str> =
            block.names().filter(|name| is_smac_name(name) && !block.is_used(name)).collect();
        let mut parts = Vec::new();
        if !taken.is_empty() {
            parts.push(format!("taken from Smac's parameters: {}", taken.join(", ")));
        }
        if !unused.is_empty() {
            parts.push(format!("without a meaning in Cusp: {}", unused.join(", ")));
        }
        parts.extend(out.doubts);
        Ok(Self { values, summary: one_line(&parts.join("; ")) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::scratch::assert_refused;

    fn value(given: &[(&str, &str)], name: &str) -> Option<String> {
        let values = SmacBlock::read(given, 0.05).unwrap().values;
        values.into_iter().find(|(own, _)| own == name).map(|(_, value)| value)
    }

    #[test]
    fn a_robot_that_drove_only_forward_still_does() {
        let radius = ("minimum_turning_radius", "2");
        let reverses = |given: &[(&str, &str)]| value(given, "allow_reverse");
        assert_eq!(reverses(&[radius, ("motion_model_for_search", "DUBIN")]).unwrap(), "false");
        assert_eq!(reverses(&[("plugin", "cusp_planner::Planner"), radius]).unwrap(), "false");
        assert_eq!(reverses(&[("tolerance", "0.1"), ("vehicle.margin", "0.1")]).unwrap(), "false");
        assert_eq!(reverses(&[("motion_model_for_search", "REEDS_SHEPP")]).unwrap(), "true");
        assert_eq!(reverses(&[("allow_reverse_expansion", "true")]).unwrap(), "true");
    }

    #[test]
    fn a_block_that_was_written_for_cusp_keeps_its_defaults() {
        let block = SmacBlock::read(&[("vehicle.min_turning_radius", "2")], 0.05).unwrap();
        assert!(block.values.is_empty() && block.summary.is_empty(), "{block:?}");
        let given = [("minimum_turning_radius", "2"), ("vehicle.margin", "0.1")];
        let radius = ("vehicle.min_turning_radius".into(), "2.0".into());
        assert_eq!(SmacBlock::read(&given, 0.05).unwrap().values, [radius]);
    }

    #[test]
    fn cusps_own_names_win_and_one_line_tells_the_rest() {
        let given = [
            ("tolerance", "0.5"),
            ("minimum_turning_radius", "2"),
            ("max_planning_time", "2"),
            ("time_limit", "1"),
            ("smoother.w_data", "0.2"),
            ("max_iterations", "1000"),
        ];
        assert_eq!(value(&given, "time_limit"), None);
        assert_eq!(value(&given, "goal.position_tolerance"), None);
        assert_eq!(value(&given, "map.allow_unknown").unwrap(), "true");
        let summary = SmacBlock::read(&given, 0.05).unwrap().summary;
        assert!(summary.contains("goal.fallback_tolerance = 0.5 (tolerance)"), "{summary}");
        assert!(summary.ends_with("in Cusp: max_iterations, smoother.w_data"), "{summary}");
        assert_refused(SmacBlock::read(&[("tolerance", "far")], 0.05), &["`tolerance`", "far"]);
    }

    fn summary(given: &[(&str, &str)]) -> String {
        SmacBlock::read(given, 0.05).unwrap().summary
    }

    #[test]
    fn the_log_says_when_cusps_defaults_let_the_vehicle_reverse() {
        let radius = ("minimum_turning_radius", "2");
        let margin = ("vehicle.margin", "0.1");
        let line = summary(&[radius, margin]);
        for words in ["MAY REVERSE", "allow_reverse = true", "map.allow_unknown = false", "DUBIN"] {
            assert!(line.contains(words), "{line}");
        }
        assert!(!summary(&[radius, ("allow_reverse", "false")]).contains("REVERSE"));
        assert!(!summary(&[radius, margin, ("plugin", own::CONTROLLER)]).contains("defaults"));
    }

    #[test]
    fn without_a_radius_the_log_asks_for_one_and_promises_nothing() {
        assert!(summary(&[("tolerance", "0.1")]).contains("set `minimum_turning_radius`"));
        for lattice in [("lattice_filepath", "/gone.json"), ("rotation_penalty", "5")] {
            let line = summary(&[lattice]);
            assert!(line.contains(RADIUS) && !line.contains("will generate"), "{line}");
            assert!(summary(&[lattice, (RADIUS, "2")]).contains("will generate"));
        }
    }
}
