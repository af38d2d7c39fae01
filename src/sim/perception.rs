//! Stands between a simulator with a laser and the navigator, as the node's inputs do on a vehicle.

use std::sync::Arc;

use super::Simulator;
use crate::formats::scenario::Scenario;
use crate::inputs::{Input, Inputs, Role, SensorMessage};
use crate::map::Grid;
use crate::messages::{Header, OccupancyGrid, Time};
use crate::navigator::{Event, WatchedInput};
use crate::vehicle::Vehicle;

const FRAME: &str = "map";

pub(super) struct Perception {
    inputs: Inputs,
    vehicle: Vehicle,
    base_frame: String,
    has_window: bool,
    /// What is sent once, before all else.
    latched: Vec<Input>,
}

impl Perception {
    /// `None` unless the scenario has a laser.
    pub fn new(scenario: &Scenario, simulator: &Simulator) -> Option<Self> {
        let Scenario { parameters, masks, .. } = scenario;
        let message =
            |mask: &Arc<Grid>| OccupancyGrid::new(Header::new(Time::default(), FRAME), mask);
        let mut latched = vec![Input::StaticTransforms(simulator.scanner()?.transform())];
        latched.extend(masks.keep_out.as_ref().map(message).map(Input::KeepOut));
        latched.extend(masks.speed.mask.as_ref().map(message).map(Input::SpeedMask));
        Some(Self {
            inputs: Inputs::new(parameters),
            vehicle: Vehicle::new(parameters),
            base_frame: parameters.node.base_frame.clone(),
            has_window: parameters.sensors.rolling_window,
            latched,
        })
    }

    /// The simulator's events, with the map that its scans make in place of its own. `now` is on the
    /// navigator's clock.
    pub fn pass(&mut self, now: f64, events: Vec<Event>, simulator: &mut Simulator) -> Vec<Event> {
        let header = Header::new(Time::from_seconds(now), FRAME);
        let mut messages = std::mem::take(&mut self.latched);
        let mut passed = Vec::new();
        for event in events {
            if let Event::Map(grid) = &event {
                let map = grid.unmasked.as_ref().unwrap_or(grid);
                if !self.has_window {
                    messages.push(Input::Map(OccupancyGrid::new(header.clone(), map)));
                }
                continue;
            }
            match Input::from_event(&event, header.clone(), &self.vehicle, &self.base_frame) {
                Some(Input::Odometry(it)) => messages.push(Input::Transforms(it.transform())),
                Some(footprint @ Input::Footprint(_)) => messages.push(footprint),
                _ => {}
            }
            passed.push(event);
        }
        if let Some(mut scan) = simulator.take_scan() {
            scan.header.stamp = header.stamp;
            let topic = Role::Scan.name().into();
            messages.push(Input::Sensor { topic, message: SensorMessage::Scan(scan) });
        }
        for message in messages {
            let accepted = self.inputs.accept(now, message);
            accepted.problems.iter().for_each(|problem| tracing::warn!("{problem}"));
            passed.extend(accepted.events.into_iter().filter(is_of_map));
        }
        passed
    }
}

/// The pose still comes straight from the simulator.
fn is_of_map(event: &Event) -> bool {
    matches!(
        event,
        Event::Map(_)
            | Event::Received { input: WatchedInput::Map | WatchedInput::Sensor, .. }
            | Event::Fault(WatchedInput::Sensor, _)
    )
}
