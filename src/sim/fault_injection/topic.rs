//! A topic on which messages stop, lag, repeat and jump.

use std::collections::VecDeque;
use std::ops::Range;

use rand::RngExt;
use rand_pcg::Pcg64;

use crate::geometry::Pose;
use crate::inputs::Input;

/// Seconds into a drive by which all faults are over.
pub const FAULTS_END: f64 = 20.0;

#[derive(Debug, Clone, Copy)]
enum Fault {
    Stop,
    /// By so many seconds.
    Lag(f64),
    /// The last message comes again and again.
    Repeat,
    /// The publisher's clock is off by so many seconds.
    StampJump(f64),
    /// The pose is off by so much, for a moment.
    PoseJump(Pose),
}

#[derive(Debug)]
pub struct Topic {
    faults: Vec<(Range<f64>, Fault)>,
    /// When each message arrives, and when it was really measured.
    under_way: VecDeque<(f64, f64, Input)>,
    last: Option<(f64, Input)>,
    /// When the newest message that has arrived was really measured.
    pub newest: Option<f64>,
}

impl Topic {
    /// With up to two faults. Times count from `began`.
    pub fn new(random: &mut Pcg64, began: f64) -> Self {
        let mut faults = Vec::new();
        let mut from = began + 0.5;
        for _ in 0..random.random_range(0..=2) {
            from += random.random_range(0.0..5.0);
            let mut seconds = random.random_range(0.1..4.5);
            let fault = match random.random_range(0..5) {
                0 => Fault::Stop,
                1 => Fault::Lag(random.random_range(0.05..4.0)),
                2 => Fault::Repeat,
                3 => Fault::StampJump(random.random_range(-30.0..30.0)),
                _ => {
                    seconds = random.random_range(0.02..0.3);
                    let [x, y, yaw] = [3.0, 3.0, 0.1].map(|most| random.random_range(-most..most));
                    Fault::PoseJump(Pose::new(x, y, yaw))
                }
            };
            faults.push((from..from + seconds, fault));
            from += seconds;
        }
        Self { faults, under_way: VecDeque::new(), last: None, newest: None }
    }

    /// Sends what `message` makes of a stamp and an error of the pose.
    pub fn publish(&mut self, now: f64, message: impl FnOnce(f64, Pose) -> Input) {
        let fault = self.faults.iter().find(|(span, _)| span.contains(&now)).map(|fault| fault.1);
        let exact = Pose::default();
        let (arrival, sent) = match fault {
            None => (now, Some((now, message(now, exact)))),
            Some(Fault::Stop) => (now, None),
            Some(Fault::Lag(seconds)) => (now + seconds, Some((now, message(now, exact)))),
            Some(Fault::Repeat) => (now, self.last.clone()),
            Some(Fault::StampJump(seconds)) => (now, Some((now, message(now + seconds, exact)))),
            Some(Fault::PoseJump(error)) => (now, Some((now, message(now, error)))),
        };
        if let Some((measured, input)) = sent {
            let index = self.under_way.partition_point(|other| other.0 <= arrival);
            self.under_way.insert(index, (arrival, measured, input.clone()));
            self.last = Some((measured, input));
        }
    }

    /// The next message that has arrived. Late ones may have been overtaken.
    pub fn receive(&mut self, now: f64) -> Option<Input> {
        let (_, measured, input) = self.under_way.pop_front_if(|next| next.0 <= now)?;
        self.newest = Some(self.newest.map_or(measured, |newest| newest.max(measured)));
        Some(input)
    }
}
