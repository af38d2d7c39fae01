//! How a vehicle answers a yaw rate on the spot: how late, and by what share.
//!
//! A skid-steered vehicle turns far less than it is told to, and a path often begins with a turn. So this is
//! learnt within that turn, from the pose alone: one least-squares gain for each of a row of delays.

use super::estimator::Reading;
use super::history::{History, Sent};
use crate::geometry::wrap_angle;

/// The delays that are compared are this many seconds apart. A lag counts as a delay.
const DELAY_STEP: f64 = 0.04;
const DELAYS: usize = 26;
/// Seconds of readings that make one sample, so that the turn in it exceeds the heading's noise.
const SAMPLE_TIME: f64 = 0.1;
/// The share of what was learnt that outlasts a sample.
const MEMORY: f64 = 0.99;
/// In radians: the gain of 1 counts as one sample that turns so far.
const PRIOR_TURN: f64 = 0.02;
/// The standard deviation of the delay before anything is known, in seconds.
const PRIOR_DEVIATION: f64 = 0.2;
const GAINS: std::ops::RangeInclusive<f64> = 0.3..=1.7;

/// Sums over the samples, of products of the commanded turn and the measured one.
#[derive(Debug, Clone, Copy, Default)]
struct Sums {
    commanded: f64,
    mixed: f64,
}

#[derive(Debug)]
pub(super) struct YawResponse {
    /// Its `command` is a yaw rate.
    history: History,
    last_command: f64,
    sums: [Sums; DELAYS],
    /// Where the present sample began.
    sample: Option<Reading>,
    pub gain: f64,
    /// In seconds.
    pub delay: f64,
    /// The most seconds by which the delay may be longer.
    pub doubt: f64,
}

impl YawResponse {
    pub fn new(delay: f64) -> Self {
        let mut history = History::new();
        history.push(f64::MIN, Sent::default());
        Self {
            history,
            last_command: 0.0,
            sums: Default::default(),
            sample: None,
            gain: 1.0,
            delay,
            doubt: 2.0 * PRIOR_DEVIATION,
        }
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

    /// The radians that the vehicle turns after `time` by the commands up to `now`.
    pub fn turn_after(&self, time: f64, now: f64) -> f64 {
        self.gain * self.commanded(time - self.delay, now.max(time))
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
        let mut misfits = [0.0; DELAYS];
        let mut gains = [1.0; DELAYS];
        for index in 0..DELAYS {
            let delay = DELAY_STEP * index as f64;
            let commanded = self.commanded(first.time - delay, reading.time - delay);
            let sums = &mut self.sums[index];
            sums.commanded = MEMORY * sums.commanded + commanded * commanded;
            sums.mixed = MEMORY * sums.mixed + commanded * measured;
            let [commanded, mixed] =
                [sums.commanded, sums.mixed].map(|sum| sum + PRIOR_TURN * PRIOR_TURN);
            let gain = (mixed / commanded).clamp(*GAINS.start(), *GAINS.end());
            // The sum of the squared residuals in variances, less what is the same for every delay.
            let squares =
                gain * (gain * commanded - 2.0 * mixed) / (2.0 * heading_noise * heading_noise);
            misfits[index] = squares + ((delay - usual_delay) / PRIOR_DEVIATION).powi(2);
            gains[index] = gain;
        }
        let best = (0..DELAYS).min_by(|&a, &b| misfits[a].total_cmp(&misfits[b])).unwrap_or(0);
        // Two standard deviations.
        let longest =
            (best..DELAYS).rfind(|&index| misfits[index] <= misfits[best] + 4.0).unwrap_or(best);
        self.gain = gains[best];
        self.delay = DELAY_STEP * best as f64;
        self.doubt = DELAY_STEP * (longest - best) as f64;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Pose;

    #[test]
    fn one_turn_shows_the_delay_and_the_gain() {
        for (delay, gain) in [(0.0, 1.0), (0.32, 1.0), (0.12, 0.55), (0.6, 1.3)] {
            let mut response = YawResponse::new(0.0);
            let command = |time: f64| time.clamp(0.0, 0.8);
            let mut yaw = 0.0;
            for step in 0..120 {
                let time = 0.02 * f64::from(step);
                response.learn(
                    Reading { time, pose: Pose::new(0.0, 0.0, yaw), speed: 0.0 },
                    0.0,
                    0.003,
                );
                response.record(time, command(time));
                yaw += 0.02 * gain * command(time - delay);
            }
            assert!(
                (response.delay - delay).abs() < 0.05 && (response.gain - gain).abs() < 0.03,
                "{response:?}"
            );
        }
    }
}
