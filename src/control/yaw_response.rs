//! How a vehicle answers a yaw rate on the spot: how late, and by what share.
//!
//! A skid-steered vehicle turns far less than it is told to, and a path often begins with a turn. So this is
//! learnt within that turn, from the pose alone: one least-squares gain for each pair of a delay and a lag.
//! While the yaw rate rises, a lag looks much like a low gain, but the vehicle then turns on for longer. So
//! a turn is stopped by whichever model that still fits turns furthest.

use super::estimator::Reading;
use super::history::{History, Sent};
use crate::geometry::wrap_angle;

/// The delays that are compared are this many seconds apart.
const DELAY_STEP: f64 = 0.04;
const DELAYS: usize = 20;
/// The time constants that are compared, in seconds.
const LAGS: [f64; 7] = [0.0, 0.1, 0.2, 0.3, 0.42, 0.56, 0.75];
/// The steps of delay after which a command is taken to have had all its effect.
const STEPS: usize = 64;
/// Seconds of readings that make one sample, so that the turn in it exceeds the heading's noise.
const SAMPLE_TIME: f64 = 0.1;
/// The share of what was learnt that outlasts a sample.
const MEMORY: f64 = 0.99;
/// In radians: the gain of 1 counts as one sample that turns so far.
const PRIOR_TURN: f64 = 0.02;
/// The standard deviation of the delay and the lag together before anything is known, in seconds.
const PRIOR_DEVIATION: f64 = 0.2;
const GAINS: std::ops::RangeInclusive<f64> = 0.3..=1.7;
/// In variances: a model within this of the best still fits. It is two standard deviations.
const FITS: f64 = 4.0;

/// One delay with one lag.
#[derive(Debug, Clone, Copy, Default)]
struct Model {
    /// Sums over the samples: of the squares of the commanded turn, and of its products with the measured one.
    commanded: f64,
    mixed: f64,
    gain: f64,
    /// The sum of the squared residuals in variances, less what is the same for every model.
    misfit: f64,
}

/// Indices into [`LAGS`] and the delays.
#[derive(Debug, Clone, Copy, Default)]
struct Index {
    lag: usize,
    delay: usize,
}

impl Index {
    fn all() -> impl Iterator<Item = Self> {
        (0..LAGS.len()).flat_map(|lag| (0..DELAYS).map(move |delay| Self { lag, delay }))
    }

    fn seconds(self) -> f64 {
        LAGS[self.lag] + DELAY_STEP * self.delay as f64
    }
}

/// The radians that a gain of 1 turns, for each lag and each delay.
type Turns = [[f64; STEPS]; LAGS.len()];

#[derive(Debug)]
pub(super) struct YawResponse {
    /// Its `command` is a yaw rate.
    history: History,
    last_command: f64,
    models: [[Model; DELAYS]; LAGS.len()],
    best: Index,
    /// Where the present sample began.
    sample: Option<Reading>,
    pub gain: f64,
    /// In seconds, with the lag.
    pub delay: f64,
    /// The most seconds by which that may be longer.
    pub doubt: f64,
}

impl YawResponse {
    pub fn new(delay: f64) -> Self {
        let mut history = History::new();
        history.push(f64::MIN, Sent::default());
        let mut response = Self {
            history,
            last_command: 0.0,
            models: Default::default(),
            best: Index::default(),
            sample: None,
            gain: 1.0,
            delay,
            doubt: 0.0,
        };
        response.compare_models(delay, 1.0);
        response
    }

    pub fn record(&mut self, now: f64, command: f64) {
        if std::mem::replace(&mut self.last_command, command) != command {
            self.history.push(now, Sent { command, ..Sent::default() });
        }
    }

    /// For when the clock has jumped by `seconds`.
    pub fn shift_time(&mut self, seconds: f64) {
        self.history.shift(seconds);
        self.sample = None;
    }

    /// The most radians that the vehicle may turn after `time` by the commands up to `now`.
    pub fn turn_after(&self, time: f64, now: f64) -> f64 {
        let mut from = now.max(time);
        let mut sum = 0.0;
        let turns = lagging(|delay| {
            sum += self.commanded(time - delay, from);
            from = time - delay;
            sum
        });
        let fitting = self.fitting().map(|it| self.model(it).gain * turns[it.lag][it.delay]);
        fitting.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
    }

    /// The radians that the commands should have turned it between two times.
    pub fn expected_turn(&self, from: f64, until: f64) -> f64 {
        self.gain * self.commanded(from - self.delay, until - self.delay)
    }

    fn commanded(&self, from: f64, until: f64) -> f64 {
        self.history.mean(from, until).command * (until - from)
    }

    /// The next sample begins anew, since the vehicle has not obeyed meanwhile.
    pub fn skip(&mut self) {
        self.sample = None;
    }

