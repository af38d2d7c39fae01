//! `cusp replay`.

use super::CommandResult;

#[derive(Debug, clap::Args)]
pub(super) struct Args {}

pub(super) fn run(_args: Args) -> CommandResult {
    Err("`cusp replay` is not built yet".into())
}
