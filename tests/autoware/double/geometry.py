"""Poses and trajectories, in metres, radians and seconds. A pose is the rear axle's."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# Autoware prefers a nearest point within these limits, so that a loop does not mislead it.
NEAREST_DISTANCE = 3.0  # m
NEAREST_HEADING = math.radians(60)
ZERO_SPEED = 0.001  # m/s


def wrapped(angle: float) -> float:
    return math.remainder(angle, math.tau)


@dataclass(frozen=True)
class Pose:
    x: float
    y: float
    yaw: float = 0.0

    def moved(self, ahead: float, left: float = 0.0, turn: float = 0.0) -> "Pose":
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        x, y = self.x + ahead * cos - left * sin, self.y + ahead * sin + left * cos
        return Pose(x, y, self.yaw + turn)

    def seen_from(self, origin: "Pose") -> "Pose":
        """The x of the result is ahead of `origin`, and its y to the left."""
        cos, sin = math.cos(origin.yaw), math.sin(origin.yaw)
        dx, dy = self.x - origin.x, self.y - origin.y
        return Pose(dx * cos + dy * sin, dy * cos - dx * sin, wrapped(self.yaw - origin.yaw))

    def distance_to(self, other: "Pose") -> float:
        return math.hypot(other.x - self.x, other.y - self.y)


@dataclass(frozen=True)
class Place:
    """Where a pose lies on a trajectory."""

    segment: int
    # Metres from the first point. Negative before it, and over the length beyond the last.
    along: float


@dataclass(frozen=True, eq=False)
class Trajectory:
    x: Floats
    y: Floats
    # The body's heading, also in reverse.
    yaw: Floats
    # Signed by the gear.
    speed: Floats
    stamp: float = 0.0

    def __len__(self) -> int:
        return len(self.x)

    def pose(self, index: int) -> Pose:
        return Pose(float(self.x[index]), float(self.y[index]), float(self.yaw[index]))

    def only(self, which: NDArray[np.bool_] | list[int] | slice) -> "Trajectory":
        x, y, yaw, speed = self.x[which], self.y[which], self.yaw[which], self.speed[which]
        return Trajectory(x, y, yaw, speed, self.stamp)

    @cached_property
    def steps(self) -> Floats:
        return np.hypot(np.diff(self.x), np.diff(self.y))

    @cached_property
    def along(self) -> Floats:
        return np.concatenate(([0.0], np.cumsum(self.steps)))

    @property
    def length(self) -> float:
        return float(self.along[-1])

    @cached_property
    def bearings(self) -> Floats:
        """The direction of travel on each segment, without jumps of a full turn."""
        return np.unwrap(np.arctan2(np.diff(self.y), np.diff(self.x)))

    @cached_property
    def gears(self) -> Floats:
        """For each segment, 1 if it leads ahead of the body and -1 if behind."""
        return np.sign(np.cos(self.bearings - self.yaw[:-1]))

    @property
    def orders_motion(self) -> bool:
        return bool(np.any(np.abs(self.speed) >= ZERO_SPEED))

    def curvatures(self, reach: int) -> Floats:
        """Of the circle through each point and those `reach` points to either side.

        Points nearer to an end take the value of the first one that is not.
        """
        reach = min(reach, (len(self) - 1) // 2)
        if reach == 0:
            return np.zeros(len(self))
        points = self.x + 1j * self.y
        back = points[reach:-reach] - points[: -2 * reach]
        ahead = points[2 * reach :] - points[reach:-reach]
        sides = np.maximum(np.abs(back * ahead * (back + ahead)), 1e-12)
        inner = 2 * (back.conj() * ahead).imag / sides
        return np.concatenate((np.full(reach, inner[0]), inner, np.full(reach, inner[-1])))

    def locate(self, pose: Pose) -> Place:
        distances = np.hypot(self.x - pose.x, self.y - pose.y)
        nearest = int(distances.argmin())
        if abs(wrapped(self.yaw[nearest] - pose.yaw)) > NEAREST_HEADING:
            is_aligned = np.cos(self.yaw - pose.yaw) >= math.cos(NEAREST_HEADING)
            fits = is_aligned & (distances <= NEAREST_DISTANCE)
            if fits.any():
                nearest = int(np.where(fits, distances, np.inf).argmin())
        segment = min(nearest, len(self) - 2)
        if segment == nearest > 0 and self._progress(segment, pose) <= 0:
            segment -= 1
        return Place(segment, float(self.along[segment]) + self._progress(segment, pose))

    def _progress(self, segment: int, pose: Pose) -> float:
        dx, dy = pose.x - self.x[segment], pose.y - self.y[segment]
        bearing = self.bearings[segment]
        return float(dx * math.cos(bearing) + dy * math.sin(bearing))
