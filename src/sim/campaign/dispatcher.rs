//! What a fleet manager and a docking camera do to a drive: they pause it, cancel it and correct its goal.

use rand::RngExt;
use rand_pcg::Pcg64;

use crate::geometry::{Frame, Point, Polygon, Pose};
use crate::navigator::{DriveGoal, Event, Report};
use crate::pipeline::RequestedGoal;
use crate::vehicle::{Dynamics, Vehicle};

/// Seconds between two goals of the camera.
const CAMERA_PERIOD: f64 = 0.2;
/// Seconds beyond its braking in which a vehicle that is told to stop must have been told to stand: the
/// committed time, its plant's delay and lag, and the last metres, which a controller takes gently.
const STOP_PATIENCE: f64 = 5.0;

pub(super) struct Dispatcher {
    /// Each with its second, the last first.
    script: Vec<(f64, Event)>,
    hold: Option<Hold>,
    /// Seconds after which a hold must have stopped the vehicle.
    stop_time: f64,
}

/// A pause, or the time between a cancel and the next job.
#[derive(Clone, Copy)]
struct Hold {
    since: f64,
    is_pause: bool,
}

impl Dispatcher {
    /// The last job that it sends has this goal.
    pub fn new(dynamics: &Dynamics, goal: Pose, random: &mut Pcg64) -> Self {
        let vehicle = &dynamics.vehicle;
        let is_slot = random.random_bool(0.3) && vehicle.length() > 1.1 * vehicle.width();
        let share = random.random_bool(0.3).then(|| random.random_range(0.3..1.0));
        let speed_limit = share.map(|share| share * dynamics.limits.forward_speed);
        let job = |pose: Pose| {
            let goal = if is_slot { in_slot(vehicle, pose) } else { RequestedGoal::new(pose) };
            Event::Drive(Box::new(DriveGoal {
                id: "job".into(),
                goal,
                speed_limit,
                ..DriveGoal::default()
            }))
        };

        let mut script = Vec::new();
        let corrections = if random.random_bool(0.5) { random.random_range(1..100) } else { 0 };
        let mut within = |most: f64| random.random_range(-most..most);
        let error =
            Pose::new(within(0.1 * vehicle.width()), within(0.1 * vehicle.width()), within(0.03));
        for index in 0..=corrections {
            let share = f64::from(corrections - index) / f64::from(corrections.max(1));
            let seen = goal.compose(Pose::new(share * error.x, share * error.y, share * error.yaw));
            script.push((f64::from(index) * CAMERA_PERIOD, job(seen)));
        }
        let mut time = 0.0;
        for _ in 0..random.random_range(1..4) {
            time += random.random_range(0.1..6.0);
            // The camera would undo a cancel at once.
            let cancels = corrections == 0 && random.random_bool(0.4);
            script.push((
                time,
                if cancels { Event::Cancel(Report::canceled()) } else { Event::Pause },
            ));
            time += 20.0 * random.random::<f64>().powi(2);
            script.push((time, if cancels { job(goal) } else { Event::Resume }));
        }
        script.sort_by(|a, b| a.0.total_cmp(&b.0));
        script.reverse();
        let stop_time = dynamics.highest_speed() / dynamics.limits.braking + STOP_PATIENCE;
        Self { script, hold: None, stop_time }
    }

    pub fn due(&mut self, now: f64) -> Vec<Event> {
        let mut events = Vec::new();
        while let Some((_, event)) = self.script.pop_if(|(time, _)| *time <= now) {
            match event {
                Event::Pause => self.hold = Some(Hold { since: now, is_pause: true }),
                Event::Cancel(_) => self.hold = Some(Hold { since: now, is_pause: false }),
                Event::Resume => self.hold = None,
                _ => self.hold = self.hold.filter(|hold| hold.is_pause),
            }
            events.push(event);
        }
        events
    }

    pub fn has_finished(&self) -> bool {
        self.script.is_empty()
    }

    /// Whether the vehicle has been held for so long that no command may move it any more.
    pub fn wants_standstill(&self, now: f64) -> bool {
        self.hold.is_some_and(|hold| now - hold.since >= self.stop_time)
    }
}

/// A slot that is a hair larger than the body on this pose.
fn in_slot(vehicle: &Vehicle, pose: Pose) -> RequestedGoal {
    let (low, high) = vehicle.body.bounds();
    let low = low.add_scalar(-0.002);
    let high = high.add_scalar(0.002);
    let corners = [low, Point::new(high.x, low.y), high, Point::new(low.x, high.y)];
    let slot = Polygon::new(corners.map(|corner| Frame::new(pose).point(corner).into()));
    RequestedGoal::in_slots(vec![slot.unwrap()])
}
