"""The rules that a planner can break, and the record of those that it broke."""

from dataclasses import dataclass, field
from enum import Enum, auto


class Rule(Enum):
    # The selector and the topic monitor.
    STAMP_AGE = auto()
    RATE = auto()
    # The smoother.
    FINITE = auto()
    THREE_POINTS = auto()
    ONE_POINT_WHILE_MOVING = auto()
    ONE_GEAR = auto()
    SPEED_AFTER_STOP = auto()
    ENGAGE_SPEED = auto()
    # The validator.
    SPACING = auto()
    CURVATURE = auto()
    SEGMENT_ANGLE = auto()
    STEERING_ANGLE = auto()
    STEERING_RATE = auto()
    LATERAL_ACCELERATION = auto()
    LATERAL_JERK = auto()
    BEYOND_THE_ENDS = auto()
    HEADING = auto()
    LENGTH_LEFT = auto()
    SIDEWAYS_SHIFT = auto()
    FORWARD_SHIFT = auto()
    BACKWARD_SHIFT = auto()
    # The follower and the vehicle.
    GEAR_AGAINST_POINTS = auto()
    GEAR_CHANGE_WHILE_MOVING = auto()
    START_DISTANCE = auto()
    CONTACT = auto()


@dataclass
class Breaches:
    """Also keeps the time, which every node of the double reads here."""

    now: float = 0.0
    # One fault repeats at every tick, so only its first account is kept.
    first: dict[Rule, str] = field(default_factory=dict)

    def record(self, rule: Rule, account: str) -> None:
        self.first.setdefault(rule, f"at {self.now:.1f} s: {account}")

    def limit(self, rule: Rule, value: float, most: float) -> bool:
        """Records a breach if `value` is over `most`, and tells whether it is."""
        if value > most:
            self.record(rule, f"{value:.3f} is over {most:.3f}")
        return value > most
