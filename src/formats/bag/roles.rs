//! Which of a bag's topics feeds which of the node's inputs.

use std::collections::BTreeMap;

use super::Topic;
use super::cdr::{CdrError, decode};
use super::schema::Named;
use super::storage::is_type;
use crate::inputs::{Input, ROLES, Role, SensorMessage, SensorTopic};
use crate::messages::{
    JobCommand, LaserScan, MovingObstacles, OccupancyGrid, OccupancyGridUpdate, Odometry, Path,
    PointCloud2, Polygon, PoseArray, PoseStamped, PoseWithCovarianceStamped, SpeedLimit, TfMessage,
};

/// Why the topics cannot be chosen.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub(crate) enum RoleError {
    #[error("several topics could be `{role}`; choose with one of:{choices}")]
    Ambiguous { role: &'static str, choices: String },
    #[error("the bag has no messages on {topic}{}", if choices.is_empty() { String::new() } else { format!("; choose with one of:{choices}") })]
    Absent { topic: String, choices: String },
    #[error("{} holds {}, but `{role}` takes {expected}", topic.name, topic.type_name)]
    WrongType { topic: Topic, role: &'static str, expected: String },
    #[error("{} is encoded as {:?}, and only `cdr` is read; for a ROS 1 recording, use `rosbags-convert` (pip install rosbags)", .0.name, .0.encoding)]
    Encoding(Topic),
}

impl Role {
    /// The types that it takes, the best first.
    pub fn types(self) -> &'static [&'static str] {
        match self {
            Self::Map | Self::KeepOut | Self::SpeedMask | Self::Restricted | Self::LocalMap => {
                &[OccupancyGrid::TYPE]
            }
            Self::SpeedLimit => &[SpeedLimit::TYPE],
            Self::Footprint => &[Polygon::TYPE],
            Self::GoalPoses => &[PoseArray::TYPE],
            Self::JobCommand => &[JobCommand::TYPE],
            Self::MapUpdates => &[OccupancyGridUpdate::TYPE],
            Self::Lane | Self::Route => &[Path::TYPE],
            Self::Obstacles => &[MovingObstacles::TYPE],
            Self::Goal => &[PoseStamped::TYPE],
            Self::Odometry => &[Odometry::TYPE, PoseWithCovarianceStamped::TYPE, PoseStamped::TYPE],
            Self::InitialPose => &[PoseWithCovarianceStamped::TYPE],
            Self::Transforms | Self::StaticTransforms => &[TfMessage::TYPE],
            Self::Scan => &[LaserScan::TYPE],
            Self::Points => &[PointCloud2::TYPE],
        }
    }

    /// Whether a topic is of one of its types.
    pub fn takes(self, topic: &Topic) -> bool {
        self.types().iter().any(|name| topic.is(name))
    }

    pub fn decode(self, type_name: &str, data: &[u8]) -> Result<Input, CdrError> {
        let sensor = |message| Input::Sensor { topic: self.name().into(), message };
        Ok(match self {
            Self::Map => Input::Map(decode(data)?),
            Self::MapUpdates => Input::MapUpdate(decode(data)?),
            Self::KeepOut => Input::KeepOut(decode(data)?),
            Self::SpeedMask => Input::SpeedMask(decode(data)?),
            Self::SpeedLimit => Input::SpeedLimit(decode(data)?),
            Self::Footprint => Input::Footprint(decode(data)?),
            Self::GoalPoses => Input::GoalPoses(decode(data)?),
            Self::JobCommand => Input::JobCommand(decode(data)?),
            Self::Restricted => Input::Restricted(decode(data)?),
            Self::Lane => Input::Lane(decode(data)?),
            Self::Route => Input::Route(decode(data)?),
            Self::Obstacles => Input::Obstacles(decode(data)?),
            Self::Goal => Input::Goal(decode(data)?),
            Self::Odometry if is_type(type_name, Odometry::TYPE) => Input::Odometry(decode(data)?),
            Self::Odometry if is_type(type_name, PoseStamped::TYPE) => {
                let PoseStamped { header, pose } = decode(data)?;
                Input::InitialPose(PoseWithCovarianceStamped { header, pose: pose.into() })
            }
            Self::Odometry | Self::InitialPose => Input::InitialPose(decode(data)?),
            Self::Transforms => Input::Transforms(decode(data)?),
            Self::StaticTransforms => Input::StaticTransforms(decode(data)?),
            Self::Scan => sensor(SensorMessage::Scan(decode(data)?)),
            Self::Points => sensor(SensorMessage::Points(decode(data)?)),
            Self::LocalMap => sensor(SensorMessage::LocalMap(decode(data)?)),
        })
    }
}

