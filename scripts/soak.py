"""Loads the node for a long time, with publishers that are killed and come back.

160 m maps come at 20 Hz, odometry at 100 Hz and a goal each second. It fails if the node ends, if
its memory grows, or if a goal goes unanswered though the node had all that it needs.
"""

import argparse
import itertools
import math
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
import rclpy
from cusp_planner.msg import PlannerStatus
from rclpy.qos import DurabilityPolicy, QoSProfile

from harness import messages
from harness.client import BEST_EFFORT, LATCHED, Client
from harness.process import NodeProcess, private_ros

CELL, SIDE, BLOCK = 0.15, 1067, 20
# Seconds between kills, and for which a killed publisher stays away: longer than odometry may.
LIFE, OUTAGE = 20, 3
# Seconds for which the last goal before each kill may wait for its answer.
DEADLINE = 10.0
MOST_GROWTH = 0.1
# As map_server and Nav2's costmaps publish.
MAP_QOS = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def cells(metres: float) -> int:
    return round(metres / CELL)


def map_source() -> Callable[[], Any]:
    """Blocks of 10 m between streets of 10 m, and ten crates that move with every map."""
    is_built = (np.arange(SIDE) * CELL - 5) % BLOCK < 10
    message = messages.grid(100 * np.outer(is_built, is_built), CELL)
    grid, random = messages.cells(message), np.random.default_rng(0)
    town = grid.copy()

    def make() -> Any:
        grid[:] = town
        for x, y in (
            random.integers(1, 7, (10, 2)) * BLOCK + (10, 0) + random.uniform(-4, 3, (10, 2))
        ):
            grid[cells(y) : cells(y + 1), cells(x) : cells(x + 1)] = 100
        message.header = messages.header("map", time.time())
        return message

    return make


def publish(topic: str) -> None:
    """Runs in a process of its own, until it is killed."""

    def odometry() -> Any:
        return messages.odometry((80, 80, 0), stamp=time.time())

    rclpy.init()
    with Client() as client:
        if topic == "map":
            client.repeat("map", map_source(), 1 / 20, MAP_QOS)
        else:
            client.repeat("odom", odometry, 1 / 100, BEST_EFFORT)
        client.wait(lambda: False, "the end", math.inf)


class Soak:
    def __init__(self, client: Client, node: NodeProcess) -> None:
        self.client, self.node = client, node
        self.random = np.random.default_rng(0)
        self.publishers: dict[str, subprocess.Popen[bytes]] = {}
        self.goal_stamp = self.map_stamp = self.answered_stamp = 0.0
        self.goals = self.answered = self.kills = 0
        self.memory: list[float] = []
        self.latencies: dict[str, list[float]] = defaultdict(list)
        client.node.create_subscription(PlannerStatus, "cusp_planner/status", self.note, LATCHED)

    def note(self, status: PlannerStatus) -> None:
        """`ok` follows each search that gave or kept a path, and names its map and its goal."""
        if status.status != "ok":
            return
        map_stamp, goal_stamp = map(messages.seconds, (status.map_stamp, status.goal_stamp))
        if goal_stamp > self.answered_stamp:
            self.answered_stamp, self.answered = goal_stamp, self.answered + 1
            self.latencies["goal to path"].append(time.time() - goal_stamp)
        if map_stamp > self.map_stamp:
            self.map_stamp = map_stamp
            self.latencies["map to path"].append(time.time() - map_stamp)
            self.latencies["of which the cycle"].append(status.cycle_time)

    def revive(self, topic: str) -> None:
        self.publishers[topic] = subprocess.Popen([sys.executable, __file__, "--publish", topic])

    def kill(self, topic: str) -> None:
        process = self.publishers.pop(topic)
        process.kill()
        process.wait()

    def send_goals(self, count: int) -> None:
        """Each to a crossing, a second apart."""
        for _ in range(count):
            x, y = self.random.integers(1, 8, 2) * BLOCK
            # Never where the vehicle stands.
            goal = (x, y, self.random.integers(1 if x == y == 80 else 0, 4) * math.pi / 2)
            message = messages.pose_stamped(goal, stamp=time.time())
            self.goal_stamp, self.goals = messages.seconds(message.header.stamp), self.goals + 1
            self.client.send("goal_pose", message)
            self.client.spin(1)
            self.memory.append(self.node.resident_megabytes())

    def await_answer(self) -> None:
        def is_answered() -> bool:
            is_fresh = self.map_stamp > self.goal_stamp
            return is_fresh and self.answered_stamp == self.goal_stamp

        self.client.wait(is_answered, "a path to the last goal on a newer map", DEADLINE)

    def run(self, duration: float) -> None:
        end = time.monotonic() + duration
        self.revive("map")
        self.revive("odom")
        for topic in itertools.cycle(["map", "odom"]):
            self.send_goals(LIFE - OUTAGE)
            self.await_answer()
            if time.monotonic() > end:
                return
            self.kill(topic)
            self.kills += 1
            self.send_goals(OUTAGE)
            self.revive(topic)

    def report(self, duration: float) -> bool:
        """Whether memory is flat. The first fifth of the run is for warming up."""
        fifths = [float(np.median(part)) for part in np.array_split(self.memory, 5)]
        print("memory by fifth of the run:", *(f"{size:.1f}" for size in fifths), end=" MB")
        print(f", at most {max(self.memory):.1f} MB")
        print(f"{self.answered} of {self.goals} goals answered before the next; every last one")
        print(f"{self.kills} publishers killed in {duration:.0f} s")
        for name, seconds in self.latencies.items():
            median, p99 = 1e3 * np.percentile(seconds, [50, 99])
            print(f"{name}: median {median:.1f} ms, p99 {p99:.1f} ms, of {len(seconds)}")
        return fifths[-1] <= fifths[1] * (1 + MOST_GROWTH)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--duration", type=float, default=900, help="in seconds")
    parser.add_argument("--publish", choices=["map", "odom"], help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.publish:
        publish(arguments.publish)
    with private_ros(), Client() as client, NodeProcess("planner_node") as node:
        soak, began = Soak(client, node), time.monotonic()
        try:
            soak.run(arguments.duration)
        except TimeoutError as error:
            print(node.log[-2000:], f"after {time.monotonic() - began:.0f} s: {error}", sep="\n")
            return 1
        finally:
            for topic in list(soak.publishers):
                soak.kill(topic)
        is_flat = soak.report(time.monotonic() - began)
        return 0 if is_flat and node.stop() == 0 else 1


if __name__ == "__main__":
    sys.exit(main())
