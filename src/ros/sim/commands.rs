//! The commands that drive the simulated vehicle: `cmd_vel` and `ackermann_cmd`.

use std::time::Instant;

use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};

use crate::formats::bag::{Named, cdr};
use crate::messages::{AckermannDriveStamped, Twist, TwistStamped};
use crate::params::controller::{Controller as Settings, Interface};
use crate::ros::link::{Link, reliable};
use crate::sim::PlantInput;

/// Seconds for which a twist keeps `ackermann_cmd` out, so that a controller's two forms never mix.
const PRECEDENCE: f64 = 0.5;

type Reader = fn(&[u8], Interface) -> Option<PlantInput>;

pub(super) struct Commands {
    receiver: UnboundedReceiver<PlantInput>,
    last_twist: Option<Instant>,
}

impl Commands {
    /// Subscribes to the topic that `controller.interface` names, or to both.
    pub fn new(link: &mut Link, settings: &Settings) -> r2r::Result<Self> {
        let (sender, receiver) = unbounded_channel();
        let interface = settings.interface;
        let mut subscribe = |topic: &'static str, kind, read: Reader| {
            let sender = sender.clone();
            link.subscribe(topic, kind, reliable(10).best_effort(), move |bytes| {
                match read(&bytes, interface).filter(PlantInput::is_finite) {
                    Some(input) => drop(sender.send(input)),
                    None => tracing::warn!("a command on `{topic}` is refused: it is not finite"),
                }
            })
        };
        match (interface, settings.stamped_cmd_vel) {
            (Interface::AckermannCmd, _) => {}
            (_, false) => subscribe("cmd_vel", Twist::TYPE, |bytes, interface| {
                Some(twist(cdr::decode(bytes).ok()?, interface))
            })?,
            (_, true) => subscribe("cmd_vel", TwistStamped::TYPE, |bytes, interface| {
                Some(twist(cdr::decode::<TwistStamped>(bytes).ok()?.twist, interface))
            })?,
        }
        if matches!(interface, Interface::Auto | Interface::AckermannCmd) {
            subscribe("ackermann_cmd", AckermannDriveStamped::TYPE, |bytes, _| {
                let drive = cdr::decode::<AckermannDriveStamped>(bytes).ok()?.drive;
                Some(PlantInput::Ackermann {
                    speed: drive.speed.into(),
                    steering: drive.steering_angle.into(),
                })
            })?;
        }
        Ok(Self { receiver, last_twist: None })
    }

    /// The next command to obey.
    pub async fn next(&mut self) -> Option<PlantInput> {
        loop {
            let input = self.receiver.recv().await?;
            if matches!(input, PlantInput::Twist { .. }) {
                self.last_twist = Some(Instant::now());
                return Some(input);
            } else if self.last_twist.is_none_or(|at| at.elapsed().as_secs_f64() > PRECEDENCE) {
                return Some(input);
            }
        }
    }
}

fn twist(Twist { linear, angular }: Twist, interface: Interface) -> PlantInput {
    match interface {
        Interface::CmdVelAngle => PlantInput::Ackermann { speed: linear.x, steering: angular.z },
        _ => PlantInput::Twist { linear: linear.x, angular: angular.z },
    }
}
