"""Cusp's freespace planner and Autoware's costmap generator, for `launch_parking_module:=false`."""

from pathlib import Path

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

SCENARIO_PLANNING = "/planning/scenario_planning"
PARKING = f"{SCENARIO_PLANNING}/parking"
COSTMAP = f"{PARKING}/costmap_generator/occupancy_grid"
CONFIG = "config/planning/scenario_planning"

# The names and defaults are those of Autoware's own launch files.
ARGUMENTS = [
    ("vehicle_model", "sample_vehicle", "As given to Autoware"),
    ("vehicle_param_file", "", "The vehicle_info file, in place of that of vehicle_model"),
    ("freespace_planner_param_path", "", "Autoware's file, in place of autoware_launch's"),
    ("costmap_generator_param_path", "", "Autoware's file, in place of autoware_launch's"),
    ("params_file", "", "Cusp's own parameters, which win over Autoware's files"),
    ("use_sim_time", "false", "Whether time is read from /clock"),
    ("costmap_generator", "true", "Whether Autoware's costmap generator is started"),
    ("input_objects_topic_name", "/perception/object_recognition/objects", "For the costmap"),
    ("input_pointcloud_topic_name", "/perception/obstacle_segmentation/pointcloud", "Likewise"),
]


def generate_launch_description() -> LaunchDescription:
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in ARGUMENTS
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=nodes)])


def nodes(context: LaunchContext) -> list[Action]:
    model = LaunchConfiguration("vehicle_model").perform(context)
    vehicle = parameter_file(
        context, "vehicle_param_file", f"{model}_description", "config/vehicle_info.param.yaml"
    )
    time = {"use_sim_time": IfCondition(LaunchConfiguration("use_sim_time")).evaluate(context)}
    started: list[Action] = [planner(context, vehicle, time)]
    if IfCondition(LaunchConfiguration("costmap_generator")).evaluate(context):
        started.append(costmap_generator(context, vehicle, time))
    return started


def planner(context: LaunchContext, vehicle: Path, time: dict[str, bool]) -> Node:
    usual = f"{CONFIG}/parking/freespace_planner/freespace_planner.param.yaml"
    files = [
        vehicle,
        parameter_file(context, "freespace_planner_param_path", "autoware_launch", usual),
    ]
    own = LaunchConfiguration("params_file").perform(context)
    if own:
        files.append(existing("params_file", Path(own)))
    return Node(
        package="cusp_planner",
        executable="freespace_planner",
        name="freespace_planner",
        namespace=PARKING,
        parameters=[*files, time],
        remappings=[
            ("~/input/route", "/planning/mission_planning/route"),
            ("~/input/scenario", f"{SCENARIO_PLANNING}/scenario"),
            ("~/input/occupancy_grid", COSTMAP),
            ("~/input/odometry", "/localization/kinematic_state"),
            ("~/output/trajectory", f"{PARKING}/trajectory"),
            ("is_completed", f"{PARKING}/is_completed"),
        ],
        output="screen",
    )


def costmap_generator(context: LaunchContext, vehicle: Path, time: dict[str, bool]) -> Node:
    usual = f"{CONFIG}/common/costmap_generator.param.yaml"
    file = parameter_file(context, "costmap_generator_param_path", "autoware_launch", usual)
    return Node(
        package="autoware_costmap_generator",
        executable="costmap_generator",
        name="costmap_generator",
        namespace=PARKING,
        parameters=[vehicle, file, time],
        remappings=[
            ("~/input/objects", LaunchConfiguration("input_objects_topic_name")),
            ("~/input/points_no_ground", LaunchConfiguration("input_pointcloud_topic_name")),
            ("~/input/vector_map", "/map/vector_map"),
            ("~/input/scenario", f"{SCENARIO_PLANNING}/scenario"),
            ("~/output/grid_map", f"{PARKING}/costmap_generator/grid_map"),
            ("~/output/occupancy_grid", COSTMAP),
        ],
        output="screen",
    )


def parameter_file(context: LaunchContext, argument: str, package: str, usual: str) -> Path:
    """The file that an argument names, or else the usual one of a package."""
    given = LaunchConfiguration(argument).perform(context)
    if given:
        return existing(argument, Path(given))
    try:
        return existing(argument, Path(get_package_share_directory(package)) / usual)
    except PackageNotFoundError:
        problem = f"there is no package '{package}'; source Autoware, or give {argument}"
        raise FileNotFoundError(problem) from None


def existing(argument: str, file: Path) -> Path:
    file = file.expanduser()
    if not file.is_file():
        # launch_ros would only warn, and start the node without it.
        raise FileNotFoundError(f"{argument}: there is no file '{file}'; check the path")
    return file
