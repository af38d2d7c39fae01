//! The sensors that have been heard: their waiting messages, their ages, and the layer that they feed.

use std::collections::VecDeque;
use std::sync::Arc;

use super::InputError;
use super::dating::Dated;
use super::sensor_message::{Placing, Reading, SensorMessage};
use super::transforms::frame_name;
use crate::geometry::Footprint;
use crate::map::Grid;
use crate::navigator::{Event, WatchedInput};
use crate::params::Parameters;
use crate::params::sensors::topic_names;
use crate::sensors::ObstacleLayer;

/// Seconds for which a message waits for the vehicle's pose at its stamp. Then the newest is taken.
const TRANSFORM_WAIT: f64 = 0.1;
/// The most messages of a sensor that wait: as many as 50 Hz bring in that time.
const MAX_WAITING: usize = 5;
/// Seconds for which sensors are heard without a map before the rolling window is suggested.
const MAP_PATIENCE: f64 = 10.0;

struct Waiting {
    reading: Reading,
    arrived: f64,
    measured: f64,
}

struct Source {
    topic: String,
    newest: Option<Dated>,
    /// When its last message on the map was measured. Until there is one, when it was first heard.
    measured: f64,
    /// That of its last message on the map.
    frame: Option<String>,
    waiting: VecDeque<Waiting>,
    /// Why its newest message cannot be placed.
    hindrance: Option<InputError>,
    /// Why its newest message was refused.
    refusal: Option<String>,
}

pub(super) struct Sensors {
    parameters: Parameters,
    /// It has come as a message, and counts in place of the parameters' own.
    footprint: Option<Footprint>,
    sources: Vec<Source>,
    layer: ObstacleLayer,
    /// The first of `sensors.required_topics` that has not been heard.
    unheard: Option<InputError>,
    /// What the navigator was last told of the oldest sensor: its time and its number.
    reported: Option<(f64, usize)>,
    has_suggested_window: bool,
}

impl Sensors {
    pub fn new(parameters: &Parameters) -> Self {
        let mut sensors = Self {
            parameters: parameters.clone(),
            footprint: None,
            sources: Vec::new(),
            layer: ObstacleLayer::new(parameters),
            unheard: None,
            reported: None,
            has_suggested_window: false,
        };
        sensors.find_unheard();
        sensors
    }

    pub fn set_parameters(&mut self, parameters: &Parameters) {
        self.parameters.clone_from(parameters);
        self.layer.set_parameters(&self.parameters_in_force());
        self.find_unheard();
    }

    /// `None` goes back to the parameters' own.
    pub fn set_footprint(&mut self, footprint: Option<Footprint>) {
        self.footprint = footprint;
        self.layer.set_parameters(&self.parameters_in_force());
    }

    pub fn store(
        &mut self,
        topic: &str,
        message: SensorMessage,
        now: f64,
    ) -> Result<(), InputError> {
        if !self.parameters.sensors.enabled {
            return Ok(());
        }
        let stamp = message.header().stamp;
        let reading = Reading::new(message, &self.parameters.sensors).map_err(|cause| {
            if matches!(&cause, InputError::Reading(_, fault) if fault.is_of_blind_sensor()) {
                self.source(topic, now);
            }
            self.note_refusal(topic, &cause);
            InputError::OnTopic { topic: topic.into(), cause: cause.into() }
        })?;
        let source = self.source(topic, now);
        source.refusal = None;
        if let Some(measured) = Dated::advance(&mut source.newest, stamp, now) {
            if source.waiting.len() == MAX_WAITING {
                source.waiting.pop_front();
            }
            source.waiting.push_back(Waiting { reading, arrived: now, measured });
        }
        Ok(())
    }

    fn note_refusal(&mut self, topic: &str, cause: &InputError) {
        if let Some(source) = self.sources.iter_mut().find(|source| source.topic == topic) {
            source.refusal = Some(cause.to_string());
            // The navigator is told again what to call this sensor.
            self.reported = None;
        }
    }

    /// Whether no sensor has been heard.
    pub fn is_unused(&self) -> bool {
        self.sources.is_empty()
    }

    /// The frame of the rolling window, if there is to be one.
    pub fn window_frame(&self) -> Option<&str> {
        let settings = &self.parameters.sensors;
        settings.rolling_window.then(|| frame_name(&settings.global_frame))
    }

    /// Puts the waiting messages on `map`, or without one into the rolling window.
    pub fn poll(&mut self, map: Option<&Arc<Grid>>, placing: Placing) {
        if let Some(map) = map {
            self.layer.set_map(map);
        }
        for (number, source) in self.sources.iter_mut().enumerate() {
            source.poll(number, &mut self.layer, placing);
        }
    }

