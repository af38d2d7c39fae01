"""The follower's lateral half: a linear-quadratic regulator with the weights of Autoware's MPC.

Like the MPC, it reads only x and y, allows for the delay, and looks no further than the stop.
"""

import math
from dataclasses import dataclass

import numpy as np

from .geometry import Pose
from .smoother import SPACING, Course
from .vehicle import MAX_STEERING, STEERING_LAG, STEP, WHEEL_BASE, Vehicle

CURVATURE_REACH = 1.5  # m to either side
# The MPC's cost of steering quickly spreads each change of curvature further.
BLUR = np.linspace(-1.2, 1.2, 9)  # m
MAX_RATE = math.radians(40)  # per s
HORIZON = 5.0  # m
# Per squared metre beside the path, radian of heading, and radian of steering, at 1 m/s.
ERROR_WEIGHTS = np.diag([1.0, 0.3])
FINAL_WEIGHTS = np.diag([1.0, 0.1])
STEERING_WEIGHT = 1.25


@dataclass(frozen=True)
class Gains:
    offset: float  # rad/m
    heading: float  # rad/rad


def _gains_by_steps_left() -> list[Gains]:
    motion = np.array([[1.0, SPACING], [0.0, 1.0]])
    effect = np.array([SPACING**2 / 2, SPACING]) / WHEEL_BASE
    cost, gains = FINAL_WEIGHTS, []
    for _ in range(round(HORIZON / SPACING)):
        gain = effect @ cost @ motion / (STEERING_WEIGHT + effect @ cost @ effect)
        cost = ERROR_WEIGHTS + motion.T @ cost @ (motion - np.outer(effect, gain))
        gains.append(Gains(float(gain[0]), float(gain[1])))
    return gains


GAINS = _gains_by_steps_left()


class Steering:
    def __init__(self, course: Course) -> None:
        self._course = course
        path = course.path
        # From the first pose alone, whatever the sign of the speeds.
        self.gear = int(path.gears[0])
        self._curvatures = path.curvatures(round(CURVATURE_REACH / SPACING))

    def wanted(self, vehicle: Vehicle) -> float:
        path, pose = self._course.path, vehicle.pose_after_delay()
        here = path.locate(pose)
        start = path.pose(here.segment)
        travel = Pose(pose.x, pose.y, pose.yaw + (math.pi if self.gear < 0 else 0.0))
        error = travel.seen_from(Pose(start.x, start.y, float(path.bearings[here.segment])))
        preview = here.along + abs(vehicle.speed) * STEERING_LAG
        curvature = float(np.interp(preview + BLUR, path.along, self._curvatures).mean())
        steps_left = int((self._course.stop - here.along) / SPACING)
        gains = GAINS[min(max(steps_left, 0), len(GAINS) - 1)]
        correction = gains.offset * error.y + gains.heading * error.yaw
        angle = self.gear * (math.atan(WHEEL_BASE * curvature) - correction)
        return min(max(angle, -MAX_STEERING), MAX_STEERING)


def rate_limited(wanted: float, last: float) -> float:
    return min(max(wanted, last - MAX_RATE * STEP), last + MAX_RATE * STEP)
