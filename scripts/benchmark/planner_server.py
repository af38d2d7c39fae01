"""A real planner_server that holds Smac and Cusp on one costmap, and times them."""

import json
import math
import os
import re
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from action_msgs.msg import GoalStatus
from ament_index_python.packages import (
    PackageNotFoundError,
    get_package_prefix,
    get_package_share_directory,
)
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from nav2_msgs.action import ComputePathToPose
from nav_msgs.msg import OccupancyGrid
from rclpy.action import ActionClient

from benchmark.robots import Case, Robot
from harness import messages
from harness.client import LATCHED, Client
from harness.process import NodeProcess

PLANNERS = ("Smac", "Cusp")
TIMING = re.compile(r"createPlan from (\S+) (\S+) took (\S+) ms")
# Seconds. Smac's tables take long for small cells.
CONFIGURE_PATIENCE = 600.0
# How often a request is sent before the robot's new pose is given up as lost.
MOST_REQUESTS = 20


@dataclass(frozen=True)
class Answer:
    has_path: bool
    milliseconds: float
    # Rows of x, y and yaw.
    poses: np.ndarray


def provide_timed_planner(folder: Path) -> None:
    """Builds the plugin that takes the times, and lets this process's children find it."""
    try:
        for package in ("nav2_planner", "nav2_smac_planner"):
            get_package_prefix(package)
    except PackageNotFoundError:
        raise SystemExit("source a ROS that has nav2_planner and nav2_smac_planner") from None
    source = Path(__file__).with_name("timed_planner")
    for step in (["-S", source, "-B", folder, "-Wno-dev"], ["--build", folder]):
        built = subprocess.run(["cmake", *map(str, step)], capture_output=True, text=True)
        if built.returncode != 0:
            raise SystemExit(built.stdout + built.stderr)
    os.environ["AMENT_PREFIX_PATH"] += f":{folder}"


def control_set_file(name: str) -> Path:
    share = get_package_share_directory("nav2_smac_planner")
    return Path(share, "sample_primitives", name, "output.json")


def needed_resolution(robot: Robot) -> float | None:
    """Smac Lattice takes a costmap's cells to be those of its control set."""
    if robot.control_set is None:
        return None
    content = json.loads(control_set_file(robot.control_set).read_text())
    return float(content["lattice_metadata"]["grid_resolution"])


def blocks(robot: Robot) -> dict[str, dict[str, Any]]:
    smac = {"plugin": "nav2_smac_planner::SmacPlannerHybrid", **robot.block}
    if robot.control_set is not None:
        smac["plugin"] = "nav2_smac_planner::SmacPlannerLattice"
        smac["lattice_filepath"] = str(control_set_file(robot.control_set))
    return {"Smac": smac, "Cusp": (robot.own_block or smac) | {"plugin": "cusp_planner::Planner"}}


def parameters(robot: Robot, resolution: float) -> dict[str, Any]:
    planners = {
        name: {"plugin": "timed_planner::Planner", "timed": block}
        for name, block in blocks(robot).items()
    }
    server = {"planner_plugins": list(PLANNERS), "costmap_update_timeout": 60.0, **planners}
    costmap = {
        **robot.body(),
        # Smac makes its tables for these cells, before the map arrives.
        "resolution": resolution,
        "track_unknown_space": True,
        "update_frequency": 1.0,
        "plugins": ["static_layer", "inflation_layer"],
        "static_layer": {"plugin": "nav2_costmap_2d::StaticLayer"},
        "inflation_layer": {
            "plugin": "nav2_costmap_2d::InflationLayer",
            "inflation_radius": robot.inflation_radius,
            "cost_scaling_factor": robot.cost_scaling_factor,
        },
    }
    return {
        "planner_server": {"ros__parameters": server},
        "global_costmap": {"global_costmap": {"ros__parameters": costmap}},
    }


class PlannerServer(ExitStack):
    """Leaving its `with` block ends the server."""

    def __init__(self, client: Client, robot: Robot, grid: OccupancyGrid) -> None:
        super().__init__()
        self.client = client
        file = Path(self.enter_context(tempfile.TemporaryDirectory()), "params.yaml")
        file.write_text(yaml.safe_dump(parameters(robot, grid.info.resolution)))
        client.publisher("map", OccupancyGrid, LATCHED).publish(grid)
        self._action = ActionClient(client.node, ComputePathToPose, "compute_path_to_pose")
        self.callback(self._action.destroy)
        program = f"{get_package_prefix('nav2_planner')}/lib/nav2_planner/planner_server"
        self._process = self.enter_context(NodeProcess(program, {}, ["--params-file", str(file)]))

    def bring_up(self, first: Case) -> None:
        self.place_robot(first)
        change = self.client.node.create_client(ChangeState, "planner_server/change_state")
        self._wait(change.service_is_ready, "planner_server")
        # The server must have found this client too, or its answer is lost.
        self.client.spin(1.0)
        for step in (Transition.TRANSITION_CONFIGURE, Transition.TRANSITION_ACTIVATE):
            answer = change.call_async(ChangeState.Request(transition=Transition(id=step)))
            self._wait(answer.done, "planner_server to come up", CONFIGURE_PATIENCE)
            if not answer.result().success:
                raise SystemExit(f"{self._process.log}\nplanner_server did not come up")
        self._wait(self._action.server_is_ready, "compute_path_to_pose")

    def place_robot(self, case: Case) -> None:
        link = messages.transform("map", "base_link", case.start)
        self.client.publisher("tf_static", type(link), LATCHED).publish(link)
        self.client.spin(0.02)

    def ask(self, planner: str, case: Case) -> Answer:
        """As a behaviour tree does: without a start, so from where the robot has been placed."""
        for _ in range(MOST_REQUESTS):
            earlier = len(TIMING.findall(self._process.log))
            goal = messages.pose_stamped(case.goal, stamp=time.time())
            sent = self._action.send_goal_async(
                ComputePathToPose.Goal(goal=goal, planner_id=planner)
            )
            self._wait(sent.done, f"{planner} to take the goal")
            result = sent.result().get_result_async()
            self._wait(result.done, f"{planner}'s answer")
            for x, y, milliseconds in TIMING.findall(self._process.log)[earlier:]:
                if math.dist((float(x), float(y)), case.start[:2]) < 1e-4:
                    has_path = result.result().status == GoalStatus.STATUS_SUCCEEDED
                    poses = messages.poses(result.result().result.path)
                    return Answer(has_path=has_path, milliseconds=float(milliseconds), poses=poses)
            self.place_robot(case)
        raise SystemExit(f"{self._process.log}\n{planner} was never asked from the robot's pose")

    def _wait(self, is_there: Callable[[], bool], what: str, patience: float = 120.0) -> None:
        self.client.wait(lambda: is_there() or not self._process.is_running, what, patience)
        if not self._process.is_running:
            raise SystemExit(f"{self._process.log}\nplanner_server has died")
