//! Gives the planner node the simulated vehicle's parameters, so that the two cannot differ.

use std::time::Duration;

use r2r::rcl_interfaces::srv::SetParametersAtomically::{Request, Service};
use tokio::time::timeout;

use crate::formats::parameter_file::NODE;
use crate::params::Parameters;
use crate::ros::link::{Link, reliable};
use crate::ros::parameters::changes;
use crate::ros::process::NodeResult;

/// A request that is sent while two nodes still discover each other may get no answer.
const RETRY: Duration = Duration::from_secs(2);

/// Ends when the planner has taken all that differs from the defaults.
pub(super) fn hand_over(
    link: &mut Link,
    parameters: &Parameters,
) -> r2r::Result<impl Future<Output = NodeResult> + use<>> {
    let name = format!("{NODE}/set_parameters_atomically");
    let client = link.node.create_client::<Service>(&name, reliable(10))?;
    let available = r2r::Node::is_available(&client)?;
    let request = Request { parameters: changes(parameters) };
    Ok(async move {
        available.await?;
        let result = loop {
            if let Ok(response) = timeout(RETRY, client.request(&request)?).await {
                break response?.result;
            }
        };
        let refusal = || format!("the planner refuses the scenario: {}", result.reason).into();
        result.successful.then_some(()).ok_or_else(refusal)
    })
}
