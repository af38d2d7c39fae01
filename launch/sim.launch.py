"""The planner, a simulated vehicle and RViz: click goals, and watch the vehicle drive."""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    IncludeLaunchDescription,
    OpaqueFunction,
    Shutdown,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare


def generate_launch_description() -> LaunchDescription:
    share = FindPackageShare("cusp_planner")
    arguments = [
        ("scenario", [share, "/config/scenarios/car_park.yaml"], "The world, and its first goals"),
        ("params_file", [share, "/config/planner.yaml"], "Parameters that the scenario leaves out"),
        ("planner", "", "hybrid_astar, lattice or rrt, in place of the scenario's"),
        ("namespace", "", "The vehicle's namespace"),
        ("rviz", "true", "Whether RViz is opened"),
    ]
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in arguments
    ]
    planner = PythonLaunchDescriptionSource([share, "/launch/planner.launch.py"])
    return LaunchDescription(
        [*declared, IncludeLaunchDescription(planner), OpaqueFunction(function=simulator)]
    )


def simulator(context: LaunchContext) -> list[Action]:
    planner = LaunchConfiguration("planner").perform(context)
    node = Node(
        package="cusp_planner",
        executable="sim_node",
        namespace=LaunchConfiguration("namespace"),
        arguments=[LaunchConfiguration("scenario")],
        parameters=[LaunchConfiguration("params_file")],
        ros_arguments=["-p", f"planner:={planner}"] if planner else [],
        output="screen",
        on_exit=Shutdown(),
    )
    return [node]
