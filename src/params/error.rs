//! Why a parameter was refused.

/// A parameter that does not exist, or a value that it cannot take.
///
/// ```
/// # use cusp_planner::*;
/// let error = Parameters::default().set("vehicle.widht", "2").unwrap_err();
/// assert!(matches!(error, ParameterError::Unknown { nearest, .. } if nearest == "vehicle.width"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ParameterError {
    /// No parameter has this name.
    #[error("there is no parameter `{name}`; the nearest is `{nearest}`")]
    #[non_exhaustive]
    Unknown {
        /// The name as given.
        name: String,
        /// The real name that is most like it.
        nearest: String,
    },
    /// The value has the wrong type or is out of range.
    #[error("`{name}` cannot be `{value}`: {reason}")]
    #[non_exhaustive]
    Invalid {
        /// The parameter.
        name: String,
        /// The value as given.
        value: String,
        /// What it must be instead.
        reason: String,
    },
}
