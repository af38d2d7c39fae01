"""Sends many compute_path_to_pose goals, and reports what grows and how soon each is accepted."""

import argparse
import sys
import time

import numpy as np
from action_msgs.msg import GoalStatus, GoalStatusArray
from nav2_msgs.action import ComputePathToPose
from rclpy.action import ActionClient

from harness import messages
from harness.client import LATCHED, Client
from harness.process import NodeProcess, private_ros

ACTION = "compute_path_to_pose"
MOST_GROWTH_MB = 5.0
MOST_STATUSES = 16


class Load:
    """A yard of 200 m with a wall whose only gap is just too narrow."""

    def __init__(self, client: Client) -> None:
        self.client = client
        self.action = ActionClient(client.node, ComputePathToPose, ACTION)
        cells = np.zeros((800, 800))
        cells[:36, 400:412] = cells[43:, 400:412] = 100
        client.send("map", messages.grid(cells, 0.25), LATCHED)
        client.wait(self.action.server_is_ready, "the action server")

    def ask(self, x: float, y: float, wait: bool) -> float:
        """Gives the milliseconds until the goal was acknowledged."""
        start, goal = messages.pose_stamped((4, 10, 0)), messages.pose_stamped((x, y, 0))
        request = ComputePathToPose.Goal(start=start, goal=goal, use_start=True)
        began = time.perf_counter()
        handle = self.client.result(self.action.send_goal_async(request), "an acknowledgement")
        took = 1e3 * (time.perf_counter() - began)
        if wait:
            outcome = self.client.result(handle.get_result_async(), "a result")
            assert outcome.status == GoalStatus.STATUS_SUCCEEDED, outcome.result.error_msg
        return took


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--goals", type=int, default=10_000)
    count = parser.parse_args().goals
    # Without heuristics, a search for a goal behind the wall runs until it is pre-empted.
    blind = {"time_limit": 600.0, "heuristic.obstacle": False, "heuristic.nonholonomic": False}
    with private_ros(), Client() as client, NodeProcess("planner_node", blind) as node:
        arrays = client.listen(f"{ACTION}/_action/status", GoalStatusArray, keep=1)
        load, memory, statuses = Load(client), [], 0
        for index in range(count):
            load.ask(8 + index % 5, 10, wait=True)
            memory.append(node.resident_megabytes())
            statuses = max([statuses, *(len(array.status_list) for array in arrays)])
        acknowledgements = []
        for _ in range(200):
            acknowledgements.append(load.ask(150, 10, wait=False))
            client.spin(0.05)
    early, late = memory[count // 10], memory[-1]
    median, p99, most = np.percentile(acknowledgements, [50, 99, 100])
    print(f"memory: {early:.1f} MB after {count // 10} goals, {late:.1f} MB after {count}")
    print(f"status array: at most {statuses} goals")
    print(f"acknowledged during a search: median {median:.1f}, p99 {p99:.1f}, max {most:.1f} ms")
    return 0 if late - early < MOST_GROWTH_MB and 0 < statuses <= MOST_STATUSES else 1


if __name__ == "__main__":
    sys.exit(main())
