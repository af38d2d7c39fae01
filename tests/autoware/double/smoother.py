"""The velocity smoother. It takes the planner's speeds as caps, and makes its own profile.

The real one solves a quadratic program. Here a braking curve bounds the speed, and `Pace` follows
that bound within the same limits of acceleration and jerk.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from .breaches import Breaches, Rule
from .geometry import ZERO_SPEED, Trajectory
from .vehicle import STEP, Vehicle

MAX_SPEED = 4.17  # m/s
MAX_ACCELERATION = 1.0  # m/s², either way
MAX_JERK = 1.0  # m/s³, either way
# Less than the limit, which leaves `Pace` the room to build up its braking.
PLANNED_BRAKING = 0.7  # m/s²
ENGAGE_SPEED = 0.25  # m/s
ENGAGE_ACCELERATION = 0.5  # m/s²
ENGAGE_BELOW = ENGAGE_SPEED / 2  # m/s
ENGAGE_DISTANCE = 0.5  # m
SPACING = 0.1  # m
KEPT_BEHIND = 5.0  # m
SAME_POINT = 1e-8  # m


@dataclass(frozen=True)
class Course:
    """A smoothed trajectory."""

    path: Trajectory
    gear: int
    # Metres from the path's first point to where the vehicle is to stop.
    stop: float

    def stopping_at(self, stop: float) -> "Course":
        stop = min(stop, self.stop)
        bound = np.sqrt(2 * PLANNED_BRAKING * np.maximum(stop - self.path.along, 0.0))
        speed = self.gear * np.minimum(np.abs(self.path.speed), bound)
        return Course(replace(self.path, speed=speed), self.gear, stop)

    def speed_at(self, along: float) -> float:
        return abs(float(np.interp(along, self.path.along, self.path.speed)))


class Smoother:
    def __init__(self, breaches: Breaches) -> None:
        self._breaches = breaches

    def smooth(self, given: Trajectory, vehicle: Vehicle) -> Course | None:
        """Gives nothing for a trajectory that is ignored. The follower then keeps its last one."""
        path = self._usable_points(given, vehicle)
        if path is None:
            return None
        gear = -1 if np.any(path.speed < 0) else 1
        if gear < 0 and np.any(path.speed > 0):
            self._breaches.record(Rule.ONE_GEAR, "speeds of both signs")

        caps = np.minimum(np.abs(path.speed), MAX_SPEED)
        caps[-1] = 0.0
        first_zero = int(np.argmax(caps < ZERO_SPEED))
        if np.any(caps[first_zero:] >= ZERO_SPEED):
            self._breaches.record(Rule.SPEED_AFTER_STOP, f"point {first_zero} has speed 0")
        if np.any(caps[:first_zero] < ENGAGE_SPEED):
            self._breaches.record(Rule.ENGAGE_SPEED, f"a cap of {caps[:first_zero].min():.3f} m/s")

        here = path.locate(vehicle.pose)
        stop = float(path.along[first_zero])
        if abs(vehicle.speed) < ENGAGE_BELOW and caps[here.segment] < ENGAGE_SPEED:
            stop = min(stop, here.along)

        start = min(max(here.along - KEPT_BEHIND, 0.0), max(path.length - SPACING, 0.0))
        along = np.linspace(start, path.length, math.ceil((path.length - start) / SPACING) + 2)
        # Each cap holds until the next point, and bounds the speed before it by a braking curve.
        held = caps[np.searchsorted(path.along, along, side="right") - 1]
        reach = held**2 + 2 * PLANNED_BRAKING * along
        squares = np.minimum.accumulate(reach[::-1])[::-1] - 2 * PLANNED_BRAKING * along
        resampled = Trajectory(
            np.interp(along, path.along, path.x),
            np.interp(along, path.along, path.y),
            np.interp(along, path.along, np.unwrap(path.yaw)),
            gear * np.sqrt(np.maximum(squares, 0.0)),
            given.stamp,
        )
        return Course(resampled, gear, stop - start).stopping_at(stop - start)

    def _usable_points(self, given: Trajectory, vehicle: Vehicle) -> Trajectory | None:
        if not np.isfinite([given.x, given.y, given.yaw, given.speed]).all():
            self._breaches.record(Rule.FINITE, "a number is not finite")
            return None
        if len(given) <= 1:
            # This means "no path". It never reaches the follower, so it stops nothing.
            if abs(vehicle.speed) >= ENGAGE_BELOW:
                self._breaches.record(Rule.ONE_POINT_WHILE_MOVING, f"{vehicle.speed:.2f} m/s")
            return None
        path = given.only(np.concatenate(([True], given.steps > SAME_POINT)))
        if len(path) < 3:
            self._breaches.record(Rule.THREE_POINTS, f"{len(path)} distinct points")
            return None
        return path


@dataclass
class Pace:
    """The magnitude of the speed that the profile has at the vehicle, and its rate of change."""

    speed: float = 0.0
    acceleration: float = 0.0

    def step(self, course: Course, along: float, vehicle: Vehicle) -> None:
        if abs(vehicle.speed) < ENGAGE_BELOW and course.stop - along > ENGAGE_DISTANCE:
            self.speed, self.acceleration = ENGAGE_SPEED, ENGAGE_ACCELERATION
        # It speeds up for as long as it could still level off, and build up its braking, in time.
        must_ease = any(
            self._would_exceed(course, along, eased) for eased in (0.0, -PLANNED_BRAKING)
        )
        acceleration = self.acceleration + (-MAX_JERK if must_ease else MAX_JERK) * STEP
        self.acceleration = min(max(acceleration, -MAX_ACCELERATION), MAX_ACCELERATION)
        self.speed = max(self.speed + self.acceleration * STEP, 0.0)

    def _would_exceed(self, course: Course, along: float, eased: float) -> bool:
        """Whether it is over the bound by the time its acceleration has become `eased`."""
        time = abs(self.acceleration - eased) / MAX_JERK
        speed = self.speed + (self.acceleration + eased) / 2 * time
        if self.acceleration < eased:
            return speed > course.speed_at(along)
        distance = self.speed * time + (2 * self.acceleration + eased) / 6 * time**2
        return speed > course.speed_at(along + distance)
