//! Gives another node the simulated vehicle's parameters, so that the two cannot differ.

use std::time::Duration;

use r2r::rcl_interfaces::srv::SetParametersAtomically::{Request, Service};
use tokio::time::timeout;

use crate::params::Parameters;
use crate::ros::link::{Link, reliable};
use crate::ros::parameters::sizes_and_changes;
use crate::ros::process::NodeResult;

/// A request that is sent while two nodes still discover each other may get no answer.
const RETRY: Duration = Duration::from_secs(2);

/// Ends when the node has taken the vehicle's sizes, and all else that differs from the defaults.
pub(super) fn hand_over(
    link: &mut Link,
    node: &'static str,
    parameters: &Parameters,
) -> r2r::Result<impl Future<Output = NodeResult> + use<>> {
    let name = format!("{node}/set_parameters_atomically");
    let client = link.node.create_client::<Service>(&name, reliable(10))?;
    let available = r2r::Node::is_available(&client)?;
    // These are read at the start only, and say nothing of the vehicle.
    let mut parameters = sizes_and_changes(parameters);
    parameters
        .retain(|it| !["controller.stamped_cmd_vel", "controller.frequency"].contains(&&*it.name));
    parameters.retain(|it| it.name != "sensors.enabled" && !it.name.starts_with("sensors.extra_"));
    let request = Request { parameters };
    Ok(async move {
        available.await?;
        let result = loop {
            if let Ok(response) = timeout(RETRY, client.request(&request)?).await {
                break response?.result;
            }
        };
        let refusal = || format!("`{node}` refuses the scenario: {}", result.reason).into();
        result.successful.then_some(()).ok_or_else(refusal)
    })
}
