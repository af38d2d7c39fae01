"""The planning validator. It judges what the smoother made, not what the planner sent.

Its checks of age and of acceleration along the path cannot fail behind this selector and this
smoother, and are left out.
"""

import math

import numpy as np

from .breaches import Breaches, Rule
from .geometry import Pose, Trajectory
from .smoother import Course
from .vehicle import WHEEL_BASE, Vehicle

MAX_SPACING = 100.0  # m
SHAPE_SPACING = 1.0  # m
MAX_CURVATURE = 1.0  # 1/m
MAX_SEGMENT_ANGLE = 2.0  # rad
MAX_STEERING_ANGLE = 1.414  # rad
MAX_STEERING_RATE = 10.0  # rad/s
MAX_LATERAL_ACCELERATION = 9.8  # m/s²
MAX_LATERAL_JERK = 7.0  # m/s³
MAX_BEYOND_THE_ENDS = 1.0  # m
MAX_HEADING_ERROR = math.pi / 2
LENGTH_CHECKED_ABOVE = 1 / 3.6  # m/s
LENGTH_BRAKING = 3.0  # m/s²
LENGTH_ALLOWANCE = 2.0  # m
MAX_SIDEWAYS_SHIFT = 0.5  # m
MAX_FORWARD_SHIFT = 1.0  # m
MAX_BACKWARD_SHIFT = 0.1  # m
SOFT_STOP_BRAKING = 1.0  # m/s²


class Validator:
    def __init__(self, breaches: Breaches) -> None:
        self._limit = breaches.limit
        self._last_good: Course | None = None
        self._soft_stop: Course | None = None

    def forget(self) -> None:
        """In another scenario, the last trajectory would be that scenario's."""
        self._last_good = self._soft_stop = None

    def check_spacing(self, given: Trajectory) -> None:
        """Takes the planner's own points, since this smoother would fill any gap."""
        self._limit(Rule.SPACING, float(given.steps.max(initial=0.0)), MAX_SPACING)

    def validate(self, course: Course, vehicle: Vehicle) -> Course:
        """Only a shift keeps a course from the follower, which then stops on the last good one."""
        faults = self._shape_faults(course.path) + self._place_faults(course.path, vehicle)
        last = self._last_good
        if last and self._has_shifted(last.path, course.path, vehicle.pose):
            if self._soft_stop is None:
                braking = vehicle.speed**2 / (2 * SOFT_STOP_BRAKING)
                self._soft_stop = last.stopping_at(last.path.locate(vehicle.pose).along + braking)
            return self._soft_stop
        if not any(faults):
            self._last_good, self._soft_stop = course, None
        return course

    def _shape_faults(self, path: Trajectory) -> list[bool]:
        # The shape is judged on points a metre apart, so a shorter kink or cusp can pass.
        stride = math.ceil(SHAPE_SPACING * (len(path) - 1) / max(path.length, SHAPE_SPACING))
        coarse = path.only(slice(None, None, stride))
        if len(coarse) < 3:
            return []
        curvature, speed = coarse.curvatures(reach=1), np.abs(coarse.speed)
        steering = np.arctan(WHEEL_BASE * curvature)
        per_second = (speed[1:] + speed[:-1]) / 2 / np.maximum(coarse.steps, 1e-6)
        sideways = speed**2 * curvature
        checks = (
            (Rule.CURVATURE, curvature, MAX_CURVATURE),
            (Rule.SEGMENT_ANGLE, np.diff(coarse.bearings), MAX_SEGMENT_ANGLE),
            (Rule.STEERING_ANGLE, steering, MAX_STEERING_ANGLE),
            (Rule.STEERING_RATE, np.diff(steering) * per_second, MAX_STEERING_RATE),
            (Rule.LATERAL_ACCELERATION, sideways, MAX_LATERAL_ACCELERATION),
            (Rule.LATERAL_JERK, np.diff(sideways) * per_second, MAX_LATERAL_JERK),
        )
        return [self._limit(rule, np.abs(values).max(), most) for rule, values, most in checks]

    def _place_faults(self, path: Trajectory, vehicle: Vehicle) -> list[bool]:
        here = path.locate(vehicle.pose)
        left = path.length - here.along
        heading = abs(vehicle.pose.seen_from(path.pose(here.segment)).yaw)
        needed = vehicle.speed**2 / (2 * LENGTH_BRAKING) - LENGTH_ALLOWANCE
        is_moving = abs(vehicle.speed) >= LENGTH_CHECKED_ABOVE
        return [
            self._limit(Rule.BEYOND_THE_ENDS, max(-here.along, -left), MAX_BEYOND_THE_ENDS),
            self._limit(Rule.HEADING, heading, MAX_HEADING_ERROR),
            is_moving and self._limit(Rule.LENGTH_LEFT, needed, left),
        ]

    def _has_shifted(self, old: Trajectory, new: Trajectory, pose: Pose) -> bool:
        old_segment, new_segment = old.locate(pose).segment, new.locate(pose).segment
        shift = new.pose(new_segment).seen_from(old.pose(old_segment))
        # A path may jump any distance towards the vehicle, so both offsets must be large.
        sideways = min(abs(shift.y), abs(new.pose(new_segment).seen_from(pose).y))
        if self._limit(Rule.SIDEWAYS_SHIFT, sideways, MAX_SIDEWAYS_SHIFT):
            return True
        # Lengthwise, only the ends of the new path count, and not once the old one is used up.
        # Forward and backward are the body's, whatever the gear.
        if old_segment == len(old) - 2:
            return False
        if new_segment == 0:
            return self._limit(Rule.FORWARD_SHIFT, shift.x, MAX_FORWARD_SHIFT)
        if new_segment == len(new) - 2:
            return self._limit(Rule.BACKWARD_SHIFT, -shift.x, MAX_BACKWARD_SHIFT)
        return False
