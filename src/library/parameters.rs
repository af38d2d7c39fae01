//! Setting a parameter.

use crate::params::{ParameterError, Parameters, Value};

impl Parameters {
    /// Sets one parameter from text, as `--set NAME=VALUE` does. A refused value changes nothing.
    /// Setting `site.lanes` reads that file.
    ///
    /// ```
    /// let mut parameters = cusp_planner::Parameters::default();
    /// parameters.set("goal.heading_tolerance", "5deg")?;
    /// assert!(parameters.set("vehicle.width", "-1").is_err());
    /// # Ok::<(), cusp_planner::ParameterError>(())
    /// ```
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), ParameterError> {
        #[cfg(feature = "files")]
        return crate::formats::lane_graph::set_parameter(self, name, &Value::Text(value.into()));
        #[cfg(not(feature = "files"))]
        match name == "site.lanes" && !value.trim().is_empty() {
            true => Err(ParameterError::Invalid {
                name: name.into(),
                value: value.into(),
                reason: "Cusp was built without the feature `files`".into(),
            }),
            false => self.set_value(name, &Value::Text(value.into())),
        }
    }
}
