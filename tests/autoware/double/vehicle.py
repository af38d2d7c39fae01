"""Autoware's sample vehicle, with the delays and lags that its planning simulator gives it."""

import math
from collections import deque
from dataclasses import dataclass

from shapely import Polygon

from .geometry import Pose

WHEEL_BASE = 2.79  # m
FRONT = WHEEL_BASE + 1.0  # m ahead of the rear axle
REAR = 1.1  # m behind it
WIDTH = 1.896  # m
MAX_STEERING = 0.70  # rad

STEP = 0.02  # s, which divides the delays and the planner's period
STEERING_DELAY = 0.24  # s
STEERING_LAG = 0.27  # s
ACCELERATION_DELAY = 0.1  # s
ACCELERATION_LAG = 0.1  # s


def body(pose: Pose, margin: float = 0.0) -> Polygon:
    front, rear, side = FRONT + margin, -REAR - margin, WIDTH / 2 + margin
    offsets = ((front, side), (rear, side), (rear, -side), (front, -side))
    corners = [pose.moved(ahead, left) for ahead, left in offsets]
    return Polygon([(corner.x, corner.y) for corner in corners])


@dataclass(frozen=True)
class Command:
    steering: float
    # Of the speed's magnitude, so a negative one brakes in either gear.
    acceleration: float
    gear: int


class Vehicle:
    def __init__(self, pose: Pose) -> None:
        self.pose = pose
        self.speed = self.steering = self.acceleration = 0.0
        self.gear = 1
        self._steerings = deque([0.0] * round(STEERING_DELAY / STEP))
        self._accelerations = deque([0.0] * round(ACCELERATION_DELAY / STEP))

    @property
    def yaw_rate(self) -> float:
        return self.speed * math.tan(self.steering) / WHEEL_BASE

    def step(self, command: Command) -> None:
        self._steerings.append(command.steering)
        self._accelerations.append(command.acceleration)
        self.steering += (self._steerings.popleft() - self.steering) * STEP / STEERING_LAG
        wanted = self._accelerations.popleft()
        self.acceleration += (wanted - self.acceleration) * STEP / ACCELERATION_LAG
        if self.speed == 0:
            self.gear = command.gear
        # Brakes hold a vehicle; they do not drive it the other way.
        self.speed = self.gear * max(abs(self.speed) + self.acceleration * STEP, 0.0)
        if self.speed == 0:
            self.acceleration = 0.0
            return
        distance, turn = self.speed * STEP, self.yaw_rate * STEP
        self.pose = self.pose.moved(distance, distance * turn / 2, turn)

    def pose_after_delay(self) -> Pose:
        """Where the steering commands that are on their way will take it."""
        x, y, yaw, steering = self.pose.x, self.pose.y, self.pose.yaw, self.steering
        distance = self.speed * STEP
        for command in self._steerings:
            steering += (command - steering) * STEP / STEERING_LAG
            turn = distance * math.tan(steering) / WHEEL_BASE
            x += distance * math.cos(yaw + turn / 2)
            y += distance * math.sin(yaw + turn / 2)
            yaw += turn
        return Pose(x, y, yaw)
