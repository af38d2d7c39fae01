//! From `tracing` to the console, ROS's log file and /rosout.

use std::fmt::{Debug, Write};
use std::sync::Mutex;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use r2r::rcl_interfaces::msg::Log;
use r2r::{LogSeverity, Publisher};
use tracing::field::Field;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::Layer;
use tracing_subscriber::layer::{Context, SubscriberExt};
use tracing_subscriber::util::SubscriberInitExt;

use super::link::reliable;
use super::outlet::c_text;
use crate::messages::Time;

pub(super) fn start(node: &mut r2r::Node) -> r2r::Result<()> {
    let qos = reliable(1000).transient_local().lifespan(Duration::from_secs(10));
    // After Humble, rcl leaves /rosout to the client library, and r2r does not publish it.
    let rosout = (!cfg!(humble)).then(|| node.create_publisher("/rosout", qos)).transpose()?;
    let layer = RosLog { name: node.logger().into(), rosout: rosout.map(Mutex::new) };
    tracing_subscriber::registry().with(layer).init();
    Ok(())
}

struct RosLog {
    name: String,
    rosout: Option<Mutex<Publisher<Log>>>,
}

impl<S: Subscriber> Layer<S> for RosLog {
    fn on_event(&self, event: &Event, _: Context<S>) {
        let metadata = event.metadata();
        let (severity, level) = match *metadata.level() {
            Level::ERROR => (LogSeverity::Error, Some(40)),
            Level::WARN => (LogSeverity::Warn, Some(30)),
            Level::INFO => (LogSeverity::Info, Some(20)),
            Level::DEBUG => (LogSeverity::Debug, None),
            _ => return,
        };
        let mut text = String::new();
        event.record(&mut |field: &Field, value: &dyn Debug| {
            let _ = match field.name() {
                "message" => write!(text, "{value:?}"),
                name => write!(text, " {name}={value:?}"),
            };
        });
        let msg = c_text(&text);
        let file = metadata.file().unwrap_or_default();
        let line = metadata.line().unwrap_or(0);
        r2r::log(&msg, &self.name, file, line, severity);
        if let (Some(level), Some(Ok(rosout))) = (level, self.rosout.as_ref().map(Mutex::lock)) {
            let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
            let stamp = Time::from_nanoseconds(now.as_nanos() as i64).into();
            let name = self.name.clone();
            let file = file.into();
            // A failure cannot be logged.
            let _ = rosout.publish(&Log { stamp, level, name, msg, file, line, ..Log::default() });
        }
    }
}
