//! The search that runs, and whether another is wanted. Times are those of the events.

use crate::geometry::Pose;
use crate::planners::{CancelToken, Status};
use crate::vehicle::Odometry;

/// However many maps come during a search, one more search is wanted after it.
#[derive(Debug, Default)]
pub(super) struct Searches {
    running: Option<Running>,
    wanted: Wanted,
    last: Option<LastSearch>,
    /// Whether one has ended since the goal came.
    has_answered: bool,
    /// Whether one has found a path to this goal.
    has_found_path: bool,
    /// That of the last one that counted.
    last_status: Option<Status>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
enum Wanted {
    #[default]
    No,
    /// From this time on.
    From(f64),
    /// As soon as the period between two searches allows.
    Soon,
    /// At once, even between two cycles of a planner that drives in closed loop.
    Urgently,
}

#[derive(Debug)]
pub(super) struct Running {
    pub time: f64,
    pub start: Pose,
    pub goal: Pose,
    /// The index of the pose, on the path being driven, from which the search goes on.
    pub join: Option<usize>,
    /// It only looks for something better than the current path.
    pub compares: bool,
    pub cancel: CancelToken,
}

/// When the last search began, and the vehicle's state then.
#[derive(Debug, Clone, Copy)]
struct LastSearch {
    time: f64,
    odometry: Odometry,
}

impl Searches {
    pub fn want(&mut self) {
        if self.wanted != Wanted::Urgently {
            self.wanted = Wanted::Soon;
        }
    }

    /// Wants one from a time on, unless one is wanted already.
    pub fn want_from(&mut self, time: f64) {
        if self.wanted == Wanted::No {
            self.wanted = Wanted::From(time);
        }
    }

    pub fn hurry(&mut self) {
        self.wanted = Wanted::Urgently;
    }

    pub fn is_wanted(&self, now: f64) -> bool {
        match self.wanted {
            Wanted::No => false,
            Wanted::From(time) => time <= now,
            Wanted::Soon | Wanted::Urgently => true,
        }
    }

    pub fn is_running(&self) -> bool {
        self.running.is_some()
    }

    /// For a planner that runs in cycles of this period.
    pub fn is_cycle_due(&self, now: f64, period: f64) -> bool {
        !self.is_running() && (self.wanted == Wanted::Urgently || self.is_older_than(now, period))
    }

    /// Whether no search has begun within the last `seconds`.
    pub fn is_older_than(&self, now: f64, seconds: f64) -> bool {
        self.last.is_none_or(|last| now - last.time >= seconds)
    }

    /// The vehicle's state when the last search began.
    pub fn last_odometry(&self) -> Option<Odometry> {
        self.last.map(|last| last.odometry)
    }

    pub fn begin(&mut self, running: Running, odometry: Odometry) {
        self.last = Some(LastSearch { time: running.time, odometry });
        self.running = Some(running);
        self.wanted = Wanted::No;
    }

    /// Gives the search that has ended.
    pub fn end(&mut self) -> Option<Running> {
        let ended = self.running.take()?;
        self.has_answered |= !ended.cancel.is_canceled();
        Some(ended)
    }

    pub fn note_new_goal(&mut self) {
        self.has_answered = false;
    }

    /// Notes what a search that counts has found.
    pub fn note_answer(&mut self, status: Status, has_path: bool) {
        self.has_found_path |= has_path;
        self.last_status = Some(status);
    }

    pub fn forget_answers(&mut self) {
        self.has_found_path = false;
        self.last_status = None;
    }

    pub fn has_goal_become_blocked(&self) -> bool {
        self.has_found_path && self.last_status == Some(Status::GoalBlocked)
    }

    pub fn is_first_for_goal(&self) -> bool {
        !self.has_answered
    }

    pub fn cancel(&mut self) {
        if let Some(running) = &self.running {
            running.cancel.cancel();
        }
    }

    /// Any other search is left to finish, or maps that come quickly would starve the output.
    pub fn cancel_comparison(&mut self) {
        if self.running.as_ref().is_some_and(|running| running.compares) {
            self.cancel();
        }
    }

    /// Where the running search joins the path being driven, if it began before `time`.
    pub fn join_overdue(&self, time: f64) -> Option<usize> {
        self.running.as_ref().filter(|running| running.time < time)?.join
    }
}
