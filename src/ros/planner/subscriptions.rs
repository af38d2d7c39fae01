//! The input topics and their QoS.

use std::sync::{Arc, Mutex};

use super::inbox::{Inbox, Message};
use crate::formats::bag::{Named, cdr};
use crate::inputs::{ROLES, Role, SensorTopic};
use crate::messages::{ControllerStatus, Time};
use crate::params::node::Durability;
use crate::params::sensors::Sensors;
use crate::ros::controller;
use crate::ros::link::{LATCHED, Link, reliable};
use crate::ros::outlet::c_text;
use crate::ros::process::NodeResult;

/// Seconds by which one of a topic's two subscriptions may lag behind the other.
const MAX_LAG: f64 = 1.0;

pub(super) fn subscribe(link: &mut Link, inbox: &Inbox, map: Durability) -> r2r::Result<()> {
    for (name, role) in ROLES {
        // No one subscription gets both a latched message and those of a volatile publisher.
        let profiles = match role {
            Role::Map if map == Durability::TransientLocal => vec![LATCHED],
            Role::Map if map == Durability::Volatile => vec![reliable(1)],
            Role::Map | Role::KeepOut | Role::Restricted | Role::Lane => vec![LATCHED, reliable(1)],
            // Its type is Nav2's.
            Role::SpeedLimit if !cfg!(nav2) => Vec::new(),
            Role::SpeedMask | Role::SpeedLimit | Role::Footprint => vec![LATCHED, reliable(1)],
            Role::Goal | Role::GoalPoses | Role::Route | Role::InitialPose => vec![reliable(5)],
            Role::JobCommand => vec![reliable(100)],
            Role::Odometry | Role::Obstacles => vec![reliable(5).best_effort()],
            Role::MapUpdates | Role::Transforms => vec![reliable(100)],
            Role::StaticTransforms => vec![reliable(100).transient_local()],
            // These may have several topics each.
            Role::Scan | Role::Points | Role::LocalMap => Vec::new(),
        };
        let is_global = matches!(role, Role::Transforms | Role::StaticTransforms);
        let topic = if is_global { format!("/{name}") } else { name.into() };
        let echoes = Arc::new(Mutex::new(Echoes::default()));
        for (source, qos) in profiles.into_iter().enumerate() {
            let inbox = inbox.clone();
            let echoes = echoes.clone();
            link.subscribe(&topic, role.types()[0], qos, move |bytes| {
                let bytes = Arc::new(bytes);
                if echoes.lock().is_ok_and(|mut echoes| echoes.admit(source, &bytes)) {
                    inbox.send(Message::Input(role, bytes));
                }
            })?;
        }
    }
    let topic = format!("{}/status", controller::NAME);
    let inbox = inbox.clone();
    link.subscribe(&topic, ControllerStatus::TYPE, reliable(1).best_effort(), move |bytes| {
        inbox.send(Message::Controller(bytes));
    })
}

pub(super) fn subscribe_to_sensors(
    link: &mut Link,
    inbox: &Inbox,
    settings: &Sensors,
) -> NodeResult {
    for topic in SensorTopic::all(settings).into_iter().map(Arc::new) {
        let name = c_text(&topic.name);
        let type_name = topic.role.types()[0];
        let inbox = inbox.clone();
        let handler = move |bytes| inbox.send(Message::Sensor(topic.clone(), bytes));
        // Best effort hears publishers of either reliability.
        link.subscribe(&name, type_name, reliable(5).best_effort(), handler).map_err(|error| {
            format!(
                "`{name}` cannot be a topic of {type_name} ({error}); check sensors.extra_*_topics"
            )
        })?;
    }
    Ok(())
}

/// Tells when a message has already come through the topic's other subscription.
#[derive(Default)]
struct Echoes {
    last: Option<(usize, Arc<Vec<u8>>)>,
}

impl Echoes {
    fn admit(&mut self, source: usize, bytes: &Arc<Vec<u8>>) -> bool {
        // Each of these messages begins with its stamp.
        let stamp = |bytes: &[u8]| cdr::decode::<Time>(bytes).unwrap_or_default().seconds();
        let is_echo = self.last.as_ref().is_some_and(|(last_source, last)| {
            let is_overtaken = || (1e-9..MAX_LAG).contains(&(stamp(last) - stamp(bytes)));
            *last_source != source && (is_overtaken() || last == bytes)
        });
        if !is_echo {
            self.last = Some((source, bytes.clone()));
        }
        !is_echo
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_passes_once_and_never_after_a_newer_one() {
        let mut echoes = Echoes::default();
        for (source, stamp, passes) in [
            (0, 10.0, true),
            (1, 10.0, false),
            (0, 10.0, true),
            (1, 10.2, true),
            (0, 10.1, false),
            (0, 10.2, false),
            (0, 3.0, true),
        ] {
            let bytes = Arc::new(cdr::encode(&Time::from_seconds(stamp)).unwrap());
            assert_eq!(echoes.admit(source, &bytes), passes, "{stamp} from {source}");
        }
    }
}
