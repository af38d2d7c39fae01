//! A costmap in a process of its own, which is kept in this node's lifecycle state.

use std::time::Duration;

use r2r::lifecycle_msgs::msg::Transition;
use r2r::lifecycle_msgs::srv::{ChangeState, GetState};
use r2r::{Client, Node};
use tokio::time::{sleep, timeout};

use super::lifecycle::towards;
use crate::ros::link::{Link, reliable};

/// For the way down, and for the way up: a costmap waits a minute for its first transform.
const PATIENCE: [Duration; 2] = [Duration::from_secs(3), Duration::from_secs(90)];
/// How often its state is asked for, and how long an answer may take.
const PERIOD: Duration = Duration::from_secs(1);

pub(super) struct ManagedCostmap {
    name: String,
    get_state: Client<GetState::Service>,
    change_state: Client<ChangeState::Service>,
}

impl ManagedCostmap {
    pub fn new(link: &mut Link, name: &str) -> r2r::Result<Self> {
        Ok(Self {
            name: name.into(),
            get_state: link.node.create_client(&format!("{name}/get_state"), reliable(10))?,
            change_state: link.node.create_client(&format!("{name}/change_state"), reliable(10))?,
        })
    }

    /// Tells whether it got there.
    pub async fn bring_to(&self, goal: u8, rises: bool) -> bool {
        let outcome = timeout(PATIENCE[usize::from(rises)], self.follow(goal)).await;
        let has_followed = matches!(outcome, Ok(Ok(true)));
        if !has_followed {
            tracing::error!("the costmap {} did not change its state; see its log", self.name);
        }
        has_followed
    }

    /// Never ends. It brings a costmap back that has been started again.
    pub async fn keep_in<T>(&self, goal: u8) -> T {
        loop {
            sleep(PERIOD).await;
            // One that is away shows as a stale map.
            timeout(PATIENCE[1], self.follow(goal)).await.ok();
        }
    }

    async fn follow(&self, goal: u8) -> r2r::Result<bool> {
        loop {
            Node::is_available(&self.get_state)?.await?;
            let asked = self.get_state.request(&GetState::Request::default())?;
            let Ok(answer) = timeout(PERIOD, asked).await else { continue };
            let state = answer?.current_state.id;
            if state == goal {
                return Ok(true);
            }
            let Some(id) = towards(state, goal) else {
                // It is in the middle of a transition.
                sleep(PERIOD / 10).await;
                continue;
            };
            Node::is_available(&self.change_state)?.await?;
            let transition = Transition { id, label: String::new() };
            if !self.change_state.request(&ChangeState::Request { transition })?.await?.success {
                return Ok(false);
            }
        }
    }
}
