"""Cusp in the place of Nav2's planner_server. docs/nav2.md shows the swap."""

from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterFile


def generate_launch_description() -> LaunchDescription:
    # Included in Nav2's own launch file, this one sees its arguments of the same names.
    arguments = [
        ("cusp_params_file", None, "Cusp's parameters, as `cusp params import` writes them"),
        ("params_file", "", "Nav2's parameters. With them, its global costmap runs and is the map"),
        ("namespace", "", "The vehicle's namespace, which the including file has pushed"),
        ("use_sim_time", "", "Whether time is read from /clock, in place of the files' values"),
        ("autostart", "true", "Whether the costmap is activated at once"),
    ]
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in arguments
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=nodes)])


def nodes(context: LaunchContext) -> list[Action]:
    name = LaunchConfiguration("namespace").perform(context).strip("/")
    root = f"/{name}" if name else ""
    for argument in ("cusp_params_file", "params_file"):
        file = LaunchConfiguration(argument).perform(context)
        # launch_ros would only warn, and the node would plan for the default car.
        if (file or argument == "cusp_params_file") and not Path(file).is_file():
            raise FileNotFoundError(f"{argument}: there is no file '{file}'; check the path")
    time = {}
    if LaunchConfiguration("use_sim_time").perform(context):
        time["use_sim_time"] = IfCondition(LaunchConfiguration("use_sim_time")).evaluate(context)
    transforms = [("/tf", f"{root}/tf"), ("/tf_static", f"{root}/tf_static")]
    has_costmap = bool(LaunchConfiguration("params_file").perform(context))
    source = "global_costmap/costmap" if has_costmap else "map"
    options = {
        "node.lifecycle": True,
        "node.map_durability": "transient_local",
        "node.clear_costmap_service": not has_costmap,
        "map.kind": "costmap" if has_costmap else "occupancy",
    }
    planner = Node(
        package="cusp_planner",
        executable="planner_node",
        name="planner_server",
        namespace=root or "/",
        parameters=[LaunchConfiguration("cusp_params_file"), time | options],
        remappings=[
            *transforms,
            ("map", source),
            ("map_updates", f"{source}_updates"),
            # These are for Nav2's other nodes. Goals come as actions, and the pose from /tf.
            *((topic, f"~/{topic}") for topic in ("goal_pose", "initialpose", "odom")),
        ],
        output="screen",
    )
    return [planner, *(costmap(root, time, transforms) if has_costmap else [])]


def costmap(root: str, time: dict[str, bool], transforms: list[tuple[str, str]]) -> list[Action]:
    """The global costmap, under the names that it has inside planner_server."""
    # Only this way of running needs Nav2's Python package.
    from nav2_common.launch import RewrittenYaml

    file = RewrittenYaml(
        source_file=LaunchConfiguration("params_file"), root_key=root[1:], param_rewrites={}
    )
    services = ("clear_entirely", "clear_except", "clear_around", "clear_around_pose", "get_cost")
    layers = Node(
        package="nav2_costmap_2d",
        executable="nav2_costmap_2d",
        name="global_costmap",
        namespace=f"{root}/global_costmap",
        parameters=[ParameterFile(file, allow_substs=True), time],
        remappings=[
            *transforms,
            *((topic, f"{root}/{topic}") for topic in ("map", "map_updates")),
            *((f"{service}_costmap", f"{service}_global_costmap") for service in services),
        ],
        output="screen",
    )
    # A costmap on its own keeps no bond, so Nav2's usual manager cannot take it.
    managed = {
        "node_names": ["global_costmap/global_costmap"],
        "bond_timeout": 0.0,
        "autostart": LaunchConfiguration("autostart"),
    }
    manager = Node(
        package="nav2_lifecycle_manager",
        executable="lifecycle_manager",
        name="lifecycle_manager_global_costmap",
        namespace=root or "/",
        parameters=[managed, time],
        output="screen",
    )
    return [layers, manager]
