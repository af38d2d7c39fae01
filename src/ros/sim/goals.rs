//! The scenario's goals, each given when the one before has been reached.

use std::collections::VecDeque;

use crate::formats::scenario::ScenarioGoal;
use crate::messages::{PlannerStatus, Time};
use crate::navigator::State;

/// Seconds after which a goal that the planner has not named is sent again.
const RETRY: f64 = 2.0;

pub(super) struct GoalQueue {
    goals: VecDeque<ScenarioGoal>,
    /// The stamp of the first goal, and when it was last sent.
    sent: Option<(Time, Time)>,
    is_heard: bool,
}

impl GoalQueue {
    pub fn new(goals: &[ScenarioGoal]) -> Self {
        Self { goals: goals.iter().cloned().collect(), sent: None, is_heard: false }
    }

    /// The goal to send now, with its stamp.
    pub fn due(&mut self, now: Time) -> Option<(ScenarioGoal, Time)> {
        let is_on_its_way = |(_, last): (Time, Time)| now.seconds() - last.seconds() < RETRY;
        if self.is_heard || self.sent.is_some_and(is_on_its_way) {
            return None;
        }
        let goal = self.goals.front()?.clone();
        let stamp = self.sent.map_or(now, |sent| sent.0);
        self.sent = Some((stamp, now));
        Some((goal, stamp))
    }

    /// Puts a goal in the place of the one that is being driven to.
    pub fn replace(&mut self, goal: ScenarioGoal) {
        if self.sent.take().is_some() {
            self.goals.pop_front();
        }
        self.goals.push_front(goal);
        self.is_heard = false;
    }

    pub fn hear(&mut self, status: &PlannerStatus) {
        let is_ours = self.sent.is_some_and(|(stamp, _)| stamp == status.goal_stamp);
        if is_ours && status.status == State::Arrived.name() {
            self.goals.pop_front();
            self.sent = None;
            self.is_heard = false;
        } else if is_ours {
            self.is_heard = true;
        } else if self.is_heard {
            // Someone has clicked a goal, and is in charge from now on.
            self.goals.clear();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Pose;

    #[test]
    fn goals_are_repeated_until_heard_and_follow_each_other_until_someone_takes_over() {
        let mut goals = GoalQueue::new(&[1.0, 2.0, 3.0].map(|x| Pose::new(x, 0.0, 0.0).into()));
        let time = Time::from_seconds;
        for (now, heard, expected) in [
            (10.0, None, Some(1.0)),
            (11.0, Some(("waiting_for_goal", 0.0)), None),
            (12.5, None, Some(1.0)),
            (20.0, Some(("ok", 10.0)), None),
            (21.0, Some(("arrived", 10.0)), Some(2.0)),
            (22.0, Some(("ok", 21.0)), None),
            (23.0, Some(("ok", 22.5)), None),
            (30.0, Some(("arrived", 22.5)), None),
        ] {
            if let Some((status, stamp)) = heard {
                let (status, goal_stamp) = (status.into(), time(stamp));
                goals.hear(&PlannerStatus { status, goal_stamp, ..PlannerStatus::default() });
            }
            assert_eq!(goals.due(time(now)).map(|(goal, _)| goal.pose.x), expected, "at {now}");
        }
    }
}
