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
    let query = context.search.problem.query;
    // A better path that is merely welcome is not worth the smoother's time on every map.
    let is_mere_challenge = query.cost_to_beat.is_finite() && query.effort.is_none();
    if context.thinner.is_some() || is_mere_challenge || query.retract.is_none() {
        return Ok(None);
    }
    let [thinnest, thicker @ ..] = TUNING.thinnings;
    let mut outcome = match try_thinning(context, thinnest)? {
        Tried::Retracted(answer) => return Ok(Some(answer)),
        Tried::StaysBlocked => Thinner::Passes,
        Tried::Exhausted => Thinner::HasNoPath,
        Tried::Stalled => Thinner::Undecided,
    };
    // Where the thinnest body does not pass, a thicker one will do no better.
    if matches!(outcome, Thinner::Passes) {
        for share in thicker {
            match try_thinning(context, share)? {
                Tried::Retracted(answer) => return Ok(Some(answer)),
                Tried::StaysBlocked => outcome = Thinner::PassesNarrowly,
                Tried::Exhausted | Tried::Stalled => break,
            }
        }
    }
    context.thinner = Some(outcome);
    Ok(None)
}

/// Whether a path comes free depends on how it enters the tight place, and each body finds another. So where
/// a thinner one has passed and nothing else has helped, more are tried.
pub(super) fn search_other_thinnings(context: &mut Context) -> Outcome {
    if !matches!(context.thinner, Some(Thinner::Passes | Thinner::PassesNarrowly)) {
        return Ok(None);
    }
    for share in TUNING.other_thinnings {
        if let Tried::Retracted(answer) = try_thinning(context, share)? {
            return Ok(Some(answer));
        }
    }
    Ok(None)
}

enum Tried {
    Retracted(Answer),
    /// The body has a path, which the smoother could not make free.
    StaysBlocked,
    Stalled,
    Exhausted,
}

fn try_thinning(context: &mut Context, share: f64) -> Result<Tried, Failure> {
    let thin = context.search.problem.thinned(share);
    let found = match search(context, &thin) {
        Ok(Some(found)) => shortcut::shortened(&thin, found),
        Ok(None) => return Ok(Tried::Stalled),
        Err(failure) if failure.status == Status::NoPath => return Ok(Tried::Exhausted),
        Err(failure) => return Err(failure),
    };
    Ok(match thin.query.retract.and_then(|retract| retract(&found.curve)) {
        Some(path) => Tried::Retracted(Answer::Retracted { path, cost: found.cost }),
        None => Tried::StaysBlocked,
    })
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