/// Finds a topic for each role by its type, and by its name where one type serves several roles.
/// `given` holds the user's choices, where `None` leaves a role empty. `seconds` is the bag's length.
pub(crate) fn assign(
    topics: &BTreeMap<Topic, u64>,
    seconds: f64,
    given: &BTreeMap<Role, Option<String>>,
) -> Result<BTreeMap<Role, Topic>, RoleError> {
    let mut assigned = BTreeMap::new();
    let in_use = || topics.iter().filter(|(_, count)| **count > 0).map(|(topic, _)| topic);
    let choices = |role: Role, candidates: &[&Topic]| -> String {
        let line = |topic: &&Topic| {
            format!(
                "\n  --topic {}={}  (messages: {})",
                role.name(),
                topic.name.escape_debug(),
                topics[*topic]
            )
        };
        candidates.iter().map(line).collect()
    };
    for (&role, name) in given {
        let Some(name) = name else { continue };
        let named = || {
            in_use()
                .filter(|topic| topic.name.trim_start_matches('/') == name.trim_start_matches('/'))
        };
        let Some(topic) = named().find(|topic| role.takes(topic)).or_else(|| named().next()) else {
            let fitting: Vec<&Topic> = in_use().filter(|topic| role.takes(topic)).collect();
            return Err(RoleError::Absent {
                topic: name.clone(),
                choices: choices(role, &fitting),
            });
        };
        if !role.takes(topic) {
            let expected = role.types().join(" or ");
            return Err(RoleError::WrongType { topic: topic.clone(), role: role.name(), expected });
        }
        assigned.insert(role, topic.clone());
    }
    for (name, role) in ROLES.into_iter().filter(|(_, role)| !given.contains_key(role)) {
        let free = in_use()
            .filter(|topic| role.takes(topic) && !assigned.values().any(|used| used == *topic));
        if role.is_sensor() {
            let found = find_named(name, free, &assigned).cloned();
            assigned.extend(found.map(|topic| (role, topic)));
            continue;
        }
        let is_stream = |topic: &Topic| topics[topic] as f64 > seconds.max(10.0);
        let ranked: Vec<(u8, &Topic)> = free
            .filter_map(|topic| {
                Some((rank(role, topic, is_stream(topic), assigned.get(&Role::Map))?, topic))
            })
            .collect();
        let best = ranked.iter().map(|ranked| ranked.0).min();
        match ranked
            .iter()
            .filter(|ranked| Some(ranked.0) == best)
            .map(|ranked| ranked.1)
            .collect::<Vec<_>>()[..]
        {
            [] => {}
            [topic] => drop(assigned.insert(role, topic.clone())),
            // As for Nav2's two costmaps, which are told the same.
            [topic, ..] if role == Role::Footprint => drop(assigned.insert(role, topic.clone())),
            ref several => {
                return Err(RoleError::Ambiguous { role: name, choices: choices(role, several) });
            }
        }
    }
    match assigned.values().find(|topic| topic.encoding != "cdr") {
        Some(topic) => Err(RoleError::Encoding(topic.clone())),
        None => Ok(assigned),
    }
}

/// The bag's topic for one that the parameters add to the sensors.
pub(crate) fn find_extra<'a>(
    extra: &SensorTopic,
    topics: &'a BTreeMap<Topic, u64>,
    assigned: &BTreeMap<Role, Topic>,
) -> Option<&'a Topic> {
    let in_use = topics.iter().filter(|(_, count)| **count > 0).map(|(topic, _)| topic);
    let fitting = in_use.filter(|topic| extra.role.takes(topic) && topic.encoding == "cdr");
    find_named(&extra.name, fitting, assigned)
}

/// The topic that the node would have got for a name: in the namespace of its goal, its odometry or
/// its map, or else in none. A vehicle has many sensors that its planner does not use, so a sensor
/// is never chosen by its type alone.
fn find_named<'a>(
    name: &str,
    candidates: impl Iterator<Item = &'a Topic>,
    assigned: &BTreeMap<Role, Topic>,
) -> Option<&'a Topic> {
    let candidates: Vec<&Topic> = candidates.collect();
    let others = [Role::Goal, Role::Odometry, Role::Map].map(|role| assigned.get(&role));
    let namespaces =
        others.into_iter().flatten().filter_map(|it| Some(it.name.rsplit_once('/')?.0));
    namespaces.chain([""]).find_map(|namespace| {
        let full = if name.starts_with('/') { name.into() } else { format!("{namespace}/{name}") };
        let is_named =
            |topic: &&Topic| topic.name.trim_start_matches('/') == full.trim_start_matches('/');
        candidates.iter().copied().find(is_named)
    })
}

