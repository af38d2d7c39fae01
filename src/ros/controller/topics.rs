//! What the controller subscribes to, and its commands.

use r2r::QosProfile;
use serde::de::DeserializeOwned;
use tokio::sync::mpsc::UnboundedSender;

use crate::control::DriveCommand;
use crate::formats::bag::Named;
use crate::formats::bag::cdr::{self, CdrError};
use crate::formats::parameter_file::NODE;
use crate::messages::{
    AckermannDriveStamped, Header, Odometry, Path, TfMessage, Time, Trajectory, Twist, TwistStamped,
};
use crate::params::Parameters;
use crate::params::controller::Interface;
use crate::params::planning::SteeringKind;
use crate::ros::link::{LATCHED, Link, reliable};
use crate::ros::outlet::Outlet;

/// All that the spin thread tells the driver. A message that cannot be decoded is an error.
pub(super) enum Message {
    Trajectory(Result<Trajectory, CdrError>),
    Path(Result<Path, CdrError>),
    /// The stamp of the trajectory that the planner still stands by.
    Heartbeat(Result<Time, CdrError>),
    Odometry(Result<Box<Odometry>, CdrError>),
    Transforms(Result<TfMessage, CdrError>),
    StaticTransforms(Result<TfMessage, CdrError>),
    Parameters(Box<Parameters>),
}

pub(super) fn subscribe(link: &mut Link, inbox: &UnboundedSender<Message>) -> r2r::Result<()> {
    // No one subscription gets both a latched message and those of a volatile publisher.
    for qos in [LATCHED, reliable(1)] {
        forward(link, inbox, &format!("{NODE}/trajectory"), qos.clone(), Message::Trajectory)?;
        forward(link, inbox, "path", qos, Message::Path)?;
    }
    forward(
        link,
        inbox,
        &format!("{NODE}/heartbeat"),
        reliable(1).best_effort(),
        Message::Heartbeat,
    )?;
    let odometry = |message: Result<Odometry, _>| Message::Odometry(message.map(Box::new));
    forward(link, inbox, "odom", reliable(5).best_effort(), odometry)?;
    forward(link, inbox, "/tf", reliable(100), Message::Transforms)?;
    forward(link, inbox, "/tf_static", reliable(100).transient_local(), Message::StaticTransforms)
}

fn forward<T: Named + DeserializeOwned + 'static>(
    link: &mut Link,
    inbox: &UnboundedSender<Message>,
    topic: &str,
    qos: QosProfile,
    wrap: fn(Result<T, CdrError>) -> Message,
) -> r2r::Result<()> {
    let inbox = inbox.clone();
    link.subscribe(topic, T::TYPE, qos, move |bytes| drop(inbox.send(wrap(cdr::decode(&bytes)))))
}

enum CmdVel {
    Plain(Outlet<Twist>),
    Stamped(Outlet<TwistStamped>),
}

pub(super) struct Commands {
    cmd_vel: CmdVel,
    ackermann: Outlet<AckermannDriveStamped>,
}

impl Commands {
    pub fn new(link: &mut Link, is_stamped: bool) -> r2r::Result<Self> {
        let cmd_vel = if is_stamped {
            CmdVel::Stamped(link.outlet("cmd_vel", reliable(10))?)
        } else {
            CmdVel::Plain(link.outlet("cmd_vel", reliable(10))?)
        };
        Ok(Self { cmd_vel, ackermann: link.outlet("ackermann_cmd", reliable(10))? })
    }

    /// Whether the vehicle can only be listening to `ackermann_cmd`.
    pub fn is_ackermann_only(&self) -> bool {
        self.ackermann.has_subscribers() && !self.has_subscribers(Interface::CmdVel)
    }

    /// Whether anything listens to the commands of this interface.
    pub fn has_subscribers(&self, interface: Interface) -> bool {
        let cmd_vel = match &self.cmd_vel {
            CmdVel::Plain(outlet) => outlet.has_subscribers(),
            CmdVel::Stamped(outlet) => outlet.has_subscribers(),
        };
        match interface {
            Interface::CmdVel | Interface::CmdVelAngle => cmd_vel,
            Interface::AckermannCmd => self.ackermann.has_subscribers(),
            Interface::Auto => cmd_vel || self.ackermann.has_subscribers(),
        }
    }

    /// What to do where nothing listens. A subscriber of the other type of twist cannot be seen.
    pub fn advice(&self, interface: Interface) -> &'static str {
        match (interface, &self.cmd_vel) {
            (Interface::AckermannCmd, _) => {
                "nobody subscribes to `ackermann_cmd`; remap it, or change controller.interface"
            }
            (_, CmdVel::Plain(_)) => {
                "nobody subscribes to `cmd_vel` as a Twist; remap it, or for a vehicle that takes a \
                 TwistStamped, as ros2_control's do, start with controller.stamped_cmd_vel: true"
            }
            (_, CmdVel::Stamped(_)) => {
                "nobody subscribes to `cmd_vel` as a TwistStamped; remap it, or for a vehicle that \
                 takes a Twist, start with controller.stamped_cmd_vel: false"
            }
        }
    }

    pub fn publish(&self, header: Header, command: &DriveCommand, parameters: &Parameters) {
        let twist = Twist::of(command, parameters.interface());
        match &self.cmd_vel {
            CmdVel::Plain(outlet) => outlet.publish(&twist),
            CmdVel::Stamped(outlet) => {
                outlet.publish(&TwistStamped { header: header.clone(), twist })
            }
        }
        // Without a steering angle, a listener would drive straight through each curve.
        if parameters.vehicle.steering != SteeringKind::Differential {
            self.ackermann.publish(&AckermannDriveStamped { header, drive: command.into() });
        }
    }
}
