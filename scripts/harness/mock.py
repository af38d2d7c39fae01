"""What the mock vehicles share: they move in real time, and have no code of Cusp's."""

import math
import time
from abc import ABC, abstractmethod
from contextlib import suppress

import numpy as np
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

from harness import messages
from harness.body import Body
from harness.client import Client
from harness.messages import Xyt

PERIOD = 0.02
# Seconds without a command after which its driver stops it.
COMMAND_TIMEOUT = 0.5
# The frame `odom` in the frame `map`.
ODOM = (-3.0, 5.0, 0.7)
# Seconds by which the transform from `map` to `odom` is post-dated, as AMCL's is.
POST_DATING = 0.5


class Mock(ABC):
    """It obeys `cmd_vel`, and publishes its transforms, odometry and scans."""

    body: Body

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
        self.pose, self.speed, self.yaw_rate, self._command = pose, 0.0, 0.0, Twist()
        # Rows of time, x, y, yaw and speed.
        self.track = [(time.time(), *pose, 0.0)]

    def rest(self) -> None:
        with suppress(TimeoutError):
            self._client.wait(lambda: self.speed == self.yaw_rate == 0, "the vehicle to stand", 5)

    def _obey(self, command: Twist) -> None:
        self._move()
        self._command, self._commanded = command, time.time()

    def _move(self) -> None:
        now = time.time()
        count = max(1, math.ceil((now - self._moved) / 0.005))
        dt, self._moved = (now - self._moved) / count, now
        command = self._command if now - self._commanded < COMMAND_TIMEOUT else Twist()
        x, y, yaw = self.pose
        for _ in range(count):
            self._respond(command.linear.x, command.angular.z, dt)
            turn = dt * self.yaw_rate
            x += dt * self.speed * math.cos(yaw + turn / 2)
            y += dt * self.speed * math.sin(yaw + turn / 2)
            yaw += turn
        self.pose = (x, y, yaw)

    @abstractmethod
    def _respond(self, speed: float, yaw_rate: float, dt: float) -> None:
        """Moves its own speed and yaw rate towards these, for `dt` seconds."""

    def _step(self) -> None:
        self._move()
        now = self._moved
        self.track.append((now, *self.pose, self.speed))
        x, y, yaw = self.pose + self._random.normal(0, self._noise, 3) * (1, 1, 0.2)
        local = relative((x, y, yaw), ODOM)
        links = messages.transform("odom", "base_link", local, now)
        if self.is_localised:
            links.transforms += messages.transform(
                "map", "odom", ODOM, now + POST_DATING
            ).transforms
        self._transforms.publish(links)
        odometry = messages.odometry(local, "odom", now, self.speed)
        odometry.twist.twist.angular.z = self.yaw_rate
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
