//! Points out names that were meant as Cusp's or Smac's, and are misspelt.

use super::conversion::Conversion;
use super::smac;
use super::source::Scope;
use crate::formats::parameter_file::refusal;
use crate::formats::text::is_slip;
use crate::params::{ParameterError, Parameters};

/// For a plugin's block or a node's section, once its values have been taken.
pub(super) fn point_out(scope: Scope, out: &mut Conversion) {
    // Finding the nearest name is slow, and a file with more slips than this is the wrong file.
    const MOST: usize = 20;
    let ours: Vec<String> = out.parameters.describe().into_iter().map(|entry| entry.name).collect();
    let unknown = scope.names().filter(|name| !scope.is_used(name) && !smac::is_name(name));
    let slips = unknown.filter_map(|name| Some((scope.peek(name)?, unknown_name(name, &ours)?)));
    for (field, error) in slips.take(MOST) {
        out.doubt(refusal(field, error).to_string());
    }
}

/// `None` if the name resembles no real one, and so may be meant for another program.
fn unknown_name(name: &str, ours: &[String]) -> Option<ParameterError> {
    if let Some(nearest) = smac::name_like(name) {
        return Some(ParameterError::Unknown { name: name.into(), nearest: nearest.into() });
    }
    let group = name.find('.').map(|dot| &name[..=dot]);
    let is_alike =
        |real: &String| is_slip(name, real) || group.is_some_and(|group| real.starts_with(group));
    if !ours.iter().any(is_alike) {
        return None;
    }
    let error = Parameters::default().set(name, "").err();
    error.filter(|error| matches!(error, ParameterError::Unknown { .. }))
}