    /// `usual_delay` is that of the speed, which the yaw rate's is taken to be near.
    pub fn learn(&mut self, reading: Reading, usual_delay: f64, heading_noise: f64) {
        let first = *self.sample.get_or_insert(reading);
        if reading.time - first.time < SAMPLE_TIME {
            return;
        }
        self.sample = Some(reading);
        let measured = wrap_angle(reading.pose.yaw - first.pose.yaw);
        let turns = lagging(|delay| self.commanded(first.time - delay, reading.time - delay));
        for Index { lag, delay } in Index::all() {
            let commanded = turns[lag][delay];
            let model = &mut self.models[lag][delay];
            model.commanded = MEMORY * model.commanded + commanded * commanded;
            model.mixed = MEMORY * model.mixed + commanded * measured;
        }
        self.compare_models(usual_delay, heading_noise);
    }

    fn compare_models(&mut self, usual_delay: f64, heading_noise: f64) {
        for index in Index::all() {
            let model = &mut self.models[index.lag][index.delay];
            let [commanded, mixed] =
                [model.commanded, model.mixed].map(|sum| sum + PRIOR_TURN * PRIOR_TURN);
            model.gain = (mixed / commanded).clamp(*GAINS.start(), *GAINS.end());
            let squares = model.gain * (model.gain * commanded - 2.0 * mixed)
                / (2.0 * heading_noise * heading_noise);
            model.misfit = squares + ((index.seconds() - usual_delay) / PRIOR_DEVIATION).powi(2);
        }
        let misfit = |index: &Index| self.model(*index).misfit;
        self.best = Index::all().min_by(|a, b| misfit(a).total_cmp(&misfit(b))).unwrap_or_default();
        self.gain = self.model(self.best).gain;
        self.delay = self.best.seconds();
        self.doubt = self.fitting().map(Index::seconds).fold(self.delay, f64::max) - self.delay;
    }

    fn model(&self, index: Index) -> &Model {
        &self.models[index.lag][index.delay]
    }

    fn fitting(&self) -> impl Iterator<Item = Index> {
        let worst = self.model(self.best).misfit + FITS;
        Index::all().filter(move |&index| self.model(index).misfit <= worst)
    }
}

/// From the turn for each pure delay, which is asked for in rising order. A lag is a mean over longer
/// delays, with weights that fall by a constant factor.
fn lagging(mut turn: impl FnMut(f64) -> f64) -> Turns {
    let delayed: [f64; STEPS] = std::array::from_fn(|step| turn(DELAY_STEP * step as f64));
    LAGS.map(|lag| {
        let later_share = lag / (lag + DELAY_STEP);
        let mut turns = delayed;
        for step in (0..STEPS - 1).rev() {
            turns[step] += later_share * (turns[step + 1] - turns[step]);
        }
        turns
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Pose;

    /// What is learnt from a rising command, and the radians that the vehicle turns on if that then ceases.
    fn after_ramp(steps: u32, [delay, lag, gain]: [f64; 3]) -> (YawResponse, f64) {
        let mut response = YawResponse::new(0.0);
        let end = 0.02 * f64::from(steps);
        let command = |time: f64| if time < end - 1e-9 { time.clamp(0.0, 0.8) } else { 0.0 };
        let [mut yaw, mut rate, mut yaw_at_end] = [0.0; 3];
        for step in 0..steps + 400 {
            let time = 0.02 * f64::from(step);
            if step <= steps {
                response.learn(
                    Reading { time, pose: Pose::new(0.0, 0.0, yaw), speed: 0.0 },
                    0.0,
                    0.003,
                );
                response.record(time, command(time));
                yaw_at_end = yaw;
            }
            rate += (gain * command(time - delay) - rate) * 0.02 / (lag + 0.02);
            yaw += 0.02 * rate;
        }
        (response, yaw - yaw_at_end)
    }

    #[test]
    fn one_turn_shows_the_delay_and_the_gain() {
        for [delay, lag, gain] in [
            [0.0, 0.0, 1.0],
            [0.32, 0.0, 1.0],
            [0.12, 0.0, 0.55],
            [0.6, 0.0, 1.3],
            [0.08, 0.3, 1.0],
        ] {
            let (response, _) = after_ramp(120, [delay, lag, gain]);
            assert!(
                (response.delay - delay - lag).abs() < 0.05,
                "{delay}, {lag}: {}",
                response.delay
            );
            assert!((response.gain - gain).abs() < 0.03, "{gain}: {}", response.gain);
        }
    }

    #[test]
    fn a_lag_is_not_taken_for_a_low_gain_early_in_a_turn() {
        for steps in [30, 40, 50, 70] {
            for plant in [[0.0, 0.4, 1.0], [0.1, 0.3, 1.15], [0.0, 0.5, 1.0], [0.2, 0.0, 0.7]] {
                let (response, coasted) = after_ramp(steps, plant);
                let now = 0.02 * f64::from(steps);
                let predicted = response.turn_after(now, now);
                assert!(
                    predicted > coasted - 0.03,
                    "{steps}, {plant:?}: {predicted} for {coasted}"
                );
            }
        }
    }
}
