//! Finds how late the vehicle obeys a speed, by multiple-model estimation (Magill, 1965).
//!
//! One [`SpeedResponse`] is right only for a delay that is short beside its smoothing, and takes a
//! longer one for a slope and a wrong gain. So there is one for each of a few delays, and the one
//! that has predicted best is used. Until they can be told apart, the wait before moving off decides.

use super::history::History;
use super::limit::at_most;
use super::speed_response::{Observation, SpeedResponse};

/// The models' delays, in seconds beyond `controller.delay`.
const DELAYS: [f64; 4] = [0.0, 0.2, 0.4, 0.6];
/// Seconds of driving in which a model's misfit fades.
const MEMORY: f64 = 30.0;
/// Seconds in which the longest estimate of the delay fades.
const DELAY_MEMORY: f64 = 10.0;
/// By how much another model's misfit must be less for that model to take over.
const SWITCH_MARGIN: f64 = 2.0;
/// A model whose delay is this many seconds from the shortest wait gets one more unit of misfit.
const WAIT_DEVIATION: f64 = 0.1;
/// Metres a second from which a command counts as one to move, and the vehicle as having set out.
const SETTING_OUT: f64 = 0.03;
/// A vehicle that sets out under a lower command than this may have been within its dead band.
const CLEAR_COMMAND: f64 = 0.1;
/// Seconds. A vehicle that has waited for longer was held.
const LONGEST_WAIT: f64 = 0.9;
/// Seconds of a wait that are the speed's lag and the odometry's period, and no delay.
const USUAL_WAIT: f64 = 0.1;

#[derive(Debug, Clone)]
struct Model {
    delay: f64,
    response: SpeedResponse,
    /// The fading sum of its normalised squared innovations.
    misfit: f64,
}

#[derive(Debug, Clone)]
pub(super) struct SpeedModels {
    models: [Model; DELAYS.len()],
    /// The index of the model that is used.
    best: usize,
    /// `controller.delay`.
    given_delay: f64,
    /// Seconds for which the standing vehicle has been told to move.
    waited: Option<f64>,
    /// Whether the vehicle stood, and was told to stand, at the last reading.
    was_idle: bool,
    /// The fewest seconds that the vehicle has taken to move off.
    shortest_wait: Option<f64>,
    /// The longest delay and lag that were lately estimated, fading.
    longest_delay: f64,
}

/// One reading of the odometry.
pub(super) struct SpeedReading {
    pub time: f64,
    pub speed: f64,
    /// Seconds since the last reading.
    pub elapsed: f64,
    /// False where something other than the commands decides the speed.
    pub is_obeyed: bool,
}

impl SpeedModels {
    pub fn new(given_delay: f64) -> Self {
        let model = |delay| Model { delay, response: SpeedResponse::new(), misfit: 0.0 };
        Self {
            models: DELAYS.map(model),
            best: 0,
            given_delay,
            waited: None,
            was_idle: true,
            shortest_wait: None,
            longest_delay: 0.0,
        }
    }

    pub fn response(&self) -> &SpeedResponse {
        &self.models[self.best].response
    }

    /// The seconds by which the commands of [`SpeedModels::response`] are shifted.
    pub fn delay(&self) -> f64 {
        self.given_delay + self.models[self.best].delay
    }

    /// The longest delay and lag that were lately estimated. A change of slope looks like
    /// a shorter lag for a few seconds, and a stop must not rely on that.
    pub fn longest_delay(&self) -> f64 {
        self.longest_delay
    }

    /// `acceleration` is the vehicle's greatest.
    pub fn update(&mut self, history: &History, reading: &SpeedReading, acceleration: f64) {
        let SpeedReading { time, speed, elapsed, is_obeyed } = *reading;
        let command_before =
            |delay: f64| history.mean(time - elapsed - delay, time - delay).command;
        let innovations = self.models.each_mut().map(|model| {
            let delay = self.given_delay + model.delay;
            let command = is_obeyed.then(|| command_before(delay));
            model.response.update(&Observation { command, speed, dt: elapsed, delay, acceleration })
        });
        // The models are compared only on the readings that all of them have learnt from.
        if innovations.iter().all(Option::is_some) {
            for (model, squared) in self.models.iter_mut().zip(innovations.into_iter().flatten()) {
                let faded = model.misfit * elapsed.min(MEMORY) / MEMORY;
                model.misfit += squared - faded;
            }
        }
        self.time_moving_off(command_before(0.0).abs(), speed.abs(), elapsed);
        self.choose();
        let faded = self.longest_delay * (-elapsed / DELAY_MEMORY).exp();
        self.longest_delay = faded.max(self.delay() + self.response().lag());
    }

    /// Measures the time from a command to move until the standing vehicle sets out.
    fn time_moving_off(&mut self, command: f64, speed: f64, elapsed: f64) {
        let is_told = command >= SETTING_OUT;
        let has_set_out = speed >= SETTING_OUT;
        if self.was_idle {
            self.waited = Some(0.0);
        }
        if is_told && !has_set_out {
            self.waited = self.waited.map(|waited| waited + elapsed);
        } else if let Some(waited) = self.waited.take() {
            // A wait under a low command may be due to the dead band, and a long one to a brake.
            let clear_command = if waited < USUAL_WAIT { SETTING_OUT } else { CLEAR_COMMAND };
            if command >= clear_command && waited <= self.given_delay + LONGEST_WAIT {
                self.shortest_wait = Some(at_most(waited, self.shortest_wait));
            }
        }
        self.was_idle = !is_told && !has_set_out;
    }

    /// Changes to the model that best explains both the speeds and the wait, if it is clearly better.
    fn choose(&mut self) {
        let delay_by_wait =
            self.shortest_wait.map_or(0.0, |wait| (wait - self.given_delay - USUAL_WAIT).max(0.0));
        let cost = |index: usize| {
            let model = &self.models[index];
            model.misfit + ((model.delay - delay_by_wait) / WAIT_DEVIATION).powi(2)
        };
        let cheapest = (0..DELAYS.len()).min_by(|&a, &b| cost(a).total_cmp(&cost(b)));
        if let Some(cheapest) = cheapest
            && cost(cheapest) + SWITCH_MARGIN < cost(self.best)
        {
            self.best = cheapest;
        }
    }
}
