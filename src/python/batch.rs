//! Many plans at once, on several threads.

use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Instant;

use pyo3::prelude::*;

use super::errors::PlannerError;
use super::interrupt::{PERIOD, check_signals};
use super::pool::{Answer, Pool, Snapshot, locked};
use crate::pipeline::Request;
use crate::planners::{CancelToken, Status};

/// The answers in the order of the requests. Call it without the interpreter's lock.
pub(super) fn answer_all(
    pool: &Pool,
    snapshot: &Snapshot,
    requests: Vec<Request>,
    threads: usize,
) -> PyResult<Vec<Answer>> {
    let threads = threads.min(requests.len());
    let queue = Mutex::new(requests.into_iter().enumerate());
    let cancel = CancelToken::default();
    let next_request = || if cancel.is_canceled() { None } else { locked(&queue).next() };
    thread::scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        let started: PyResult<()> = (0..threads).try_for_each(|_| {
            let sender = sender.clone();
            let cancel = &cancel;
            thread::Builder::new().spawn_scoped(scope, move || {
                while let Some((index, request)) = next_request() {
                    let answer = pool.answer(snapshot, request.with_cancel_token(cancel.clone()));
                    if sender.send((index, answer)).is_err() {
                        break;
                    }
                }
            })?;
            Ok(())
        });
        drop(sender);
        let answers = started.and_then(|()| collect(&receiver));
        // After an error, the scope must not wait for the rest.
        cancel.cancel();
        answers
    })
}

/// Waits until all threads have ended, a plan has failed, or a signal's handler has raised an exception.
fn collect(receiver: &Receiver<(usize, Answer)>) -> PyResult<Vec<Answer>> {
    let mut answers = Vec::new();
    let mut last_check = Instant::now();
    loop {
        match receiver.recv_timeout(PERIOD) {
            Ok((index, answer)) if answer.plan.status() == Status::Failed => {
                let cause = answer.plan.message();
                return Err(PlannerError::new_err(format!("plan {index} of the batch: {cause}")));
            }
            Ok(numbered) => answers.push(numbered),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
        if last_check.elapsed() >= PERIOD {
            check_signals()?;
            last_check = Instant::now();
        }
    }
    answers.sort_by_cached_key(|&(index, _)| index);
    Ok(answers.into_iter().map(|(_, answer)| answer).collect())
}
