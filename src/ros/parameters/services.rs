//! The parameter services. r2r's own publish no events, and panic when a client has gone.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use r2r::Publisher;
use r2r::rcl_interfaces::msg::{
    ListParametersResult, Parameter, ParameterDescriptor, ParameterEvent, ParameterValue,
    SetParametersResult,
};
use r2r::rcl_interfaces::srv::{
    DescribeParameters, GetParameterTypes, GetParameters, ListParameters, SetParameters,
    SetParametersAtomically,
};

use super::arguments::{USE_SIM_TIME, is_size};
use super::{Settings, value};
use crate::params::{Description, ParameterError, Parameters, Value};
use crate::ros::link::{Clock, Link, reliable};
use crate::ros::outlet::{c_text, publish};

const PLANNER_PLUGINS: &str = "planner_plugins";
/// These decide which topics and services the node has.
const READ_ONLY: [&str; 13] = [
    USE_SIM_TIME,
    PLANNER_PLUGINS,
    "node.map_durability",
    "node.lifecycle",
    "node.clear_costmap_service",
    "node.navigate_actions",
    "node.managed_costmap",
    "sensors.enabled",
    "sensors.extra_scan_topics",
    "sensors.extra_points_topics",
    "sensors.extra_local_map_topics",
    "controller.stamped_cmd_vel",
    "controller.frequency",
];

/// Offers the services, and calls `changed` with each new set of parameters.
pub(in crate::ros) fn serve(
    link: &mut Link,
    settings: Settings,
    clock: Clock,
    changed: impl Fn(Parameters) + Send + 'static,
) -> r2r::Result<Served> {
    let events = link.node.create_publisher("/parameter_events", reliable(1000))?;
    let node = link.node.fully_qualified_name()?;
    let changed = Box::new(changed);
    let shared = Served(Arc::new(Mutex::new(Store { settings, node, clock, events, changed })));

    let store = shared.clone();
    link.serve::<GetParameters::Service>("~/get_parameters", move |request| {
        GetParameters::Response { values: store.lock().values(&request.names) }
    })?;
    let store = shared.clone();
    link.serve::<GetParameterTypes::Service>("~/get_parameter_types", move |request| {
        let values = store.lock().values(&request.names);
        GetParameterTypes::Response { types: values.iter().map(|value| value.type_).collect() }
    })?;
    let store = shared.clone();
    link.serve::<DescribeParameters::Service>("~/describe_parameters", move |request| {
        DescribeParameters::Response { descriptors: store.lock().descriptors(&request.names) }
    })?;
    let store = shared.clone();
    link.serve::<ListParameters::Service>("~/list_parameters", move |request| {
        ListParameters::Response { result: store.lock().list(&request.prefixes, request.depth) }
    })?;
    let store = shared.clone();
    link.serve::<SetParameters::Service>("~/set_parameters", move |request| {
        let results = request.parameters.chunks(1).map(|one| store.lock().set(one)).collect();
        SetParameters::Response { results }
    })?;
    let store = shared.clone();
    link.serve::<SetParametersAtomically::Service>(
        "~/set_parameters_atomically",
        move |request| SetParametersAtomically::Response {
            result: store.lock().set(&request.parameters),
        },
    )?;
    Ok(shared)
}

/// The settings, as the services have left them.
#[derive(Clone)]
pub(in crate::ros) struct Served(Arc<Mutex<Store>>);

impl Served {
    /// Whether any of the vehicle's sizes was given, at the start or since.
    pub fn has_size(&self) -> bool {
        self.lock().settings.has_size
    }

    fn lock(&self) -> MutexGuard<'_, Store> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Debug, thiserror::Error)]
enum SetError {
    #[error("`{0}` cannot be unset, nor take a value of that type")]
    Type(String),
    #[error("`{0}` is read at the start only")]
    ReadOnly(String),
    #[error(transparent)]
    Value(#[from] ParameterError),
}

struct Store {
    settings: Settings,
    node: String,
    clock: Clock,
    events: Publisher<ParameterEvent>,
    changed: Box<dyn Fn(Parameters) + Send>,
}

impl Store {
    fn entries(&self) -> Vec<Description> {
        let mut entries = self.settings.parameters.describe();
        entries.push(Description {
            name: USE_SIM_TIME.into(),
            help: "Whether time is read from /clock.",
            range: None,
            value: Value::Bool(self.settings.use_sim_time),
        });
        if !self.settings.shares_planners {
            entries.push(Description {
                name: PLANNER_PLUGINS.into(),
                help: "Each `planner_id` that the actions take, for Nav2's selector in RViz.",
                range: None,
                value: Value::Texts(
                    ["GridBased", "hybrid_astar", "lattice", "rrt"].map(Into::into).into(),
                ),
            });
        }
        entries
    }

