//! Tells the navigator of faults and of the links' ages, each time that one changes.

use std::collections::BTreeMap;

use super::InputError;
use super::transforms::LinkAge;
use crate::navigator::{Event, Report, State, WatchedInput};

/// Seconds for which a message may wait for its transform without a warning.
const GRACE: f64 = 1.0;

/// What the navigator and the log were last told.
#[derive(Debug, Default)]
pub(super) struct Health {
    faults: BTreeMap<WatchedInput, InputError>,
    oldest_links: BTreeMap<WatchedInput, Option<(f64, String)>>,
    /// For each input that cannot be placed, the time at which to say so. Infinite once it is said.
    unplaced: BTreeMap<&'static str, f64>,
}

impl Health {
    pub fn fault(&mut self, input: WatchedInput, problem: Option<&InputError>) -> Option<Event> {
        let before = match problem {
            Some(problem) => self.faults.insert(input, problem.clone()),
            None => self.faults.remove(&input),
        };
        let state = |problem: &InputError| match problem {
            InputError::Unplaced(..) | InputError::NoFrame(_) => State::WaitingForTransform,
            InputError::Unheard(_) => State::StaleSensor,
            _ if matches!(input, WatchedInput::Obstacles | WatchedInput::Sensor) => {
                State::WaitingForTransform
            }
            InputError::Footprint(_) => State::InvalidFootprint,
            _ => State::InvalidMask,
        };
        // The same problem may name other times in each message.
        let is_other_sensor =
            matches!(problem, Some(InputError::Unheard(_))) && before.as_ref() != problem;
        (before.as_ref().map(state) != problem.map(state) || is_other_sensor).then(|| {
            Event::Fault(
                input,
                problem.map(|problem| Report::new(state(problem), problem.to_string())),
            )
        })
    }

    /// `oldest` is `None` where every link is static.
    pub fn link(&mut self, input: WatchedInput, oldest: Option<LinkAge>) -> Option<Event> {
        let age = oldest.map(|link| (link.time, link.to_string()));
        let before = self.oldest_links.insert(input, age.clone()).flatten();
        (before != age).then(|| {
            let (time, source) = age.unzip();
            Event::Received { input, time: time.unwrap_or(f64::INFINITY), source }
        })
    }

    /// Those of the present hindrances that have just lasted for [`GRACE`].
    pub fn lasting<'a>(
        &mut self,
        hindrances: impl Iterator<Item = &'a InputError>,
        now: f64,
    ) -> Vec<InputError> {
        let before = std::mem::take(&mut self.unplaced);
        let mut lasting = Vec::new();
        for problem in hindrances {
            let InputError::Unplaced(what, _) = problem else { continue };
            let due = before.get(what).copied().unwrap_or(now + GRACE);
            lasting.extend((now >= due).then(|| problem.clone()));
            self.unplaced.insert(what, if now >= due { f64::INFINITY } else { due });
        }
        lasting
    }

    /// Has the links' ages sent again.
    pub fn renew(&mut self) {
        self.oldest_links.values_mut().flatten().for_each(|(time, _)| *time = f64::NEG_INFINITY);
    }
}
