"""A mock car in real time, with the limits of config/vehicles/car.yaml and no code of Cusp's."""

import math
import time
from contextlib import suppress

import numpy as np
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

from harness import messages
from harness.client import Client
from harness.messages import Xyt

PERIOD = 0.02
WHEELBASE, LOCK, STEERING_RATE, STEERING_LAG = 2.7, math.atan(2.7 / 5.0), 0.6, 0.1
SPEEDS, ACCELERATION, BRAKING = (-1.5, 3.0), 1.0, 4.0
# Seconds without a command after which its driver stops it.
COMMAND_TIMEOUT = 0.5
# The frame `odom` in the frame `map`.
ODOM = (-3.0, 5.0, 0.7)
# A drive of fewer metres than this in one gear is no change of gear.
SHORTEST_STROKE = 0.02


class Car:
    """It obeys `cmd_vel`, and holds its wheels where a twist has no speed."""

    def __init__(self, client: Client, pose: Xyt, noise: float = 0.0) -> None:
        self._client, self._noise = client, noise
        self._random = np.random.default_rng(1)
        self._command, self._commanded, self._moved = Twist(), 0.0, time.time()
        self._transforms = client.publisher("/tf", TFMessage)
        self._odometry = client.publisher("odom", Odometry)
        self._scans = client.publisher("/scan", LaserScan)
        # Points in the map frame that its scanner sees. Nothing else shows in a scan.
        self.seen: list[tuple[float, float]] = []
        self.is_localised = True
        self.place(pose)
        client.node.create_subscription(Twist, "cmd_vel", self._obey, 10)
        client.node.create_timer(PERIOD, self._step)
        client.node.create_timer(0.2, self._scan)

    def place(self, pose: Xyt) -> None:
        self.pose, self.speed, self.wheels, self._command = pose, 0.0, 0.0, Twist()
        # Rows of time, x, y, yaw and speed.
        self.track = [(time.time(), *pose, 0.0)]

    def rest(self) -> None:
        with suppress(TimeoutError):
            self._client.wait(lambda: self.speed == 0, "the car to stand", 5)

    def _obey(self, command: Twist) -> None:
        self._move()
        self._command, self._commanded = command, time.time()

    def _move(self) -> None:
        now = time.time()
        count = max(1, math.ceil((now - self._moved) / 0.005))
        dt, self._moved = (now - self._moved) / count, now
        wanted = self._command.linear.x if now - self._commanded < COMMAND_TIMEOUT else 0.0
        steering = (
            math.atan(WHEELBASE * self._command.angular.z / wanted) if wanted else self.wheels
        )
        wanted, (x, y, yaw) = clamp(wanted, *SPEEDS), self.pose
        for _ in range(count):
            target = 0.0 if wanted * self.speed < 0 else wanted
            most = dt * (BRAKING if abs(target) < abs(self.speed) else ACCELERATION)
            self.speed = clamp(target, self.speed - most, self.speed + most)
            rate = (clamp(steering, -LOCK, LOCK) - self.wheels) / STEERING_LAG
            self.wheels += dt * clamp(rate, -STEERING_RATE, STEERING_RATE)
            turn = dt * self._yaw_rate()
            x += dt * self.speed * math.cos(yaw + turn / 2)
            y += dt * self.speed * math.sin(yaw + turn / 2)
            yaw += turn
        self.pose = (x, y, yaw)

    def _yaw_rate(self) -> float:
        return self.speed * math.tan(self.wheels) / WHEELBASE

    def _step(self) -> None:
        self._move()
        now = self._moved
        self.track.append((now, *self.pose, self.speed))
        x, y, yaw = self.pose + self._random.normal(0, self._noise, 3) * (1, 1, 0.2)
        local = relative((x, y, yaw), ODOM)
        links = messages.transform("odom", "base_link", local, now)
        if self.is_localised:
            # Post-dated, as AMCL's is.
            links.transforms += messages.transform("map", "odom", ODOM, now + 0.5).transforms
        self._transforms.publish(links)
        odometry = messages.odometry(local, "odom", now, self.speed)
        odometry.twist.twist.angular.z = self._yaw_rate()
        self._odometry.publish(odometry)

    def _scan(self) -> None:
        count = 720
        scan = LaserScan(header=messages.header("base_link", self.track[-1][0]), range_max=40.0)
        scan.angle_increment, scan.angle_max = math.tau / count, math.tau * (1 - 1 / count)
        ranges = [39.0] * count
        for point in self.seen:
            x, y, _ = relative((*point, 0.0), self.track[-1][1:4])
            ranges[round(math.atan2(y, x) / scan.angle_increment) % count] = math.hypot(x, y)
        scan.ranges = ranges
        self._scans.publish(scan)


def clamp(value: float, least: float, most: float) -> float:
    return max(least, min(most, value))


def relative(pose: Xyt, frame: Xyt) -> Xyt:
    x, y, cos, sin = pose[0] - frame[0], pose[1] - frame[1], math.cos(frame[2]), math.sin(frame[2])
    return cos * x + sin * y, cos * y - sin * x, math.remainder(pose[2] - frame[2], math.tau)


def gear_changes(poses: np.ndarray) -> int:
    """Of a path or a track, as rows of x, y and yaw."""
    steps = np.diff(poses[:, :2], axis=0)
    lengths = steps[:, 0] * np.cos(poses[:-1, 2]) + steps[:, 1] * np.sin(poses[:-1, 2])
    lengths = lengths[lengths != 0]
    strokes = np.split(lengths, np.flatnonzero(np.diff(np.sign(lengths))) + 1)
    gears = [np.sign(stroke.sum()) for stroke in strokes if abs(stroke.sum()) >= SHORTEST_STROKE]
    return int(np.count_nonzero(np.diff(gears)))
