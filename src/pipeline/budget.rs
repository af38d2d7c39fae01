//! How long a request may take, and what its path may cost.

use std::time::{Duration, Instant};

use crate::params::Parameters;
use crate::planners::CancelToken;

#[derive(Debug, Clone, Default)]
pub(crate) struct Budget {
    /// When the request must end, with every attempt and leg in it. Without one, that is
    /// `time_limit` after it begins.
    pub deadline: Option<Instant>,
    /// Only a path of a lower cost is wanted. If there is none, the answer is `no_path`, and comes quickly.
    pub cost_to_beat: Option<f64>,
    /// Given where such a path is needed, and not merely welcome. The search then gets this many
    /// times its usual expansions, whatever earlier searches have shown.
    pub effort: Option<u64>,
    /// The metres of a route that are wanted beyond the start. Without them, all of it is.
    pub horizon: Option<f64>,
    pub cancel: CancelToken,
}

/// Any path beats this cost. It makes a search one that ends after its effort.
pub(super) const ANY_COST: f64 = 1e9;

impl Budget {
    /// Starts the clock, unless it runs already, and gives the deadline. Requests that are cloned
    /// from here on share it.
    pub fn start_clock(&mut self, parameters: &Parameters) -> Instant {
        let time_limit = Duration::from_secs_f64(parameters.time_limit);
        *self.deadline.get_or_insert_with(|| Instant::now() + time_limit)
    }
}
