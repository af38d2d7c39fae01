"""The planner node, and RViz if it is asked for."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare


def generate_launch_description() -> LaunchDescription:
    config = PathJoinSubstitution([FindPackageShare("cusp_planner"), "config"])
    namespace = LaunchConfiguration("namespace")
    time = {"use_sim_time": LaunchConfiguration("use_sim_time")}
    arguments = [
        ("params_file", [config, "/planner.yaml"], "The vehicle and the planner's parameters"),
        ("namespace", "", "The vehicle's namespace"),
        ("map", "map", "The topic of the map"),
        ("odom", "odom", "The topic of the odometry"),
        ("use_sim_time", "false", "Whether time is read from /clock"),
        ("rviz", "false", "Whether RViz is opened"),
    ]
    planner = Node(
        package="cusp_planner",
        executable="planner_node",
        namespace=namespace,
        parameters=[LaunchConfiguration("params_file"), time],
        remappings=[
            ("map", LaunchConfiguration("map")),
            ("map_updates", [LaunchConfiguration("map"), "_updates"]),
            ("odom", LaunchConfiguration("odom")),
        ],
        output="screen",
    )
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        namespace=namespace,
        arguments=["-d", [config, "/cusp.rviz"]],
        parameters=[time],
        remappings=[("map", LaunchConfiguration("map")), ("odom", LaunchConfiguration("odom"))],
        condition=IfCondition(LaunchConfiguration("rviz")),
    )
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in arguments
    ]
    return LaunchDescription([*declared, planner, rviz])
