//! What is tried when the search stalls or runs out of states. Most searches end before the first stage.

use super::detour::{find_detour, refine_heuristic};
use super::pause::Pause;
use super::resolution::FINEST_LEVEL;
use super::search::{Buffers, Search};
use super::stage::{Answer, Context, Outcome, Thinner};
use super::thinner::{search_other_thinnings, search_thinner};
use super::tuning::TUNING;
use super::turning::turn_round;
use crate::planners::{Failure, SearchReport, Status};

/// The stages in the order in which they fall due. Each row is tried at most once.
const STAGES: [Stage; 8] = [
    Stage { when: Trigger::NoPath(Pause::Stalled(TUNING.first_stall)), action: turn_round },
    Stage { when: Trigger::NoPath(Pause::Stalled(TUNING.thinning_stall)), action: search_thinner },
    // The trees may have met only by now.
    Stage { when: Trigger::NoPath(Pause::Stalled(TUNING.second_stall)), action: turn_round },
    Stage { when: Trigger::NoPath(Pause::Stalled(TUNING.detour_stall)), action: find_detour },
    Stage {
        when: Trigger::NoPath(Pause::Stalled(TUNING.last_stall)),
        action: search_other_thinnings,
    },
    Stage {
        when: Trigger::NoPath(Pause::After(TUNING.proof_expansions)),
        action: refine_heuristic,
    },
    Stage { when: Trigger::Exhausted, action: search_thinner },
    Stage { when: Trigger::Exhausted, action: retry_at_all_levels },
];

struct Stage {
    when: Trigger,
    action: fn(&mut Context) -> Outcome,
}

#[derive(Clone, Copy)]
enum Trigger {
    /// The search has no path yet at this pause.
    NoPath(Pause),
    /// The search, or an earlier stage, has answered `no_path`.
    Exhausted,
}

/// Runs the search to its end, and tries each of the [`STAGES`] that falls due on the way.
pub(super) fn run(
    search: &mut Search,
    spare_buffers: &mut Buffers,
    report: &mut SearchReport,
) -> Result<Answer, Failure> {
    let mut context = Context { search, spare_buffers, report, thinner: None };
    let mut outcome: Outcome = Ok(None);
    for stage in &STAGES {
        if matches!(outcome, Ok(None)) {
            outcome =
                context.search.run_until(stage.when.pause()).map(|found| found.map(Answer::Free));
        }
        if stage.when.is_met_by(&outcome) {
            match (stage.action)(&mut context) {
                Ok(None) => {}
                answer => outcome = answer,
            }
        }
    }
    match outcome? {
        Some(answer) => Ok(answer),
        None => context.search.run().map(Answer::Free),
    }
}

impl Trigger {
    fn pause(self) -> Pause {
        match self {
            Self::NoPath(pause) => pause,
            Self::Exhausted => Pause::Never,
        }
    }

    fn is_met_by(self, outcome: &Outcome) -> bool {
        match self {
            Self::NoPath(_) => matches!(outcome, Ok(None)),
            Self::Exhausted => matches!(outcome, Err(failure) if failure.status == Status::NoPath),
        }
    }
}

/// A tight place may have to be entered within a centimetre. If the search has soon run out of states, this
/// searches again for a while, with the finest levels allowed everywhere.
fn retry_at_all_levels(context: &mut Context) -> Outcome {
    let search = &mut *context.search;
    let is_worth_it = match context.thinner {
        Some(Thinner::PassesNarrowly) => true,
        Some(Thinner::HasNoPath) => false,
        // Reversing makes up for a poor entry.
        Some(Thinner::Passes | Thinner::Undecided) | None => {
            !search.problem.map.vehicle.allow_reverse
        }
    };
    let has_path_to_beat = search.problem.query.cost_to_beat.is_finite();
    if !is_worth_it || has_path_to_beat || search.expansions() >= TUNING.retry_expansions {
        return Ok(None);
    }
    search.start_from_roots(FINEST_LEVEL);
    Ok(search.run_until(Pause::After(TUNING.retry_expansions))?.map(Answer::Free))
}
