"""A mock vehicle that shares no code with Cusp, on a simulated clock that it publishes."""

import math
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from ackermann_msgs.msg import AckermannDriveStamped
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from tf2_msgs.msg import TFMessage

from harness import messages
from harness.client import LATCHED, RELIABLE, Client
from harness.messages import Xyt

STEP = 0.02
# The frame `odom` in the frame `map`.
ODOM = (-3.0, 5.0, 0.7)


@dataclass
class Plant:
    wheelbase: float = 2.7
    delay: float = 0.0
    offset: float = 0.0
    speed_lag: float = STEP
    dead_band: float = 0.0
    noise: float = 0.0
    # Its driver reads `angular.z` as the steering angle.
    takes_angle: bool = False


class Vehicle:
    """Its driver centres the wheels when a twist has no speed."""

    def __init__(self, client: Client, pose: Xyt, plant: Plant, kind: type = Twist) -> None:
        self.client, self.plant, self.pose = client, plant, pose
        self.time, self.speed, self.wheels = 100.0, 0.0, 0.0
        self.has_odometry = True
        self.track = [pose]
        topic = "ackermann_cmd" if kind is AckermannDriveStamped else "cmd_vel"
        self.commands = client.listen(topic, kind, RELIABLE)
        self._diagnostics = client.listen("/diagnostics", DiagnosticArray, RELIABLE)
        self._pending = deque([(0.0, 0.0)] * round(plant.delay / STEP))
        self._random = np.random.default_rng(1)
        self._clock = client.publisher("/clock", Clock)
        self._odometry = client.publisher("odom", Odometry)
        self._is_commanded = False
        client.publisher("/tf_static", TFMessage, LATCHED).publish(
            messages.transform("map", "odom", ODOM)
        )

    def reports(self, part: str = "control") -> list:
        entries = (entry for array in self._diagnostics for entry in array.status)
        return [entry for entry in entries if entry.name == f"cusp_controller: {part}"]

    def values(self) -> dict[str, str]:
        return {pair.key: pair.value for entry in self.reports()[-1:] for pair in entry.values}

    def drive_until(self, condition: Callable[[], object], what: str, seconds: float = 90) -> None:
        for _ in range(round(seconds / STEP)):
            if condition():
                return
            self.step()
        raise TimeoutError(f"drove {seconds} s without {what}: {self.values()}")

    def is_left_alone(self) -> bool:
        """Whether it stands, and no more commands come."""
        return abs(self.speed) < 1e-3 and not self._is_commanded

    def step(self) -> None:
        """Goes on when the controller has answered the clock, or has let some time pass."""
        count = len(self.commands)
        if self.has_odometry:
            self._odometry.publish(self._reading())
        self._move(*self._target())
        self.time += STEP
        self._clock.publish(Clock(clock=messages.time(self.time)))
        with suppress(TimeoutError):
            patience = 0.5 if self._is_commanded else 0.005
            self.client.wait(lambda: len(self.commands) > count, "a command", patience)
        self._is_commanded = len(self.commands) > count

    def _target(self) -> tuple[float, float]:
        match self.commands[-1] if self.commands else Twist():
            case AckermannDriveStamped(drive=drive):
                self._pending.append((drive.speed, drive.steering_angle))
            case TwistStamped(twist=twist) | (Twist() as twist) if self.plant.takes_angle:
                self._pending.append((twist.linear.x, twist.angular.z))
            case TwistStamped(twist=twist) | (Twist() as twist):
                speed = twist.linear.x
                steering = math.atan(2.7 * twist.angular.z / speed) if speed else 0.0
                self._pending.append((speed, steering))
        return self._pending.popleft()

    def _move(self, speed: float, steering: float) -> None:
        plant, (x, y, yaw) = self.plant, self.pose
        speed = speed if abs(speed) > plant.dead_band else 0.0
        self.speed += STEP * (speed - self.speed) / plant.speed_lag
        self.wheels += STEP * float(np.clip((steering - self.wheels) / 0.1, -0.6, 0.6))
        length = STEP * self.speed
        turn = length * math.tan(self.wheels + plant.offset) / plant.wheelbase
        along = yaw + turn / 2
        self.pose = (x + length * math.cos(along), y + length * math.sin(along), yaw + turn)
        self.track.append(self.pose)

    def _reading(self) -> Odometry:
        error = self._random.normal(0, self.plant.noise, 3) * (1, 1, 0.2)
        x, y, yaw = np.array(self.pose) + error - ODOM
        cos, sin = math.cos(ODOM[2]), math.sin(ODOM[2])
        local = (cos * x + sin * y, cos * y - sin * x, yaw)
        return messages.odometry(local, "odom", self.time, self.speed)
