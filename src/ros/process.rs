//! A node's life as a process: its start, its signals and its exit status.

use std::error::Error;
use std::panic;
use std::process::ExitCode;

use tokio::signal::unix::{Signal, SignalKind, signal};

use super::link::Link;
use super::logging;

pub(super) type NodeResult<T = ()> = Result<T, Box<dyn Error>>;

/// SIGINT and SIGTERM.
pub(super) struct Signals([Signal; 2]);

impl Signals {
    pub async fn received(&mut self) {
        let [interrupt, terminate] = &mut self.0;
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    }
}

/// Runs `node` as the ROS node `name`, which the command line may rename. It gets the `N`
/// arguments that come before `--ros-args`.
pub(super) fn run<const N: usize>(
    name: &str,
    usage: &str,
    node: impl AsyncFnOnce([String; N], Link, Signals) -> NodeResult,
) -> ExitCode {
    let start = async |arguments| {
        let signals = Signals([signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?]);
        let mut ros = r2r::Node::create(context()?, name, "")?;
        logging::start(&mut ros)?;
        node(arguments, Link::new(ros), signals).await
    };
    let arguments = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
    let own: Vec<String> = arguments.take_while(|word| word != "--ros-args").collect();
    if own.iter().any(|word| word == "-h" || word == "--help") {
        println!("{usage}");
        return ExitCode::SUCCESS;
    }
    let outcome = match <[String; N]>::try_from(own) {
        Err(own) => Err(match own.get(N) {
            Some(extra) => format!("`{extra}` must come after --ros-args\n\n{usage}").into(),
            None => format!("an argument is missing\n\n{usage}").into(),
        }),
        Ok(arguments) => tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()
            .map_err(Into::into)
            .and_then(|runtime| runtime.block_on(start(arguments))),
    };
    outcome.map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::from(2)
        },
        |()| ExitCode::SUCCESS,
    )
}

/// r2r panics with rcl's message where rcl refuses an argument or a parameter file.
fn context() -> NodeResult<r2r::Context> {
    let hook = panic::take_hook();
    panic::set_hook(Box::new(|_| {}));
    let created = panic::catch_unwind(r2r::Context::create);
    panic::set_hook(hook);
    let refusal = |payload: Box<dyn std::any::Any + Send>| {
        let message = payload.downcast_ref::<String>().map_or("", String::as_str);
        format!("ROS cannot start: {}", message.split(", at ").next().unwrap_or_default())
    };
    Ok(created.map_err(refusal)??)
}