    /// An unknown name gets the default, which says that it is not set.
    fn look_up<T: Default>(&self, names: &[String], read: impl Fn(&Description) -> T) -> Vec<T> {
        let entries = self.entries();
        let find = |name: &String| entries.iter().find(|entry| entry.name == *name);
        names.iter().map(|name| find(name).map(&read).unwrap_or_default()).collect()
    }

    fn values(&self, names: &[String]) -> Vec<ParameterValue> {
        self.look_up(names, |entry| value::write(&entry.value))
    }

    fn descriptors(&self, names: &[String]) -> Vec<ParameterDescriptor> {
        self.look_up(names, |entry| value::descriptor(entry, READ_ONLY.contains(&&*entry.name)))
    }

    fn list(&self, prefixes: &[String], depth: u64) -> ListParametersResult {
        let is_shallow = |name: &str| depth == 0 || (name.matches('.').count() as u64) < depth;
        let is_under = |name: &str, prefix: &str| match name.strip_prefix(prefix) {
            Some(rest) => rest.is_empty() || rest.strip_prefix('.').is_some_and(is_shallow),
            None => false,
        };
        let is_listed = |name: &String| match prefixes {
            [] => is_shallow(name),
            _ => prefixes.iter().any(|prefix| is_under(name, prefix)),
        };
        let names: Vec<_> =
            self.entries().into_iter().map(|entry| entry.name).filter(is_listed).collect();
        let mut prefixes: Vec<String> =
            names.iter().filter_map(|name| Some(name.rsplit_once('.')?.0.into())).collect();
        prefixes.dedup();
        ListParametersResult { names, prefixes }
    }

    /// Sets all or none.
    fn set(&mut self, new: &[Parameter]) -> SetParametersResult {
        let mut parameters = self.settings.parameters.clone();
        let outcome = new.iter().try_for_each(|one| self.set_one(one, &mut parameters));
        if let Err(reason) = outcome.and_then(|()| Ok(self.settings.check(&parameters)?)) {
            tracing::warn!("a parameter is refused: {reason}");
            return SetParametersResult { successful: false, reason: c_text(&reason.to_string()) };
        }
        self.settings.has_size |= new.iter().any(|one| is_size(&one.name));
        if parameters != self.settings.parameters {
            let before = self.entries();
            self.settings.parameters = parameters.clone();
            (self.changed)(parameters);
            self.announce(new.iter().map(|one| one.name.clone()).collect(), &before);
        }
        SetParametersResult { successful: true, reason: String::new() }
    }

    fn set_one(&self, new: &Parameter, parameters: &mut Parameters) -> Result<(), SetError> {
        let name = &new.name;
        let value = value::read(&new.value).ok_or_else(|| SetError::Type(name.clone()))?;
        if !READ_ONLY.contains(&name.as_str()) {
            if matches!(value, Value::Texts(_)) {
                return Err(SetError::Type(name.clone()));
            }
            return Ok(crate::formats::lane_graph::set_parameter(parameters, name, &value)?);
        }
        // Loading a whole file again repeats these with their current values.
        let is_same = self.entries().iter().any(|old| old.name == *name && old.value == value);
        is_same.then_some(()).ok_or_else(|| SetError::ReadOnly(name.clone()))
    }

    fn announce(&self, names: Vec<String>, before: &[Description]) {
        let changed_parameters = self.look_up(&names, |entry| {
            if !before.contains(entry) {
                tracing::info!("{} is now {}", entry.name, entry.value);
            }
            value::parameter(entry)
        });
        let stamp = self.clock.now().into();
        let node = self.node.clone();
        let event = ParameterEvent { stamp, node, changed_parameters, ..Default::default() };
        publish(&self.events, &event);
    }
}
