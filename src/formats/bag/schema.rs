//! The names and definitions of message types, which let other tools read our bags.

use serde::Serialize;

use crate::messages as msg;

/// A message that can be a topic's type.
pub(crate) trait Named: Serialize {
    /// As in `nav_msgs/msg/Path`.
    const TYPE: &'static str;
}

macro_rules! name {
    ($($message:ident = $name:literal,)*) => {
        $(impl Named for msg::$message { const TYPE: &'static str = $name; })*
    };
}

name! {
    AckermannDriveStamped = "ackermann_msgs/msg/AckermannDriveStamped",
    Clock = "rosgraph_msgs/msg/Clock",
    ControllerStatus = "cusp_planner/msg/ControllerStatus",
    JobCommand = "cusp_planner/msg/JobCommand",
    JobProgress = "cusp_planner/msg/JobProgress",
    LaserScan = "sensor_msgs/msg/LaserScan",
    MarkerArray = "visualization_msgs/msg/MarkerArray",
    MovingObstacles = "cusp_planner/msg/MovingObstacles",
    OccupancyGrid = "nav_msgs/msg/OccupancyGrid",
    OccupancyGridUpdate = "map_msgs/msg/OccupancyGridUpdate",
    Odometry = "nav_msgs/msg/Odometry",
    Path = "nav_msgs/msg/Path",
    PlannerStatus = "cusp_planner/msg/PlannerStatus",
    PointCloud2 = "sensor_msgs/msg/PointCloud2",
    Polygon = "geometry_msgs/msg/Polygon",
    PoseArray = "geometry_msgs/msg/PoseArray",
    PoseStamped = "geometry_msgs/msg/PoseStamped",
    PoseWithCovarianceStamped = "geometry_msgs/msg/PoseWithCovarianceStamped",
    SpeedLimit = "nav2_msgs/msg/SpeedLimit",
    TfMessage = "tf2_msgs/msg/TFMessage",
    Time = "builtin_interfaces/msg/Time",
    Trajectory = "cusp_planner/msg/Trajectory",
    Twist = "geometry_msgs/msg/Twist",
    TwistStamped = "geometry_msgs/msg/TwistStamped",
    YawRates = "cusp_planner/msg/YawRates",
}

macro_rules! own {
    ($name:literal) => {
        (concat!("cusp_planner/", $name), include_str!(concat!("../../../msg/", $name, ".msg")))
    };
}

const OWN: [(&str, &str); 9] = [
    own!("Job"),
    own!("JobCommand"),
    own!("MovingObstacle"),
    own!("MovingObstacles"),
    own!("PlannerStatus"),
    own!("Region"),
    own!("Route"),
    own!("Trajectory"),
    own!("TrajectoryPoint"),
];

/// The standard types, each under a line `MSG: package/Name`.
const STANDARD: &str = include_str!("standard_types.txt");

/// The `ros2msg` schema of a type: its definition, and then that of each type that it uses.
pub(super) fn schema(type_name: &str) -> String {
    let standard = STANDARD.split("MSG: ").filter_map(|block| block.split_once('\n'));
    let known: Vec<(&str, &str)> = standard.chain(OWN).collect();
    let find = |name: &str| known.iter().find(|known| known.0 == name).copied();
    let mut used = Vec::from_iter(find(&type_name.replace("/msg/", "/")));
    let mut schema = String::new();
    for index in 0.. {
        let Some(&(name, fields)) = used.get(index) else { break };
        if index > 0 {
            schema += &format!("{}\nMSG: {name}\n", "=".repeat(80));
        }
        schema += fields;
        let package = name.split('/').next().unwrap_or_default();
        for field_type in fields.lines().filter_map(|line| line.split([' ', '[']).next()) {
            let inner = find(field_type).or_else(|| find(&format!("{package}/{field_type}")));
            used.extend(inner.filter(|inner| !used.contains(inner)));
        }
    }
    schema
}
