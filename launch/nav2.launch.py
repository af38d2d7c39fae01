"""Cusp in the place of Nav2's planner_server. docs/nav2-stand-in.md shows the swap."""

import atexit
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

import yaml
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterFile

COSTMAP_TOPICS = (
    *("costmap", "costmap_updates", "costmap_raw", "costmap_raw_updates"),
    *("footprint", "published_footprint", "get_costmap"),
)
COSTMAP_SERVICES = (
    "clear_entirely",
    "clear_except",
    "clear_around",
    "clear_around_pose",
    "get_cost",
)
# From Lyrical on, Nav2's own parameter file has these words, which its launch arguments fill in.
ZONE_SWITCHES = {
    "KEEPOUT_ZONE_ENABLED": "use_keepout_zones",
    "SPEED_ZONE_ENABLED": "use_speed_zones",
}


def generate_launch_description() -> LaunchDescription:
    # Included in Nav2's own launch file, this one sees its arguments of the same names.
    arguments = [
        ("cusp_params_file", None, "Cusp's parameters, as `cusp params import` writes them"),
        ("params_file", "", "Nav2's parameters. With them, its global costmap runs and is the map"),
        ("namespace", "", "The vehicle's namespace, which the including file has pushed"),
        ("use_sim_time", "", "Whether time is read from /clock, in place of the files' values"),
        ("autostart", "true", "Not used: the costmap follows the planner's lifecycle"),
        ("use_respawn", "false", "Whether the planner and the costmap start again after a crash"),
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
    common = {
        "output": "screen",
        "respawn": IfCondition(LaunchConfiguration("use_respawn")).evaluate(context),
        "respawn_delay": 2.0,
    }
    transforms = [("/tf", f"{root}/tf"), ("/tf_static", f"{root}/tf_static")]
    has_costmap = bool(LaunchConfiguration("params_file").perform(context))
    settings = costmap_parameters(context, root) if has_costmap else {}
    source = "global_costmap/costmap" if has_costmap else "map"
    # Humble's costmap takes this name, whatever it is told.
    is_humble = context.environment.get("ROS_DISTRO") == "humble"
    costmap_name = "/costmap/costmap" if is_humble else f"{root}/global_costmap/global_costmap"
    options = {
        "node.lifecycle": True,
        "node.map_durability": "transient_local",
        "node.clear_costmap_service": not has_costmap,
        "node.managed_costmap": costmap_name if has_costmap else "",
        "map.kind": "costmap" if has_costmap else "occupancy",
    }
    if has_costmap:
        # The costmap's own obstacle layer has put the sensors on the map already.
        options["sensors.enabled"] = False
    # These come first, so that the user's file can change them.
    defaults = {"replanning.map_timeout": map_timeout(settings) if has_costmap else 0.0}
    planner = Node(
        package="cusp_planner",
        executable="planner_node",
        name="planner_server",
        namespace=root or "/",
        parameters=[defaults, LaunchConfiguration("cusp_params_file"), time | options],
        remappings=[
            *transforms,
            ("map", source),
            ("map_updates", f"{source}_updates"),
            # These are for Nav2's other nodes. Goals come as actions, and the pose from /tf.
            *(
                (topic, f"~/{topic}")
                for topic in ("goal_pose", "goal_poses", "initialpose", "odom")
            ),
            *([("footprint", "global_costmap/footprint")] if has_costmap else []),
        ],
        **common,
    )
    if not has_costmap:
        return [planner]
    # The global costmap, with the topics and services that it has inside planner_server.
    inside = f"{root}/global_costmap"
    costmap = Node(
        package="nav2_costmap_2d",
        executable="nav2_costmap_2d",
        name=costmap_name.rpartition("/")[2],
        namespace=costmap_name.rpartition("/")[0],
        parameters=[write_parameters(settings | time)],
        remappings=[
            *transforms,
            *((topic, f"{root}/{topic}") for topic in ("map", "map_updates")),
            *((topic, f"{inside}/{topic}") for topic in COSTMAP_TOPICS),
            *((f"{name}_costmap", f"{inside}/{name}_global_costmap") for name in COSTMAP_SERVICES),
        ],
        **common,
    )
    return [planner, costmap]


def costmap_parameters(context: LaunchContext, root: str) -> dict[str, Any]:
    """Those of the global costmap in Nav2's file, where it may stand under the namespace."""
    file = ParameterFile(LaunchConfiguration("params_file"), allow_substs=True)
    text = Path(file.evaluate(context)).read_text()
    for placeholder, argument in ZONE_SWITCHES.items():
        is_on = IfCondition(LaunchConfiguration(argument, default="true")).evaluate(context)
        text = text.replace(placeholder, str(is_on).lower())
    sections = dict(flatten(yaml.safe_load(text) or {}))
    own = "/global_costmap/global_costmap"
    settings: dict[str, Any] = {"map_topic": f"{root}/map"}
    for pattern, values in sections.items():
        if fnmatch(own, pattern) or fnmatch(root + own, pattern):
            settings |= values
    # Cusp then hears from a costmap that lives, and misses no patch if it starts later.
    frequency = float(settings.get("publish_frequency", 1.0))
    return settings | {
        "always_send_full_costmap": True,
        "publish_frequency": frequency if frequency > 0 else 1.0,
    }


def flatten(tree: dict[str, Any], name: str = "") -> Iterator[tuple[str, dict[str, Any]]]:
    """Each node's name with its parameters."""
    for key, value in tree.items():
        if key == "ros__parameters":
            yield name, value or {}
        elif isinstance(value, dict):
            yield from flatten(value, f"{name}/{key.strip('/')}")


def map_timeout(costmap: dict[str, Any]) -> float:
    """Seconds. A costmap publishes only after an update, so it can be a period of each late."""
    updates = float(costmap.get("update_frequency", 5.0))
    return 2.0 + 2 / costmap["publish_frequency"] + (1 / updates if updates > 0 else 0)


def write_parameters(values: dict[str, Any]) -> str:
    """As a file, since launch_ros would read the footprint's text as a list."""
    with NamedTemporaryFile("w", prefix="cusp_costmap_", suffix=".yaml", delete=False) as file:
        yaml.safe_dump({"/**": {"ros__parameters": values}}, file)
    atexit.register(Path(file.name).unlink, missing_ok=True)
    return file.name
