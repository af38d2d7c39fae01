"""A mock car, with the limits of config/vehicles/car.yaml."""

import math

import numpy as np

from harness.body import Body
from harness.messages import Xyt
from harness.mock import Mock, clamp

WHEELBASE, LOCK, STEERING_RATE, STEERING_LAG = 2.7, math.atan(2.7 / 5.0), 0.6, 0.1
SPEEDS, ACCELERATION, BRAKING = (-1.5, 3.0), 1.0, 4.0
# A drive of fewer metres than this in one gear is no change of gear.
SHORTEST_STROKE = 0.02


class Car(Mock):
    """It holds its wheels where a twist has no speed."""

    body = Body(rear=1.0, front=3.6, half_width=0.9)

    def place(self, pose: Xyt) -> None:
        super().place(pose)
        self.wheels = 0.0

    def _respond(self, speed: float, yaw_rate: float, dt: float) -> None:
        steering = math.atan(WHEELBASE * yaw_rate / speed) if speed else self.wheels
        target = 0.0 if speed * self.speed < 0 else clamp(speed, *SPEEDS)
        most = dt * (BRAKING if abs(target) < abs(self.speed) else ACCELERATION)
        self.speed = clamp(target, self.speed - most, self.speed + most)
        rate = (clamp(steering, -LOCK, LOCK) - self.wheels) / STEERING_LAG
        self.wheels += dt * clamp(rate, -STEERING_RATE, STEERING_RATE)
        self.yaw_rate = self.speed * math.tan(self.wheels) / WHEELBASE


def gear_changes(poses: np.ndarray) -> int:
    """Of a path or a track, as rows of x, y and yaw."""
    steps = np.diff(poses[:, :2], axis=0)
    lengths = steps[:, 0] * np.cos(poses[:-1, 2]) + steps[:, 1] * np.sin(poses[:-1, 2])
    lengths = lengths[lengths != 0]
    strokes = np.split(lengths, np.flatnonzero(np.diff(np.sign(lengths))) + 1)
    gears = [np.sign(stroke.sum()) for stroke in strokes if abs(stroke.sum()) >= SHORTEST_STROKE]
    return int(np.count_nonzero(np.diff(gears)))
