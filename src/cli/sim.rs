//! `cusp sim`.

use super::CommandResult;

#[derive(Debug, clap::Args)]
pub(super) struct Args {}

pub(super) fn run(_args: Args) -> CommandResult {
    Err("`cusp sim` is not built yet".into())
}
