//! The interfaces of planner_server.

use r2r::nav2_msgs::action::{ComputePathThroughPoses, ComputePathToPose};
use r2r::nav2_msgs::srv::{ClearEntireCostmap, IsPathValid};

use super::{action, bond, navigate};
use crate::params::node::Node;
use crate::ros::link::{Clock, Link, respond};
use crate::ros::planner::queries::ValidityQuery;
use crate::ros::planner::{Activity, Inbox, Message};

const CLEAR_COSTMAP: &str = "global_costmap/clear_entirely_global_costmap";

pub(in crate::ros) fn serve(
    link: &mut Link,
    inbox: &Inbox,
    options: &Node,
    activity: &Activity,
    clock: &Clock,
) -> r2r::Result<()> {
    let actions = [
        action::serve::<ComputePathToPose::Action>,
        action::serve::<ComputePathThroughPoses::Action>,
    ];
    for serve in actions {
        serve(link, inbox.clone(), activity.clone(), clock.clone())?;
    }
    if options.navigate_actions {
        navigate::serve(link, inbox, activity, clock)?;
    }
    let inbox = inbox.clone();
    link.serve_later::<IsPathValid::Service>("is_path_valid", move |request| {
        let path = (&request.message.path).into();
        let reply = Box::new(|verdict: Result<(), Option<usize>>| {
            let invalid_pose_indices = Vec::from_iter(verdict.err().flatten().map(|i| i as i32));
            let response = IsPathValid::Response {
                #[cfg(success_field)]
                success: true,
                is_valid: verdict.is_ok(),
                invalid_pose_indices,
            };
            respond(request, response);
        });
        inbox.send(Message::Validity(ValidityQuery { path, reply }));
    })?;
    if options.clear_costmap_service {
        // Cusp adds no obstacles of its own to the map, so there is nothing to clear.
        link.serve::<ClearEntireCostmap::Service>(CLEAR_COSTMAP, |_| {
            ClearEntireCostmap::Response {
                #[cfg(success_field)]
                success: true,
                #[cfg(not(success_field))]
                response: Default::default(),
            }
        })?;
    }
    if options.lifecycle {
        bond::keep(link, activity.clone(), clock.clone())?;
    }
    Ok(())
}
