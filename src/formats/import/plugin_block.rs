//! The block of Cusp's planner plugin, where that still holds Smac's parameters.

use std::path::Path;

use super::conversion::Conversion;
use super::smac::{self, Smac};
use super::source::Source;
use crate::formats::parameter_file::sections;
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
        let text = serde_json::json!({"ros__parameters": serde_json::Map::from_iter(table)});
        let document = Document::parse_json(Path::new("Smac's parameters"), &text.to_string())?;
        let mut source = Source::default();
        sections(&document.root())?.iter().for_each(|section| source.add("plugin", section));
        let (block, mut out) = (source.node("plugin"), Conversion::default());
        match Smac::behind_own_plugin(block) {
            Some(smac) => smac.convert(block, resolution, &mut out)?,
            None => smac::turning_radius(block, &mut out)?,
        }

        let (mut values, mut taken) = (Vec::new(), Vec::new());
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
        assert_refused(SmacBlock::read(&[("tolerance", "far")], 0.05), &["tolerance", "far"]);
    }
}