/// How well a topic of a fitting type suits a role: lower is better, and `None` not at all.
/// A stream has more than a message a second.
fn rank(role: Role, topic: &Topic, is_stream: bool, map: Option<&Topic>) -> Option<u8> {
    let name = topic.name.rsplit('/').next().unwrap_or_default();
    let says = |word| topic.name.contains(word);
    let is_initial = name.replace('_', "").starts_with("initialpose");
    match role {
        // The simulator shows the true world beside the map.
        Role::Map if topic.name.ends_with("cusp_sim/world") => Some(1),
        Role::Map if name == "local_map" || name == "rolling_window" => Some(2),
        Role::Map => {
            (!["mask", "keepout", "restricted", "voronoi_field"].into_iter().any(says)).then_some(0)
        }
        Role::MapUpdates => (topic.name.strip_suffix("_updates")? == map?.name).then_some(0),
        Role::KeepOut => says("keepout").then_some(0),
        Role::SpeedMask => (says("speed") && says("mask")).then_some(0),
        Role::SpeedLimit => Some(u8::from(name != "speed_limit")),
        Role::Footprint | Role::GoalPoses | Role::Route => (name == role.name()).then_some(0),
        Role::Restricted => says("restricted").then_some(0),
        Role::Lane => (name == "lane").then_some(0),
        // The node's log has all that came on its topic, and the calls of its action and services too.
        Role::JobCommand => Some(u8::from(name != "job_log")),
        Role::Obstacles => Some(0),
        Role::Goal if says("goal") => Some(0),
        Role::Goal => (!is_stream).then_some(1),
        Role::Odometry if topic.is(Odometry::TYPE) => Some(0),
        Role::Odometry if topic.is(PoseStamped::TYPE) => (is_stream && !says("goal")).then_some(2),
        Role::Odometry => (!is_initial).then_some(1),
        Role::InitialPose => is_initial.then_some(u8::from(name != "initialpose")),
        Role::Transforms => (!name.contains("static")).then_some(u8::from(name != "tf")),
        Role::StaticTransforms => name.contains("static").then_some(0),
        Role::Scan | Role::Points | Role::LocalMap => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The choices, as `role=topic` in the order of the roles.
    fn chosen(topics: &[(&str, &str, u64)], given: &[(Role, &str)]) -> Result<String, RoleError> {
        let topic = |&(name, type_name, count): &(&str, &str, u64)| {
            (
                Topic { name: name.into(), type_name: type_name.into(), encoding: "cdr".into() },
                count,
            )
        };
        let given = given.iter().map(|&(role, name)| (role, Some(name.into()))).collect();
        let assigned = assign(&topics.iter().map(topic).collect(), 60.0, &given)?;
        Ok(assigned
            .iter()
            .map(|(role, topic)| format!("{}={} ", role.name(), topic.name))
            .collect())
    }

    #[test]
    fn topics_of_one_type_are_told_apart() {
        let topics = [
            ("/site", "nav_msgs/OccupancyGrid", 1),
            ("/cusp_sim/world", OccupancyGrid::TYPE, 1),
            ("/unused", OccupancyGrid::TYPE, 0),
            ("/cusp_planner/voronoi_field", OccupancyGrid::TYPE, 9),
            ("/keepout_filter_mask", OccupancyGrid::TYPE, 1),
            ("/local_costmap/costmap_updates", OccupancyGridUpdate::TYPE, 50),
            ("/plan", Path::TYPE, 9),
            ("/target", PoseStamped::TYPE, 2),
            ("/gnss", PoseStamped::TYPE, 600),
            ("/amcl_pose", PoseWithCovarianceStamped::TYPE, 30),
            ("/initialpose", PoseWithCovarianceStamped::TYPE, 1),
            ("/car/tf", TfMessage::TYPE, 900),
            ("/car/tf_static", TfMessage::TYPE, 1),
        ];
        assert_eq!(
            chosen(&topics, &[]).unwrap(),
            "map=/site keepout_mask=/keepout_filter_mask goal_pose=/target odom=/amcl_pose initialpose=/initialpose tf=/car/tf tf_static=/car/tf_static "
        );
    }

    #[test]
    fn a_sensor_is_chosen_by_the_name_that_the_node_gives_it() {
        let topics = [
            ("/map", OccupancyGrid::TYPE, 1),
            ("/car/odom", Odometry::TYPE, 900),
            ("/car/local_map", OccupancyGrid::TYPE, 90),
            ("/car/scan", LaserScan::TYPE, 600),
            ("/van/scan", LaserScan::TYPE, 600),
            ("/camera/points", PointCloud2::TYPE, 600),
        ];
        let usual = "map=/map odom=/car/odom scan=/car/scan local_map=/car/local_map ";
        assert_eq!(chosen(&topics, &[]).unwrap(), usual);
        let with_camera = chosen(&topics, &[(Role::Points, "/camera/points")]).unwrap();
        assert!(with_camera.contains("points=/camera/points"), "{with_camera}");
        assert_eq!(chosen(&topics[2..3], &[]).unwrap(), "map=/car/local_map ");
    }

    #[test]
    fn a_doubt_is_asked_and_a_wrong_answer_explained() {
        let topics = [
            ("/map", OccupancyGrid::TYPE, 1),
            ("/costmap", OccupancyGrid::TYPE, 2),
            ("/costmap_updates", OccupancyGridUpdate::TYPE, 5),
        ];
        let refusal = |given: &[(Role, &str)]| chosen(&topics, given).unwrap_err().to_string();
        assert!(
            refusal(&[]).ends_with(
                "--topic map=/costmap  (messages: 2)\n  --topic map=/map  (messages: 1)"
            )
        );
        assert!(refusal(&[(Role::Map, "/mop")]).contains("no messages on /mop; choose"));
        assert!(refusal(&[(Role::Goal, "/map")]).contains("takes geometry_msgs/msg/PoseStamped"));
        assert_eq!(
            chosen(&topics, &[(Role::Map, "costmap")]).unwrap(),
            "map=/costmap map_updates=/costmap_updates "
        );
    }
}
