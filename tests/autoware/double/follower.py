"""The trajectory follower: when it moves off, how it keeps its speed, and how it stops.

Its last half metre is driven almost blind, at fixed decelerations. So a vehicle that is slow there
stops well short, and a fast one overshoots.
"""

from enum import Enum, auto

from .breaches import Breaches, Rule
from .geometry import Pose
from .smoother import ENGAGE_BELOW, Course, Pace
from .steering import Steering, rate_limited
from .vehicle import ACCELERATION_DELAY, STEP, Command, Vehicle

START_DISTANCE = 0.5  # m
# The lateral controller takes a stop within a metre ahead for a standstill, but only going forward.
FORWARD_START_DISTANCE = 1.15  # m
STOPPING_DISTANCE = 0.49  # m
# A stop that has begun is given up only if the stop moves this far away.
RESUME_DISTANCE = 1.5  # m
WHEEL_TOLERANCE = 0.1  # rad
# When the path's end moves by more than this, the wheel counts as unsettled for a while.
NEW_END_DISTANCE = 0.3  # m
NEW_END_WAIT = 1.0  # s
# Longer than any planner needs to see that the vehicle has stopped at a stroke's end.
STUCK_TIME = 3.0  # s

SPEED_GAIN = 1.0  # 1/s
MAX_FEEDBACK = 1.0  # m/s²
RISING_JERK = 2.0  # m/s³
FALLING_JERK = 5.0  # m/s³
WEAK_BRAKING = 0.3  # m/s²
LEAST_STRONG_BRAKING = 0.5  # m/s²
MOST_STRONG_BRAKING = 0.8  # m/s²
HOLDING_BRAKING = 3.4  # m/s²
WEAK_BRAKING_TIME = 0.8 + ACCELERATION_DELAY  # s before the expected rest
FAST = 0.5  # m/s
SMALL_OVERSHOOT = 0.3  # m
LARGE_OVERSHOOT = 0.5  # m


class State(Enum):
    STOPPED = auto()
    DRIVING = auto()
    STOPPING = auto()


class Follower:
    def __init__(self, breaches: Breaches) -> None:
        self._breaches = breaches
        self.state = State.STOPPED
        self._course: Course | None = None
        self._steering: Steering | None = None
        self._pace = Pace()
        self._last = Command(0.0, 0.0, 1)
        self._end: Pose | None = None
        self._wait = self._time_stuck = 0.0
        self._strong_braking = MOST_STRONG_BRAKING

    def accept(self, course: Course, vehicle: Vehicle) -> None:
        self._course, self._steering = course, Steering(course)
        end = course.path.pose(-1)
        if self._end is None or end.distance_to(self._end) > NEW_END_DISTANCE:
            self._end, self._wait, self._time_stuck = end, NEW_END_WAIT, 0.0
        if course.path.orders_motion:
            if self._steering.gear != course.gear:
                self._breaches.record(Rule.GEAR_AGAINST_POINTS, f"speeds of sign {course.gear}")
            if vehicle.speed * course.gear < -ENGAGE_BELOW:
                self._breaches.record(Rule.GEAR_CHANGE_WHILE_MOVING, f"{vehicle.speed:.2f} m/s")

    def release(self) -> None:
        """Another scenario has the vehicle. Here that only brakes it."""
        self._course = self._steering = None
        self.state = State.STOPPED

    def command(self, vehicle: Vehicle) -> Command:
        course, last = self._course, self._last
        if course is None or self._steering is None:
            return Command(last.steering, -HOLDING_BRAKING, last.gear)
        along = course.path.locate(vehicle.pose).along
        left = course.stop - along
        least = FORWARD_START_DISTANCE if course.gear > 0 else START_DISTANCE
        is_parked = vehicle.speed == 0 and left <= least
        wheel = last.steering if is_parked else self._steering.wanted(vehicle)
        self._wait -= STEP
        is_wheel_set = self._wait <= 0 and abs(wheel - vehicle.steering) < WHEEL_TOLERANCE
        self._change_state(vehicle, left, is_wheel_set and not is_parked)

        is_refused = is_parked and course.speed_at(along) > 0
        self._time_stuck = self._time_stuck + STEP if is_refused else 0.0
        if self._time_stuck > STUCK_TIME:
            self._breaches.record(Rule.START_DISTANCE, f"told to drive {left:.2f} m from rest")

        steering = rate_limited(wheel, last.steering)
        if self.state is State.STOPPED:
            self._last = Command(steering, 0.0, course.gear)
            return Command(steering, -HOLDING_BRAKING, course.gear)
        if self.state is State.DRIVING:
            self._pace.step(course, along, vehicle)
            wanted = self._driving(vehicle.speed * course.gear)
        else:
            wanted = -self._braking(vehicle, left)
        change = min(max(wanted - last.acceleration, -FALLING_JERK * STEP), RISING_JERK * STEP)
        self._last = Command(steering, last.acceleration + change, course.gear)
        return self._last

    def _change_state(self, vehicle: Vehicle, left: float, may_start: bool) -> None:
        speed = abs(vehicle.speed)
        if self.state is State.STOPPED:
            if may_start:
                self.state = State.DRIVING
        elif self.state is State.DRIVING:
            if left < STOPPING_DISTANCE:
                room = max(left - speed * ACCELERATION_DELAY, 1e-6)
                needed = speed**2 / (2 * room)
                self._strong_braking = min(max(needed, LEAST_STRONG_BRAKING), MOST_STRONG_BRAKING)
                self.state = State.STOPPING
        elif speed == 0:
            self.state = State.STOPPED
        elif left > RESUME_DISTANCE:
            self.state, self._pace = State.DRIVING, Pace(speed, vehicle.acceleration)

    def _driving(self, speed: float) -> float:
        if speed < 0:
            return -HOLDING_BRAKING
        feedback = SPEED_GAIN * (self._pace.speed - speed)
        # A vehicle that lags the profile takes longer over each metre of it.
        scale = min(max(speed / max(self._pace.speed, 0.1), 0.5), 2.0)
        return scale * self._pace.acceleration + min(max(feedback, -MAX_FEEDBACK), MAX_FEEDBACK)

    def _braking(self, vehicle: Vehicle, left: float) -> float:
        if left < -LARGE_OVERSHOOT:
            return HOLDING_BRAKING
        if left < -SMALL_OVERSHOOT:
            return MOST_STRONG_BRAKING
        speed = abs(vehicle.speed)
        if vehicle.acceleration < 0:
            is_late = speed / -vehicle.acceleration > WEAK_BRAKING_TIME
        else:
            is_late = speed > FAST
        return self._strong_braking if is_late else WEAK_BRAKING
