//! Searching for a thinner body, whose path the smoother then pushes out of contact.
//!
//! A mouth that must be entered within centimetres holds a search up until a node fits by chance. A thinner
//! body passes soon. Its path counts only once it is free for the real one.

use super::candidates::Found;
use super::pause::Pause;
use super::problem::Problem;
use super::resolution::NEAR_OBSTACLE_LEVEL;
use super::search::Search;
use super::shortcut;
use super::stage::{Answer, Context, Outcome, Thinner};
use super::tuning::TUNING;
use crate::planners::{Failure, Status};

pub(super) fn search_thinner(context: &mut Context) -> Outcome {
    let problem = context.search.problem;
    let query = problem.query;
    // A better path that is merely welcome is not worth the smoother's time on every map.
    let is_mere_challenge = query.cost_to_beat.is_finite() && query.effort.is_none();
    let is_due = context.thinner.is_none() && !is_mere_challenge;
    let Some(retract) = query.retract.filter(|_| is_due) else { return Ok(None) };

    for share in TUNING.thinnings {
        let thin = problem.thinned(share);
        let found = match search(context, &thin) {
            Ok(Some(found)) => shortcut::shortened(&thin, found),
            Err(failure) if failure.status != Status::NoPath => return Err(failure),
            // A thicker body will do no better.
            outcome => {
                let is_refused = outcome.is_err() && share == TUNING.thinnings[0];
                context.thinner =
                    Some(if is_refused { Thinner::HasNoPath } else { Thinner::Undecided });
                return Ok(None);
            }
        };
        if let Some(path) = retract(&found.curve) {
            return Ok(Some(Answer::Retracted { path, cost: found.cost }));
        }
    }
    context.thinner = Some(Thinner::PassesNarrowly);
    Ok(None)
}

/// The room that the body gains makes up for the finer levels, so they follow only if the others run out of states.
fn search(context: &mut Context, thin: &Problem) -> Result<Option<Found>, Failure> {
    let limit = context.search.limit.remainder();
    let heuristics = thin.heuristics(thin.map, context.search.heuristics.obstacle());
    let mut search = Search::new(thin, heuristics, context.spare_buffers, TUNING.thin_level, limit);
    let pause = Pause::Stalled(TUNING.thin_stall);
    let mut outcome = search.run_until(pause);
    for level in TUNING.thin_level + 1..=NEAR_OBSTACLE_LEVEL {
        if outcome.as_ref().is_err_and(|failure| failure.status == Status::NoPath) {
            search.start_from_roots(level);
            outcome = search.run_until(pause);
        }
    }
    let expansions = search.expansions();
    context.count(expansions);
    outcome
}
