"""The built planner node, as a client sees it."""

import itertools

import numpy as np
from cusp_planner.msg import PlannerStatus, Trajectory
from nav_msgs.msg import Path
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter

from harness import messages
from harness.client import BEST_EFFORT, LATCHED, Client
from harness.messages import Xyt
from harness.process import NodeProcess
from scene import GOAL, START, Scene


class Planner:
    def __init__(self, client: Client, process: NodeProcess, name: str) -> None:
        self.client, self.process, self.name = client, process, name
        self.plans = client.listen("plan", Path)
        self.statuses = client.listen(f"{name}/status", PlannerStatus)
        self.trajectories = client.listen(f"{name}/trajectory", Trajectory)
        # Each map and goal gets a stamp of its own, by which the status names it.
        self._stamps = itertools.count(10, 10)

    def wait(self, condition, what: str):
        def checked():
            assert self.process.is_running, f"the node ended before {what}"
            return condition()

        return self.client.wait(checked, what)

    def status(self, *names: str, **stamps: float) -> PlannerStatus:
        """Waits until the newest status has one of these names, and these stamps."""

        def newest():
            for status in self.statuses[-1:]:
                stamped = all(getattr(status, key).sec == at for key, at in stamps.items())
                return status if stamped and status.status in names else None

        return self.wait(newest, f"the status {names} {stamps}")

    def path(self, accept=len) -> np.ndarray:
        """Waits until the newest plan is one with poses that `accept` takes."""
        seen = 0

        def newest():
            nonlocal seen
            is_new, seen = len(self.plans) > seen, len(self.plans)
            return is_new and self.plans[-1].poses and accept(messages.poses(self.plans[-1]))

        self.wait(newest, "a fitting plan")
        return messages.poses(self.plans[-1])

    def trajectory(self) -> list:
        """Waits until the newest trajectory has points, and gives them."""
        return self.wait(lambda: self.trajectories and self.trajectories[-1].points, "a trajectory")

    def no_path(self) -> None:
        self.wait(lambda: self.plans and not self.plans[-1].poses, "an empty plan")

    def logged(self, text: str) -> None:
        self.wait(lambda: text in self.process.log, f"{text!r} in the log")

    def send_map(self, scene: Scene, value: int = 100) -> float:
        stamp = next(self._stamps)
        self.client.send("map", scene.grid(stamp, value), LATCHED)
        return stamp

    def send_goal(self, goal: Xyt = GOAL, frame: str = "map") -> float:
        stamp = next(self._stamps)
        self.client.send("goal_pose", messages.pose_stamped(goal, frame, stamp))
        return stamp

    def stand_at(self, pose: Xyt = START) -> None:
        self.client.send("initialpose", messages.initial_pose(pose))

    def send_odometry(self, pose: Xyt = START, frame: str = "map"):
        """Best effort, as drivers send it, until the returned timer is canceled."""
        return self.client.repeat("odom", lambda: messages.odometry(pose, frame), 0.05, BEST_EFFORT)

    def prepare(self, scene: Scene, start: Xyt = START, value: int = 100) -> None:
        self.send_map(scene, value)
        self.stand_at(start)
        self.status("waiting_for_goal")

    def plan(self, goal: Xyt = GOAL, frame: str = "map") -> np.ndarray:
        """The path that answers a new goal."""
        # The last goal's path is older than its status, but may still be on its way.
        since = messages.seconds(self.statuses[-1].header.stamp)
        self.status("ok", goal_stamp=self.send_goal(goal, frame))
        return self.path(lambda _: messages.seconds(self.plans[-1].header.stamp) >= since)

    def set(self, name: str, value):
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        service = f"{self.name}/set_parameters"
        return self.client.call(service, SetParameters, parameters=parameters).results[0]
