"""Nav2's real servers as child processes, and drives through its navigator."""

import math
import re
import tempfile
import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from action_msgs.msg import GoalStatus
from ament_index_python.packages import get_package_prefix, get_package_share_directory
from nav2_msgs.action import NavigateThroughPoses, NavigateToPose
from nav2_msgs.srv import ManageLifecycleNodes
from nav_msgs.msg import OccupancyGrid
from nav_msgs.msg import Path as PathMessage
from rclpy.action import ActionClient
from std_srvs.srv import Trigger

from harness import messages
from harness.car import gear_changes
from harness.client import LATCHED, RELIABLE, Client
from harness.messages import Xyt
from harness.mock import POST_DATING, Mock, relative
from harness.process import ROOT, NodeProcess

# Each with its package and remappings, in the order in which Nav2 brings them up.
SERVERS = {
    "controller_server": ("nav2_controller", ["cmd_vel:=cmd_vel_nav"]),
    "planner_server": ("nav2_planner", []),
    "behavior_server": ("nav2_behaviors", ["cmd_vel:=cmd_vel_nav"]),
    "velocity_smoother": (
        "nav2_velocity_smoother",
        ["cmd_vel:=cmd_vel_nav", "cmd_vel_smoothed:=cmd_vel"],
    ),
    "bt_navigator": ("nav2_bt_navigator", []),
}


def overlay(tree: dict[str, Any], values: dict[str, Any]) -> None:
    for name, value in values.items():
        if isinstance(value, dict):
            overlay(tree.setdefault(name, {}), value)
        else:
            tree[name] = value


def read_changes(file: Path) -> dict[str, dict[str, Any]]:
    """A file as benches/nav2/smac.yaml, with its packages' folders filled in."""
    share = re.compile(r"\$\(find-pkg-share (\w+)\)")
    text = share.sub(lambda found: get_package_share_directory(found[1]), file.read_text())
    return dict(yaml.safe_load(text))


class Configuration:
    """config/nav2/params.yaml, to be changed."""

    def __init__(self) -> None:
        text = (ROOT / "config/nav2/params.yaml").read_text()
        self.tree = yaml.safe_load(text.replace("$(find-pkg-share cusp_planner)", str(ROOT)))

    def __getitem__(self, node: str) -> dict[str, Any]:
        section = self.tree[node]
        return section.get(node, section)["ros__parameters"]

    def use_stock_trees(self) -> "Configuration":
        trees = Path(get_package_share_directory("nav2_bt_navigator"), "behavior_trees")
        for kind in ("to_pose", "through_poses"):
            file = trees / f"navigate_{kind}_w_replanning_and_recovery.xml"
            self["bt_navigator"][f"default_nav_{kind}_bt_xml"] = str(file)
        return self

    def plan_once(self, folder: Path) -> "Configuration":
        """With trees that ask for a new path only after the controller has failed."""
        for kind in ("to_pose", "through_poses"):
            name = f"default_nav_{kind}_bt_xml"
            tree = Path(self["bt_navigator"][name]).read_text()
            file = folder / f"{kind}.xml"
            file.write_text(re.sub(r'hz="[^"]*"', 'hz="0.001"', tree))
            self["bt_navigator"][name] = str(file)
        return self

    def change(self, changes: dict[str, dict[str, Any]]) -> "Configuration":
        for node, values in changes.items():
            self[node].update(values)
        return self

    def for_differential(self) -> "Configuration":
        """With config/nav2/differential.yaml over it, as a second parameter file would be."""
        overlay(self.tree, yaml.safe_load((ROOT / "config/nav2/differential.yaml").read_text()))
        return self

    def write(self, file: Path) -> None:
        # ROS reads no YAML anchors.
        dumper = type("Dumper", (yaml.SafeDumper,), {"ignore_aliases": lambda *_: True})
        file.write_text(yaml.dump(self.tree, Dumper=dumper))


@dataclass
class Drive:
    has_arrived: bool
    seconds: float
    # Rows of time, x, y, yaw and speed.
    track: np.ndarray
    plans: list[np.ndarray]
    goal: Xyt

    def miss(self) -> tuple[float, float]:
        """In metres and degrees."""
        x, y, yaw = relative(tuple(self.track[-1, 1:4]), self.goal)
        return math.hypot(x, y), abs(math.degrees(yaw))

    def gear_changes(self) -> int:
        return gear_changes(self.track[:, 1:4])

    def turn_on_the_spot(self) -> float:
        """The degrees that it turned while it moved at less than 2 cm/s."""
        stands = np.abs(self.track[1:, 4]) < 0.02
        return math.degrees(np.abs(np.diff(self.track[:, 3]))[stands].sum())

    def planned_gear_changes(self) -> int:
        return gear_changes(self.plans[0]) if self.plans else 0


