//! The services of a managed node. Only `active` differs from the other states: it takes goals.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};

use r2r::lifecycle_msgs::msg::{State, Transition, TransitionDescription, TransitionEvent};
use r2r::lifecycle_msgs::srv::{
    ChangeState, GetAvailableStates, GetAvailableTransitions, GetState,
};
use r2r::{Publisher, ServiceRequest};
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};

use super::inbox::{Inbox, Message};
use super::managed_costmap::ManagedCostmap;
use crate::ros::link::{Clock, Link, reliable, respond};
use crate::ros::outlet::publish;

const UNCONFIGURED: u8 = 1;
const INACTIVE: u8 = 2;
const ACTIVE: u8 = 3;
const FINALIZED: u8 = 4;
const LABELS: [&str; 5] = ["unknown", "unconfigured", "inactive", "active", "finalized"];

/// Id, label, and the states before and after.
const TRANSITIONS: [(u8, &str, u8, u8); 7] = [
    (1, "configure", UNCONFIGURED, INACTIVE),
    (2, "cleanup", INACTIVE, UNCONFIGURED),
    (3, "activate", INACTIVE, ACTIVE),
    (4, "deactivate", ACTIVE, INACTIVE),
    (5, "shutdown", UNCONFIGURED, FINALIZED),
    (6, "shutdown", INACTIVE, FINALIZED),
    (7, "shutdown", ACTIVE, FINALIZED),
];

/// The node's state, for all who must know whether it is active.
#[derive(Clone)]
pub(in crate::ros) struct Activity(Arc<AtomicU8>);

impl Activity {
    pub(super) fn new(is_active: bool) -> Self {
        Self(Arc::new(AtomicU8::new(if is_active { ACTIVE } else { UNCONFIGURED })))
    }

    pub fn is_active(&self) -> bool {
        self.state() == ACTIVE
    }

    pub fn current_state(&self) -> State {
        state(self.state())
    }

    fn state(&self) -> u8 {
        self.0.load(Ordering::Relaxed)
    }

    fn transitions(&self) -> impl Iterator<Item = TransitionDescription> {
        let current = self.state();
        TRANSITIONS.into_iter().filter(move |way| way.2 == current).map(|(id, label, from, to)| {
            let transition = Transition { id, label: label.into() };
            TransitionDescription { transition, start_state: state(from), goal_state: state(to) }
        })
    }
}

/// The id of the transition that leads from one state towards another.
pub(super) fn towards(from: u8, to: u8) -> Option<u8> {
    let next = match to {
        FINALIZED => to,
        _ if to > from => from + 1,
        _ => from.saturating_sub(1),
    };
    TRANSITIONS.iter().find(|way| (way.2, way.3) == (from, next)).map(|way| way.0)
}

fn state(id: u8) -> State {
    State { id, label: LABELS[usize::from(id)].into() }
}

/// The state that a transition passes through, and the transition that leaves it on success.
fn transition_state(transition: &Transition) -> (State, Transition) {
    let (id, label, success) = match transition.label.as_str() {
        "configure" => (10, "configuring", 10),
        "cleanup" => (11, "cleaningup", 20),
        "activate" => (13, "activating", 30),
        "deactivate" => (14, "deactivating", 40),
        _ => (12, "shuttingdown", 50),
    };
    (
        State { id, label: label.into() },
        Transition { id: success, label: "transition_success".into() },
    )
}

/// Makes the transitions that are asked for, one after another.
struct Manager {
    activity: Activity,
    inbox: Inbox,
    clock: Clock,
    events: Publisher<TransitionEvent>,
    costmap: Option<ManagedCostmap>,
}

impl Manager {
    async fn run(mut self, mut requests: UnboundedReceiver<ServiceRequest<ChangeState::Service>>) {
        loop {
            let keeping = async {
                match &self.costmap {
                    Some(costmap) => costmap.keep_in(self.activity.state()).await,
                    None => std::future::pending().await,
                }
            };
            let request =
                tokio::select! { request = requests.recv() => request, never = keeping => never };
            let Some(request) = request else { return };
            let success = self.change(request.message.transition.clone()).await;
            respond(request, ChangeState::Response { success });
        }
    }

    async fn change(&mut self, Transition { id, label }: Transition) -> bool {
        // As in rclcpp, a label goes before an id.
        let is_meant = |way: &Transition| match label.as_str() {
            "" => way.id == id,
            label => way.label == label,
        };
        let Some(way) = self.activity.transitions().find(|way| is_meant(&way.transition)) else {
            tracing::warn!(
                "no transition {id} {label:?} leaves {}",
                state(self.activity.state()).label
            );
            return false;
        };
        // The costmap comes up before this node does, and goes down after it.
        let goal = way.goal_state.id;
        let rises = way.start_state.id < goal && goal != FINALIZED;
        if !rises {
            self.enter(&way);
        }
        let has_followed = match &self.costmap {
            Some(costmap) => costmap.bring_to(goal, rises).await,
            None => true,
        };
        if rises && has_followed {
            self.enter(&way);
        }
        has_followed || !rises
    }

    fn enter(&self, way: &TransitionDescription) {
        let TransitionDescription { transition, start_state, goal_state } = way.clone();
        tracing::info!("the lifecycle state is now {}", goal_state.label);
        self.activity.0.store(goal_state.id, Ordering::Relaxed);
        self.inbox.send(Message::Active(self.activity.is_active()));
        let timestamp = self.clock.now().nanoseconds().cast_unsigned();
        // As in rcl, a transition is two events: into its transition state, and out of that.
        let (passing, success) = transition_state(&transition);
        for (transition, start_state, goal_state) in
            [(transition, start_state, passing.clone()), (success, passing, goal_state)]
        {
            publish(
                &self.events,
                &TransitionEvent { timestamp, transition, start_state, goal_state },
            );
        }
    }
}

/// `costmap` names a node that follows this one's state, or is empty.
pub(super) fn serve(
    link: &mut Link,
    inbox: &Inbox,
    activity: Activity,
    clock: Clock,
    costmap: &str,
) -> r2r::Result<()> {
    let events = link.node.create_publisher("~/transition_event", reliable(10))?;
    let costmap = (!costmap.is_empty()).then(|| ManagedCostmap::new(link, costmap)).transpose()?;
    let manager =
        Manager { activity: activity.clone(), inbox: inbox.clone(), clock, events, costmap };
    let (sender, requests) = unbounded_channel();
    tokio::spawn(manager.run(requests));
    link.serve_later::<ChangeState::Service>("~/change_state", move |request| {
        // The receiver ends only with the process.
        sender.send(request).unwrap_or_default();
    })?;
    link.serve::<GetAvailableStates::Service>("~/get_available_states", |_| {
        let available_states = (UNCONFIGURED..=FINALIZED).map(state).collect();
        GetAvailableStates::Response { available_states }
    })?;
    let now = activity.clone();
    link.serve::<GetAvailableTransitions::Service>("~/get_available_transitions", move |_| {
        GetAvailableTransitions::Response { available_transitions: now.transitions().collect() }
    })?;
    // Last: the lifecycle manager takes this service as the sign that the node is there.
    link.serve::<GetState::Service>("~/get_state", move |_| GetState::Response {
        current_state: activity.current_state(),
    })
}
