//! The navigator's one loop.

use std::sync::Arc;

use super::{Event, Output};
use crate::map::Map;
use crate::params::Parameters;

/// Decides when to plan, keep, switch or stop.
pub(crate) struct Navigator {
    parameters: Arc<Parameters>,
    map: Option<Map>,
}

impl Navigator {
    pub fn new(parameters: Parameters) -> Self {
        Self { parameters: Arc::new(parameters), map: None }
    }

    /// The newest map.
    pub fn map(&self) -> Option<&Map> {
        self.map.as_ref()
    }

    /// Takes one event that arrived at `time`, in seconds. Never waits for a search.
    pub fn handle(&mut self, _time: f64, event: Event) -> Vec<Output> {
        if let Event::Map(grid) = event {
            self.map = Some(Map::new(grid, &self.parameters));
        }
        Vec::new()
    }
}
