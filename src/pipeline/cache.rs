//! The planners' tables and the vehicle's shapes, kept for each envelope that has been planned with.

use std::sync::Arc;

use crate::map::{Envelope, Shape};
use crate::params::Parameters;
use crate::params::planning::PlannerKind;
use crate::planners::{self, BuildError, ControlSetLoader, Planner};
use crate::vehicle::Vehicle;

/// The most planners, and the most shapes. Three planners with five reserves each, and the four
/// margins of a way out, all fit. Beyond that, the one that was used longest ago is dropped.
const CAPACITY: usize = 24;

/// Each list has the entry that was used last at its end.
pub(super) struct PlannerCache {
    loader: ControlSetLoader,
    planners: Vec<CachedPlanner>,
    shapes: Vec<CachedShape>,
}

struct CachedPlanner {
    kind: PlannerKind,
    envelope: Envelope,
    /// The vehicle's body has changed since. The tables for the steering still hold.
    has_old_body: bool,
    planner: Result<Box<dyn Planner>, BuildError>,
}

struct CachedShape {
    margin: f64,
    shape: Arc<Shape>,
}

impl PlannerCache {
    pub fn new(loader: ControlSetLoader) -> Self {
        Self { loader, planners: Vec::new(), shapes: Vec::new() }
    }

    /// Builds the selected planner's tables, unless they are kept. A failure is kept too.
    pub fn prepare(&mut self, parameters: &Parameters) {
        self.entry(parameters.planner, parameters);
    }

    /// The planner for the envelope that `parameters` have as their own.
    pub fn planner(
        &mut self,
        kind: PlannerKind,
        parameters: &Parameters,
    ) -> Result<&mut dyn Planner, BuildError> {
        match &mut self.entry(kind, parameters).planner {
            Ok(planner) => Ok(planner.as_mut()),
            Err(error) => Err(error.clone()),
        }
    }

    /// The vehicle's body with the envelope's margin.
    pub fn shape(&mut self, parameters: &Parameters, envelope: &Envelope) -> Arc<Shape> {
        let margin = envelope.margin;
        let cached = match self.shapes.iter().position(|cached| cached.margin == margin) {
            Some(index) => self.shapes.remove(index),
            None => {
                let vehicle = Vehicle { margin, ..Vehicle::new(parameters) };
                CachedShape { margin, shape: Arc::new(Shape::new(&vehicle)) }
            }
        };
        push_newest(&mut self.shapes, cached).shape.clone()
    }

    fn entry(&mut self, kind: PlannerKind, parameters: &Parameters) -> &mut CachedPlanner {
        let envelope = Envelope::of(parameters);
        let is_exact = |cached: &CachedPlanner| {
            cached.kind == kind && !cached.has_old_body && cached.envelope == envelope
        };
        let has_same_steering = |cached: &CachedPlanner| {
            cached.kind == kind
                && cached.has_old_body
                && cached.envelope.min_turning_radius == envelope.min_turning_radius
        };
        let planner = if let Some(index) = self.planners.iter().position(is_exact) {
            self.planners.remove(index).planner
        } else if let Some(index) = self.planners.iter().position(has_same_steering) {
            let mut planner = self.planners.remove(index).planner;
            if let Ok(planner) = &mut planner {
                planner.set_shape(&self.shape(parameters, &envelope));
            }
            planner
        } else {
            planners::build(kind, parameters, self.loader)
        };
        let cached = CachedPlanner { kind, envelope, has_old_body: false, planner };
        push_newest(&mut self.planners, cached)
    }

    /// Drops what the planners have learnt from maps.
    pub fn forget_map(&mut self) {
        for planner in self.planners.iter_mut().flat_map(|cached| &mut cached.planner) {
            planner.forget_map();
        }
    }

    /// The vehicle has another body or margin, and the same steering.
    pub fn forget_body(&mut self) {
        self.shapes.clear();
        for cached in &mut self.planners {
            cached.has_old_body = true;
        }
    }

    /// Drops what was kept for envelopes looser than the vehicle's own. No way out has the same twice.
    pub fn forget_looser_than(&mut self, own: &Envelope) {
        self.shapes.retain(|cached| cached.margin >= own.margin);
        self.planners.retain(|cached| {
            let has_same_cells =
                cached.envelope.avoids_inscribed_cells == own.avoids_inscribed_cells;
            cached.has_old_body || cached.envelope.margin >= own.margin && has_same_cells
        });
    }

    pub fn clear(&mut self) {
        self.shapes.clear();
        self.planners.clear();
    }

    #[cfg(test)]
    pub fn replace(&mut self, parameters: &Parameters, planner: Box<dyn Planner>) {
        self.entry(parameters.planner, parameters).planner = Ok(planner);
    }
}

fn push_newest<T>(entries: &mut Vec<T>, entry: T) -> &mut T {
    if entries.len() == CAPACITY {
        entries.remove(0);
    }
    let index = entries.len();
    entries.push(entry);
    &mut entries[index]
}
