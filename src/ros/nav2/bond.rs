//! The heartbeat by which Nav2's lifecycle manager knows that an active node is alive.

use std::time::Duration;

use r2r::bond::msg::Status;
use r2r::std_msgs::msg::Header;
use r2r::uuid::Uuid;

use crate::ros::link::{Clock, Link, reliable};
use crate::ros::outlet::publish;
use crate::ros::planner::Activity;

const PERIOD: Duration = Duration::from_millis(100);
const TIMEOUT: Duration = Duration::from_secs(4);

pub(super) fn keep(link: &mut Link, activity: Activity, clock: Clock) -> r2r::Result<()> {
    let publisher = link.node.create_publisher("bond", reliable(10))?;
    let id = link.node.name()?;
    // Each activation makes a new bond, whose last beat says that it has ended.
    let mut instance = None;
    link.every(PERIOD, move || {
        let active = activity.is_active();
        let beating =
            if active { Some(*instance.get_or_insert_with(Uuid::new_v4)) } else { instance.take() };
        let Some(instance_id) = beating else { return };
        let status = Status {
            header: Header { stamp: clock.now().into(), frame_id: String::new() },
            id: id.clone(),
            instance_id: instance_id.to_string(),
            active,
            heartbeat_timeout: TIMEOUT.as_secs_f32(),
            heartbeat_period: PERIOD.as_secs_f32(),
        };
        publish(&publisher, &status);
    })
}
