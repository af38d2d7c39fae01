//! The planners behind one `Planner`. Each running plan has one to itself, so no call waits for another.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::map::Grid;
use crate::params::Parameters;
use crate::pipeline::{PathPlanner, Plan, Request};
use crate::planners::BuildError;
use crate::vehicle::Vehicle;

/// The parameters, and the vehicle that they describe.
pub(super) struct Settings {
    pub parameters: Parameters,
    pub vehicle: Vehicle,
}

impl Settings {
    pub fn new(parameters: Parameters) -> Arc<Self> {
        Arc::new(Self { vehicle: Vehicle::new(&parameters), parameters })
    }
}

/// What was in force when a call began. A later change does not reach that call or its plans.
#[derive(Clone)]
pub(super) struct Snapshot {
    pub settings: Arc<Settings>,
    pub grid: Arc<Grid>,
}

/// A plan, with all that is needed to time it and draw it later.
pub(super) struct Answer {
    pub snapshot: Snapshot,
    pub request: Request,
    pub plan: Plan,
}

struct Worker {
    planner: PathPlanner,
    settings: Arc<Settings>,
}

/// The workers that are not planning. The last one to finish is the next to be used, since its fields are warm.
#[derive(Default)]
pub(super) struct Pool(Mutex<Vec<Worker>>);

impl Pool {
    /// Builds the tables for these settings, or fails with the reason why their planner cannot be built.
    pub fn prepare(&self, settings: &Arc<Settings>) -> Result<(), BuildError> {
        let mut worker = self.take(settings);
        worker.planner.ready()?;
        locked(&self.0).push(worker);
        Ok(())
    }

    pub fn answer(&self, snapshot: &Snapshot, request: Request) -> Answer {
        let mut worker = self.take(&snapshot.settings);
        let planner = &mut worker.planner;
        if !planner.map().is_some_and(|map| Arc::ptr_eq(&map.grid, &snapshot.grid)) {
            planner.set_map(snapshot.grid.clone());
        }
        let plan = planner.answer(&request);
        locked(&self.0).push(worker);
        Answer { snapshot: snapshot.clone(), request, plan }
    }

    fn take(&self, settings: &Arc<Settings>) -> Worker {
        let idle = locked(&self.0).pop();
        let Some(mut worker) = idle else {
            let planner = PathPlanner::new(settings.parameters.clone());
            return Worker { planner, settings: settings.clone() };
        };
        if !Arc::ptr_eq(&worker.settings, settings) {
            worker.planner.set_parameters(settings.parameters.clone());
            worker.settings = settings.clone();
        }
        worker
    }
}

/// For a value that is only ever replaced whole, so that a panic cannot leave half of it.
pub(super) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
