//! A reason to make further attempts after the first.

use super::attempt::{Answer, Attempt};
use super::context::Context;

pub(super) trait Stage {
    /// The next attempt that may better the answer so far. `None` ends the stage.
    fn next_attempt(&mut self, context: &mut Context, best: &Answer) -> Option<Attempt>;

    /// Takes what that attempt came to, and gives the answer to keep in place of `best`, if any.
    fn judge(&mut self, context: &Context, best: &Answer, tried: Answer) -> Option<Answer>;
}
