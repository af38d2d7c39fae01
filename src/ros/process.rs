//! A node's life as a process: its start, its signals and its exit status.

use std::error::Error;
use std::panic;
use std::process::ExitCode;

use tokio::signal::unix::{Signal, SignalKind, signal};

use super::link::Link;
use super::logging;

pub(super) type NodeResult<T = ()> = Result<T, Box<dyn Error>>;

/// The signals that would end the process and can be caught.
pub(super) struct Signals(Vec<Signal>);

impl Signals {
    fn catch() -> std::io::Result<Self> {
        use SignalKind as Kind;
        /// SIGXCPU and SIGXFSZ, which `ulimit` sends.
        const LIMITS: [i32; 2] = [24, 25];
        let mut kinds = vec![Kind::interrupt(), Kind::terminate(), Kind::quit(), Kind::alarm()];
        kinds.extend([Kind::user_defined1(), Kind::user_defined2()]);
        kinds.extend(LIMITS.map(Kind::from_raw));
        kinds.extend(Some(Kind::hangup()).filter(|&hangup| !is_ignored(hangup)));
        kinds.into_iter().map(signal).collect::<Result<_, _>>().map(Self)
    }

    pub async fn received(&mut self) {
        futures::future::select_all(self.0.iter_mut().map(|signal| Box::pin(signal.recv()))).await;
    }
}

/// Whether the parent has had a signal ignored, as `nohup` does.
fn is_ignored(kind: SignalKind) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let mask = mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (kind.as_raw_value() - 1) & 1 == 1)
}

/// Runs `node` as the ROS node `name`, which the command line may rename. It gets the `N`
/// arguments that come before `--ros-args`.
pub(super) fn run<const N: usize>(
    name: &str,
    usage: &str,
    node: impl AsyncFnOnce([String; N], Link, Signals) -> NodeResult,
) -> ExitCode {
    let start = async |arguments| {
        let signals = Signals::catch()?;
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