class Stack(ExitStack):
    """Leaving its `with` block ends the servers. Those in `elsewhere` are only managed."""

    def __init__(
        self,
        client: Client,
        car: Mock,
        grid: OccupancyGrid,
        configuration: Configuration,
        elsewhere: Sequence[str] = (),
    ) -> None:
        super().__init__()
        self.client, self.car = client, car
        self.file = Path(self.enter_context(tempfile.TemporaryDirectory()), "params.yaml")
        configuration.write(self.file)
        client.publisher("map", OccupancyGrid, LATCHED).publish(grid)
        self.plans = client.listen("plan", PathMessage, RELIABLE)
        self._actions: dict[str, ActionClient] = {}
        service = client.node.create_client
        self._manage = service(ManageLifecycleNodes, "lifecycle_manager/manage_nodes")
        self._is_active = service(Trigger, "lifecycle_manager/is_active")
        self.servers = {
            name: self._start(package, name, {}, [f"-r {rule}" for rule in rules])
            for name, (package, rules) in SERVERS.items()
            if name not in elsewhere
        }
        managed = {"node_names": list(SERVERS), "bond_timeout": 20.0}
        self.manager = self._start("nav2_lifecycle_manager", "lifecycle_manager", managed, [])

    def _start(self, package: str, name: str, values: Any, rules: list[str]) -> NodeProcess:
        program = f"{get_package_prefix(package)}/lib/{package}/{name}"
        arguments = ["--params-file", str(self.file), *" ".join(rules).split()]
        return self.enter_context(NodeProcess(program, values, arguments))

    def log(self) -> str:
        return "".join(process.log for process in [*self.servers.values(), self.manager])

    def manage(self, command: str = "STARTUP") -> bool:
        code = getattr(ManageLifecycleNodes.Request, command)
        # The manager's services are best effort: a request is lost until it knows the client.
        asked: list[Any] = []

        def answers() -> bool:
            asked.append(self._is_active.call_async(Trigger.Request()))
            self.client.spin(0.3)
            return sum(request.done() for request in asked) >= 2

        self.client.wait(answers, "the lifecycle manager")
        request = self._manage.call_async(ManageLifecycleNodes.Request(command=code))
        has_succeeded = bool(self.client.result(request, f"the answer to {command}").success)
        if has_succeeded and command == "STARTUP":
            self._let_transforms_arrive()
        return has_succeeded

    def _let_transforms_arrive(self) -> None:
        """A navigator has no pose until the odometry reaches its first post-dated transform."""

        def listens() -> bool:
            listeners = self.client.node.get_subscriptions_info_by_topic("/tf")
            return any(listener.node_name == "bt_navigator" for listener in listeners)

        self.client.wait(listens, "bt_navigator to subscribe to /tf")
        self.client.spin(2 * POST_DATING)

    def send(self, name: str, kind: Any, **fields: object) -> Any:
        """Gives the handle of an action's goal."""
        if name not in self._actions:
            self._actions[name] = ActionClient(self.client.node, kind, name)
        self.client.wait(self._actions[name].server_is_ready, name)
        handle = self.client.result(self._actions[name].send_goal_async(kind.Goal(**fields)), name)
        if not handle.accepted:
            raise RuntimeError(f"{name} has rejected the goal")
        return handle

    def navigate(self, poses: Sequence[Xyt]) -> Any:
        stamped = [messages.pose_stamped(pose, stamp=time.time()) for pose in poses]
        self.plans.clear()
        if len(poses) == 1:
            return self.send("navigate_to_pose", NavigateToPose, pose=stamped[0])
        return self.send("navigate_through_poses", NavigateThroughPoses, poses=stamped)

    def drive(self, poses: Sequence[Xyt], patience: float = 150) -> Drive:
        """From where the vehicle is, through the poses to the last."""
        began, first = time.time(), len(self.car.track) - 1
        handle = self.navigate(poses)
        result = handle.get_result_async()
        self.client.wait(lambda: result.done() or time.time() > began + patience, "", 2 * patience)
        seconds = time.time() - began
        if not result.done():
            handle.cancel_goal_async()
        status = self.client.result(result, "the drive's end").status
        self.car.rest()
        self.client.spin(0.1)
        plans = [messages.poses(plan) for plan in self.plans if plan.poses]
        track = np.array(self.car.track[first:])
        return Drive(status == GoalStatus.STATUS_SUCCEEDED, seconds, track, plans, poses[-1])
