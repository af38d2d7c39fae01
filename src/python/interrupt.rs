//! Ctrl-C. Python runs a signal's handler only when its main thread asks, so a plan has to ask.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use pyo3::prelude::*;

use super::pool::locked;
use crate::planners::CancelToken;

/// How often to ask. Asking takes the interpreter's lock, which a busy thread keeps for 5 ms.
pub(super) const PERIOD: Duration = Duration::from_millis(100);

/// Cancels a plan on the caller's own thread. Handing the plan to another would cost more than a call may.
pub(super) struct Interrupt(Arc<Mutex<State>>);

struct State {
    next_check: Instant,
    raised: Option<PyErr>,
}

impl Interrupt {
    pub fn new() -> Self {
        Self(Arc::new(Mutex::new(State { next_check: Instant::now() + PERIOD, raised: None })))
    }

    pub fn token(&self) -> CancelToken {
        let state = self.0.clone();
        CancelToken::asking(move || {
            let mut state = locked(&state);
            if state.raised.is_none() && Instant::now() >= state.next_check {
                state.raised = check_signals().err();
                state.next_check = Instant::now() + PERIOD;
            }
            state.raised.is_some()
        })
    }

    /// Fails with what a handler has raised, which for Ctrl-C is KeyboardInterrupt.
    pub fn outcome(self) -> PyResult<()> {
        locked(&self.0).raised.take().map_or(Ok(()), Err)
    }
}

/// For a thread that has released the interpreter's lock. At the interpreter's exit it does nothing.
pub(super) fn check_signals() -> PyResult<()> {
    Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(()))
}
