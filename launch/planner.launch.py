"""The planner node, and the controller and RViz if they are asked for."""

import re
from pathlib import Path

from ament_index_python.packages import get_packages_with_prefixes
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

CONFIG = PathJoinSubstitution([FindPackageShare("cusp_planner"), "config"])
# RViz is to show what the planner reads.
INPUTS = [
    ("map", LaunchConfiguration("map")),
    ("map_updates", [LaunchConfiguration("map"), "_updates"]),
    ("odom", LaunchConfiguration("odom")),
    ("scan", LaunchConfiguration("scan")),
    ("points", LaunchConfiguration("points")),
    ("local_map", LaunchConfiguration("local_map")),
]


def generate_launch_description() -> LaunchDescription:
    arguments = [
        ("params_file", [CONFIG, "/planner.yaml"], "The vehicle and the planner's parameters"),
        ("namespace", "", "The vehicle's namespace"),
        ("map", "map", "The topic of the map"),
        ("odom", "odom", "The topic of the odometry"),
        ("scan", "scan", "The topic of the laser scans"),
        ("points", "points", "The topic of the point clouds"),
        ("local_map", "local_map", "The topic of the local map"),
        ("use_sim_time", "", "Whether time is read from /clock, in place of the file's value"),
        ("controller", "false", "Whether controller_node drives the vehicle"),
        ("cmd_vel", "cmd_vel", "The topic of the controller's twists"),
        ("ackermann_cmd", "ackermann_cmd", "The topic of its Ackermann commands"),
        ("rviz", "false", "Whether RViz is opened"),
    ]
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in arguments
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=nodes)])


def nodes(context: LaunchContext) -> list[Action]:
    file = Path(LaunchConfiguration("params_file").perform(context)).expanduser()
    if not file.is_file():
        # launch_ros would only warn, and the node would plan for the default car.
        raise FileNotFoundError(f"params_file: there is no file '{file}'; check the path")
    time = {}
    if LaunchConfiguration("use_sim_time").perform(context):
        time["use_sim_time"] = IfCondition(LaunchConfiguration("use_sim_time")).evaluate(context)
    planner = Node(
        package="cusp_planner",
        executable="planner_node",
        namespace=LaunchConfiguration("namespace"),
        parameters=[file, time],
        remappings=INPUTS,
        output="screen",
    )
    controller = Node(
        package="cusp_planner",
        executable="controller_node",
        namespace=LaunchConfiguration("namespace"),
        parameters=[file, time],
        remappings=[
            (topic, LaunchConfiguration(topic)) for topic in ("odom", "cmd_vel", "ackermann_cmd")
        ],
        output="screen",
        condition=IfCondition(LaunchConfiguration("controller")),
    )
    if not IfCondition(LaunchConfiguration("rviz")).evaluate(context):
        return [planner, controller]
    in_file = re.search(
        r"^[^#\n]*use_sim_time: *true", file.read_text(errors="replace"), re.I | re.M
    )
    return [planner, controller, rviz(time.get("use_sim_time", bool(in_file)))]


def rviz(use_sim_time: bool) -> Action:
    if "rviz2" not in get_packages_with_prefixes():
        return LogInfo(msg="rviz2 is not installed, so no window opens; install it with rosdep")
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=LaunchConfiguration("namespace"),
        arguments=["-d", [CONFIG, "/cusp.rviz"]],
        parameters=[{"use_sim_time": use_sim_time}],
        remappings=INPUTS,
    )
