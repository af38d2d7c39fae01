"""The mission planner's test of arrival, which takes no notice of `is_completed`."""

import math

from .geometry import Pose

REST_TIME = 1.0  # s
HEADING = math.radians(45)
SIDEWAYS = 1.0  # m
SHORT = 1.0  # m
PAST = 2.0  # m


def has_arrived(pose: Pose, goal: Pose, time_at_rest: float) -> bool:
    error = pose.seen_from(goal)
    is_near = -SHORT <= error.x <= PAST and abs(error.y) <= SIDEWAYS
    return is_near and abs(error.yaw) <= HEADING and time_at_rest >= REST_TIME
