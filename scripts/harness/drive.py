"""What a bystander sees of a drive with sim_node."""

import time
from collections.abc import Callable, Sequence

import numpy as np
from cusp_planner.msg import PlannerStatus
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from visualization_msgs.msg import MarkerArray

from harness import messages
from harness.client import PATIENCE, RELIABLE, Client
from harness.process import NodeProcess

# Seconds for which no next goal follows the last one.
LAST_GOAL = 1.0


class Drive:
    def __init__(self, client: Client) -> None:
        self.client = client
        self.maps = client.listen("map", OccupancyGrid, keep=1)
        self.worlds = client.listen("cusp_sim/world", OccupancyGrid, keep=1)
        self.plans = client.listen("plan", Path)
        self.statuses = client.listen("cusp_planner/status", PlannerStatus)
        self.odometry = client.listen("odom", Odometry, RELIABLE)
        self.traffic = client.listen("cusp_sim/traffic", MarkerArray, RELIABLE)

    def track(self) -> np.ndarray:
        return np.array([messages.xyt(reading.pose.pose) for reading in self.odometry])

    def watch(self, nodes: Sequence[NodeProcess], say: Callable[[str], None]) -> bool:
        """Tells each new status, and then whether the vehicle has arrived at its last goal."""
        began = active = time.monotonic()
        seen, said = 0, ""
        while all(node.is_running for node in nodes):
            self.client.spin(0.1)
            now = time.monotonic()
            for status in self.statuses[seen:]:
                is_starting = not said and status.status.startswith("waiting")
                if status.status != said and not is_starting:
                    said, active = status.status, now
                    say(f"{now - began:5.1f} s  {describe(status)}")
            seen = len(self.statuses)
            if self.odometry and self.odometry[-1].twist.twist.linear.x:
                active = now
            if now - active > (LAST_GOAL if said == "arrived" else PATIENCE):
                return said == "arrived"
        return False


def describe(status: PlannerStatus) -> str:
    if status.status != "ok":
        return f"{status.status}: {status.message}"
    cycle = 1e3 * status.cycle_time
    return f"ok: a path of {status.length:.1f} m, cusps: {status.cusps}, planned in {cycle:.0f} ms"
