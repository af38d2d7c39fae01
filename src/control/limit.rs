//! Upper limits that may be absent.

/// The value, cut down to the limit if there is one.
#[inline]
pub(super) fn at_most(value: f64, limit: Option<f64>) -> f64 {
    limit.map_or(value, |limit| value.min(limit))
}