    pub fn window(&self) -> Option<&Arc<Grid>> {
        self.layer.window()
    }

    /// The navigator's next map, if `plain` is new or the marks have changed.
    pub fn marked(&mut self, plain: &Arc<Grid>, is_new: bool) -> Option<Arc<Grid>> {
        if self.is_unused() {
            return is_new.then(|| plain.clone());
        }
        (is_new || self.layer.has_changed()).then(|| self.layer.over(plain))
    }

    /// The age of the sensor that has been silent for longest, if that has changed.
    pub fn report_age(&mut self) -> Option<Event> {
        let sources = self.sources.iter().enumerate();
        let (number, oldest) = sources.min_by(|a, b| a.1.measured.total_cmp(&b.1.measured))?;
        let age = Some((oldest.measured, number));
        (std::mem::replace(&mut self.reported, age) != age).then(|| Event::Received {
            input: WatchedInput::Sensor,
            time: oldest.measured,
            source: Some(match &oldest.refusal {
                Some(why) => format!("{why}; the last usable message on `{}`", oldest.topic),
                None => format!("the last usable message on `{}`", oldest.topic),
            }),
        })
    }

    /// Why the map may lack what a sensor sees.
    pub fn hindrance(&self) -> Option<&InputError> {
        let unplaced = self.sources.iter().find_map(|source| source.hindrance.as_ref());
        unplaced.or(self.unheard.as_ref())
    }

    pub fn frames(&self) -> impl Iterator<Item = &str> {
        self.sources.iter().filter_map(|source| source.frame.as_deref())
    }

    /// For while there is neither a map nor a window. Gives a hint once.
    pub fn suggest_window(&mut self, now: f64) -> Option<InputError> {
        let has_waited = now - self.sources.first()?.measured > MAP_PATIENCE;
        let is_due = has_waited && !self.has_suggested_window;
        self.has_suggested_window |= is_due;
        is_due.then_some(InputError::NoWindow)
    }

    /// For when the map's frame has changed, so that the marks lie in another.
    pub fn forget_marks(&mut self) {
        self.layer = ObstacleLayer::new(&self.parameters_in_force());
    }

    /// For when the clock has jumped back: each sensor must be heard again. The marks stay.
    pub fn restart(&mut self) {
        self.forget_order();
        for source in &mut self.sources {
            source.measured = f64::NEG_INFINITY;
            source.waiting.clear();
        }
    }

    /// For when the clock has been set back a little.
    pub fn forget_order(&mut self) {
        self.sources.iter_mut().for_each(|source| source.newest = None);
    }

    fn parameters_in_force(&self) -> Parameters {
        let mut parameters = self.parameters.clone();
        if self.footprint.is_some() {
            parameters.vehicle.footprint.clone_from(&self.footprint);
        }
        parameters
    }

    fn source(&mut self, topic: &str, now: f64) -> &mut Source {
        let known = self.sources.iter().position(|source| source.topic == topic);
        let number = known.unwrap_or(self.sources.len());
        if known.is_none() {
            self.sources.push(Source {
                topic: topic.into(),
                newest: None,
                measured: now,
                frame: None,
                waiting: VecDeque::new(),
                hindrance: None,
                refusal: None,
            });
            self.find_unheard();
        }
        &mut self.sources[number]
    }

    fn find_unheard(&mut self) {
        let is_heard = |name: &str| {
            let mut topics = self.sources.iter().map(|source| source.topic.trim_start_matches('/'));
            topics.any(|topic| topic == name.trim_start_matches('/'))
        };
        let mut required = topic_names(&self.parameters.sensors.required_topics);
        self.unheard =
            required.find(|name| !is_heard(name)).map(|it| InputError::Unheard(it.into()));
    }
}

impl Source {
    fn poll(&mut self, number: usize, layer: &mut ObstacleLayer, placing: Placing) {
        loop {
            let count = self.waiting.len();
            let Some(Waiting { reading, arrived, measured }) = self.waiting.front_mut() else {
                return;
            };
            let may_wait =
                count < MAX_WAITING && (0.0..TRANSFORM_WAIT).contains(&(placing.now - *arrived));
            let Placing { map, base_frame, .. } = placing;
            if may_wait && map.frames.is_behind(base_frame, map.name, reading.frame.stamp) {
                return;
            }
            self.hindrance = reading.apply(number, layer, placing).err();
            if self.hindrance.is_none() {
                self.measured = *measured;
                self.frame = Some(reading.frame.frame.clone());
            } else if count == 1 {
                // Its transform may yet come.
                return;
            }
            self.waiting.pop_front();
        }
    }
}
