//! Says what a bag lacks before any time is spent on it.

use std::collections::BTreeMap;
use std::path::Path;

use super::session::Given;
use crate::cli::report::counted;
use crate::formats::FileError;
use crate::formats::bag::Topic;
use crate::inputs::Role;

const MAX_LISTED: usize = 12;

/// Fails with all that is missing, and with what the bag holds instead.
pub(super) fn check(
    bag: &Path,
    topics: &BTreeMap<Topic, u64>,
    assigned: &BTreeMap<Role, Topic>,
    given: &Given,
    has_window: bool,
) -> Result<(), FileError> {
    let has = |role| assigned.contains_key(&role);
    let has_pose = [Role::Odometry, Role::InitialPose, Role::Transforms, Role::StaticTransforms]
        .into_iter()
        .any(has);
    let has_sensor = assigned.keys().any(|role| role.is_sensor());
    let needs = [
        (
            has(Role::Map) || given.map.is_some() || has_window,
            Role::Map,
            "a map (OccupancyGrid)",
            if has_sensor {
                "--map MAP.yaml or --set sensors.rolling_window=true"
            } else {
                "--map MAP.yaml"
            },
        ),
        (
            has_pose || given.start.is_some(),
            Role::Odometry,
            "a pose (Odometry, PoseWithCovarianceStamped or /tf)",
            "--start X,Y,YAW",
        ),
        (
            [Role::Goal, Role::GoalPoses, Role::Route, Role::JobCommand].into_iter().any(has)
                || given.goal.is_some()
                || given.route.is_some(),
            Role::Goal,
            "a goal (PoseStamped)",
            "--goal X,Y,YAW",
        ),
    ];
    let mut lines = Vec::new();
    for (_, role, what, flag) in needs.into_iter().filter(|need| !need.0) {
        let counts = || {
            topics
                .iter()
                .filter(|(topic, _)| {
                    role.takes(topic) && !assigned.values().any(|used| used == *topic)
                })
                .map(|(_, &count)| count)
        };
        let hint = match counts().count() as u64 {
            0 => String::new(),
            _ if counts().any(|count| count > 0) => {
                format!(", or choose a topic with --topic {}=TOPIC", role.name())
            }
            empty => format!(" ({} declared, without a message)", counted(empty, "such topic")),
        };
        lines.push(format!("  {what}: give {flag}{hint}"));
    }
    if lines.is_empty() {
        return Ok(());
    }
    let held: Vec<_> = topics.iter().filter(|(_, count)| **count > 0).collect();
    lines.push(if held.is_empty() { "It holds no messages." } else { "It holds:" }.into());
    lines.extend(held.iter().take(MAX_LISTED).map(|(topic, count)| {
        format!(
            "  {} ({}, {})",
            topic.name.escape_debug(),
            topic.type_name.escape_debug(),
            counted(**count, "message")
        )
    }));
    if held.len() > MAX_LISTED {
        lines.push(format!("  and {}", counted((held.len() - MAX_LISTED) as u64, "more topic")));
    }
    Err(FileError::with_lines(bag, format!("the bag lacks\n{}", lines.join("\n"))))
}
