"""The live node under use_sim_time, fed a bag that loops, against `cusp replay` of that bag."""

import json
import math
import subprocess

import numpy as np
import recording as bag
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.serialization import deserialize_message
from rosgraph_msgs.msg import Clock
from tf2_msgs.msg import TFMessage

from harness import messages
from harness.client import BEST_EFFORT, LATCHED, RELIABLE
from scene import BOX, GOAL, START

# A goal, a box in the way, and another goal. Odometry is in a frame that looks along y.
DRIVE = [
    bag.link(0, "map", "odom", (START[0], 4, math.pi / 2), "/tf_static"),
    bag.grid(0),
    bag.odometry(1, (START[1] - 4, 0, -math.pi / 2), "odom"),
    bag.goal(2, GOAL),
    bag.grid(3, BOX.boxes),
    bag.goal(4, (30, 4, math.pi)),
]
TYPES = {
    "/tf_static": TFMessage,
    "/map": OccupancyGrid,
    "/odom": Odometry,
    "/goal_pose": PoseStamped,
}
PARAMETERS = {"time_limit": 120.0, "replanning.odometry_timeout": 10.0}


def test_the_node_plans_as_the_replay_does_on_each_loop_of_a_bag(client, start, tmp_path):
    folder = bag.write(tmp_path / "bag", DRIVE)
    settings = [f"--set={name}={value}" for name, value in PARAMETERS.items()]
    output = subprocess.check_output(["cusp", "replay", folder, "--json", *settings], text=True)
    replayed = {line["time"]: line["poses"] for line in map(json.loads, output.splitlines())}
    assert list(replayed) == [bag.EPOCH + time for time in (2, 3, 4)]

    planner = start({"use_sim_time": True, **PARAMETERS})
    clock = Clock()
    client.repeat("/clock", lambda: clock, 0.025, BEST_EFFORT)
    for lap in range(3):
        stamps = {}
        for time, topic, recorded in bag.read(folder):
            now = bag.EPOCH + round(time)
            clock.clock = messages.time(now)
            if lap > 0 and topic == "/tf_static":
                # The clock has jumped back, so the pose is of the future and the path must go.
                planner.status("waiting_for_pose")
                planner.no_path()
            data = bytes(bag.STORE.serialize_cdr(recorded, recorded.__msgtype__))
            message = deserialize_message(data, TYPES[topic])
            if topic == "/odom":
                # Best effort: it is sent until the node has it.
                timer = client.repeat(topic, lambda message=message: message, 0.05, BEST_EFFORT)
                planner.status("ok" if lap > 0 else "waiting_for_goal", **stamps)
                timer.cancel()
                continue
            client.send(topic, message, RELIABLE if topic == "/goal_pose" else LATCHED)
            if topic != "/tf_static":
                stamps["map_stamp" if topic == "/map" else "goal_stamp"] = now
            if now in replayed:
                planner.status("ok", **stamps)
                planner.path(lambda poses, now=now: is_same(poses, np.array(replayed[now])))
    assert planner.plans[-1].header.stamp.sec >= bag.EPOCH


def is_same(live: np.ndarray, replayed: np.ndarray) -> bool:
    return live.shape == replayed.shape and np.allclose(live[:, :2], replayed[:, :2], atol=1e-9)
